"""The incremental risk charge in a run: on which days it is simulated, and the series whose average is the charge."""

import datetime as dt
from collections.abc import Collection, Sequence

from regcap import progress
from regcap.capital.credit import attribution
from regcap.capital.credit.exposure import credit_exposure
from regcap.capital.credit.summary import summarise
from regcap.capital.supplied import supplied_figures
from regcap.inputs.sealed import Inputs
from regcap.rules.averages import TWELVE_WEEKS
from regcap.rules.weekly import A_WEEK, first_week, week_of, weights
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some
from schemas.credit import Credit, WeeklyFigure
from schemas.findings import Finding, InputError, info, warning
from schemas.method import Permission
from schemas.results import DayFigures

SERIES = ("irc", "")
"""The IRC's key among the figures of charges.csv."""
MOST_RISE, LEAST_SHARE = 0.5, 0.01


def enters_the_total(permission: Permission) -> bool:
    """Say whether the IRC is part of the total charge.

    Without a model of debt specific risk, the standardised charge covers default (CRR Article 364(2)).
    """
    return not permission.is_stated or "debt" in (permission.specific_risk or ())


def day_credit(day: TradingDay, with_irc: bool = True) -> Credit | None:
    """Return the day's default and migration risk, or None where no issuers are given for it."""
    if (exposure := credit_exposure(day)) is None:
        return None
    credit = summarise(exposure, day.date, day.settings, with_irc)
    attribution.keep(day, exposure, credit)
    return credit


def _week(inputs: Inputs, day: dt.date) -> dt.date:
    return week_of(day, inputs.calendar.first_weekday)


def period(inputs: Inputs, day: dt.date) -> dt.date:
    """Return the start of the span that has one figure. A change of the model starts a new one."""
    if inputs.settings.as_of(day).credit.frequency == "daily":
        return day
    changes = [change.effective for change in inputs.settings.changes if change.credit and change.effective <= day]
    return max([_week(inputs, day), *changes])


def is_due(day: TradingDay, earlier: Sequence[DayFigures]) -> bool:
    """Say whether the day simulates the IRC: the first run of each week does, unless every run does."""
    start = period(day.inputs, day.date)
    return not any(figures.irc is not None and figures.date >= start for figures in earlier)


def simulates(day: TradingDay) -> bool:
    """Say whether the day simulates the IRC, by the days on record before it."""
    return is_due(day, [figures for figures in day.inputs.recorded.earlier if figures.date < day.date])


def earlier_irc(
    today: TradingDay, days: Sequence[DayFigures], open_days: Collection[dt.date]
) -> tuple[dict[dt.date, dict[str, float | None]], list[Finding]]:
    """Return the IRC of those `open_days` in the average on which a run of their own would have simulated it."""
    inputs = today.inputs
    if inputs.tables["issuers"].empty:
        return {}, []
    given = {_week(inputs, date) for date, _ in supplied_figures(inputs.tables["charges"], today.date).get(SERIES, [])}
    done = {period(inputs, date) for date in (today.date, *(day.date for day in days if day.irc is not None))}
    # A week more than the average, for the charge of the day before.
    since = today.date - TWELVE_WEEKS - A_WEEK
    wanted = [day for day in sorted(open_days) if _week(inputs, day) > since and _week(inputs, day) not in given]
    figures, refused = {}, {}
    for number, day in enumerate(wanted, start=1):
        if period(inputs, day) not in done:
            try:
                if credit := day_credit(today.book.on(day)):
                    figures[day] = {"irc": credit.irc}
                    done.add(period(inputs, day))
            except InputError as refusal:
                refused[day] = refusal.findings[0].message
            progress.tell("Earlier weeks' IRC", number, len(wanted))
    if not (lacking := [day for day in refused if period(inputs, day) not in done]):
        return figures, []
    message = f"The average lacks the IRC of {some(lacking)}. {refused[lacking[0]]}"
    return figures, [warning("irc_week_absent", message, file="credit/")]


