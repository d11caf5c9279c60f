"""Columns of regcap's that a position fills, though its type does not read them and they would change its value."""

from collections.abc import Callable, Iterator

import pandas as pd

from regcap.arrays import Mask
from regcap.inputs.validation import at_rows
from regcap.intake.families import (
    BONDS,
    CAPS,
    CORRELATED,
    EXOTICS,
    FUTURES,
    NOTES,
    ON_INDICES,
    OPTIONS,
    REALISED,
    REPOS,
    RETURN_SWAPS,
    SWAPS,
    but,
    of_type,
)
from regcap.intake.scope_columns import NOTHING
from regcap.intake.sides import NO
from regcap.intake.unread import CHANGES_VALUE, how_to_ignore, is_ignored, letters
from regcap.pricing.registry import INSTRUMENTS
from regcap.pricing.taken_names import USERS_COLUMNS
from schemas.cells import cells
from schemas.files import FileConventions
from schemas.findings import Finding

_Test = Callable[[pd.DataFrame, pd.Series], pd.Series]
_SETTLEMENT_LAG, _PLACEHOLDER = pd.Timedelta(days=7), pd.Timedelta(days=30 * 365)


def _given(rows: pd.DataFrame, given: pd.Series) -> pd.Series:
    return ~given.isin([0, "0"])


def _says_something(rows: pd.DataFrame, given: pd.Series) -> pd.Series:
    absent = {*NOTHING, *NO, "0", "vanilla", "plain", "nobarrier"}
    return ~given.isin([word for word in given.unique() if letters(word) in absent])


def _unlike(other: str, default: object = None) -> _Test:
    def test(rows: pd.DataFrame, given: pd.Series) -> pd.Series:
        read = cells(rows, other).astype("str").fillna(str(default))
        return _given(rows, given) & (given.astype("str").str.upper() != read.str.upper())

    return test


def _ahead(rows: pd.DataFrame, given: pd.Series) -> pd.Series:
    return (given - rows["date"]).between(_SETTLEMENT_LAG, _PLACEHOLDER)


def _before_maturity(rows: pd.DataFrame, given: pd.Series) -> pd.Series:
    return rows["maturity"] - given > _SETTLEMENT_LAG if "maturity" in rows else given.isna()


