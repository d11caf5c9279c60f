"""The counterparties, exposure profiles and hedges in credit/."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from regcap.capital.cva.book import CvaBook
from regcap.capital.cva.findings import is_in_uk
from regcap.capital.cva.standardised import rating_weight
from regcap.credit.names import name_key
from regcap.inputs.dated import in_force
from regcap.inputs.validation import at_rows, joined, mapped, validate
from regcap.intake.basic_cva import basic_faults
from regcap.intake.dated_files import dated_tables
from regcap.intake.delivery import Delivery
from regcap.intake.minor_units import MINOR_UNIT, per_major
from regcap.intake.reader import Layout, normal_name
from regcap.market.factors import Factors, Unresolved
from regcap.market.hazards import spread_curve
from regcap.wording import suggestion
from schemas.columns import AMOUNTS, Columns
from schemas.cva import BASIC_COLUMNS, COUNTERPARTY_COLUMNS, CVA_FILES, CVA_TABLES, EXPOSURE_COLUMNS, HEDGE_COLUMNS
from schemas.cva_tables import CVA_SCHEMAS
from schemas.findings import Finding, InputError, error, warning
from schemas.method import ModelSettings
from schemas.xva import NEGATIVE_EXPOSURE

LAYOUTS = {
    "counterparties": Layout(
        COUNTERPARTY_COLUMNS, ("counterparty",), {"name": "counterparty", "ccy": "currency"}, amounts=AMOUNTS
    ),
    "exposures": Layout(
        EXPOSURE_COLUMNS,
        ("counterparty", "years", "expected_exposure"),
        {"time": "years", "ee": "expected_exposure", "stressed_ee": "stressed_expected_exposure"},
        amounts=AMOUNTS,
    ),
    "cva_hedges": Layout(HEDGE_COLUMNS, ("id", "type", "notional", "maturity"), {"ccy": "currency"}, amounts=AMOUNTS),
}
MOST_SUGGESTIONS = 20
_NOT_BASIC = ("weight", "spread", "lgd", "curve", "coupon", "recovery")


def read_cva(delivery: Delivery, factors: pd.DataFrame, last: dt.date) -> dict[str, pd.DataFrame]:
    """Return the CVA tables, each with the rows of its latest date up to `last`.

    Earlier days' CVA VaR comes from the record.
    """
    paths = {name: delivery.paths(stem) for name, stem in CVA_FILES.items()} if delivery.has_folder("credit") else {}
    if any(paths.values()):
        settings = delivery.workspace.settings.as_of(last)
        is_basic = settings.cva.method != "basel3"
        tables = {name: rows_in_force(delivery, name, last, is_basic) for name in CVA_FILES}
        if not paths["counterparties"]:
            message = "Exposures and hedges need their counterparties. Add this file."
            delivery.findings.append(error("no_counterparties", message, file="credit/counterparties.csv"))
        if len(tables["counterparties"]):
            tables = spelt_alike(tables)
            for name, table in tables.items():
                delivery.add(validate(table.sort_index(), CVA_SCHEMAS[name]))
            if is_basic:
                _check_basic(delivery, tables, factors, settings)
            else:
                check_profiles(delivery, tables, factors, last)
            return {name: tables[name][list(CVA_TABLES[name][0])].reset_index(drop=True) for name in tables}
        if len(tables["exposures"]):
            message = f"There are profiles but no counterparties on {last}, so there is no CVA charge. Add them."
            delivery.findings.append(warning("no_counterparties", message, file="credit/counterparties.csv"))
    return {name: joined([], columns) for name, (columns, _) in CVA_TABLES.items()}


def rows_in_force(
    delivery: Delivery, name: str, day: dt.date, is_basic: bool, more: Columns | None = None
) -> pd.DataFrame:
    """Return the rows of one table that are in force on a day, with `more` columns than a run reads."""
    if is_basic and name == "exposures":
        return joined([], EXPOSURE_COLUMNS)
    unread = _NOT_BASIC if is_basic else BASIC_COLUMNS
    columns = {column: kind for column, kind in LAYOUTS[name].columns.items() if column not in unread} | (more or {})
    files = list(
        dated_tables(delivery, CVA_FILES[name], replace(LAYOUTS[name], columns=columns), day, [NEGATIVE_EXPOSURE])
    )
    for read in files:
        for column in (column for column in read.table.unread if normal_name(column) in ("currency", "ccy")):
            message = "This column is not read. A profile is in its counterparty's `currency`: check that it is."
            delivery.findings.append(warning("column_not_read", message, file=read.file, column=column))
    rows = joined([read.rows for read in files], CVA_TABLES[name][0] | (more or {}))
    # Nothing else would show that a row without its date had dropped out.
    message = "This row has no date, and others have one. Date every row or file, or none."
    delivery.add(at_rows(rows, rows["date"].isna() & rows["date"].notna().any(), "date", "blank", message))
    delivery.add(_shrunk(rows, name))
    rows = in_force(rows, day)
    # A day's file with only its header says that there are none any more.
    if emptied := [read.day for read in files if read.table.frame.empty and read.day and read.day <= day]:
        rows = rows[rows["date"] >= pd.Timestamp(max(emptied))]
    if "currency" in rows:
        message = "{currency} is a minor unit. Give the currency itself, with the amounts to match."
        delivery.add(at_rows(rows, per_major(rows["currency"]) != 1, "currency", MINOR_UNIT, message))
    return rows.assign(currency=mapped(rows["currency"], str.upper)) if "currency" in rows else rows


def _shrunk(rows: pd.DataFrame, name: str) -> list[Finding]:
    """A row that was meant to add one name would replace them all."""
    key = "id" if "id" in rows else "counterparty"
    counts = rows.groupby("date")[key].nunique()
    if len(counts) < 2 or 2 * counts.iloc[-1] > counts.iloc[-2]:
        return []
    before, latest = (date.date() for date in counts.index[-2:])
    message = (
        f"The rows of {latest} replace all earlier ones, and name {counts.iloc[-1]:,} where those of {before} named "
        f"{counts.iloc[-2]:,}. Check that they are the whole list."
    )
    return [warning("cva_list_shrunk", message, file=f"{CVA_FILES[name]}.csv", column="date")]


def spelt_alike(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the tables with one spelling of each counterparty, and in the order of their keys."""
    first: dict[str, str] = {}
    return {
        name: table.assign(
            counterparty=mapped(table["counterparty"], lambda text: first.setdefault(name_key(text), text))
        ).sort_values(CVA_TABLES[name][1])
        for name, table in tables.items()
    }


