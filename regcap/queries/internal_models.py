"""One part of the FRTB's internal models, from the files as they are."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from regcap import progress
from regcap.capital.internal_models import reduced_set
from regcap.capital.internal_models.checks import unknown_desks
from regcap.capital.internal_models.eligibility import FILE as REAL_PRICES
from regcap.capital.internal_models.eligibility import eligibility
from regcap.capital.internal_models.measure import Measuring
from regcap.capital.internal_models.parts import Parts
from regcap.capital.internal_models.proposal import propose
from regcap.capital.internal_models.real_prices import RealPrices
from regcap.capital.internal_models.scope import WHOLE_BOOK, Scope
from regcap.intake.delivery import Delivery
from regcap.ledger.chain import write_atomically
from regcap.ledger.store import Ledger
from regcap.quality.books import book_errors
from regcap.queries.frtb import add_ons_left_out, check_csv_output
from regcap.rules.frtb.in_force import has_desks
from regcap.run.gather import gather
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some
from regcap.workspace import Workspace
from schemas.findings import Finding, InputError, error, info, raise_errors, warning
from schemas.internal_models import InternalModels, InternalModelsNow, Part


def internal_models_now(
    workspace: Path | str, date: dt.date, part: Part = "imcc", proposal: Path | str | None = None
) -> InternalModelsNow:
    """Return one part of the internal models, which needs none of the others' inputs. Raises `InputError`.

    It covers every desk of the settings, whatever its tests say, or the whole book if they name none. `proposal` names
    a CSV file to which proposed horizons and a reduced set are written; the part is then worked out under them.
    """
    if part not in get_args(Part):
        raise ValueError(f"part must be one of {', '.join(get_args(Part))}, not {part!r}")
    delivery = Delivery(folder := Workspace(workspace))
    delivery.for_frtb = part in ("drc", "desks")  # the others read no CRIF file
    if proposal is not None:
        check_csv_output(folder, Path(proposal))
    with progress.doing("Read and validate"):
        day = TradingDay.of(gather(delivery, Ledger(folder).read(), date, only_today=part != "desks"))
    raise_errors(book_errors(day))
    with progress.doing("FRTB internal models"):
        found = _part(day, part) if proposal is None else _under_proposal(day, part, Path(proposal))
    findings = [*day.inputs.recorded.findings, *found.findings, *add_ons_left_out(day)]
    return InternalModelsNow(
        date=date, currency=day.currency, internal_models=found, findings=list(dict.fromkeys(findings))
    )


def _part(day: TradingDay, part: Part) -> InternalModels:
    if part == "desks":
        if not has_desks(day.settings):
            message = "No desk is named. List the books that the models are approved for."
            raise InputError(error("no_desks", message, file="regcap.toml", column="frtb.internal_models.desks"))
        return Measuring(day).desks_alone()
    scope = Scope(day)
    raise_errors(unknown_desks(scope))
    own = _PARTS[part](Parts(scope, scope.every_desk))
    return InternalModels(
        date=day.date, currency=day.currency, **own | {"findings": [*own["findings"], *_cover(scope)]}
    )


def _imcc(parts: Parts) -> dict[str, Any]:
    own, test = parts.imcc.results(parts.desks), reduced_set.of_one_day(parts.reduced_ratio())
    factors, names = parts.imcc.moved.factors, parts.scope.day.factors.names
    findings = [*parts.imcc.findings(), *reduced_set.findings(test)]
    for marks, lack, file, column in (
        (factors.given_horizons == 0, "no liquidity horizon", "factors.csv", "liquidity_horizon"),
        (factors.given_horizons > 0, "too few real prices", REAL_PRICES, None),
    ):
        if still := [names[number] for number in factors.numbers[marks & (factors.horizons == 0) & ~factors.own]]:
            which = f"{counted(len(still), 'factor')} with {lack}, {some(still)}"
            message = f"Non-modellable, and in the stress charge instead: {which}."
            findings.append(warning("not_modellable", message, file=file, column=column))
    portfolio = parts.imcc.moved.portfolio
    return own | {"reduced_set": test, "findings": [*findings, *(portfolio.findings if portfolio else ())]}


def _eligibility(parts: Parts) -> dict[str, Any]:
    found = eligibility(parts.scope)
    return {"eligibility": found, "findings": found.findings}


def _ses(parts: Parts) -> dict[str, Any]:
    found = parts.ses.result(parts.desks)
    findings = list(found.findings)
    if parts.scope.portfolio is not None and RealPrices.on(parts.scope.day) is None:
        message = (
            "There are no real prices, so this charges only the factors with no liquidity horizon, and may be too low. "
            "Add this file, with the columns date and factor."
        )
        findings.append(warning("no_real_prices", message, file=REAL_PRICES))
    return {"ses": found.ses, "stress_charge": found, "findings": findings}


def _drc(parts: Parts) -> dict[str, Any]:
    found = parts.drc.result(parts.desks)
    return {"drc": found.drc, "default_risk": found, "findings": found.findings}


_PARTS: dict[str, Callable[[Parts], dict[str, Any]]] = {
    "imcc": _imcc,
    "eligibility": _eligibility,
    "ses": _ses,
    "drc": _drc,
}


def _cover(scope: Scope) -> list[Finding]:
    """Return what the part leaves out, and that no desk's tests bear on it."""
    findings = []
    if scope.desks != [WHOLE_BOOK]:
        message = "This covers every desk of the settings. A run leaves out those that fail their tests."
        findings.append(info("every_desk", message, file="regcap.toml", column="frtb.internal_models.desks"))
    if (positions := scope.day.positions) is not None and scope.barred.any():
        ids = positions["id"][scope.barred & (scope.desks_of(positions["book"]) >= 0)].tolist()
        message = f"No model may cover securitisations, or funds not looked through. This leaves out {some(ids)}."
        findings += [warning("carved_out", message, file="positions/")] * bool(ids)
    return findings


def _under_proposal(day: TradingDay, part: Part, path: Path) -> InternalModels:
    from regcap.report.csv_text import for_excel, frame_csv  # the report's package, which a part alone does without

    proposed, inputs = propose(day), day.inputs
    write_atomically(path, for_excel(frame_csv(proposed)))
    factors = inputs.tables["factors"].assign(
        liquidity_horizon=proposed["liquidity_horizon"].astype(float).to_numpy(),
        reduced_set=proposed["reduced_set"].to_numpy(),
    )
    try:
        return _part(TradingDay.of(replace(inputs, tables={**inputs.tables, "factors": factors})), part)
    except InputError as refusal:
        faults = [
            one.model_copy(update={"severity": "warning", "message": f"Under the proposal: {one.message}"})
            for one in refusal.findings
        ]
        return InternalModels(date=day.date, currency=day.currency, findings=faults)
