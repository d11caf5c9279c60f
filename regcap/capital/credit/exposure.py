"""What the credit models read, built from a day's positions and the tables of credit/."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regcap.arrays import ByIssuer, ByRow, Indices, RowsByRatings
from regcap.capital.credit import exposure_scope
from regcap.capital.credit.exposure_scale import Scale, require_rows, scale_of, spread_moves
from regcap.capital.credit.exposure_values import Revalued, revalue_by_rating
from regcap.credit.book import CreditBook
from regcap.credit.names import is_withdrawn, name_key, rating_key, state_of
from regcap.inputs.validation import joined, mapped
from regcap.trading_book.day import TradingDay
from regcap.trading_book.permission import permitted_rows
from regcap.wording import counted, some, suggestion
from schemas.cells import cells
from schemas.columns import FILE, POSITION_COLUMNS, ROW
from schemas.credit_tables import DEFAULT, SHORTEST_HORIZON
from schemas.findings import Finding, error, info, raise_errors, warning

ISSUERS_FILE = "credit/issuers.csv"
NO_SECTOR = "Unassigned"
_READ = ("id", "book", "type", "quantity", "currency", "underlying", "start", "maturity", "issuer", "rating")
_MOST_SUGGESTIONS = 20


@dataclass(frozen=True, eq=False)
class Exposure:
    """A day's exposure to default and migration: by issuer and by position, with what is left out."""

    book: CreditBook
    positions: pd.DataFrame
    """The positions covered: id, book, issuer, and in the reporting currency face, value and jump_to_default."""
    left_out: list[str]
    """The ids of positions that bear such risk, or may, and are not covered."""
    findings: list[Finding]


def credit_exposure(trading: TradingDay) -> Exposure | None:
    """Return the credit exposure of the books in the model's permission.

    It is None where no issuers are given for the day, or they have their own PDs and no transition matrix. Raises
    `InputError`.
    """
    day, tables, settings = trading.date, trading.inputs.tables, trading.settings
    if (known := issuers_on(tables["issuers"], day)) is None:
        return None
    if tables["transitions"].empty and cells(known, "pd_percent").notna().all():
        return None  # These issuers serve the FRTB's default model alone.
    scale, portfolio = scale_of(tables["transitions"], day), trading.modelled
    table = joined([] if portfolio is None else [portfolio.positions], POSITION_COLUMNS, _READ)
    covered, left_out, findings = exposure_scope.scope(table, trading.factors, day)
    if (vectors := trading.vectors) is not None:
        books = vectors["book"][permitted_rows(vectors, settings.permission)]
        findings += exposure_scope.vectors_not_covered(sorted(books.unique()))

    keys = mapped(table["issuer"], name_key)
    raise_errors(_unknown_issuers(table[covered & ~keys.isin(known.index)], known, day))
    defaulted = covered & keys.isin(known.index[mapped(known["rating"], rating_key) == DEFAULT])
    findings += _in_default(table[defaulted])
    covered &= ~defaulted
    issuers = known[known.index.isin(keys[covered])].sort_values("issuer")
    ratings = rating_states(issuers, scale, findings)
    horizons = issuers["liquidity_horizon"].fillna(SHORTEST_HORIZON).to_numpy()
    if settings.credit.positions == "constant-risk":
        require_rows(scale, ratings[horizons < 12])
    moves, doubts = spread_moves(tables["rating_spreads"], day, scale, ratings)

    positions, owners = table[covered], issuers.index.get_indexer(pd.Index(keys[covered]))
    if portfolio is None or positions.empty:
        revalued = Revalued(np.empty(0), np.empty(0), np.empty((0, len(scale.states))))
    else:
        recoveries = issuers["recovery"].to_numpy()[owners] / 100
        revalued = revalue_by_rating(trading, portfolio, np.flatnonzero(covered), ratings[owners], recoveries, moves)
    findings += exposure_scope.other_ratings(positions, ratings[owners], scale.states)
    findings += exposure_scope.doubtful_values(positions, revalued, scale.transitions[ratings[owners]], day)
    listed = positions[["id", "book"]].assign(
        issuer=issuers["issuer"].array[owners],
        face=revalued.faces,
        value=revalued.values,
        jump_to_default=revalued.losses[:, -1],
    )
    return Exposure(
        book=_netted(issuers, ratings, horizons, scale, owners, revalued),
        positions=listed.reset_index(drop=True),
        left_out=table["id"][left_out | defaulted].tolist(),
        findings=[*findings, *scale.findings, *doubts],
    )


