"""What positions are worth on one day, and what leaves that value by the next as a payment."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from regcap.arrays import ByPosition, ByRow, Mask
from regcap.market.conventions import ACT_360
from regcap.market.curves import DAYS_A_YEAR
from regcap.market.scenarios import Snapshot, State
from regcap.pricing.cash_flows import CashFlows, FloatingFlows, GoingEx
from regcap.pricing.credit_flows import CreditFlows
from regcap.pricing.flow_discounts import FlowDiscounts
from regcap.pricing.instruments.asian_options import AsianOptions
from regcap.pricing.instruments.futures_options import OnFutures
from regcap.pricing.instruments.rate_options import OptionsOnFlows
from regcap.pricing.legs import Leg, Priced
from regcap.pricing.payments import SinceToday
from regcap.pricing.portfolio import Portfolio
from regcap.pricing.quoted_prices import SOLVED_SPREAD
from regcap.pricing.registry import own_types, users_instruments
from regcap.pricing.rows import Rows
from regcap.pricing.scaled_flows import ScaledFlows
from regcap.pricing.schedules import read_terms
from regcap.pricing.short_rates.rights import Rights
from regcap.pricing.spot_options import SpotOptions
from regcap.pricing.theta import premiums_tomorrow

_BY_TOMORROW, _AN_INSTANT = 1.5 / DAYS_A_YEAR, 1e-14


class Eve:
    """A portfolio on the eve of the next calendar day. Amounts are in the reporting currency."""

    def __init__(self, portfolio: Portfolio, market: Snapshot) -> None:
        self.portfolio, self._market = portfolio, market
        self._state = State(market, market.no_scenarios(), portfolio.currency, portfolio.date)
        self._rows = [(leg, self._worth(leg)) for leg in self._legs()]
        self.values, self.is_live = np.zeros(len(portfolio.positions)), np.zeros(len(portfolio.positions), dtype=bool)
        for leg, worth in self._rows:
            np.add.at(self.values, leg.positions, worth)
            self.is_live[leg.positions] = True

    def _legs(self) -> Iterator[Leg]:
        """Yield the legs. A future that is settled daily gains what its price does, so it counts at that price."""
        for block in self.portfolio.blocks:
            yield from (leg.leg if isinstance(leg, SinceToday) else leg for leg in block.legs)

    def _rates(self, leg: Leg) -> ByRow:
        return leg.currencies.map(lambda currency: self._state.fx(currency)[0]).array()

    def _worth(self, leg: Leg) -> ByRow:
        if not (count := len(leg.positions)):
            return np.empty(0)
        with np.errstate(all="ignore"):
            return leg.values(self._state, np.arange(count), count)[:, 0] * self._rates(leg)

    def ending(self) -> Mask:
        """Mark the positions that end by tomorrow, though their pricer may go on valuing them."""
        columns, types = self.portfolio.columns(), self.portfolio.positions["type"]
        tomorrow = np.datetime64(self.portfolio.date) + 1
        ends = types.isin(users_instruments()).to_numpy() & (columns.array("expiry", "datetime64[D]") <= tomorrow)
        # A total return swap whose last day is rolled back keeps its loan until its maturity.
        swaps = np.flatnonzero(types.isin(own_types("equity_trs", "commodity_trs", "bond_trs")) & self.is_live)
        if len(swaps):
            terms = read_terms(
                Rows(columns, swaps), "float_frequency", "float_day_count", frequency=4, day_count=ACT_360
            )
            ends[swaps] = terms.rolling.roll(terms.maturities) <= tomorrow
        return ends

    def exercisable(self) -> Mask:
        """Mark the positions with a call, a put or a Bermudan exercise tomorrow."""
        marked = np.zeros(len(self.values), dtype=bool)
        for leg, _ in self._rows:
            if isinstance(leg, Rights):
                marked[leg.positions[leg.first_exercises < _BY_TOMORROW]] = True
        return marked

    def paid(self, ending: Mask) -> ByPosition:
        """Return what each position is paid tomorrow. One that is `ending` is also paid what else it is worth."""
        paid = np.zeros(len(self.values))
        for leg, worth in self._rows:
            ends = ending[leg.positions]
            if isinstance(leg, CashFlows | FloatingFlows):
                amounts = self._flows_paid(leg, ends)
            elif isinstance(leg, CreditFlows):
                premiums = premiums_tomorrow(leg, self.portfolio, self._market) * self._rates(leg)
                amounts = np.where(ends, worth, premiums)
            else:
                expired = _at_expiry(leg) if ends.any() else None
                payoffs = worth if expired is None else self._worth(expired)
                amounts = np.where(ends, np.where(np.isfinite(payoffs), payoffs, worth), worth * _due(leg))
            np.add.at(paid, leg.positions, amounts)
        return paid

    def _flows_paid(self, leg: CashFlows | FloatingFlows, ends: Mask) -> ByRow:
        present = leg.discounted(self._state)
        if not len(present.amounts):
            return np.zeros(len(ends))
        flows = leg.dated(self._state) if isinstance(leg, FloatingFlows) else leg.dated()
        amounts, due = present.amounts * (ends[flows.owners] | isinstance(leg, GoingEx)), flows.days == 1
        # The flows are scaled by their solved spread, and what is paid is not.
        solved = np.nan_to_num(self.portfolio.columns().array(SOLVED_SPREAD, "float64"))
        amounts[due] = flows.amounts[due] * np.exp(solved[leg.positions[flows.owners[due]]] / DAYS_A_YEAR)
        return np.bincount(flows.owners, amounts, len(ends)) * self._rates(leg)


def _due(leg: Leg) -> Mask:
    """Mark the rows that are single payments, not yet known, which fall due tomorrow."""
    if isinstance(leg, ScaledFlows):
        return leg.years < _BY_TOMORROW
    discounts = getattr(leg.price, "discounts", None) if isinstance(leg, Priced) else None
    if isinstance(discounts, FlowDiscounts):
        return discounts.years < _BY_TOMORROW
    return np.zeros(len(leg.positions), dtype=bool)


def _at_expiry(leg: Leg) -> Leg | None:
    """Return a leg of options with no time left, which is worth their payoff; None for any other leg."""
    if isinstance(leg, SpotOptions) and not isinstance(leg, AsianOptions):
        years, european = np.full(len(leg.years), _AN_INSTANT), np.zeros(len(leg.years), dtype=bool)
        return replace(leg, years=years, american=european, compiled=False)
    if isinstance(leg, OptionsOnFlows):
        return replace(leg, options=leg.options.at_expiry())
    if isinstance(leg, Priced) and isinstance(leg.price, OnFutures):
        return replace(leg, price=replace(leg.price, options=leg.price.options.at_expiry()))
    return None
