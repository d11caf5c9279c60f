"""Prices and amounts in a currency's minor unit, such as pence. They are turned into the currency as they are read."""

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Mask
from regcap.inputs.validation import at_rows, mapped
from regcap.market.factors import PRICE_KINDS
from regcap.pricing.registry import INSTRUMENTS, own_types
from schemas.cells import cells
from schemas.findings import Finding

MINOR_UNIT = "minor_unit"
DIVISOR = "_divisor"
"""The column of the factors that says by what their quotes were divided. It is not sealed, as the quotes are."""
BY_CASE = ("GBp", "USd", "EUr", "ZAr", "ILs", "AUd", "CAd", "NZd", "SGd", "BWp", "KWd")
"""The minor units that only a small last letter tells from their currency."""
_BY_CODE = {
    "GBX": "GBP",
    "ZAC": "ZAR",
    "ZAX": "ZAR",
    "ILA": "ILS",
    "USC": "USD",
    "USX": "USD",
    "EUC": "EUR",
    "EUX": "EUR",
    "KWF": "KWD",
}
_PRICES = ("strike", "price")
_OF_EXOTICS = {"barrier": "barrier_option", "rebate": "barrier_option", "cash_payoff": "digital_option"}
"""Further columns in the unit of the strike, each with its type. A user's column of that name is left as it is."""
FAR_FROM_QUOTE = 20


def in_major(code: str, own_codes: frozenset[str] = frozenset()) -> tuple[str, float]:
    """Return the currency of a code, and how many of the code's units make one: GBP and 100 for GBp.

    One of `own_codes` is a currency in its own right, since an exchange rate leads to it.
    """
    upper = code.upper()
    if code not in BY_CASE and (upper not in _BY_CODE or upper in own_codes):
        return upper, 1.0
    currency = _BY_CODE.get(upper, upper)
    return currency, 1000.0 if currency == "KWD" else 100.0


def per_major(codes: pd.Series, own_codes: frozenset[str] = frozenset()) -> ByRow:
    """Return how many of each row's units make one of its currency."""
    divisors = np.ones(len(codes))
    for code in codes.dropna().unique().tolist():
        if (divisor := in_major(code, own_codes)[1]) != 1:
            divisors[(codes == code).to_numpy()] = divisor
    return divisors


def _own_codes(factors: pd.DataFrame) -> frozenset[str]:
    pairs = factors[factors["kind"] == "fx"]
    return frozenset(code.upper() for column in ("currency", "base") for code in pairs[column].dropna())


def _note(rows: pd.DataFrame, converted: Mask, what: str) -> list[Finding]:
    message = f"This row is in a minor unit, so {what} are converted to its currency."
    first = at_rows(rows, converted & (converted.cumsum() == 1), "currency", MINOR_UNIT, message)
    return [finding.model_copy(update={"severity": "info"}) for finding in first]


