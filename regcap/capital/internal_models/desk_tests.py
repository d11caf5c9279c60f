"""The back-tests of the desks and of the bank, and P&L attribution, on the daily record."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByDay, Mask
from regcap.backtest.exceptions import DAYS_TO_NOTIFY, is_exception
from regcap.books import tidy_book
from regcap.capital.internal_models.record import MODELLED, ZONES, DailyRecord, key, was_modelled
from regcap.capital.internal_models.scope import Scope
from regcap.rules.frtb import desk_tests as rule
from regcap.rules.frtb.internal_models import BASE_MULTIPLIER, FIRST_DAYS, YEAR, traffic_light
from regcap.rules.frtb.names import RuleSet
from regcap.rules.quarters import last_quarter_end
from regcap.wording import counted, suggestion
from schemas.findings import Finding, InputError, error, warning
from schemas.internal_models import (
    AttributionTest,
    BankBacktest,
    BankException,
    Desk,
    DeskBacktest,
    DeskDays,
    DeskTests,
)
from schemas.results import SERIES, Series


class Counted(NamedTuple):
    """One series against one VaR, over 250 days."""

    missing: Mask
    beyond: Mask
    """The losses above VaR, or once reported as such; waived or not."""
    waived: Mask

    @property
    def exceptions(self) -> int:
        return int((self.missing | (self.beyond & ~self.waived)).sum())


def listed(series: ByDay) -> list[float | None]:
    """Return a series with None for each missing day."""
    return [None if np.isnan(figure) else figure for figure in series.tolist()]


class Tests:
    """The tests of one day's charge. Those at the last quarter's end decide a desk's treatment."""

    def __init__(self, scope: Scope, record: DailyRecord, rules: RuleSet) -> None:
        self.scope, self.record, self.rules, day = scope, record, rules, scope.day
        self.quarter_end = last_quarter_end(day.book.calendar_ahead, day.date)
        by_default = not (rules == "uk" and day.date.year <= FIRST_DAYS["uk"].year)
        self.binds = by_default if (stated := scope.settings.attribution_binds) is None else stated
        self.findings: list[Finding] = []
        self._dates = np.array(record.dates, dtype="datetime64[D]")
        self._in_grace = np.arange(len(record.dates))[::-1] < day.settings.pnl.grace_days
        self._waived: dict[str | None, list[dt.date]] = {}
        for waiver in scope.settings.waivers:
            if (desk := waiver.desk and tidy_book(waiver.desk)) and desk not in scope.desks:
                if waiver.date >= record.dates[0] and (hint := suggestion(desk, scope.desks)):
                    where = {"file": "regcap.toml", "column": "frtb.internal_models.waivers"}
                    raise InputError(error("unresolved", f"A waiver names {desk}, which is no desk.{hint}", **where))
                continue
            self._waived.setdefault(desk or None, []).append(waiver.date)

    def _year(self, end: dt.date) -> slice:
        stop = int(np.searchsorted(self._dates, np.datetime64(end), "right"))
        return slice(max(stop - YEAR, 1), stop)

    def _count(
        self, pnl: ByDay, var: ByDay, year: slice, desk: str | None, reported: Sequence[dt.date] = ()
    ) -> Counted:
        """A missing figure is an exception (MAR32.18), but for P&L that is not yet due or of a desk with no risk."""
        before = slice(year.start - 1, year.stop - 1)
        pnl, var, dates = pnl[year], var[before], self._dates[year]
        missing = np.isnan(var) | (np.isnan(pnl) & ~self._in_grace[year] & (var != 0))
        beyond = (-pnl > var) | np.isin(dates, np.array(reported, dtype="datetime64[D]"))
        asked = beyond & np.isin(dates, np.array(self._waived.get(desk, []), dtype="datetime64[D]"))
        too_large = asked & (-pnl > self.record.series("ses")[before])
        for date in dates[too_large].tolist():
            message = f"The exception of {date} still counts: the loss is above the stress charge of all factors."
            self.findings.append(warning("waiver_refused", message, file="regcap.toml", book=desk))
        return Counted(missing, beyond, asked & ~too_large)

    def _of_desk(self, desk: str, end: dt.date, was_standardised: bool) -> DeskTests:
        record, year = self.record, self._year(end)
        counts = {
            f"{series}_{level}": self._count(record.pnl(series, desk), record.series(f"var_{level}", desk), year, desk)
            for level in ("99", "97_5")
            for series in SERIES
        }
        found = {name: one.exceptions for name, one in counts.items()}
        highest = (max(found[f"{series}_{level}"] for series in SERIES) for level in ("99", "97_5"))
        missing = int(np.any([one.missing for one in counts.values()], axis=0).sum())
        backtest = DeskBacktest(**found, missing_days=missing, passes=rule.passes_backtest(*highest))
        # Where regcap works out both series they are one figure, and the test could not fail.
        pairs = np.array([record.series("hypothetical", desk), record.pnl("risk_model", desk)])[:, year]
        hypothetical, modelled = pairs[:, ~np.isnan(pairs).any(axis=0)]
        attribution = AttributionTest(observations=(days := len(hypothetical)))
        if days >= rule.FEWEST_PAIRS:
            metrics = rule.spearman(hypothetical, modelled, self.rules), rule.kolmogorov_smirnov(hypothetical, modelled)
            attribution = AttributionTest(
                observations=days,
                spearman=metrics[0],
                ks=metrics[1],
                ks_p_value=rule.ks_p_value(metrics[1], days),
                zone=rule.attribution_zone(*metrics, self.rules, was_standardised),
            )
        return DeskTests(date=end, backtest=backtest, attribution=attribution)

    def _was_standardised(self, desk: str) -> bool:
        """Return whether the desk was outside the models on the last day before the quarter's end that says."""
        earlier = (self.record.days[date] for date in reversed(self.record.dates) if date < self.quarter_end)
        return not next((was_modelled(figures, desk) for figures in earlier if key("zone", desk) in figures), True)

    def desks(self) -> list[Desk]:
        """Return each desk with its tests, and the treatment that follows from them."""
        return [self._desk(desk) for desk in self.scope.desks]

    def _desk(self, name: str) -> Desk:
        record, was_standardised = self.record, self._was_standardised(name)
        tests = self._of_desk(name, self.quarter_end, was_standardised)
        zone = tests.attribution.zone
        treatment = rule.treatment_of(zone, tests.backtest.passes, self.binds, was_standardised)
        running = self._of_desk(name, self.scope.day.date, treatment == "standardised")
        series = {level: listed(record.series(level, name)) for level in ("var_99", "var_97_5")}
        series |= {one: listed(record.pnl(one, name)) for one in (*SERIES, "risk_model")}
        desk = Desk(
            name=name,
            zone=zone,
            treatment=treatment,
            reason=_reason(tests, treatment, self.binds),
            tests=tests,
            running=running,
            var_99=series["var_99"][-1],
            var_97_5=series["var_97_5"][-1],
            days=DeskDays(**series),
        )
        self.findings += self._warnings(desk)
        return desk

    def _warnings(self, desk: Desk) -> Iterator[Finding]:
        tests, running, name = desk.tests, desk.running, desk.name
        if missing := max(tests.backtest.missing_days, running.backtest.missing_days):
            message = (
                f"Desk {name} lacks its VaR or P&L on {counted(missing, 'day')}, and each is an exception. Supply the "
                "P&L in pnl/ and the positions, or both figures in internal_models/history.csv."
            )
            yield warning("desk_days_missing", message, file="pnl/", book=name)
        if tests.attribution.zone is None:
            message = (
                f"Desk {name} has the front office's hypothetical P&L, and risk-model P&L, on "
                f"{tests.attribution.observations} of the {YEAR} days to {tests.date}. Attribution needs "
                f"{rule.FEWEST_PAIRS}. Supply it for all the desk's books."
            )
            yield warning("desk_not_tested", message, file="pnl/", column="hypothetical", book=name)
        if desk.treatment == "standardised":
            yield warning(
                "desk_standardised", f"Desk {name} is charged by the standardised approach. {desk.reason}", book=name
            )
        elif (ahead := self._ahead(running)) not in (desk.treatment, "model"):
            fate = "leave the models" if ahead == "standardised" else "pay the surcharge"
            message = f"Were the quarter to end today, desk {name} would {fate}. {_reason(running, ahead, self.binds)}"
            yield warning("desk_about_to_fail", message, book=name)

    def _ahead(self, running: DeskTests) -> rule.Treatment:
        return rule.treatment_of(running.attribution.zone, running.backtest.passes, self.binds, False)

    def bank_pnl(self, series: str, otherwise: Mask) -> ByDay:
        """Return the P&L of the desks that were in the models the day before: these, if that day does not say."""
        record, total = self.record, np.zeros(len(self._dates))
        says = record.series(MODELLED) > 0
        for desk, today in (dict.fromkeys(record.desks, False) | dict(zip(self.scope.desks, otherwise))).items():
            flags = np.where(record.series(MODELLED) == 0, np.nan, record.series(MODELLED, desk))
            inside = np.roll(np.where(np.isnan(flags), today & ~says, flags == 1), 1)
            pnl = record.pnl(series, desk)
            # A desk that has left the settings has no P&L of the day after its last.
            at_risk = np.roll(record.series("var_99", desk) != 0, 1) & (desk in self.scope.desks)
            total += np.where(inside & (at_risk | ~np.isnan(pnl)), pnl, 0.0)
        return np.where(np.isnan(given := record.series(series)), total, given)

    def _assumed(self, desks: Mask, year: slice) -> Iterator[Finding]:
        """Yield a warning if a supplied VaR is tested on today's desks, and may have been that of others."""
        record = self.record
        unsaid = np.all([np.isnan(record.series(MODELLED, desk)) for desk in self.scope.desks], axis=0)
        added_up = np.any([np.isnan(record.series(series)) for series in SERIES], axis=0)
        count = int((np.roll(unsaid & ~np.isnan(record.series("var_99")), 1) & added_up)[year].sum())
        if count > 1 and not desks.all():  # The day after the file's last can have no row there.
            message = (
                f"On {counted(count, 'day')} the VaR of the desks together is tested on the P&L of those that are in "
                "the models today. Give their P&L on the rows with no desk, or each desk's zone."
            )
            yield warning("modelled_desks_assumed", message, file="internal_models/history.csv", column="zone")

    def _register(self, series: Series, desks: Mask, year: slice, tested: Mask) -> Iterator[BankException]:
        """Yield one series' exceptions of the modelled desks together. A reported loss stands until it is withdrawn."""
        day, pnl, var = self.scope.day, self.bank_pnl(series, desks), self.record.series("var_99")
        recorded = day.inputs.recorded
        reported = [date for date, own in recorded.model_standing if own == series]
        missing, beyond, waived = self._count(pnl, var, year, None, reported)
        for at in np.flatnonzero((missing | beyond) & tested).tolist():
            date, place = self.record.dates[at + year.start], at + year.start
            notes = [note for note in recorded.notes if note.is_about(date, series)]
            amount, limit = listed(np.array([pnl[place], var[place - 1]]))
            yield BankException(
                date=date,
                series=series,
                pnl=amount,
                var=limit,
                waived=bool(waived[at]) or any(note.withdrawal for note in notes),
                standing=bool(beyond[at]) and not is_exception(amount, limit),
                notify_by=day.book.calendar_ahead.shift(date, DAYS_TO_NOTIFY),
                notes=notes,
            )

    def bank(self, desks: Mask) -> BankBacktest:
        """Return the back-test of the modelled desks together, counted each day, and the multiplier."""
        year, var = self._year(self.scope.day.date), self.record.series("var_99")
        inside = self.record.series(MODELLED)
        tested = np.roll(np.where(np.isnan(inside), desks.any(), inside > 0) | ~np.isnan(var), 1)[year]
        self.findings += self._assumed(desks, year)
        register = [one for series in SERIES for one in self._register(series, desks, year, tested)]
        counts = {series: sum(one.series == series and not one.waived for one in register) for series in SERIES}
        if missing := {one.date for one in register if one.kind == "missing" and not one.waived}:
            message = (
                f"The modelled desks together lack their VaR or P&L on {counted(len(missing), 'day')}, up to "
                f"{max(missing)}, and each is an exception. Supply the positions, or rows with no desk."
            )
            self.findings.append(warning("model_days_missing", message, file="internal_models/history.csv"))
        zone, plus = traffic_light(max(counts.values()))
        add_on = self.scope.settings.qualitative_add_on
        return BankBacktest(
            observations=int(tested.sum()),
            **counts,
            exceptions=max(counts.values()),
            zone=zone,
            plus_factor=plus,
            qualitative_add_on=add_on,
            multiplier=round(BASE_MULTIPLIER + plus + add_on, 12),
            exception_register=sorted(register, key=lambda one: one.date),
        )


