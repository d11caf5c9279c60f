"""A front office's vectors for expected shortfall: each book's P&L by set, risk class and liquidity horizon."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
import pandas as pd

from regcap.arrays import Dates
from regcap.books import within
from regcap.capital.internal_models.scope import Scope
from regcap.rules.frtb.internal_models import ALL, CLASSES
from regcap.wording import counted, some
from schemas.cells import cells
from schemas.columns import LIQUIDITY_HORIZONS, SHORTFALL_SETS
from schemas.findings import Finding, error, info, raise_errors, warning

NAMES = (ALL, *CLASSES)
Cascades: TypeAlias = np.ndarray
"""P&L by risk class (`NAMES`), horizon, group of positions and scenario."""
WIDEST_GAP = 0.25
"""Between the classes' sum and their total, as a share of the set's largest vector."""
_Given = set[tuple[str, int]]


def _fault(book: str, message: str, column: str) -> Finding:
    return error("shortfall_vectors", f"Book {book}: {message}", file="vectors/", column=column, book=book)


class SuppliedShortfall:
    """The vectors of a scope's books. That of horizon h is the P&L when only factors of h days or more move.

    Raises `InputError` unless each book's sets, classes and horizons fit together.
    """

    def __init__(self, scope: Scope) -> None:
        self.date, table = scope.day.date, scope.day.shortfall_vectors
        named = [] if table is None else sorted(table["book"].unique())
        self.books: list[str] = [book for book in named if scope.desk_of(book) >= 0]
        self.desks = np.array([scope.desk_of(book) for book in self.books], dtype=np.intp)
        self.replacing = [book for book in self.books if book not in scope.vectored]
        """The books whose positions, if they have any, the vectors stand for."""
        self.findings: list[Finding] = []
        if strays := sorted(set(named) - set(self.books)):
            message = f"The expected-shortfall vectors of {some(strays)} are of no desk, and are not read."
            self.findings.append(warning("vectors_of_no_desk", message, file="vectors/", column="book"))
        advice = f"Supply the sets {', '.join(SHORTFALL_SETS)}."
        faults = [
            _fault(book, f"it is given as vectors, but has none for expected shortfall. {advice}", "set")
            for book in scope.vectored
            if not within(book, self.books)
        ]
        if table is not None and self.books:
            rows = table[table["book"].isin(self.books)]
            self._rows = rows.assign(risk_class=cells(rows, "risk_class").fillna(ALL))
            faults += self._faults()
        raise_errors(faults)

    def _faults(self) -> Iterator[Finding]:
        kinds = self._rows[["book", "set", "risk_class", "liquidity_horizon"]].drop_duplicates()
        given: dict[str, dict[str, _Given]] = {book: {name: set() for name in SHORTFALL_SETS} for book in self.books}
        for book, name, risk_class, horizon in kinds.itertuples(index=False):
            given[book][name].add((risk_class, int(horizon)))
        for book, sets in given.items():
            if within(book, set(self.books) - {book}) and book in self.replacing:
                yield _fault(book, "a book above it has vectors too, so it would count twice. Keep one level.", "book")
            elif fault := next(_misfits(sets), None):
                yield _fault(book, *fault)
            elif any(len({name for name, _ in own}) > 1 and (ALL, 10) not in own for own in sets.values()):
                message = f"Book {book} has no vectors of all classes together, so its classes are added up."
                self.findings.append(info("classes_added", message, file="vectors/", column="risk_class", book=book))

    def dates(self, name: str) -> Dates:
        """Return the scenario dates that any book gives for a set."""
        return np.unique(self._rows["scenario"][self._rows["set"] == name].to_numpy("datetime64[D]"))

    def on(self, name: str, dates: Dates) -> Cascades:
        """Return a set's P&L by book on these dates. Raises `InputError` if a vector lacks one."""
        pnl = np.zeros((len(NAMES), len(LIQUIDITY_HORIZONS), len(self.books), len(dates)))
        if not self.books:
            return pnl
        rows, faults = self._rows[self._rows["set"] == name], dict[object, Finding]()
        for (book, risk_class, horizon), vector in rows.groupby(["book", "risk_class", "liquidity_horizon"]):
            amounts = pd.Series(vector["pnl"].to_numpy(), vector["scenario"]).reindex(dates.astype("datetime64[s]"))
            if len(lacking := dates[amounts.isna()]):
                message = (
                    f"its `{name}` vector of {self.date} for {risk_class} at {horizon:g} days lacks "
                    f"{counted(len(lacking), 'scenario')} ({some(lacking.tolist())}). "
                    f"Give the {len(dates)} business days from {dates[0]} to {dates[-1]}."
                )
                faults.setdefault(book, _fault(str(book), message, "scenario"))
            place = NAMES.index(risk_class), LIQUIDITY_HORIZONS.index(horizon), self.books.index(str(book))
            pnl[place] = amounts.to_numpy()
        raise_errors(faults.values())
        without_total = ~np.isin(self.books, rows["book"][rows["risk_class"] == ALL].unique().tolist())
        pnl[0][:, without_total] = pnl[1:].sum(axis=0)[:, without_total]
        return pnl

    def doubts(self, pnl: np.ndarray) -> Iterator[Finding]:
        """Yield a warning for each book whose classes are far from their total. `pnl` has the `Cascades` of each set.

        Only the joint effects of classes lie between the two, so a wide gap means that some vector is lost or wrong.
        """
        gaps = np.linalg.norm(pnl[:, 0] - pnl[:, 1:].sum(axis=1), axis=-1)
        sizes = np.linalg.norm(pnl, axis=-1).max(axis=(1, 2))[:, None]
        for place, book in enumerate(self.books):
            if len(wide := np.argwhere((gaps > WIDEST_GAP * sizes)[..., place])):
                name, horizon = SHORTFALL_SETS[wide[0, 0]], LIQUIDITY_HORIZONS[wide[0, 1]]
                message = (
                    f"Book {book}: its `{name}` vectors of the classes at {horizon} days add up to far from that of "
                    "all classes together. Check that none is left out, or in another sign or unit."
                )
                yield warning("classes_differ", message, file="vectors/", column="risk_class", book=book)


