"""`regcap budget`."""

from typing import Annotated, Literal

import typer

from cli.charts import print_bars
from cli.options import HERE, Date, Folder, Json, name_option, named_amounts
from cli.terminal import money, print_findings, print_json, print_table, say

Total = Annotated[float, typer.Option(metavar="AMOUNT", help="The entity's one-day VaR to share.", show_default=False)]
By = Annotated[
    Literal["size", "risk"], name_option("What the weights are: size (of the limits) or risk (shares of it).")
]
Weights = Annotated[
    list[str] | None,
    typer.Option(
        "--weight",
        metavar="BOOK=N",
        help="Repeat it for each sibling. By default sizes are today's VaRs, and shares are equal.",
    ),
]
Additive = Annotated[
    bool, typer.Option("--additive", help="Propose limits that add up, as if every correlation were 1.")
]


def budget(
    date: Date,
    total: Total,
    by: By = "size",
    weights: Weights = None,
    additive: Additive = False,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Share a total VaR down the book tree, as limits ready to paste. Nothing is recorded."""
    from regcap.queries.allocation import risk_budget

    found = risk_budget(workspace, date, total, by, named_amounts(weights or [], "--weight"), additive)
    if as_json:
        return print_json(found)
    say(f"{date}, a one-day VaR of {money(total)} {found.currency}, shared by {by}\n", "bold")
    rows = [
        [
            *(book.name, money(book.var), money(book.limit), money(book.additive_limit), f"{book.risk_share:.1%}"),
            *(
                f"{ratio.value:,.1f} ({ratio.standard_error:,.1f})" if (ratio := book.pnl_over_component_var) else None,
                book.rank,
            ),
        ]
        for book in found.books
    ]
    header = ["Book", "VaR today", "Limit", "At correlation 1", "Risk share", "P&L / component (error)", "Rank"]
    print_table(header, rows, fold=True)
    say()
    desks = [(book.name, book.additive_limit if additive else book.limit) for book in found.books if not book.depth]
    print_bars(("Desk", "Proposed"), desks)
    say(f"\n{found.meaning}")
    print_findings([finding for finding in found.findings if finding.severity != "info"], most_alike=2)
    say(f"\n{found.limits_table}")
