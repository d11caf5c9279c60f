"""What a reader knows a position by, beside its id."""

import pandas as pd

from schemas.cells import cells

LONGEST = 80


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
    what = row.get("description") or " ".join(filter(None, terms))
    currency = "/".join(row[name] for name in ("currency", "counter_currency") if name in row)
    return ", ".join(filter(None, [what[:LONGEST], row.get("isin") or row.get("issue"), currency]))
