"""The tables of credit/ behind default and migration risk: their sealed columns, and their Pandera schemas."""

from collections.abc import Sequence

import pandas as pd
import pandera.pandas as pa

from schemas.columns import Columns
from schemas.tables import Test, one_value, rule, table_schema

DEFAULT_MODEL_COLUMNS: Columns = {
    "region": "text",
    "region_loading": "percent",
    "pd_percent": "percent",
    "covered_recovery": "percent",
    "subordinated_recovery": "percent",
}
"""The columns of the issuers that only the FRTB's default model reads."""
RECOVERIES = ("recovery", "covered_recovery", "subordinated_recovery")
FRACTIONS = ("correlation", "sector_loading", "region_loading")
ISSUER_COLUMNS: Columns = {
    "date": "date",
    "issuer": "text",
    "rating": "text",
    "recovery": "percent",
    "correlation": "percent",
    "sector": "text",
    "sector_loading": "percent",
    "recovery_deviation": "percent",
    "liquidity_horizon": "number",
    **DEFAULT_MODEL_COLUMNS,
}
TRANSITION_COLUMNS: Columns = {
    "date": "date",
    "rating": "text",
    "end_rating": "text",
    "place": "number",
    "probability": "percent",
}
"""The columns of the matrix as delivered.

`place` counts the end ratings from the best, and is blank for a withdrawn rating.
"""
SPREAD_COLUMNS: Columns = {"date": "date", "rating": "text", "spread": "number"}
CREDIT_TABLES: dict[str, tuple[Columns, list[str]]] = {
    "issuers": (ISSUER_COLUMNS, ["date", "issuer"]),
    "transitions": (TRANSITION_COLUMNS, ["date", "rating", "end_rating"]),
    "rating_spreads": (SPREAD_COLUMNS, ["date", "rating"]),
}
"""Each sealed table's columns and keys."""

KEY, TOTAL, RATED = "_key", "_total", "_rated"
"""While a table is checked: a row's name as compared, and a matrix row's sum with and without withdrawn ratings."""
DEFAULT = "D"
SHORTEST_HORIZON = 3
ROUNDING = 0.5
"""How far from 100 a row of the matrix may sum."""


def _outside(column: str, low: float, high: float, message: str) -> pa.Check:
    return rule(column, "out_of_range", message, lambda t: ~((t[column] < low) | (t[column] > high)))


def _loadings_fit(table: pd.DataFrame) -> pd.Series:
    common, sector = table["correlation"], table["sector_loading"]
    return ~((common <= 1) & (sector <= 1) & (common + sector**2 > 1 + 1e-12))


def _all_loadings_fit(table: pd.DataFrame) -> pd.Series:
    shared = table["correlation"] + table["sector_loading"].fillna(0) ** 2
    return ~(
        (shared <= 1 + 1e-12) & (table["region_loading"] <= 1) & (shared + table["region_loading"] ** 2 > 1 + 1e-12)
    )


def _deviation_is_possible(table: pd.DataFrame) -> pd.Series:
    mean, deviation = table["recovery"], table["recovery_deviation"]
    return ~(mean.between(0, 100) & (deviation > 0) & (deviation**2 >= mean * (100 - mean)))


def _one_row_an_issuer(table: pd.DataFrame) -> pd.Series:
    return table[KEY].isna() | ~table.duplicated(["date", KEY], keep=False)


