"""Pandera schemas of the input tables, once read and typed.

A rule's message may name the row's cells in braces. Its title is the column to which it points.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pa
import pyarrow
import pyarrow.compute as pc

from schemas.cells import cells
from schemas.columns import (
    BOOTSTRAPPED_KINDS,
    CHARGE_COLUMNS,
    CONTROL_COLUMNS,
    COVARIANCE_COLUMNS,
    CURVE_KINDS,
    DESK_PNL_COLUMNS,
    EVENT_COLUMNS,
    FACTOR_COLUMNS,
    FACTOR_KINDS,
    FREQUENCIES,
    HISTORY_COLUMNS,
    INFLATION_KINDS,
    KINDS_WITH_UNIT,
    LIQUIDITY_HORIZONS,
    POSITION_COLUMNS,
    RISK_CLASSES,
    SHORTFALL_SETS,
    UNSHOCKED_KINDS,
    VECTOR_COLUMNS,
    dtype_of,
)

Test = Callable[[pd.DataFrame], pd.Series]


def rule(column: str, code: str, message: str, passes: Test) -> pa.Check:
    """Return a check of each row. `message` says what to do, and may name the row's cells in braces."""
    return pa.Check(passes, name=code, title=column, error=message, ignore_na=False, n_failure_cases=1)


def one_of(column: str, allowed: Iterable[str], advice: str = "") -> pa.Check:
    """Return a check that a column is blank or has one of the allowed values."""
    names = list(allowed)
    message = f"'{{{column}}}' is not a known {column}. Use one of: {', '.join(names)}.{advice}"
    return rule(column, "unknown_value", message, lambda t: cells(t, column).isna() | cells(t, column).isin(names))


def needed_by(column: str, selector: str, values: Iterable[str]) -> pa.Check:
    """Return a check that a column is filled in the rows whose `selector` has one of these values."""
    names = list(values)
    message = f"A row of {selector} {{{selector}}} needs its {column}. Fill it in."

    def passes(table: pd.DataFrame) -> pd.Series:
        filled = cells(table, column).notna()
        return filled if filled.all() else filled | ~table[selector].isin(names)

    return rule(column, "blank", message, passes)


def currency_code(column: str) -> pa.Check:
    """Return a check that a column is blank or has a three-letter code."""

    def passes(table: pd.DataFrame) -> pd.Series:
        bad = [
            code for code in cells(table, column).dropna().unique().tolist() if not (len(code) == 3 and code.isalpha())
        ]
        return ~table[column].isin(bad) if bad else pd.Series(True, index=table.index)

    return rule(column, "bad_currency", f"'{{{column}}}' is no currency. Use its three-letter code.", passes)


def one_value(column: str, keys: list[str], what: str) -> pa.Check:
    """Return a check that rows with the same keys agree. A repeated row is harmless; two different values are not."""

    def passes(table: pd.DataFrame) -> pd.Series:
        values = cells(table, column)
        groups = values.groupby([cells(table, key) for key in keys], dropna=False)
        return values.isna() | (groups.transform("min") == groups.transform("max"))

    return rule(column, "conflict", f"{what} is given as {{{column}}} here and otherwise elsewhere. Keep one.", passes)


@cache
def _column(dtype: str, nullable: bool) -> pa.Column:
    """A schema takes its own copy, which is much quicker than making a new one."""
    return pa.Column(None if dtype == "str" else dtype, nullable=nullable, required=False)


def table_schema(
    kinds: Mapping[str, str], filled: tuple[str, ...], checks: list[pa.Check] | None = None
) -> pa.DataFrameSchema:
    """Return the Pandera schema of a table with these columns, of which `filled` may not be blank."""
    columns = {name: _column(dtype_of(kind), name not in filled) for name, kind in kinds.items()}
    return pa.DataFrameSchema(columns, checks=checks)


def _same_within_curve(column: str) -> Test:
    def passes(table: pd.DataFrame) -> pd.Series:
        on_curve = table["kind"].isin(CURVE_KINDS)
        values = cells(table, column).where(on_curve)
        if column == "kind":
            values = values.mask(values.isin(BOOTSTRAPPED_KINDS), BOOTSTRAPPED_KINDS[0])
        distinct = values.groupby(cells(table, "curve"), dropna=False).transform("nunique")
        return ~on_curve | cells(table, "curve").isna() | (distinct <= 1)

    return passes


