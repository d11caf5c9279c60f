"""A position's `convention` fills in the terms that it leaves blank, before anything reads them."""

import numpy as np
import pandas as pd

from regcap.market.calendars import Calendars
from regcap.market.factors import Unresolved
from regcap.market.named_conventions import convention_named, is_convention
from regcap.pricing.registry import INSTRUMENTS
from regcap.pricing.rows import Columns, Rows
from regcap.pricing.taken_names import TAKEN_COLUMNS
from schemas.columns import POSITION_COLUMNS, dtype_of
from schemas.findings import raise_errors


def _terms(written: str, kind: str | None, currency: str | None) -> dict[str, str | float]:
    found = INSTRUMENTS.get(kind or "")
    if found is None or (found.source and "convention" not in found.columns):
        return {}
    if "convention" not in found.columns:
        if is_convention(written):
            raise Unresolved(f"the type {kind} takes no convention. Give its terms in their columns instead.", written)
        return {}
    convention = convention_named(written)
    if convention.type != ("bond" if found.debt and found.debt.kind == "fixed" else kind):
        raise Unresolved(f"the convention {convention.name} is for the type {convention.type}. Correct one.", written)
    if convention.currency != currency:
        raise Unresolved(f"the convention {convention.name} is for {convention.currency}. Correct one.", written)
    if unread := [name for name in convention.terms if name not in found.columns or name in TAKEN_COLUMNS]:
        message = f"the convention {convention.name} has {unread[0]}, which the type {kind} cannot honour."
        raise Unresolved(f"{message} Give its other terms in their columns instead.", written)
    return convention.terms


def with_conventions(positions: pd.DataFrame, calendars: Calendars) -> pd.DataFrame:
    """Return the positions with the terms of their conventions in any blank cells. Raises `InputError`."""
    if "convention" not in positions or "convention" in TAKEN_COLUMNS:
        return positions
    columns = Columns(positions, calendars)
    rows = Rows(columns, np.flatnonzero(positions["convention"].notna()))
    terms = rows.resolve(_terms, "convention", "type", "currency")
    raise_errors(columns.findings)
    filled = {}
    for name in dict.fromkeys(name for one in terms.values for name in one):
        codes = np.full(len(positions), -1)
        codes[rows.positions] = terms.codes
        values = pd.Series([*(one.get(name) for one in terms.values), None], dtype=dtype_of(POSITION_COLUMNS[name]))
        usual = values.iloc[codes].set_axis(positions.index)
        filled[name] = usual.mask(positions[name].notna(), positions[name]) if name in positions else usual
    return positions.assign(**filled)
