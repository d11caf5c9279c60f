"""Where the spreads behind a CDS are not those of any sound curve of hazard rates, and what was done about it."""

from collections import defaultdict

import numpy as np

from regcap.arrays import Mask
from regcap.market.hazards import HIGHEST_HAZARD
from regcap.market.scenarios import State
from regcap.pricing.blocks import SCENARIOS_A_PASS
from regcap.pricing.credit_flows import CreditFlows
from regcap.pricing.standard_credit import StandardSwaps
from regcap.risk.day import DayRisk
from regcap.wording import counted
from schemas.findings import Finding, warning

OnCredit = CreditFlows | StandardSwaps
_ROUNDING = 1e-9
_MESSAGES = {
    "spread_floored": "has a spread below zero {when}, which a CDS takes as zero. A relative shock avoids this.",
    "hazard_negative": "is so inverted {when} that a forward hazard rate is below zero. It is kept, so that each "
    "quoted CDS is still repriced. Check the quotes and the recovery.",
    "hazard_capped": "is so steep {when} that no hazard rate reprices it, and the name is taken to default at once "
    "from that tenor. Check the quotes, their unit and the recovery.",
}


def spread_curve_findings(risk: DayRisk) -> list[Finding]:
    """Return a warning for each spread curve that is unsound today or in a scenario."""
    if risk.portfolio is None:
        return []
    legs = [leg for block in risk.portfolio.blocks for leg in block.legs if isinstance(leg, OnCredit)]
    sets = [vectors for vectors in (risk.var_set, risk.stressed_set) if vectors and legs]
    counts: dict[tuple[str, str], int] = defaultdict(int)
    today = set()
    for scenarios in (risk.scenarios(vectors.dates, horizon) for vectors in sets for horizon in vectors.by_horizon):
        for start in range(0, len(scenarios), SCENARIOS_A_PASS):
            part = scenarios.take(slice(start, start + SCENARIOS_A_PASS))
            for key, found in _unsound(legs, State(risk.snapshot, part, risk.portfolio.currency, risk.day)).items():
                counts[key] += int(found[1:].sum())
                today |= {key} if found[0] else set()
    findings = []
    for (code, name), count in sorted(counts.items()):
        when = ["at the day's own levels"] * ((code, name) in today) + [f"in {counted(count, 'scenario')}"] * (
            count > 0
        )
        message = f"{name} {_MESSAGES[code].format(when=' and '.join(when))}"
        findings.append(warning(code, message, file="market/", factor=name))
    return findings


def _unsound(legs: list[OnCredit], state: State) -> dict[tuple[str, str], Mask]:
    """Mark the state's columns in which a spread curve is unsound, by finding code and curve, where there are any."""
    found: dict[tuple[str, str], Mask] = {}
    for leg in legs:
        rates = leg.hazards(state).rates if isinstance(leg, CreditFlows) else leg.hazard_rates(state)
        for code, marks in zip(_MESSAGES, (leg.spreads(state) < 0, rates < -_ROUNDING, rates >= HIGHEST_HAZARD)):
            by_name = np.logical_or.reduce(marks)
            for name in np.flatnonzero(by_name.any(axis=1)):
                key = code, leg.credits[name].spreads.name
                found[key] = found.get(key, False) | by_name[name]
    return found