def issuers_on(table: pd.DataFrame, day: dt.date) -> pd.DataFrame | None:
    """Return each issuer's latest row, under its name as compared."""
    if table.empty or (rows := table[~(table["date"] > pd.Timestamp(day))]).empty:
        return None
    rows = rows.set_index(mapped(rows["issuer"], name_key).rename(None))
    rows = rows.sort_values("date", na_position="first", kind="stable")
    return rows[~rows.index.duplicated(keep="last")]


def _unknown_issuers(positions: pd.DataFrame, known: pd.DataFrame, day: dt.date) -> Iterator[Finding]:
    counts = positions["issuer"].value_counts()
    for number, row in enumerate(positions.drop_duplicates("issuer").to_dict("records")):
        hint = suggestion(row["issuer"], known["issuer"]) if number < _MOST_SUGGESTIONS else ""
        more = f" and {counts[row['issuer']] - 1:,} more" if counts[row["issuer"]] > 1 else ""
        message = (
            f"Position {row['id']}{more}: the issuer '{row['issuer']}' is not in {ISSUERS_FILE} on {day}.{hint} "
            "Add it, or mend the name."
        )
        where = {"file": row.get(FILE), "row": row.get(ROW) or None, "book": row["book"], "position": row["id"]}
        yield error("unknown_issuer", message, column="issuer", **where)


def _in_default(positions: pd.DataFrame) -> Iterator[Finding]:
    if len(positions):
        message = (
            f"Default and migration risk leaves out {exposure_scope.named(positions)}, as the issuer is in default "
            f"already: {some(sorted(positions['issuer'].unique()))}. Check that they are marked at their recovery."
        )
        yield warning("issuer_in_default", message, file=ISSUERS_FILE, column="rating")


def rating_states(issuers: pd.DataFrame, scale: Scale, findings: list[Finding]) -> Indices:
    """Return each issuer's state. Notes in `findings` the ratings that the matrix has under another name."""
    states = {rating: state_of(rating, scale.states) for rating in sorted(issuers["rating"].unique())}
    unusable = [rating for rating, state in states.items() if state is None or not scale.has_row[state]]
    usable = some([state for state, has_row in zip(scale.states[:-1], scale.has_row) if has_row], 25)
    errors = []
    for row in issuers[issuers["rating"].isin(unusable)].to_dict("records"):
        advice = "Give it the rating that you treat it as" if is_withdrawn(row["rating"]) else "Add one, or use one of"
        message = f"{row['issuer']} is rated '{row['rating']}', for which the matrix has no row. {advice}: {usable}."
        errors.append(
            error("unknown_rating", message, file=row.get(FILE, ISSUERS_FILE), row=row.get(ROW), column="rating")
        )
    raise_errors(errors)
    taken = {rating: scale.states[state] for rating, state in states.items() if state is not None}
    if others := {rating: state for rating, state in taken.items() if rating_key(rating) != rating_key(state)}:
        message = (
            f"The matrix lacks the ratings of {counted(issuers['rating'].isin(others).sum(), 'issuer')}. It takes "
            f"{some([f'{rating} as {state}' for rating, state in others.items()], 25)}."
        )
        findings.append(info("rating_mapped", message, file=ISSUERS_FILE, column="rating"))
    return np.array([states[rating] for rating in issuers["rating"]], dtype=np.intp)


def _netted(
    issuers: pd.DataFrame,
    ratings: Indices,
    horizons: ByIssuer,
    scale: Scale,
    owners: Indices,
    revalued: Revalued,
) -> CreditBook:
    def by_issuer(amounts: ByRow | RowsByRatings) -> ByRow | RowsByRatings:
        sums = np.zeros((len(issuers), *amounts.shape[1:]))
        np.add.at(sums, owners, amounts)
        return sums

    written = issuers["sector"].fillna(NO_SECTOR)
    spelt = written.groupby(mapped(written, name_key)).transform("first")
    sectors = sorted(spelt.unique())
    return CreditBook(
        issuers=issuers["issuer"].tolist(),
        states=scale.states,
        transitions=scale.transitions,
        ratings=ratings,
        losses=by_issuer(revalued.losses),
        faces=by_issuer(revalued.faces),
        recoveries=issuers["recovery"].to_numpy() / 100,
        recovery_deviations=issuers["recovery_deviation"].fillna(0.0).to_numpy() / 100,
        correlations=issuers["correlation"].to_numpy(),
        sectors=sectors,
        sector_numbers=pd.Index(sectors, dtype="str").get_indexer(pd.Index(spelt)),
        sector_loadings=issuers["sector_loading"].fillna(0.0).to_numpy(),
        horizons=horizons,
    )
