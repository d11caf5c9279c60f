"""Specific risk issue by issue, so that it can be ticked to the positions."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from regcap.arrays import Mask
from regcap.capital.standardised import equity
from regcap.capital.standardised.bands import band_names, band_of
from regcap.capital.standardised.coverage import state_exposures
from regcap.capital.standardised.debt import ISSUE, MONTHS, Issues
from regcap.capital.standardised.mapping import Mapped
from regcap.pricing.book import Book
from regcap.trading_book.day import TradingDay
from regcap.trading_book.labels import naming_columns
from regcap.trading_book.permission import standardised_scope
from schemas.method import Permission


def specific_risk_by_issue(day: TradingDay, whole_book: bool = False) -> pd.DataFrame | None:
    """Return a row for each net issue of debt or equity: charge = |net amount| x rate.

    The rows of one `group` and `step` sum to that line of the workings. An issue is named as its first position is.
    """
    if (positions := day.positions) is None:
        return None
    scope = standardised_scope(positions, Permission(books=[]) if whole_book else day.settings.permission)
    book = Book(day.portfolio, day.market, day.compile)
    state_exposures(book, scope, every_currency=False)
    mapped = Mapped(book.exposures, book.day, day.settings.standardised.gold)
    parts = [
        _debt(day, book, mapped, scope.specific["interest_rate"]),
        _shares(day, book, mapped, scope.specific["equity"]),
    ]
    if not (parts := [part for part in parts if len(part)]):
        return None
    issues = pd.concat([part.sort_values(["group", "step"], kind="stable") for part in parts], ignore_index=True)
    names = naming_columns(book.portfolio.positions.iloc[issues["first"]], day.inputs.tables["factors"])
    figures = issues[["maturity", "positions", "net_amount", "rate"]].assign(
        charge=issues["net_amount"].abs() * issues["rate"] / 100
    )
    return pd.concat([issues[["risk", "group", "step"]], names, figures], axis=1)


def _netted(book: Book, entries: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Return each issue's keys, net amount, first position, and the ids of all its positions."""
    numbers = entries.groupby(keys, sort=False).ngroup().fillna(-1).to_numpy(np.intp)
    entries, numbers = entries[numbers >= 0], numbers[numbers >= 0]
    count = len(book.portfolio.positions)
    # Sorted by issue and then position, with a position's several legs as one.
    issue, held = np.divmod(np.unique(numbers * count + entries["position"].to_numpy()), count)
    starts = np.flatnonzero(np.diff(issue, prepend=-1))
    ids = pa.array(book.portfolio.positions["id"].to_numpy()[held], pa.large_string())
    lists = pa.LargeListArray.from_arrays(np.append(starts, len(held)), ids)
    firsts = entries[keys].iloc[np.unique(numbers, return_index=True)[1]].reset_index(drop=True)
    return firsts.assign(
        net_amount=np.bincount(numbers, entries["amount"]),
        first=held[starts],
        positions=pd.array(pc.binary_join(lists, pa.scalar(", ", pa.large_string())), dtype="str"),
    )


def _debt(day: TradingDay, book: Book, mapped: Mapped, wanted: Mask) -> pd.DataFrame:
    issues = Issues(book, mapped.debt(wanted), day.regime)
    if (entries := issues.held(wanted)).empty:
        return entries
    table = _netted(book, entries, ISSUE)
    bands = band_of(table["maturity"].to_numpy().astype("datetime64[D]"), book.day, MONTHS)
    names, rates = (np.array(column) for column in zip(*issues.categories))
    categories = table["category"].to_numpy(int)
    steps = np.array([f"Net issues, {name}" for name in band_names(MONTHS)])
    return table.assign(risk="interest rate", group=names[categories], step=steps[bands], rate=rates[categories, bands])


def _shares(day: TradingDay, book: Book, mapped: Mapped, wanted: Mask) -> pd.DataFrame:
    if (entries := mapped.equities(wanted)).empty:
        return entries
    table = _netted(book, equity.with_issue_names(book, entries), equity.ISSUE)
    indices, regime = day.settings.standardised.diversified_indices, day.regime
    kinds = [
        table["underlying"].isin(equity.diversified_underlyings(book, indices)),
        table["underlying"].isin(equity.fund_underlyings(book, entries, indices, regime)),
    ]
    return table.assign(
        risk="equity",
        group=np.array(book.exposures.names.texts)[table["market"]],
        step=np.select(kinds, [equity.INDICES, equity.FUNDS], equity.GROSS),
        rate=100 * np.select(kinds, [regime.diversified_index, regime.fund or 0.0], equity.SPECIFIC),
        maturity=pd.NaT,
    )
