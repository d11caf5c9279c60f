"""VaR and the charge with some trades added, and nothing recorded."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from regcap.books import lineage, tidy_book, within
from regcap.capital import supplied
from regcap.capital.credit.series import day_credit, enters_the_total
from regcap.capital.frameworks import CHARGES, COMBINING, framework_of
from regcap.capital.internal_models import lines as model_lines
from regcap.inputs.validation import joined
from regcap.intake.trades import read_trades
from regcap.limits import limit_findings, limit_use
from regcap.market.quotes_used import QuotesUsed
from regcap.market.suspects import series_suspects
from regcap.queries.now import Delivered, as_delivered
from regcap.results import steps
from regcap.results.days import market_value
from regcap.results.steps import Total
from regcap.risk.day import DayRisk
from regcap.rules.averages import Term
from regcap.rules.frtb.names import FRTB
from regcap.trading_book.day import TradingDay
from regcap.trading_book.permission import permitted_rows
from regcap.wording import some, suggestion
from regcap.workspace import Workspace
from schemas.columns import FILE, POSITION_COLUMNS
from schemas.credit import Credit
from schemas.findings import Finding, InputError, error, warning
from schemas.frtb import FrtbSettings
from schemas.internal_models import InternalModels
from schemas.limits import STOP_LOSSES
from schemas.results import Component
from schemas.what_if import Figures, WhatIf


def what_if(workspace: Path | str, date: dt.date, trades: Path | str) -> WhatIf:
    """Return VaR, stressed VaR and the charge without and with a file of trades. Raises `InputError`."""
    folder = Workspace(workspace)
    table, notes = read_trades(folder, trades, date)
    return with_trades(as_delivered(folder, date), table, notes)


def with_trades(delivered: Delivered, trades: pd.DataFrame, notes: list[Finding]) -> WhatIf:
    """Return the figures without and with some trades. The earlier days and the back-test stand either way."""
    day, history, framework = delivered.day, delivered.total.history, framework_of(delivered.day)
    priced, models = day.compile(trades), delivered.total.results.get("internal_models")
    if framework.needs_var and day.risk.stressed_var is None:
        message = f"The vectors of {day.date} have no `stressed` set, so no charge with the trades can be known."
        raise InputError(error("no_stressed_var", f"{message} Take a day that has one.", file="vectors/", column="set"))
    held = [] if day.positions is None else [day.positions]
    traded = day.with_positions(joined([*held, trades], POSITION_COLUMNS, ()))
    if day.settings.capital.framework == FRTB:
        traded = _with_trades_priced(traded, trades, framework.needs_var, models)
    figures: dict[str, float | None] = {}
    if framework.needs_var and (stressed := traded.risk.stressed_var):
        figures = {"var_ten_day": traded.risk.var.ten_day, "stressed_var_ten_day": stressed.ten_day}
    measures = {charge.name: charge.measure(traded, ()) for charge in framework.charges if charge.history_days}
    for name, measure in measures.items():
        figures |= {} if measure is None else CHARGES[name].figures(measure)
    today = history.days[-1]
    today = today.with_figures(
        {name: figure for name, figure in figures.items() if today.figures.get(name) is not None}
    )
    history = framework.history(traded, [*history.days[:-1], today])
    total, credit = steps.total(traded, *framework.reassess(traded, history)), measures.get("credit")
    before, after = (
        figures_of(delivered),
        _figures(traded, total, credit),
    )
    findings = [*notes, *(credit.findings if credit else []), *priced.findings, *_placing(day, trades)]
    findings += _off_the_desks(models, trades) if models else []
    if framework.needs_var:
        findings += [*_new_factors(day.risk, traded.risk), *_within_chance(day.risk, traded.risk)]
    findings += [*_loss_limits(day, traded), *delivered.findings()]
    return WhatIf(
        date=day.date,
        currency=day.currency,
        trades=len(trades),
        before=before,
        after=after,
        change=Figures(**{name: None if figure is None else figure - getattr(before, name) for name, figure in after}),
        findings=list(dict.fromkeys([*findings, *(one for part in total.assessments for one in part.findings)])),
    )


def _loss_limits(day: TradingDay, traded: TradingDay) -> list[Finding]:
    """Return warnings on expected-loss limits with the trades, and on stop-losses, which no trade undoes."""
    limits, uses = day.settings.limits, []
    if limits.expected_loss:
        uses += limit_use(traded, None, None, day_credit(traded, with_irc=False), only=["expected_loss"])
    if any(getattr(limits, measure) for measure in STOP_LOSSES):
        uses += limit_use(day, None, None, None, only=STOP_LOSSES)
    return limit_findings(uses)


def _with_trades_priced(
    day: TradingDay, trades: pd.DataFrame, has_var: bool, models: InternalModels | None
) -> TradingDay:
    """Return the day with the model as it was without the trades. Refuse trades in a book that CRIF stands for."""
    own = day.settings.section(FrtbSettings)
    if unseen := [book for book in trades["book"].unique() if within(book, map(tidy_book, own.from_crif))]:
        message = f"The FRTB takes {some(unseen)} from CRIF, and would not see these trades. Put them in another book."
        raise InputError(error("trade_in_crif_book", message, file=trades[FILE].iloc[0], column="book"))
    kept: dict[str, object] = {"keep_var": has_var}
    if models and models.stress_searched:
        kept["internal_models"] = own.internal_models.model_copy(update={"stress_start": models.stress_start})
    return replace(day, settings=day.settings.model_copy(update={"frtb": own.model_copy(update=kept)}))


def _off_the_desks(models: InternalModels, trades: pd.DataFrame) -> list[Finding]:
    """Warn of the trades that the internal models do not see."""
    inside = [desk.name for desk in models.desks if desk.treatment != "standardised"]
    if not (outside := sorted(book for book in trades["book"].unique() if not within(book, inside))):
        return []
    message = f"The trades in {some(outside)} are on no desk in the models, and take the standardised charge."
    message += f" To model them, name a book of {some(inside)}." if inside else ""
    return [warning("trade_outside_model", message, file=trades[FILE].iloc[0], column="book")]


def figures_of(delivered: Delivered) -> Figures:
    """Return the value, VaR and charge of a day as it is."""
    day = delivered.day
    has_credit = any(charge.name == "credit" and charge.history_days for charge in framework_of(day).charges)
    return _figures(day, delivered.total, day_credit(day) if has_credit else None)


def _figures(day: TradingDay, total: Total, credit: Credit | None) -> Figures:
    capital, (var, stressed) = (
        total.capital,
        (day.risk.var, day.risk.stressed_var) if framework_of(day).needs_var else (None, None),
    )
    irc = (credit.irc or 0.0) if credit and enters_the_total(day.settings.permission) else None

    def caught_up(part: Component) -> Component:
        """Return the line as it would be once its average had reached today's figure."""
        if part.key == "irc":
            return part if irc is None else part.model_copy(update={"amount": max(irc, 0.0)})
        if part.latest is None or part.multiplier is None or part.group in supplied.CHARGE.groups:
            return part
        return part.model_copy(update={"amount": Term(part.latest, part.latest, 1).charge(part.multiplier)})

    lines, of_models = [part for part in capital.components if part.key != COMBINING], 0.0
    if models := total.results.get("internal_models"):  # The surcharge, cap and excess move with the averages.
        lines = [part for part in lines if part.group not in model_lines.GROUPS]
        of_models = model_lines.caught_up(models.aggregate)
    return Figures(
        market_value=market_value(day),
        var_one_day=var.one_day if var else None,
        var_ten_day=var.ten_day if var else None,
        stressed_var_one_day=stressed.one_day if stressed else None,
        stressed_var_ten_day=stressed.ten_day if stressed else None,
        standardised_charge=models.aggregate.sa_outside if models else capital.standardised_charge,
        irc=irc or 0.0,
        charge=capital.total,
        charge_caught_up=of_models + framework_of(day).combine([caught_up(part) for part in lines]),
    )


