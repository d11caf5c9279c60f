"""What a day's passing does to each position, with the market unchanged."""

import datetime as dt
from collections.abc import Callable

import numpy as np
import pandas as pd

from regcap.arrays import AlongScenarios, ByPosition, ByRow, FactorNumbers, Indices
from regcap.market.curves import DAYS_A_YEAR, ZeroCurve
from regcap.market.scenarios import Snapshot, State
from regcap.pricing.cash_flows import CashFlows, FloatingFlows, GoingEx
from regcap.pricing.credit_flows import CreditFlows
from regcap.pricing.portfolio import Portfolio, compile_portfolio
from regcap.pricing.quoted_prices import SOLVED_SPREAD
from regcap.pricing.revaluation import position_values
from schemas.findings import InputError


class _NoDefault(State):
    """A market with no spread and no interest, except that a payment on the next day is discounted by `first_day`."""

    first_day = 1.0

    def level(self, numbers: int | Indices) -> AlongScenarios:
        return np.zeros_like(super().level(numbers))

    def curve(self, name: str) -> ZeroCurve:
        return ZeroCurve(np.array([1, 2]) / DAYS_A_YEAR, np.array([[-np.log(self.first_day) * DAYS_A_YEAR], [0.0]]))


def premiums_tomorrow(leg: CreditFlows, portfolio: Portfolio, market: Snapshot) -> ByRow:
    """Return the CDS premiums that are due on the next day.

    Counting the next day's payments twice adds just those to the value.
    """
    once, twice = (_NoDefault(market, market.no_scenarios(), portfolio.currency, portfolio.date) for _ in range(2))
    twice.first_day, each = 2.0, np.arange(len(leg.positions))
    return (leg.values(twice, each, len(each)) - leg.values(once, each, len(each)))[:, 0]


def _paid_tomorrow(portfolio: Portfolio, market: Snapshot) -> ByPosition:
    """Return what each position is paid on the next day.

    Today's value includes it and tomorrow's does not, yet it is no loss.
    """
    state = State(market, market.no_scenarios(), portfolio.currency, portfolio.date)
    paid = np.zeros(len(portfolio.positions))
    solved = np.nan_to_num(portfolio.columns().array(SOLVED_SPREAD, "float64"))
    for leg in (leg for block in portfolio.blocks for leg in block.legs):
        if isinstance(leg, CashFlows | FloatingFlows):
            flows = leg.dated(state) if isinstance(leg, FloatingFlows) else leg.dated()
            due = (flows.days == 1) | isinstance(leg, GoingEx)
            # The flows are scaled by their solved spread, and what is paid is not.
            amounts = flows.amounts * np.exp(solved[leg.positions[flows.owners]] * flows.days / DAYS_A_YEAR)
            rates = leg.currencies.map(lambda currency: state.fx(currency)[0]).array()
            np.add.at(paid, leg.positions[flows.owners[due]], amounts[due] * rates[flows.owners[due]])
        elif isinstance(leg, CreditFlows):
            paid[leg.positions] += premiums_tomorrow(leg, portfolio, market) * state.fx(leg.currencies.values[0])[0]
    return paid


def theta(portfolio: Portfolio, levels: Callable[[FactorNumbers], Snapshot], quotes: pd.DataFrame | None) -> ByPosition:
    """Return each position's theta: the value on the next calendar day, plus that day's payments, less the value today.

    `levels` gives today's levels of any factors. NaN for a position that ends on that day, or that cannot be valued
    on it without a fixing which is not yet there.
    """
    market, tomorrow = levels(portfolio.factors), portfolio.date + dt.timedelta(1)
    columns, positions = portfolio.columns(), portfolio.positions
    ends = np.fmin(columns.array("maturity", "datetime64[D]"), columns.array("expiry", "datetime64[D]"))
    known, thetas = ends != np.datetime64(tomorrow), np.full(len(positions), np.nan)
    while known.any():
        try:
            later = compile_portfolio(
                positions[known],
                market.factors,
                tomorrow,
                portfolio.currency,
                quotes,
                portfolio.backend,
                portfolio.given,
            )
        except InputError as refusal:
            refused = known & positions["id"].isin([finding.position for finding in refusal.findings]).to_numpy()
            if not refused.any():
                raise
            known &= ~refused
        else:
            thetas[known] = position_values(later, levels(later.factors))
            break
    return thetas + _paid_tomorrow(portfolio, market) - position_values(portfolio, market)
