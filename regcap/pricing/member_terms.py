"""How a position names several underlyings, their volatilities and their correlation."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByRow, Indices
from regcap.inputs.tables.basket_members import TABLE as MEMBERS
from regcap.market.factors import RISK_CLASSES, Unresolved
from regcap.market.futures_curves import FuturesCurve, futures_curve
from regcap.pricing.context import Context
from regcap.pricing.members import VOLATILITY_MULTIPLE, Correlations, Member, OnMembers, Payoff
from regcap.pricing.option_models import is_american
from regcap.pricing.registry import add_columns
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.volatilities import Source, Volatilities, is_low_volatility, volatility_source
from regcap.wording import some, suggestion

SECOND = ("second_dividend_yield", "second_units")
add_columns({"correlation": "text", "second_underlying": "text", "second_volatility": "percent_or_text"})
add_columns({"second_dividend_yield": "percent", "second_units": "number"})


class Named(NamedTuple):
    """One underlying of each row as it is written, and the column that a refusal points to."""

    prices: Resolved[FuturesCurve]
    sources: Resolved[Source] | None
    yields: ByRow
    units: ByRow
    column: str

    def where(self, places: Indices) -> "Named":
        """Return the rows at these places."""
        sources = self.sources and self.sources.take(places)
        return Named(self.prices.take(places), sources, self.yields[places], self.units[places], self.column)


def refuse_early_exercise(rows: Rows) -> None:
    """Refuse American exercise."""
    message = "this type is exercised only at maturity. Give its scenario P&L in vectors/."
    rows.refuse(is_american(rows), "exercise", message)


def lognormal_source(context: Context, written: str, multiple: float = 1.0) -> Source:
    """Return the volatility that a text names, a number being scaled by `multiple`. Raises `Unresolved`."""
    source = volatility_source(context, written)
    if (factor := source.described) and (factor.model not in (None, "lognormal") or factor.shift):
        raise Unresolved(f"this type is lognormal, and '{written}' is not. Name another volatility.", written)
    return source._replace(stated=source.stated * multiple)


def stress_multiple(rows: Rows) -> float:
    """Return what a stress test multiplies stated volatilities by. It is the same for all rows."""
    return float(rows.number(VOLATILITY_MULTIPLE, 1.0).max(initial=0.0))


def in_columns(rows: Rows, context: Context, prefix: str = "") -> Named:
    """Return the underlying in the columns that start with this prefix. Raises `Refused`."""
    multiple = stress_multiple(rows) if prefix else 1.0
    prices = rows.resolve(lambda name: futures_curve(context.factors, name), f"{prefix}underlying")
    sources = rows.resolve(lambda text: lognormal_source(context, text, multiple), f"{prefix}volatility")
    units = rows.number("second_units", 1.0) if prefix else np.ones(len(rows))
    rows.refuse(units <= 0, "second_units", "second_units must be above zero.")
    rows.check()
    return Named(prices, sources, rows.number(f"{prefix}dividend_yield", 0.0), units, f"{prefix}underlying")


def in_table(rows: Rows, context: Context, for_option: bool) -> Iterator[tuple[Rows, list[Named]]]:
    """Yield the rows by their number of members in basket_members.csv, with those members. Raises `Refused`."""
    (owners, entries), multiple = context.terms(rows, MEMBERS), stress_multiple(rows)
    counts = np.bincount(owners, minlength=len(rows))

    def refuse(wrong: ByRow, message: str, code: str = "bad_position") -> None:
        rows.refuse(np.isin(np.arange(len(rows)), owners[wrong]), "id", f"in {MEMBERS.part}, {message}", code)

    def members_of(wrong: ByRow) -> Iterator[tuple[ByRow, str]]:
        for owner, names in entries["underlying"][wrong].groupby(owners[wrong]):
            yield np.arange(len(rows)) == owner, some(names.tolist())

    def resolve(column: str) -> Resolved:
        (codes, texts), found = entries[column].factorize(), list[object]()
        for code, text in enumerate(texts):
            try:
                is_price = column == "underlying"
                found.append(
                    futures_curve(context.factors, text) if is_price else lognormal_source(context, text, multiple)
                )
            except Unresolved as problem:
                refuse(codes == code, str(problem), "unresolved")
        return Resolved(found, codes)

    rows.refuse(counts < 2, "id", f"it needs two or more members in {MEMBERS.part}, under its id. Add them.")
    rows.check()
    given = entries[["weight", "volatility", "dividend_yield"]].notna().to_numpy()
    if for_option:
        for basket, names in members_of(~given[:, :2].all(axis=1)):
            message = f"in {MEMBERS.part}, each member needs a weight and a volatility. Fill them in for {names}."
            rows.refuse(basket, "id", message)
        for basket, names in members_of(entries["volatility"].fillna("").map(is_low_volatility).to_numpy(dtype=bool)):
            message = f"in {MEMBERS.part}, the volatility of {names} is in percent, so it is next to nothing."
            rows.warn(basket, "id", f"{message} If it is a decimal, multiply it by 100.", "looks_decimal")
    else:
        unequal = entries.groupby("id")["weight"].transform("nunique", dropna=False).to_numpy() > 1
        refuse(unequal, "its weights differ, and this type weighs all pairs equally. Leave them blank.")
    rows.check()
    prices, sources = resolve("underlying"), resolve("volatility") if for_option else None
    rows.check()
    every = Named(prices, sources, entries["dividend_yield"].fillna(0.0).to_numpy(), entries["weight"].to_numpy(), "id")
    firsts = np.cumsum(counts) - counts
    for count in np.unique(counts).tolist():
        yield rows.where(counts == count), [every.where(firsts[counts == count] + n) for n in range(count)]


def risk_classes(context: Context, named: Named) -> Resolved[str]:
    """Return the risk class of each row's underlying."""
    return named.prices.map(lambda curve: RISK_CLASSES[context.factors[curve.nodes[0]].kind])


