"""The study of a curve: why its spot rates differ from the short rate (Tuckman, Fixed Income Securities, ch. 8)."""

import datetime as dt
import warnings

import numpy as np

from regcap.arrays import ByDay, Dates, Elementwise, Years
from regcap.market.errors import Unresolved
from regcap.market.factors import CurveDefinition
from regcap.market.scenarios import Scenarios, State
from regcap.studies.short_rate_fits import FITS, NoFit, with_premium
from regcap.studies.short_rate_models import Courtadon, ShortRateModel
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some
from schemas.curve_study import CurveStudy, FittedModel, SplitRate
from schemas.findings import Finding, InputError, error

FEWEST_DAYS, FEWEST_MOVES = 250, 10
LONGEST_SHORT_RATE = 1.0
SIGNIFICANCE = 0.05


def study_curve(
    day: TradingDay, name: str | None, model: str | None, first: dt.date | None, findings: list[Finding]
) -> CurveStudy:
    """Return each model's fit to the curve's history since `first`, and its split of today's spot rates."""
    if model is not None and model not in FITS:
        raise InputError(error("unknown_model", f"There is no model '{model}'. Choose one of {', '.join(FITS)}."))
    curve = _chosen(day, name)
    dates, rates, spots, proxied = _history(day, curve, first)
    step = (dates[-1] - dates[0]).astype(int) / 365.25 / (len(dates) - 1)
    tenors, models = [str(day.factors[node].tenor) for node in curve.nodes], {}
    for key, fit in FITS.items():
        try:
            models[key] = _described(
                key, with_premium(fit(rates, step), curve.tenors, spots), tenors, curve.tenors, spots
            )
        except NoFit as problem:
            if key == model:
                message = f"{key} cannot be fitted to {curve.name}. {problem} Choose another --model or --from."
                raise InputError(error("no_fit", message)) from None
            models[key] = FittedModel(model=key, refusal=str(problem))
    shown = models[model or ("constant-drift" if models["vasicek"].refusal else "vasicek")]
    chance, notes = _random_walk_p_value(rates), []
    if chance > SIGNIFICANCE:
        notes.append(
            f"The history shows no mean reversion beyond what chance gives a random walk (p = {chance:.2f}), "
            "so the split between expectation and premium is weak evidence."
        )
    if proxied:
        notes.append(f"On {counted(proxied, 'day')} the short rate comes from its proxy.")
    rate = min(shown.rates[1:], key=lambda one: abs(one.years - 10))
    return CurveStudy(
        date=day.date,
        curve=curve.name,
        short_tenor=tenors[0],
        short_rate=100 * rates[-1],
        history_start=dates[0].item(),
        days=len(dates),
        random_walk_p_value=chance,
        models=list(models.values()),
        model=shown.model,
        meaning=f"Under {shown.model}, the {rate.tenor} rate of {rate.market:z.2f}% is {rate.expectation:z.2f}% of "
        f"expected short rates, {rate.premium:z.2f}% of risk premium and {rate.convexity:z.2f}% of convexity, "
        f"with {rate.unexplained:z.2f}% unexplained.",
        notes=notes,
        findings=findings,
    )


def _chosen(day: TradingDay, name: str | None) -> CurveDefinition:
    curves = day.factors.curves
    try:
        curve = day.factors.curve(curves[name].currency if name in curves else day.currency, name)
    except Unresolved as problem:
        choices = f" --curve takes {some(list(curves), 12)}." if curves else ""
        raise InputError(error("unknown_curve", f"{problem.args[0]}{choices}", file="factors.csv")) from None
    if len(curve.nodes) < 2 or curve.tenors[0] > LONGEST_SHORT_RATE:
        message = f"The study needs a tenor of a year or less on {curve.name}, and a longer one. Add them."
        raise InputError(error("no_short_rate", message, file="factors.csv"))
    return curve


def _history(day: TradingDay, curve: CurveDefinition, first: dt.date | None) -> tuple[Dates, ByDay, Elementwise, int]:
    """Return the days since the last gap, the short rate on each, today's spot rates and the days proxied."""
    market, short, nodes, other = day.market, curve.nodes[0], set(curve.nodes.tolist()), curve
    while other.discount_curve and not nodes >= set((other := day.factors.curves[str(other.discount_curve)]).nodes):
        nodes |= set(other.nodes.tolist())
    today, end = market.snapshot(day.date, np.array(sorted(nodes))), market.index(day.date) + 1
    gaps = np.flatnonzero(np.isnan(market.series[:end, short]))
    start = max(gaps[-1] + 1 if len(gaps) else 0, market.index(first) if first else 0)
    quotes, name = market.series[start:end, short], day.factors.names[short]
    if len(quotes) < FEWEST_DAYS:
        message = (
            f"The study needs {FEWEST_DAYS} days of {name} without a gap, and has {len(quotes)}. "
            f"{'Give an earlier --from, or add' if first else 'Add'} earlier quotes."
        )
        raise InputError(error("too_little_history", message, file="market/", column=name))
    if np.count_nonzero(np.diff(quotes)) < FEWEST_MOVES:
        message = f"{name} moves on fewer than {FEWEST_MOVES} days, so no model can be fitted. Add earlier quotes."
        raise InputError(error("too_little_history", message, file="market/", column=name))
    moves, dates = np.outer(today.numbers == short, quotes - quotes[-1]), market.days[start:end]
    past = Scenarios(today.numbers, np.zeros(len(nodes), dtype=bool), moves, dates)
    zeros = State(today, past, day.currency, day.date).curve(curve.name)
    rates, spots = zeros.rates[0, 1:], zeros.zero(curve.tenors)[:, 0]
    if not np.isfinite([*rates, *spots]).all():
        raise InputError(
            error("bad_curve", f"The quotes of {curve.name} give no zero rates. Check them.", file="market/")
        )
    # A quote of zero must stay zero through the arithmetic of the curve.
    return dates, rates.round(14), spots, int(market.proxied[start:end, short].sum())


def _random_walk_p_value(rates: ByDay) -> float:
    from statsmodels.tsa.stattools import adfuller

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return float(np.nan_to_num(adfuller(rates, maxlag=0, autolag=None)[1], nan=1.0))


def _described(name: str, model: ShortRateModel, tenors: list[str], years: Years, spots: Elementwise) -> FittedModel:
    def percent(parameter: str) -> float | None:
        return 100 * getattr(model, parameter) if hasattr(model, parameter) else None

    split = model.split(years)
    parts = {"market": spots, **split._asdict(), "unexplained": spots - np.sum(split, axis=0)}
    errors = 100 * model.standard_errors(years) if isinstance(model, Courtadon) else [None] * len(years)
    return FittedModel(
        model=name,
        sigma=percent("sigma"),
        volatility=percent("normal_volatility"),
        drift=percent("drift"),
        reversion=getattr(model, "reversion", None),
        decay=getattr(model, "decay", None),
        half_life=getattr(model, "half_life", None),
        long_run_rate=percent("long_run"),
        premium=percent("premium"),
        error=100 * np.sqrt(np.mean(parts["unexplained"] ** 2)),
        rates=[
            SplitRate(
                tenor=tenor, years=years[n], standard_error=errors[n], **{k: 100 * v[n] for k, v in parts.items()}
            )
            for n, tenor in enumerate(tenors)
        ],
    )
