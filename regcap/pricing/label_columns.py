"""The columns of a position that only say what it is called. No figure rests on them."""

import pandas as pd

from regcap.pricing.registry import INSTRUMENTS
from regcap.pricing.taken_names import USERS_COLUMNS


def label_columns() -> frozenset[str]:
    """Return `description` and `isin`, but for one that an instrument of the user's reads."""
    read = {column for kind in INSTRUMENTS.values() for column in kind.columns}
    return frozenset({"description", "isin"} - USERS_COLUMNS - read)


def without_labels(positions: pd.DataFrame) -> pd.DataFrame:
    """Return the positions without those columns."""
    return positions.drop(columns=list(label_columns()), errors="ignore")
