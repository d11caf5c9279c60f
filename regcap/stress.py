"""One day's stress tests and ladders."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from regcap.books import desks_of
from regcap.risk.decomposition import by_node
from regcap.risk.stress.episodes import episode_move
from regcap.risk.stress.ladders import SPOT_MOVES, SpotLadder, dv01_by_tenor, jump_risk
from regcap.risk.stress.shocks import STANDARD, Move, Shock
from regcap.trading_book.day import TradingDay
from regcap.wording import some
from schemas.findings import Finding, InputError, info, warning
from schemas.stress import REFUSED, Ladders, StressScenario, StressTests

OWN_FILE, UNPRICED = "stress.csv", "stress_unpriced"


def _desks(scenarios: list[StressScenario]) -> list[str]:
    level = desks_of(scenarios[0].books) if scenarios else []
    return sorted(level, key=lambda desk: min(scenario.books[desk] for scenario in scenarios))


def _worst_currency_moves(scenarios: list[StressScenario], alone: set[str]) -> set[str]:
    """Return the names of the worst currency moves for the whole book and for each desk.

    A forward between two foreign currencies loses nothing when all move as one.
    """
    moves = [s for s in scenarios if s.name in alone or (s.kind == "standard" and s.name.startswith("Currencies"))]
    columns = [[s.pnl for s in moves], *([s.books[desk] for s in moves] for desk in _desks(moves))]
    # To the cent, so that a tie goes to the earlier scenario on every machine.
    return {moves[int(np.argmin(np.round(pnl, 2)))].name for pnl in columns if moves and round(min(pnl), 2) < 0}


def unpriced_finding(name: str, refusal: InputError) -> Finding:
    """Return the warning that a scenario cannot be priced."""
    first, more = refusal.findings[0], len(refusal.findings) - 1
    message = f"'{name}' cannot be priced. {first.message}" + f" There are {more:,} more such faults." * bool(more)
    return first.model_copy(update={"severity": "warning", "code": UNPRICED, "message": message})


def left_out_findings(books: list[str]) -> list[Finding]:
    """Return a note of the books that cannot be stressed because they are given as vectors."""
    message = f"P&L vectors cannot be stressed, so these figures leave out {some(books, 12)}."
    return [info("stress_left_out", message, file="vectors/")] if books else []


class StressTester:
    """A collection of stress scenarios, which are priced in one pass."""

    def __init__(self, day: TradingDay) -> None:
        self.day, self.book = day, day.stressed_book
        self.moves: list[tuple[Move, dict[str, Any]]] = []
        self.unpriced: dict[str, InputError] = {}
        self.findings: list[Finding] = []
        self.on_trial: set[str] = set()
        """Moves of one currency, which are shown only where they add something."""

    def _free(self, name: str) -> str:
        while name in self.unpriced or any(move.name == name for move, _ in self.moves):
            name += " (again)"
        return name

    def add_shocks(self, scenarios: Mapping[str, Sequence[Shock]], kind: str) -> None:
        """Add scenarios that are given as shocks, by name."""
        for name, shocks in scenarios.items():
            self.moves.append((self.book.shocker.move(self._free(name), shocks), {"kind": kind}))

    def add_own(self, table: pd.DataFrame) -> None:
        """Add the user's own scenarios, from the rows of stress.csv."""
        scenarios: dict[str, list[Shock]] = {}
        for row in table.to_dict("records"):
            cells = {column: cell for column, cell in row.items() if pd.notna(cell)}
            scenarios.setdefault(cells.pop("scenario"), []).append(Shock(**cells))
        self.add_shocks(scenarios, "own")

    def add_episode(self, name: str, start: dt.date, end: dt.date) -> None:
        """Add the market's move between two past closes."""
        move, proxied = episode_move(self.book, self._free(name), start, end)
        self.moves.append((move, {"kind": "episode", "start": start, "end": end}))
        if proxied:
            self.findings.append(info("stress_proxy", f"In '{name}', proxies stand for {some(proxied)}."))

    def add_usual(self) -> None:
        """Add the standard scenarios, the settings' episodes and the user's own scenarios."""
        inputs = self.day.inputs
        alone = self.book.shocker.each_currency_alone()
        self.add_shocks(STANDARD | alone, "standard")
        self.on_trial = set(alone)
        for name, (start, end) in self.day.settings.stress.episodes.items():
            if end > inputs.date:
                self.findings.append(info("episode_not_over", f"'{name}' ends only on {end}, and is left out."))
                continue
            try:
                self.add_episode(name, start, end)
            except InputError as refusal:
                self.unpriced[self._free(name)] = refusal
        self.add_own(inputs.tables["stress"])

    def priced(self) -> StressTests:
        """Return the P&L of each scenario added, in total and by book."""
        portfolio, scenarios = self.book.portfolio, []
        for (move, described), pnl in zip(self.moves, self.book.by_book([move for move, _ in self.moves])):
            if isinstance(pnl, InputError):
                self.unpriced[move.name] = pnl
            else:
                books = by_node(portfolio.books, pnl)
                scenarios.append(StressScenario(name=move.name, pnl=math.fsum(pnl) + 0.0, books=books, **described))
        passed_over = self.on_trial - _worst_currency_moves(scenarios, self.on_trial)
        scenarios = [scenario for scenario in scenarios if scenario.name not in passed_over]
        left_out = self.day.books.vectored
        failures = [unpriced_finding(name, refusal) for name, refusal in self.unpriced.items()]
        return StressTests(
            date=portfolio.date,
            currency=portfolio.currency,
            scenarios=scenarios,
            desks=_desks(scenarios),
            unpriced=list(self.unpriced),
            left_out=left_out,
            findings=[*failures, *left_out_findings(left_out), *self.findings],
        )


