"""Why the charge moved, as a tree and as a table."""

from collections.abc import Collection

from console.review.shown import Shown
from console.review.view import Tree, View, filled
from console.tables import Column, Table
from regcap.explain import LINES, is_open
from regcap.ledger.record import Run
from regcap.queries.changes import explain_change
from regcap.report.causes import flattened
from regcap.report.formats import in_print, short_date, upper_first
from schemas.explanation import Explanation, Level
from schemas.findings import InputError

MORE_LINES = 25


def trees_of(explained: Explanation) -> list[Tree]:
    """Return the change in the charge, and those in VaR and stressed VaR where they have causes."""
    measures = {"Ten-day VaR": explained.var, "Ten-day stressed VaR": explained.stressed_var}
    moved = [Tree(title, one) for title, one in measures.items() if one and any(part.amount for part in one.parts)]
    return [Tree("Charge", explained), *moved]


def causes_table(
    shown: Shown, explained: Explanation | None, level: Level | None = None, names: Collection[str] = ()
) -> Table:
    """Return every cause; or, with a level, where one book, position, factor or day is among the causes."""
    rows = [
        {"of": tree.title, "under": upper_first(" › ".join(above)), "name": cause.name, "amount": cause.amount}
        | {
            "detail": ": ".join(filter(None, [cause.change, cause.detail])),
            "link": None if level else shown.link_of_cause(cause),
        }
        for tree in (trees_of(explained) if explained else ())
        for above, cause in flattened(tree.change.parts)
        if cause.amount and (level is None or (cause.level == level and cause.name in names))
    ]
    named = [] if level else [Column("name", "Cause", link=lambda row: row["link"])]
    columns = [
        Column("of", "Change in"),
        Column("under", "Under"),
        *named,
        Column("detail", "Detail"),
        Column("amount", "Amount", "change"),
    ]
    if level:
        note = f"{shown.currency}, where it is among the largest causes"
        return shown.table("causes", "What it did to the charge and to VaR", columns, rows, note=note)
    return shown.table("causes", "Every cause", columns, rows, note=f"{shown.currency}; each includes those under it")


def explained_against(shown: Shown, other: Run | None, book: str | None = None, lines: int = LINES) -> Explanation:
    """Return why the charge differs from another run's or the day before's. Raises `StillWorking` and `InputError`."""
    run, sealed, site = shown.run, shown.results.explanation, shown.site
    if other is None and book is None and lines == LINES and sealed and is_open(sealed):
        return sealed
    against, against_version = (other.date, other.version) if other else (None, None)
    return site.slowly(
        "Why the charge moved",
        (run.seal, other and other.seal, book, lines),
        lambda: explain_change(site.root, run.date, against, run.version, against_version, book, lines),
    )


def why(shown: Shown, book: str | None = None, more: bool = False, listed: bool = False) -> View:
    """Return the causes as sealed; or, for a book or in more detail, as worked out from the sealed inputs."""
    run = shown.run
    if shown.results.previous is None:
        lead = ["The day before has no charge, so there is no change to explain."]
        return View(
            "Why", lead=lead, links=[("Compare with another day", f"/compare?date={run.date}&version={run.version}")]
        )
    try:
        explained = explained_against(shown, None, book, MORE_LINES if more else LINES)
    except InputError as refusal:
        return View("Why", warnings=[f"The change is not explained. {in_print(refusal.findings[0].message)}"])
    source = f"version {explained.against_version}" if explained.against_version else "which had no report"
    flags = {"book": book, "more": 1 if more else None, "listed": 1 if listed else None}
    links = [("As a tree" if listed else "As a table", shown.link("why", **flags | {"listed": None if listed else 1}))]
    links += [(f"Up to {MORE_LINES} lines a cause", shown.link("why", **flags | {"more": 1}))] * (not more)
    links += [("All books", shown.link("why"))] if book else [("For one book", shown.link("books"))]
    return View(
        f"Why the share of {book} moved" if book else "Why",
        "Why" if book else "",
        lead=[f"Against {short_date(explained.against)}, {source}. The parts of each cause sum to it."],
        links=links,
        trees=[] if listed else trees_of(explained),
        tables=filled(causes_table(shown, explained)) if listed else [],
    )
