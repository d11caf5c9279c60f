"""The bank's long issuers as a pool: when they default, and what each tranche of the loss is worth."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from regcap.capital.credit.exposure_scale import require_rows, scale_of
from regcap.credit.book import CreditBook
from regcap.credit.default_times import ByQuarter, cumulative_defaults, fair_spread, pool_losses, tranche_losses
from regcap.market.bootstrapping import nodes_read
from regcap.market.factors import Unresolved
from regcap.market.scenarios import State
from regcap.pricing.payments import BASIS_POINT
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some
from schemas.credit_analyses import PoolTranches, Tranche, TranchesAt
from schemas.findings import InputError, error

PATHS = 100_000
CORRELATIONS = (0.0, 0.3, 0.6, 0.9)


def pool_tranches(day: TradingDay, book: CreditBook, years: int, attachments: Sequence[float]) -> PoolTranches:
    """Return the tranches that these shares of the pool's face cut it into. Raises `InputError`."""
    if not len(pool := np.flatnonzero(book.faces > 0)):
        raise InputError(error("no_pool", f"The bank is long of no issuer on {day.date}, so there is no pool to cut."))
    require_rows(scale_of(day.inputs.tables["transitions"], day.date), book.ratings[pool], "A horizon of several years")
    notes = []
    if others := [name for name, face in zip(book.issuers, book.faces) if face <= 0]:
        notes.append(f"The pool leaves out the issuers that the bank is not long of: {some(others)}.")
    if day.settings.credit.copula != "gaussian":
        notes.append("Default times are drawn under the Gaussian copula, unlike the IRC.")
    face, seed, discounts = float(book.faces[pool].sum()), day.settings.credit.seed, _discounts(day, years, notes)
    cuts = list(pairwise(sorted({0.0, *attachments, 1.0})))
    losses, first = pool_losses(book, pool, years, seed, PATHS)

    def tranche(low: float, high: float) -> Tranche:
        own = tranche_losses(losses, low * face, width := (high - low) * face)
        return Tranche(
            attachment=low,
            detachment=high,
            expected_loss=own[-1].mean(),
            standard_error=own[-1].std() / PATHS**0.5,
            chance_of_loss=(own[-1] > 1e-12 * face).mean(),
            fair_spread_bp=fair_spread(own.mean(axis=1), width, discounts) / BASIS_POINT,
        )

    def at(correlation: float) -> TranchesAt:
        none = np.zeros(len(book.issuers))
        flat = replace(book, correlations=none + correlation, sector_loadings=none)
        last = pool_losses(flat, pool, years, seed, PATHS)[0][-1]
        means = [tranche_losses(last, low * face, (high - low) * face).mean() for low, high in cuts]
        return TranchesAt(correlation=correlation, expected_losses=means)

    tranches = [tranche(*cut) for cut in cuts]
    chances = cumulative_defaults(book.transitions, years)[book.ratings, -1]
    return PoolTranches(
        years=years,
        paths=PATHS,
        issuers=len(pool),
        face=face,
        expected_loss=losses[-1].mean(),
        exact_expected_loss=(chances * book.faces * (1 - book.recoveries))[pool].sum(),
        first_default_by_year=[(first <= year).mean() for year in range(1, years + 1)],
        tranches=tranches,
        by_correlation=[at(correlation) for correlation in CORRELATIONS],
        notes=notes,
        meaning=f"Bearing the first {100 * cuts[0][1]:g}% of the pool in default losses for {counted(years, 'year')} "
        f"breaks even at {tranches[0].fair_spread_bp:,.0f} basis points a year, at the matrix's default rates and "
        "with no premium for risk.",
    )


def _discounts(day: TradingDay, years: int, notes: list[str]) -> ByQuarter:
    try:
        curve = day.factors.curve(day.currency, None)
    except Unresolved:
        notes.append(f"The spreads are undiscounted, as {day.currency} has no curve of its own.")
        return np.ones(4 * years)
    nodes = nodes_read(day.factors, day.factors.curves[curve.name], years, np.datetime64(day.date))
    today = day.market.snapshot(day.date, np.unique(np.array(list(nodes), np.intp)))
    state = State(today, today.no_scenarios(), day.currency, day.date)
    return state.curve(curve.name).discount(np.arange(1, 4 * years + 1) / 4)[:, 0]
