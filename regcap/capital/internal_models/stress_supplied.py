"""The stress losses of the books that are given as vectors."""

from typing import NamedTuple

from regcap.capital.internal_models.non_modellable_tables import STRESS_LOSSES
from regcap.capital.internal_models.scope import Scope
from regcap.inputs.dated import on_days
from regcap.wording import some
from schemas.findings import Finding, InputError, error, warning
from schemas.non_modellable import RiskClass

FILE = "internal_models/stress_losses.csv"


class Supplied(NamedTuple):
    """One book's loss under one factor's stress scenario, at that factor's horizon."""

    book: str
    factor: str
    risk_class: RiskClass
    loss: float


def supplied_losses(scope: Scope) -> tuple[list[Supplied], list[Finding]]:
    """Return the day's rows of the scope's vectored books. Raises `InputError` if such a book has none."""
    day, books = scope.day, scope.vectored
    if not books and day.inputs.tables[STRESS_LOSSES.name].empty:
        return [], []
    rows = on_days(day.inputs.tables[STRESS_LOSSES.name], [day.date])
    named, findings = set(rows["book"]), []
    if lacking := sorted(books.keys() - named):
        message = (
            f"Vectors hold no stress losses, and {day.date} has none for {some(lacking)}. Add rows of date, book, "
            "factor, risk_class and loss; for a book with no non-modellable factor, one row with a loss of 0."
        )
        raise InputError(error("no_stress_losses", message, file=FILE))
    if unused := sorted(name for name in named - books.keys() if _is_stray(scope, name)):
        message = (
            f"The losses of {some(unused)} are not used, as only books given as vectors take them. Check the name."
        )
        findings.append(warning("stress_losses_unused", message, file=FILE, column="book"))
    used = rows[rows["book"].isin(list(books)) & rows["factor"].notna() & rows["risk_class"].notna()]
    return [Supplied(*row) for row in used[list(Supplied._fields)].itertuples(index=False)], findings


def _is_stray(scope: Scope, book: str) -> bool:
    """Say whether a book that is not among the scope's vectored ones lies on one of its desks, or is not known."""
    return scope.desk_of(book) >= 0 or book not in (*scope.day.books.positioned, *scope.day.books.vectored)
