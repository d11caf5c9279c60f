"""COREP C 95.00 (MKR AIMA SUM): the summary of the FRTB's internal models."""

from collections.abc import Iterator

from regcap.capital.internal_models.lines import GROUPS
from regcap.returns.basis import Basis
from regcap.returns.corep_frtb import add_ons, relief_notes, rules_findings
from regcap.returns.eba import SUMMARY, eba_table
from regcap.returns.eba.entries import Entries, require_european
from regcap.returns.sheet import Numbers, Sheet
from regcap.returns.validation_rules import Address, Rule, validate
from regcap.rules.averages import RWA_PER_CHARGE
from regcap.rules.frtb.names import FRTB
from schemas.findings import InputError, error
from schemas.internal_models import Aggregate, BankBacktest
from schemas.results import Amount
from schemas.returns import FormCheck

TABLE, DESKS, TRANSFER_DESK, CHARGE = SUMMARY, "0010", "0020", "0190"
PLACED = tuple(key for key in GROUPS if key.startswith("ima_"))
"""The groups of the charge that the models' forms hold: all but the transitional multiplier."""
_RULES = (
    (("v22468_m", "v22469_m"), "c0030 = 1.5 + c0040 + c0050"),
    (("v22470_m", "v22471_m"), "c0110 = max(c0010 + c0070, c0020 + c0080) + max(c0090, c0100)"),
    (("v22472_m", "v22473_m"), "c0190 = min(c0110 + c0160 + c0170, c0180) + max(c0110 - c0120, 0)"),
    (("v22482_m", "v22483_m"), "c0150 * c0140 = 0.5 * c0130"),
    (("v22484_m", "v22485_m"), "c0160 = c0150 * max(c0120 - c0110, 0)"),
    (("v22705_s", "v22719_s"), "cell >= 0"),
)
"""The EBA's rules as they last stood, each with its code for either row."""


def fill(basis: Basis) -> Sheet:
    """Return C 95.00, filled in from a run under the FRTB or from a parallel run."""
    require_european(basis, TABLE)
    results, models = basis.results, basis.results.internal_models
    if results.frtb is None or models is None or models.aggregate is None or models.backtest is None:
        message = (
            f"The run of {basis.date} has no internal models of the FRTB. Name the desks under [frtb.internal_models] "
            "and restate the day. For a VaR model use --form corep-c24, and for the standardised approach corep-frtb."
        )
        raise InputError(error("form_does_not_apply", message, file="regcap.toml", column="frtb.internal_models.desks"))
    if (total := models.aggregate).risks_not_in_model:
        message = f"{TABLE} has no cell for the UK's risks not in the model, which this run has. Use --form pillar-3."
        raise InputError(error("form_does_not_apply", message, file="regcap.toml", column="frtb.rules"))
    sheet, entries = Sheet(findings=rules_findings(results.frtb)), Entries(eba_table(TABLE))
    for column, figure in _figures(total, models.backtest).items():
        entries.put(DESKS, column, figure)
    entries.leave(f"r{DESKS}c0065", "This is the supervisor's finding. Supply 1 if it recognises them, and else 0.")
    entries.leave(f"r{TRANSFER_DESK}", "The internal risk transfer desk stands alone. Run it apart, and supply this.")
    entries.write(basis, sheet)
    sheet.notes += [f"{TABLE} is in no filing module in force, so it has no xBRL-CSV package."]
    sheet.notes += relief_notes(results.frtb)
    if results.framework == FRTB:
        sheet.placed, sheet.outside = PLACED, add_ons(results)
    else:
        sheet.charge = Amount(name="The parallel run's FRTB charge", amount=total.total)
        if relief := total.total - before_relief(total):
            sheet.outside = [Amount(name="Transitional multiplier", amount=relief)]
    return sheet


def before_relief(total: Aggregate) -> float:
    """Return the total without the EU's transitional multiplier, for which no form has a cell."""
    return total.total / total.transitional_multiplier


def _figures(total: Aggregate, backtest: BankBacktest) -> dict[str, float]:
    return {
        "0010": total.imcc.latest,
        "0020": total.multiplier * total.imcc.average,
        "0030": total.multiplier,
        "0040": backtest.plus_factor,
        "0050": backtest.qualitative_add_on,
        "0060": backtest.exceptions,
        "0070": total.ses.latest,
        "0080": total.ses.average,
        "0090": total.drc.latest,
        "0100": total.drc.average,
        "0110": total.ima,
        "0120": total.sa_modelled,
        "0130": total.sa_amber_desks,
        "0140": total.sa_modelled_desks,
        "0150": total.k,
        "0160": total.surcharge,
        "0170": total.sa_outside,
        "0180": total.sa_all,
        CHARGE: before_relief(total),
        "0200": RWA_PER_CHARGE * before_relief(total),
    }


def checks(numbers: Numbers) -> Iterator[FormCheck]:
    """Yield the checks of each row that has a charge. Those of a supplied row only warn, as it may be rounded."""
    cells: dict[Address, float | None] = {
        address: numbers.get(TABLE, address.row, address.column) for address in eba_table(TABLE).open_cells("")
    }
    for place, row in enumerate((DESKS, TRANSFER_DESK)):
        for codes, formula in _RULES if numbers.filled(TABLE, row, CHARGE) else ():
            yield validate(Rule(codes[place], formula, f"r{row}", severity="warning" if place else "error"), cells)


def on_form(numbers: Numbers) -> tuple[str, float]:
    """Return where the form states its charge, and that charge."""
    return f"Row {DESKS}, column {CHARGE}", numbers(TABLE, DESKS, CHARGE)
