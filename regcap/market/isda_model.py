"""The ISDA CDS Standard Model, for many names under many scenarios at once.

Hazard rates are constant between the quotes and forward rates between the contracts' dates, so each leg's integral
is exact (White, 2013, The pricing and risk management of credit default swaps, with a focus on the ISDA model).
"""

from typing import NamedTuple

import numpy as np

from regcap.arrays import ByNode, ByRow, Dates, Indices, RowsByScenarios
from regcap.market.curves import DAYS_A_YEAR, ZeroCurve
from regcap.market.dates import date_in, month_and_day
from regcap.market.hazards import HIGHEST_HAZARD, NodesByNamesByScenarios

ROLL_DAY, SETTLEMENT_DAYS, MOST_QUARTERS = 20, 3, 404
_MOST_STEPS, _LAST_STEP = 100, 1e-10


class StandardDates:
    """The premium periods that all standard contracts share, in days from the valuation date.

    They end on the 20th of March, June, September and December, moved off weekends but for a contract's last.
    Contract k is the one that ends with period k. Period 0 is the first that is still to be paid.
    """

    def __init__(self, day: np.datetime64) -> None:
        [month], [day_of_month] = month_and_day(np.array([day]))
        latest = month - (day_of_month < ROLL_DAY)
        latest -= (latest + 1) % 3
        months = latest + 3 * np.arange(-1, MOST_QUARTERS + 2)
        paid = np.busday_offset(date_in(months, ROLL_DAY), 0, "following")
        first = int(np.argmax(paid > day))
        self._first_month = months[first]
        self.starts, self.pays = ((dates - day).astype(np.int64) for dates in (paid[first - 1 : -1], paid[first:]))
        self.maturities = (date_in(months[first:], ROLL_DAY) - day).astype(np.int64)
        # Since 2015 the quoted maturities roll on 20 March and 20 September, to June and December.
        self.of_no_tenor = int(latest + 3 * (latest % 6 == 2) - self._first_month) // 3
        self.current = int(self.pays[0] == 1)
        """The period of the step-in date, which is tomorrow."""
        self.accrued = (1 - self.starts[self.current]) / 360
        self.settles = int((np.busday_offset(day, SETTLEMENT_DAYS, "preceding") - day).astype(np.int64))

    def contracts(self, maturities: Dates) -> Indices:
        """Return the contract that each standard maturity is."""
        return (month_and_day(maturities)[0] - self._first_month) // 3


def is_standard(maturities: Dates) -> ByRow:
    """Mark the dates on which a standard contract can end."""
    months, days = month_and_day(maturities)
    return (months % 3 == 2) & (days == ROLL_DAY)


class Quotes(NamedTuple):
    """Contracts that are worth their upfront, on a running premium."""

    contracts: tuple[int, ...]
    premiums: NodesByNamesByScenarios
    upfronts: NodesByNamesByScenarios


