"""The module COREP_FRTB: C 90.00, and C 91.00 (MKR ASA SUM), the summary of the standardised approach."""

from regcap.capital.frtb import DRC, RRAO, SBM
from regcap.returns import thresholds
from regcap.returns.basis import Basis
from regcap.returns.charges import ADD_ON_GROUPS
from regcap.returns.eba import eba_table
from regcap.returns.eba.entries import Entries, require_european
from regcap.returns.sheet import Numbers, Sheet
from regcap.rules.averages import RWA_PER_CHARGE
from regcap.rules.frtb.names import FRTB, MEASURES, SCENARIOS
from schemas.findings import Finding, InputError, error, info, warning
from schemas.frtb import Frtb, StandardisedApproach
from schemas.results import Amount, Results

TABLE, TOTAL, CHARGE = "C 91.00", "0010", "0190"
_ROWS = {
    **{"GIRR": "0020", "CSR_NS": "0030", "CSR_SNC": "0040", "CSR_SC": "0050", "EQ": "0060", "COMM": "0070"},
    **{"FX": "0080", "DRC_NS": "0090", "DRC_SNC": "0100", "DRC_SC": "0110"},
    **{"RRAO_1_PERCENT": "0120", "RRAO_01_PERCENT": "0130"},
}
_SCENARIO_COLUMNS = dict(
    zip(
        SCENARIOS,
        (("0040", "0050", "0060", "0070"), ("0080", "0090", "0100", "0110"), ("0120", "0130", "0140", "0150")),
    )
)
"""Delta, vega, curvature and their total."""


def fill(basis: Basis) -> Sheet:
    """Return C 90.00 and C 91.00, filled in from a run under the FRTB or from a parallel run."""
    require_european(basis, "COREP")
    if (frtb := basis.results.frtb) is None:
        message = (
            f"The run of {basis.date} has no FRTB charge. It needs the framework frtb, or parallel = true "
            "under [frtb]. Set one and restate the day, or for Basel 2.5 use --form corep-of."
        )
        raise InputError(error("no_frtb", message, file="regcap.toml", column="capital.framework"))
    thresholds.add_table(basis, sheet := Sheet())
    if frtb.standardised is None:
        message = f"{TABLE} is marked as not reported, as the run takes the simplified approach. See --form corep-of."
        sheet.findings.append(info("not_reported", message))
    else:
        _entries(frtb.standardised).write(basis, sheet, otherwise=0.0)
        sheet.notes += relief_notes(frtb)
        sheet.notes.append(f"Column {CHARGE} is under the {frtb.standardised.sbm.scenario} correlations, which decide.")
    sheet.findings += rules_findings(frtb)
    if has_models := basis.results.internal_models is not None:
        sheet.notes.append(f"{TABLE} is of every book, the modelled desks too. For the charge, use --form corep-c95.")
    if basis.results.framework == FRTB and not has_models:
        sheet.placed, sheet.outside = (SBM, DRC, RRAO), add_ons(basis.results)
    else:
        name = "The standardised charge of every book" if has_models else "The parallel run's FRTB charge"
        sheet.charge = Amount(name=name, amount=frtb.total)
        if frtb.simplified:
            sheet.outside = [Amount(name="Simplified approach", amount=frtb.simplified.total)]
        if frtb.transitional_multiplier != 1:
            relief = frtb.total * (1 - 1 / frtb.transitional_multiplier)
            sheet.outside.append(Amount(name="Transitional multiplier", amount=relief))
    return sheet


def rules_findings(frtb: Frtb) -> list[Finding]:
    """Return a warning if the charge on an EU form follows other rules."""
    message = f"The charge follows the {frtb.rules} rules, whose buckets and weights are not all the EU's."
    return [warning("not_eu_rules", message, file="regcap.toml", column="frtb.rules")] * (frtb.rules != "eu")


def add_ons(results: Results) -> list[Amount]:
    """Return the add-ons in a run's charge, which no table of the FRTB has a cell for."""
    return [
        Amount(name=one.name, amount=one.amount) for one in results.capital.components if one.group in ADD_ON_GROUPS
    ]


def relief_notes(frtb: Frtb) -> list[str]:
    """Return how the EU's reliefs that scale the charge appear on a form."""
    scalar, notes = frtb.standardised.sbm.scalar if frtb.standardised else 1.0, []
    if scalar != 1:
        notes.append(f"The own funds requirements of the sensitivities-based method include the scalar of {scalar:g}.")
    if frtb.transitional_multiplier != 1:
        multiplier = frtb.transitional_multiplier
        notes.append(f"The figures are before the transitional multiplier of {multiplier:g}: see the reconciliation.")
    return notes


def _entries(approach: StandardisedApproach) -> Entries:
    entries = Entries(eba_table(TABLE))
    for bucket in (one for one in approach.buckets if one.measure == "delta"):
        sums = (bucket.positive, bucket.negative, bucket.positive + bucket.negative)
        entries.add((TOTAL, _ROWS[bucket.risk_class]), ("0010", "0020", "0030"), sums)
    for name, measures in approach.classes.items():
        for scenario, columns in _SCENARIO_COLUMNS.items() if isinstance(measures, dict) else ():
            assert isinstance(measures, dict)
            charges = [getattr(measures[one], scenario) if one in measures else 0.0 for one in MEASURES.values()]
            entries.add((TOTAL, _ROWS[name]), columns, [*charges, sum(charges)])
    for default in approach.default_buckets:
        entries.add([_ROWS[default.risk_type]], ("0160", "0170"), (default.gross_long, -default.gross_short))
    for residual in approach.residual:
        entries.add([_ROWS[residual.risk_type]], ["0180"], [residual.notional])
    for name, charge in approach.parts().items():
        entries.add((TOTAL, _ROWS[name]), [CHARGE], [charge])
        entries.add([TOTAL], ["0200"], [RWA_PER_CHARGE * charge])
    entries.leave("r0110c0090", "The EBA opens this cell, though default risk has no vega.")
    return entries


def on_form(numbers: Numbers) -> tuple[str, float]:
    """Return where the form states its charge, and that charge."""
    return f"{TABLE}, row {TOTAL}, column {CHARGE}", numbers(TABLE, TOTAL, CHARGE)
