"""Prints a tree of causes."""

import datetime as dt
from collections.abc import Iterator, Sequence

from cli.terminal import money, print_table, say
from schemas.explanation import Cause, Explanation

PRINTED_LINES = 3


def print_explanation(explained: Explanation, date: dt.date, levels: int, lines: int) -> None:
    """Print the change in the charge, then that in the latest VaR and stressed VaR."""
    source = f"v{explained.against_version}" if explained.against_version else "(not reported)"
    if explained.book:
        say(f"The share of {explained.book}", "bold")
    tables = {"Charge": explained, "Ten-day VaR": explained.var, "Ten-day stressed VaR": explained.stressed_var}
    for title, change in tables.items():
        if change is None or (change is not explained and not any(part.amount for part in change.parts)):
            continue
        if change is not explained:
            say()
        parts = [part for part in change.parts if change is explained or part.amount]
        rows = [
            [f"{title} of {explained.against} {source}", money(change.start), ""],
            *_rows(parts, 1, levels, lines),
            [f"{title} of {date}", money(change.end), ""],
            ["Change", money(change.change), ""],
        ]
        print_table(["", "", ""], rows)


def _rows(causes: Sequence[Cause], depth: int, levels: int, lines: int) -> Iterator[list[str]]:
    for cause in causes:
        # A desk whose change is all one book's shares that book's line.
        while cause.level == "book" and [part.level for part in cause.parts] == ["book"]:
            cause = cause.parts[0]
        yield ["  " * depth + cause.name, money(cause.amount), ": ".join(filter(None, [cause.change, cause.detail]))]
        if depth < levels:
            yield from _rows(cause.largest(lines), depth + 1, levels, lines)
