"""Options on a forward that is lognormal, shifted lognormal or normal."""

import copy
from typing import Literal

import numpy as np

from regcap.arrays import ByRow, Indices, Mask, RowsByScenarios, Texts, Years
from regcap.market.scenarios import State
from regcap.market.shifts import Shifted
from regcap.pricing.american import american, worth_compiling
from regcap.pricing.black import bachelier, black
from regcap.pricing.context import Context
from regcap.pricing.registry import add_columns
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.schedules import choice
from regcap.pricing.volatilities import Index, Source, Volatilities
from schemas.columns import FILE, ROW
from schemas.findings import InputError, error

MODELS = ("lognormal", "shifted", "normal")
MODEL_COLUMNS = ("model", "shift")
HIGHEST_NORMAL_RATE_VOLATILITY = 0.1
HIGHEST_RATE_STRIKE = 100
_NEXT_TO_ZERO = 1e-12
_USE_ANOTHER = "Use model = normal, or shifted with a large enough shift, and a volatility quoted for it."

add_columns({"exercise": "choice", "model": "choice", "shift": "percent"})


def unexpired(rows: Rows, context: Context) -> Rows:
    """Return the options that have not expired, and warn of the rest.

    Their `maturity` is that of their underlying, and their own end is `expiry`.
    """
    expiries = rows.date("expiry")
    rows.refuse(expiries > rows.date("maturity"), "expiry", "its expiry is after its maturity. Correct one of them.")
    rows.check()
    message = f"it has expired by {context.day} and is worth nothing. If it was exercised, give what it delivered."
    rows.warn(expiries <= context.day, "expiry", message, "matured")
    return rows.where(~(expiries <= context.day))


def is_american(rows: Rows) -> Mask:
    """Mark the American options. Raises `Refused` if this or an earlier lookup has failed."""
    exercise = rows.resolve(choice({"european": False, "american": True}, False), "exercise")
    rows.check()
    return exercise.array()


def zero_rates(state: State, curves: Resolved[str], options: Index, years: Years) -> RowsByScenarios:
    """Return each option's zero rate, on its own curve and to its own time."""
    codes, years = curves.codes[options], years[options]
    if (codes == codes[0]).all():
        return state.curve(curves.values[codes[0]]).zero(years)
    rates = np.empty((len(years), state.size))
    for code in np.unique(codes):
        rates[codes == code] = state.curve(curves.values[code]).zero(years[codes == code])
    return rates


def read_models(rows: Rows, sources: Resolved[Source]) -> tuple[Texts, ByRow]:
    """Return each row's model, and its shift in the units of its strike. A factor or surface brings its own."""
    written = rows.resolve(choice({model: model for model in MODELS}, ""), "model")
    rows.check()
    models, shifts = written.array(), rows.number("shift")
    quoted = sources.map(lambda source: (source.described and source.described.model) or "").array()
    quoted_shifts = sources.map(lambda source: source.described and source.described.shift).array().astype(float)
    quoted = np.where((quoted == "") & (quoted_shifts > 0), "shifted", quoted)
    unknown = ~np.isin(quoted, ("", *MODELS))
    rows.refuse(unknown, "volatility", f"its volatility's model in factors.csv must be one of: {', '.join(MODELS)}.")
    message = "its {} is not the one that factors.csv gives for its volatility. Leave it blank, or correct one."
    rows.refuse((models != "") & (quoted != "") & (models != quoted), "model", message.format("model"))
    rows.refuse(np.abs(shifts - quoted_shifts) > 1e-12, "shift", message.format("shift"))
    models, shifts = np.where(models == "", quoted, models), np.where(np.isnan(shifts), quoted_shifts, shifts)
    models = np.where(models == "", np.where(shifts > 0, "shifted", "lognormal"), models)
    rows.refuse((models == "shifted") & ~(shifts >= 0), "shift", "a shifted model needs a shift of zero or more.")
    shifts = np.nan_to_num(shifts)
    rows.refuse((models != "shifted") & (shifts != 0), "shift", "only model = shifted takes a shift, above zero.")
    rows.check()
    return models, shifts


def _check_rate_units(rows: Rows, sources: Resolved[Source], models: Texts) -> None:
    message = "its strike is a rate in percent. Write 350 basis points as 3.5."
    rows.refuse(np.abs(rows.number("strike")) >= HIGHEST_RATE_STRIKE, "strike", message)
    quotes = sources.map(lambda source: source.described)
    unexplained = quotes.map(lambda factor: bool(factor and factor.unit == "bp" and not factor.model)).array()
    message = "its volatility is in basis points, as a normal one is, but has no model. Give its model in factors.csv."
    rows.refuse(unexplained & (models != "normal") & ~rows.filled("model"), "volatility", message)


