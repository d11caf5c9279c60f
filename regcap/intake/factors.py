"""Reads and checks factors.csv."""

import re
from graphlib import CycleError, TopologicalSorter

import pandas as pd

from regcap.inputs.validation import at_rows, joined, mapped, validate
from regcap.intake.delivery import Delivery
from regcap.intake.minor_units import factors_in_major
from regcap.intake.reader import Layout, normal_name
from regcap.intake.sides import NO, YES
from regcap.market.calendars import calendar_names
from regcap.market.conventions import ICMA, day_count_name
from regcap.market.factors import RATE_KINDS, Unresolved, tenor_length, tenor_years
from schemas import tables
from schemas.columns import BOOTSTRAPPED_KINDS, CURVE_KINDS, FACTOR_COLUMNS, FILE, INDEX_LAGS, INFLATION_KINDS, ROW
from schemas.findings import Finding, warning

FACTORS = Layout(FACTOR_COLUMNS, required=("factor", "kind"))
LONGEST_TENOR = 1000
_UNITS = {"%": "percent", "pct": "percent", "bps": "bp", "basis_points": "bp"}
_KINDS = {normal_name(kind).replace("_", ""): kind for kind in tables.FACTOR_KINDS}
_LAST_CHECKED: dict[str, tuple[pd.DataFrame, list[Finding]]] = {}


def read_factors(delivery: Delivery) -> pd.DataFrame:
    """Return the table of risk factors, checked.

    The file seldom changes, so the checks of the last one are kept for the next day.
    """
    frames = delivery.rows_up_to("factors", FACTORS, None)
    content = repr([frame.to_dict("list") for frame in frames])
    if (checked := _LAST_CHECKED.get(content)) is None:
        _LAST_CHECKED.clear()
        checked = _LAST_CHECKED[content] = _checked(joined(frames, FACTOR_COLUMNS))
    delivery.add(checked[1])
    return checked[0].copy()