def _quote_term(column: str, kinds: tuple[str, ...], allowed: Iterable[int] = ()) -> list[pa.Check]:
    """A term of the contract behind a quote. On any other rate it would go unread."""
    numbers, others = list(allowed), [kind for kind in CURVE_KINDS if kind not in kinds]
    return [
        rule(
            column,
            "bad_factor",
            f"A {{kind}} has no {column}: that is for {' and '.join(kinds)}. Leave it blank, or correct the kind.",
            lambda t: cells(t, column).isna() | ~t["kind"].isin(others),
        ),
        rule(
            column,
            "unknown_value",
            f"{column} is {{{column}}}. Use one of: {', '.join(map(str, numbers))}.",
            lambda t: cells(t, column).isna() | cells(t, column).isin(numbers) | ~t["kind"].isin(kinds),
        ),
    ][: 2 if numbers else 1]


def _bid_ask(column: str) -> pa.Check:
    def passes(table: pd.DataFrame) -> pd.Series:
        given = cells(table, column)
        fits = (given >= 0) & ((given < 50) | table["kind"].isin(KINDS_WITH_UNIT)) & cells(table, "bid_ask").notna()
        return given.isna() | fits

    message = (
        f"{column} is {{{column}}}. Give the whole spread in bid_ask, from 0 up: in percent of a price or exchange "
        "rate, and in the factor's own unit otherwise."
    )
    return rule(column, "bad_factor", message, passes)


_KNOWN_HORIZON = rule(
    "liquidity_horizon",
    "unknown_value",
    "The liquidity horizon is {liquidity_horizon}. Use 10, 20, 40, 60 or 120 days.",
    lambda t: cells(t, "liquidity_horizon").isna() | cells(t, "liquidity_horizon").isin(LIQUIDITY_HORIZONS),
)
FACTORS = table_schema(
    FACTOR_COLUMNS,
    ("factor", "kind"),
    [
        one_of("kind", FACTOR_KINDS),
        one_of("unit", ("percent", "bp", "decimal")),
        one_of("shock", ("relative", "absolute")),
        _KNOWN_HORIZON,
        one_of("reduced_set", ("yes", "no")),
        needed_by("currency", "kind", ("equity", "commodity", "fx", *CURVE_KINDS, *INFLATION_KINDS)),
        needed_by("base", "kind", ("fx",)),
        *map(_bid_ask, ("bid_ask", "bid_ask_deviation")),
        needed_by("curve", "kind", (*CURVE_KINDS, "fixing", *INFLATION_KINDS)),
        needed_by("tenor", "kind", (*CURVE_KINDS, "inflation_rate", "upfront")),
        rule(
            "strike",
            "bad_factor",
            "An upfront needs its contract's running coupon under `strike`, in percent. Write 500 basis points as 5.",
            lambda t: (t["kind"] != "upfront") | cells(t, "strike").between(0, 20),
        ),
        rule(
            "shock",
            "bad_factor",
            "A correlation is shocked as a difference of its atanh. Leave its shock blank.",
            lambda t: (t["kind"] != "correlation") | cells(t, "shock").isna(),
        ),
        *_quote_term("frequency", ("swap_rate",), FREQUENCIES),
        *_quote_term("float_frequency", ("swap_rate",), FREQUENCIES),
        *_quote_term("spot_days", BOOTSTRAPPED_KINDS, range(6)),
        *(
            check
            for name in ("day_count", "calendar", "discount_curve")
            for check in _quote_term(name, BOOTSTRAPPED_KINDS)
        ),
        currency_code("currency"),
        currency_code("base"),
        rule(
            "factor",
            "duplicate",
            "{factor} is defined twice. Keep one.",
            lambda t: ~t["factor"].duplicated(False) | t["factor"].isna(),
        ),
        rule(
            "base",
            "bad_factor",
            "An exchange rate needs two different currencies.",
            lambda t: cells(t, "base").isna() | (cells(t, "base") != cells(t, "currency")),
        ),
        rule(
            "unit",
            "bad_factor",
            "A price, exchange rate or correlation is taken as quoted. Leave its unit blank.",
            lambda t: t["kind"].isin(KINDS_WITH_UNIT) | ~cells(t, "unit").isin(["percent", "bp"]),
        ),
        rule(
            "kind",
            "mixed_curve",
            "Curve {curve} mixes kinds. Give it zero rates, par yields, or deposit and swap rates; or make two curves.",
            _same_within_curve("kind"),
        ),
        rule(
            "currency", "mixed_curve", "Curve {curve} has two currencies. Give it one.", _same_within_curve("currency")
        ),
        rule(
            "discount_curve",
            "mixed_curve",
            "Curve {curve} has two discount curves. Give it one.",
            _same_within_curve("discount_curve"),
        ),
        rule(
            "proxy",
            "bad_proxy",
            "A {kind} is a fact of its own day, and no proxy can stand for it. Leave its proxy blank.",
            lambda t: cells(t, "proxy").isna() | ~t["kind"].isin(UNSHOCKED_KINDS),
        ),
        rule(
            "proxy",
            "unresolved",
            "The proxy '{proxy}' is not a factor. Add a row for it.",
            lambda t: cells(t, "proxy").isna() | cells(t, "proxy").isin(t["factor"]),
        ),
    ],
)


