"""Signs that a position is wrong."""

from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.arrays import ByPosition
from regcap.market.calendars import Calendars
from regcap.market.scenarios import Scenarios
from regcap.pricing.registry import INSTRUMENTS, own_types
from regcap.pricing.rows import Columns, Rows
from regcap.pricing.volatilities import is_low_volatility
from regcap.risk.day import DayRisk
from schemas.columns import FRTB_POSITION_COLUMNS
from schemas.findings import Finding, warning
from schemas.method import QualitySettings

_OF_EVERY_TYPE: tuple[str, ...] = ("date", "id", "book", "type", "quantity", "front_office_value", "currency")
_OF_EVERY_TYPE += (
    "issuer",
    "issuer_type",
    "rating",
    "issue",
    "description",
    "isin",
    "market",
    "issuer_country",
    "risk_weight",
)
_OF_EVERY_TYPE += tuple(FRTB_POSITION_COLUMNS)
_NORMAL_VOLATILITY = ("callable_bond", "cms_swap")
_ON_RATES = ("cap", "floor", "overnight_cap", "overnight_floor", "swaption", "bermudan_swaption")
BUMP = 1e-4


def position_findings(table: pd.DataFrame, values: ByPosition, settings: QualitySettings) -> list[Finding]:
    """Return warnings of terms that look like decimals, values far from the front office's, and unused columns."""
    columns = Columns(table, Calendars())
    rows = Rows(columns, np.arange(len(table)))
    advice = "is in percent, so this is next to nothing. If it is a decimal, multiply it by 100."
    on_rates = rows.resolve(lambda name: name in own_types(*_ON_RATES), "type").array()
    for column in ("coupon", "counter_coupon", "dividend_yield", "second_dividend_yield", "funding_rate", "strike"):
        figures = np.abs(rows.number(column)) * (on_rates if column == "strike" else 1)
        # Bonds with coupons of 0.1% and an eighth of a percent are common.
        small = (figures > 0) & (figures < settings.decimal_below) & ~np.isin(figures, (0.1, 0.125))
        rows.warn(small, column, f"its {column} {advice}", "looks_decimal")
    low = rows.resolve(is_low_volatility, "volatility").array()
    low &= rows.resolve(lambda model: model != "normal", "model").array()
    low &= rows.resolve(lambda name: name not in own_types(*_NORMAL_VOLATILITY), "type").array()
    rows.warn(low, "volatility", f"its volatility {advice}", "looks_decimal")
    for column in ("second_volatility", "fx_volatility"):
        rows.warn(rows.resolve(is_low_volatility, column).array(), column, f"its {column} {advice}", "looks_decimal")
    theirs = rows.number("front_office_value")
    apart = np.abs(values - theirs) > np.maximum(settings.value_tolerance * np.abs(theirs), 1.0)
    message = f"its value here is more than {settings.value_tolerance:.2%} from the front office's. Check its terms."
    rows.warn(apart, "front_office_value", message, "front_office_value")
    types, names = columns.labels("type")
    for column in (column for column in table if column not in _OF_EVERY_TYPE and not column.startswith("_")):
        users = [code for code, name in enumerate(names[:-1]) if column in INSTRUMENTS[str(name)].columns]
        unused = table[column].notna().to_numpy() & ~np.isin(types, users)
        if unused.any() and table[column].dtype == "float64":
            unused &= table[column].to_numpy() != 0
        rows.warn(unused, column, f"its type does not use `{column}`. Check its type.", "column_not_used")
    return columns.findings


def proxy_hedges(risk: DayRisk, filled: set[int]) -> list[Finding]:
    """Return a warning for each factor that is hedged with its own proxy.

    Where a factor follows its proxy, opposite positions in the two cancel, and the basis between them is unseen.
    """
    assert risk.portfolio is not None
    factors, numbers = risk.market.factors, risk.numbers.tolist()
    pairs = [(n, factors.numbers[proxy]) for n in sorted(filled) if n in numbers and (proxy := factors[n].proxy)]
    pairs = [(number, proxy) for number, proxy in pairs if proxy in numbers]
    if not pairs:
        return []
    bumped = sorted({number for pair in pairs for number in pair})
    base: Scenarios = risk.snapshot.no_scenarios()
    moves = base.unmoved + BUMP * (risk.numbers[:, None] == np.array(bumped))
    bumps = replace(base, moves=moves, ids=np.array([factors.names[number] for number in bumped]))
    deltas = dict(zip(bumped, risk.pnl(bumps)))
    return [
        warning(
            "proxy_hedge",
            f"Positions in {factors.names[number]} are hedged with its own proxy, {factors.names[proxy]}, so the VaR "
            "misses the basis between them wherever the proxy fills in. Supply its own quotes or another proxy.",
            file="factors.csv",
            column="proxy",
            factor=factors.names[number],
        )
        for number, proxy in pairs
        if deltas[number] * deltas[proxy] * (factors[number].proxy_scale or 1.0) < 0
    ]