def daily_stress(day: TradingDay) -> StressTests | None:
    """Return the report's stress tests, or None where every book is given as vectors. No fault here stops a run."""
    if day.positions is None:
        return None
    try:
        tests = StressTester(day)
    except InputError as refusal:
        name = "Every stress scenario"
        findings = [unpriced_finding(name, refusal)]
        return StressTests(date=day.date, currency=day.currency, scenarios=[], unpriced=[name], findings=findings)
    tests.add_usual()
    if any(finding.code == REFUSED for finding in day.inputs.recorded.findings):
        message = "The file has faults. Mend it; `regcap stress` lists them."
        tests.unpriced[OWN_FILE] = InputError(warning(REFUSED, message))
    return tests.priced()


def ladders(day: TradingDay) -> Ladders:
    """Return the spot ladders, DV01 by tenor and jump risk of every book given as positions."""
    book, left_out = day.stressed_book, day.books.vectored
    dv01, spot = dv01_by_tenor(book), []
    jumps, unpriced = jump_risk(book, sorted({risk.currency for risk in dv01}))
    for risk_class in SPOT_MOVES:
        if risk_class in book.shocker.kinds:
            try:
                spot.append(SpotLadder(book, risk_class).ladder())
            except InputError as refusal:
                unpriced[f"The {risk_class} ladder"] = refusal
    failures = [unpriced_finding(name, refusal) for name, refusal in unpriced.items()]
    return Ladders(
        date=day.date,
        currency=book.portfolio.currency,
        spot=spot,
        dv01=dv01,
        total_dv01=math.fsum(risk.dv01 for risk in dv01),
        jumps=jumps,
        total_jump_up=_total([jump.up for jump in jumps]),
        total_jump_down=_total([jump.down for jump in jumps]),
        left_out=left_out,
        findings=[*failures, *left_out_findings(left_out)],
    )


def _total(amounts: list[float | None]) -> float | None:
    return None if None in amounts else math.fsum(filter(None, amounts))
