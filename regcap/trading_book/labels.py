"""What a reader knows a position by, beside its id."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from schemas.cells import cells

LONGEST = 80
NAMING = ("description", "isin", "issue", "issuer", "underlying", "currency")


def labels_of(positions: pd.DataFrame) -> list[str]:
    """Return a short label for each position, such as `Republic of Italy 3.85% 2034, IT0000000009, EUR`.

    It is for the few rows that are shown, and is too slow for a whole large book.
    """
    names = ("type", "description", "isin", "issue", "issuer", "underlying", "currency", "counter_currency")
    columns = {name: cells(positions, name) for name in (*names, "coupon", "maturity")}
    rows = pd.DataFrame(columns).to_dict("records")
    return [_label({name: cell for name, cell in row.items() if pd.notna(cell)}) for row in rows]


def _label(row: dict) -> str:
    terms = [row.get("issuer") or row.get("underlying"), row["type"].replace("_", " ")]
    terms += [f"{row['coupon']:g}%"] if "coupon" in row else []
    terms += [str(row["maturity"].year)] if "maturity" in row else []
    what = str(row.get("description") or " ".join(filter(None, terms)))
    code = row.get("isin") or row.get("issue") or (row.get("issuer") if "description" in row else None)
    currency = "/".join(row[name] for name in ("currency", "counter_currency") if name in row)
    return ", ".join(filter(None, [what[:LONGEST], code and str(code)[:LONGEST], currency]))


def with_currencies(positions: pd.DataFrame, factors: pd.DataFrame) -> pd.DataFrame:
    """Return the positions with a currency for those that state none, such as shares: that of their underlying."""
    if "underlying" not in positions or "currency" not in factors:
        return positions
    quoted = factors.drop_duplicates("factor")
    places = pc.index_in(pa.array(positions["underlying"], pa.large_string()), pa.array(quoted["factor"]))
    theirs = pd.array(pa.array(quoted["currency"], pa.large_string()).take(places), dtype="str")
    filled = pd.Series(theirs, index=positions.index)
    return positions.assign(currency=positions["currency"].fillna(filled) if "currency" in positions else filled)


def naming_columns(positions: pd.DataFrame, factors: pd.DataFrame) -> pd.DataFrame:
    """Return the filled columns by which a reader knows the positions. They are shared, and not copied."""
    named = with_currencies(positions[[name for name in NAMING if name in positions]], factors)
    return named[[name for name in NAMING if name in named and named[name].notna().any()]].reset_index(drop=True)
