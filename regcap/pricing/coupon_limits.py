"""Caps and floors on a floating coupon, margin included. Whoever receives it holds the floor and has sold the cap."""

from collections.abc import Iterator

import numpy as np

from regcap.arrays import ByRow, Indices, Mask, Years
from regcap.pricing.context import Context
from regcap.pricing.option_models import MODEL_COLUMNS, ForwardOptions, read_models
from regcap.pricing.registry import add_columns
from regcap.pricing.rows import Rows
from regcap.pricing.volatilities import Volatilities, volatility_sources

LIMIT_COLUMNS = ("coupon_cap", "coupon_floor", "volatility", *MODEL_COLUMNS)
_HIGHEST = 100

add_columns({"coupon_cap": "percent", "coupon_floor": "percent"})


def stated_limits(rows: Rows) -> tuple[ByRow, ByRow]:
    """Return each floor and cap in percent, or NaN. Systems write 0 for none, so a floor of 0 needs a volatility."""
    floors, caps = rows.number("coupon_floor"), rows.number("coupon_cap")
    return np.where((floors == 0) & ~rows.filled("volatility"), np.nan, floors), np.where(caps == 0, np.nan, caps)


def is_limited(rows: Rows) -> Mask:
    """Mark the rows whose coupon has a cap or a floor."""
    return ~np.isnan(np.fmin(*stated_limits(rows)))


class Limits:
    """The floors and caps of some rows' coupons. Raises `Refused`."""

    def __init__(self, rows: Rows, context: Context, margins: ByRow, tenors: Years) -> None:
        self._rows, self._context, self._margins, self._tenors = rows, context, margins, tenors
        floors, caps = stated_limits(rows)
        self.floors, self.caps, self.limited = floors / 100, caps / 100, is_limited(rows)
        message = "its coupon_floor of 0 is taken for a blank. If the coupon is floored at zero, give its volatility."
        unpriced = np.flatnonzero(np.isnan(floors) & (rows.number("coupon_floor") == 0))
        rows.warn_together(unpriced, "coupon_floor", message, "floor_not_priced")
        if not self.limited.any():
            return
        message = "a coupon_cap or coupon_floor is an option. Give its volatility, as for a `cap`."
        rows.refuse(self.limited & ~rows.filled("volatility"), "volatility", message)
        rows.refuse(floors > caps, "coupon_floor", "its coupon_floor is above its coupon_cap. Correct one of them.")
        for column, limits in (("coupon_floor", floors), ("coupon_cap", caps)):
            message = f"its {column} is a rate in percent. Write 350 basis points as 3.5, and leave it blank for none."
            rows.refuse(np.abs(limits) >= _HIGHEST, column, message)
        message = "its coupon_cap is in percent, so this is next to nothing. If it is a decimal, multiply it by 100."
        rows.warn((caps > 0) & (caps < 0.2), "coupon_cap", message, "looks_decimal")
        rows.check()

    def applied(self, owners: Indices, coupons: ByRow) -> ByRow:
        """Return known coupon rates within their limits."""
        return np.fmin(np.fmax(coupons, self.floors[owners]), self.caps[owners])

    def options(
        self, owners: Indices, expiries: Years, variance_years: Years
    ) -> Iterator[tuple[Indices, float, ForwardOptions]]:
        """Yield the floorlets and then the caplets on open periods: their places, 1 or -1 of each, and the options."""
        for column, limits, sign in (("coupon_floor", self.floors, -1.0), ("coupon_cap", self.caps, 1.0)):
            if not len(places := np.flatnonzero(~np.isnan(limits[owners]))):
                continue
            some, own = np.unique(owners[places], return_inverse=True)
            rows, strikes = self._rows.where(some), (limits - self._margins)[some]
            sources = volatility_sources(rows, self._context)
            rows.check()
            models, shifts = read_models(rows, sources)
            message = (
                f"a lognormal model needs its {column}, less its margin and plus its shift, above zero. Use model = "
                "normal, or shifted with a large enough shift, and a volatility quoted for it."
            )
            rows.refuse((models != "normal") & (strikes + shifts / 100 <= 0), column, message)
            where = {"tenor": expiries[places], "swap_tenor": self._tenors[some][own], "strike": strikes[own] * 100}
            classes = sources.map(lambda _: "interest_rate")
            volatilities = Volatilities(rows, self._context, sources, classes, own, where, variance_years[places])
            signs = np.full(len(own), sign)
            yield places, -sign, ForwardOptions(rows, sources, volatilities, own, signs, strikes[own], "rate")
