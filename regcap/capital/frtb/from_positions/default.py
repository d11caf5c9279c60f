"""The jump to default of debt and its derivatives: value now, less value after default (MAR22.9-14)."""

import numpy as np

from regcap.arrays import ByRow, Mask, RowsByScenarios
from regcap.capital.credit.exposure_values import face_is_owed, protects_too_late
from regcap.capital.frtb.from_positions.held import NO_NAME, Held, family
from regcap.capital.frtb.from_positions.issuers import Issuer
from regcap.capital.frtb.from_positions.work import Work
from regcap.inputs.validation import with_columns
from regcap.pricing.rows import Resolved
from regcap.pricing.term_exposures import shares_owed
from regcap.rules.frtb.rulebook import LOSS_GIVEN_DEFAULT
from schemas.columns import POSITION_COLUMNS

_OF_CREDIT = ("frtb_bucket", "frtb_sector", "frtb_seniority")


def add_default(work: Work, held: Held, claim: Held, spread_deltas: ByRow) -> None:
    """Add the jump to default of a block's claims. A long is floored at zero, and a short is capped there.

    Debt is worth its recovery after default. A tranche's jump is its value.
    """
    debt, marked = claim.instrument.debt, work.is_debt[claim.positions] & claim.live
    if debt is None or not (debt.claim or debt.in_default):
        unknown = bool(claim.instrument.source) and not len(claim.reads("equity"))
        work.warn("default_not_measured", claim, marked | (spread_deltas != 0) | claim.rows.filled("issuer") & unknown)
        described = np.any([claim.rows.filled(column) for column in _OF_CREDIT], axis=0)
        work.warn("classification_not_read", claim, described & claim.live & ~marked & (spread_deltas == 0))
        return
    if not marked.any():
        return
    issuers = issuers_of(work, claim, marked)
    recoveries = issuers.map(lambda one: 1 - LOSS_GIVEN_DEFAULT.get(one.rank, 1.0)).array()
    signs = -np.sign(spread_deltas) if debt.in_default else np.sign(claim.rows.number("quantity"))
    jumps = losses_in_default(claim, recoveries[:, None])[:, 0]
    work.collected.add(
        claim.positions,
        np.where(marked & (jumps * signs >= 0), jumps, 0.0),
        held.ends[np.searchsorted(held.positions, claim.positions)],
        risk_type=issuers.map(lambda one: "DRC_NS" if one.rank else "DRC_SNC"),
        qualifier=issuers.map(lambda one: one.name),
        bucket=issuers.map(lambda one: one.default_bucket),
        label2=issuers.map(lambda one: one.rank),
        credit_quality=issuers.map(lambda one: one.default_quality),
    )


def issuers_of(work: Work, claim: Held, marked: Mask) -> Resolved[Issuer]:
    """Return the issuer of each marked claim."""
    spreads = claim.first_named("spread").map(lambda factor: family(factor) if factor else NO_NAME)
    return work.issuers.of(claim.positions, spreads, marked)


def losses_in_default(claim: Held, recoveries: RowsByScenarios) -> RowsByScenarios:
    """Return each claim's value now less its value in default, at each column of recoveries."""
    debt, day = claim.instrument.debt, claim.day
    rates = claim.rows.resolve(lambda currency: claim.today.fx(currency)[0], "currency").array()
    if debt and debt.in_default:
        after = np.column_stack([debt.in_default(claim.rows, column) for column in recoveries.T])
    else:
        table = with_columns(claim.rows.table(["type", "start", "quantity"]), POSITION_COLUMNS, ("start",))
        faces = claim.rows.number("quantity") * ~protects_too_late(table, day.date)
        faces *= shares_owed(claim.rows, day.context())
        after = faces[:, None] * (recoveries - face_is_owed(table, day.date)[:, None])
    return claim.finite(claim.values[:, None] - after * rates[:, None], "in default")
