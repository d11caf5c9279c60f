"""European options that pay cash or the asset if they end in the money."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from regcap.arrays import ByRow, Indices, Mask, RowsByScenarios
from regcap.market.scenarios import State
from regcap.pricing import exotics
from regcap.pricing.black import LEAST_DEVIATION
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.exotics import Exotics, by_underlying, refuse_other_terms
from regcap.pricing.legs import Leg
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import choice


@dataclass(frozen=True, eq=False, kw_only=True)
class DigitalOptions(Exotics):
    """A leg of digitals: cash x e^(-rt) N(w d2), or S e^(-qt) N(w d1) for the asset (Hull, ch. 26)."""

    pay_asset: Mask
    cash: ByRow

    def _prices(self, state: State, spots: RowsByScenarios, rows: Indices) -> RowsByScenarios:
        spot, rate, income, deviation = self._market(state, spots, rows)
        deviation, pay_asset = np.maximum(deviation, LEAST_DEVIATION), self.pay_asset[rows, None]
        d = (np.log(spot / self.strikes[rows, None]) + rate - income) / deviation + deviation * (pay_asset - 0.5)
        paid = np.where(pay_asset, spot * np.exp(-income), self.cash[rows, None] * np.exp(-rate))
        return paid * ndtr(self.signs[rows, None] * d)


def _pay_asset(rows: Rows) -> Mask:
    kinds = rows.resolve(choice({"cash": False, "asset": True}, False), "digital_type")
    rows.check()
    return kinds.array()


def _residual(rows: Rows, book: Book, spots: ByRow) -> ByRow:
    return np.where(_pay_asset(rows), spots, rows.number("cash_payoff"))


@instrument(
    "digital_option",
    required=exotics.REQUIRED,
    optional=(*exotics.OPTIONAL, "digital_type", "cash_payoff"),
    new_columns={"digital_type": "choice", "cash_payoff": "number"},
    exposures=exotics.exposures(_residual),
)
def digital_option(rows: Rows, context: Context) -> list[Leg]:
    """Price an option that pays `cash_payoff`, or one unit of its underlying, for each of its quantity."""
    pay_asset, cash = _pay_asset(rows), rows.number("cash_payoff")
    rows.refuse(pay_asset & (np.abs(cash) > 0), "cash_payoff", "it pays the asset, so leave cash_payoff blank.")
    message = "a cash digital needs a cash_payoff above zero: what it pays for a quantity of one."
    rows.refuse(~pay_asset & ~(cash > 0), "cash_payoff", message)
    refuse_other_terms(rows)
    return [
        DigitalOptions(**one.terms(context), pay_asset=_pay_asset(one.rows), cash=one.rows.number("cash_payoff", 0.0))
        for one in by_underlying(rows, context)
    ]
