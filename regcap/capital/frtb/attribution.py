"""Why each line of the FRTB moved, and the simplified approach by book."""

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Mask
from regcap.capital.causes import ranked
from regcap.capital.effects import CRIF, MARKET, POSITIONS, Changes, causes_of, path_effects, shares_by_key
from regcap.capital.frtb import SIMPLIFIED, TRANSITIONAL, line_key
from regcap.capital.frtb.measure import measured
from regcap.capital.frtb.sensitivities import TEXTS
from regcap.capital.frtb.standardised_approach import Approach
from regcap.capital.standardised import attribution, with_threshold
from regcap.inputs.tables.crif import TABLE
from regcap.rules.frtb.in_force import rulebook_of
from regcap.rules.frtb.names import SBM_TYPES, SCENARIOS
from regcap.trading_book.day import TradingDay
from schemas.explanation import Cause
from schemas.frtb import SimplifiedApproach

CORRELATIONS = "the correlations that decide"


def _simplified_keys(entries: pd.DataFrame) -> pd.Series:
    return f"{SIMPLIFIED}_" + entries["risk"]


def _scalars(approach: SimplifiedApproach) -> dict[str, float]:
    return {f"{SIMPLIFIED}_{one.name}": approach.scalar * one.scalar for one in approach.classes}


def simplified_shares(day: TradingDay, approach: SimplifiedApproach) -> dict[str, dict[str, float]]:
    """Return each book's share of each class, and of their sum for the transitional multiplier."""
    charged = {f"{SIMPLIFIED}_{one.name}": one.scalar * bool(one.charge) for one in approach.classes}
    rows = attribution.contributions(day, True, _simplified_keys)
    rows = rows.assign(amount=rows["amount"] * rows["key"].map(charged))
    return shares_by_key(rows) | shares_by_key(rows.assign(key=TRANSITIONAL))


def causes(before: TradingDay, after: TradingDay) -> dict[str, list[Cause]]:
    """Return each line's causes. There are none across a change of approach. Raises `InputError`."""
    old, new, changes = measured(before).frtb, measured(after).frtb, Changes(before, after)
    if old.simplified and new.simplified:
        if (effects := attribution.effects(before, after, changes, True, _simplified_keys)) is None:
            return {}
        effects = effects.assign(amount=effects["amount"] * effects["key"].map(_scalars(new.simplified)))
        key, scalars = f"{SIMPLIFIED}_fx", _scalars(new.simplified)
        effects, jump = with_threshold(effects, key, measured(before).workings, measured(after).workings, scalars[key])
        others, trades = {key: jump}, None
    elif old.standardised and new.standardised:
        effects, others, trades = _of_sensitivities(before, after, changes)
    else:
        return {}
    if relief := new.transitional_multiplier - 1:
        whole = effects.groupby(["cause", "book", "name"], as_index=False)[["amount"]].sum()
        effects = pd.concat([effects, whole.assign(key=TRANSITIONAL, amount=relief * whole["amount"])])
    return _with_others(causes_of(effects, changes, trades), others)


def causes_of_rows(before: TradingDay, after: TradingDay, kept: tuple[Mask, Mask]) -> dict[str, list[Cause]]:
    """Return the same for the charge of some of each day's sensitivities, before any transitional multiplier."""
    effects, others, trades = _of_sensitivities(before, after, changes := Changes(before, after), kept)
    return _with_others(causes_of(effects, changes, trades), others)


def _with_others(found: dict[str, list[Cause]], others: dict[str, list[Cause]]) -> dict[str, list[Cause]]:
    return {key: ranked([*found.get(key, ()), *others.get(key, ())]) for key in {**found, **others}}


def _line(risk_type: str, qualifier: str, bucket: str) -> str:
    """Return a name such as `EUR delta` or `ACME vega, bucket 5`."""
    risk_class, measure = SBM_TYPES.get(risk_type, (risk_type, ""))
    name = f"{qualifier} {measure}".strip() or risk_type
    return f"{name}, bucket {bucket}" if bucket and measure and risk_class not in ("GIRR", "FX") else name


def _sensitivities(day: TradingDay, changes: Changes) -> pd.DataFrame:
    """Return the day's rows, each with its `cause`. Those of CRIF come last."""
    table = measured(day).sensitivities
    assert table is not None
    table = table.assign(**{name: table[name].astype("str").fillna("") for name in TEXTS})
    given = np.arange(len(table)) >= len(table) - len(day.rows(TABLE))
    return table.assign(cause=np.select([given, table["position"].isin(changes.ids)], [CRIF, POSITIONS], MARKET))


def _of_sensitivities(
    before: TradingDay, after: TradingDay, changes: Changes, kept: tuple[Mask, Mask] | None = None
) -> tuple[pd.DataFrame, dict[str, list[Cause]], dict[str, dict[str, str]]]:
    """Return the effects under the later day's correlations, what changing to those did, and the CRIF's trades."""
    was, now = (_sensitivities(day, changes) for day in (before, after))
    old, new = (measured(day).frtb.standardised for day in (before, after))
    if kept is not None:
        was, now = (table[rows].reset_index(drop=True) for table, rows in zip((was, now), kept))
        old, new = (
            Approach(table, rulebook_of(day.settings, day.date), day.date).results(False)
            for table, day in ((was, before), (now, after))
        )
    # The earlier rows keep the years to maturity that they had.
    was["end_date"] += pd.Timedelta(after.date - before.date)
    rows = pd.concat([was.assign(later=False), now.assign(later=True)], ignore_index=True)
    assert old and new
    if rows.empty:
        return pd.DataFrame(columns=["key", "cause", "book", "name"]).assign(amount=0.0), {}, {}
    both, scenario = Approach(rows, rulebook_of(after.settings, after.date), after.date), new.sbm.scenario

    def contributions(weights: ByRow) -> ByRow:
        return both.scaled(weights).contributions_under(SCENARIOS.index(scenario))

    names = rows[["risk_type", "qualifier", "bucket"]]
    lines = np.array([_line(*one) for one in names.drop_duplicates().itertuples(index=False)], dtype=object)
    keys = {name: line_key(SBM_TYPES.get(name, (name,))[0]) for name in rows["risk_type"].unique()}
    numbers = names.groupby(list(names), sort=False).ngroup().to_numpy()
    effects = path_effects(rows.assign(key=rows["risk_type"].map(keys), group=0, line=lines[numbers]), contributions)

    held, others = old.model_copy(update={"sbm": old.sbm.model_copy(update={"scenario": scenario})}).parts(), {}
    for part, amount in old.parts().items():
        if held[part] != amount:
            detail = f"{old.sbm.scenario} to {scenario}"
            others[line_key(part)] = [Cause(name=CORRELATIONS, amount=held[part] - amount, detail=detail)]
    gone, come = ({*side["position"][side["cause"] == CRIF].unique()} - {""} for side in (was, now))
    trades = {name: {"change": "closed" if name in gone else "new"} for name in gone ^ come}
    return effects, others, trades | {name: {} for name in gone & come}