def latest_quotes(context: Context, prices: Resolved[FuturesCurve]) -> ByRow:
    """Return each price's latest quote, or 1 where it has none, which the market refuses later."""
    return prices.map(lambda curve: np.append(1.0, context.past_quotes(int(curve.nodes[0]))[1])[-1]).array()


def member(rows: Rows, context: Context, named: Named, strikes: ByRow | None = None) -> Member:
    """Return an option's underlying. Its smile is read at `strikes`, and without one at its price. Raises `Refused`."""
    assert named.sources is not None
    maturities = rows.date("maturity")
    years, on_curve = context.years(maturities), named.prices.map(lambda one: one.name not in context.factors.numbers)
    message = "a futures curve gives the forward price, so leave its dividend yield blank."
    rows.refuse(on_curve.array() & (named.yields != 0), named.column, message)
    curves = _curves(rows, context, named.prices.map(lambda curve: curve.currency), named.column)
    for curve, own in named.prices.groups():
        context.needed.update(curve.nodes_for(years[own]))
    at = np.full(len(rows), np.nan) if strikes is None else strikes / named.units
    has_smile = any(source.surface for source in named.sources.values)
    at = np.where(at > 0, at, latest_quotes(context, named.prices) if has_smile else 1.0)
    places, each = {"tenor": years, "strike": at}, np.arange(len(rows))
    volatilities = Volatilities(rows, context, named.sources, risk_classes(context, named), each, places)
    yields = np.where(on_curve.array(), np.nan, named.yields / 100)
    return Member(named.prices, named.units, curves, yields, volatilities, at)


def _curves(rows: Rows, context: Context, currencies: Resolved[str], column: str) -> Resolved[str]:
    names = []
    for code, currency in enumerate(currencies.values):
        try:
            names.append(context.curve(currency))
        except Unresolved as problem:
            rows.refuse(currencies.codes == code, column, str(problem), "unresolved")
    rows.check()
    context.use_curves(names, currencies.codes, rows.date("maturity"))
    return Resolved(names, currencies.codes)


def common_currency(rows: Rows, named: Sequence[Named]) -> Resolved[str]:
    """Return the currency in which each row's underlyings are all quoted, and it pays. Raises `Refused`."""
    first, *others = (one.prices.map(lambda curve: curve.currency) for one in named)
    for other in others:
        message = "its underlyings are quoted in different currencies, and this type needs them in one."
        rows.refuse(first.array() != other.array(), named[-1].column, f"{message} Give its scenario P&L in vectors/.")
        rows.check()
    written = rows.resolve(lambda code: code or "", "currency").array()
    message = "it pays in the currency of its underlying, and this is another. Correct it, or leave it blank."
    rows.refuse((written != "") & (written != first.array()), "currency", message)
    rows.check()
    return first


