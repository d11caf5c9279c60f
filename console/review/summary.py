"""A run's first page."""

from console.review.charge import lines_table
from console.review.models import backtest_tile, desks_table
from console.review.pnl import lines_of
from console.review.shown import Shown
from console.review.view import Tile, View, amount_tile, filled
from console.tables import Column
from regcap.report import causes
from regcap.report.attention import matters
from regcap.report.day_in_words import day_in_words
from regcap.report.formats import Unit, headline, short_date, upper_first
from regcap.report.internal_models import reported
from schemas.limits import limits_counted


def _since(shown: Shown, now: float, before: float | None) -> str:
    if before is None or (previous := shown.results.previous) is None:
        return ""
    return f"{' '.join(headline(now - before, signed=True)).strip()} since {short_date(previous.date)}"


def _tiles(shown: Shown) -> list[Tile]:
    results, currency, link = shown.results, shown.currency, shown.link
    total, was = results.capital.total, results.previous
    remark = _since(shown, total, was.capital.total if was else None)
    tiles = amount_tile("Capital charge", total, currency, remark, link("charge"))
    if (models := reported(results)) and models.backtest:
        tiles.append(backtest_tile(shown, models.backtest))
    for title, measure, before in (
        ("VaR, ten-day", results.var, was.var_ten_day if was else None),
        ("Stressed VaR, ten-day", results.stressed_var, was.stressed_var_ten_day if was else None),
    ):
        if measure:
            tiles += amount_tile(title, measure.ten_day, currency, _since(shown, measure.ten_day, before), link("var"))
    if pnl := results.pnl:
        title, amount = ("Hypothetical P&L", pnl.hypothetical) if pnl.actual is None else ("Actual P&L", pnl.actual)
        tiles += amount_tile(title, amount, currency, f"since {short_date(pnl.against)}", link("pnl"))
    if tested := results.backtest:
        tone = {"green": "good", "yellow": "warn", "red": "bad"}.get(tested.zone or "", "")
        effect = f"plus factor {tested.plus_factor:.2f}" if results.charges_var else "not charged"
        title, remark = (
            "Exceptions of the kept VaR" if models else "Exceptions",
            f"{upper_first(tested.zone or 'no')} zone, {effect}",
        )
        tiles.append(
            Tile(title, str(tested.exceptions), f"in {tested.observations} days", remark, link("backtest"), tone)
        )
    if results.limits:
        breaches = sum(use.status == "breach" for use in results.limits)
        remark, tone = limits_counted(results.limits), "bad" * bool(breaches)
        tiles.append(
            Tile("Limits breached", str(breaches), f"of {len(results.limits):,}", remark, link("limits"), tone)
        )
    return tiles


def attention(shown: Shown) -> list[tuple[str, str, str]]:
    """Return the topic, text and link of each matter that needs attention."""
    found = matters(shown.results, Unit.for_tables(shown.results))
    return [(one.topic, one.text, shown.link_of_section(one.section)) for one in found]


def summary(shown: Shown) -> View:
    """Return the charge, the day in words, and why the charge and the P&L moved."""
    results, rows = shown.results, []
    explained = results.explanation
    for part in sorted(explained.parts if explained else (), key=lambda part: -abs(part.amount)):
        first = next(iter(causes.finest(part) or causes.desks(part)), None)
        led = {"led": first and first.name, "link": first and shown.link_of_cause(first.cause)}
        rows += [{"name": upper_first(part.name), "amount": part.amount, **led}] if part.amount else []
    columns = [
        Column("name", "Cause", link=lambda _: shown.link("why")),
        Column("led", "Largest part", link=lambda row: row["link"]),
        Column("amount", "Change", "change"),
    ]
    total = explained and {"name": "Change in the charge", "amount": explained.change}
    why = shown.table("why", "Why the charge moved", columns, rows, total=total)
    pnl = [lines_of(shown, results.pnl.total, "Why the P&L moved", shown.link("pnl"))] if results.pnl else []
    desks = [desks_table(shown, models)] if (models := reported(results)) else []
    warnings = [f"Provisional. {reason}" for reason in results.provisional_reasons]
    if results.restatement_reason:
        warnings.append(f"Restated: {results.restatement_reason}")
    return View(
        "Summary",
        warnings=warnings,
        lead=day_in_words(results),
        tiles=_tiles(shown),
        tables=filled(why, *pnl, lines_table(shown, brief=True), *desks),
        notes=[results.data_note] if results.data_note else [],
    )
