"""Made-up results for the report's tests. No figure or name here is real."""

import datetime as dt
import hashlib
import io
import itertools
import math

import numpy as np
import pandas as pd
import pypdf
import pytest

from schemas import results as model
from schemas.explanation import Cause
from schemas.findings import info, warning
from schemas.register import Adjustment, ExceptionNote

DATE = dt.date(2018, 12, 31)
BOOKS = ["Markets/Equities/Cash", "Markets/Equities/Options", "Markets/Rates/Govt", "Markets/FX", "Treasury/Liquidity"]
PLUS_FACTORS = [0, 0, 0, 0, 0, 0.4, 0.5, 0.65, 0.75, 0.85, 1.0]


def business_days_after(day, count):
    return (pd.Timestamp(day) + pd.offsets.BDay(count)).date()


def made_up_days(count, size, losses, weekly, pnl):
    """`losses` counts back from the last day; those days lose more than the VaR."""
    random = np.random.RandomState(7)
    var = size * np.exp(np.cumsum(random.normal(0.001, 0.018, count)))
    days = []
    for index, stamp in enumerate(pd.bdate_range(end=DATE, periods=count)):
        back = count - 1 - index
        result = abs(var[index - 1]) * (
            -1.2 - back / 500 if back in losses else np.clip(random.normal(0, 0.36), -0.85, 2)
        )
        stressed = None if weekly and back % 5 != 1 else var[index] * random.uniform(2.2, 2.35)
        days.append(
            model.DayFigures(
                date=stamp.date(),
                source="run" if back < 20 else "computed" if back < 120 else "history",
                var_one_day=var[index],
                var_ten_day=var[index] * math.sqrt(10),
                stressed_var_one_day=stressed,
                stressed_var_ten_day=None if stressed is None else stressed * math.sqrt(10),
                hypothetical=result if index and "hypothetical" in pnl else None,
                actual=result * 0.9 + abs(size) * 0.04 if index and "actual" in pnl and back not in (0, 33) else None,
            )
        )
    return days


def made_up_backtest(days, pnl, books):
    register = []
    for before, day in itertools.pairwise(days):
        for series in pnl:
            result = getattr(day, series)
            if (result is None and day.date == DATE) or (result is not None and -result <= before.var_one_day):
                continue
            note = {"date": day.date, "author": "risk-control", "written": day.date}
            withdrawn = day.date == business_days_after(DATE, -140)
            notes = [ExceptionNote(**note, cause="markets", comment=f"Made-up sell-off E{day.date:%y%m%d}.")]
            notes += [ExceptionNote(**note, withdrawal="SUP-2018-114")] * withdrawn
            shares = list(zip(books, (0.6, 0.3, 0.1))) if result else []
            register.append(
                model.BacktestException(
                    date=day.date,
                    series=series,
                    kind="missing" if result is None else "loss",
                    pnl=result,
                    var=before.var_one_day,
                    excess=None if result is None else -result - before.var_one_day,
                    drops_out=business_days_after(day.date, 250),
                    notify_by=business_days_after(day.date, 5),
                    books=[model.Amount(name=name, amount=result * share) for name, share in shares],
                    factors=[model.Amount(name="SPX", amount=day.hypothetical * 0.7)]
                    if result and day.hypothetical
                    else [],
                    notes=[] if result is None else notes,
                    withdrawn=withdrawn,
                )
            )
    counts = {series: sum(entry.series == series and not entry.withdrawn for entry in register) for series in pnl}
    higher = max(counts.values(), default=0)
    return model.Backtest(
        observations=len(days) - 1 if pnl else 0,
        hypothetical=counts.get("hypothetical"),
        actual=counts.get("actual"),
        exceptions=higher,
        zone=None if not pnl else "green" if higher < 5 else "yellow" if higher < 10 else "red",
        plus_factor=PLUS_FACTORS[min(higher, 10)],
        hypothetical_source="model" if "hypothetical" in pnl else None,
        pending=[DATE] if "actual" in pnl else [],
        exception_register=register,
    )