def check_profiles(delivery: Delivery, tables: dict[str, pd.DataFrame], factors: pd.DataFrame, day: dt.date) -> None:
    """The tables against each other, and then, if all is sound so far, against the factors."""
    if not any(found.severity == "error" and not found.row for found in delivery.findings):
        delivery.add(_lacking(tables["counterparties"], tables["exposures"], tables["cva_hedges"]))
    if any(found.severity == "error" for found in delivery.findings):
        return
    book = CvaBook(tables, Factors(factors), day, delivery.workspace.settings.entity.currency)
    known, parties = book.factors, book.parties
    on_curve = parties.index.isin(book.points["counterparty"][book.points["discount_factor"].isna()].unique())
    delivery.add(
        _unresolved(parties[parties["advanced"]], ["spread"], lambda name: spread_curve(known, name))
        + _unresolved(parties[on_curve], ["currency", "curve"], known.curve, " Or give discount factors.")
        + _unresolved(parties, ["currency"], lambda code: known.route(code, book.currency))
        + _unresolved(book.hedges, ["currency"], lambda code: known.route(code, book.currency))
    )
    try:
        delivery.add(book.hedge_portfolio().findings)
    except InputError as refusal:
        delivery.add(refusal.findings)


def _check_basic(
    delivery: Delivery, tables: dict[str, pd.DataFrame], factors: pd.DataFrame, settings: ModelSettings
) -> None:
    """The same under the basic approach, whose reduced version counts no hedge."""
    parties, hedges, currency = tables["counterparties"], tables["cva_hedges"], settings.entity.currency
    hedges = hedges if settings.cva.method == "ba-full" else hedges.iloc[:0]
    if not any(found.severity == "error" and not found.row for found in delivery.findings):
        delivery.add(_strangers(parties, hedges) + basic_faults(parties, hedges, is_in_uk(settings)))
    if not any(found.severity == "error" for found in delivery.findings):
        route = Factors(factors).route
        for table in (parties, hedges):
            delivery.add(_unresolved(table, ["currency"], lambda code: route(code or currency, currency)))


