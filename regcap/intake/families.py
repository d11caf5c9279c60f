"""The families of position types, for the checks on a file's other columns."""

import numpy as np
import pandas as pd

from regcap.arrays import Mask

BONDS = ("bond", "frn", "overnight_frn", "callable_bond", "inflation_bond")
NOTES = ("frn", "overnight_frn")
SWAPS = ("swap", "ois", "cms_swap", "inflation_swap")
DEFAULT_SWAPS = ("cds", "standard_cds", "index_cds")
REPOS = ("repo", "reverse_repo")
DEBT = (*BONDS, *SWAPS, *DEFAULT_SWAPS, *REPOS, "cross_currency_swap", "deposit", "bond_trs")
CAPS = ("cap", "floor", "overnight_cap", "overnight_floor")
SWAPTIONS = ("swaption", "bermudan_swaption")
EXOTICS = ("barrier_option", "digital_option", "asian_option")
CORRELATED = ("two_asset_option", "spread_option", "basket_option", "quanto_option")
OPTIONS = ("option", "fx_option", "futures_option", "bond_option", *CAPS, *SWAPTIONS, *EXOTICS, *CORRELATED)
REALISED = ("variance_swap", "correlation_swap")
ON_INDICES = ("degree_day", "crop_yield", "catastrophe")
FUTURES = ("equity_future", "commodity_future")
RETURN_SWAPS = ("equity_trs", "commodity_trs")


def but(family: tuple[str, ...], *others: str) -> tuple[str, ...]:
    """Return a family without some of its types."""
    return tuple(name for name in family if name not in others)


def of_type(rows: pd.DataFrame, types: tuple[str, ...] | None) -> Mask:
    """Mark the rows of these types of regcap's; all rows if none are named."""
    from regcap.pricing.registry import own_types  # the instruments, which `status` does without

    return np.ones(len(rows), bool) if types is None else rows["type"].isin(own_types(*types)).to_numpy()
