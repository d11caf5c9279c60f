"""The Pandera schema of stress.csv."""

import pandas as pd
import pandera.pandas as pa

from schemas.stress import SHOCK_KINDS
from schemas.tables import one_of, rule


def _is_rate(table: pd.DataFrame) -> pd.Series:
    return table["kind"].isin(["rate", "spread", "inflation"])


def _is_correlation(table: pd.DataFrame) -> pd.Series:
    return table["kind"].isin(["correlation"])


def _is_price(table: pd.DataFrame) -> pd.Series:
    return table["kind"].isin(["equity", "commodity", "fx"])


STRESS_RULES = pa.DataFrameSchema(
    {"scenario": pa.Column(), "move": pa.Column()},
    checks=[
        one_of("kind", SHOCK_KINDS),
        one_of("unit", ("bp", "percent", "points")),
        rule("unit", "blank", "The unit is blank. Give bp, percent or points.", lambda t: t["unit"].notna()),
        rule(
            "kind",
            "blank",
            "Nothing says what moves. Give a kind or a factor.",
            lambda t: t["kind"].notna() | t["factor"].notna(),
        ),
        rule(
            "unit",
            "bad_unit",
            "A rate or spread moves in bp. Write one percentage point as 100.",
            lambda t: ~(_is_rate(t) & t["unit"].isin(["percent", "points"])),
        ),
        rule(
            "unit",
            "bad_unit",
            "A price or exchange rate moves in percent, or in points of its quote. Use one of those.",
            lambda t: ~(_is_price(t) & (t["unit"] == "bp")),
        ),
        rule(
            "unit",
            "bad_unit",
            "All of kind {kind} can move together only in percent of their levels. Use that, or name a factor.",
            lambda t: (
                _is_rate(t)
                | _is_correlation(t)
                | t["kind"].isna()
                | t["factor"].notna()
                | ~t["unit"].isin(["bp", "points"])
            ),
        ),
        rule(
            "unit",
            "bad_unit",
            "A correlation moves in points, which are added to its atanh. Give from -5 to 5, such as 0.3.",
            lambda t: ~_is_correlation(t) | ((t["unit"] == "points") & ~(t["move"].abs() > 5)),
        ),
        rule(
            "move",
            "bad_move",
            "Nothing falls by over 100 percent, and no currency by all of it. Make the move smaller, or give points.",
            lambda t: (t["unit"] != "percent") | ~((t["move"] < -100) | ((t["move"] == -100) & (t["kind"] == "fx"))),
        ),
        rule(
            "currency",
            "bad_move",
            "A currency narrows a kind other than volatility, where no factor is named. Leave it blank.",
            lambda t: t["currency"].isna() | (t["factor"].isna() & (t["kind"] != "volatility")),
        ),
        rule(
            "tenor",
            "bad_tenor",
            "A tenor shapes the move of rates, or of a named curve. Leave it blank, or name the curve under `factor`.",
            lambda t: t["tenor"].isna() | t["factor"].notna() | t["kind"].isin(["rate", "inflation"]),
        ),
    ],
)
