"""What is wrong with a bank's desks and settings, and what its reader should know of the total."""

from collections.abc import Iterator

import pandas as pd

from regcap.books import lineage, tidy_book, within
from regcap.capital.internal_models.desk_tables import MODEL_HISTORY
from regcap.capital.internal_models.record import Figures, key
from regcap.capital.internal_models.scope import WHOLE_BOOK, Scope
from regcap.inputs.tables.crif import TABLE as CRIF
from regcap.rules.averages import AVERAGE_DAYS, HISTORY_JUMP
from regcap.rules.frtb.internal_models import FIRST_DAYS, LEAST_MODELLED_SHARE
from regcap.rules.frtb.names import FRTB, RuleSet
from regcap.rules.frtb.rulebook import Rulebook
from regcap.trading_book.day import TradingDay
from regcap.wording import some, suggestion
from schemas.findings import Finding, error, warning
from schemas.internal_models import Aggregate


def _setting(name: str) -> dict[str, str]:
    return {"file": "regcap.toml", "column": f"frtb.internal_models.{name}"}


def unknown_desks(scope: Scope) -> Iterator[Finding]:
    """Yield an error for each desk that holds nothing, unless that is expected."""
    day, books = scope.day, scope.day.settings.books
    tables = (day.shortfall_vectors, day.rows(CRIF))
    held = [
        *(book for own in day.books for book in own),
        *(b for t in tables if t is not None for b in t["book"].unique()),
    ]
    known = {node for book in held for node in lineage(book)}
    excused = [*books.may_be_empty, *(book for book, since in books.closed.items() if since <= day.date)]
    for desk in scope.desks:
        if desk not in (*known, WHOLE_BOOK) and not within(desk, excused):
            message = (
                f"The desk {desk} is no book of {day.date}, nor above one.{suggestion(desk, known)} Correct it; or, if "
                "it holds nothing, list it in `may_be_empty` under [books]."
            )
            yield error("unknown_desk", message, **_setting("desks"))


def desk_errors(scope: Scope) -> Iterator[Finding]:
    """Yield an error for each unknown desk, and each book that has only the vectors of expected shortfall."""
    yield from unknown_desks(scope)
    table, nodes = (
        scope.day.shortfall_vectors,
        {node for own in scope.day.books for book in own for node in lineage(book)},
    )
    for book in [] if table is None else sorted(table["book"].unique()):
        if scope.desk_of(book) >= 0 and book not in nodes:
            message = (
                f"Book {book} has vectors for expected shortfall alone. The back-test needs its one-day `var` vectors "
                "too, or its positions. Supply either."
            )
            yield error("no_var_vectors", message, file="vectors/", column="set", book=book)


def settings_errors(scope: Scope, rules: Rulebook) -> Iterator[Finding]:
    """Yield an error for each setting that does not go with the models."""
    if rules.settings.approach == "simplified":
        message = 'The internal models need the full standardised approach beside them. Remove approach = "simplified".'
        yield error("frtb_rules", message, file="regcap.toml", column="frtb.approach")


def history_findings(scope: Scope) -> Iterator[Finding]:
    """Yield a warning of the rows of internal_models/history.csv that are of no desk."""
    named = {tidy_book(desk) for desk in scope.day.inputs.tables[MODEL_HISTORY.name]["desk"].dropna().unique()}
    if strays := sorted(named - set(scope.desks)):
        message = f"The rows of {some(strays)} are of no desk, and are not read.{suggestion(strays[0], scope.desks)}"
        yield warning("unknown_desk", message, file=f"{MODEL_HISTORY.location}.csv", column="desk")


def history_in_other_units(scope: Scope, today: Figures) -> Iterator[Finding]:
    """Yield a warning for each figure of internal_models/history.csv that is far in size from today's.

    Old reports are often in thousands, which would shrink an average unnoticed. Default risk can jump, so is left out.
    """
    rows = scope.day.inputs.tables[MODEL_HISTORY.name]
    recent = pd.Timestamp(scope.day.inputs.calendar.ending(scope.day.date, AVERAGE_DAYS)[0])
    rows = rows[rows["desk"].isna() & (rows["date"] >= recent)]
    for column in ("var_99", "imcc", "ses"):
        given, ours = rows[column].dropna().tail(5), today.get(key(column), 0.0)
        theirs = float(given.median()) if len(given) else 0.0
        if min(theirs, ours) > 0 and max(theirs, ours) > HISTORY_JUMP * min(theirs, ours):
            message = (
                f"The last figures here are about {theirs:,.2f}, and that of {scope.day.date} is {ours:,.2f}. "
                "Check that the history is in whole units of the reporting currency."
            )
            yield warning("unit_jump", message, file=f"{MODEL_HISTORY.location}.csv", column=column)


def total_findings(day: TradingDay, rules: RuleSet, aggregate: Aggregate) -> Iterator[Finding]:
    """Yield a warning if the models do not yet apply, or carry too little of the charge."""
    if day.settings.capital.framework == FRTB and day.date < FIRST_DAYS.get(rules, day.date):
        message = (
            f"The internal models apply in the {rules.upper()} from {FIRST_DAYS[rules]}. Name the desks from then."
        )
        yield warning("models_too_early", message, **_setting("desks"))
    if (share := aggregate.modelled_share) is not None and share < LEAST_MODELLED_SHARE:
        message = (
            f"The modelled desks carry {share:.1%} of the charge. Under {LEAST_MODELLED_SHARE:.0%} at a quarter's end, "
            "Basel's rule ends the use of the models (MAR32.2)."
        )
        yield warning("modelled_share_low", message, **_setting("desks"))
