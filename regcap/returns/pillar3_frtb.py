"""Pillar 3 under the FRTB: EU MR1 for the standardised approach, MR2 for the models and MR3 for the simplified."""

from collections.abc import Iterator, Mapping

from regcap.capital.frtb import DRC, RRAO, SBM, SIMPLIFIED
from regcap.returns import pillar3_models
from regcap.returns.basis import Basis
from regcap.returns.corep_frtb import add_ons, relief_notes
from regcap.returns.corep_models import PLACED
from regcap.returns.sheet import NO_SECURITISATIONS, Figure, Numbers, Sheet, Unknown, check, headings
from schemas.frtb import Frtb, SimplifiedApproach
from schemas.returns import FormCheck, Layout
from schemas.standardised import Standardised

ASA, SSA = "MR1 (ASA)", "MR3 (SSA)"
_SENSITIVITIES = {
    "1": "General interest rate risk (GIRR)",
    "2": "Equity risk (EQU)",
    "3": "Commodity risk (COM)",
    "4": "Foreign exchange risk (FX)",
    "5": "Credit spread risk for non-securitisations (CSR)",
    "6": "Credit spread risk for securitisations outside the correlation trading portfolio (non-ACTP CSR)",
    "7": "Credit spread risk for securitisations in the correlation trading portfolio (ACTP CSR)",
}
_DEFAULT = {
    "8": "Non-securitisations",
    "9": "Securitisations outside the correlation trading portfolio (non-ACTP)",
    "10": "Securitisations in the correlation trading portfolio (ACTP)",
}
_ASA = Layout(
    name=ASA,
    title="Market risk under the alternative standardised approach",
    rows=[
        *headings(_SENSITIVITIES, "Sensitivities-based method"),
        *headings(_DEFAULT, "Default risk"),
        *headings({"11a": "Exotic underlyings", "11b": "Other residual risks"}, "Residual risk"),
        *headings({"12": "Total"}, totals=["12"]),
    ],
    columns=headings({"a": "Own funds requirements"}),
)
_PARTS = (
    *("GIRR", "EQ", "COMM", "FX", "CSR_NS", "CSR_SNC", "CSR_SC"),
    *("DRC_NS", "DRC_SNC", "DRC_SC", "RRAO_1_PERCENT", "RRAO_01_PERCENT"),
)
"""What each row of MR1 holds."""
_SSA_ROWS = {
    "1": "Interest rate risk (general and specific)",
    "2": "Equity risk (general and specific)",
    "3": "Commodity risk",
    "4": "Foreign exchange risk",
    "5": "Securitisation (specific risk)",
    "6": "Total",
}
_SSA = Layout(
    name=SSA,
    title="Own funds requirements for market risk under the simplified standardised approach",
    rows=headings(_SSA_ROWS, totals=["6"]),
    columns=[
        *headings({"a": "Outright products"}),
        *headings({"b": "Simplified approach", "c": "Delta-plus approach", "d": "Scenario approach"}, "Options"),
    ],
)
_CLASS_OF_ROW = {"1": "interest_rate", "2": "equity", "3": "commodity", "4": "fx"}


def fill(basis: Basis, frtb: Frtb) -> Sheet:
    """Return the tables of the approach in force."""
    results, models = basis.results, basis.results.internal_models
    notes = ["The layout is that of the EBA's draft of framework 4.4.", *relief_notes(frtb)]
    sheet = Sheet(notes=notes, placed=(SBM, DRC, RRAO, SIMPLIFIED, *PLACED), outside=add_ons(results))
    if models and models.aggregate and models.backtest:
        _fill_standardised(models.aggregate.sa_outside_parts, models.aggregate.sa_outside, sheet)
        sheet.notes.append(f"{ASA} is of the books and positions that are outside the models.")
        pillar3_models.add_table(basis, models.aggregate, models.backtest, sheet)
    elif frtb.standardised:
        _fill_standardised(frtb.standardised.parts(), frtb.standardised.total, sheet)
    else:
        assert frtb.simplified and results.standardised
        _fill_simplified(frtb.simplified, results.standardised, sheet)
    return sheet


def _fill_standardised(parts: Mapping[str, float], total: float, sheet: Sheet) -> None:
    sheet.tables.append(_ASA)
    for row, figure in zip(_ASA.rows, [*(parts.get(name, 0.0) for name in _PARTS), total]):
        sheet.put(row.code, "a", figure)


def _fill_simplified(approach: SimplifiedApproach, unscaled: Standardised, sheet: Sheet) -> None:
    sheet.tables.append(_SSA)
    sheet.notes.append("Each figure includes its risk class's scaling factor.")
    classes, figures = {one.name: one for one in approach.classes}, dict[str, tuple[float, float]]()
    for row, name in _CLASS_OF_ROW.items():
        factor, outright = approach.scalar * classes[name].scalar, getattr(unscaled, name)
        figures[row] = factor * outright, factor * (classes[name].unscaled - outright)
    figures["6"] = sum(one[0] for one in figures.values()), sum(one[1] for one in figures.values())
    unused = Unknown("Options are charged by delta-plus.")
    for row in _SSA_ROWS:
        line: list[Figure] = [NO_SECURITISATIONS] * 4
        if row in figures:
            line = [figures[row][0], unused, figures[row][1], unused]
        for column, figure in zip("abcd", line):
            sheet.put(row, column, figure)


def checks(numbers: Numbers) -> Iterator[FormCheck]:
    """Yield the checks of the tables' totals."""
    for layout in (one for one in (_ASA, _SSA) if one.name in numbers.tables):
        *parts, total = (row.code for row in layout.rows)
        for column in (one.code for one in layout.columns if numbers.filled(layout.name, total, one.code)):
            worked = sum(numbers(layout.name, row, column) for row in parts)
            rule = f"{layout.name} {column}: {total} = sum of 1 to {parts[-1]}"
            yield check(rule, numbers(layout.name, total, column), worked)
    if (models := pillar3_models.TABLE) in numbers.tables:
        yield check(f"{ASA} 12 = {models} 13", numbers(ASA, "12", "a"), numbers(models, "13", "a"))
        yield from pillar3_models.checks(numbers)


def on_form(numbers: Numbers) -> tuple[str, float]:
    """Return where the table states the charge, and that charge."""
    if pillar3_models.TABLE in numbers.tables:
        return pillar3_models.on_form(numbers)
    if ASA in numbers.tables:
        return f"{ASA} row 12", numbers(ASA, "12", "a")
    return f"{SSA} row 6", sum(numbers(SSA, "6", column) for column in "abcd")