def outgrown(credit: Credit | None, days: Sequence[DayFigures]) -> list[Finding]:
    """Warn if the expected loss has risen far since the last simulation.

    Between two simulations, the expected loss shows a downgrade or a large trade that the week's IRC lacks.
    """
    last = next((day for day in reversed(days) if day.irc is not None), None)
    if credit is None or last is None or last.irc is None or (then := last.credit_expected_loss) is None:
        return []
    if credit.expected_loss - then <= max(MOST_RISE * abs(then), LEAST_SHARE * abs(last.irc)):
        return []
    message = (
        f"The IRC is that of {last.date}, and the expected credit loss has since risen from {then:,.0f} to "
        f"{credit.expected_loss:,.0f}. `regcap credit` gives today's IRC. "
        'To charge that, set credit.frequency = "daily".'
    )
    return [warning("irc_outgrown", message, file="credit/")]


def irc_series(inputs: Inputs, days: Sequence[DayFigures]) -> tuple[list[WeeklyFigure], list[Finding]]:
    """Return the IRC figures up to the last of `days`: ours, a gain as zero, and charges.csv's in the other weeks."""
    today, findings = days[-1].date, []
    own = {day.date: max(day.irc, 0.0) for day in days if day.irc is not None}
    if own and not enters_the_total(inputs.settings.as_of(today).permission):
        message = (
            "The incremental risk charge is not in the total, as debt specific risk is outside the model's "
            'permission and bears the standardised charge. Once it is permitted, add "debt" to specific_risk.'
        )
        own, findings = {}, [info("irc_not_permitted", message, file="regcap.toml", column="permission.specific_risk")]
    given = dict(supplied_figures(inputs.tables["charges"], today).get(SERIES, []))
    weeks = {_week(inputs, date) for date in own}
    # Once credit/ is gone, charges.csv takes over at once.
    ended = max(own) if own and inputs.tables["issuers"].empty else today
    doubled = [date for date in given if _week(inputs, date) in weeks and date <= ended]
    if recent := [date for date in doubled if date > today - TWELVE_WEEKS]:
        message = (
            f"The IRC given for {some(recent)} is not used, as regcap has computed that week's. "
            "Remove it; if it covers other positions, give it as an add_on."
        )
        findings.append(warning("irc_given_too", message, file="charges.csv"))
    amounts = {date: amount for date, amount in sorted((given | own).items()) if date in own or date not in doubled}
    shares = weights(list(amounts), today, inputs.calendar.first_weekday)
    figures = [
        WeeklyFigure(
            date=date, amount=amount, source="computed" if date in own else "supplied", weight=shares.get(date, 0.0)
        )
        for date, amount in amounts.items()
    ]
    return figures, findings + (_weeks_lacking(inputs, figures, days) if own else [])


def irc_amounts(inputs: Inputs, days: Sequence[DayFigures]) -> list[tuple[dt.date, float]]:
    """Return the dates and amounts of `irc_series`."""
    return [(figure.date, figure.amount) for figure in irc_series(inputs, days)[0]]


def _weeks_lacking(inputs: Inputs, figures: list[WeeklyFigure], days: Sequence[DayFigures]) -> list[Finding]:
    """Warn of weeks of the average that had a book and have no IRC, as when credit/ came later than the first runs."""
    traded = {_week(inputs, day.date) for day in days if day.var_ten_day is not None and day.date < figures[-1].date}
    lacking = traded - {_week(inputs, figure.date) for figure in figures}
    since = first_week(figures[-1].date, days[-1].date, inputs.calendar.first_weekday)
    if not (weeks := sorted(week for week in lacking if week >= since)):
        return []
    message = (
        f"The 12-week average of the IRC lacks {counted(len(weeks), 'week')}, beginning {some(weeks)}. "
        "Give the figures of those weeks as `irc` rows."
    )
    return [warning("irc_average_short", message, file="charges.csv")]
