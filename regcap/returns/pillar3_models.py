"""Pillar 3, EU MR2: market risk under the FRTB's internal models."""

from collections.abc import Iterator
from statistics import median

from regcap.returns.basis import Basis
from regcap.returns.corep_models import before_relief
from regcap.returns.sheet import Figure, Numbers, Sheet, Unknown, check, headings
from regcap.rules.frtb.internal_models import ALL
from regcap.rules.frtb.names import FRTB
from schemas.internal_models import Aggregate, Averaged, BankBacktest
from schemas.returns import FormCheck, Layout

TABLE = "MR2 (AIMA)"
_CLASSES = {"2": "interest_rate", "3": "equity", "4": "commodity", "5": "fx", "6": "credit_spread"}
_MEASURES = {
    "1": "Unconstrained expected shortfall measure (UES)",
    "2": "UES: interest rate",
    "3": "UES: equity",
    "4": "UES: commodity",
    "5": "UES: foreign exchange",
    "6": "UES: credit spread",
    "7": "Sum of the UES of the risk factor categories",
    "8": "Expected shortfall measure (ES)",
    "9": "Stress scenario risk measure (SS)",
    "10": "Default risk charge (DRC)",
}
_REQUIREMENTS = {
    "11": "PLA add-on",
    "12": "AIMA + PLA add-on",
    "13": "ASA for desks that may not use the AIMA",
    "14": "AIMA less ASA, for the AIMA desks",
    "15": "ASA for all desks",
    "16": "Total",
}
_NOW = {"a": "latest", "b": "average", "c": "high", "d": "low"}
_THEN = {"f": "latest", "g": "average"}
_LAYOUT = Layout(
    name=TABLE,
    title="Market risk under the alternative internal model approach",
    rows=[*headings(_MEASURES, "Risk components"), *headings(_REQUIREMENTS, "Own funds requirements", totals=["16"])],
    columns=[
        *headings(
            {"a": "Most recent", "b": "Mean", "c": "Highest", "d": "Lowest", "e": "Back-testing overshootings"},
            "Current quarter",
        ),
        *headings({"f": "Most recent", "g": "Mean"}, "Previous quarter"),
    ],
)
_NO_DESK = Unknown("No desk is in the models.")
_NOT_GIVEN = Unknown("Some days of the period have no such figure on record. See the notes.")


def add_table(basis: Basis, total: Aggregate, backtest: BankBacktest, sheet: Sheet) -> None:
    """Add MR2 to the sheet."""
    sheet.tables.append(_LAYOUT)
    quarters = ((total, _NOW), (_previous(basis), _THEN))
    for row in _LAYOUT.rows:
        for quarter, columns in quarters:
            for column, statistic in columns.items():
                if row.code in _MEASURES or statistic == "latest":
                    sheet.put(row.code, column, _figure(quarter, row.code, statistic))
            if (row.code, columns) == ("1", _NOW):
                sheet.put("1", "e", backtest.exceptions if total.imcc.days_averaged else _NO_DESK, "count")
    sheet.notes.append(
        f"In {TABLE} the means, highs and lows are of 60 business days, and for default risk of 12 weeks. None has the "
        f"multiplier of {total.multiplier:g}, which row 12 includes."
    )
    if (days := _measures(total)["1"].days_averaged if total.shortfalls else 0) < total.imcc.days_averaged:
        sheet.notes.append(
            f"Only {days} of the {total.imcc.days_averaged} days have the expected shortfall by class, so rows 1 to 7 "
            "have no mean, high or low. The days of internal_models/history.csv give only rows 8 to 10."
        )
    if total.risks_not_in_model:
        sheet.notes.append(f"Rows 12 and 14 include {total.risks_not_in_model:,.2f} for risks not in the model.")


def _previous(basis: Basis) -> Aggregate | Unknown:
    """Return the total of the previous quarter's end, where that was the reported charge."""
    if not basis.has_run(end := basis.previous_quarter_end):
        return Unknown(f"There is no run of {end}, the previous quarter end, in this currency.")
    results = basis.read(end)
    if results.framework != FRTB or results.internal_models is None or results.internal_models.aggregate is None:
        return Unknown(f"The charge of {end}, the previous quarter end, was not that of these models.")
    basis.rest_on(end)
    return results.internal_models.aggregate


def _measures(total: Aggregate) -> dict[str, Averaged]:
    shortfalls = {row: total.shortfalls[name] for row, name in {"1": ALL, **_CLASSES, "7": "sum"}.items()}
    return shortfalls | {"8": total.imcc, "9": total.ses, "10": total.drc}


def _figure(total: Aggregate | Unknown, row: str, statistic: str) -> Figure:
    if isinstance(total, Unknown):
        return total
    if row in _REQUIREMENTS:
        over = total.ima - total.sa_modelled
        figures = total.surcharge, total.ima + total.surcharge, total.sa_outside, over, total.sa_all
        return dict(zip(_REQUIREMENTS, (*figures, before_relief(total))))[row]
    if not total.shortfalls:
        return _NO_DESK
    measure = _measures(total)[row]
    # A mean of fewer days would pass for that of the period.
    is_short = int(row) < 8 and measure.days_averaged < total.imcc.days_averaged
    return _NOT_GIVEN if is_short and statistic != "latest" else float(getattr(measure, statistic))


def checks(numbers: Numbers) -> Iterator[FormCheck]:
    """Yield the checks of the table's own arithmetic."""

    def cell(row: int, column: str) -> float:
        return numbers(TABLE, str(row), column)

    for column in (one for one in "abfg" if numbers.filled(TABLE, "7", one)):
        classes = sum(cell(int(row), column) for row in _CLASSES)
        yield check(f"{TABLE} {column}: 7 = sum of 2 to 6", cell(7, column), classes)
        yield check(f"{TABLE} {column}: 8 = (1 + 7) ÷ 2", cell(8, column), (cell(1, column) + cell(7, column)) / 2)
    for row in (int(one) for one in _MEASURES if numbers.filled(TABLE, one, "b")):
        mean = cell(row, "b")
        yield check(f"{TABLE} {row}: d ≤ b ≤ c", mean, median([cell(row, "d"), mean, cell(row, "c")]))
    for column in (one for one in "af" if numbers.filled(TABLE, "16", one)):
        worked = min(cell(12, column) + cell(13, column), cell(15, column)) + max(cell(14, column), 0.0)
        yield check(f"{TABLE} {column}: 16 = min(12 + 13, 15) + max(14, 0)", cell(16, column), worked)


def on_form(numbers: Numbers) -> tuple[str, float]:
    """Return where the table states the charge, and that charge."""
    return f"{TABLE} row 16", numbers(TABLE, "16", "a")
