"""Which positions differ between two tables of them."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regcap.arrays import Mask
from regcap.pricing.label_columns import label_columns
from schemas.columns import FILE, ROW

_NOT_TERMS = {"date", "id", FILE, ROW}


def changed_rows(before: pd.DataFrame, after: pd.DataFrame) -> tuple[Mask, Mask]:
    """Mark, in each table, the positions that the other lacks or has on any other terms. A blank equals a blank."""
    found = pc.index_in(pa.array(after["id"]), pa.array(before["id"])).fill_null(-1).to_numpy()
    new = np.flatnonzero(found >= 0)
    old = found[new]
    not_terms = _NOT_TERMS | label_columns()
    for column in dict.fromkeys(name for name in ("quantity", *after, *before) if name not in not_terms):
        was, now = (
            table[column].iloc[rows].reset_index(drop=True) if column in table else None
            for table, rows in ((before, old), (after, new))
        )
        same = np.all([one.isna() for one in (was, now) if one is not None], axis=0)
        if was is not None and now is not None:
            same |= (was == now).to_numpy(bool)
        old, new = old[same], new[same]
    gone, come = np.ones(len(before), dtype=bool), np.ones(len(after), dtype=bool)
    gone[old], come[new] = False, False
    return gone, come
