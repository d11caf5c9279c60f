"""How much of each limit one day's risk uses."""

import math
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

from regcap.books import lineage, tidy_book, within
from regcap.capital import frtb, internal_models
from regcap.capital.credit.exposure import credit_exposure
from regcap.credit.names import name_key
from regcap.risk.breakdown import by_book
from regcap.risk.day import DayRisk
from regcap.risk.decomposition import by_node
from regcap.risk.stress.shocks import Shock
from regcap.rules.frtb.in_force import has_desks, uses_frtb
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some, suggestion
from schemas.credit import Credit
from schemas.findings import Finding, InputError, warning
from schemas.limits import BY_ISSUER, ENTITY, MEASURES, STATUSES, STOP_LOSSES, LimitStatus, LimitUse, period_start
from schemas.stress import StressTests


class _Reading(NamedTuple):
    used: float | None
    note: str | None = None
    whole: bool = True
    """Whether all was measured. If not, the true figure may be higher."""
    so_far: float | None = None
    """A loss on part of the P&L. What is missing may be a gain, so it counts only where it is over the limit."""


class _Readings:
    """The day's risk figures that limits apply to, for a node of the book tree or for `ENTITY`."""

    def __init__(self, day: TradingDay, risk: DayRisk | None, stress: StressTests | None) -> None:
        self.day, self.risk, self.stress = day, risk, stress
        self.segments = {segment.name: segment for segment in by_book(risk).segments} if risk else {}
        self.positioned, self.vectored = day.books
        self.nodes = {node for book in [*self.positioned, *self.vectored] for node in lineage(book)}

    def read(self, measure: str, node: str) -> _Reading:
        """Return one measure of one node."""
        if measure == "frtb_charge" and (reading := self._frtb(node)):
            return reading
        if measure in STOP_LOSSES and (reading := self._stop_loss(measure, node)):
            return reading
        if node != ENTITY and node not in self.nodes:
            expected = self.day.settings.books
            if within(node, [tidy_book(name) for name in (*expected.closed, *expected.may_be_empty)]):
                return _Reading(0.0, "The book is empty today.")
            return _Reading(None, f"There is no such book today.{suggestion(node, sorted(self.nodes))}")
        if measure in ("var_one_day", "stressed_var_one_day"):
            return self._var(node, stressed=measure == "stressed_var_one_day")
        if vectored := _below(node, self.vectored):
            return _Reading(None, f"P&L vectors give no {MEASURES[measure]}: {some(vectored)}.")
        return self._stress_loss(node) if measure == "stress_loss" else self._dv01(node)

    def _stop_loss(self, measure: str, node: str) -> _Reading | None:
        """Return the node's net actual loss in the period, or None if it has neither P&L nor positions."""
        inputs, date = self.day.inputs, self.day.date
        if (pnl := inputs.recorded.stop_loss_pnl.get(node)) is None:
            return _Reading(None, "The run's inputs hold no actual P&L for it.")
        if not pnl.days and node != ENTITY and node not in self.nodes and not pnl.missing:
            return None
        start = period_start(measure, date, inputs.calendar.before(date))
        given = [amount for day, amount in pnl.days.items() if day >= start]
        loss = max(0.0, -math.fsum(given))
        if not (missing := sorted(day for day in pnl.missing if day >= start)):
            return _Reading(loss)
        book = pnl.missing[missing[0]]
        note = f"Actual P&L is missing on {counted(len(missing), 'day')}, first on {missing[0]}"
        note += "." if book in (node, ENTITY) else f" for {book}."
        if not pnl.days and node != ENTITY and node not in self.nodes:
            note += f" There is no such book today.{suggestion(node, sorted(self.nodes))}"
        return _Reading(None, note + f" The rest is a loss of {loss:,.2f}." * bool(loss), so_far=loss)

    @cached_property
    def _frtb_charges(self) -> dict[str, float] | InputError:
        try:
            if has_desks(self.day.settings) and (total := internal_models.modelled(self.day).results.aggregate):
                return {ENTITY: total.total, **internal_models.CHARGE.alone(self.day)}
            return {ENTITY: frtb.measured(self.day).frtb.total, **frtb.CHARGE.alone(self.day)}
        except InputError as refusal:
            return refusal

    def _frtb(self, node: str) -> _Reading | None:
        """Return the node's FRTB charge, or None if there is no such book."""
        if not uses_frtb(self.day.settings):
            return _Reading(None, "The run has no FRTB charge. Set parallel = true under [frtb].")
        if isinstance(charges := self._frtb_charges, InputError):
            return _Reading(None, charges.findings[0].message)
        if node in charges or node not in self.nodes:
            return _Reading(charges[node]) if node in charges else None
        for desk in internal_models.modelled(self.day).results.desks if has_desks(self.day.settings) else ():
            if desk.treatment == "standardised":
                continue
            if within(desk.name, [node]):
                return _Reading(None, "The reduced set misses a risk class of this book, so it has no charge alone.")
            if within(node, [desk.name]):
                return _Reading(None, f"The models charge desk {desk.name} as a whole. Set the limit on the desk.")
        if frtb.measured(self.day).frtb.simplified or _below(node, self.vectored):
            return _Reading(None, "The book has no charge of its own, as it has no sensitivities of its own.")
        return _Reading(0.0)

    def _var(self, node: str, stressed: bool) -> _Reading:
        if self.risk is None:
            return _Reading(None, "The framework in force has no VaR.")
        if node == ENTITY:
            measure = self.risk.stressed_var if stressed else self.risk.var
            figure = measure.one_day if measure else None
        elif segment := self.segments.get(node):
            figure = segment.stressed_var if stressed else segment.var
        else:
            return _Reading(None, "The book is outside the model, and has no VaR.")
        if figure is None:
            return _Reading(None, "The day's vectors give no stressed VaR.")
        outside = self.outside(node)
        return _Reading(max(figure, 0.0), f"Without the books outside the model: {some(outside)}." if outside else None)

    def outside(self, node: str = ENTITY) -> list[str]:
        """Return the node's books of positions that the model does not cover."""
        return [book for book in _below(node, self.positioned) if book not in self.segments]

    def _stress_loss(self, node: str) -> _Reading:
        if self.stress is None or not self.stress.scenarios:
            return _Reading(None, "No stress scenario can be priced.")
        pnl = {found.name: found.pnl if node == ENTITY else found.books[node] for found in self.stress.scenarios}
        worst = min(pnl, key=pnl.__getitem__)
        notes = [f"{worst}."] * (pnl[worst] < 0) + [f"Not priced: {some(self.stress.unpriced)}."] * bool(
            self.stress.unpriced
        )
        return _Reading(max(0.0, -pnl[worst]), " ".join(notes) or None, not self.stress.unpriced)

    @cached_property
    def _dv01s(self) -> dict[str, float] | InputError:
        try:
            book = self.day.stressed_book
            dv01s = book.dv01([Shock("rate", 1, "bp")])[:, 0]
        except InputError as refusal:
            return refusal
        return by_node(book.portfolio.books, dv01s) | {ENTITY: float(dv01s.sum())}

    def _dv01(self, node: str) -> _Reading:
        if isinstance(self._dv01s, InputError):
            return _Reading(None, self._dv01s.findings[0].message)
        return _Reading(abs(self._dv01s[node]))


