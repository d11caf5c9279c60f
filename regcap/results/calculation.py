"""The results of a run, and the whole way to them without Prefect."""

import json
from dataclasses import dataclass

import pandas as pd

from regcap.inputs.plain_csv import write_table
from regcap.inputs.sealed import Inputs
from regcap.pricing.backend import LOCAL, Backend
from regcap.results import analyses, attention, named_positions, steps
from regcap.results.analyses import Analysis
from regcap.results.averaged import averaged_measures
from regcap.results.days import DailyFigures
from regcap.results.next_exception import next_exception
from regcap.results.parallel import parallel_run
from regcap.results.steps import Total
from regcap.results.unreported_books import with_books
from regcap.risk import breakdown
from regcap.risk.day import DayRisk
from regcap.rules.frtb.names import FRTB
from regcap.trading_book.day import TradingDay
from schemas.columns import BOOK_VECTOR_COLUMNS
from schemas.frameworks import DEFAULT_FRAMEWORK
from schemas.ledger import GARCH_FITS, VECTORS
from schemas.results import Results


@dataclass(frozen=True, eq=False, repr=False)
class Calculation:
    """A day's results, with what is too long for them."""

    day: TradingDay
    results: Results
    positions: pd.DataFrame | None

    @property
    def _risk(self) -> DayRisk | None:
        return self.day.risk if self.results.var else None

    def detail(self) -> dict[str, pd.DataFrame]:
        """Return the workbook's long tables: the positions, the scenarios, and specific risk by issue."""
        tables = {} if self.positions is None else {"positions": named_positions.with_names(self.day, self.positions)}
        tables |= {"scenarios": breakdown.by_scenario(self._risk)} if self._risk else {}
        return tables | named_positions.specific_risk(self.day, self.results)

    def workings(self) -> dict[str, bytes]:
        """Return the files that are sealed beside the results, by name."""
        files = {VECTORS: write_table(breakdown.book_vectors(self._risk), BOOK_VECTOR_COLUMNS)} if self._risk else {}
        fits = self.day.book.fits.used
        return files | ({GARCH_FITS: json.dumps(fits, sort_keys=True).encode()} if fits else {})

    def finished(self) -> "Calculation":
        """Return the same without the compiled book, whose memory the seal and the report can then have."""
        day = TradingDay.of(self.day.inputs, self.day.book.backend)
        return _Finished(day, self.results, self.positions, self.detail(), self.workings())


@dataclass(frozen=True, eq=False, repr=False)
class _Finished(Calculation):
    tables: dict[str, pd.DataFrame]
    files: dict[str, bytes]

    def detail(self) -> dict[str, pd.DataFrame]:
        return self.tables

    def workings(self) -> dict[str, bytes]:
        return self.files


def calculate(inputs: Inputs, version: int = 1, backend: Backend = LOCAL) -> Calculation:
    """Compute a day by the steps of the daily flow. Replay, restatement and `check` come this way."""
    day = steps.trading_day(inputs, backend)
    risk = steps.pnl_vectors(day)
    daily = steps.daily_figures(day, version, steps.value_at_risk(risk), steps.stressed_value_at_risk(risk))
    total = steps.charge(day, daily)
    positions = analyses.by_position(day, risk)
    found = [
        analyses.data_quality(day, risk, positions, daily),
        analyses.where_risk_sits(risk, positions),
        analyses.stress_and_limits(day, risk, total),
        analyses.allocation(day, total),
        analyses.pnl_attribution(day, daily),
        analyses.explanation(day, version, total),
        parallel_run(day, daily, total),
    ]
    return assemble(day, version, daily, total, positions, *found)


def assemble(
    day: TradingDay,
    version: int,
    daily: DailyFigures,
    total: Total,
    positions: pd.DataFrame | None,
    *found: Analysis,
) -> Calculation:
    """Put the charge and the analyses together as the day's results."""
    entity, recorded, history = day.settings.entity, day.inputs.recorded, total.history
    findings = [*(finding for analysis in found for finding in analysis.findings), *daily.findings]
    # A charge checks the quotes that it reads, and most of those the day's own checks have covered.
    checked = {(finding.code, finding.factor) for finding in findings if finding.factor}
    findings += [one for part in total.assessments for one in part.findings if (one.code, one.factor) not in checked]
    reasons, measures = list[str](), averaged_measures(day, history)
    if measures and history.backtest:
        findings += attention.findings(day.inputs, *measures, history.backtest)
        if total.capital.multiplier is not None:
            reasons = attention.provisional_reasons(day.settings, *measures, history.backtest)
    reasons += [reason for part in total.assessments for reason in part.provisional_reasons]
    results = Results(
        date=day.date,
        version=version,
        entity=entity.name,
        currency=entity.currency,
        regime=entity.regime,
        provisional=bool(reasons),
        provisional_reasons=reasons,
        parallel=entity.go_live is not None and day.date < entity.go_live,
        restatement_reason=recorded.restatement_reason,
        restates=recorded.restates,
        data_note=entity.data_note,
        market_value=history.days[-1].market_value or 0.0,
        position_count=0 if positions is None else len(positions),
        var=measures[0] if measures else None,
        stressed_var=measures[1] if measures else None,
        backtest=history.backtest,
        capital=total.capital,
        next_exception=next_exception(day, total),
        previous=with_books(day, total.previous),
        adjustments=[adjustment for adjustment in recorded.adjustments if adjustment.until >= day.date],
        queries=recorded.queries,
        findings=sorted(dict.fromkeys(findings), key=lambda finding: (finding.severity == "info", finding.code)),
        settings=day.settings.flat(),
        **total.results,
        **{"days": list(history.days)} | {key: value for one in found for key, value in one.results.items()},
    )
    results = results.model_copy(update={"position_labels": named_positions.position_labels(day, results)})
    return Calculation(day, _with_charges(results) if results.frtb else results, positions)


def _with_charges(results: Results) -> Results:
    """Return the results with the day's totals among its daily figures, for the charts of later reports."""
    both = results.frameworks
    charges = {DEFAULT_FRAMEWORK: both.basel_2_5, FRTB: both.frtb} if both else {}
    today = results.days[-1].model_copy(update={"charges": charges | {results.framework: results.capital.total}})
    return results.model_copy(update={"days": [*results.days[:-1], today]})
