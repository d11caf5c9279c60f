"""A volatility surface's quotes on one day, expiry by expiry, each with its forward price."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from regcap.arrays import ByNode, FactorNumbers, Years
from regcap.market.bootstrapping import nodes_read
from regcap.market.factors import Factor, Unresolved, tenor_years
from regcap.market.futures_curves import futures_curve
from regcap.market.history import Market
from regcap.market.scenarios import State
from regcap.market.surfaces import surface
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.registry import own_types
from schemas.findings import InputError

_ON_PRICES = ("option", "fx_option", "futures_option", "barrier_option", "digital_option", "asian_option")


class Smile(NamedTuple):
    """The quotes of one expiry, by rising strike or, on a surface by delta, by falling call delta."""

    tenor: str
    years: float
    forward: float
    strikes: ByNode
    volatilities: ByNode
    names: list[str]


class Smiles(NamedTuple):
    """One surface."""

    name: str
    underlying: str
    example: Factor
    on_spot: bool
    """Whether every expiry is of one price. Those of futures are not, so their variance may fall."""
    expiries: list[Smile]


class _Underlying(NamedTuple):
    name: str
    forwards: Callable[[Years], ByNode]
    on_spot: bool = True
    model: str | None = None
    shift: float | None = None


def quoted_today(market: Market, portfolio: Portfolio) -> ByNode:
    """Return each factor's level on the portfolio's day, or NaN."""
    index = market.index(portfolio.date)
    return market.series[index] if index < len(market.days) else np.full(len(market.factors.all), np.nan)


def read_smiles(portfolio: Portfolio, market: Market) -> Iterator[Smiles]:
    """Yield each surface on a price or an exchange rate whose forwards can be found. Unquoted nodes are left out.

    Its underlying is the pair that factors.csv gives it, or else that of most of the options that name it.
    """
    names = sorted(name for kind, name in market.factors.families if kind == "volatility")
    if not names:
        return
    levels, users = quoted_today(market, portfolio), _users(portfolio, names)
    for name in names:
        with suppress(Unresolved, InputError), np.errstate(all="ignore"):
            found = surface(market.factors, name)
            underlying = _underlying(found.example, users.get(name, {}), portfolio, market)
            if underlying is None or "swap_tenor" in found.axes:
                continue
            terms = {key: getattr(found.example, key) or getattr(underlying, key) for key in ("model", "shift")}
            example = Factor(**vars(found.example) | terms)
            expiries = list(_expiries(market, name, levels, underlying, example.shift or 0.0))
            yield Smiles(name, underlying.name, example, underlying.on_spot, expiries)


def _users(portfolio: Portfolio, names: list[str]) -> dict[str, dict]:
    """Return the commonest terms of the options that name each surface."""
    table = portfolio.positions
    if "volatility" not in table:
        return {}
    terms = ["volatility", "type", "underlying", "currency", "counter_currency", "dividend_yield", "model", "shift"]
    table = table.filter(terms)[table["volatility"].isin(names) & table["type"].isin(own_types(*_ON_PRICES))]
    table = table.assign(on_futures=table.pop("type") == "futures_option")
    commonest = table.value_counts(dropna=False, sort=False).sort_values(ascending=False, kind="stable").reset_index()
    rows = commonest.drop_duplicates("volatility").to_dict("records")
    return {row["volatility"]: {key: cell for key, cell in row.items() if cell == cell} for row in rows}


def _underlying(node: Factor, user: dict, portfolio: Portfolio, market: Market) -> _Underlying | None:
    factors, day = market.factors, np.datetime64(portfolio.date)

    def today(numbers: FactorNumbers | list[int]) -> State:
        snapshot = market.snapshot(portfolio.date, np.unique(numbers).astype(np.intp))
        return State(snapshot, snapshot.no_scenarios(), portfolio.currency, portfolio.date)

    def growth(currency: str, years: Years) -> ByNode:
        curve = factors.curve(currency)
        return np.exp(today(nodes_read(factors, curve, years.max(), day)).curve(curve.name).zero(years)[:, 0] * years)

    base, counter = (node.base, node.currency) if node.base else (user.get("currency"), user.get("counter_currency"))
    if base and counter and (node.base or not user.get("underlying")):
        spot = today([number for number, _ in factors.route(base, counter)]).cross(base, counter)[0]
        return _Underlying(f"{base}/{counter}", lambda years: spot * growth(counter, years) / growth(base, years))
    if not (name := user.get("underlying")):
        return None
    curve = futures_curve(factors, name)
    if user["on_futures"] or name not in factors.numbers:
        model = user.get("model"), user.get("shift")
        return _Underlying(name, lambda years: curve.prices(today(curve.nodes_for(years)), years)[:, 0], False, *model)
    spot, income = today(curve.nodes).level(curve.nodes)[0, 0], (user.get("dividend_yield") or 0.0) / 100
    return _Underlying(name, lambda years: spot * growth(curve.currency, years) * np.exp(-income * years))


def _expiries(market: Market, name: str, levels: ByNode, underlying: _Underlying, shift: float) -> Iterator[Smile]:
    factors, by_years = market.factors, dict[float, list[int]]()
    for number in factors.families["volatility", name]:
        if levels[number] >= 0:
            by_years.setdefault(tenor_years(str(factors[number].tenor)) or 0.0, []).append(number)
    times = np.array(sorted(by_years))
    for years, forward in zip(times.tolist(), underlying.forwards(times).tolist() if len(times) else []):
        numbers = sorted(by_years[years], key=lambda n: (factors[n].strike or 0, -((factors[n].delta or 0) % 100)))
        nodes, volatilities = [factors[number] for number in numbers], levels[numbers]
        strikes = np.array([forward if node.strike is None else node.strike for node in nodes])
        if nodes[0].delta is not None:
            v, d1 = volatilities * np.sqrt(years), ndtri([(node.delta or 0) % 100 / 100 for node in nodes])
            strikes = (forward + shift) * np.exp(v * (v / 2 - d1)) - shift
        if np.isfinite(strikes).all() and np.isfinite(forward):
            yield Smile(str(nodes[0].tenor), years, forward, strikes, volatilities, [node.name for node in nodes])
