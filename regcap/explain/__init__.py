"""Why the charge moved between two days, or two versions of one.

One thing is changed at a time and the charge worked again, so the parts sum to the change. The order is: the earlier
days in the average, model or settings, positions, market levels, exchange rates, scenarios, the multiplier.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from regcap.capital.charge import Side
from regcap.capital.internal_models.lines import GROUPS, IMCC
from regcap.explain.charges import has_models, other_charges
from regcap.explain.history import Past
from regcap.explain.tree import LINES, cause_of
from regcap.explain.var_terms import Account, Measures, VarTerms
from regcap.explain.walk import LEVELS, OWN_FIGURE, POSITIONS, RATES, SETTINGS, Latest, Scope, latest_of, steps
from regcap.rules.frtb.names import FRTB
from schemas.explanation import Cause, Explanation, MeasureChange

__all__ = ["LINES", "RATES", "ROUNDING", "SETTINGS", "Past", "Scope", "Side"]
__all__ += ["Explained", "explain", "is_open", "latest_by_step", "latest_of"]
FRAMEWORK, APPROACH = "change of framework", "change to or from internal models"
ROUNDING = 1e-11


@dataclass(frozen=True)
class Explained:
    """An explanation of a change in the charge, and how much of it the settings caused."""

    explanation: Explanation
    settings_effect: float
    """The part for model or settings, with that of a change in the supervisor's multipliers."""


def explain(
    before: Side, after: Side, measures: Measures | None, pasts: tuple[Past, Past], scope: Scope | None = None
) -> Explained:
    """Split the change in the charge into its causes. `measures` are the VaR and stressed VaR of `after`."""
    old, new, scope = before.capital, after.capital, scope or Scope()
    terms = VarTerms(before, after, measures, pasts, scope) if measures and old.multiplier and new.multiplier else None
    switched = APPROACH if has_models(before) != has_models(after) else None
    if (before.day.settings.capital.framework == FRTB) != (after.day.settings.capital.framework == FRTB):
        switched = FRAMEWORK
    accounts = [*([terms.charge] if terms else []), other_charges(before, after, pasts, scope, not terms, not switched)]
    start, end = old.total, new.total
    if scope.book is not None:
        start = sum(account.start for account in accounts)
        end = start + sum(amount for account in accounts for amount in account.amounts.values())
    if switched:
        accounts = [Account(start, {switched: end - start})]
    noise = ROUNDING * max(old.total, new.total)
    latest = []
    if terms:
        for account, figure, share in zip(terms.measures, latest_of(after), terms.end_shares):
            ends = {"start": account.start, "end": figure * share, "change": figure * share - account.start}
            latest.append(MeasureChange(**ends, parts=_causes(account, scope, noise)))
    explanation = Explanation(
        against=before.day.date,
        against_version=before.version,
        start=start,
        end=end,
        change=end - start,
        parts=[cause for account in accounts for cause in _causes(account, scope, noise)],
        book=scope.book,
        var=latest[0] if latest else None,
        stressed_var=latest[1] if latest else None,
    )
    effect = terms.settings_effect if terms else 0.0
    return Explained(explanation, effect if abs(effect) > noise else 0.0)


def _causes(account: Account, scope: Scope, noise: float) -> list[Cause]:
    amounts = account.amounts.items()
    return [cause_of(name, amount, account.effects.get(name, {}), scope.lines, noise) for name, amount in amounts]


def is_open(explanation: Explanation) -> bool:
    """Return whether an explanation has its levels. An earlier release sealed none, and a very large book few."""

    def names_positions(cause: Cause) -> bool:
        return cause.level == "position" or any(map(names_positions, cause.parts))

    moved = [part for part in explanation.parts if part.amount and part.name not in (FRAMEWORK, APPROACH)]
    if any(part.name == GROUPS[IMCC].cause for part in explanation.parts):
        figures = [one for part in moved for one in part.parts if one.name == OWN_FIGURE]
        return all(one.parts for one in (*moved, *figures))
    if explanation.var is None:
        return not moved or any(part.parts for part in moved)
    of_book = [part for part in moved if part.name in (POSITIONS, LEVELS, RATES)]
    return all(names_positions(part) if part.name == POSITIONS else part.parts for part in of_book)


def latest_by_step(before: Side, after: Side) -> Iterator[tuple[str, Latest]]:
    """Yield each cause, with the VaR and stressed VaR, before any floor, once it and those before it have changed."""
    return ((step.name, step.latest) for step in steps(before, after))
