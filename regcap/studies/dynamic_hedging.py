"""What it costs to replicate an option by trading its underlying (Jorion, Financial Risk Manager Handbook, ch. 13)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from regcap.arrays import ByPath
from regcap.draws import quick_normals
from regcap.market.scenarios import State
from regcap.pricing.black import black
from regcap.pricing.spot_options import SpotOptions
from regcap.risk.quantile import value_at_risk
from regcap.risk.volatility import DAYS_A_YEAR
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some, suggestion
from schemas.book_studies import HedgingStudy, Rebalanced
from schemas.findings import Finding, InputError, error

PATHS = 20_000
MOST_REBALANCES, MOST_COUNTS = 5000, 10
MOST_VOLATILITY = 500


def replication_costs(sign: float, asset: float, strike: float, implied: float, realised: float, count: int) -> ByPath:
    """Return each path's cost of replicating one option, with its delta set `count` times at even intervals.

    cost = max(w (A(T) - K), 0) - sum of w N(w d1) dA. A and K are the values today of the asset and the strike at
    expiry, so the cash is financed and the asset's income reinvested. The volatilities are x the root of time.
    """
    levels, gains, step = np.full(PATHS, asset), np.zeros(PATHS), realised / math.sqrt(count)
    for done in range(count):
        left = implied * math.sqrt(1 - done / count)
        deltas = sign * ndtr(sign * (np.log(levels / strike) / left + left / 2))
        moves = levels * np.expm1(step * quick_normals(0, f"hedging/{done}", PATHS) - step**2 / 2)
        gains += deltas * moves
        levels += moves
    return np.maximum(sign * (levels - strike), 0) - gains


def study_hedging(
    day: TradingDay, position: str | None, counts: Sequence[int], volatility: float | None, findings: list[Finding]
) -> HedgingStudy:
    """Return the cost less the premium of one option of the book, for each number of rebalances."""
    if len(counts) > MOST_COUNTS or not all(1 <= count <= MOST_REBALANCES for count in counts):
        message = f"Give --rebalances at most {MOST_COUNTS} times, each from 1 to {MOST_REBALANCES:,}."
        raise InputError(error("bad_rebalances", message))
    if volatility is not None and not 0 <= volatility <= MOST_VOLATILITY:
        raise InputError(error("bad_volatility", f"Give --volatility in percent a year, from 0 to {MOST_VOLATILITY}."))
    name, leg, row = _chosen(day, position)
    today = day.market.snapshot(day.date, day.portfolio.factors)
    state = State(today, today.no_scenarios(), day.currency, day.date)
    asset, strike, implied = leg.black_terms(state, row)
    if not (implied > 0 and asset > 0):
        raise InputError(error("no_option", f"{name} has no volatility, or no price above zero. Choose another."))
    sign, years, quantity = float(leg.signs[row]), float(leg.years[row]), float(leg.amounts[row])
    size = abs(quantity) * state.fx(leg.currencies.values[leg.currencies.codes[row]])[0]
    realised = implied if volatility is None else volatility / 100 * math.sqrt(years)
    premium = size * black(*np.array([sign, asset, strike, implied]))
    d1 = math.log(asset / strike) / implied + implied / 2
    vega = size * asset * math.exp(-d1 * d1 / 2) / math.sqrt(2 * math.pi)  # For a unit of `implied`.
    daily = min(max(round(years * DAYS_A_YEAR), 1), MOST_REBALANCES)
    confidence, hedges = day.settings.var.confidence, []
    for count in sorted(set(counts) or {daily, *(count for count in (1, 4, 16, 64) if count < daily)}):
        excess = size * replication_costs(sign, asset, strike, implied, realised, count) - premium
        hedges.append(
            Rebalanced(
                rebalances=count,
                mean=excess.mean(),
                standard_error=excess.std(ddof=1) / math.sqrt(PATHS),
                deviation=excess.std(ddof=1),
                rule_of_thumb=math.sqrt(math.pi / (4 * count)) * implied * vega,
                loss=value_at_risk(np.sign(quantity) * excess, confidence),
            )
        )
    last = hedges[-1]
    return HedgingStudy(
        date=day.date,
        currency=day.currency,
        position=name,
        quantity=quantity,
        years=years,
        premium=premium,
        implied_volatility=100 * implied / math.sqrt(years),
        realised_volatility=100 * realised / math.sqrt(years),
        confidence=confidence,
        paths=PATHS,
        hedges=hedges,
        meaning=f"With its delta set {counted(last.rebalances, 'time')}, replicating {name} costs {day.currency} "
        f"{premium + last.mean:z,.0f}, give or take {last.deviation:,.0f}, against a premium of {premium:,.0f}.",
        findings=findings,
    )


def _chosen(day: TradingDay, position: str | None) -> tuple[str, SpotOptions, int]:
    """Return the id, leg and row of the named European option, or of the one with the largest value."""
    table = day.portfolio.positions
    ids, plain = table["id"].to_numpy(), table["type"].isin(["option", "fx_option"]).to_numpy()
    options = {
        int(number): (leg, row)
        for block in day.portfolio.blocks
        for leg in block.legs
        if isinstance(leg, SpotOptions)
        for row, number in enumerate(leg.positions)
        if plain[number] and not leg.american[row] and leg.amounts[row]
    }
    if not options:
        message = f"The study needs a European option or fx_option, and the positions of {day.date} have none."
        raise InputError(error("no_option", message, file="positions/"))
    if not (numbers := [number for number in options if position in (None, ids[number])]):
        names = [str(ids[number]) for number in options]
        message = f"'{position}' is no live European option or fx_option.{suggestion(str(position), names)}"
        raise InputError(error("no_option", f"{message} The book has {some(names)}.", file="positions/"))
    number = numbers[int(np.abs(day.values()[numbers]).argmax())]
    return str(ids[number]), *options[number]
