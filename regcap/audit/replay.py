"""Recomputing a run from its seal alone, and comparing every figure."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from regcap.audit.comparison import compare, is_analysis
from regcap.audit.filings import corrections_of, replay_filing
from regcap.audit.instruments import other_instruments
from regcap.audit.replay_report import requirements_name
from regcap.audit.signatures import fingerprint, signer
from regcap.inputs.sealed import Inputs
from regcap.ledger.earlier import Earlier
from regcap.ledger.environment import is_current, rebuild_command
from regcap.ledger.errors import SealBroken
from regcap.ledger.record import Record, Run
from regcap.pricing.backend import LOCAL, Backend
from regcap.results.calculation import calculate
from regcap.rules.tolerance import differs
from regcap.run.corrections import touching
from schemas.audit import Mismatch, ReplayedRun
from schemas.findings import InputError
from schemas.results import DayFigures, Results


class Replayer:
    """Replays recorded runs, in order of date.

    Over a range, each day takes the earlier days as they were just recomputed, as it would after an upgrade.
    """

    def __init__(
        self,
        record: Record,
        check_history: bool,
        backend: Backend = LOCAL,
        ahead: Callable[[Run], Results] | None = None,
    ) -> None:
        """`ahead` gives a run's results as a cluster computed them from its sealed parts."""
        self.record, self.check_history, self._backend, self._ahead = record, check_history, backend, ahead
        self._recomputed: dict[tuple[dt.date, dt.date | None, int | None], DayFigures] = {}

    def replay(self, run: Run) -> ReplayedRun:
        """Recompute a run and the returns filed on its day, and return what differs."""
        recorded, inputs = self.record.results(run), self.record.inputs(run)
        differences = self._unrecorded_history(run, inputs) if self.check_history else []
        try:
            replayed = self._recompute(run, inputs)
        except (InputError, LookupError, TypeError, ValueError) as refusal:  # a bundle's tables can be anything
            count, found = 0, [Mismatch(figure="the run", recorded="computed", replayed=f"refused: {refusal}")]
        else:
            count, found = compare(recorded, replayed)
            if found:
                self._remember(recorded, replayed)
        same = is_current(run.entry.environment)
        analyses = [] if same else [one for one in found if is_analysis(one.figure)]
        if found := [one for one in found if same or not is_analysis(one.figure)]:
            found = other_instruments(self.record, run, inputs) + found
        entry, approval = run.entry, self.record.approval(run)
        found += self._copies_that_differ(run, recorded)
        filings = self.record.filings_of(run.date)
        corrections = {one.name: one.sentence for one in touching(self.record, run)}
        for filing in filings:
            cells, mismatches = replay_filing(self.record, filing)
            count, found = count + cells, found + mismatches
            if mismatches:
                corrections |= {one.name: one.sentence for one in corrections_of(self.record, filing)}
        key = approval and signer(approval.statement, approval.signature)
        return ReplayedRun(
            date=run.date,
            version=run.version,
            seal=run.seal,
            total=recorded.capital.total,
            figures=count,
            differences=differences + found,
            same_release=same,
            analysis_differences=analyses,
            corrections=corrections,
            filings=[str(filing) for filing in filings],
            approved_by=approval.approver if approval else None,
            approver_key=fingerprint(key) if key else None,
            approved_in_console_as=approval.person.login if approval and approval.person else None,
            rebuild=None if same else rebuild_command(entry.environment, requirements_name(run)),
        )

    def _recompute(self, run: Run, sealed: Inputs) -> Results:
        inputs = self._with_recomputed_history(sealed)
        if self._ahead and inputs.recorded == sealed.recorded:
            return self._ahead(run)
        return calculate(inputs, run.version, self._backend).results

    def _unrecorded_history(self, run: Run, inputs: Inputs) -> list[Mismatch]:
        """The earlier days in the seal, against the record as it stood when the run was made."""
        on_record = Earlier(self.record.before(run), inputs.days, set(inputs.tables["history"]["date"].dt.date)).figures
        return [
            Mismatch(figure=f"history[{day.date}].{name}", recorded=used, replayed=found)
            for day in inputs.recorded.earlier
            for name, used in day.figures.items()
            if (day.is_measured or day.date in on_record)
            and differs(used, found := on_record[day.date].figures.get(name) if day.date in on_record else None)
        ]

    def _copies_that_differ(self, run: Run, recorded: Results) -> list[Mismatch]:
        """Later runs read the ledger's entry, and people read results.json. Each must say what was sealed."""
        entry, days = run.entry, {day.date: day for day in recorded.days}
        listed = [(exception.date, exception.series) for exception in recorded.exception_register]
        pairs: dict[str, tuple[Any, Any]] = {
            "total": (entry.total, recorded.capital.total),
            "currency": (entry.currency, recorded.currency),
            "zone": (entry.zone, recorded.backtest and recorded.backtest.zone),
            "exceptions": (entry.exceptions, listed),
            "model_exceptions": (entry.model_exceptions, recorded.model_losses),
            **{f"days[{day.date}]": (day, days.get(day.date)) for day in entry.days},
        }
        found = [
            Mismatch(figure=f"{name} in the ledger's entry", recorded=copy, replayed=sealed)
            for name, (copy, sealed) in pairs.items()
            if copy != sealed
        ]
        if digest := self.record.published(run).get("results.json"):
            try:
                published = Results.model_validate_json(self.record.objects.get(digest))
            except ValueError:
                raise SealBroken(f"The published results.json of {run} cannot be read.") from None
            for one in compare(published, recorded)[1]:
                found.append(one.model_copy(update={"figure": f"{one.figure} in results.json"}))
        return found

    def _remember(self, recorded: Results, replayed: Results) -> None:
        was = {day.date: day for day in recorded.days}
        for day in replayed.days:
            if day.run_date == replayed.date and day != was.get(day.date):
                self._recomputed[day.date, day.run_date, day.run_version] = day

    def _with_recomputed_history(self, inputs: Inputs) -> Inputs:
        earlier = []
        for day in inputs.recorded.earlier:
            if again := self._recomputed.get((day.date, day.run_date, day.run_version)):
                # Supplied P&L may have come since that run.
                late = {"actual", *["hypothetical"] * (again.hypothetical is None)}
                day = day.with_figures({name: figure for name, figure in again.figures.items() if name not in late})
                day = day.model_copy(update=again.model_dump(include={"market_value", "stressed_var_one_day"}))
            earlier.append(day)
        return inputs.with_recorded(earlier=earlier)
