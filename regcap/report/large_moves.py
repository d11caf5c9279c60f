"""The measures and charges that moved enough since the day before for the signer to be told."""

from dataclasses import dataclass

from regcap.report.labels import TERMS
from regcap.report.selection import previous_under_frtb, previous_under_models
from schemas.results import Component, Results

OF_A_MEASURE, OF_A_CHARGE = 0.2, 0.1
"""A large move, as a share of the day before. Most charges are averaged, so less counts as large."""
MATERIAL = 0.001
"""A line that moves by less than this share of the whole charge is not worth a remark."""


@dataclass(frozen=True)
class Move:
    """One figure on the day before and on the report date."""

    name: str
    before: float
    now: float
    section: str = "charge"
    """The section of the report that says more."""

    def exceeds(self, share: float, least: float = 0.0) -> bool:
        """Say whether it moved by this share of the day before, and by more than `least`."""
        return abs(self.now - self.before) >= share * abs(self.before) and abs(self.now - self.before) > least


def large_moves(results: Results) -> list[Move]:
    """Return the large moves: of VaR and stressed VaR first, then of the whole charge, then of its lines by size."""
    if (previous := results.previous) is None:
        return []
    measures = [
        Move(name, before, now.ten_day, "charge" if results.charges_var else "history")
        for name, before, now in (
            ("VaR", previous.var_ten_day, results.var),
            ("Stressed VaR", previous.stressed_var_ten_day, results.stressed_var),
        )
        if now and before is not None
    ]
    found = [move for move in measures if move.exceeds(OF_A_MEASURE, 0.005)]
    if results.cva and previous.cva_charge is not None:
        cva = Move("CVA charge", previous.cva_charge, results.cva.charge, "cva")
        found += [cva] * cva.exceeds(OF_A_CHARGE, 0.005)
    if (results.under_frtb, results.under_internal_models) != (
        previous_under_frtb(results),
        previous_under_models(results),
    ):
        return found  # page one says that the two days are not like for like
    whole = Move("Capital charge", previous.capital.total, results.capital.total)
    least = max(MATERIAL * max(whole.before, whole.now), 0.005)
    was, now = ({part.key: part for part in capital.components} for capital in (previous.capital, results.capital))
    lines = [move for key in now | was if (move := _of_line(was.get(key), now.get(key), least))]
    found += [whole] * whole.exceeds(OF_A_CHARGE, least)
    return found + sorted(lines, key=lambda move: -abs(move.now - move.before))


def _of_line(was: Component | None, now: Component | None, least: float) -> Move | None:
    """Return the move of a line of the charge or, where an average hides it, that of its latest figure."""
    part = now or was
    assert part is not None
    move = Move(TERMS.get(part.key, part.name), was.amount if was else 0.0, now.amount if now else 0.0)
    if move.exceeds(OF_A_CHARGE, least):
        return move
    if part.key in TERMS or not (was and now) or was.latest is None or now.latest is None:
        return None
    latest = Move(f"{part.name}, latest", was.latest, now.latest)
    return latest if latest.exceeds(OF_A_MEASURE, least) else None
