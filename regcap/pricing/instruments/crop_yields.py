"""Contracts on a season's crop yield (Dubofsky and Miller, ch. 20)."""

from regcap.market.factors import Unresolved
from regcap.pricing import index_contracts
from regcap.pricing.context import Context
from regcap.pricing.legs import Leg
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.seasons import Outcomes, Record, Season, on_linear_trend


def outcomes(record: Record, season: Season) -> Outcomes:
    """Return the season's yield once it is observed, and until then the yields of past seasons."""
    record.refuse_below_zero()
    yields, lacking = {}, []
    for back, first, last in [(0, season.first, season.last), *season.earlier(record)]:
        if len(found := record.values[record.between(first, last)]) > 1:
            raise Unresolved(f"'{record.name}' has several yields from {first} to {last}. Keep the final one.")
        if len(found) and not back:
            return Outcomes.settled(float(found[0]))
        if len(found):
            yields[back] = float(found[0])
        elif back and last <= season.today:
            lacking.append(first)
    return Outcomes(0.0, on_linear_trend(record, yields, season.detrend), lacking)


@instrument(
    "crop_yield",
    required=index_contracts.REQUIRED,
    optional=index_contracts.OPTIONAL,
    exposures=index_contracts.exposures,
)
def crop_yield(rows: Rows, context: Context) -> list[Leg]:
    """Price a swap or option on the one observation of `observed_index` that is dated in its season."""
    return index_contracts.legs(rows, context, outcomes)
