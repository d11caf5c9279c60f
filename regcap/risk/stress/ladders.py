"""P&L over a range of spot moves, and the risk to each quoted rate."""

import math
from typing import Literal

import numpy as np
import pandas as pd

from regcap.arrays import ByScenario, Mask, Texts
from regcap.market.factors import PRICE_KINDS
from regcap.pricing.instruments.asian_options import DAYS_AGED
from regcap.pricing.member_risks import legs_on_members
from regcap.risk.stress.book import StressedBook
from regcap.risk.stress.shocks import Move, Shock
from schemas.findings import InputError
from schemas.stress import Jump, Ladder, Rung, TenorRisk

SpotClass = Literal["equity", "fx", "commodity"]
SPOT_MOVES: dict[SpotClass, tuple[float, ...]] = {
    "equity": (-20, -10, -5, 0, 5, 10, 20),
    "fx": (-12, -6, -3, 0, 3, 6, 12),
    "commodity": (-30, -15, -5, 0, 5, 15, 30),
}
VOLATILITY_MOVES = (-40, -20, 0, 20, 40)
EXPIRIES = {"Up to 1 month": 31, "1 to 3 months": 92, "3 to 6 months": 183, "6 to 12 months": 366}
"""Each band's last day."""
BANDS = (*EXPIRIES, "Over a year", "Not options")
HORIZONS = {"In 1 day": 1, "In 7 days": 7, "In 30 days": 30}
JUMP = 100


class SpotLadder:
    """A ladder of P&L as all the prices of one risk class move together.

    Only the volatilities of that class's positions move, and only its options age.
    """

    def __init__(self, book: StressedBook, risk_class: SpotClass) -> None:
        self.book, self.risk_class, self._columns = book, risk_class, book.portfolio.columns()
        self._own = self._classes() == risk_class
        ends = np.fmin(*(self._columns.array(name, "datetime64[D]") for name in ("maturity", "expiry")))
        self._days = (ends - np.datetime64(book.portfolio.date)) / np.timedelta64(1, "D")
        is_option, factors = self._filled("volatility"), book.snapshot.factors
        for leg in legs_on_members(book.portfolio):
            for prices in (member.prices for member in leg.members if member.prices):
                self._own[leg.positions] |= prices.map(lambda one: factors[one.nodes[0]].kind == risk_class).array()
            # Only an option has strikes. A swap on realised returns cannot be aged without those returns.
            is_option[leg.positions] = leg.members[0].strikes is not None
        self._options = self._own & is_option & (self._days > 0)

    def _filled(self, column: str) -> Mask:
        codes, names = self._columns.labels(column)
        return np.array([name is not None for name in names])[codes]

    def _classes(self) -> Texts:
        portfolio, factors = self.book.portfolio, self.book.snapshot.factors
        known = {factors.names[number]: name for number, name in zip(portfolio.factors, portfolio.risk_classes)}
        known |= {curve: kind for kind, curve in factors.families if kind in PRICE_KINDS}
        codes, names = self._columns.labels("underlying")
        by_underlying = np.array([known.get(name or "", "") for name in names])[codes]
        return np.where((by_underlying == "") & self._filled("counter_currency"), "fx", by_underlying)

    def _moves(self, book: StressedBook, volatility: float = 0) -> list[Move]:
        return [
            book.shocker.move(
                f"spot {spot:+}%, volatility {volatility:+}%",
                [Shock(self.risk_class, spot, "percent"), Shock("volatility", volatility, "percent")],
            )
            for spot in SPOT_MOVES[self.risk_class]
        ]

    def ladder(self) -> Ladder:
        """Return the P&L at each spot move: by volatility move, by expiry and over time."""
        bands = np.where(self._options, np.searchsorted(list(EXPIRIES.values()), self._days), len(BANDS) - 1)
        by_band = self.book.revalue(self._moves(self.book), bands).pnl
        today = by_band.sum(axis=0)
        return Ladder(
            risk_class=self.risk_class,
            spot_moves=list(SPOT_MOVES[self.risk_class]),
            by_volatility=_rungs({name: today + effect for name, effect in self._volatility_effects().items()}),
            by_expiry=_rungs({BANDS[band]: by_band[band] for band in np.unique(bands) if by_band[band].any()}),
            over_time=_rungs({"Today": today} | {name: today + effect for name, effect in self._ageing().items()}),
        )

    def _volatility_effects(self) -> dict[str, ByScenario]:
        if not self._own.any():
            return {}
        own = self.book.of(self.book.portfolio.positions[self._own])
        worth = {move: self._worth(own, move) for move in VOLATILITY_MOVES}
        effects = {f"{move:+}%" if move else "Unchanged": worth[move] - worth[0] for move in worth}
        return effects if np.any(list(effects.values())) else {}

    def _ageing(self) -> dict[str, ByScenario]:
        """Return what the passing of each horizon adds to the P&L at each spot move.

        An option is brought nearer its end. One that gets there is worth what exercise gives: its value on its last day
        with no volatility.
        """
        if not self._options.any():
            return {}
        options, days = self.book.portfolio.positions[self._options], self._days[self._options]
        now, effects = self._worth(self.book.of(options)), {}
        for name, horizon in HORIZONS.items():
            earlier = pd.to_timedelta(np.minimum(horizon, days - 1), "D").as_unit("s")
            aged = _ending_sooner(options, earlier)
            parts = ((aged[days > horizon], 0), (aged[days <= horizon], -100))
            effects[name] = sum(self._worth(self.book.of(part), move) for part, move in parts if len(part)) - now
        return effects

    def _worth(self, book: StressedBook, volatility: float = 0) -> ByScenario:
        together = book.revalue(self._moves(book, volatility), book.portfolio.groups("total")[0])
        return together.values[0] + together.pnl[0]


