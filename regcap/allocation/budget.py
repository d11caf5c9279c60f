"""A total VaR, shared down the book tree as limits."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from regcap.allocation import budgeting, ratios
from regcap.allocation.budgeting import LEAST_SCENARIOS, DeskVectors
from regcap.allocation.returns import daily_by_node
from regcap.arrays import ByRow
from regcap.books import parent, parts, tidy_book
from regcap.capital.frameworks import framework_of
from regcap.trading_book.day import TradingDay
from regcap.wording import some, suggestion
from schemas.budget import BookBudget, Budget, BudgetBasis
from schemas.findings import Finding, InputError, error, warning
from schemas.limits import ENTITY

MOST_SIBLINGS, LARGEST = 2_000, 1e18
_TOP = ""


def _refusal(message: str) -> InputError:
    return InputError(error("budget", message))


def _weights(names: list[str], today: ByRow, given: Mapping[str, float], by: BudgetBasis) -> ByRow:
    """Return the siblings' weights. Any more in `today` than `names` is what their parent holds directly."""
    usual = today if by == "size" else np.ones(len(today))
    if given.keys().isdisjoint(names):
        return usual
    if lacking := [name for name in names if name not in given]:
        raise _refusal(f"Give a weight for {some(lacking)} too, or for none of the books beside it.")
    named = np.array([given[name] for name in names], dtype=float)
    return np.append(named, usual[len(names) :] * named.sum() / (usual[: len(names)].sum() or 1.0))


def _checked(total: float, weights: Mapping[str, float], desks: DeskVectors) -> dict[str, float]:
    if not 0.01 <= total <= LARGEST:
        raise _refusal(f"Give the total as an amount from 0.01 to {LARGEST:g}.")
    if desks.scenarios < LEAST_SCENARIOS:
        message = f"Desks' correlations need {LEAST_SCENARIOS} scenarios, and there are {desks.scenarios}."
        raise InputError(error("too_few_scenarios", f"{message} Lengthen var.window."))
    given = {tidy_book(name): weight for name, weight in weights.items()}
    for name, weight in given.items():
        if name not in desks.pnl:
            raise _refusal(f"The model has no book {name}.{suggestion(name, sorted(desks.pnl))}")
        if not 1 / LARGEST <= weight <= LARGEST:
            raise _refusal(f"Give {name} a weight above zero, and up to {LARGEST:g}.")
    return given


