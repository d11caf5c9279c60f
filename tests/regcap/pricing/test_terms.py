"""The terms of bonds, notes and swaps against QuantLib, on seeded random contracts."""

import datetime as dt

import numpy as np
import pytest
import QuantLib as ql

from tests.support.rates import (
    CALENDARS,
    DAY_COUNTS,
    NOTIONAL,
    RULES,
    TODAY,
    WITHOUT_ICMA,
    date,
    pick,
    quantlib_on,
    random_terms,
    schedule,
)
from tests.support.terms import TermsMarket

COUNT = 30


@pytest.fixture
def market():
    return TermsMarket()


def contracts(seed, kind, longest=2500, **terms):
    random = np.random.default_rng(seed)
    for n in range(COUNT):
        row = random_terms(random, longest=longest) | {
            "id": f"p{n}",
            "type": kind,
            "frequency": pick(random, [1, 2, 4]),
        }
        yield random, row | {"payment_lag": pick(random, [0, 2, 5])} | terms


def amortise(market, random, row, dates, rising=False):
    """Give the row a schedule on most of its coupon dates, and return each period's notional."""
    left, notionals = 100.0, [row["quantity"]]
    for day in list(dates)[1:-1]:
        if random.random() < 0.7:
            left *= random.uniform(0.7, 1.2 if rising else 1)
            market.terms["amortisation"].append((row["id"], day.to_date(), left))
        notionals.append(row["quantity"] * left / 100)
    return notionals


def step_up(market, random, row, dates):
    rates = [row["coupon"] / 100]
    for day in list(dates)[1:-1]:
        rates.append(rates[-1] + 0.0025 * (random.random() < 0.5))
        market.terms["coupon_steps"].append((row["id"], day.to_date(), rates[-1] * 100))
    return rates


def paying(row):
    return {"paymentCalendar": CALENDARS[row["calendar"]], "paymentLag": row["payment_lag"]}


def repayments(leg, notionals):
    return [ql.SimpleCashFlow(float(part), flow.date()) for flow, part in zip(leg, -np.diff([*notionals, 0]))]


def bonds(market, seed):
    rows, theirs = [], {}
    for random, row in contracts(seed, "bond", coupon=4.5, spread="CREDIT"):
        row |= {"day_count": pick(random, WITHOUT_ICMA), "ex_coupon_days": pick(random, [0, 7, 15])}
        row["payment_lag"] = 0
        dates, calendar = schedule(row, row["frequency"], adjusted=False), CALENDARS[row["calendar"]]
        notionals = [abs(one) for one in amortise(market, random, row, dates)]
        ex_period = ql.Period(row["ex_coupon_days"], ql.Days) if row["ex_coupon_days"] else ql.Period()
        terms = DAY_COUNTS[row["day_count"]], RULES[row["business_day"]], ql.Date(), ex_period, calendar
        theirs[row["id"]] = ql.AmortizingFixedRateBond(0, notionals, dates, step_up(market, random, row, dates), *terms)
        rows.append(row)
    return rows, theirs


def test_amortising_step_up_bonds_with_ex_coupon_periods(market):
    rows, theirs = bonds(market, 1)

    def build(row):
        value = market.npv(theirs[row["id"]].cashflows(), row)
        return lambda: value() * np.sign(row["quantity"])

    market.agree(rows, build)


def test_a_clean_price_is_met_by_quantlibs_z_spread_and_held_in_scenarios(market):
    rows, theirs = bonds(market, 2)
    random = np.random.default_rng(3)
    rows = [row | {"clean_price": random.uniform(92, 104)} for row in rows if row["start"] < TODAY]

    def build(row):
        bond, curve, today = theirs[row["id"]], market.discounting(row), date(TODAY)
        flows, terms = bond.cashflows(), (ql.Actual365Fixed(), ql.Continuous, ql.Annual, False, today, today)
        worth = bond.notional(today) * row["clean_price"] / 100 + ql.CashFlows.accruedAmount(flows, False, today)
        spread = ql.CashFlows.zSpread(flows, worth, curve.currentLink(), *terms, 1e-14)
        return lambda: ql.CashFlows.npv(flows, curve.currentLink(), spread, *terms) * np.sign(row["quantity"])

    market.agree(rows, build)


