"""Where a position's short-rate model gets its volatility and its mean reversion."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy.special import exprel

from regcap.arrays import ByRow, ByScenario, Years
from regcap.market.factors import Factors, Unresolved
from regcap.market.scenarios import State
from regcap.pricing.context import Context
from regcap.pricing.option_models import HIGHEST_NORMAL_RATE_VOLATILITY, read_models
from regcap.pricing.registry import add_columns
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.short_rates.models import NAMES, Swaption, reversion_in
from regcap.pricing.short_rates.rollback import DoesNotFit
from regcap.pricing.volatilities import Source, Volatilities, volatility_source
from schemas.columns import FILE, ROW
from schemas.findings import InputError, error

LATTICE_COLUMNS = ("volatility", "mean_reversion")
_LEAST_USUAL_SIGMA = 5e-4
_NAMED_SO = re.compile("swaption|swpn|swptn", re.IGNORECASE)

add_columns({"mean_reversion": "percent"})


def swaption_volatility(factors: Factors, currency: str, advice: str) -> str:
    """Return the name of a currency's swaption surface or factor, a normal one if there is one.

    It is known by its `swap_tenor` or its name; failing those, by being normal and in basis points.
    """
    ranks: dict[str, int] = {}
    for number in np.flatnonzero(factors.kinds == "volatility").tolist():
        factor = factors[number]
        name, normal = factor.curve or factor.name, factor.model == "normal"
        if factor.currency == currency and not factor.base:
            if (factor.swap_tenor or _NAMED_SO.search(name)) and (factor.model or factor.unit != "bp"):
                ranks[name] = 0 if normal else 1
            elif normal and factor.unit == "bp":
                ranks[name] = 2
    best = sorted(name for name, rank in ranks.items() if rank == min(ranks.values()))
    if not best:
        wanted = f"Add one with currency {currency}, model normal and a swap_tenor"
        raise Unresolved(f"factors.csv has no swaption volatility for {currency}. {wanted}, or {advice}.")
    if len(best) > 1:
        raise Unresolved(f"{' and '.join(best)} are each a swaption volatility for {currency}. Keep one, or {advice}.")
    return best[0]


class ShortRates:
    """Each row's model, whose swaption has the years `expiries` to run and then `lives`.

    A number or a factor in `volatility` is Hull-White's sigma, and a surface holds swaptions' volatilities, read at
    the money. With `strikes`, in percent, each is a swaption's volatility at that strike. A blank is the currency's
    surface. With `advice` on what to do if there is none, the rows' own columns are not read.
    """

    def __init__(
        self,
        rows: Rows,
        context: Context,
        expiries: Years,
        lives: Years,
        strikes: ByRow | None = None,
        advice: str = "",
    ) -> None:
        def lookup(written: str | None, currency: str) -> Source:
            name = written or swaption_volatility(context.factors, currency, advice or "fill in its volatility")
            return volatility_source(context, name)

        self.model, default = context.settings.short_rate_model, context.settings.mean_reversion
        if advice:
            sources = rows.resolve(lambda currency: lookup(None, currency), "currency")
        else:
            sources = rows.resolve(lookup, "volatility", "currency")
        self._reversions = (np.full(len(rows), default) if advice else rows.number("mean_reversion", default)) / 100
        message = "mean_reversion is in percent a year, from 0 to 100, such as 3."
        rows.refuse((self._reversions < 0) | (self._reversions > 1), "mean_reversion", message)
        rows.check()
        on_surface = sources.map(lambda source: source.surface is not None).array()
        self._is_sigma = rows.filled("volatility") & ~on_surface & (strikes is None and not advice)
        self._read_models(rows, sources)
        tiny = self._is_sigma & sources.map(lambda source: 0 < source.stated < _LEAST_USUAL_SIGMA).array()
        message = "its volatility is in percent, so this is next to nothing. Write 80 basis points as 0.8."
        rows.warn(tiny, "volatility", message, "looks_decimal")
        smiles = sources.map(lambda source: source.surface.smile if source.surface else np.empty(0))
        self._strikes = strikes
        self._smiles = [
            smiles.values[code] if strikes is None and len(smiles.values[code]) else np.zeros(1)
            for code in smiles.codes
        ]
        owners = np.repeat(np.arange(len(rows)), [len(smile) for smile in self._smiles])
        self._firsts = np.searchsorted(owners, np.arange(len(rows) + 1))
        at = np.concatenate(self._smiles) if strikes is None else strikes
        places = {"tenor": expiries[owners], "swap_tenor": lives[owners], "strike": at}
        self._quotes = Volatilities(rows, context, sources, sources.map(lambda _: "interest_rate"), owners, places)
        self._origins, self._lines = rows.resolve(lambda *texts: texts, FILE, "book", "id"), rows.number(ROW, 0)

    def _read_models(self, rows: Rows, sources: Resolved[Source]) -> None:
        models, shifts = read_models(rows, sources)
        self._normal, self._shifts = (models == "normal") | self._is_sigma, shifts / 100
        quotes = sources.map(lambda source: source.described)
        relative = quotes.map(lambda factor: bool(factor and factor.model in ("lognormal", "shifted"))).array()
        message = "its volatility is Hull-White's sigma, which is normal, and factors.csv says that this one is not."
        rows.refuse(self._is_sigma & relative, "volatility", f"{message} Name another, or leave it blank.")
        in_points = quotes.map(lambda factor: bool(factor and factor.unit == "bp" and not factor.model)).array()
        message = "its volatility is in basis points, as a normal one is, but has no model. Give it in factors.csv."
        rows.refuse(in_points & ~self._normal, "volatility", message)
        by_delta = sources.map(lambda source: bool(source.surface and "delta" in source.surface.axes)).array()
        rows.refuse(by_delta, "volatility", "a surface by delta is not one of swaptions. Name another.")
        rows.check()

    def reversion(self, row: int) -> float:
        """Return the mean reversion of a row's model."""
        return reversion_in(self.model, float(self._reversions[row]))

    def sigmas(self, state: State, row: int, swaption: Swaption, forward: ByScenario | None = None) -> ByScenario:
        """Return the normal model's sigma, at the row's `reversion`, that gives the swaption its volatility.

        `forward` is the swap's rate, where another curve projects it.
        """
        forward = swaption.forward if forward is None else forward
        quoted = self._quotes(state, np.arange(self._firsts[row], self._firsts[row + 1]))
        if len(smile := self._smiles[row]) > 1:
            # At today's forward in every scenario, as an option keeps its strike.
            place = float(np.interp(100 * forward[0], smile, np.arange(len(smile))))
            low, high = quoted[int(place)], quoted[int(np.ceil(place))]
            quoted = np.sqrt(low**2 + (high**2 - low**2) * (place % 1))[None]
        volatility = np.broadcast_to(quoted[0], state.size)
        if not self._normal[row]:
            volatility = self._as_normal(state, row, volatility, forward, float(swaption.times[0]))
        elif volatility[0] > HIGHEST_NORMAL_RATE_VOLATILITY:
            message = f"its normal volatility is {volatility[0] * 1e4:,.0f} basis points. Write 80 basis points as 0.8"
            raise self._refusal(row, "volatility", f"{message}, or give the factor unit = bp.")
        if not self._is_sigma[row]:
            return volatility / swaption.per_sigma(self.reversion(row))
        if self.reversion(row) == self._reversions[row]:
            return volatility
        return volatility * swaption.per_sigma(self._reversions[row]) / swaption.per_sigma(0.0)

    def _as_normal(self, state: State, row: int, black: ByScenario, forward: ByScenario, years: float) -> ByScenario:
        """Return v (F - K) / ln(F / K) / (1 + v^2 T / 24 + v^4 T^2 / 5760): Hagan's normal volatility for Black's v."""
        forward = forward + self._shifts[row]
        strike = forward if self._strikes is None else self._strikes[row] / 100 + self._shifts[row]
        if min(forward[0], np.ravel(strike)[0]) <= 0:
            message = f"its volatility is lognormal, but on {state.day} its swap's rate or strike is not above zero."
            raise self._refusal(row, "volatility", f"{message} Give a normal volatility.")
        forward, strike, variance = np.maximum(forward, 1e-12), np.maximum(strike, 1e-12), black**2 * years
        return black * strike * exprel(np.log(forward / strike)) / (1 + variance / 24 + variance**2 / 5760)

    @contextmanager
    def fitting(self, state: State, row: int) -> Iterator[None]:
        """Turn a model's failure to fit into an error that names the row."""
        try:
            yield
        except DoesNotFit as failure:
            when = "under a scenario" if failure.column else f"on {state.day}"
            message = f"the {NAMES[self.model]} model does not fit {when}: {failure}."
            raise self._refusal(row, None, f'{message} Use [pricing] short_rate_model = "hull-white".') from None

    def _refusal(self, row: int, column: str | None, message: str) -> InputError:
        file, book, name = self._origins.values[self._origins.codes[row]]
        where = {"file": file, "row": int(self._lines[row]) or None, "column": column, "book": book, "position": name}
        return InputError(error("model_does_not_fit", f"Position {name}: {message}", **where))
