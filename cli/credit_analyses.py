"""The analyses of `regcap credit`: their options, and how each is printed."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.charts import print_bars
from cli.terminal import money, print_table, say

if TYPE_CHECKING:
    from schemas.credit_analyses import CreditStress, CreditVolatility, Defaults, MarketAndCredit, PoolTranches

MOST_ROWS_SHOWN = 15
MOST_TRANCHES = 20


def _finite(number: float | None) -> float | None:
    if number is not None and not math.isfinite(number):
        raise typer.BadParameter("Give a number.")
    return number


def _number(help: str, least: float, most: float, metavar: str = "X") -> Any:
    return typer.Option(min=least, max=most, metavar=metavar, callback=_finite, help=help, show_default=False)


Stress = Annotated[bool, typer.Option("--stress", help="The IRC under four stresses, each alone and all together.")]
Downgrade = Annotated[int | None, _number("Stress: grades by which each issuer falls; 1 by default.", 0, 30, "N")]
Multiple = Annotated[float | None, _number("Stress: multiple of default probabilities; 2 by default.", 1, 1000)]
Cut = Annotated[float | None, _number("Stress: share of each recovery that is lost; 0.25 by default.", 0, 1)]
Rise = Annotated[float | None, _number("Stress: what is added to each correlation; 0.2 by default.", 0, 1)]
Tranches = Annotated[bool, typer.Option("--tranches", help="Default times, and the tranches of the long issuers.")]
Attachments = Annotated[
    str | None, typer.Option(metavar="LIST", help="Where tranches part, in percent; 3,7,15,30 by default.")
]
Years = Annotated[int, typer.Option(min=1, max=30, metavar="N", help="The horizon of --tranches and --defaults.")]
WithMarket = Annotated[bool, typer.Option("--with-market", help="Market and credit risk together, over a year.")]
Deviation = Annotated[float | None, _number("A year's deviation of market P&L, in place of VaR's.", 0, 1e18)]
Volatility = Annotated[bool, typer.Option("--volatility", help="Each issuer's deviation of value over a year.")]
JointDefaults = Annotated[bool, typer.Option("--defaults", help="Joint defaults, and default over several years.")]


def attachment_shares(text: str | None) -> list[float]:
    """Return the fractions that a list of percents gives, or refuse it."""
    try:
        percents = [float(part) for part in ("3,7,15,30" if text is None else text).split(",")]
    except ValueError:
        percents = []
    if not 0 < len(percents) <= MOST_TRANCHES or not all(0 <= percent <= 100 for percent in percents):
        raise typer.BadParameter(f"Give --attachments as up to {MOST_TRANCHES} percents from 0 to 100, as in 3,7,15.")
    return [percent / 100 for percent in percents]


def _stress(found: "CreditStress") -> None:
    print_table(
        ["Stress", "99.9% loss", "Change", "Standard error", "Expected loss"],
        [[s.name, *map(money, (s.irc, s.change, s.standard_error, s.expected_loss))] for s in found.scenarios],
    )
    say()
    print_bars(("Stress", "99.9% loss"), [(s.name, s.irc) for s in found.scenarios])


def _tranches(found: "PoolTranches") -> None:
    names = [f"{100 * one.attachment:g}-{100 * one.detachment:g}%" for one in found.tranches]
    rows = [
        [name, money(t.expected_loss), money(t.standard_error), f"{t.chance_of_loss:.2%}", f"{t.fair_spread_bp:,.1f}"]
        for name, t in zip(names, found.tranches)
    ]
    print_table(
        [f"Tranche of {found.face:,.0f}", "Expected loss", "Standard error", "Chance of loss", "Fair spread, bp"],
        [*rows, ["Pool", money(found.expected_loss), None, None, None]],
    )
    say()
    print_table(
        ["Expected loss at correlation", *(f"{at.correlation:g}" for at in found.by_correlation)],
        [[name, *(money(at.expected_losses[n]) for at in found.by_correlation)] for n, name in enumerate(names)],
    )
    say()
    chances = [(str(year), chance) for year, chance in enumerate(found.first_default_by_year, start=1)]
    print_bars(("By year", "Some default"), chances, "{:.2%}".format)


def _with_market(found: "MarketAndCredit") -> None:
    figures = [("Market alone", found.market_loss), ("Credit alone (the IRC)", found.irc)]
    figures += [(f"Together, at a correlation of {one.correlation:g}", one.loss) for one in found.together]
    print_bars(("One year", "99.9% loss"), [*figures, ("Added", found.market_loss + found.irc)])


def _volatility(found: "CreditVolatility") -> None:
    rows = [
        [i.name, i.rating, *map(money, (i.expected_loss, i.volatility, i.with_recovery_risk))] for i in found.issuers
    ]
    _first_rows(["Issuer", "Rating", "Expected loss", "Volatility", "With recovery risk"], rows)


def _defaults(found: "Defaults") -> None:
    if found.cumulative:
        print_table(
            ["Default by year", *map(str, range(1, found.years + 1))],
            [[rating, *(f"{chance:.3%}" for chance in chances)] for rating, chances in found.cumulative.items()],
            fold=True,
        )
        say()
    rows = [
        [
            *(pair.first, pair.second, f"{pair.asset_correlation:.3f}", f"{pair.joint_probability:.4%}"),
            "-" if pair.default_correlation is None else f"{pair.default_correlation:.3f}",
        ]
        for pair in found.pairs
    ]
    if rows:
        _first_rows(["Issuer", "With", "Asset correlation", "Both in a year", "Default correlation"], rows)


def _first_rows(header: list[str], rows: list[list[str]]) -> None:
    print_table(header, rows[:MOST_ROWS_SHOWN])
    if len(rows) > MOST_ROWS_SHOWN:
        say(f"{len(rows) - MOST_ROWS_SHOWN:,} more; --json has them all.", "dim")


_PRINTERS: dict[str, Any] = {
    "stress": _stress,
    "tranches": _tranches,
    "with_market": _with_market,
    "volatility": _volatility,
    "defaults": _defaults,
}


def print_analyses(analyses: dict[str, Any]) -> None:
    """Print each analysis, with its notes and its meaning."""
    for key, found in analyses.items():
        say()
        _PRINTERS[key](found)
        for note in getattr(found, "notes", ()):
            say(note, "dim")
        say(found.meaning)
