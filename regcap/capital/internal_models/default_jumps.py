"""What each default would cost the modelled desks, from their positions and their CRIF rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Mask, RowsByScenarios
from regcap.books import tidy_book, within
from regcap.capital.frtb.from_crif import crif_sensitivities
from regcap.capital.frtb.from_positions.default import add_default, issuers_of, losses_in_default
from regcap.capital.frtb.from_positions.held import BASIS_POINT, Held, held_blocks
from regcap.capital.frtb.from_positions.prices import LEFT_IN_DEFAULT
from regcap.capital.frtb.from_positions.work import Work
from regcap.capital.frtb.sensitivities import Sensitivities, no_sensitivities
from regcap.capital.internal_models.scope import Scope
from regcap.inputs.tables.crif import TABLE as CRIF
from regcap.market.shifts import Shift
from regcap.pricing.rows import Resolved
from regcap.rules.frtb.default_model import leaves_the_model
from regcap.rules.frtb.rulebook import Rulebook
from regcap.wording import counted, some
from schemas.cells import cells
from schemas.columns import FILE, ROW
from schemas.findings import Finding, InputError, error, info, raise_errors, warning

_WHOLE_PERCENTS = np.linspace(0, 1, 101)
_COLUMNS = {"book": "str", "position": "str", "qualifier": "str", "label2": "str", "credit_quality": "str"}
_COLUMNS |= {"end_date": "datetime64[s]", "loss": "float", "face": "float", "strike": "float", "given": "bool"}


class Jumps(NamedTuple):
    """The default risk of a scope."""

    modelled: pd.DataFrame
    """Rows that each lose loss - face x max(recovery - strike, 0), with their texts as in `Sensitivities`.

    Those that are `given` come from CRIF, and have no face.
    """
    standardised: Sensitivities
    """The rows that the standardised rule charges instead."""
    findings: list[Finding]


def jumps_of(scope: Scope, rules: Rulebook) -> Jumps:
    """Return every jump to default of the scope's desks. Raises `InputError` if one cannot be had."""
    day, left_to_crif = scope.day, [tidy_book(book) for book in rules.settings.from_crif]
    unpriced = [book for book in day.books.positioned if within(book, left_to_crif) and scope.desk_of(book) >= 0]
    given, findings = _from_crif(scope, [*scope.vectored, *unpriced])
    delivered = day.inputs.tables.get(CRIF.name, given)
    in_crif = delivered["book"][delivered["risk_type"] == "DRC_NS"].unique().tolist()
    leaving = leaves_the_model(rules, given["bucket"], given["credit_quality"])
    modelled = [given[~leaving].assign(loss=given["amount"][~leaving], face=0.0, strike=0.0, given=True)]
    standardised = [given[leaving]]
    if scope.portfolio is not None and (priced := ~scope.portfolio.positions["book"].isin(unpriced)).any():
        whole = priced.all() and day.positions is not None and len(priced) == len(day.positions)
        work = Work(day if whole else day.with_positions(scope.portfolio.positions[priced]), rules)
        for held in held_blocks(work.day, work.day.portfolio, work.columns):
            modelled += _of_shares(work, held)
            for claim in held.claims():
                findings += _unmeasured(work, claim, in_crif)
                modelled += _of_debt(work, held, claim)
        raise_errors([*work.columns.findings, *findings])
        own = work.collected.table()
        standardised.append(own[leaves_the_model(rules, own["bucket"], own["credit_quality"])])
        findings += [one for one in work.notes.findings() if one.code == "index_not_looked_through"]
    table = pd.concat([part[list(_COLUMNS)].astype(_COLUMNS) for part in modelled], ignore_index=True)
    return Jumps(table, pd.concat(standardised, ignore_index=True), findings)


def _from_crif(scope: Scope, unpriced: list[str]) -> tuple[Sensitivities, list[Finding]]:
    """Return the DRC_NS rows of the books that regcap does not price. Each must have CRIF rows on its own desk.

    Securitisations, and the CRIF rows of other books, are outside the models and in the total's standardised part.
    """
    if not unpriced:
        return no_sensitivities(), []
    if (day := scope.day).date != day.inputs.date:
        message = f"A run has the CRIF rows of its own day alone, so it cannot model default on {day.date}."
        raise InputError(error("no_sensitivities", f"{message} Run that day itself.", file="crif/"))
    rows, findings = crif_sensitivities(day)
    books = [book for book in rows["book"].unique() if scope.desk_of(book) >= 0 and _related(book, unpriced)]
    rows = rows[rows["book"].isin(books)]
    types, free = rows.groupby("book")["risk_type"].unique(), []
    for book in unpriced:
        own = {kind for one, kinds in types.items() if _related(book, [str(one)]) for kind in kinds}
        if not own or ("DRC_NS" not in own and any(kind.startswith(("CSR_NS", "EQ")) for kind in own)):
            lack = "credit-spread or equity rows but no DRC_NS row" if own else "no row on its desk"
            message = (
                f"The default model takes the jumps to default of {book} from crif/, which has {lack} on {day.date}. "
                "Add its rows, with that PortfolioID. If no default can cost it anything, give a DRC_NS row of 0."
            )
            findings.append(error("no_jumps_to_default", message, file="crif/", column="PortfolioID", book=book))
        free += [book] * ("DRC_NS" not in own)
    raise_errors(findings)
    if free:
        message = f"The CRIF rows of {some(free)} show no issuer's spread or share, so no default is modelled."
        findings.append(info("no_default_risk", message, file="crif/"))
    return rows[(rows["risk_type"] == "DRC_NS") & (rows["amount"] != 0)], findings


