"""Caps and floors on overnight rates: QuantLib's compounded coupons, with the variance integrated apart."""

import numpy as np
import QuantLib as ql
from scipy.integrate import quad

from tests.support.rates import TODAY, RatesMarket, date, pick, random_terms


def test_caplets_agree_with_an_option_on_each_compounded_coupon():
    random, market, today = np.random.default_rng(4), RatesMarket(), date(TODAY)
    rows = [
        random_terms(random, longest=700)
        | {"type": pick(random, ["overnight_cap", "overnight_floor"]), "volatility": "0.9", "model": "normal"}
        for _ in range(20)
    ]

    def build(row):
        coupons = [ql.as_floating_rate_coupon(flow) for flow in market.floating_leg(row, 4, "ACT/360", overnight=True)]
        right = ql.Option.Call if row["type"] == "overnight_cap" else ql.Option.Put

        def caplet(coupon):
            start, end = ((day - today) / 365 for day in (coupon.accrualStartDate(), coupon.accrualEndDate()))
            years = max(start, 0) + quad(lambda t: ((end - t) / (end - start)) ** 2, max(start, 0), end)[0]
            price = ql.bachelierBlackFormula(right, row["strike"] / 100, coupon.rate(), 0.009 * years**0.5)
            return row["quantity"] * coupon.accrualPeriod() * price * market.discounting(row).discount(coupon.date())

        return lambda: sum(caplet(coupon) for coupon in coupons if coupon.date() > today)

    market.agree([row | {"strike": 4.1 if row["currency"] == "USD" else -0.5} for row in rows], build)
