"""`regcap decompose` and `regcap allocate`."""

from typing import TYPE_CHECKING, Annotated

from cli import performance
from cli.options import HERE, Date, Folder, Json, text_option
from cli.terminal import money, print_findings, print_json, print_table, say
from cli.what_if import percent

if TYPE_CHECKING:
    from schemas.allocation import CapitalUse
    from schemas.decomposition import Part

MOST_ROWS_SHOWN = 20
_GROUPINGS = {"factor": "Factor", "curve": "Curve or factor", "risk_class": "Risk class"}
Whole = Annotated[str | None, text_option("--book", "Take this book, with all below it, as the whole.")]


def decompose(date: Date, book: Whole = None, workspace: Folder = HERE, as_json: Json = False) -> None:
    """One-day VaR by book, position and factor. Nothing is recorded.

    Stand-alone: the part by itself. Component: its share of the total. Incremental: what the total loses without it.
    Marginal: the rise for one more unit of market value, or of sensitivity to a factor.
    """
    from regcap.queries.allocation import decompose_var

    split = decompose_var(workspace, date, book)
    if as_json:
        print_json(split)
        return
    title = f"{date}, {split.book or 'all books'}: one-day {split.method} VaR {money(split.var)} {split.currency}"
    say(f"{title}, undiversified {money(split.undiversified_var)}", "bold")
    _print_parts("Book", [*split.books], [])
    _print_parts("Position", [*split.positions], [split.other_positions, split.vectors], MOST_ROWS_SHOWN)
    _print_parts(_GROUPINGS[split.factors_by], [*split.factors], [split.vectors], MOST_ROWS_SHOWN)
    if split.factors_by != "factor":
        say("There is too much to revalue factor by factor. Name a smaller book with --book.", "dim")
    print_findings([finding for finding in split.findings if finding.severity != "info"], most_alike=2)


def _print_parts(title: str, parts: list["Part"], closing: list["Part | None"], most: int | None = None) -> None:
    def row(part: "Part") -> list[object]:
        marginal = None if part.marginal_var is None else f"{part.marginal_var:.6f}"
        amounts = map(money, (part.standalone_var, part.component_var, part.incremental_var))
        return [part.name, *amounts, percent(part.share), marginal]

    if not parts:
        return
    say()
    header = [title, "Stand-alone", "Component", "Incremental", "Share", "Marginal"]
    print_table(header, map(row, [*parts[:most], *filter(None, closing)]))
    if most is not None and len(parts) > most:
        say(f"These are the {most} largest of {len(parts):,}. --json gives the others.", "dim")


def allocate(
    date: Date,
    measured: performance.Shown = False,
    benchmark: performance.Benchmarks = None,
    risk_free: performance.RiskFree = None,
    after_funding: performance.Funded = None,
    base: performance.Bases = None,
    liabilities: performance.Owed = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """The charge by book, and each book's return on it. Nothing is recorded.

    It takes the day's latest run, or without one the files as they are. The flags take the place of the settings
    under `[performance]`.
    """
    from regcap.queries.allocation import allocate_capital

    use = allocate_capital(
        workspace,
        date,
        benchmark=benchmark or None,
        risk_free=risk_free,
        after_funding=after_funding,
        base=performance.base_given(base),
        liabilities=liabilities,
    )
    if as_json:
        print_json(use)
        return
    source = f"version {use.version}" if use.version else "not yet run"
    say(f"{date}, {source}: a charge of {money(use.total)} {use.currency}\n", "bold")
    _print_charges(use)
    _print_returns(use)
    asked = measured or base or risk_free is not None or after_funding is not None
    if (found := use.performance) and (asked or found.benchmarks or found.liabilities):
        performance.print_performance(found, every_book=measured)
    print_findings([finding for finding in use.findings if finding.severity != "info"], most_alike=2)


def _print_charges(use: "CapitalUse") -> None:
    alone = any(book.standalone_charge is not None for book in use.books)
    header = ["Book", *(one.name for one in use.components), *["Alone"] * alone, "Charge", "Share"]
    rows: list[list[object]] = []
    for book in use.books:
        amounts = [*(book.components[one.key] for one in use.components), *[book.standalone_charge] * alone]
        rows.append([book.name, *map(money, [*amounts, book.charge]), percent(book.share)])
    blanks = [None] * (len(header) - 3)
    rows += [[f"Not allocated: {one.name}", *blanks, money(one.charge), percent(one.share)] for one in use.unallocated]
    print_table(header, rows, fold=True)
    for one in (one for one in use.components if one.pro_rata):
        say(f"{one.name}: {money(one.pro_rata)} names no book, and is shared pro rata to the books' other charges.")


def _print_returns(use: "CapitalUse") -> None:
    if use.total_return is None:
        return
    rows = [
        (
            *(line.name, line.days, money(line.pnl), money(line.annual_pnl), percent(line.return_on_capital)),
            None if line.sharpe_ratio is None else f"{line.sharpe_ratio:.2f}",
        )
        for line in [*use.returns, use.total_return]
    ]
    say()
    print_table(["Book", "Days", "Actual P&L", "A year", "Return on capital", "Sharpe ratio"], rows, fold=True)