_IGNORED_BY: tuple[tuple[str, tuple[str, ...], _Test], ...] = (
    (
        "right",
        (
            "equity",
            "commodity",
            *FUTURES,
            "rate_future",
            "bond_future",
            "fx_forward",
            "fund",
            *REPOS,
            *SWAPS,
            *REALISED,
            *but(BONDS, "callable_bond"),
        ),
        lambda _, given: given.isin(["call", "put", "c", "p"]),
    ),
    (
        "strike",
        ("equity", "commodity", *FUTURES, "rate_future", "overnight_future", "bond_future", *NOTES),
        _unlike("price"),
    ),
    ("maturity", ("equity", "commodity", "fund"), _ahead),
    (
        "expiry",
        ("option", "fx_option", *EXOTICS, *CORRELATED, *REALISED, *ON_INDICES, *BONDS, *SWAPS),
        _before_maturity,
    ),
    ("start", ("option", "fx_option", "digital_option", *CORRELATED), _ahead),
    ("counter_currency", (*CORRELATED, *REALISED, *ON_INDICES), _unlike("currency")),
    ("volatility", ("basket_option",), _given),
    ("dividend_yield", ("basket_option",), _given),
    ("exercise", (*REALISED, *ON_INDICES), lambda _, given: given.isin(["american"])),
    ("quanto_rate", (*OPTIONS, *FUTURES, *RETURN_SWAPS, *REALISED), _given),
    ("payout_cap", (*OPTIONS, *REALISED), _given),
    ("tick_payout", (*CORRELATED, *REALISED), lambda _, given: ~given.isin([0, 1])),
    ("second_underlying", (*OPTIONS, *REALISED, *ON_INDICES), _says_something),
    ("second_strike", (*OPTIONS, *REALISED, *ON_INDICES), _given),
    ("two_asset_type", OPTIONS, _says_something),
    ("coupon", ("cash",), lambda rows, given: (given != 0) & cells(rows, "maturity").notna()),
    ("coupon", RETURN_SWAPS, _unlike("funding_rate")),
    ("margin", ("bond", "callable_bond", "inflation_bond", "inflation_swap", "deposit", "fra", *REPOS), _given),
    (
        "rate_type",
        ("bond", "callable_bond", "inflation_bond", "deposit", *REPOS),
        lambda _, given: given.str.match("float|overnight|variable"),
    ),
    ("spread", (*SWAPS, "cross_currency_swap", "fra", *RETURN_SWAPS), _given),
    ("counter_currency", SWAPS, _unlike("currency")),
    ("counter_margin", SWAPS, _unlike("margin")),
    ("float_frequency", NOTES, _unlike("frequency", 4.0)),
    ("float_day_count", NOTES, _unlike("day_count", "ACT/360")),
    ("frequency", CAPS, _unlike("float_frequency", 4.0)),
    (
        "conversion_factor",
        (*FUTURES, *EXOTICS, *CORRELATED, "option", "futures_option"),
        lambda _, given: ~given.isin([0, 1]),
    ),
    ("model", ("option", "fx_option", *EXOTICS, *CORRELATED), lambda _, given: given.isin(["normal", "bachelier"])),
    ("shift", ("option", "fx_option", *EXOTICS, *CORRELATED), _given),
)
"""A column of regcap's, types that do not read it, and where it then tells of a different contract."""
_TERMS: dict[str, _Test] = {
    **dict.fromkeys(("pool_factor", "index_factor"), lambda _, given: ~given.isin([0, 1, 100])),
    **dict.fromkeys(
        ("first_call", "first_put"),
        lambda rows, given: ~(given >= cells(rows, "maturity").astype(given.dtype)) & (given.dt.year > 1970),
    ),
    **dict.fromkeys(
        ("barrier", "rebate", "cash_payoff", "coupon_cap", "coupon_floor", "base_index", "cms_tenor"), _given
    ),
    **dict.fromkeys(("ex_coupon_days", "payment_lag", "lookback_days", "lockout_days"), _given),
    **dict.fromkeys(
        ("barrier_type", "digital_type", "average_type", "inflation_index", "upfront_quote"), _says_something
    ),
    **dict.fromkeys(("averaging_frequency", "deflation_floor", "observation_shift", "look_through"), _says_something),
}
"""Columns that change the contract of any type, each with the cells that do so."""


def _checks(columns: pd.Index, held: set[str]) -> Iterator[tuple[str, tuple[str, ...], _Test]]:
    """Yield each column that is there, the types held that do not read it, and the test of its cells."""
    of_any_type = [(column, tuple(held), test) for column, test in _TERMS.items() if column not in USERS_COLUMNS]
    for column, types, test in (*_IGNORED_BY, *of_any_type):
        blind = [
            name for name in types if name in held and name in INSTRUMENTS and column not in INSTRUMENTS[name].columns
        ]
        if column in columns and blind and column not in USERS_COLUMNS:
            yield column, tuple(blind), test


def ignored_terms(
    rows: pd.DataFrame, headers: dict[str, str], conventions: FileConventions, counts: Mask
) -> list[Finding]:
    """Return an error for each position that counts and fills a column which its type ignores at a cost."""
    findings, held = [], set(rows["type"].unique().tolist())
    for column, types, matters in _checks(rows.columns, held):
        if is_ignored(headers[column], conventions):
            continue
        if (filled := counts & rows[column].notna().to_numpy() & of_type(rows, types)).any():
            readers = [name for name, its in sorted(INSTRUMENTS.items()) if column in its.columns]
            hint = f" These types read it: {', '.join(readers)}." if column in _TERMS else ""
            some = rows[filled].assign(advice=how_to_ignore(headers[column]))
            message = (
                f"The type {{type}} does not read `{column}`, and {{{column}}} would change its value. "
                f"Correct the type, or give the term in a column that the type reads.{hint} {{advice}}"
            )
            findings += at_rows(some, matters(some, some[column]), headers[column], CHANGES_VALUE, message)
    return findings
