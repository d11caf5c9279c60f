"""The standardised charge of the desks in the models, and of all else."""

from collections.abc import Iterator

import numpy as np

from regcap.arrays import Indices, Mask
from regcap.books import tidy_book, within
from regcap.capital.frtb.measure import measured
from regcap.capital.frtb.standardised_approach import Approach
from regcap.capital.internal_models.scope import Scope
from regcap.inputs.tables.crif import TABLE as CRIF
from regcap.rules.frtb.rulebook import Rulebook
from regcap.wording import counted, some
from schemas.findings import Finding, info, warning

_SECURITISED = ("CSR_SNC", "CSR_SC", "DRC_SNC", "DRC_SC")


class StandardisedParts:
    """The day's sensitivities, each with the desk whose model may cover it. No figure has the EU's multiplier."""

    def __init__(self, scope: Scope, rules: Rulebook) -> None:
        day, table = scope.day, measured(scope.day).sensitivities
        assert table is not None
        self.approach, self._count = Approach(table, rules, day.date), len(scope.desks)
        books, types = (self.approach.coded.texts(column) for column in ("book", "risk_type"))
        desks = books.map(scope.desk_of).array()
        barred = types.map(lambda name: name.startswith(_SECURITISED)).array()
        if day.positions is not None and scope.barred.any():
            barred = barred | table["position"].isin(day.positions["id"][scope.barred]).to_numpy()
        # CRIF rows come last. No model sees their trades, unless their book is also given in another form.
        covered = [*scope.vectored, *map(tidy_book, rules.settings.from_crif)]
        held = [book for book in (*scope.vectored, *day.books.positioned) if within(book, covered)]
        seen = books.map(lambda book: within(book, held) or any(within(one, [book]) for one in held)).array()
        unseen = (np.arange(len(table)) >= len(table) - len(day.rows(CRIF))) & ~seen
        self.desks: Indices = np.where(barred | unseen, -1, desks)
        """Each row's desk, or -1 if it stays on the standardised approach whatever the tests say."""
        left_out = (books.take(np.flatnonzero(rows & (desks >= 0))).values for rows in (barred, unseen & ~barred))
        self.findings = list(_carved_out(*left_out))

    def rows(self, desks: Mask) -> Mask:
        """Mark the rows that the models of these desks cover."""
        return np.append(desks, False)[self.desks]

    def charge(self, rows: Mask) -> float:
        """Return the standardised charge of these rows together."""
        return self.approach.total if rows.all() else self.approach.scaled(rows).total if rows.any() else 0.0

    def parts(self, rows: Mask) -> dict[str, float]:
        """Return what each risk class and type adds to the charge of these rows."""
        return self.approach.scaled(rows).by_class().parts() if rows.any() else {}

    def alone(self) -> list[float]:
        """Return the standardised charge of each desk alone."""
        return self.approach.totals(self.desks + 1, self._count + 1)[1:]

    def by_book(self, rows: Mask) -> dict[str, float]:
        """Return each book's Euler contribution to the charge of these rows."""
        books, places = self.approach.coded.texts("book"), np.flatnonzero(rows)
        if not len(places):
            return {}
        own, contributions = books.take(places), self.approach.scaled(rows).contributions[places]
        return dict(zip(own.values, np.bincount(own.codes, contributions).tolist()))


def _carved_out(barred: list[str], unseen: list[str]) -> Iterator[Finding]:
    if barred:
        message = (
            f"Securitisations, and funds that are not looked through, stay on the standardised approach in "
            f"{counted(len(barred), 'book')} of the desks: {some(barred)}."
        )
        yield info("carved_out", message, file="positions/")
    if unseen:
        message = (
            f"The CRIF rows of {some(unseen)} are of trades that no model sees, and stay on the standardised approach. "
            "To model them, supply the book's vectors; or its positions, and list it in from_crif under [frtb]."
        )
        yield warning("crif_not_modelled", message, file="crif/", column="PortfolioID")
