"""A trade's signed quantity, from its side and from its nominal, its units or its lots."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from regcap.intake.unconfirmed import OPEN
from regcap.starter.drafts import codes
from regcap.starter.drafts.export import Column
from regcap.starter.drafts.roles import AMOUNTS, Roles
from regcap.starter.drafts.scope import codes_in, scaled
from regcap.starter.drafts.sql import Query, among, case

_IN_UNITS = ("equity", "commodity", "option", "futures_option", "equity_future", "commodity_future")
_RECEIVE_FIXED = ("swap", "ois", "fra", "cross_currency_swap")
_POSITIVE = {"deposit": "lends"} | dict.fromkeys(("cds", "standard_cds", "index_cds"), "sells protection")
_POSITIVE |= dict.fromkeys(_RECEIVE_FIXED, "receives fixed")
"""The types for which systems differ on what buying means, and what a positive quantity does."""


@dataclass(frozen=True)
class Products:
    """The trades' product codes: in SQL, for each row that counts, and with regcap's type for each."""

    expression: str
    cells: pd.Series
    types: Mapping[str, str | None]

    def of(self, *types: str) -> list[str]:
        """Return the codes of these types."""
        return [code for code, kind in self.types.items() if kind in types]


@dataclass(frozen=True)
class _Formula:
    """One way to a trade's amount: a column, perhaps times a lot size."""

    column: Column
    follows_titles: bool
    """Whether a scale in the file's title is meant for it: it is money, or no other column is."""
    size: Column | None
    lacks_size: bool

    def sql(self, query: Query, which: str) -> str:
        heading, amount = self.column.heading, query.read(self.column, "numbers")
        amount = scaled(query, self.column, amount, self.follows_titles)
        if self.size:
            query.guess(f"The amount{which} is {heading} x {self.size.heading}.")
            return f"{amount} * {query.read(self.size, 'numbers')}"
        if self.lacks_size:
            query.ask(f"the units in one of {heading}{which}. Write the contract size, or 1.")
            return f"{amount} * {OPEN}"
        query.guess(f"The amount{which} is {heading}: a face or notional, or for shares and options their number.")
        return amount


def quantity_of(query: Query, roles: Roles, products: Products, size: tuple[Column, pd.Series] | None) -> str:
    """Return the expression for the signed quantity. `size` is the column of lot sizes, with each trade's cell."""
    amounts = [column for column in roles.all(*AMOUNTS) if column.values]
    if not amounts and len(numbers := [one for one in roles.free("number") if not one.cells.hasnans]) == 1:
        amounts = [roles.give("quantity", numbers[0])]
    amount = _amount(query, roles, amounts, products, size)
    if scale := roles.first("scale"):
        query.guess(f"{scale.heading} multiplies the amount.")
        amount = f"{amount} * {query.read(scale, 'numbers')}"
    is_signed = any((column.numbers < 0).any() for column in amounts)
    if not (side := roles.first("side")) or not side.values:
        return amount if is_signed else _without_side(query, roles, amount)
    sign = _sign(query, side, products)
    if is_signed:
        query.guess(f"The amounts have their signs already, and {side.heading} must agree.")
        complaint = "does not go with the sign of the amount. Correct one."
        return case([(f"{sign} * {amount} < 0", query.fault(side, complaint))], amount)
    negative = " OR ".join(f"{query.read(column, 'numbers')} < 0" for column in amounts) or "false"
    complaint = "stands beside a negative amount, so the sign is in doubt. Correct the row, or this query."
    return f"{case([(negative, query.fault(side, complaint))], sign)} * {amount}"


def _without_side(query: Query, roles: Roles, amount: str) -> str:
    if doubtful := [one.heading for one in roles.free() if len(one.values) == 2 and one.kind != "date"]:
        query.ask(f"the sign. No amount is negative: write 1 if all are long, or a CASE on {' or '.join(doubtful)}.")
        return f"{OPEN} * {amount}"
    query.guess("No column gives a side and no amount is negative, so every position is long.")
    return amount


def _sign(query: Query, side: Column, products: Products) -> str:
    def decoded(rows: pd.Series, families: tuple[dict[str, int], ...], what: str, positive: str) -> str:
        signs = codes.signs_of(side.values, families)
        meanings = {code: signs.get(code) for code in codes_in(side, rows)}
        return query.decode(side, meanings, what, f"1 if the bank {positive}, and -1 if not")

    branches = []
    for kind, positive in _POSITIVE.items():
        if own := products.of(kind):
            families = (codes.RECEIVED_OR_PAID,) if kind in _RECEIVE_FIXED else ()
            sign = decoded(products.cells.isin(own), families, f"the sign of a {kind}", positive)
            branches.append((among(products.expression, own), sign))
    others = products.cells.notna() & ~products.cells.isin(products.of(*_POSITIVE))
    return case(branches, decoded(others, (*codes.BOUGHT_OR_SOLD, codes.SIGNED), "the sign", "is long"))


def _amount(
    query: Query, roles: Roles, amounts: list[Column], products: Products, size: tuple[Column, pd.Series] | None
) -> str:
    """Products whose rows fill the same columns share a formula."""
    alike: dict[tuple[_Formula, ...], list[str]] = defaultdict(list)
    for code, kind in products.types.items():
        rows, formulas = products.cells == code, []
        order = roles.all("lots", "quantity", "nominal") if kind in _IN_UNITS else roles.all(*AMOUNTS)
        for column in (column for column in order if column in amounts):
            if (filled := rows & (column.numbers.fillna(0) != 0)).any():
                is_money = column in roles.all("nominal")
                sizes = set(map(codes.key, size[1][filled].dropna().unique())) if size else set()
                has_size = bool(sizes - ({"0", "1"} if is_money else {"0"}))
                is_listed = column in roles.all("lots") or ((kind or "").endswith("future") and not is_money)
                # An amount of money says nothing of the number of shares or contracts.
                is_doubtful = is_money and kind in ("equity_future", "commodity_future")
                by = size[0] if size and has_size and not is_money else None
                lacks_size = not by and (has_size or is_listed or is_doubtful)
                formulas.append(_Formula(column, is_money or not roles.first("nominal"), by, lacks_size))
                rows &= ~filled
        alike[tuple(formulas)].append(code)
    branches = []
    for used, own in alike.items():
        which = f" of {', '.join(own)}" if any(own) else ""
        if not used:
            query.ask(f"the amount{which}: a face or notional, or a number of units. Name a column.")
        *firsts, last = [formula.sql(query, which) for formula in used] or [OPEN]
        amount = f"coalesce({''.join(f'nullif({first}, 0), ' for first in firsts)}{last})" if firsts else last
        branches.append((among(products.expression, own), amount))
    if len(branches) == 1:
        return branches[0][1]
    return case(branches, query.fault(None, "This query has no amount for the row's product. Add it."))
