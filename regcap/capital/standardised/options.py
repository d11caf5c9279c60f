"""The gamma and vega charges of delta-plus (Basel II, paras. 718(Lix)-(Lxii)).

Gamma impact = gamma x VU^2 / 2. VU is a set move of a price, a bond's value x its band's weight, or a band's assumed
change in yield. Vega is taken on a quarter of the volatility.
"""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from regcap.arrays import Indices
from regcap.capital.standardised.bands import WEIGHTS, YIELD_CHANGES, ByBand
from regcap.capital.standardised.mapping import GOLD, Mapped
from regcap.capital.standardised.workings import Lines, by_name, long_and_short
from regcap.pricing.rows import distinct
from regcap.trading_book.permission import Scope
from schemas.standardised import CHARGE_NAMES, Working

MOVES = {"equity": 0.08, "fx": 0.08, "gold": 0.08, "commodity": 0.15}
VOLATILITY_MOVE = 0.25


def gamma_and_vega(mapped: Mapped, scope: Scope) -> Iterator[Working]:
    """Charge each underlying's net gamma impact where that is a loss, and its net vega of either sign."""
    tables = by_risk_class(mapped, scope)
    for risk, title in CHARGE_NAMES.items():
        for name, own in by_name(pd.concat(tables[risk]), "group", mapped.names) if risk in tables else ():
            gamma, vega = Lines("options", "gamma", f"{title}: {name}"), Lines("options", "vega", f"{title}: {name}")
            impacts, vegas = own["gamma"] * own["move"] ** 2 / 2, own["vega"] * VOLATILITY_MOVE
            yield gamma.position("Gamma impacts", *long_and_short(impacts))
            yield gamma.charge("Net gamma impact, where a loss", max(-impacts.sum(), 0.0), 1.0)
            yield vega.charge("Net vega on a quarter of the volatility", abs(vegas.sum()), 1.0)


def by_risk_class(mapped: Mapped, scope: Scope) -> dict[str, list[pd.DataFrame]]:
    """Return the options, each with the `group` that counts as one underlying and with its VU as `move`."""
    options, names = mapped.exposures.options, mapped.names

    def groups(name: Callable[[int, int], str], first: pd.Series, second: Indices) -> Indices:
        width = int(second.max(initial=0)) + 1
        pairs, codes = distinct(first.to_numpy() * width + second)
        return np.array([names(name(*divmod(pair, width))) for pair in pairs.tolist()], dtype=int)[codes]

    def pair(*codes: int) -> str:
        return GOLD if mapped.is_gold[list(codes)].any() else "/".join(sorted(names.texts[code] for code in codes))

    def by_band(kind: str, moves: ByBand) -> pd.DataFrame:
        bands = mapped.bands(table := options[kind].table(scope.general["interest_rate"]))
        group = groups(lambda currency, band: f"{names.texts[currency]}, band {band + 1}", table["currency"], bands)
        return table.assign(group=group, move=moves[bands])

    equity, fx, goods = (options[risk].table(scope.general[risk]) for risk in ("equity", "fx", "commodity"))
    gold = options["commodity"].table(scope.gold)
    return {
        "interest_rate": [by_band("bond", WEIGHTS), by_band("rate", YIELD_CHANGES)],
        "equity": [equity.assign(group=mapped.markets(equity), move=MOVES["equity"])],
        "fx": [
            fx.assign(group=groups(pair, fx["currency"], fx["counter"].to_numpy()), move=MOVES["fx"]),
            gold.assign(group=mapped.gold, move=MOVES["gold"])[mapped.on_gold(gold)],
        ],
        "commodity": [goods.assign(group=goods["underlying"], move=MOVES["commodity"])[~mapped.on_gold(goods)]],
    }