class IsdaModel:
    """The legs of standard contracts up to `last`, on one discount curve.

    The days are cut into steps, in each of which the forward rate and the hazard rate are constant.
    """

    def __init__(self, dates: StandardDates, last: int, curve: ZeroCurve) -> None:
        self.dates, own = dates, slice(last + 1)
        pays, starts, maturities = dates.pays[own], dates.starts[own], np.maximum(dates.maturities[own], 0)
        days = np.unique(np.concatenate([[0, min(dates.settles, pays[-1])], pays - 1, maturities, pays + 1]))
        self._protected, self._accruing, self._pillars = (
            np.searchsorted(days, ends) for ends in (maturities, pays - 1, pays + 1)
        )
        self._lengths, exponents = np.diff(days) / DAYS_A_YEAR, curve.zero(days / DAYS_A_YEAR) * days[:, None]
        self._interest = np.diff(exponents, axis=0)[:, None] / DAYS_A_YEAR
        self._discounts = np.exp(-exponents / DAYS_A_YEAR)[:, None]
        # A default is counted at the end of its day, and accrues half a day more.
        periods = np.searchsorted(pays - 1, days[:-1], "right")
        self._since = (days[:-1] - dates.starts[periods] + 1.5) / DAYS_A_YEAR
        at_pays = (curve.discount(pays / DAYS_A_YEAR) * (pays > 1)[:, None] / 360)[:, None]
        self._premiums = at_pays * (pays - starts)[:, None, None]
        self._last_premiums = at_pays * (maturities + 1 - starts)[:, None, None]
        self.to_settlement = curve.discount(np.array([dates.settles / DAYS_A_YEAR]))

    def _steps(
        self, steps: slice, rates: NodesByNamesByScenarios, alive: RowsByScenarios | float
    ) -> tuple[NodesByNamesByScenarios, ...]:
        """Return what each step adds to the protection and to the accrual on default, and the survival to its end."""
        lengths = self._lengths[steps, None, None]
        hazards = rates * lengths
        survival = alive * np.exp(-np.cumsum(hazards, axis=0))
        # With x the step's hazard and interest, the integrals of exp(x u) and (1 - u) exp(x u) from 0 to 1.
        x = hazards + self._interest[steps]
        small = np.abs(x) < 1e-5
        later = np.where(small, 0.5 + x / 6, (np.expm1(x) - x) / np.where(small, 1.0, x * x))
        weights = hazards * survival * self._discounts[1:][steps]
        defaults = weights * (1 + x * later)
        accruals = (weights * later * lengths + defaults * self._since[steps, None, None]) * (DAYS_A_YEAR / 360)
        return defaults, accruals, survival

    def legs(self, contracts: tuple[int, ...], rates: NodesByNamesByScenarios) -> tuple[NodesByNamesByScenarios, ...]:
        """Return each contract's protection for a loss of 1, and its premiums at a rate of 1, with all accrued.

        `rates` are the hazard rates up to each of `contracts`. The last goes on, but not below zero.
        """
        pieces = np.searchsorted(self._pillars[list(contracts)], np.arange(len(self._lengths)), "right")
        rates = np.concatenate([rates, np.maximum(rates[-1:], 0)])[pieces]
        defaults, accruals, survival = self._steps(slice(None), rates, 1.0)
        nothing = np.zeros_like(defaults[:1])
        protection, accrued = (np.cumsum(np.concatenate([nothing, one]), axis=0) for one in (defaults, accruals))
        alive = np.concatenate([nothing + 1, survival])[self._accruing]
        premiums = np.cumsum(self._premiums * alive, axis=0) + (self._last_premiums - self._premiums) * alive
        return protection[self._protected], premiums + accrued[self._accruing]

    def par_spreads(
        self, contracts: tuple[int, ...], rates: NodesByNamesByScenarios, losses: ByRow
    ) -> NodesByNamesByScenarios:
        """Return the premium at which each contract needs no upfront, once the accrued premium is rebated."""
        protection, annuities = self.legs(contracts, rates)
        with np.errstate(all="ignore"):
            return losses[:, None] * protection / (annuities - self.dates.accrued * self.to_settlement)

    def bootstrap(self, quotes: Quotes, losses: ByRow) -> NodesByNamesByScenarios:
        """Return the hazard rates that reprice the quotes, one after another.

        loss x protection - premium x annuity = (upfront - premium x accrued) x P(settlement).
        """
        shape = np.broadcast_shapes(quotes.premiums.shape, quotes.upfronts.shape, self.to_settlement.shape)
        rates, earlier = np.empty(shape), _Earlier(-1, 0.0, 0.0, 1.0)
        for number, (contract, premium, upfront) in enumerate(zip(*quotes)):
            paid, loss = (upfront - premium * self.dates.accrued) * self.to_settlement, losses[:, None]
            years = max(self.dates.pays[contract] - self.dates.pays[earlier.contract] * bool(number), 30) / DAYS_A_YEAR
            rate = np.broadcast_to(np.clip((premium + upfront / (contract / 4 + 0.25)) / loss, 0, 1 / years), shape[1:])
            before, gap_before = rate, None
            for _ in range(_MOST_STEPS):
                protection, annuity, _ = self._extended(earlier, contract, rate)
                gap = loss * protection - premium * annuity - paid
                step = 1e-4 if gap_before is None else _secant(gap, gap_before, rate - before, 1 / years)
                before, gap_before, rate = rate, gap, np.minimum(rate + step, HIGHEST_HAZARD)
                if not (unsettled := np.abs(rate - before) > _LAST_STEP).any():
                    break
            rates[number] = np.where(unsettled, np.nan, rate)
            if number + 1 < len(rates):
                earlier = self._extended(earlier, contract, rates[number])[2]
        return rates

    def _extended(
        self, earlier: "_Earlier", contract: int, rate: RowsByScenarios
    ) -> tuple[RowsByScenarios, RowsByScenarios, "_Earlier"]:
        """Return a contract's two legs at this hazard rate since the earlier quote, and what later quotes build on."""
        first = self._pillars[earlier.contract] if earlier.contract >= 0 else 0
        defaults, accruals, survival = self._steps(slice(first, self._pillars[contract]), rate, earlier.alive)
        periods = slice(earlier.contract + 1, contract + 1)
        alive = survival[np.maximum(self._accruing[periods] - first - 1, 0)]
        premiums = earlier.annuity + (self._premiums[periods] * alive).sum(axis=0)
        last = (self._last_premiums[contract] - self._premiums[contract]) * alive[-1]
        return (
            earlier.protection + defaults[: self._protected[contract] - first].sum(axis=0),
            premiums + last + accruals[: self._accruing[contract] - first].sum(axis=0),
            _Earlier(
                contract, earlier.protection + defaults.sum(axis=0), premiums + accruals.sum(axis=0), survival[-1]
            ),
        )


class _Earlier(NamedTuple):
    """The legs and the survival up to the end of one quote's hazard rate."""

    contract: int
    protection: RowsByScenarios | float
    annuity: RowsByScenarios | float
    alive: RowsByScenarios | float


def _secant(gap: RowsByScenarios, before: RowsByScenarios, moved: RowsByScenarios, most_down: float) -> ByNode:
    """Return the next step to the root of a rising function. Where that has gone flat below zero, there is none."""
    with np.errstate(all="ignore"):
        slope = (gap - before) / moved
        step = np.where(slope > 0, -gap / slope, np.where(gap < 0, HIGHEST_HAZARD, -most_down))
    return np.where((np.abs(moved) <= _LAST_STEP) | (np.abs(gap) < 1e-15), 0.0, np.maximum(step, -most_down))
