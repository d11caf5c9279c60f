"""Where a user's type or column has the name of one of regcap's, the user's wins.

Only the names of the first release are reserved: a later one may meet a name that a bank has long used.
"""

import pandas as pd

from schemas.columns import ColumnKind, dtype_of


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


FIRST_TYPES = _names(
    "bond frn overnight_frn deposit fra rate_future overnight_future swap ois cross_currency_swap bond_future cds "
    "cash equity commodity fx_forward equity_future commodity_future equity_trs commodity_trs bond_trs option "
    "fx_option futures_option cap floor swaption bond_option sensitivity"
)
FIRST_COLUMNS = _names(
    "date id book type quantity currency underlying maturity coupon frequency curve spread counter_currency "
    "strike right volatility dividend_yield delta gamma vega front_office_value start expiry price day_count "
    "issuer issuer_type rating issue market business_day calendar conversion_factor counter_coupon counter_curve "
    "counter_day_count counter_frequency counter_margin counter_projection_curve counter_rate_type end_of_month "
    "exercise fixing_days float_day_count float_frequency funding_rate margin model projection_curve rate_type "
    "recovery shift stub underlying_curve underlying_maturity"
)

TAKEN_TYPES: set[str] = set()
USERS_COLUMNS: set[str] = set()
TAKEN_COLUMNS: dict[str, ColumnKind] = {}
"""Regcap's columns that a user has defined too, each with the kind that regcap gives it."""


def is_other_kind(cells: pd.Series, dtype: str) -> bool:
    """Return whether a column is the user's, and holds something else than is asked for: `f`, `M` or `O` for text."""
    return cells.name in TAKEN_COLUMNS and cells.dtype.kind != dtype


def without_users_terms(positions: pd.DataFrame) -> pd.DataFrame:
    """Return the positions with a user's columns blank in the first release's types, which never read them."""
    taken = [name for name in TAKEN_COLUMNS if name in positions]
    if not taken:
        return positions
    first = positions["type"].isin(FIRST_TYPES)
    return positions.assign(**{name: positions[name].mask(first) for name in taken})


def note_on_column(name: str, kind: ColumnKind) -> str:
    """Return what a user is told of a column of theirs that regcap has too."""
    readable = dtype_of(kind) == dtype_of(TAKEN_COLUMNS[name])
    who = "bonds, swaps and other basic types" if readable else "types"
    return f"`{name}` is a column of your own instruments, so regcap's {who} do not read it. To use both, rename yours."
