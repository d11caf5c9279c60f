"""What a return is drawn from: the day's run, and the other runs that it comes to rest on."""

import datetime as dt
import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

from regcap.backtest.exceptions import is_exception
from regcap.capital.credit.series import irc_series
from regcap.capital.internal_models import modelled
from regcap.capital.internal_models.lines import reported
from regcap.capital.supplied import Series, supplied_figures
from regcap.inputs.sealed import Inputs
from regcap.ledger.adjustments import out_of_step
from regcap.ledger.earlier import Earlier
from regcap.ledger.record import Record, Run
from regcap.results.attention import provisional_reasons
from regcap.rules.averages import AVERAGE_DAYS, model_terms
from regcap.rules.quarters import month_end, quarter_start
from regcap.rules.regimes import REGIMES
from regcap.rules.tolerance import differs
from regcap.rules.zones import BACKTEST_DAYS
from regcap.trading_book.day import TradingDay
from regcap.wording import some
from schemas.findings import InputError, error
from schemas.results import SERIES, DayFigures, Results
from schemas.returns import SuppliedCell

if TYPE_CHECKING:
    from schemas.results import VarResults


class Basis:
    """The run from which a return is drawn, and the other runs that it cites."""

    def __init__(self, record: Record, date: dt.date, supplied_cells: Sequence[SuppliedCell] = ()) -> None:
        if date not in record.runs and (near := record.latest(date - dt.timedelta(6), date)):
            message = (
                f"There is no run of {date} on record. Run it first; if it is no business day, give the business day "
                f"before it. The nearest run before it is of {near[-1].date}."
            )
            raise InputError(error("no_run", message))
        self.record, self.date, self.run = record, date, record.run(date)
        self.supplied_cells = {cell.key: cell for cell in supplied_cells}
        self.used: dict[dt.date, Run] = {}
        self._results: dict[dt.date, Results] = {}
        self.results = self.rest_on(date)
        self.regime = REGIMES[self.results.regime]

    @property
    def charges_var(self) -> bool:
        """Whether the run's framework has a charge for VaR. Under the FRTB a run may have VaR, but no such charge."""
        return self.results.capital.multiplier is not None

    @property
    def modelled(self) -> "VarResults":
        """The results, for a form of the internal model. Raises `InputError` under a framework that has none."""
        if not self.charges_var:
            message = (
                f"This form reports a charge for VaR, and the framework of {self.date}, {self.results.framework}, has "
                "none. Give an earlier date, or for the FRTB use --form corep-frtb, corep-c95 or pillar-3."
            )
            raise InputError(error("no_var", message, file="regcap.toml", column="capital.framework"))
        return self.results.with_var()

    def has_run(self, day: dt.date) -> bool:
        """Return whether the day has a run on record in the return's currency."""
        return day in self.record.runs and self.record.run(day).entry.currency == self.run.entry.currency

    def read(self, day: dt.date) -> Results:
        """Return a day's latest results, without citing its run."""
        if day not in self._results:
            self._results[day] = self.record.results(self.record.run(day))
        return self._results[day]

    def rest_on(self, day: dt.date) -> Results:
        """Return a day's latest results, and cite its run. The return is then a draft until that run is approved."""
        self.used[day] = self.record.run(day)
        return self.read(day)

    @cached_property
    def inputs(self) -> Inputs:
        """The sealed inputs of the return's own run."""
        return self.record.inputs(self.run)

    @cached_property
    def supplied(self) -> Series:
        """The figures of charges.csv that the return's own run sealed."""
        return supplied_figures(self.inputs.tables["charges"], self.date)

    @cached_property
    def _on_record(self) -> dict[dt.date, DayFigures]:
        """The run's earlier days, as the record now has them."""
        sealed = self.results.days
        in_history = {day.date for day in sealed if day.source == "history"}
        return Earlier(self.record, [day.date for day in sealed], in_history).figures if len(sealed) > 1 else {}

    @cached_property
    def days(self) -> list[DayFigures]:
        """The run's days, with any corrected since.

        A correction that leaves a later charge as it was makes no new version of that day, yet it can change a
        period's highest VaR or its count of losses.
        """
        return [self._latest(day, self._on_record.get(day.date, day)) for day in self.results.days]

    def _latest(self, sealed: DayFigures, now: DayFigures) -> DayFigures:
        if (now.run_date, now.run_version) == (sealed.run_date, sealed.run_version):
            return sealed
        now = now.model_copy(update={name: getattr(sealed, name) for name in SERIES if getattr(now, name) is None})
        if now.run_date and any(differs(sealed.figures.get(name), figure) for name, figure in now.figures.items()):
            self.rest_on(now.run_date)
        return now

    def days_from(self, first: dt.date) -> list[DayFigures]:
        """Return the figures of every business day from `first` on, those before the record began included."""
        known = {day.date: day for day in self.days}
        dates = self.inputs.calendar.between(first, self.date)
        return [known.get(date) or DayFigures(date=date, source="absent") for date in dates]

    @property
    def previous_quarter_end(self) -> dt.date:
        """The last business day of the quarter before."""
        return self.inputs.calendar.before(quarter_start(self.date))

    @property
    def ends_quarter(self) -> bool:
        """Whether the date is the last business day of its quarter."""
        following = self.inputs.recorded.days_ahead[:1]
        return all(quarter_start(day) > self.date for day in following)

    @property
    def reference_date(self) -> dt.date:
        """The date that a supervisor knows the return by: the month's last day, if the run is the month's last."""
        last = month_end(self.date)
        return last if all(day > last for day in self.inputs.recorded.days_ahead[:1]) else self.date

    def draft_reasons(self) -> list[str]:
        """Return why the return is only a draft, if it is. Ask once the cells are filled."""
        reasons = []
        if (self.charges_var and self._charge_is_outdated()) or self._models_are_outdated():
            reasons.append(
                f"An earlier day has been corrected, and the charge of {self.date} has not followed. "
                "Repeat that restatement with --forward."
            )
        runs = [self.used[day] for day in sorted(self.used, reverse=True)]
        has_averages = self.charges_var or self.results.internal_models is not None
        averaged = self.record.latest(self.days[-AVERAGE_DAYS:][0].date, self.date) if has_averages else []
        if why := out_of_step(self.record, {*runs, *averaged}):
            reasons.append(why)
        if unapproved := [run for run in runs if not self.record.approval(run)]:
            reasons.append(f"Not approved: {some(unapproved)}.")
        if parallel := [run for run in runs if run.entry.parallel]:
            reasons.append(f"Made before go-live: {some(parallel)}.")
        if provisional := [run for run in runs if run.entry.provisional and not self._only_awaited_pnl(run)]:
            why = " ".join(self.read(provisional[0].date).provisional_reasons)
            reasons.append(f"Provisional: {some(provisional)}. On {provisional[0].date}: {why}")
        return reasons

    def _only_awaited_pnl(self, run: Run) -> bool:
        """Return whether an earlier run is provisional only for want of P&L.

        An earlier run lends its VaRs, on which P&L has no bearing; the return's own run has taken that P&L in.
        """
        if run.date in (self.date, self.previous_quarter_end) or self.read(run.date).var is None:
            return False
        results = self.read(run.date).with_var()
        days = results.backtest.observations + len(results.backtest.pending)
        complete = results.backtest.model_copy(update={"observations": days, "pending": []})
        settings = self.inputs.settings.as_of(run.date)
        return not provisional_reasons(settings, results.var, results.stressed_var, complete)

    def _models_are_outdated(self) -> bool:
        """Return whether the days on record would now give the FRTB's models other figures than the run reported."""
        if (sealed := self.results.internal_models) is None:
            return False
        pairs = zip(self.results.days, self.days)
        if not any(differs(was.measures.get(name), one) for was, now in pairs for name, one in now.measures.items()):
            return False
        earlier = {day.date: day for day in self.inputs.recorded.earlier}
        earlier |= {date: day for date, day in self._on_record.items() if day.is_measured}
        standing = sorted({*self.inputs.recorded.model_standing, *self.run.entry.model_exceptions})
        inputs = self.inputs.with_recorded(earlier=[earlier[date] for date in sorted(earlier)], model_standing=standing)
        return any(map(differs, reported(sealed), reported(modelled(TradingDay.of(inputs)).results)))

    def _irc_average(self, days: Sequence[DayFigures]) -> float:
        return math.fsum(figure.weight * figure.amount for figure in irc_series(self.inputs, days)[0])

    def _charge_is_outdated(self) -> bool:
        averages = (
            [term and term.average for term in model_terms(days, self.regime)] + [self._irc_average(days)]
            for days in (self.results.days, self.days)
        )
        reported = {(found.date, found.series) for found in self.results.exception_register}
        now = {
            (day.date, series)
            for before, day in pairwise(self.days[-BACKTEST_DAYS - 1 :])
            for series in SERIES
            if is_exception(getattr(day, series), before.var_one_day)
        }
        return any(map(differs, *averages)) or not now <= reported
