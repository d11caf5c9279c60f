"""One day's P&L attribution."""

from regcap.attribution.books import TOTAL, book_tree
from regcap.attribution.gaps import gap_findings
from regcap.attribution.model import ModelPnl, is_large, largest_factors, model_pnl
from regcap.backtest.pnl import SuppliedPnl, supplied_by_day, with_hypothetical
from regcap.books import parts, within
from regcap.trading_book.day import TradingDay
from regcap.wording import some, suggestion
from schemas.findings import InputError, error
from schemas.pnl import CARRY_CONVENTION, Attribution, BookPnl
from schemas.results import DayFigures

MOST_BOOKS_SEALED = 200


def attribute(
    day: TradingDay, book: str | None = None, *, sealed: bool = False, model: ModelPnl | None = None
) -> Attribution:
    """Return why each book made or lost money on the day. With `book`, that book is the whole. Raises `InputError`.

    `sealed` bounds the work and the lists, as a run does. `model` is the model's part, if it is already worked out.
    """
    held = day.before.held_until(day.date)
    if not day.book.has(held.date):
        message = f"The P&L of {day.date} is that of the positions of {held.date}, and there are none. Add them."
        raise InputError(error("no_positions", message, file="positions/"))
    brief, table = sealed and is_large(held), day.inputs.tables["pnl"]
    model = model or model_pnl(held, day.date, with_carry=not brief)
    supplied = supplied_by_day(table[table["date"].dt.date == day.date]).get(day.date, SuppliedPnl())
    # As the back-test does, refuse supplied figures that would be added to the model's for the same positions.
    if not all(within(name, supplied.hypothetical) for name in model.lines):
        derived = {**model.hypothetical, **dict.fromkeys(held.books.vectored)}
        with_hypothetical(DayFigures(date=day.date, source="run"), derived, supplied)
    nodes, notes = book_tree(model, held.books.vectored, supplied), list(model.notes)
    if left_out := sorted(set(held.books.positioned) - set(held.modelled_books)):
        notes.append(f"Books outside the model's permission are not revalued, as in the back-test: {some(left_out)}.")
    if book is not None:
        if book == TOTAL or book not in nodes:
            advice = " It is outside the model's permission." if book in left_out else suggestion(book, nodes)
            raise InputError(error("unknown_book", f"There is no P&L of a book '{book}' on {day.date}.{advice}"))
        nodes = {name: node for name, node in nodes.items() if within(name, [book])}
    whole, names = nodes[book or TOTAL], [name for name in nodes if name != TOTAL]
    if whole.has_vectors:
        notes.append(f"Books given as vectors have only `unexplained` and `other`: {some(held.books.vectored)}.")
    if whole.actual is None:
        notes.append("No actual P&L is supplied, so `other` is zero.")
    elif whole.lacks_actual:
        notes.append("Some books have no actual P&L. Above them, `other` takes their lines out again.")
    if sealed and len(names) > MOST_BOOKS_SEALED:
        notes.append(f"These are {MOST_BOOKS_SEALED} of {len(names):,} books. `regcap pnl` gives them all.")
        names.sort(key=lambda name: (len(parts(name)), -abs(nodes[name].actual or nodes[name].hypothetical or 0), name))
        del names[MOST_BOOKS_SEALED:]
    return Attribution(
        date=day.date,
        against=held.date,
        currency=day.currency,
        book=book,
        actual=whole.actual,
        hypothetical=whole.hypothetical,
        total=whole.lines,
        books=[
            BookPnl(
                name=name,
                depth=len(parts(name)) - 1,
                actual=nodes[name].actual,
                hypothetical=nodes[name].hypothetical,
                **dict(nodes[name].lines),
            )
            for name in sorted(names, key=parts)
        ],
        factors=[] if brief else largest_factors(held, day.date, book),
        carry_convention=CARRY_CONVENTION if model.has_carry else None,
        notes=notes,
        findings=gap_findings(day, nodes),
    )
