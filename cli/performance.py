"""The flags and tables of `regcap allocate` that measure performance."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.charts import print_bars
from cli.options import named_amounts, text_option
from cli.terminal import money, print_table, say
from regcap.wording import some

if TYPE_CHECKING:
    from schemas.performance import Estimate, Performance

Shown = Annotated[bool, typer.Option("--performance", help="Add every book's risk-adjusted returns and their errors.")]
Benchmarks = Annotated[
    list[str] | None,
    typer.Option("--benchmark", metavar="NAME", help="A factor or book to measure against. Repeat it for several."),
]
RiskFree = Annotated[float | None, typer.Option(metavar="PERCENT", help="The risk-free rate, a year.")]
Funded = Annotated[
    bool | None,
    typer.Option(
        "--after-funding/--before-funding", help="Whether the P&L has paid for its funding.", show_default=False
    ),
]
Bases = Annotated[
    list[str] | None,
    typer.Option("--base", metavar="[BOOK=]N", help="The amount that P&L is a return on; by default, the charge."),
]
Owed = Annotated[str | None, text_option("--liabilities", "The book of liabilities, for surplus at risk.")]


def base_given(bases: list[str] | None) -> float | dict[str, float] | None:
    """Return the one base for every book, or those by book."""
    if bases and len(bases) == 1 and "=" not in bases[0]:
        return named_amounts([f"all={bases[0]}"], "--base")["all"]
    return named_amounts(bases, "--base") if bases else None


def _cell(found: "Estimate | None", form: str) -> str | None:
    return None if found is None else f"{found.value:z{form}} ({found.standard_error:{form}})"


def print_performance(found: "Performance", every_book: bool) -> None:
    """Print the desks' measures, or those of every book, each with its standard error."""
    lines = [*(line for line in found.desks if every_book or not line.depth), *filter(None, [found.total])]

    def column(key: str, form: str) -> list[Any]:
        return [_cell(getattr(line, key), form) for line in lines]

    def table(columns: dict[str, list[Any]]) -> None:
        if filled := {title: cells for title, cells in columns.items() if any(cells)}:
            say()
            print_table(["Book", *filled], zip((line.name for line in lines), *filled.values()), fold=True)

    against = f" against {some([one.name for one in found.benchmarks])}" if found.benchmarks else ""
    say(
        f"\nPerformance{against}, with a risk-free rate of {found.risk_free:.2%}. Standard errors are in brackets.",
        "bold",
    )
    table(
        {
            "P&L a year": column("annual_pnl", ",.0f"),
            "Sharpe": column("sharpe_ratio", ".2f"),
            "Sortino": column("sortino_ratio", ".2f"),
            "Losing year": column("van_ratio", ".0%"),
        }
    )
    betas = {
        f"Beta, {one.name}": [_cell(line.loadings[n].beta, ".2f") if line.loadings else None for line in lines]
        for n, one in enumerate(found.benchmarks)
    }
    table(
        {
            "Alpha a year": column("alpha_amount", ",.0f"),
            "Alpha": column("alpha", ".1%"),
            **betas,
            "Treynor": column("treynor_ratio", ".2f"),
            "Timing": column("market_timing", ".2f"),
        }
    )
    table(
        {
            "Tracking error": column("tracking_error", ".1%"),
            "Information ratio": column("information_ratio", ".2f"),
            "M squared": column("m_squared", ".1%"),
            "Tracking VaR": column("tracking_var", ",.0f"),
            "Surplus at risk": column("surplus_at_risk", ",.0f"),
        }
    )
    if alphas := [(line.name, line.alpha_amount.value) for line in found.desks if line.alpha_amount and not line.depth]:
        say()
        print_bars(("Desk", "Alpha a year"), alphas)
    say()
    if owed := found.liabilities:
        duration = "" if owed.duration is None else f", of duration {owed.duration:z.1f}"
        say(f"Liabilities in {owed.name}: {money(owed.value)}{duration}. Surplus: {money(owed.surplus)}.")
    for note in dict.fromkeys(note for line in lines for note in line.notes):
        say(f"{some([line.name for line in lines if note in line.notes])}: {note}", "dim")
    say(found.meaning)