ISSUERS = table_schema(
    ISSUER_COLUMNS,
    ("issuer", "rating", "recovery", "correlation"),
    [
        *(
            _outside(column, 0, 100, f"The {column} is {{{column}}}. Give it in percent of face, from 0 to 100.")
            for column in RECOVERIES
        ),
        rule(
            "covered_recovery",
            "out_of_range",
            "A covered bond recovers {covered_recovery}, less than senior debt's {recovery}. Correct one.",
            lambda t: ~(t["covered_recovery"] < t["recovery"]),
        ),
        rule(
            "subordinated_recovery",
            "out_of_range",
            "Subordinated debt recovers {subordinated_recovery}, more than senior debt's {recovery}. Correct one.",
            lambda t: ~(t["subordinated_recovery"] > t["recovery"]),
        ),
        _outside("pd_percent", 0, 100, "The pd_percent is {pd_percent}. Give it in percent, from 0 to 100."),
        *(
            _outside(
                column,
                0,
                1,
                f"The {column} is {{{column}}}. Give a fraction from 0 to 1: write 20% as 0.2, or with its sign.",
            )
            for column in FRACTIONS
        ),
        rule(
            "sector_loading",
            "out_of_range",
            "The correlation, {correlation}, and the square of {sector_loading} must add to at most 1. Lower one.",
            _loadings_fit,
        ),
        rule(
            "region_loading",
            "out_of_range",
            "The correlation, {correlation}, and the squares of both loadings must add to at most 1. Lower one.",
            _all_loadings_fit,
        ),
        rule(
            "sector",
            "no_sector",
            "The issuer has a sector_loading but no sector. Name its sector, or leave both blank.",
            lambda t: t["sector"].notna() | ~(t["sector_loading"] > 0),
        ),
        _outside("recovery_deviation", 0, float("inf"), "The recovery_deviation is below zero. Correct it."),
        rule(
            "recovery_deviation",
            "out_of_range",
            "No recovery from 0 to 100 has the mean {recovery} and the deviation {recovery_deviation}. Keep the "
            "deviation under the root of mean x (100 - mean).",
            _deviation_is_possible,
        ),
        rule(
            "liquidity_horizon",
            "out_of_range",
            f"The liquidity_horizon is {{liquidity_horizon}}. Give it in whole months, from {SHORTEST_HORIZON} to 12.",
            lambda t: t["liquidity_horizon"].isna() | t["liquidity_horizon"].isin(range(SHORTEST_HORIZON, 13)),
        ),
        rule("issuer", "conflict", "{issuer} has another row with other values. Keep one.", _one_row_an_issuer),
    ],
)


def matrix_schema(columns: Sequence[str]) -> pa.DataFrameSchema:
    """Return the schema of one file of transitions, with these end ratings.

    `KEY` is the column that a row's rating names.
    """

    def not_negative(column: str) -> Test:
        return lambda t: ~(t[column] < 0)

    def is_whole(table: pd.DataFrame) -> pd.Series:
        return ~((table[TOTAL] - 100).abs() > ROUNDING)

    def is_in_fractions(table: pd.DataFrame) -> pd.Series:
        return (table[TOTAL] - 1).abs() <= 0.02

    checks = [
        *(rule(name, "out_of_range", "No probability is below 0. Correct it.", not_negative(name)) for name in columns),
        rule(
            "rating",
            "unknown_rating",
            "The rating '{rating}' has a row but no column. Spell the two alike, or add the column.",
            lambda t: t["rating"].isna() | t[KEY].notna(),
        ),
        rule(
            "rating",
            "looks_decimal",
            f"The row of {{rating}} sums to {{{TOTAL}}}. Probabilities are in percent: multiply them by 100.",
            lambda t: ~is_in_fractions(t),
        ),
        rule(
            "rating",
            "row_sum",
            f"The row of {{rating}} sums to {{{TOTAL}}}, not 100. Rows are the ratings now, and columns those in a "
            "year. Correct it; if the rest is withdrawn ratings, give them in a column WR.",
            lambda t: is_whole(t) | is_in_fractions(t),
        ),
        rule(
            "rating",
            "row_sum",
            "Every rating of {rating} is withdrawn, so the row says nothing. Correct it, or remove it.",
            lambda t: ~(is_whole(t) & (t[RATED] <= 0)),
        ),
        rule(
            "rating",
            "default_left",
            "Nothing leaves default. Give this row 100 in its own column, or remove it.",
            lambda t: (t[KEY] != DEFAULT) | ~(t[RATED] > t[DEFAULT] + 1e-9),
        ),
    ]
    return table_schema({"rating": "text"}, ("rating",), checks)


TRANSITIONS = table_schema(
    TRANSITION_COLUMNS,
    (),
    [
        one_value("probability", ["date", "rating", "end_rating"], "The probability from {rating} to {end_rating}"),
        one_value("place", ["date", "end_rating"], "The place of {end_rating} among the columns"),
    ],
)
SPREADS = table_schema(
    SPREAD_COLUMNS,
    ("rating", "spread"),
    [
        one_value("spread", ["date", KEY], "The spread of {rating}"),
        rule(
            "spread",
            "out_of_range",
            "The spread is {spread}. Give it in basis points, within 100,000 either way.",
            lambda t: ~(t["spread"].abs() > 100_000),
        ),
    ],
)
