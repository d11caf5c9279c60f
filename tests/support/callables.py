"""Made-up callable bonds, and the same on QuantLib's tree."""

import datetime as dt

import pandas as pd
import QuantLib as ql

from tests.support.rates import DAY_COUNTS, TODAY, date


def random_callable(random, years, level=4.0):
    """A seasoned bond of 100 whose coupon is near the level of rates. Its first call may be past, near or far."""
    maturity = pd.Timestamp(TODAY + dt.timedelta(int(365 * years - random.integers(300))))
    maturity = maturity.replace(day=min(maturity.day, 27))
    return {
        "type": "callable_bond",
        "quantity": 100.0,
        "currency": "USD",
        "start": maturity - pd.DateOffset(years=int(years) + 2),
        "maturity": maturity,
        "coupon": round(max(level + random.uniform(-1, 1.5), 0.05), 2),
        "frequency": int(random.choice([1, 2])),
        "day_count": "30/360",
        "first_call": pd.Timestamp(TODAY + dt.timedelta(int(random.integers(-200, 120 * years)))),
        "call_price": float(random.choice([100, 100, 101.5])),
        "volatility": f"{random.uniform(0.5, 1.3):.2f}",
        "mean_reversion": round(random.uniform(1, 8), 1),
    }


def quantlib_callable(row, listed=()):
    """`listed` has further rights, each a date, a price and `call` or `put`."""
    ends, period = (
        (date(row[name].date()) for name in ("start", "maturity")),
        ql.Period(12 // row["frequency"], ql.Months),
    )
    dates = ql.Schedule(
        *ends, period, ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False
    )
    rights = [(date(day), price, right) for day, price, right in listed]
    for right in ("call", "put"):
        if first := row.get(f"first_{right}"):
            rights += [(day, row[f"{right}_price"], right) for day in list(dates)[:-1] if day >= date(first.date())]
    kinds = {"call": ql.Callability.Call, "put": ql.Callability.Put}
    rights = [
        ql.Callability(ql.BondPrice(price, ql.BondPrice.Clean), kinds[right], day)
        for day, price, right in sorted(rights)
        if day > date(TODAY)
    ]
    terms = [row["coupon"] / 100], DAY_COUNTS[row["day_count"]], ql.Unadjusted, 100.0, dates[0]
    return ql.CallableFixedRateBond(0, 100.0, dates, *terms, ql.CallabilitySchedule(rights))


def on_tree(bond, row, curve, steps):
    model = ql.HullWhite(curve, row["mean_reversion"] / 100, float(row["volatility"]) / 100)
    bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, steps))
    return bond
