"""Contracts on a season's heating or cooling degree days (Dubofsky and Miller, ch. 20)."""

import numpy as np

from regcap.market.factors import Unresolved
from regcap.pricing import index_contracts
from regcap.pricing.context import Context
from regcap.pricing.legs import Leg
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import choice
from regcap.pricing.seasons import Outcomes, Record, Season, on_linear_trend

USUAL_BASE = 65.0
HOTTEST_IN_CELSIUS, IMPOSSIBLE = 45.0, 130.0
HIGHEST_BASE_IN_CELSIUS, SURELY_FAHRENHEIT = 25.0, 50.0
MOST_DAYS_LATE = 7


def outcomes(record: Record, season: Season, sign: float, base: float) -> Outcomes:
    """Return the degree days so far, plus those that the days to come had in each past season.

    A day has max(base - its mean temperature, 0) for heating, and the reverse for cooling.
    """
    if (wrong := (record.values > IMPOSSIBLE) | (record.values < -90)).any():
        message = f"'{record.name}' is {record.values[wrong][0]:g} on {record.dates[wrong][0]}, which is no temperature"
        raise Unresolved(f"{message}. Correct or remove that row.")
    if np.isinf(base) and record.values.max() < HOTTEST_IN_CELSIUS:
        message = f"'{record.name}' seems to be in Celsius, and the usual base is 65 Fahrenheit. Give base_temperature."
        raise Unresolved(message, column="base_temperature")
    if base <= HIGHEST_BASE_IN_CELSIUS and record.values.max() > SURELY_FAHRENHEIT:
        message = (
            f"'{record.name}' seems to be in Fahrenheit, and a base of {base:g} in Celsius. Give both in one scale."
        )
        raise Unresolved(message, column="base_temperature")
    degrees = np.maximum(sign * (record.values - (USUAL_BASE if np.isinf(base) else base)), 0)
    gone = record.between(season.first, season.last)
    known = gone.stop - gone.start
    due = min(season.days, (season.today - season.first).astype(int) + 1 - MOST_DAYS_LATE)
    if (skipped := record.dates[gone] != season.first + np.arange(known)).any() or known < due:
        lacking = season.first + (skipped.argmax() if skipped.any() else known)
        raise Unresolved(f"'{record.name}' has no temperature for {lacking}, which is in its season. Add it.")
    fixed = float(degrees[gone].sum())
    if known == season.days:
        return Outcomes.settled(fixed)
    totals, partial = {}, []
    for back, first, last in season.earlier(record):
        window = record.between(first + known, last)
        if window.stop - window.start == season.days - known:
            totals[back] = float(degrees[window].sum())
        elif record.dates[0] <= first + known and last <= season.today - MOST_DAYS_LATE:
            partial.append(first)
    return Outcomes(fixed, on_linear_trend(record, totals, season.detrend), partial)


@instrument(
    "degree_day",
    required=(*index_contracts.REQUIRED, "degree_type"),
    optional=(*index_contracts.OPTIONAL, "base_temperature"),
    new_columns={"degree_type": "choice", "base_temperature": "number"},
    exposures=index_contracts.exposures,
)
def degree_day(rows: Rows, context: Context) -> list[Leg]:
    """Price a swap or option on the degree days of the daily mean temperatures `observed_index`."""
    signs = rows.resolve(choice({"heating": -1.0, "cooling": 1.0, "hdd": -1.0, "cdd": 1.0}, 0.0), "degree_type")
    rows.check()
    return index_contracts.legs(rows, context, outcomes, signs.array(), rows.number("base_temperature", np.inf))
