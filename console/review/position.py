"""One position: its terms as sealed, and what it did."""

from console.review.checks import findings_table
from console.review.scenarios import by_scenario_day, windows_of
from console.review.shown import Shown
from console.review.view import View, amount_tile, filled
from console.review.why import causes_table
from console.tables import Column
from regcap.queries.sealed_day import SealedDay
from regcap.queries.sealed_position import position_of
from regcap.report.formats import short_date


def position(shown: Shown, name: str) -> View:
    """Return a position's terms beside the day before's, its figures, its causes and its P&L by scenario day."""
    results, currency, windows = shown.results, shown.currency, windows_of(shown)

    def made(sealed: SealedDay) -> View:
        mentions = filled(
            causes_table(shown, results.explanation, "position", [name]),
            findings_table(shown, [one for one in results.findings if one.position == name]),
        )
        if (found := position_of(sealed, name, windows)) is None:
            lead = f"Neither this day nor the day before has a position {name}."
            why = "It may have been left out by an adjustment, or be given only as sensitivities."
            return View(name, "Positions", lead=[lead, why], tables=mentions)
        terms = [
            {"term": term, "now": found.terms.get(term), "before": found.terms_before.get(term)}
            | {
                "changed": "changed"
                if found.terms and found.terms_before and found.terms.get(term) != found.terms_before.get(term)
                else None
            }
            for term in found.terms | found.terms_before
        ]
        columns = [
            Column("term", "Term"),
            Column("now", short_date(results.date)),
            Column("before", "Day before"),
            Column("changed", "Change", "state"),
        ]
        factors = [{"name": factor} for factor in found.factors]
        charts, days = by_scenario_day(shown, found.scenarios)
        book = (found.terms or found.terms_before)["book"]
        return View(
            name,
            "Positions",
            warnings=sealed.differences(),
            lead=[f"{found.label}.", *["It was held on the day before, and is now closed."] * (not found.terms)],
            links=[(book, shown.link("book", name=book))] * (book in shown.books),
            tiles=[
                *amount_tile("Value", found.figures.get("market_value"), currency),
                *amount_tile("VaR contribution", found.figures.get("var_contribution"), currency, "One-day"),
                *amount_tile(
                    "Stressed VaR contribution", found.figures.get("stressed_var_contribution"), currency, "One-day"
                ),
                *amount_tile("Hypothetical P&L", found.pnl, currency, "By the model, as held on the day before"),
            ],
            charts=charts,
            tables=filled(
                shown.table("terms", "Terms", columns, terms, note="as sealed"),
                shown.table(
                    "factors",
                    "What it is priced from",
                    [Column("name", "Factor", link=shown.opens("factor"))],
                    factors,
                    note="",
                ),
                *mentions,
                *days,
            ),
        )

    return shown.slowly("The position", name, made)