def read_correlations(
    rows: Rows, context: Context, named: Sequence[Named], pairs: Resolved[tuple[str, str]] | None = None
) -> Correlations:
    """Return each row's correlation. Raises `Refused`.

    `pairs` gives the exchange rate that it is with, as (base, currency). A factor for the inverse rate changes sign.
    """
    factors = context.factors

    def lookup(written: str) -> tuple[float, int]:
        if written in factors.numbers:
            return math.nan, context.factor(written, "correlation")
        try:
            stated = float(written.removesuffix("%").replace(",", ".")) / (100 if written.endswith("%") else 1)
        except ValueError:
            hint = suggestion(written, factors.names)
            raise Unresolved(f"'{written}' is not in factors.csv.{hint} Add it or mend it.") from None
        if not abs(stated) <= 1:
            raise Unresolved("a correlation lies from -1 to 1. Write 40% as 0.4.")
        return stated, -1

    def sign(both: tuple[tuple[float, int], tuple[str, str]]) -> float:
        (_, number), pair = both
        if number < 0 or factors[number].base is None:
            return 1.0
        return {pair: 1.0, pair[::-1]: -1.0}.get((str(factors[number].base), str(factors[number].currency)), 0.0)

    found = rows.resolve(lookup, "correlation")
    rows.check()
    stated, numbers = found.map(lambda one: one[0]).array(), found.map(lambda one: one[1]).array()
    signs = found.zip(pairs).map(sign).array() if pairs else np.ones(len(rows))
    message = "in factors.csv, its correlation's base and currency are not its two currencies. Name another."
    rows.refuse(signs == 0, "correlation", message)
    if (count := len(named)) > 2:
        today = found.map(lambda one: one[0] if one[1] < 0 else np.append(0.0, context.past_quotes(one[1])[1])[-1])
        message = f"{count} members cannot all have a correlation below {-1 / (count - 1):.3g}. Correct it."
        rows.refuse(today.array() < -1 / (count - 1), "correlation", message)
    rows.check()
    for (_, number), risk_class in found.zip(risk_classes(context, named[0])).values:
        if number >= 0:
            context.risk_classes.setdefault(number, risk_class)
    message = (
        "the correlation is a number, which no scenario moves, so VaR and stress leave out that risk. Name a factor "
        "of kind correlation."
    )
    rows.warn_together(np.flatnonzero(numbers < 0), "correlation", message, "correlation_not_shocked")
    return Correlations(stated, numbers, signs)


def leg_on(
    rows: Rows,
    context: Context,
    currencies: Resolved[str],
    members: Sequence[Member],
    correlations: Correlations | None,
    payoff: Payoff,
) -> OnMembers:
    """Return a leg that pays at maturity, discounted on the default curve of its currency. Raises `Refused`."""
    for code, currency in enumerate(currencies.values):
        try:
            context.currency(currency)
        except Unresolved as problem:
            rows.refuse(currencies.codes == code, "currency", str(problem), "unresolved")
    curves, years = _curves(rows, context, currencies, "currency"), context.years(rows.date("maturity"))
    has_own = bool(rows.filled("underlying").all())
    amounts = rows.number("quantity")
    return OnMembers(rows.positions, amounts, currencies, curves, years, members, correlations, payoff, has_own)


def two_members(
    rows: Rows, context: Context, strikes: tuple[ByRow, ByRow] | tuple[None, None], payoff: Payoff
) -> OnMembers:
    """Return a leg of options on `underlying` and `second_underlying`. Raises `Refused`."""
    refuse_early_exercise(rows)
    same = rows.resolve(lambda one, other: one == other, "underlying", "second_underlying").array()
    rows.refuse(same, "second_underlying", "its two underlyings are the same. Correct one of them.")
    named = [in_columns(rows, context), in_columns(rows, context, "second_")]
    currencies, correlations = common_currency(rows, named), read_correlations(rows, context, named)
    members = [member(rows, context, one, at) for one, at in zip(named, strikes)]
    return leg_on(rows, context, currencies, members, correlations, payoff)
