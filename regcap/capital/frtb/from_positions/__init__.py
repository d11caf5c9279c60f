"""The standardised approach's inputs, computed from positions.

A block of positions is revalued under a few shifts for each risk class. All shares, commodities or spreads move at
once, and each position's change belongs to the name in its row. So the work does not grow with the number of names.
"""

from collections.abc import Sequence
from typing import NamedTuple

from regcap.capital.frtb.from_positions import currencies, default, prices, rates, residual, spreads, vega
from regcap.capital.frtb.from_positions.held import held_blocks
from regcap.capital.frtb.from_positions.work import Work
from regcap.capital.frtb.sensitivities import Sensitivities
from regcap.rules.frtb.rulebook import Rulebook
from regcap.trading_book.day import TradingDay
from schemas.findings import Finding, raise_errors
from schemas.frtb import Classified


class Computed(NamedTuple):
    """The positions' sensitivities, with the bucket that each name was given."""

    table: Sensitivities
    classification: Sequence[Classified]
    findings: Sequence[Finding]


def position_sensitivities(day: TradingDay, rules: Rulebook) -> Computed:
    """Return the delta, vega, curvature, jump to default and residual notionals of all the day's positions.

    Raises `InputError`.
    """
    work = Work(day, rules)
    for held in held_blocks(day, day.portfolio, work.columns):
        vega.add_vega(work, held)
        rates.add_rates(work, held)
        rates.add_inflation(work, held)
        currencies.add_currencies(work, held)
        prices.add_equities(work, held)
        prices.add_commodities(work, held)
        for claim in held.claims():
            default.add_default(work, held, claim, spreads.add_spreads(work, held, claim))
        residual.add_residual(work, held)
    raise_errors(work.columns.findings)
    return Computed(work.collected.table(), work.notes.classification(), work.notes.findings())
