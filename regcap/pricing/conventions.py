"""A position's `convention` fills in the terms that it leaves blank, before anything reads them."""

import re
from functools import partial

import numpy as np
import pandas as pd

from regcap.market.calendars import Calendars
from regcap.market.factors import Unresolved
from regcap.market.named_conventions import convention_named, is_convention, resembles_convention
from regcap.pricing.registry import INSTRUMENTS, own_types
from regcap.pricing.rows import Columns, Rows
from regcap.pricing.taken_names import TAKEN_COLUMNS
from schemas.columns import POSITION_COLUMNS, dtype_of
from schemas.findings import Finding, raise_errors

_OF_ANOTHER_KIND = re.compile(
    r"(mod(ified)?)?(f|fol+(ow(ing)?)?|p|prec(eding)?)|m[fp]|(un|no)?adjust(ed|ment)?|(act(ual)?|30[eu]?|bus)(act|\d).*"
    r"|bondbasis|isda|icma|isma|na|none|null|standard|default|0?"
)
"""Business-day rules, day counts and blanks, as bare letters: what else a column of this name holds."""


def _is_passed_over(written: str, has_terms: bool) -> bool:
    """Return whether a text names no convention, and leaves no doubt over how often and how much is paid."""
    letters = re.sub(r"[\W_]", "", written.casefold())
    return not resembles_convention(written) and (has_terms or bool(_OF_ANOTHER_KIND.fullmatch(letters)))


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


def with_conventions(positions: pd.DataFrame, calendars: Calendars) -> tuple[pd.DataFrame, list[Finding]]:
    """Return the positions with their conventions' terms in any blank cells, and warnings. Raises `InputError`."""
    if "convention" not in positions or "convention" in TAKEN_COLUMNS:
        return positions, []
    columns = Columns(positions, calendars)
    rows = Rows(columns, np.flatnonzero(positions["convention"].notna()))
    some, all_given = (
        rows.resolve(partial(_is_passed_over, has_terms=has), "convention").array() for has in (False, True)
    )
    passed = np.where(rows.filled("frequency") & rows.filled("day_count"), all_given, some).astype(bool)
    readers = [name for name in own_types(*INSTRUMENTS) if "convention" in INSTRUMENTS[name].columns]
    message = (
        "its convention is not a market that regcap knows, and is not read. Give a business-day rule as "
        "`business_day` and a day count as `day_count`, or list the column in `ignore_columns`."
    )
    read = rows.resolve(lambda name: name in readers, "type").array().astype(bool)
    rows.warn_together(np.flatnonzero(passed & read), "convention", message, "convention_not_read")
    rows = rows.where(~passed)
    terms = rows.resolve(_terms, "convention", "type", "currency")
    columns.report_together()
    raise_errors(columns.findings)
    filled = {}
    for name in dict.fromkeys(name for one in terms.values for name in one):
        codes = np.full(len(positions), -1)
        codes[rows.positions] = terms.codes
        values = pd.Series([*(one.get(name) for one in terms.values), None], dtype=dtype_of(POSITION_COLUMNS[name]))
        usual = values.iloc[codes].set_axis(positions.index)
        filled[name] = usual.mask(positions[name].notna(), positions[name]) if name in positions else usual
    return positions.assign(**filled), columns.findings