def _strangers(parties: pd.DataFrame, *others: pd.DataFrame) -> list[Finding]:
    """An error at the first row of each name that is not a counterparty's."""
    names, findings = parties["counterparty"].dropna(), []
    for table in others:
        strangers = table[~table["counterparty"].isin(names)].dropna(subset="counterparty")
        strangers = strangers.drop_duplicates("counterparty")
        hints = [
            suggestion(name, names) if n < MOST_SUGGESTIONS else "" for n, name in enumerate(strangers.counterparty)
        ]
        message = "'{counterparty}' is not among the counterparties in force.{hint} Add it or mend it."
        marked = strangers.assign(hint=hints)
        findings += at_rows(marked, marked["hint"].notna(), "counterparty", "unknown_counterparty", message)
    return findings


def _lacking(parties: pd.DataFrame, exposures: pd.DataFrame, hedges: pd.DataFrame) -> list[Finding]:
    """What each row needs under the method that it falls to."""
    profiled, findings = exposures["counterparty"].dropna().unique(), _strangers(parties, exposures, hedges)
    for table in (parties, hedges):
        unknown = [rating for rating in table["rating"].dropna().unique() if pd.isna(rating_weight(rating))]
        message = "The rating '{rating}' is not known. Use AAA to D, Aaa to C, CQS1 to CQS6 or NR, or give the weight."
        findings += at_rows(table, table["rating"].isin(unknown) & table["weight"].isna(), "rating", "rating", message)

    def need(table: pd.DataFrame, rows: pd.Series, columns: list[str], message: str) -> None:
        findings.extend(at_rows(table, rows & table[columns].isna().all(axis=1), columns[0], "blank", message))

    advanced, is_index = parties["counterparty"].isin(profiled), hedges["type"] == "index"
    need(parties, advanced, ["spread"], "{counterparty} has a profile, and needs its spread: a name in factors.csv.")
    for columns in (["ead"], ["maturity"], ["rating", "weight"]):
        message = f"{{counterparty}} has no exposure profile, so the standardised formula needs its {columns[0]}."
        need(parties, ~advanced & parties["counterparty"].notna(), columns, f"{message} Add either.")
    priced = hedges["counterparty"].isin(profiled) | (is_index & advanced.any())
    need(hedges, priced, ["coupon"], "The hedge {id} is priced for CVA VaR, and needs its coupon. Fill it in.")
    need(hedges, priced & is_index, ["spread"], "The index hedge {id} needs its spread: a name in factors.csv.")
    need(hedges, ~priced & is_index, ["weight", "rating"], "The index hedge {id} needs its weight or rating.")
    return findings


def _unresolved(
    table: pd.DataFrame, columns: list[str], lookup: Callable[..., object], advice: str = ""
) -> list[Finding]:
    """An error at the first row of each set of names that the factors lack."""
    firsts, problems = table.drop_duplicates(columns), []
    for names in firsts[columns].itertuples(index=False):
        try:
            lookup(*(None if pd.isna(name) else name for name in names))
            problems.append("")
        except Unresolved as problem:
            problems.append(f"{problem}{advice}")
    marked = firsts.assign(problem=problems)
    return at_rows(marked, marked["problem"] != "", columns[-1], "unresolved", "{problem}")