def _below(node: str, books: list[str]) -> list[str]:
    return [book for book in books if node == ENTITY or within(book, [node])]


def _status(reading: _Reading, limit: float, warn_at: float) -> LimitStatus:
    if reading.used is not None and reading.used > limit:
        return "breach"
    if reading.used is None or not reading.whole:
        return "unmeasured"
    return "warning" if reading.used / limit >= warn_at else "within"


def _use(key: str, scope: str, name: str, limit: float, reading: _Reading, warn_at: float) -> LimitUse:
    if reading.so_far is not None and reading.so_far > limit:
        reading = _Reading(reading.so_far, reading.note)
    share = None if reading.used is None else reading.used / limit
    figures = {"limit": limit, "used": reading.used, "share": share, "status": _status(reading, limit, warn_at)}
    labels = {"key": key, "measure": key.partition(":")[0], "scope": scope, "name": name, "note": reading.note}
    return LimitUse.model_validate(labels | figures)


def _expected_losses(day: TradingDay, note: str | None) -> dict[str, _Reading]:
    """Return each issuer's one-year default probability x its jump to default. Migration is no part of it."""
    exposure, found = credit_exposure(day), {}
    assert exposure is not None
    book = exposure.book
    for issuer, chance, jump in zip(book.issuers, book.probabilities[:, -1].tolist(), book.losses[:, -1].tolist()):
        unbounded = None if chance else "Its default probability is zero, so this limits nothing: set jump_to_default."
        found[name_key(issuer)] = _Reading(chance * max(jump, 0.0), " ".join(filter(None, [unbounded, note])) or None)
    return found


