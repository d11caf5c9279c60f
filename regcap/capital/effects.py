"""What each changed position, and the market under the others, did to a charge that is homogeneous of degree one.

The changed positions go from their old exposures to their new ones along a straight line, and then the others do. Each
takes the integral of the charge's slope over its own move (Aumann and Shapley). So a position that did not move has no
effect, however much its Euler contribution shifts.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Indices
from regcap.capital.causes import MOST_LISTED, ROUNDING, book_tree, ranked, total_of
from regcap.trading_book.changes import changed_rows
from regcap.trading_book.day import TradingDay
from regcap.trading_book.labels import labels_of
from schemas.explanation import MARKET_AND_AGEING, Cause

POSITIONS, CRIF, MARKET = "positions", "CRIF rows", MARKET_AND_AGEING
STEPS = 6
MOST_IN_A_RUN = 10_000
"""Above this many positions a daily run leaves these causes to `explain`, since they take both days' exposures."""


def left_to_request(before: TradingDay, after: TradingDay) -> bool:
    """Say whether these are two days of one run, whose book is too large to explain unasked."""
    return before.book is after.book and len(after.inputs.positions.get(after.date, ())) > MOST_IN_A_RUN


class Changes:
    """The positions that differ between two days."""

    def __init__(self, before: TradingDay, after: TradingDay) -> None:
        none = pd.DataFrame({"id": pd.Series(dtype="str"), "quantity": pd.Series(dtype=float)})
        was, now = (none if day.positions is None else day.positions for day in (before, after))
        gone, come = changed_rows(was, now) if len(was) and len(now) else (slice(None), slice(None))
        self._gone, self._come = was[gone], now[come]
        self.ids = pd.Index(self._gone["id"]).union(pd.Index(self._come["id"]))

    def described(self, ids: Sequence[str]) -> dict[str, dict[str, str]]:
        """Return the `change` and `detail` of those of these positions that changed."""
        was, now = (table[table["id"].isin(ids)] for table in (self._gone, self._come))
        amended = np.zeros(0, dtype=bool)
        if len(was) and len(now):
            amended = changed_rows(was.assign(quantity=0), now.assign(quantity=0))[1]
        kinds = dict.fromkeys(now["id"], "new") | dict.fromkeys(was["id"], "closed")
        kinds |= {
            name: "amended" if other else "resized" for name, other in zip(now["id"], amended) if kinds[name] != "new"
        }
        labels = {name: label for rows in (was, now) if len(rows) for name, label in zip(rows["id"], labels_of(rows))}
        return {name: {"change": kind, "detail": labels[name]} for name, kind in kinds.items()}


def summing_to(targets: ByRow, groups: Indices, parts: ByRow, sizes: ByRow) -> ByRow:
    """Return the parts with each group's gap to its target shared by `sizes`. A group of no size keeps its gap."""
    gaps, whole = targets - np.bincount(groups, parts, len(targets)), np.bincount(groups, sizes, len(targets))
    return parts + sizes * np.divide(gaps, whole, out=np.zeros(len(targets)), where=whole > 0)[groups]