def factors_in_major(factors: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """Return the factors with each currency under its own code and with their `DIVISOR`, and a note if any has one."""
    own = _own_codes(factors)
    divisors = per_major(factors["currency"], own) / per_major(factors["base"], own)
    divisors = np.where(factors["kind"].isin([*PRICE_KINDS, "fx"]), divisors, 1.0)
    codes = {column: mapped(factors[column], lambda code: in_major(code, own)[0]) for column in ("currency", "base")}
    return factors.assign(**codes, **{DIVISOR: divisors}), _note(factors, divisors != 1, "quotes in it")


def amounts_in_major(rows: pd.DataFrame, amounts: list[str]) -> tuple[pd.DataFrame, list[Finding]]:
    """Return P&L with the amounts that are in a minor unit converted, and a note if there are any."""
    if "currency" not in rows or ((divisors := per_major(rows["currency"])) == 1).all():
        return rows, []
    converted = {name: rows[name] / divisors for name in amounts if name in rows}
    currency = mapped(rows["currency"], lambda code: in_major(code)[0])
    return rows.assign(**converted, currency=currency), _note(rows, divisors != 1, "amounts in it")


def divisors_by_name(factors: pd.DataFrame) -> dict[str, float]:
    """Return the divisor of each price, and of each futures curve, that is quoted in a minor unit."""
    minor = factors[(cells(factors, DIVISOR).fillna(1) != 1) & factors["kind"].isin(PRICE_KINDS)]
    return {
        name: divisor
        for column in ("curve", "factor")
        for name, divisor in zip(minor[column], cells(minor, DIVISOR))
        if pd.notna(name)
    }


def positions_in_major(positions: pd.DataFrame, factors: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """Return the positions with balances, strikes and prices in whole currencies, and the findings.

    A strike or price is in the row's currency or, where it has none, in the unit of its underlying's quotes.
    """
    own, currency = _own_codes(factors), cells(positions, "currency")
    stated, counter = per_major(currency, own), per_major(cells(positions, "counter_currency"), own)
    minor = divisors_by_name(factors)
    if not minor and (stated == 1).all() and (counter == 1).all():
        return positions, []
    quoted = cells(positions, "underlying").map(minor).fillna(1.0).to_numpy(float)
    on_price = [name for name, kind in INSTRUMENTS.items() if "underlying" in kind.required and name != "sensitivity"]
    is_cash, is_on_price = (positions["type"] == "cash").to_numpy(), positions["type"].isin(on_price).to_numpy()
    either = own_types("barrier_option", "digital_option", "asian_option")
    is_on_price = is_on_price | (positions["type"].isin(either) & cells(positions, "underlying").notna()).to_numpy()
    unlike = (
        "{currency} is a minor unit, but factors.csv has {underlying} in whole units. If it is quoted in {currency}, "
        "write that as its currency there. Otherwise write the currency's own code here."
    )
    findings = at_rows(positions, (stated != 1) & is_on_price & (quoted == 1), "currency", MINOR_UNIT, unlike)
    for column, doubtful in (("currency", (stated != 1) & ~is_on_price & ~is_cash), ("counter_currency", counter != 1)):
        message = f"{{{column}}} is a minor unit. Give a {{type}} in the currency itself, with its amounts to match."
        findings += at_rows(positions, doubtful, column, MINOR_UNIT, message)
    divisors = np.where(is_on_price, np.where(currency.isna(), quoted, stated), 1.0)
    changes = {name: positions[name] / divisors for name in _PRICES if name in positions}
    for name in _OF_EXOTICS:
        if (its := _reading(positions, name)).any():
            changes[name] = positions[name] / np.where(its, divisors, 1.0)
    changes["quantity"] = positions["quantity"] / np.where(is_cash, stated, 1.0)
    if "currency" in positions:
        changes["currency"] = mapped(currency, lambda code: in_major(code, own)[0])
    return positions.assign(**changes), findings + _note(positions, is_cash & (stated != 1), "balances in it")


def _reading(positions: pd.DataFrame, column: str) -> Mask:
    """Mark the rows of regcap's own type that reads this column of `_OF_EXOTICS`."""
    if column not in positions or positions[column].dtype != "float64":
        return np.zeros(len(positions), dtype=bool)
    return positions["type"].isin(own_types(_OF_EXOTICS[column])).to_numpy()


def prices_in_other_unit(positions: pd.DataFrame, factors: pd.DataFrame, quotes: pd.DataFrame) -> list[Finding]:
    """Return an error for each strike or price, on a quote in a minor unit, that seems to be in the other unit."""
    minor = divisors_by_name(factors)
    if not minor or "underlying" not in positions or quotes.empty:
        return []
    latest = quotes.drop(columns="date").ffill().iloc[-1]
    named = factors[factors["factor"].isin(list(minor))]
    levels = {
        name: latest.get(factor)
        for column in ("curve", "factor")
        for name, factor in zip(named[column], named["factor"])
        if name in minor
    }
    findings = []
    prices = {column: positions[column] for column in _PRICES if column in positions}
    if (watched := _reading(positions, "barrier")).any():
        prices["barrier"] = positions["barrier"].where(watched)
    for column, given in prices.items():
        ratios = given / positions["underlying"].map(levels).astype(float)
        message = (
            f"The {column} is over {FAR_FROM_QUOTE} times off the price of {{underlying}}, which is quoted in a minor "
            f"unit. Write the unit of the {column} as this row's currency, such as GBp for pence or GBP for pounds."
        )
        far = (ratios > FAR_FROM_QUOTE) | ratios.between(0.2 / 100, 1 / FAR_FROM_QUOTE)
        findings += at_rows(positions, far, column, MINOR_UNIT, message)
    return findings