def _issuer_readings(
    readings: _Readings, credit: Credit | None, measure: str, limits: dict[str, float]
) -> Iterator[tuple[str, float, _Reading]]:
    """Yield the limit and its use for each issuer named and, with `ENTITY` among them, for every other issuer held."""
    if credit is None:
        yield from ((name, limit, _Reading(None, "No issuers are given in credit/.")) for name, limit in limits.items())
        return
    outside = readings.day.books_outside_model if measure == "expected_loss" else readings.outside()
    unseen = [counted(credit.left_out, "position")] * bool(credit.left_out) + readings.vectored + outside
    note = f"Without {some(unseen)}." if unseen else None
    held = {name_key(line.name): _Reading(max(line.jump_to_default, 0.0), note) for line in credit.issuers}
    if measure == "expected_loss" and limits:
        held = _expected_losses(readings.day, note)
    known = {name_key(name): name for name in readings.day.inputs.tables["issuers"]["issuer"].unique()}
    named = {name: limit for name, limit in limits.items() if name != ENTITY}
    if ENTITY in limits:
        keys = set(map(name_key, named))
        named |= {line.name: limits[ENTITY] for line in credit.issuers if name_key(line.name) not in keys}
    for name, limit in named.items():
        if name_key(name) in known:
            yield name, limit, held.get(name_key(name), _Reading(0.0, note))
        else:
            yield name, limit, _Reading(None, f"There is no such issuer.{suggestion(name, sorted(known.values()))}")


def limit_use(
    day: TradingDay,
    risk: DayRisk | None,
    stress: StressTests | None,
    credit: Credit | None,
    only: Collection[str] = MEASURES.keys(),
) -> list[LimitUse]:
    """Return the use of each limit: the gravest first, and then the fullest."""
    settings, uses = day.settings.limits, []
    of_books = [(m, book, limit) for m in only if m not in BY_ISSUER for book, limit in getattr(settings, m).items()]
    readings = _Readings(day, risk, stress)
    for measure, written, limit in of_books:
        node = tidy_book(written)
        scope, name = ("entity", "All books") if node == ENTITY else ("book", node)
        uses.append(_use(f"{measure}:{written}", scope, name, limit, readings.read(measure, node), settings.warn_at))
    for measure in (measure for measure in BY_ISSUER if measure in only):
        for issuer, limit, reading in _issuer_readings(readings, credit, measure, getattr(settings, measure)):
            name = "Each issuer" if issuer == ENTITY else issuer
            uses.append(_use(f"{measure}:{issuer}", "issuer", name, limit, reading, settings.warn_at))
    return sorted(uses, key=lambda use: (list(STATUSES).index(use.status), -(use.share or 0.0)))


def limit_findings(uses: list[LimitUse]) -> list[Finding]:
    """Return a warning for each limit that is breached, nearly used up or unmeasured."""
    return [
        warning(
            f"limit_{use.status}",
            use.described,
            file="regcap.toml" if use.status == "unmeasured" else None,
            column=f"limits.{use.measure}" if use.status == "unmeasured" else None,
            book=use.name if use.scope == "book" else None,
        )
        for use in uses
        if use.status != "within"
    ]
