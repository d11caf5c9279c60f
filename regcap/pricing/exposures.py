"""What positions are exposed to, in terms that no regulation owns. Instruments state it, and charges read it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Mask, PositionNumbers

if TYPE_CHECKING:
    from regcap.pricing.rows import Rows

DebtKind = Literal["fixed", "floating", "deposit", "protection"]
DEBT_KINDS: tuple[DebtKind, ...] = get_args(DebtKind)


def _themselves(positions: pd.DataFrame) -> pd.DataFrame:
    return positions


@dataclass(frozen=True)
class Debt:
    """How a type of position depends on an issuer's credit.

    `claim` restates its rows as the positions that a change of rating revalues, such as a future's bond. By default
    they are the rows themselves, and None means that there are none. In default a claim is worth recovery x quantity,
    less the quantity where that is still to be paid: under protection, or for a deposit that starts later.
    A type with no claim may give `in_default`: its rows' values in their currency, given each one's recovery.
    """

    kind: DebtKind
    claim: Callable[[pd.DataFrame], pd.DataFrame] | None = _themselves
    in_default: "Callable[[Rows, ByRow], ByRow] | None" = None

    @property
    def is_derivative(self) -> bool:
        """Whether its rows' claims are other positions."""
        return self.claim not in (None, _themselves)

    def __post_init__(self) -> None:
        if self.kind not in DEBT_KINDS:
            raise ValueError(f"Debt cannot be {self.kind}. Use one of: {', '.join(DEBT_KINDS)}.")


class Names:
    """A number for each text, given on first use, so that tables hold only numbers."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self.texts: list[str] = []

    def __call__(self, text: str) -> int:
        if text not in self._numbers:
            self._numbers[text] = len(self.texts)
            self.texts.append(text)
        return self._numbers[text]


class Entries:
    """A table that grows a block of positions at a time."""

    def __init__(self, *columns: str) -> None:
        self._parts: dict[str, list[ByRow]] = {name: [] for name in ("position", *columns)}

    def add(self, positions: PositionNumbers, where: Mask | None = None, **columns: ByRow | float) -> None:
        """Append an entry for each position, or for those that `where` marks."""
        given = {"position": positions, **columns}
        for name, parts in self._parts.items():
            values = np.broadcast_to(given[name], len(positions))
            values = values.astype("datetime64[D]", copy=False).view(np.int64) if values.dtype.kind == "M" else values
            parts.append(values if where is None else values[where])

    def table(self, wanted: Mask) -> pd.DataFrame:
        """Return the entries of the positions that this mask marks."""
        whole = {name: np.concatenate(parts or [np.empty(0, dtype=int)]) for name, parts in self._parts.items()}
        keep = wanted[whole["position"]]
        return pd.DataFrame({name: values[keep] for name, values in whole.items()}, copy=False)


class Exposures:
    """A day's positions broken down into rate legs, debt, equities, commodities, currencies and option risks.

    Amounts are in the reporting currency, coupons in percent and dates in days from 1970. A text is its number in
    `names`. Each entry has its `position`, whose row gives the issuer, issue and rating.
    """

    def __init__(self) -> None:
        self.names = Names()
        self.rates = Entries("currency", "date", "coupon", "amount")
        """Notional legs, which have no issuer."""
        self.debt = Entries("kind", "currency", "maturity", "reset", "repaid", "coupon", "frequency", "amount")
        """Holdings of debt. `kind` is an index into `DEBT_KINDS`. A fixed rate has NaT as its `reset`.

        An amortising bond has an entry for each date on which a part is `repaid`; other debt has NaT there.
        """
        priced = ("underlying", "factor", "market", "currency", "date")
        self.prices = {kind: Entries(*priced, "amount") for kind in ("equity", "commodity")}
        """Positions at spot, for delivery on `date`.

        `factor` is the name in the row, and a `market` not given is -1.
        """
        self.currencies = Entries("currency", "amount")
        dated = ("currency", "date", "coupon")
        on = dict.fromkeys(self.prices, priced) | {"fx": ("currency", "counter"), "rate": dated, "bond": dated}
        self.options = {kind: Entries(*columns, "gamma", "vega") for kind, columns in on.items()}
        """Options, by kind of underlying.

        `gamma` is d2V/dx2 as a price becomes S (1 + x), or for `rate` as zero rates become z + x. `vega` is dV/dx as
        volatility becomes v (1 + x). Delta is in the tables above.
        """
        self.residual = Entries("exotic_underlying", "amount")
        """Gross notionals of pay-offs or underlyings whose risk the other tables miss."""