def made_up_measure(days, field, start):
    present = [day for day in days[-60:] if getattr(day, field) is not None]
    ten_day = getattr(present[-1], field)
    one_day = ten_day / math.sqrt(10)
    tail = [(30, 0.49, 1.051), (170, 0.51, 0.951)]
    return model.AveragedMeasure(
        one_day=one_day,
        ten_day=ten_day,
        as_of=present[-1].date,
        average=sum(max(getattr(day, field), 0) for day in present) / len(present),
        days_averaged=len(present),
        window_start=start,
        window_end=business_days_after(start, 249),
        scenarios=[
            model.WeightedScenario(date=business_days_after(start, offset), weight=weight, pnl=-one_day * share)
            for offset, weight, share in tail
        ],
    )


def made_up_capital(var, stressed, plus_factor, add_ons):
    multiplier, parts = 3 + plus_factor, []
    for key, name, measure in (("var", "VaR term", var), ("stressed_var", "Stressed VaR term", stressed)):
        latest, multiplied = max(measure.ten_day, 0), multiplier * measure.average
        figures = {"latest": latest, "average": measure.average, "multiplier": multiplier}
        figures |= {"multiplied_average": multiplied, "binds": "latest" if latest > multiplied else "average"}
        rule = "Basel 2.5, para. 718(Lxxvi)(k)"
        parts.append(model.Component(key=key, name=name, amount=max(latest, multiplied), rule=rule, **figures))
    groups = itertools.cycle(["supervisory", "standardised", "rniv", "adjustment", "irc", "crm"])
    for index, (amount, group) in enumerate(zip(add_ons, groups)):
        names = {"key": f"add_on_{index}", "name": f"Add-on {index}", "group": group}
        parts.append(model.Component(**names, amount=amount, rule="As stated"))
    total = sum(part.amount for part in parts)
    return model.Capital(
        **dict.fromkeys(("base_multiplier", "base_stressed_multiplier"), 3),
        **dict.fromkeys(("multiplier", "stressed_multiplier"), multiplier),
        var_charge=parts[0].amount,
        stressed_var_charge=parts[1].amount,
        total=total,
        rwa=12.5 * total,
        components=parts,
        covered=["general market risk, by VaR and stressed VaR"],
        not_covered=["specific risk", "incremental risk charge", "comprehensive risk measure", "CVA risk"],
    )


def made_up_breakdown(leaves, var, stressed):
    shares = {}
    for index, leaf in enumerate(leaves):
        parts = leaf.split("/")
        for depth in range(len(parts)):
            path = "/".join(parts[: depth + 1])
            shares[path] = shares.get(path, 0) + 2 * (index + 1) / len(leaves) / (len(leaves) + 1)
    segments = [
        model.Segment(
            name=name,
            depth=name.count("/"),
            market_value=90 * var * share,
            var=1.3 * var * share,
            stressed_var=1.2 * stressed * share,
            var_contribution=var * share,
        )
        for name, share in shares.items()
    ]
    return model.Breakdown(
        segments=segments, var_diversification=-0.3 * var, stressed_var_diversification=-0.2 * stressed
    )


def made_up_worst(measure, books):
    offsets, shares = (88, 30, 170, *range(200, 207)), (1.4, 1.051, 0.951, *np.linspace(0.9, 0.6, 7))
    return [
        model.WorstScenario(
            rank=rank,
            date=business_days_after(measure.window_start, offset),
            pnl=-measure.one_day * share,
            weight={2: 0.49, 3: 0.51}.get(rank, 0),
            worst_book=model.Amount(name=books[rank % len(books)], amount=-measure.one_day * share / 2),
        )
        for rank, (offset, share) in enumerate(zip(offsets, shares), start=1)
    ]


def made_up_adjustment(number=1, **changes):
    fields = {"kind": "amend", "target": "BOND-0042", "values": {"coupon": "2.75"}, "author": "risk-control"}
    fields |= {"start": DATE, "until": dt.date(2019, 1, 4), "reason": "The coupon was delivered in basis points"}
    return Adjustment(number=number, **fields | changes)