def _ending_sooner(options: pd.DataFrame, earlier: pd.TimedeltaIndex) -> pd.DataFrame:
    """Return the options with their expiry brought forward.

    A futures option's `maturity` is its future's delivery. That stays, or the price would slide along the curve.
    """
    maturity, on_futures = options["maturity"], options["type"] == "futures_option"
    expiry = options.get("expiry", maturity.where(on_futures))
    expiry = expiry.mask(on_futures & ~(expiry < maturity), maturity)
    options = options.assign(**{DAYS_AGED: earlier.days.to_numpy(float)})
    return options.assign(maturity=maturity.where(on_futures, maturity - earlier), expiry=expiry - earlier)


def _rungs(rows: dict[str, ByScenario]) -> list[Rung]:
    return [Rung(name=name, pnl=(pnl + 0.0).tolist()) for name, pnl in rows.items()]


def dv01_by_tenor(book: StressedBook) -> list[TenorRisk]:
    """Return the DV01 to each quoted rate. One quote moves at a time, and the curves are rebuilt."""
    factors, held = book.snapshot.factors, set(book.snapshot.numbers.tolist())
    nodes = [factors[n] for _, curve in sorted(factors.curves.items()) for n in curve.nodes.tolist() if n in held]
    if not nodes:
        return []
    risks = book.dv01([Shock("rate", 1, "bp", node.name) for node in nodes]).sum(axis=0)
    return [
        TenorRisk(curve=node.curve, currency=node.currency, tenor=node.tenor, dv01=risk + 0.0)
        for node, risk in zip(nodes, risks.tolist())
    ]


def jump_risk(book: StressedBook, currencies: list[str]) -> tuple[list[Jump], dict[str, InputError]]:
    """Return each currency's jump risk, and the moves that cannot be priced.

    Jump risk is the change in value when one currency's rates all move by 100 basis points (Choudhry, An Introduction
    to Value-at-Risk, ch. 5).
    """
    moves = [
        book.shocker.move(f"{currency} rates {size:+} bp", [Shock("rate", size, "bp", currency=currency)])
        for currency in currencies
        for size in (JUMP, -JUMP)
    ]
    priced = book.by_book(moves)
    totals = [None if isinstance(pnl, InputError) else math.fsum(pnl) for pnl in priced]
    jumps = [Jump(currency=code, up=up, down=down) for code, up, down in zip(currencies, totals[::2], totals[1::2])]
    return jumps, {move.name: pnl for move, pnl in zip(moves, priced) if isinstance(pnl, InputError)}
