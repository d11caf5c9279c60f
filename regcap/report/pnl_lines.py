"""The lines of the P&L attribution by size, and the desks that it shows."""

from schemas.findings import Finding
from schemas.pnl import LINE_TITLES, Attribution, BookPnl, PnlLines
from schemas.results import Results

GAP = "pnl_unexplained"


def gaps(results: Results) -> list[Finding]:
    """Return the findings on P&L that the positions do not explain, the largest first."""
    return [finding for finding in results.pnl.findings if finding.code == GAP] if results.pnl else []


def by_size(lines: PnlLines, least: float = 0.005) -> list[tuple[str, float]]:
    """Return the title and amount of each line that is not nil, the largest first."""
    amounts = ((title, getattr(lines, name)) for name, title in LINE_TITLES.items())
    return sorted((pair for pair in amounts if abs(pair[1]) >= least), key=lambda pair: -abs(pair[1]))


def result_of(pnl: Attribution | BookPnl) -> float:
    """Return the sum of the lines, which is actual P&L where that is supplied."""
    lines = pnl.total if isinstance(pnl, Attribution) else pnl
    return sum(getattr(lines, name) for name in LINE_TITLES)


def desks(pnl: Attribution) -> list[BookPnl]:
    """Return the top books, or those below a lone one. Those with the largest result or line come first."""
    tops = [book for book in pnl.books if book.depth == 0]
    below = [book for book in pnl.books if book.depth == 1]
    # P&L that is supplied for the lone book as a whole is in none of those below it.
    if len(tops) == 1 and below and abs(sum(map(result_of, below)) - result_of(tops[0])) < 0.005:
        tops = below
    return sorted(
        tops, key=lambda book: -max(abs(result_of(book)), *(abs(getattr(book, name)) for name in LINE_TITLES))
    )