def _surely_distinct(texts: pd.Series, dates: pd.Series) -> bool:
    """Return whether the texts of each date surely all differ. False may be a coincidence.

    It sorts checksums, which is several times faster than hashing text.
    """
    array = pyarrow.table({"text": texts}).column(0).cast(pyarrow.large_string()).combine_chunks()
    words = -(-(pc.max(pc.binary_length(array)).as_py() or 1) // 8)
    if array.null_count or words > 8:
        return False
    padded = pc.ascii_rpad(array, 8 * words, "\0")
    sums = dates.to_numpy("datetime64[s]").view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for word in np.frombuffer(padded.buffers()[2], np.uint64, len(array) * words).reshape(-1, words).T:
        sums = (sums ^ (sums >> 29) ^ word) * np.uint64(0x9E3779B97F4A7C15)
    sums.sort()
    return bool((sums[1:] != sums[:-1]).all())


def positions_schema(required: Mapping[str, tuple[str, ...]]) -> pa.DataFrameSchema:
    """Return the schema of the positions. `required` maps each position type to the columns that it must fill."""

    def filled_for_type(column: str) -> pa.Check:
        types = [name for name, columns in required.items() if column in columns]
        return needed_by(column, "type", types)

    def unique_ids(table: pd.DataFrame) -> pd.Series:
        if _surely_distinct(table["id"], table["date"]):
            return pd.Series(True, index=table.index)
        return ~table.duplicated(["date", "id"], keep=False) | table["id"].isna()

    return table_schema(
        POSITION_COLUMNS,
        ("date", "id", "book", "type", "quantity"),
        [
            one_of("type", required, " Your own names can be mapped under `types` in the settings."),
            one_of("right", ("call", "put")),
            currency_code("currency"),
            currency_code("counter_currency"),
            rule("id", "duplicate", "The id {id} is used twice on {date}. Give each position its own.", unique_ids),
            *(filled_for_type(column) for column in dict.fromkeys(c for columns in required.values() for c in columns)),
        ],
    )


PNL = table_schema(
    DESK_PNL_COLUMNS,
    ("date", "book"),
    [
        one_value(series, ["date", "book"], f"The {series} P&L of {{book}} on {{date}}")
        for series in ("actual", "hypothetical", "risk_model")
    ],
)

VECTORS = table_schema(
    VECTOR_COLUMNS,
    ("date", "book", "set", "scenario", "pnl"),
    [
        one_of("set", ("var", "stressed", *SHORTFALL_SETS)),
        one_of("risk_class", RISK_CLASSES, " Leave it blank for a book's total."),
        _KNOWN_HORIZON,
        needed_by("liquidity_horizon", "set", SHORTFALL_SETS),
        rule(
            "liquidity_horizon",
            "unknown_value",
            "A `{set}` vector has no liquidity horizon. Leave it blank, or correct the set.",
            lambda t: cells(t, "liquidity_horizon").isna() | ~t["set"].isin(["var", "stressed"]),
        ),
        rule(
            "days",
            "unknown_value",
            "Expected shortfall needs ten-day moves, and may not be scaled up from one day. Supply those.",
            lambda t: (t["days"] != 1) | ~t["set"].isin(SHORTFALL_SETS),
        ),
        rule(
            "risk_class",
            "unknown_value",
            "Expected shortfall has no class {risk_class}. Add this P&L to that of its underlying's class.",
            lambda t: ~(cells(t, "risk_class").isin(["volatility", "other"]) & t["set"].isin(SHORTFALL_SETS)),
        ),
        rule("days", "unknown_value", "days is {days}. Use 1 or 10.", lambda t: t["days"].isin([1, 10])),
        rule(
            "scenario",
            "scenario_dates",
            "The scenario {scenario} lies after the vector's own day, {date}. Correct one of the dates.",
            lambda t: ~(t["scenario"] > t["date"]),
        ),
        one_value("pnl", [name for name in VECTOR_COLUMNS if name != "pnl"], "Scenario {scenario} of {book}"),
    ],
)

HISTORY = table_schema(
    HISTORY_COLUMNS,
    ("date",),
    [one_value(column, ["date"], f"The {column} of {{date}}") for column in HISTORY_COLUMNS if column != "date"],
)

EVENTS = table_schema(
    EVENT_COLUMNS,
    ("date", "factor", "kind"),
    [
        one_of("kind", ("split", "roll")),
        needed_by("ratio", "kind", ("split",)),
        needed_by("gap", "kind", ("roll",)),
        rule(
            "ratio",
            "bad_event",
            "The ratio is new shares for one old: above zero.",
            lambda t: ~(cells(t, "ratio") <= 0),
        ),
        rule(
            "date",
            "duplicate",
            "{factor} has two events on {date}. Keep one.",
            lambda t: ~t.duplicated(["date", "factor"], keep=False) | t["factor"].isna(),
        ),
    ],
)

CONTROLS = table_schema(CONTROL_COLUMNS, ("date",), [])
_OF_THE_WHOLE_BANK = ("irc", "crm", "crm_floor", "crm_surcharge", "crm_net_long", "crm_net_short")
CHARGES = table_schema(
    CHARGE_COLUMNS,
    ("date", "kind", "amount"),
    [
        one_of("kind", ("add_on", "rniv", "rniv_var", "rniv_stressed_var", *_OF_THE_WHOLE_BANK)),
        rule("amount", "bad_charge", "A charge is zero or more. Correct its sign.", lambda t: ~(t["amount"] < 0)),
        rule(
            "name",
            "bad_charge",
            "There is one {kind} for the whole bank. Leave its name blank.",
            lambda t: t["name"].isna() | ~t["kind"].isin(_OF_THE_WHOLE_BANK),
        ),
        one_value("amount", ["date", "kind", "name"], "The {kind} of {date}"),
        one_value("book", ["date", "kind", "name"], "The book of the {kind} of {date}"),
    ],
)


def _symmetric(table: pd.DataFrame) -> pd.Series:
    """Return which rows agree with the others of their pair, to the digits that a spreadsheet keeps."""
    groups = table["covariance"].groupby([table[key] for key in ("date", "set", "factor", "other")], dropna=False)
    return ~(groups.transform("max") - groups.transform("min") > 1e-9 * table["covariance"].abs())


COVARIANCE = table_schema(
    COVARIANCE_COLUMNS,
    ("factor", "other", "covariance"),
    [
        one_of("set", ("var", "stressed")),
        rule(
            "covariance",
            "conflict",
            "The covariance of {factor} and {other} is {covariance} here and otherwise elsewhere. Make them agree.",
            _symmetric,
        ),
        rule(
            "covariance",
            "negative_variance",
            "The variance of {factor} is {covariance}, and none can be below zero. Correct it.",
            lambda t: (t["factor"] != t["other"]) | ~(t["covariance"] < 0),
        ),
    ],
)
