"""The tables of market risk in the module COREP_OF, which a bank merges into its own package."""

from regcap.capital.frtb import SIMPLIFIED
from regcap.capital.standardised.measure import with_options
from regcap.returns import commodities, corep, cva, equities, foreign_exchange, traded_debt
from regcap.returns.basis import Basis
from regcap.returns.eba.entries import require_european
from regcap.returns.held import Held
from regcap.returns.sheet import Numbers, Sheet, check
from regcap.rules.frtb.names import FRTB
from schemas.findings import InputError, error, info, warning
from schemas.results import Amount
from schemas.standardised import CHARGE_NAMES, Charged, Standardised

_STANDARDISED = {"interest_rate": traded_debt, "equity": equities, "fx": foreign_exchange, "commodity": commodities}
_CHARGE_COLUMNS = {"C 18.00": "0060", "C 21.00": "0060", "C 22.00": "0090", "C 23.00": "0060", corep.TABLE: "0120"}
"""Where row 0010 of each table states its own funds requirement."""
_MODELLED = ("model", "irc", "crm")


def fill(basis: Basis) -> Sheet:
    """Return those of C 18.00 and C 21.00 to C 25.01 that the run has a charge for."""
    require_european(basis, "COREP")
    results, sheet = basis.results, Sheet()
    if results.standardised and results.position_count:
        _add_standardised(basis, results.standardised, sheet)
    if has_model := basis.charges_var and basis.inputs.settings.as_of(basis.date).permission.books != []:
        corep.add_table(basis, sheet)
    if results.cva and results.cva.basic:
        cva.add_table(basis, results.cva.basic, sheet)
        sheet.notes.append("The charge for CVA risk is apart from the run's charge, and from its reconciliation.")
    elif results.cva:
        message = "C 25.01 is marked as not reported: it takes the basic approach, and the run has the method of 2011."
        sheet.findings.append(warning("not_reported", message, file="regcap.toml", column="cva.method"))
    if not sheet.tables:
        message = (
            f"The run of {basis.date}, under the framework {results.framework}, has no charge for C 18.00 or "
            "C 21.00 to C 25.01. For the FRTB use --form corep-frtb, and for its internal models corep-c95."
        )
        raise InputError(error("form_does_not_apply", message, file="regcap.toml", column="capital.framework"))
    absent = [name for name in _CHARGE_COLUMNS if all(one.name != name for one in sheet.tables)]
    if names := ", ".join(absent + ["C 25.01"] * (results.cva is None)):
        sheet.findings.append(info("not_reported", f"Marked as not reported, as the run has no such charge: {names}."))
    if results.regime != "crr":
        message = "The run is under Basel's text, whose standardised rates are not all the CRR's."
        sheet.findings.append(warning("not_eu_rules", message, file="regcap.toml", column="entity.regime"))
    sheet.outside = _outside(basis, has_model)
    sheet.charge = Amount(name="The run's charge", amount=results.capital.total)
    return sheet


def _add_standardised(basis: Basis, charge: Standardised, sheet: Sheet) -> None:
    """Add each table whose risk class has a line of working, and check it against the charge on record."""
    held, recorded = Held(basis, charge), with_options(charge)
    risk: Charged
    for risk in (one for one in CHARGE_NAMES if one in _STANDARDISED):
        if held.options(risk) or any(line.risk == risk for line in charge.workings):
            _STANDARDISED[risk].add_table(basis, held, sheet)
            table = _STANDARDISED[risk].TABLE
            stated = Numbers(sheet.cells)(table, "0010", _CHARGE_COLUMNS[table])
            sheet.ties.append(check(f"{table} = the run's charge for {CHARGE_NAMES[risk]}", stated, recorded[risk]))
    if basis.results.framework == FRTB:
        sheet.notes.append("C 18.00 to C 23.00 are before the simplified approach's scaling: see the reconciliation.")


def _outside(basis: Basis, has_model: bool) -> list[Amount]:
    """Return the parts of the run's charge that none of the tables holds."""
    results = basis.results
    computed = [f"standardised_{risk}" for risk in CHARGE_NAMES]
    outside = [
        Amount(name=part.name, amount=part.amount)
        for part in results.capital.components
        if not (part.key in computed or part.group == SIMPLIFIED or (has_model and part.group in _MODELLED))
    ]
    if results.framework == FRTB and results.frtb and results.frtb.simplified and results.standardised:
        scaling = results.frtb.simplified.total - results.standardised.total
        outside.insert(0, Amount(name="Scaling of the simplified approach", amount=scaling))
    return outside


def on_form(numbers: Numbers) -> tuple[str, float]:
    """Return where the tables state the charge for market risk, and that charge."""
    return "Row 0010 of C 18.00 to C 24.00", sum(numbers(name, "0010", code) for name, code in _CHARGE_COLUMNS.items())
