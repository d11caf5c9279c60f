"""What each day that entered a window, left it or was corrected did to VaR."""

import math
from collections.abc import Iterable

import numpy as np

from regcap.arrays import ByScenario, Dates, Indices
from regcap.explain.readings import Reading, moves_of, supplied_on
from regcap.explain.tree import Effects, Node, Path, spread
from regcap.market.factors import RATE_KINDS
from regcap.market.scenarios import Scenarios
from regcap.risk.day import DayRisk
from regcap.risk.history import ScenarioSet
from regcap.risk.methods import settings_of
from regcap.risk.volatility import age_weights
from regcap.trading_book.day import TradingDay

AGEING = (Node("ageing of the other days", "part"),)
_WINDOWS = {"var": "VaR window", "stressed": "stress window"}


def day_effects(
    earlier: TradingDay, risk: DayRisk, sets: tuple[ScenarioSet, ScenarioSet], was: Reading, now: Reading
) -> Effects:
    """Return what each scenario day did to one VaR, as the later book moves from one window to the other."""
    (old, new), settings = sets, settings_of(sets[1].name, risk.settings)
    if was.total.shape == now.total.shape and was.var == now.var and np.array_equal(old.dates, new.dates):
        return {}
    moves = (moves_of(earlier, risk.portfolio, old), risk.scenarios(new.dates, new.longest)) if risk.portfolio else None
    is_plain = settings.method in ("historical", "age-weighted")
    after = new.by_horizon[new.longest].total
    before = was.total if is_plain else _history(earlier, risk, sets, moves)
    _, kept, still = np.intersect1d(old.dates, new.dates, return_indices=True)
    differs = np.abs(before[kept] - after[still]) > 1e-9 * np.abs(after).max()
    left, entered = np.setdiff1d(np.arange(len(before)), kept), np.setdiff1d(np.arange(len(after)), still)
    window = _WINDOWS[new.name]
    paths = [
        _paths(old.dates, left, f"left the {window}", before, risk, moves[0] if moves else None),
        _paths(new.dates, still[differs], "corrected", after, risk, moves[1] if moves else None),
        _paths(new.dates, entered, f"entered the {window}", after, risk, moves[1] if moves else None),
    ]
    if now.reader.is_of_days:
        amounts = [
            *_one_at_a_time(was, [*left, *kept[differs]], [*0 * before[left], *now.total[still[differs]]]),
            *(-amount for amount in _one_at_a_time(now, entered[::-1], 0 * after[entered])[::-1]),
        ]
        effects = dict(zip([path for own in paths for path in own], amounts))
        if settings.method == "filtered":
            # The new moves set the volatility to which every other day is rescaled.
            sizes = dict(zip([*paths[1], *paths[2]], after[[*still[differs], *entered]] ** 2))
            return spread(effects, now.var - was.var, sizes)
        rest = now.var - was.var - math.fsum(amounts)
        return effects | ({AGEING: rest} if settings.method == "age-weighted" else {})
    # Under a covariance a day counts by its share of the variance of the P&L, beyond that of an average day.
    decay = settings.decay if settings.covariance == "ewma" else 1.0
    then, latest = age_weights(len(before), decay), age_weights(len(after), decay)
    variances = then @ before**2, latest @ after**2
    scale = (was.var + now.var) / (sum(map(math.sqrt, variances)) ** 2 or 1.0)
    shares = [
        *-then[left] * (before[left] ** 2 - variances[0]),
        *latest[still[differs]] * (after[still[differs]] ** 2 - before[kept[differs]] ** 2),
        *latest[entered] * (after[entered] ** 2 - variances[0]),
    ]
    if settings.covariance == "supplied":
        return {(Node("the supplied covariance", "part"),): now.var - was.var}
    effects = {path: float(scale * share) for path, share in zip([path for own in paths for path in own], shares)}
    return spread(effects, now.var - was.var)


def _one_at_a_time(reading: Reading, places: Iterable[int], values: Iterable[float]) -> list[float]:
    """Return the change in VaR as each of these scenarios in turn takes another P&L."""
    pnl, levels = reading.total.copy(), [reading.var]
    for place, value in zip(places, values):
        pnl[place] = value
        levels.append(float(reading.reader.var(pnl)))
    return np.diff(levels).tolist()


def _history(
    earlier: TradingDay, risk: DayRisk, sets: tuple[ScenarioSet, ScenarioSet], moves: tuple[Scenarios, Scenarios] | None
) -> ByScenario:
    """Return the later book's P&L under the earlier window's own moves. Only those that it lacks are revalued."""
    (old, new), pnl = sets, np.zeros(len(sets[0].dates))
    if moves:
        places = np.minimum(np.searchsorted(new.dates, old.dates), len(new.dates) - 1)
        given = risk.supplied.on(new.name, new.longest, new.dates, exactly=False).total if risk.supplied else 0.0
        pnl = (new.by_horizon[new.longest].total - given)[places]
        if len(differs := np.flatnonzero((moves[1].moves[:, places] != moves[0].moves).any(axis=0))):
            pnl[differs] = risk.pnl(moves[0].take(differs))
    supplied = supplied_on(earlier.risk, old, risk.supplied)
    return pnl + supplied.total if supplied else pnl


def _paths(
    dates: Dates, places: Indices, what: str, pnl: ByScenario, risk: DayRisk, moves: Scenarios | None
) -> list[Path]:
    """Return each of these days with its P&L, and the move that was furthest from the usual."""
    words = [f"{what}, a {'loss' if pnl[place] < 0 else 'gain'} of {abs(pnl[place]):,.0f}" for place in places]
    if moves is not None and len(moves.numbers) and len(places):
        changes = moves.changes
        usual = np.abs(changes).mean(axis=1, keepdims=True)
        rows = (np.abs(changes[:, places]) / np.where(usual > 0, usual, 1.0)).argmax(axis=0)
        for number, (row, change) in enumerate(zip(rows, changes[rows, places])):
            factor = risk.market.factors[moves.numbers[row]]
            size = f"{change * 1e4:+,.1f} bp" if factor.kind in RATE_KINDS else f"{change * factor.per_unit:+,.4g}"
            if change:
                words[number] += f"; sharpest move {factor.name} {f'{change:+.1%}' if factor.relative else size}"
    return [(Node(str(dates[place]), "scenario", text),) for place, text in zip(places, words)]