def path_effects(rows: pd.DataFrame, contributions: Callable[[ByRow], ByRow]) -> pd.DataFrame:
    """Return the effects: `key`, `cause`, `book`, `name` and `amount`, by position or, under the market, by line.

    `rows` are both sides' exposures, with `later`, `cause`, `book`, `position`, `line`, `amount`, their component's
    `key`, and a `group` that is charged apart from the others. `contributions` returns each row's Euler contribution
    once the rows are multiplied by the weights that it is given.
    """
    later, groups = rows["later"].to_numpy(bool), rows.groupby(["key", "group"]).ngroup().to_numpy()
    names = rows["position"].where((rows["cause"] != MARKET) & (rows["position"] != ""), rows["line"])
    owned = rows[["key", "cause", "book"]].assign(name=names, group=groups)
    owners = owned.groupby(list(owned), sort=False).ngroup().to_numpy()
    found = owned.iloc[np.unique(owners, return_index=True)[1]]
    signs, weights, amounts = np.where(later, 1.0, -1.0), 1.0 - later, np.zeros(len(found))
    level, of_market = np.bincount(groups, contributions(weights)), (rows["cause"] == MARKET).to_numpy()
    noise = ROUNDING * np.bincount(owners, rows["amount"].abs())
    for moving in (~of_market, of_market):
        if not moving.any():
            continue
        effects = np.zeros(len(rows))
        for share in (np.arange(STEPS) + 0.5) / STEPS:
            weights[moving] = np.where(later, share, 1 - share)[moving]
            effects[moving] += (signs * contributions(weights))[moving] / weights[moving] / STEPS
        weights[moving] = later[moving]
        reached, own = np.bincount(groups, contributions(weights)), np.bincount(owners, effects)
        # The steps may all miss a kink near one end. What moved there still takes the gap.
        moved = np.abs(np.bincount(owners, signs * moving * rows["amount"]))
        sizes = np.abs(own) + 1e-9 * moved * (moved > noise)
        amounts += summing_to(reached - level, found["group"].to_numpy(), own, sizes)
        level = reached
    return found.assign(amount=amounts).groupby(["key", "cause", "book", "name"], as_index=False)[["amount"]].sum()


def causes_of(
    effects: pd.DataFrame, changes: Changes, trades: dict[str, dict[str, str]] | None = None
) -> dict[str, list[Cause]]:
    """Return each component's causes: positions by book, and the market by line and then by book.

    `trades` has what is known of the names under the CRIF rows.
    """
    effects = effects[effects["amount"].abs() > ROUNDING * effects["amount"].abs().max()]
    effects = effects.sort_values("amount", key=abs, ascending=False, kind="stable")
    shown = effects[effects["cause"] != MARKET].groupby(["key", "cause", "book"]).head(MOST_LISTED)
    known = (trades or {}) | changes.described(shown["name"].unique().tolist())
    leaves: dict[tuple[str, str], dict[str, list[Cause]]] = {}
    for key, cause, book, name, amount in shown[["key", "cause", "book", "name", "amount"]].itertuples(index=False):
        level = "position" if name in known else "part"
        leaf = Cause.model_validate({"name": name, "amount": amount, "level": level, **known.get(name, {})})
        leaves.setdefault((key, cause), {}).setdefault(book, []).append(leaf)
    causes: dict[str, list[Cause]] = {}
    for (key, cause), own in effects.groupby(["key", "cause"]):
        total = float(own["amount"].sum())
        parts = (
            ranked(_lines(own), total) if cause == MARKET else book_tree(_by_book(own), leaves[str(key), str(cause)])
        )
        causes.setdefault(str(key), []).append(Cause(name=str(cause), amount=total_of(parts), parts=parts))
    return {key: ranked(own) for key, own in causes.items()}


def _by_book(effects: pd.DataFrame) -> dict[str, float]:
    amounts: dict[str, float] = {}
    for book, amount in zip(effects["book"].tolist(), effects["amount"].tolist()):
        amounts[book] = amounts.get(book, 0.0) + amount
    return amounts


def _lines(effects: pd.DataFrame) -> Iterator[Cause]:
    for name in effects.groupby("name")["amount"].sum().abs().nlargest(MOST_LISTED).index:
        books = book_tree(_by_book(effects[effects["name"] == name]))
        yield Cause(name=name, amount=total_of(books), level="part", parts=books)


def shares_by_key(rows: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Return each book's share of each `key`, from rows with a `book` and an `amount`. A sum of nothing has none."""
    books = {str(key): own.groupby("book")["amount"].sum() for key, own in rows.groupby("key")}
    return {
        key: {str(book): amount for book, amount in (own[own != 0] / own.sum()).items()}
        for key, own in books.items()
        if own.sum() > ROUNDING * own.abs().sum()
    }
