"""An earlier day's inputs, with what it takes to price a later day's positions on them."""

from dataclasses import replace

import pandas as pd

from regcap.trading_book.day import TradingBook, TradingDay


def able_to_price(before: TradingBook, after: TradingBook) -> TradingBook:
    """Return the earlier inputs on the later side's factors, with the later quotes of any factor that it lacks."""
    old, new = before.inputs, after.inputs
    if before is after:
        return after
    lacking = [name for name in new.quotes.columns[1:] if name not in old.quotes or old.quotes[name].isna().all()]
    quotes = pd.merge(
        old.quotes.drop(columns=lacking, errors="ignore"), new.quotes[["date", *lacking]], "outer", on="date"
    )
    factors, events = new.tables["factors"], old.tables["events"]
    tables = {**old.tables, "factors": factors, "events": events[events["factor"].isin(factors["factor"])]}
    for table in (one for one in new.declared if one.cut == "terms"):
        # An earlier seal lacks the terms of later trades.
        known, later = old.tables.get(table.name, new.tables[table.name].iloc[:0]), new.tables[table.name]
        held = pd.concat([known["id"], *(rows["id"] for rows in old.positions.values())]) if len(later) else []
        tables[table.name] = pd.concat([known, later[~later["id"].isin(held)]], ignore_index=True)
    quotes = quotes[quotes["date"] <= pd.Timestamp(old.date)]
    return TradingBook(
        replace(old, quotes=quotes, tables=tables, holidays={**new.holidays, **old.holidays}), before.backend
    )


def with_amended_terms(earlier: TradingDay, later: TradingDay) -> TradingDay | None:
    """Return the earlier day with the later tables of terms, if they amend those of a position still held."""
    held, amended = later.inputs.positions.get(later.date), {}
    for table in (one for one in later.inputs.declared if one.cut == "terms"):
        was, now = (day.inputs.tables[table.name].filter(list(table.columns)) for day in (earlier, later))
        if held is not None and (len(was) or len(now)):
            was, now = (rows[rows["id"].isin(held["id"])] for rows in (was, now))
            if not len(was) == len(now) == len(pd.concat([was, now]).drop_duplicates()):
                amended[table.name] = later.inputs.tables[table.name]
    if not amended:
        return None
    inputs = replace(earlier.inputs, tables={**earlier.inputs.tables, **amended})
    return TradingBook(inputs, earlier.book.backend).on(earlier.date, earlier.settings)