def _placing(day: TradingDay, trades: pd.DataFrame) -> list[Finding]:
    """Return findings on where the trades may not have gone as their author meant."""
    findings, file = [], trades[FILE].iloc[0]
    held = day.positions
    if held is not None and (repeated := held["id"][held["id"].isin(trades["id"])].tolist()):
        message = (
            f"The book already has {some(repeated)}. A trade adds to the position and does not replace it: "
            "to close one, give the opposite quantity."
        )
        findings.append(warning("trade_id_in_book", message, file=file, column="id"))
    known = {node for books in day.books for book in books for node in lineage(book)}
    for book in sorted(set(trades["book"]) - known):
        message = f"Book {book} is new.{suggestion(book, known, cutoff=0.8)} Its trades are counted."
        findings.append(warning("trade_in_new_book", message, file=file, column="book", book=book))
    if framework_of(day).charges_var and (
        outside := sorted(set(trades["book"][~permitted_rows(trades, day.settings.permission)]))
    ):
        message = (
            f"The model is not permitted for {some(outside)}, so those trades leave VaR as it is and take "
            "standardised charges. To count them in VaR, name a permitted book."
        )
        findings.append(warning("trade_outside_model", message, file=file, column="book"))
    return findings


def _new_factors(before: DayRisk, after: DayRisk) -> list[Finding]:
    """Check the quotes of the factors that the trades bring in.

    No run has checked the quotes of a factor that only the trades need.
    """
    new = set(np.setdiff1d(after.moving, before.moving).tolist())
    if not new:
        return []
    used = QuotesUsed(after.market, [*after.readings("var"), *after.readings("stressed")])
    suspects = [*series_suspects(after.market, used.mask, after.settings.quality), *used.filled()]
    return [suspect.finding for suspect in suspects if suspect.factor in new]


def _within_chance(before: DayRisk, after: DayRisk) -> list[Finding]:
    """Warn if the change in a Monte Carlo VaR is within its sampling error.

    On the same paths much of the error cancels. A new factor draws other paths.
    """
    if (noise := after.var.standard_error) is None:
        return []
    errors = 3 if len(np.setdiff1d(after.moving, before.moving)) else 1
    if not 0 < abs(after.var.one_day - before.var.one_day) < errors * noise:
        return []
    message = (
        f"The change in one-day VaR is small beside the simulation's standard error of {noise:,.2f}, so even its sign "
        "may be chance. Raise var.paths."
    )
    return [warning("within_chance", message)]
