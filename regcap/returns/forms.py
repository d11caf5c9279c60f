"""Fills in a form, checks its arithmetic, and ties it to the run's charge."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from regcap.returns import corep, corep_frtb, corep_models, ffiec, own_funds, pillar3
from regcap.returns.basis import Basis
from regcap.returns.charges import GROUPS
from regcap.returns.eba.entries import rule_checks
from regcap.returns.sheet import Numbers, Sheet, check
from regcap.wording import some
from schemas.findings import Finding, warning
from schemas.results import Amount
from schemas.returns import CitedRun, FormCheck, FormName, Return, Tie

_GAPS_IN_THE_CHARGE = (
    *("specific_risk_not_covered", "charge_overdue", "no_irc", "irc_average_short", "irc_week_absent"),
    *("no_issuer", "credit_not_covered", "vectors_not_covered"),
)


@dataclass(frozen=True)
class Form:
    """One regulatory form: how to fill it in and check it."""

    title: str
    fill: Callable[[Basis], Sheet]
    checks: Callable[[Numbers], Iterator[FormCheck]]
    """The checks of its arithmetic, from the cells alone."""
    on_form: Callable[[Numbers], tuple[str, float]]
    """Where the form states its charge, and that charge in currency."""
    module: str | None = None
    """The EBA's module whose xBRL-CSV package holds its tables."""


FORMS: dict[FormName, Form] = {
    "corep-c24": Form("COREP C 24.00", corep.fill, rule_checks, corep.on_form, "COREP_OF"),
    "corep-c95": Form("COREP C 95.00", corep_models.fill, corep_models.checks, corep_models.on_form),
    "corep-frtb": Form("COREP: FRTB", corep_frtb.fill, rule_checks, corep_frtb.on_form, "COREP_FRTB"),
    "corep-of": Form("COREP: own funds for market risk", own_funds.fill, rule_checks, own_funds.on_form, "COREP_OF"),
    "ffiec-102": Form("FFIEC 102", ffiec.fill, ffiec.checks, ffiec.on_form),
    "pillar-3": Form("Pillar 3: market risk", pillar3.fill, pillar3.checks, pillar3.on_form),
}
TEMPLATES = {"corep-c24": ("C 24",), "corep-c95": ("C 95",), "corep-frtb": ("C 90", "C 91"), "corep-of": ("C 1", "C 2")}
"""How the names of the tables begin, for each form that takes supplied cells."""


def _unused(basis: Basis, sheet: Sheet, name: FormName) -> Iterator[Finding]:
    """Yield a warning of each supplied cell that is this form's, yet is not on it."""
    for cell in basis.supplied_cells.values():
        if cell not in sheet.supplied and cell.table.startswith(TEMPLATES.get(name, ())):
            message = (
                f"{cell.table}, row {cell.row}, column {cell.column} is supplied ({cell.source}) but not used: regcap "
                "works that cell out, or its row or table is not reported."
            )
            yield warning("supplied_cell_not_used", message)


def build_return(basis: Basis, name: FormName) -> Return:
    """Return a form filled in, checked and reconciled to the run's charge."""
    form, results = FORMS[name], basis.results
    sheet = form.fill(basis)
    numbers = Numbers(sheet.cells)
    source, on_form = form.on_form(numbers)
    charge = sheet.charge or Amount(name="The run's charge", amount=results.capital.total)
    if sheet.charge is None:
        # A charge that the forms do not know has no cell on any of them.
        placed = (*GROUPS, *sheet.placed)
        sheet.outside += [
            Amount(name=p.name, amount=p.amount) for p in results.capital.components if p.group not in placed
        ]
    accounted = on_form + sum(part.amount for part in sheet.outside)
    checks = [
        *form.checks(numbers),
        *sheet.ties,
        check(f"{charge.name} = on the form + outside", charge.amount, accounted),
    ]
    reasons = basis.draft_reasons()
    if failed := [one.failure for one in checks if one.is_fault]:
        reasons.insert(0, f"The form's arithmetic fails: {some(failed)}.")
    notes = [] if basis.ends_quarter else [f"{basis.date} is not the last business day of a quarter."]
    notes += [f"The return breaks the validation rule {one.failure}." for one in checks if one.is_warning]
    notes += [found.message for found in results.findings if found.code in _GAPS_IN_THE_CHARGE]
    runs = sorted(basis.used.values(), key=lambda run: run.date, reverse=True)
    approvals = [basis.record.approval(run) for run in runs]
    return Return(
        form=name,
        title=form.title,
        entity=results.entity,
        date=basis.date,
        currency=results.currency,
        unit=results.currency if sheet.scale == 1 else f"{results.currency} thousands",
        draft=bool(reasons),
        draft_reasons=reasons,
        cells=sheet.cells,
        blanks=sheet.blanks,
        checks=checks,
        reconciliation=Tie(
            source=source, on_form=on_form, outside=sheet.outside, charge=charge.amount, name=charge.name
        ),
        notes=[*notes, *filter(None, [results.data_note]), *sheet.notes],
        runs=[
            CitedRun(date=run.date, version=run.version, seal=run.seal, approved_by=approval and approval.approver)
            for run, approval in zip(runs, approvals)
        ],
        tables=sheet.tables,
        findings=[*sheet.findings, *_unused(basis, sheet, name)],
        supplied=sheet.supplied,
    )