def _related(book: str, others: list[str]) -> bool:
    return any(within(one, [book]) or within(book, [one]) for one in others)


def _rows(work: Work, held: Held, places: ByRow, **columns: Resolved[str] | ByRow | str | float) -> pd.DataFrame:
    """Return a row for each of these places in the block."""
    positions = work.day.portfolio.positions[["book", "id"]].iloc[held.positions[places]]
    for name, column in columns.items():
        if isinstance(column, Resolved):
            columns[name] = np.array(column.values, dtype=object)[column.codes[places]]
    return positions.rename(columns={"id": "position"}).assign(given=False, **columns)


def _of_shares(work: Work, held: Held) -> Iterator[pd.DataFrame]:
    """A position is revalued with each of its shares at zero in turn."""
    for moving in held.moving("equity"):
        losses = -held.changes([held.scaled(moving.numbers, LEFT_IN_DEFAULT - 1)], "underlying's price")[:, 0]
        if len(at := np.flatnonzero(losses)):
            names = moving.names.map(lambda name: name and work.underlyings.equity(name).obligor)
            terms: dict[str, ByRow | float] = {
                "end_date": held.ends[at],
                "loss": losses[at],
                "face": 0.0,
                "strike": 0.0,
            }
            yield _rows(work, held, at, qualifier=names, label2="EQUITY", credit_quality="", **terms)


def _of_debt(work: Work, held: Held, claim: Held) -> Iterator[pd.DataFrame]:
    debt, marked = claim.instrument.debt, work.is_debt[claim.positions] & claim.live
    if debt is None or not (debt.claim or debt.in_default) or not marked.any():
        return
    issuers = issuers_of(work, claim, marked)
    buckets, qualities = issuers.map(lambda one: one.default_bucket), issuers.map(lambda one: one.default_quality)
    if (leaving := marked & leaves_the_model(work.rules, buckets.array(), qualities.array())).any():
        deltas = claim.changes([Shift("issuer", BASIS_POINT)], "spread")[:, 0]
        add_default(work, held, claim, np.where(deltas != 0, deltas, _spread_deltas(claim)))
    recoveries = _WHOLE_PERCENTS if debt.in_default else np.array([0.0, 1.0])
    losses = losses_in_default(claim, np.broadcast_to(recoveries, (len(claim), len(recoveries))))
    faces = _kinks(losses, recoveries)
    at, knots = np.nonzero(
        ((faces != 0) | (recoveries[:-1] == 0) & (losses[:, :1] != 0)) & (marked & ~leaving)[:, None]
    )
    yield _rows(
        work,
        claim,
        at,
        qualifier=issuers.map(lambda one: one.name),
        label2=issuers.map(lambda one: one.rank),
        credit_quality=qualities,
        end_date=held.ends[np.searchsorted(held.positions, claim.positions)][at],
        loss=losses[at, 0] * (knots == 0),
        face=faces[at, knots],
        strike=recoveries[knots],
    )


def _kinks(losses: RowsByScenarios, recoveries: ByRow) -> RowsByScenarios:
    """Return the face that starts to recover at each recovery but the last. Only an option has any above zero."""
    faces = np.diff(-np.diff(losses) / np.diff(recoveries), prepend=0)
    return np.where(np.abs(faces) > 1e-10 * np.abs(losses).max(axis=1, keepdims=True), faces, 0.0)


def _spread_deltas(claim: Held) -> ByRow:
    shifts = [Shift(numbers=moving.numbers, differences=BASIS_POINT) for moving in claim.moving("spread")]
    changes = claim.changes(shifts, "spread") if shifts else np.zeros((len(claim), 1))
    return changes[np.arange(len(claim)), np.abs(changes).argmax(axis=1)]


def _unmeasured(work: Work, claim: Held, in_crif: list[str]) -> Iterator[Finding]:
    """Refuse credit risk whose type does not say what default costs, unless its book gives default rows in CRIF."""
    if (debt := claim.instrument.debt) and (debt.claim or debt.in_default):
        return
    own_type = bool(claim.instrument.source) and not len(claim.reads("equity"))
    marked: Mask = work.is_debt[claim.positions] & claim.live | (_spread_deltas(claim) != 0)
    rows = work.day.portfolio.positions.iloc[claim.positions[marked | claim.rows.filled("issuer") & own_type]]
    for book, own in rows.groupby("book"):
        named = f"{counted(len(own), 'position')} of type {claim.type} ({some(own['id'].tolist())})"
        message = f"Credit-spread risk is in {named}, which does not say what a default costs."
        where = {**place_of(own), "column": "type", "book": book}
        if _related(str(book), in_crif):
            yield warning(
                "default_left_to_crif",
                f"{message} Check its book's DRC_NS rows, which pay the standardised charge.",
                **where,
            )
        else:
            yield error("default_not_measured", f"{message} Give that as DRC_NS rows in crif/.", **where)


def place_of(rows: pd.DataFrame, file: str = "positions/") -> dict[str, object]:
    """Return the file and row of the first of these rows, as far as the table still knows them."""
    found, row = cells(rows, FILE).iloc[0], cells(rows, ROW).iloc[0]
    return {"file": file if pd.isna(found) else found, "row": None if pd.isna(row) else int(row) or None}
