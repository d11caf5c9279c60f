"""`regcap pnl`."""

from typing import Annotated

import typer

from cli.allocation import Whole
from cli.options import HERE, Date, Folder, Json
from cli.terminal import money, print_findings, print_json, print_table, say

Recorded = Annotated[int | None, typer.Option(min=1, metavar="N", help="Take this recorded version's inputs.")]


def pnl(
    date: Date, book: Whole = None, version: Recorded = None, workspace: Folder = HERE, as_json: Json = False
) -> None:
    """Why each book made or lost money on the day. Nothing is recorded.

    It revalues the positions of the business day before. A gain is positive, and the lines sum to actual P&L.
    """
    from regcap.queries.pnl import attribute_pnl
    from schemas.pnl import LINE_TITLES

    found = attribute_pnl(workspace, date, book, version)
    if as_json:
        print_json(found)
        return
    say(f"{date}, {found.book or 'all books'}: P&L in {found.currency} on the positions of {found.against}", "bold")
    say()
    lines = [[LINE_TITLES[name], money(amount)] for name, amount in found.total]
    print_table(["Line", "Amount"], [*lines, ["Actual P&L", money(found.actual)]])
    used = [name for name, _ in found.total if any(round(getattr(one, name), 2) for one in found.books)]
    rows = [[one.name, *(money(getattr(one, name)) for name in [*used, "actual"])] for one in found.books]
    say()
    print_table(["Book", *used, "actual"], rows, fold=True)
    if found.factors:
        say()
        print_table(["Factor", "Move", "P&L alone"], [[one.name, one.move, money(one.amount)] for one in found.factors])
    say()
    for note in filter(None, [found.carry_convention, *found.notes]):
        say(note, "dim")
    print_findings(found.findings)