def _checked(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    table = table.assign(
        kind=mapped(table["kind"], lambda kind: _KINDS.get(kind.replace("_", ""), kind)),
        unit=mapped(table["unit"], lambda unit: _UNITS.get(unit, unit)),
        reduced_set=mapped(table["reduced_set"], lambda word: "yes" if word in YES else "no" if word in NO else word),
    )
    table, findings = factors_in_major(table)
    findings += (
        validate(table, tables.FACTORS) + _pairs_against_names(table) + _tenor_faults(table) + _proxy_faults(table)
    )
    findings += _inflation_faults(table)
    return table.sort_values("factor", ignore_index=True), findings + _contract_faults(table) + _link_faults(table)


def _pairs_against_names(table: pd.DataFrame) -> list[Finding]:
    """Warn of each exchange rate whose name or source has its currencies in the other order.

    It is no error, since a few sources name a pair by the quoted currency first.
    """
    findings = []
    for row in table[table["kind"] == "fx"].dropna(subset=["factor", "base", "currency"]).to_dict("records"):
        base, currency = row["base"], row["currency"]
        turned = re.compile(rf"{re.escape(currency)}[\W_]*(TO[\W_]*)?{re.escape(base)}")
        names = [name for name in (row["factor"], str(row["source"]).rpartition(":")[2]) if turned.search(name.upper())]
        # The ECB's and the Bundesbank's keys, such as EXR.D.USD.EUR, have the quoted currency first.
        if base != currency and names and f".{currency}.{base}" not in names[0]:
            message = (
                f"{row['factor']} is read as {currency} for one {base}, but the name {names[0]} says {base} for one "
                f"{currency}. If the name is right, swap `base` and `currency`; otherwise call it {base}{currency}."
            )
            where = {"file": row[FILE], "row": row[ROW], "column": "base", "factor": row["factor"]}
            findings.append(warning("pair_against_name", message, **where))
    return findings


def _tenor_faults(table: pd.DataFrame) -> list[Finding]:
    nodes = table[
        (table["kind"].isin([*CURVE_KINDS, "inflation_rate"]) & table["tenor"].notna()) | (table["kind"] == "fixing")
    ]
    years = [0.0 if pd.isna(tenor) else tenor_years(tenor) for tenor in nodes["tenor"]]
    nodes = nodes.assign(years=years, is_fixing=nodes["kind"] == "fixing", tenor=nodes["tenor"].fillna("no tenor"))
    too_long = f"'{{tenor}}' is beyond the limit of {LONGEST_TENOR:,} years. Correct it."
    twice = nodes.duplicated(["curve", "is_fixing", "years"], keep=False) & nodes["years"].notna()
    return [
        *at_rows(nodes, nodes["years"].isna(), "tenor", "bad_tenor", "'{tenor}' is no tenor. Write 1W, 3M or 10Y."),
        *at_rows(nodes, nodes["years"] > LONGEST_TENOR, "tenor", "bad_tenor", too_long),
        *at_rows(nodes, twice, "tenor", "duplicate", "Curve {curve} has two factors at {tenor}. Keep one."),
    ]


def _contract_faults(table: pd.DataFrame) -> list[Finding]:
    """Return the faults in the terms of the deposits and swaps behind a curve's quotes, and in a fixing's calendar."""
    findings = list[Finding]()
    for column, read in (("tenor", tenor_length), ("day_count", _quoted_day_count), ("calendar", calendar_names)):
        quotes = table[table["kind"].isin([*BOOTSTRAPPED_KINDS, *["fixing"] * (column == "calendar")])]
        for written in quotes[column].dropna().unique():
            try:
                if column != "tenor" or tenor_years(written):
                    read(written)
            except Unresolved as problem:
                explained = quotes.assign(problem=str(problem))
                findings += at_rows(explained, quotes[column] == written, column, "unknown_value", "{problem}")
    return findings


def _quoted_day_count(written: str) -> None:
    if day_count_name(written) == ICMA:
        raise Unresolved(f"A deposit or swap quote cannot be under {ICMA}. Name another day count.")


def _link_faults(table: pd.DataFrame) -> list[Finding]:
    """A fixing names its projection curve, and a quote may name a discount curve."""
    nodes = table[table["kind"].isin(CURVE_KINDS) & table["curve"].notna()]
    currencies = dict(zip(nodes["curve"], nodes["currency"]))
    orphans = (table["kind"] == "fixing") & table["curve"].notna() & ~table["curve"].isin(currencies)
    linked = nodes[nodes["discount_curve"].notna() & (nodes["discount_curve"] != nodes["curve"])]
    foreign = linked["discount_curve"].map(currencies) != linked["currency"]
    findings = [
        *at_rows(table, orphans, "curve", "unresolved", "There is no curve '{curve}'. Name the one that projects it."),
        *at_rows(
            linked,
            foreign,
            "discount_curve",
            "unresolved",
            "{currency} has no curve '{discount_curve}'. Add it or mend it.",
        ),
    ]
    message = "The discount curves lead from {curve} back to itself. Remove one of them."
    return findings + at_rows(
        linked, _in_cycle(linked, "curve", "discount_curve"), "discount_curve", "bad_factor", message
    )


def _inflation_faults(table: pd.DataFrame) -> list[Finding]:
    """An inflation curve has rates and one price index, all in one currency."""
    own = table[table["kind"].isin(INFLATION_KINDS) & table["curve"].notna()]
    if own.empty:
        return []
    is_index, curves = own["kind"] == "price_index", own["curve"]
    faults = {
        "curve": (
            (is_index.groupby(curves).transform("sum") != 1) | is_index.groupby(curves).transform("all"),
            "Curve {curve} needs one price_index and at least one inflation_rate. Give it those.",
        ),
        "currency": (
            own["currency"].groupby(curves).transform("nunique") > 1,
            "Curve {curve} has two currencies. Give it one.",
        ),
        "index_lag": (
            own["index_lag"].notna() & ~(is_index & own["index_lag"].isin(INDEX_LAGS)),
            f"index_lag belongs in the row of the price_index, in whole months from 2 to {INDEX_LAGS[-1]}.",
        ),
        "index_interpolation": (
            own["index_interpolation"].notna() & ~(is_index & own["index_interpolation"].isin(["daily", "monthly"])),
            "index_interpolation belongs in the row of the price_index, as daily or monthly.",
        ),
    }
    return [one for column, (rows, text) in faults.items() for one in at_rows(own, rows, column, "bad_factor", text)]


def _in_cycle(table: pd.DataFrame, source: str, target: str) -> pd.Series:
    try:
        TopologicalSorter({one: [other] for one, other in zip(table[source], table[target])}).prepare()
    except CycleError as cycle:
        return table[source].isin(cycle.args[1])
    return pd.Series(False, index=table.index)


def _proxy_faults(table: pd.DataFrame) -> list[Finding]:
    proxied = table[table["proxy"].isin(table["factor"].dropna())]
    is_rate = dict(zip(table["factor"], table["kind"].isin(RATE_KINDS)))
    unlike = proxied["proxy"].map(is_rate) != proxied["kind"].isin(RATE_KINDS)
    findings = at_rows(
        proxied, unlike, "proxy", "bad_proxy", "A rate or spread and a price cannot stand for each other."
    )
    is_correlation = dict(zip(table["factor"], table["kind"].isin(["correlation"])))
    mixed = proxied["proxy"].map(is_correlation) != proxied["kind"].isin(["correlation"])
    message = "A correlation and a factor of another kind cannot stand for each other."
    findings += at_rows(proxied, mixed & ~unlike, "proxy", "bad_proxy", message)
    message = "The proxies lead from {factor} back to itself. Remove one of them."
    return findings + at_rows(proxied, _in_cycle(proxied, "factor", "proxy"), "proxy", "bad_proxy", message)