def propose(
    day: TradingDay, pnl: pd.DataFrame, total: float, by: BudgetBasis, weights: Mapping[str, float], additive: bool
) -> Budget:
    """Return limits for each book that together make `total`. Raises `InputError`."""
    desks, below = DeskVectors(day.risk), defaultdict(list)
    given, model = _checked(total, weights, desks), desks.distribution
    nodes = sorted(desks.pnl, key=parts)
    for node in nodes:
        below[parent(node)].append(node)
    floored, added, shares, confirmed = {_TOP: total}, {_TOP: total}, dict[str, float](), dict[str, float]()
    proposed = added if additive else floored
    for above, names in below.items():  # each parent comes before its children
        if len(names) > MOST_SIBLINGS:
            raise _refusal(f"A budget is shared among up to {MOST_SIBLINGS:,} books of one parent. Group the books.")
        pairs = [(desks.pnl[name], desks.sample[name]) for name in names]
        pairs += [desks.of_books({above})] if above in model.books else []
        vectors = [vector for vector, _ in pairs]
        wanted = _weights(names, np.array([desks.var(vector) for vector in vectors]), given, by)
        if not wanted.any():
            if above == _TOP:
                raise _refusal("No desk has any VaR to take as its size. Give each a --weight.")
            wanted = np.ones(len(wanted))
        correlations = budgeting.floored_correlations(np.array([sample for _, sample in pairs]))
        sizes = wanted if by == "size" else budgeting.sizes_for_shares(wanted, correlations)
        limits, sums = (
            budgeting.limits_by_size(floored[above], sizes, correlations),
            added[above] * wanted / wanted.sum(),
        )
        floored |= zip(names, limits.tolist())
        added |= zip(names, sums.tolist())
        shares |= zip(names, budgeting.risk_shares(sizes, correlations).tolist())
        confirmed[above] = desks.var_at(vectors, sums if additive else limits)

    # P&L earned outside the model has no component VaR to be set against.
    scenario_weights, daily = model.weights(model.total), daily_by_node(pnl[~pnl["book"].isin(day.books_outside_model)])
    components = {node: 0.0 - float(scenario_weights @ desks.pnl[node]) for node in nodes}
    expected = {n: ratios.annual_mean(one.to_numpy(float)) for n, one in daily.items() if len(one) >= ratios.LEAST_DAYS}
    earned = {
        n: ratios.scaled(expected[n], 1 / components[n]) for n in nodes if n in expected and components[n] >= 0.01
    }
    ranks = {
        name: rank
        for names in below.values()
        for rank, name in enumerate(sorted((n for n in names if n in earned), key=lambda n: -earned[n].value), 1)
    }
    books = [
        BookBudget(
            name=node,
            depth=len(parts(node)) - 1,
            var=desks.var(desks.pnl[node]),
            component_var=components[node],
            limit=floored[node],
            additive_limit=added[node],
            risk_share=shares[node],
            confirmed_var=confirmed.get(node),
            expected_pnl=expected.get(node),
            pnl_over_component_var=earned.get(node),
            rank=ranks.get(node),
        )
        for node in nodes
    ]
    return Budget(
        date=day.date,
        currency=day.currency,
        total=total,
        by=by,
        additive=additive,
        confirmed_var=confirmed[_TOP],
        books=books,
        limits_table=limits_table({node or ENTITY: proposed[node] for node in (_TOP, *nodes)}),
        meaning=(
            f"With every desk at its proposed limit, today's scenarios give the entity a one-day VaR of "
            f"{confirmed[_TOP]:,.0f} {day.currency}, against the budget of {total:,.0f}."
        ),
        findings=_doubts(day, books, proposed, confirmed),
    )


def _doubts(
    day: TradingDay, books: list[BookBudget], proposed: Mapping[str, float], confirmed: Mapping[str, float]
) -> list[Finding]:
    findings = [
        warning(
            "budget_exceeded",
            f"{node or 'The entity'} would have a VaR of {var:,.0f} with its books at their limits, over its own "
            f"{proposed[node]:,.0f}, as VaR is not proportional to deviation. "
            f"Cut their limits by {math.ceil(1000 * (1 - proposed[node] / var)) / 10:g}%.",
            book=node or None,
        )
        for node, var in confirmed.items()
        if proposed[node] and var > proposed[node] * (1 + 1e-6)
    ]
    if not framework_of(day).needs_var:
        message = "The framework in force has no VaR, so a run would show these limits as unmeasured."
        findings.append(warning("budget_not_measured", message))
    lists = {
        "budget_below_var": (
            "Already over the proposed limit",
            [b.name for b in books if b.var > proposed[b.name] * (1 + 1e-9)],
        ),
        "budget_no_limit": (
            "With no VaR today, so no limit without a --weight",
            [b.name for b in books if proposed[b.name] < 0.01],
        ),
        "budget_unranked": (
            f"Not ranked, with under {ratios.LEAST_DAYS} days of actual P&L",
            [b.name for b in books if not b.expected_pnl],
        ),
        "budget_outside_model": (
            "Outside the model, so with no limit",
            day.books_outside_model,
        ),
    }
    return findings + [warning(code, f"{why}: {some(names)}.") for code, (why, names) in lists.items() if names]


def limits_table(limits: Mapping[str, float]) -> str:
    """Return one-day VaR limits as the `[limits]` table of regcap.toml, to the cent."""

    def quoted(name: str) -> str:
        return '"' + re.sub(r'["\\\x00-\x1f\x7f-\x9f]', lambda found: f"\\u{ord(found[0]):04X}", name) + '"'

    lines = [f"var_one_day.{quoted(name)} = {limit:_.2f}" for name, limit in limits.items() if limit >= 0.01]
    return "\n".join(["[limits]", *lines])
