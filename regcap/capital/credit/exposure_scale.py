"""The ratings of one day: the matrix as probabilities, and the spread of each rating."""

import datetime as dt
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from regcap.arrays import Indices, Mask, RatingsByRatings
from regcap.credit.names import rating_key
from regcap.inputs.dated import latest_rows
from regcap.pricing.payments import BASIS_POINT
from regcap.wording import some
from schemas.findings import Finding, InputError, error, info, warning

MATRIX_FILE, SPREADS_FILE = "credit/transitions.csv", "credit/spreads.csv"
_USUAL_ROUNDING = 0.1
_NARROW_SPREAD = 25


@dataclass(frozen=True, eq=False)
class Scale:
    """A rating scale: its states, best first, and its one-year transition matrix."""

    states: list[str]
    transitions: RatingsByRatings
    has_row: Mask
    """Which ratings have a row in the matrix. A rating without one stays where it is."""
    findings: list[Finding]


def scale_of(transitions: pd.DataFrame, day: dt.date) -> Scale:
    """Return the rating scale in force on a day.

    p(i, j) = entry (i, j) / the sum of row i without its withdrawn ratings.
    """
    entries = latest_rows(transitions, day)
    if entries.empty:
        message = f"No transition matrix is in force on {day}. Add one without a date, or dated up to that day."
        raise InputError(error("no_transitions", message, file=MATRIX_FILE))
    rated = entries.dropna(subset="place")
    states = rated.sort_values(["place", "end_rating"])["end_rating"].unique().tolist()
    percents = rated.pivot(index="rating", columns="end_rating", values="probability")
    percents = percents.reindex(index=states, columns=states).fillna(0.0).to_numpy()
    sums = percents.sum(axis=1)
    matrix = np.eye(len(states))
    matrix[sums > 0] = percents[sums > 0] / sums[sums > 0, None]
    has_row = np.append(sums[:-1] > 0, True)
    return Scale(states, matrix, has_row, _changes_made(entries, states))


def _changes_made(entries: pd.DataFrame, states: list[str]) -> list[Finding]:
    findings = []
    withdrawn = entries[entries["place"].isna()].groupby("rating")["probability"].sum()
    if (withdrawn > 0).any():
        message = (
            "Withdrawn ratings are shared out over each row's other entries, default included, in proportion. "
            f"The most is {withdrawn.max():.4g}%, of {withdrawn.idxmax()}."
        )
        findings.append(info("ratings_withdrawn", message, file=MATRIX_FILE))
    sums = entries.groupby("rating")["probability"].sum().reindex(states).dropna().round(9)
    if len(off := sums[sums != 100]):
        listed = some([f"{rating} {total:.10g}" for rating, total in off.items()], 8)
        message = f"Rows that do not sum to 100 are scaled so that they do: {listed}."
        if ((off - 100).abs().round(9) > _USUAL_ROUNDING).any():
            findings.append(warning("matrix_rounded", f"{message} Check their entries.", file=MATRIX_FILE))
        else:
            findings.append(info("matrix_rounded", message, file=MATRIX_FILE))
    return findings


def require_rows(scale: Scale, rebalanced: Indices, needer: str = "A constant level of risk") -> None:
    """Refuse a matrix that lacks a row for any rating that the `rebalanced` ratings can reach.

    A matrix for part of a year is a root of the whole one, so it rests on all of them.
    """
    reached = np.isin(np.arange(len(scale.states)), rebalanced)
    for _ in scale.states:
        reached = reached | (scale.transitions[reached] > 0).any(axis=0)
    if lacking := [state for state, lacks in zip(scale.states, reached & ~scale.has_row) if lacks]:
        message = f"{needer} needs a row for each rating that can be reached. Add {some(lacking, 8)}."
        raise InputError(error("no_transition_row", message, file=MATRIX_FILE, column="rating"))


def spread_moves(
    table: pd.DataFrame, day: dt.date, scale: Scale, held: Indices
) -> tuple[RatingsByRatings, list[Finding]]:
    """Return the change of spread from each rating to each other one, default apart, and findings on the spreads.

    It is s(end) - s(now), and 0 where no issuer needs it and one is lacking.
    """
    rows, ratings = latest_rows(table, day), scale.states[:-1]
    given = dict(zip(map(rating_key, rows["rating"]), rows["spread"]))
    spreads = np.array([given.get(rating_key(rating), np.nan) for rating in ratings], dtype=float)
    migrates = (scale.transitions[:-1, :-1] > 0) & ~np.eye(len(ratings), dtype=bool)
    migrates &= np.isin(np.arange(len(ratings)), held)[:, None]
    needed = np.asarray((migrates | migrates.T).any(axis=0))
    if lacking := [rating for rating, lacks in zip(ratings, needed & np.isnan(spreads)) if lacks]:
        message = (
            f"Issuers that are held can migrate, and on {day} there is no spread for {some(lacking, 8)}. "
            "Give a `rating` and its `spread`, in basis points, for each."
        )
        raise InputError(error("no_rating_spread", message, file=SPREADS_FILE, column="rating"))
    used = [(rating, spread) for rating, spread, is_used in zip(ratings, spreads, needed) if is_used]
    return np.nan_to_num(spreads - spreads[:, None]) * BASIS_POINT, _doubts(used)


def _doubts(spreads: list[tuple[str, float]]) -> list[Finding]:
    findings = []
    if turned := [f"{a} to {b}" for (a, better), (b, worse) in pairwise(spreads) if worse < better]:
        message = f"The spread narrows from {some(turned)}, so that such a downgrade is a gain. Check the spreads."
        findings.append(warning("spreads_inverted", message, file=SPREADS_FILE, column="spread"))
    if spreads and 0 < (widest := max(spread for _, spread in spreads)) < _NARROW_SPREAD:
        message = f"The widest spread is {widest:g} basis points. If spreads are in percent, multiply them by 100."
        findings.append(warning("looks_decimal", message, file=SPREADS_FILE, column="spread"))
    return findings