def floating_leg(market, row, notionals, dates, day_count, overnight):
    index = market.index(row, 0 if overnight else 12 // row["frequency"], day_count)
    common = {"paymentDayCounter": DAY_COUNTS[day_count], "spreads": [row["margin"] / 1e4], **paying(row)}
    if overnight:
        observed = {"lookbackDays": row["lookback_days"], "lockoutDays": row["lockout_days"]}
        shift = row["observation_shift"] == "yes"
        return ql.OvernightLeg(notionals, dates, index, **common, **observed, applyObservationShift=shift)
    limits = {f"{name}s": [row[f"coupon_{name}"] / 100] for name in ("cap", "floor") if f"coupon_{name}" in row}
    leg = ql.IborLeg(notionals, dates, index, **common, **limits)
    normal = ql.ConstantOptionletVolatility(
        date(TODAY), ql.NullCalendar(), ql.Unadjusted, 0.009, ql.Actual365Fixed(), ql.Normal
    )
    ql.setCouponPricer(leg, ql.BlackIborCouponPricer(ql.OptionletVolatilityStructureHandle(normal)))
    return leg


def floating_terms(random, row, overnight):
    if overnight:
        lookback, shift, lockout = pick(
            random, [(0, "no", 0), (5, "no", 0), (2, "yes", 0), (0, "no", 2), (2, "no", 3), (3, "yes", 2)]
        )
        return {"lookback_days": lookback, "observation_shift": shift, "lockout_days": lockout}
    level = 4.5 if row["currency"] == "USD" else -0.2
    limits = pick(
        random,
        [{}, {"coupon_cap": level + 0.4}, {"coupon_floor": 0.0}, {"coupon_cap": level + 1, "coupon_floor": level}],
    )
    return limits | {"volatility": "0.9", "model": "normal"}


@pytest.mark.parametrize("overnight", [False, True])
@pytest.mark.parametrize("fixed_today", [False, True])
def test_notes(overnight, fixed_today):
    market, rows, legs = TermsMarket(fixed_today=fixed_today), [], {}
    with quantlib_on(TODAY):
        for random, row in contracts(4, "overnight_frn" if overnight else "frn", 900, margin=35, spread="CREDIT"):
            row |= {"day_count": "ACT/360", "projection_curve": f"{row['currency']}_TERM"}
            rows.append(row := row | floating_terms(random, row, overnight))
            dates = schedule(row, row["frequency"])
            legs[row["id"]] = dates, amortise(market, random, row, dates)

    def build(row):
        dates, notionals = legs[row["id"]]
        leg = floating_leg(market, row, notionals, dates, row["day_count"], overnight)
        return market.npv([*leg, *repayments(leg, notionals)], row)

    market.agree(rows, build)


@pytest.mark.parametrize("overnight", [False, True])
def test_swaps(market, overnight):
    rows, legs = [], {}
    for random, row in contracts(5, "ois" if overnight else "swap", 900, margin=-10, coupon=3.0, day_count="30/360"):
        rows.append(row := row | {"float_frequency": row["frequency"]} | floating_terms(random, row, overnight))
        dates = schedule(row, row["frequency"])
        legs[row["id"]] = dates, amortise(market, random, row, dates, rising=True), step_up(market, random, row, dates)

    def build(row):
        dates, notionals, rates = legs[row["id"]]
        fixed = market.npv(ql.FixedRateLeg(dates, DAY_COUNTS["30/360"], notionals, rates, **paying(row)), row)
        floating = market.npv(floating_leg(market, row, notionals, dates, "ACT/360", overnight), row)
        return lambda: fixed() - floating()

    market.agree(rows, build)


def test_an_amortising_cross_currency_swap_is_a_strip_of_bullets(market):
    swap = {"type": "cross_currency_swap", "currency": "EUR", "counter_currency": "USD", "strike": 1.08, "coupon": 2.0}
    swap |= {"start": dt.date(2024, 3, 14), "counter_rate_type": "overnight", "lookback_days": 2, "payment_lag": 2}
    ends = [dt.date(year, 3, 14) for year in (2025, 2026, 2028)]
    market.terms["amortisation"] += [("p0", ends[0], 70), ("p0", ends[1], 20)]
    bullets = [swap | {"maturity": end, "quantity": NOTIONAL * part} for end, part in zip(ends, (0.3, 0.5, 0.2))]
    values = market.ours([swap | {"maturity": ends[-1]}, *bullets])
    assert values[0] == pytest.approx(values[1:].sum(axis=0), abs=1e-6)


def test_a_repayment_between_coupon_dates_stops_its_interest_on_that_day(market):
    bond = {"type": "bond", "currency": "USD", "coupon": 6.0, "frequency": 1, "day_count": "30/360"}
    market.terms["amortisation"].append(("p0", dt.date(2024, 9, 15), 40))
    market.terms["coupon_steps"].append(("p0", dt.date(2024, 12, 15), 8))
    interest = 0.06 * 6 / 12 + 0.4 * 0.06 * 3 / 12 + 0.4 * 0.08 * 3 / 12
    flows = {ql.Date(15, 9, 2024): 0.6, ql.Date(15, 3, 2025): 0.4 + interest}
    leg = [ql.SimpleCashFlow(NOTIONAL * amount, day) for day, amount in flows.items()]
    market.agree([bond | {"maturity": dt.date(2025, 3, 15)}], lambda row: market.npv(leg, row))


def test_a_capped_overnight_coupon_is_the_plain_one_less_a_cap(market):
    dated = {"currency": "USD", "start": dt.date(2024, 3, 14), "maturity": dt.date(2027, 3, 14)}
    note, option = dated | {"type": "overnight_frn", "margin": 50}, {"volatility": "25"}
    cap = dated | option | {"type": "overnight_cap", "strike": 3.9}
    capped, plain, sold = market.ours([note | option | {"coupon_cap": 4.4}, note, cap])
    assert sold.min() > 1000 and capped == pytest.approx(plain - sold, abs=1e-6)


@pytest.mark.parametrize("overnight", [False, True])
def test_a_notes_clean_price_gains_quantlibs_accrued_interest(market, overnight):
    rows, expected = [], []
    with quantlib_on(TODAY):
        for random, row in contracts(6, "overnight_frn" if overnight else "frn", 900, margin=35, currency="USD"):
            row |= floating_terms(random, row, overnight) | {"clean_price": 98.0, "payment_lag": 0}
            leg = floating_leg(market, row, [row["quantity"]], schedule(row, row["frequency"]), "ACT/360", overnight)
            expected.append(row["quantity"] * 0.98 + ql.CashFlows.accruedAmount(leg, False, date(TODAY)))
            rows.append(row)
    assert market.ours(rows)[:, 0] == pytest.approx(expected, abs=1e-4)


def test_the_terms_of_other_rows_change_no_plain_position(market):
    dated = {"currency": "USD", "start": dt.date(2024, 3, 14), "maturity": dt.date(2029, 3, 14)}
    plain = [dated | {"type": kind, "coupon": 4.0} for kind in ("bond", "swap", "ois")]
    plain += [dated | {"type": kind, "margin": 20} for kind in ("frn", "overnight_frn")]
    market.terms["amortisation"] += [(f"p{n}", dt.date(2026, 3, 14), 50) for n in range(5, 10)]
    beside = market.ours([*plain, *(row | {"payment_lag": 2, "dirty_price": 90} for row in plain)])
    assert beside[:5] == pytest.approx(market.ours(plain), abs=1e-8)


@pytest.mark.parametrize("kind", ["bond", "frn", "overnight_frn"])
def test_debt_repaid_early_is_worth_nothing_whatever_its_price(market, kind):
    market.terms["amortisation"].append(("p0", dt.date(2024, 3, 14), 0))
    debt = {"type": kind, "currency": "USD", "maturity": dt.date(2029, 3, 14), "coupon": 4.0 * (kind == "bond")}
    assert not market.ours([debt | {"clean_price": 99}]).any()


def test_a_period_that_has_ended_is_valued_until_its_lagged_payment(market):
    note = {"type": "overnight_frn", "currency": "USD", "quantity": NOTIONAL, "frequency": 4, "margin": 0}
    note |= {"start": dt.date(2024, 2, 28), "maturity": dt.date(2024, 8, 28), "payment_lag": 3}
    note |= {"calendar": None, "business_day": "following", "stub": "short_first", "end_of_month": "no"}
    note |= {"lookback_days": 0, "lockout_days": 2, "observation_shift": "no"}

    def build(row):
        leg = floating_leg(market, row, [NOTIONAL] * 2, schedule(row, 4), "ACT/360", overnight=True)
        assert leg[0].date() > date(TODAY)
        return market.npv([*leg, *repayments(leg, [NOTIONAL] * 2)], row)

    market.agree([note], build)