class ForwardOptions:
    """The undiscounted values of options on forwards. Option i belongs to row `owners[i]`.

    Forwards, strikes and values are hundredths of the figures that positions write, as 0.04 is of a rate of 4.
    """

    def __init__(
        self,
        rows: Rows,
        sources: Resolved[Source],
        volatilities: Volatilities,
        owners: Indices,
        signs: ByRow,
        strikes: ByRow,
        forward_is: Literal["rate", "price"],
        early: Mask | None = None,
        large: bool = False,
    ) -> None:
        models, shifts = read_models(rows, sources)
        normal, early = models == "normal", np.zeros(len(rows), dtype=bool) if early is None else early
        rows.refuse(normal & early, "exercise", "an American option is lognormal or shifted. Give it one of those.")
        too_low = ~normal & (rows.number("strike") + shifts <= 0)
        rows.refuse(too_low, "strike", f"a lognormal model needs strike + shift above zero. {_USE_ANOTHER}")
        by_delta = sources.map(lambda source: bool(source.surface and "delta" in source.surface.axes)).array()
        rows.refuse(by_delta & normal, "volatility", "a surface by delta cannot be normal. Give it by strike.")
        if forward_is == "rate":
            _check_rate_units(rows, sources, models)
        else:
            decimal = sources.map(lambda source: bool(source.described and source.described.unit == "decimal")).array()
            message = (
                "the normal volatility of a price is in points of that price. Leave its unit in factors.csv blank."
            )
            rows.refuse(normal & decimal, "volatility", message)
        rows.check()
        self._volatilities, self._owners, self._forward_is = volatilities, owners, forward_is
        self._signs, self._strikes = signs[:, None], strikes[:, None]
        self._normal, self._shifts = normal[owners], shifts[owners, None] / 100
        self._american, self._compiled = early[owners], worth_compiling(early, large)
        self._origins, self._lines = rows.resolve(lambda *texts: texts, FILE, "book"), rows.number(ROW, 0)

    def __call__(
        self, state: State, options: Index, forwards: RowsByScenarios, rate: RowsByScenarios | None = None
    ) -> RowsByScenarios:
        """Return these options' values. An American option needs `rate`, the zero rate x time to expiry."""
        normal, signs, shifts = self._normal[options], self._signs[options], self._shifts[options]
        shifted, strikes = forwards + shifts, self._strikes[options] + shifts
        beyond = None
        if isinstance(state, Shifted) and (low := (shifted <= 0) & (shifted[:, :1] > 0) & ~normal[:, None]).any():
            # A prescribed shock may take a forward below zero. There a call is worth nothing and a put what it pays.
            beyond, shifted = -shifted * (low & (signs < 0)), np.where(low, _NEXT_TO_ZERO * strikes, shifted)
        if (impossible := (shifted <= 0) & ~normal[:, None]).any():
            row, column = np.argwhere(impossible)[0] if not impossible[:, 0].any() else (impossible[:, 0].argmax(), 0)
            level = f"{forwards[row, column] * 100:.4g}{'%' if self._forward_is == 'rate' else ''}"
            when = "under a scenario" if column else f"on {state.day}"
            message = f"is lognormal, but its forward {self._forward_is} is {level} {when}. {_USE_ANOTHER}"
            raise self._refusal(options, row, "model", message)
        moneyness = np.log(shifted / strikes) if self._volatilities.by_delta else None
        volatilities = self._volatilities(state, options, moneyness)
        if (
            self._forward_is == "rate"
            and (high := normal & (volatilities[:, 0] > HIGHEST_NORMAL_RATE_VOLATILITY)).any()
        ):
            message = (
                f"has a normal volatility of {volatilities[high.argmax(), 0] * 1e4:,.0f} basis points. Write 80 basis "
                "points as 0.8, or give the factor unit = bp."
            )
            raise self._refusal(options, int(high.argmax()), "volatility", message)
        deviations = volatilities * self._volatilities.root_years[options, None]
        values = np.empty(forwards.shape)
        for formula, own in ((bachelier, normal), (black, ~normal)):
            values[own] = formula(signs[own], shifted[own], strikes[own], deviations[own])
        if rate is not None and (early := self._american[options]).any():
            terms = (term[early] for term in (signs, shifted, strikes, rate, rate, deviations))
            values[early] = american(*terms, compiled=self._compiled) * np.exp(rate[early])
        return values if beyond is None else values + beyond

    def at_expiry(self) -> "ForwardOptions":
        """Return the same options with no time left, which are worth their payoff."""
        expired, volatilities = copy.copy(self), copy.copy(self._volatilities)
        volatilities.root_years = np.full_like(volatilities.root_years, _NEXT_TO_ZERO)
        expired._volatilities, expired._american = volatilities, np.zeros_like(self._american)
        return expired

    def _refusal(self, options: Index, option: int, column: str, message: str) -> InputError:
        row = self._owners[options][option]
        file, book = self._origins.values[self._origins.codes[row]]
        message = f"An option of book {book} {message}"
        line = int(self._lines[row]) or None
        return InputError(error("model_does_not_fit", message, file=file, row=line, column=column, book=book))
