"""The risk factors: their quotes as sealed, and the books that each moves."""

from console.review.checks import findings_table
from console.review.shown import Shown
from console.review.view import View, chart_by_day, filled, series
from console.review.why import causes_table
from console.tables import Column, Table
from regcap.queries.sealed_day import SealedDay
from regcap.queries.sealed_factors import factor_of, last_quotes

_MOST_LINES, _DAYS_DRAWN = 6, 520


def factors(shown: Shown) -> View:
    """Return every factor with its last two quotes."""
    columns = [
        Column("name", "Factor", link=shown.opens("factor")),
        *(Column(key, key.capitalize()) for key in ("kind", "currency", "curve", "tenor", "unit", "proxy")),
        Column("date", "Last quoted", "date"),
        Column("quote", "Quote", "quote"),
        Column("before", "Quote before", "quote"),
        Column("change", "Change", "quote"),
    ]

    def made(sealed: SealedDay) -> View:
        table = shown.table(
            "factors", "Factors", columns, last_quotes(sealed), note="as quoted", empty="This run has no factors."
        )
        return View(
            "Factors",
            links=[("Those that made or lost most", shown.link("pnl"))] * bool(shown.results.pnl),
            tables=[table],
        )

    return shown.slowly("The factors", None, made)


def factor(shown: Shown, name: str) -> View:
    """Return a factor, or a curve or surface: its quotes, the books that it moves, and its causes."""
    results = shown.results
    causes = causes_table(shown, results.explanation, "factor", [name])

    def made(sealed: SealedDay) -> View:
        if (found := factor_of(sealed, name)) is None:
            lead = ["This run has no quotes under this name. It may be a risk factor in the workings of a charge."]
            return View(name, "Factors", lead=lead, links=[("The charge", shown.link("charge"))], tables=filled(causes))
        names, recent = found.quotes.column_names[1:], found.quotes.slice(0, _DAYS_DRAWN).to_pydict()
        drawn = names[:: -(-len(names) // _MOST_LINES)]
        lines = [series(one, recent[one][::-1]) for one in drawn]
        of_book = [Column("name", "Book", link=shown.opens("book")), Column("pnl", "The day’s P&L from it", "money")]
        of_book.append(Column("sensitivity", f"P&L if it rose by {found.rise}", "money"))
        of_quote = [Column("date", "Date", "date"), *(Column(one, one, "quote") for one in names)]
        return View(
            name,
            "Factors",
            warnings=found.notes,
            lead=[f"It moved by {found.move} on the day."] if found.move else [],
            charts=chart_by_day("Quotes", recent["date"][::-1], lines, ""),
            tables=filled(
                shown.table("books", "The books that it moves", of_book, found.books),
                causes,
                findings_table(shown, [one for one in results.findings if one.factor in names]),
                Table("quotes", "Quotes", of_quote, found.quotes, "as sealed"),
            ),
        )

    return shown.slowly("The factor", name, made)