def made_up_results(
    *,
    day_count=251,
    size=1.4e6,
    losses=(2, 19, 58, 140, 228, 231),
    weekly=False,
    pnl=("hypothetical", "actual"),
    book_names=BOOKS,
    add_ons=(),
    **changes,
):
    days = made_up_days(day_count, size, losses, weekly, pnl)
    backtest = made_up_backtest(days, pnl, book_names)

    def figures(days):
        var = made_up_measure(days, "var_ten_day", business_days_after(days[-1].date, -249))
        stressed = made_up_measure(days, "stressed_var_ten_day", dt.date(2008, 4, 1))
        return var, stressed, made_up_capital(var, stressed, backtest.plus_factor, add_ons)

    var, stressed, capital = figures(days)
    fields = {
        **{"date": DATE, "version": 1, "entity": "Example Bank", "currency": "USD", "regime": "basel", "days": days},
        **{"var": var, "stressed_var": stressed, "capital": capital, "backtest": backtest},
        "provisional": bool(backtest.pending),
        "provisional_reasons": ["Actual P&L for 2018-12-31 is pending."] if backtest.pending else [],
        "data_note": "The bank, its positions and every figure in this report are made up.",
        "market_value": 90 * var.one_day,
        "position_count": 412,
        "books": made_up_breakdown(book_names, var.one_day, stressed.one_day),
        "risk_classes": made_up_breakdown(
            ["commodity", "FX", "interest rate", "equity"], var.one_day, stressed.one_day
        ),
        "worst_scenarios": made_up_worst(var, book_names),
        "worst_stressed_scenarios": made_up_worst(stressed, book_names),
        "largest_contributions": [model.Amount(name=f"EQ-{n:04}", amount=var.one_day / (n + 3)) for n in range(10)],
        "adjustments": [made_up_adjustment()],
        "proxies": [model.ProxyUse(factor="NEWCO", proxy="SPX", scale=1.2, var_share=0.124, stressed_share=1)],
        "findings": [
            warning("stale-quote", "WTI has no quote on 2018-12-31; the last is carried.", var_at_stake=size / 9),
            warning("stale-quote", "EURUSD has no quote on 2018-12-26; the last is carried.", var_at_stake=size / 20),
            info("matured", "FWD-0007 has matured and is worth nothing.", file="positions/2018-12-31.csv", row=8),
        ],
        "settings": {
            **{"entity.name": "Example Bank", "entity.currency": "USD", "entity.calendar": "NYSE"},
            **{"var.confidence": 0.99, "var.window": 250, "var.quantile": "interpolated", "var.scaling": "sqrt"},
            **{"stressed_var.start": "2008-04-01", "stressed_var.search_from": None, "books.closed": []},
            **{"market.max_stale_days": 5, "pnl.grace_days": 2, "capital.multiplier": 3.0},
        },
        "seal": hashlib.sha256(b"made up").hexdigest(),
    }
    if day_count > 1:
        earlier_var, earlier_stressed, earlier = figures(days[:-1])
        change = capital.total - earlier.total
        shares = {"positions": 0.5, "market levels": -0.3, "exchange rates": 0.05, "scenarios": -0.15}
        shares |= {"average rolling": 0.9, "multiplier": 0, "model or settings": 0}
        fields["previous"] = model.Previous(
            date=days[-2].date,
            version=1,
            var_ten_day=earlier_var.ten_day,
            stressed_var_ten_day=earlier_stressed.ten_day,
            exceptions=backtest.exceptions,
            zone=backtest.zone,
            capital=earlier,
        )
        fields["explanation"] = model.Explanation(
            against=days[-2].date,
            against_version=1,
            start=earlier.total,
            end=capital.total,
            change=change,
            parts=[Cause(name=name, amount=change * share) for name, share in shares.items()],
        )
    return model.Results(**fields | changes)


def made_up_provenance():
    paths = ["regcap.toml", "factors.csv", "market/quotes.csv", "pnl/2018.csv", "positions/2018-12-31.csv"]
    return model.Provenance(
        ran_at=dt.datetime(2019, 1, 2, 6, 30, tzinfo=dt.UTC),
        ran_by="risk-reporting",
        release="0.1.0",
        files={path: hashlib.sha256(path.encode()).hexdigest() for path in paths},
    )


@pytest.fixture(scope="session")
def build_results():
    return made_up_results


@pytest.fixture(scope="session")
def build_adjustment():
    return made_up_adjustment


@pytest.fixture(scope="session")
def provenance():
    return made_up_provenance()


@pytest.fixture(scope="session")
def read_pdf():
    return lambda pdf: pypdf.PdfReader(io.BytesIO(pdf))


@pytest.fixture(scope="session")
def page_texts(read_pdf):
    """A PDF's text, page by page, with every run of white space as one space."""
    return lambda pdf: [" ".join(page.extract_text().split()) for page in read_pdf(pdf).pages]
