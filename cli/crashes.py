"""CrashMetrics, for `regcap stress` and `regcap hedge`."""

from typing import TYPE_CHECKING, Annotated

import typer

from cli.charts import print_bars
from cli.terminal import money, print_table, say

if TYPE_CHECKING:
    from schemas.crashes import CrashHedge, CrashMetrics

Crash = Annotated[
    str | None,
    typer.Option("--crash", metavar="FACTOR", help="CrashMetrics: the worst of all moves in this benchmark price."),
]
TwoDay = Annotated[
    bool, typer.Option("--two-day", help="With --crash: fit two-day moves, for markets that close at other hours.")
]
Costs = Annotated[
    list[str] | None,
    typer.Option("--cost", metavar="ID=AMOUNT", help="With --crash: the cost of dealing one unit; repeat for several."),
]
Limits = Annotated[
    list[str] | None,
    typer.Option("--limit", metavar="ID=QUANTITY", help="With --crash: the most to buy or sell; repeat for several."),
]
EVERY = 10


def amounts_by_id(pairs: list[str] | None, option: str) -> dict[str, float]:
    """Return the amounts of an option that is written ID=AMOUNT, or refuse it."""
    found: dict[str, float] = {}
    for pair in pairs or ():
        name, _, amount = (part.strip() for part in pair.rpartition("="))
        try:
            if not name or name in found:
                raise ValueError(name)
            found[name] = float(amount)
        except ValueError:
            message = f"Write '{pair}' as an instrument's id and a number, such as PUT=2.5, once for each."
            raise typer.BadParameter(message, param_hint=option) from None
    return found


def print_crash(crash: "CrashMetrics") -> None:
    """Print the crash curve, and the desks at its lowest point."""
    from regcap.books import desks_of

    say(f"{crash.date}, P&L in {crash.currency} in a crash of each size; a loss is negative", "bold")
    points = {point.move: point.pnl for point in (*crash.curve[::EVERY], crash.worst)}
    bars = [(f"{move:+.2%}", pnl) for move, pnl in sorted(points.items())]
    print_bars((crash.benchmark, "P&L"), bars, marks={f"{crash.worst.move:+.2%}": "worst"})
    say()
    rows = [[desk, money(crash.books[desk])] for desk in sorted(desks_of(crash.books), key=crash.books.__getitem__)]
    print_table(["Book", f"At {crash.worst.move:+.2%}"], [*rows, ["Total", money(crash.worst.pnl)]])
    say(f"\n{crash.meaning}")


def print_crash_hedge(hedge: "CrashHedge") -> None:
    """Print the crash curve without the hedge and with it."""
    say()
    rows = [[f"{point.move:+.0%}", money(point.before), money(point.after)] for point in hedge.curve[::EVERY]]
    print_table([hedge.benchmark, "P&L before", "With the hedge"], rows)
    say(hedge.meaning)
