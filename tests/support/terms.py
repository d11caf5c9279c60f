"""The made-up rates market, with tables of terms and a market that prices are solved against."""

import pandas as pd

from regcap.market.scenarios import Snapshot
from regcap.pricing.portfolio import compile_portfolio
from regcap.pricing.pricing_inputs import PricingInputs
from tests.support.rates import TODAY, RatesMarket, table

VALUE_COLUMNS = {"amortisation": "outstanding", "coupon_steps": "coupon"}


class _Levels:
    def __init__(self, market):
        self._market = market

    def snapshot(self, day, numbers):
        return Snapshot(self._market.factors, numbers, self._market.levels[numbers])


class TermsMarket(RatesMarket):
    """`terms` holds each table's rows, as (id, date, value)."""

    def __init__(self, **options):
        super().__init__(**options)
        self.terms = {name: [] for name in VALUE_COLUMNS}

    def compile(self, rows, day=TODAY):
        tables = {
            name: pd.DataFrame(entries, columns=["id", "date", VALUE_COLUMNS[name]]).astype({"date": "datetime64[s]"})
            for name, entries in self.terms.items()
        }
        given = PricingInputs(tables=tables, market=_Levels(self))
        return compile_portfolio(table(rows), self.factors, day, "USD", self.quotes, given=given)
