"""A VaR budget, shared down the book tree. Amounts are one-day VaR in the reporting currency."""

import datetime as dt
from typing import Literal

from schemas.base import Model
from schemas.findings import Finding
from schemas.performance import Estimate

BudgetBasis = Literal["size", "risk"]


class BookBudget(Model):
    """One book's proposed limit."""

    name: str
    depth: int
    var: float
    """Its VaR today, standing alone."""
    component_var: float
    limit: float
    """With the correlations of its siblings floored at zero."""
    additive_limit: float
    """With every correlation at 1, so that limits add up."""
    risk_share: float
    """Its share of its parent's risk, with every sibling at its `limit`."""
    confirmed_var: float | None
    """Its VaR with the books directly below it scaled to their proposed limits; None if it has none."""
    expected_pnl: Estimate | None
    """Its mean daily actual P&L x 250."""
    pnl_over_component_var: Estimate | None
    rank: int | None
    """Its place by that ratio among its siblings. More risk earns most in the first."""


class Budget(Model):
    """The answer of `regcap budget`."""

    date: dt.date
    currency: str
    total: float
    by: BudgetBasis
    additive: bool
    """Whether the proposal is of the additive limits."""
    confirmed_var: float
    """The entity's VaR with each desk's scenario P&L scaled to its proposed limit."""
    books: list[BookBudget]
    limits_table: str
    """The proposal, as TOML for regcap.toml."""
    meaning: str
    findings: list[Finding]