def zone_figures(desks: list[Desk]) -> dict[str, float]:
    """Return what the record keeps of the desks' zones, for the next quarter's tests."""
    return {key("zone", desk.name): ZONES.index(desk.zone) for desk in desks}


def _reason(tests: DeskTests, treatment: rule.Treatment, binds: bool) -> str:
    backtest, attribution = tests.backtest, tests.attribution
    if not backtest.passes:
        at_99, at_97_5 = (
            max(backtest.hypothetical_99, backtest.actual_99),
            max(backtest.hypothetical_97_5, backtest.actual_97_5),
        )
        return (
            f"It failed its back-test at {tests.date}, with {counted(at_99, 'exception')} at 99% and {at_97_5} at "
            f"97.5%; {rule.MOST_AT_99} and {rule.MOST_AT_97_5} are allowed."
        )
    if attribution.zone is None:
        found = f"Its P&L attribution could not be tested at {tests.date}"
    else:
        metrics = f"Spearman {attribution.spearman:.3f}, KS {attribution.ks:.3f}"
        found = f"Its P&L attribution was {attribution.zone} at {tests.date} ({metrics})"
    if not binds:
        return f"{found}, and is only monitored."
    stays_out = treatment == "standardised" and attribution.zone in ("amber", "orange")
    return f"{found}, and only a green desk returns to the models." if stays_out else f"{found}."