def _misfits(sets: dict[str, _Given]) -> Iterator[tuple[str, str]]:
    """Yield what is wrong with one book's vectors, and the column to look at. Horizons left off the end are zero."""
    for name, given in sets.items():
        if not given:
            yield f"it has no `{name}` vectors. Supply them; zeros say that the set has none of its risk.", "set"
        if not (by_class := {horizon for risk_class, horizon in given if risk_class != ALL}):
            yield f"its `{name}` vectors have no risk class. Half of the IMCC needs each class alone.", "risk_class"
        wanted = {(one, shorter) for one, longest in given for shorter in LIQUIDITY_HORIZONS if shorter < longest}
        if together := {horizon for risk_class, horizon in given if risk_class == ALL}:
            wanted |= {(ALL, horizon) for horizon in by_class}
        for risk_class, horizon in sorted(wanted - given):
            message = f"it has no `{name}` vector for {risk_class} at {horizon} days."
            yield (
                f"{message} Each horizon's moves the factors of that horizon and all longer ones.",
                "liquidity_horizon",
            )
        for horizon in sorted(together - by_class):
            yield f"its `{name}` vectors have {horizon} days for all classes, but for no one class.", "risk_class"
    for has, lacks in ((1, 0), (1, 2), (2, 1)):
        for risk_class, horizon in sorted(sets[SHORTFALL_SETS[has]] - sets[SHORTFALL_SETS[lacks]]):
            message = f"{risk_class} at {horizon} days is in `{SHORTFALL_SETS[has]}` but not `{SHORTFALL_SETS[lacks]}`."
            yield f"{message} Supply it.", "set"
