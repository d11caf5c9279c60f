"""The IRC under stress (Choudhry, chapter 8). Each stress edits the tables of credit/, as a user would the files."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from regcap.capital.credit.exposure import credit_exposure
from regcap.capital.credit.exposure_scale import Scale, scale_of
from regcap.credit.book import CreditBook
from regcap.credit.names import name_key
from regcap.credit.simulation import simulate
from regcap.inputs.dated import latest_rows
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some
from schemas.credit_analyses import CreditShocks, CreditStress, StressedIrc

_NONE = CreditShocks(downgrade=0, default_multiple=1, recovery_cut=0, correlation_rise=0)


def credit_stress(day: TradingDay, book: CreditBook, shocks: CreditShocks) -> CreditStress:
    """Return the IRC under each stress and under all. Each keeps the random numbers, which go by seed and name."""
    names = {
        "downgrade": f"Every issuer {counted(shocks.downgrade, 'grade')} lower",
        "default_multiple": f"Default probabilities x {shocks.default_multiple:g}",
        "recovery_cut": f"Recoveries cut by {100 * shocks.recovery_cut:g}%",
        "correlation_rise": f"Correlations up by {shocks.correlation_rise:g}",
    }
    alone = {name: _NONE.model_copy(update={key: getattr(shocks, key)}) for key, name in names.items()}
    notes: list[str] = []
    books = {"As it is": book} | {
        name: _stressed(day, book, one, notes)
        for name, one in (alone | {"All together": shocks}).items()
        if one != _NONE
    }
    losses = {name: simulate(one, day.settings.credit) for name, one in books.items()}
    base = losses["As it is"].irc
    scenarios = [
        StressedIrc(
            name=name,
            irc=loss.irc,
            change=loss.irc - base,
            standard_error=loss.standard_error,
            expected_loss=math.fsum(books[name].expected_losses),
        )
        for name, loss in losses.items()
    ]
    meaning = (
        f"Under all these stresses at once, the credit loss of one year in a thousand would be "
        f"{scenarios[-1].irc:,.0f} {day.currency}, against {base:,.0f} now."
    )
    return CreditStress(shocks=shocks, scenarios=scenarios, notes=list(dict.fromkeys(notes)), meaning=meaning)


def _stressed(day: TradingDay, book: CreditBook, shocks: CreditShocks, notes: list[str]) -> CreditBook:
    tables = day.inputs.tables
    scale = scale_of(tables["transitions"], day.date)
    edited = {
        "issuers": _issuers(tables["issuers"], book, scale, shocks, notes),
        "transitions": _matrix(latest_rows(tables["transitions"], day.date), scale, shocks.default_multiple, notes),
    }
    exposure = credit_exposure(TradingDay.of(replace(day.inputs, tables={**tables, **edited})))
    assert exposure is not None
    return exposure.book


def _issuers(
    table: pd.DataFrame, book: CreditBook, scale: Scale, shocks: CreditShocks, notes: list[str]
) -> pd.DataFrame:
    """Return the table with the stressed rating, recovery and correlation of each issuer that is held."""
    grades = np.flatnonzero(scale.has_row[:-1])
    lower = np.searchsorted(grades, book.ratings) + min(shocks.downgrade, len(grades))
    recoveries = book.recoveries * (1 - shocks.recovery_cut)
    too_wide = (book.recovery_deviations > 0) & (book.recovery_deviations**2 >= recoveries * (1 - recoveries))
    raised, most = book.correlations + shocks.correlation_rise, 1 - book.sector_loadings**2
    for marked, what in (
        (lower >= len(grades), "The downgrade stops at the last rating before default"),
        (too_wide, "The recovery's deviation is too wide for the lower mean, and is cut with it"),
        (raised > most + 1e-12, "The correlation stops where no risk of the issuer's own is left"),
    ):
        if marked.any():
            notes.append(f"{what}: {some([book.issuers[at] for at in np.flatnonzero(marked)])}.")
    columns = {
        "rating": np.array(book.states)[grades[np.minimum(lower, len(grades) - 1)]],
        "recovery": 100 * recoveries,
        "recovery_deviation": 100 * book.recovery_deviations * np.where(too_wide, 1 - shocks.recovery_cut, 1),
        "correlation": np.minimum(raised, most),
    }
    places = pd.Index(map(name_key, book.issuers)).get_indexer(pd.Index(map(name_key, table["issuer"])))
    return table.assign(**{name: table[name].mask(places >= 0, new[places]) for name, new in columns.items()})


def _matrix(entries: pd.DataFrame, scale: Scale, multiple: float, notes: list[str]) -> pd.DataFrame:
    """Return the matrix with its default probabilities multiplied, at the cost of its diagonal."""
    ratings, chances, default = entries["rating"], entries["probability"], scale.states[-1]
    fails = (entries["end_rating"] == default) & (ratings != default)
    stays = (entries["end_rating"] == ratings) & (ratings != default)
    wanted = (multiple - 1) * chances.where(fails, 0.0).groupby(ratings).transform("sum")
    room = chances.where(stays, 0.0).groupby(ratings).transform("sum")
    if short := ratings[wanted > room].unique().tolist():
        notes.append(f"The default probability rises only by the chance of keeping the rating: {some(short)}.")
    return entries.assign(probability=chances + np.minimum(wanted, room) * (fails.astype(float) - stays))
