"""The workbook's formulas, from the ten-day shortfalls and the daily figures to the total."""

from typing import Any, NamedTuple

from regcap.capital.frtb import TRANSITIONAL
from regcap.capital.internal_models import lines
from regcap.rules.averages import AVERAGE_DAYS, RWA_PER_CHARGE
from regcap.rules.frtb.internal_models import ALL, BASE_MULTIPLIER, CLASSES, YEAR, traffic_light
from regcap.rules.frtb.shortfall import HORIZONS, STEPS
from schemas.internal_models import SETS, Aggregate, BankBacktest, BankException, InternalModels
from schemas.results import SERIES
from schemas.sheet import Formula, Table

TOTAL, SHORTFALL, DAYS = "IMA", "IMA shortfall", "IMA days"
_PNL, _LEFT_OUT, _FLAG = (dict(zip(SERIES, columns)) for columns in ("CD", "EF", "GH"))
_IMCC, _SES, _DRC, _WEIGHT = "IJKL"


class Sheets(NamedTuple):
    """The sheets that have formulas, and the cell of each line of the charge."""

    tables: dict[str, Table]
    cells: dict[str, str]


class _Lines:
    def __init__(self) -> None:
        self.rows: list[list[Any]] = []

    def add(self, name: str, amount: float, formula: str | None, source: str = "") -> str:
        """Add a line, and return the cell of its figure. Without a formula it is an input."""
        self.rows.append([name, Formula(f"={formula}", amount) if formula else amount, amount, source])
        return f"B{len(self.rows) + 1}"


def total_sheets(models: InternalModels | None) -> Sheets:
    """Return the total, and the two sheets that it reads."""
    if models is None or (total := models.aggregate) is None or models.backtest is None:
        return Sheets({}, {})
    own, shortfall = _Lines(), _shortfall(models)
    cells = _total(own, total, *_modelled(own, models, total, models.backtest, len(shortfall.rows)))
    header = [f"Line ({models.currency})", "Calculated", "As reported", "From"]
    tables = {TOTAL: Table(header, own.rows, is_read=True), SHORTFALL: shortfall, DAYS: _days(models, models.backtest)}
    return Sheets(tables, {key: f"{TOTAL}!{cell}" for key, cell in cells.items()})


def _shortfall(models: InternalModels) -> Table:
    """Three rows for all classes together, then three for each class. The last of each has the scaled figure."""
    found = ({ALL: models.all} if models.all else {}) | {CLASSES[name]: one for name, one in models.classes.items()}
    rows: list[list[Any]] = []
    for title, one in found.items():
        for name, words in SETS.items():
            row = len(rows) + 2
            cascade = "+".join(f"{step:g}*MAX({column}{row},0)^2" for step, column in zip(STEPS, "CDEFG"))
            figures = [*getattr(one.by_horizon, name), Formula(f"=SQRT({cascade})", getattr(one, name))]
            rows.append(["All classes" if title == ALL else title, words, *figures, None, None])
        ratio = Formula(f"=IF(H{row - 1}=0,1,MAX(1,H{row - 2}/H{row - 1}))", one.ratio)
        rows[-1][-2:] = ratio, Formula(f"=H{row}*I{row}", one.es)
    by_horizon = (f"Ten-day ES, horizons from {days} days" for days in HORIZONS)
    return Table([f"Class ({models.currency})", "Set", *by_horizon, "ES", "Ratio", "Scaled ES"], rows, is_read=True)


def _left_out(entry: BankException | None, pnl: float | None, var: float | None) -> str | None:
    """Return why a day that the figures alone would count is no exception."""
    if entry:
        return "waived" if entry.waived else None
    return "not due, or no desk at risk" if pnl is None or var is None or -pnl > var else None


def _days(models: InternalModels, backtest: BankBacktest) -> Table:
    days, rows = models.days, []
    register = {(one.date, one.series): one for one in backtest.exception_register}
    for place, date in enumerate(days.dates):
        row, pnl = place + 2, [getattr(days, series)[place] for series in SERIES]
        left_out: list[str | None] = [None, None]
        flags: list[Formula | None] = [None, None]
        for side, series in enumerate(SERIES if place >= max(len(days.dates) - YEAR, 1) else ()):
            entry, loss, var = register.get((date, series)), f"{_PNL[series]}{row}", f"B{row - 1}"
            left_out[side] = _left_out(entry, pnl[side], days.var_99[place - 1])
            counts = f"IF(COUNT({loss})+COUNT({var})<2,1,IF(-{loss}>{var},1,0))"
            if entry and entry.standing:
                counts = "1"
            flag = f"=IF(COUNTA({_LEFT_OUT[series]}{row})>0,0,{counts})"
            flags[side] = Formula(flag, int(entry is not None and not entry.waived))
        charges = days.imcc[place], days.ses[place], days.drc[place], days.drc_weights.get(date)
        rows.append([date, days.var_99[place], *pnl, *left_out, *flags, *charges])
    amounts = [f"{name} ({models.currency})" for name in ("VaR at 99%", "Hypothetical P&L", "Actual P&L")]
    tests = [f"{series.capitalize()} {what}" for what in ("left out", "exception") for series in SERIES]
    charged = [f"{name} ({models.currency})" for name in ("IMCC", "SES", "Default risk")]
    return Table(["Date", *amounts, *tests, *charged, "Weight in the 12 weeks"], rows, is_read=True)


def _modelled(
    own: _Lines, models: InternalModels, total: Aggregate, backtest: BankBacktest, shortfalls: int
) -> tuple[dict[str, str], str]:
    """Add the lines of the modelled charge. Return the cell of each, and that of their sum."""
    last, is_used = len(models.days.dates) + 1, total.imcc.days_averaged > 0

    def days(column: str, count: int = last) -> str:
        return f"'{DAYS}'!{column}{max(last - count + 1, 2)}:{column}{last}"

    def term(name: str, amount: float, formula: str, source: str) -> str:
        return own.add(name, amount, *((formula, source) if is_used else (None, "No desk is in the models")))

    def mean(name: str, amount: float, column: str) -> str:
        cells = days(column, AVERAGE_DAYS)
        return term(f"{name}, average", amount, f"SUM({cells})/COUNT({cells})", f"The last {AVERAGE_DAYS} days")

    counts = [
        own.add(f"Exceptions, {series} P&L", getattr(backtest, series), f"SUM({days(_FLAG[series], YEAR)})", DAYS)
        for series in SERIES
    ]
    count, steps = own.add("Exceptions that count", backtest.exceptions, f"MAX({','.join(counts)})"), "0"
    for least in range(1, YEAR):
        if (factor := traffic_light(least)[1]) != traffic_light(least - 1)[1]:
            steps = f"IF({count}>={least},{factor},{steps})"
    plus = own.add("Plus factor", backtest.plus_factor, steps)
    add_on = own.add("Qualitative add-on", backtest.qualitative_add_on, None, "The settings")
    multiplier = own.add("Multiplier", total.multiplier, f"{BASE_MULTIPLIER}+{plus}+{add_on}")
    # The first scaled figure is that of all classes, and the rest are the classes' own.
    imcc = term("IMCC, latest", total.imcc.latest, f"0.5*SUM('{SHORTFALL}'!J2:J{shortfalls + 1})", SHORTFALL)
    mean_imcc = mean("IMCC", total.imcc.average, _IMCC)
    ses = term("SES, latest", total.ses.latest, f"'{DAYS}'!{_SES}{last}", DAYS)
    mean_ses = mean("SES", total.ses.average, _SES)
    drc = term("Default risk, latest", total.drc.latest, f"'{DAYS}'!{_DRC}{last}", DAYS)
    weighted = f"SUMPRODUCT({days(_DRC)}*{days(_WEIGHT)})"
    mean_drc = term("Default risk, average", total.drc.average, weighted, "12 weeks, each of which counts alike")
    latest = own.add("IMCC + SES, latest", total.latest, f"{imcc}+{ses}")
    averaged = own.add(
        "Multiplier × average IMCC + average SES", total.averaged, f"{multiplier}*{mean_imcc}+{mean_ses}"
    )
    amounts = {line.key: line.amount for line in lines.components(total, "basel")}
    formulas = {
        lines.IMCC: f"IF({latest}>{averaged},{imcc},{multiplier}*{mean_imcc})",
        lines.SES: f"IF({latest}>{averaged},{ses},{mean_ses})",
        lines.DRC: f"MAX({drc},{mean_drc})",
        lines.NOT_IN_MODEL: None,
    }
    cells = {
        key: own.add(lines.GROUPS[key].title, amounts[key], formula, "As charged")
        for key, formula in formulas.items()
        if key in amounts
    }
    return cells, own.add("IMA", total.ima, "+".join(cells.values()))


def _total(own: _Lines, total: Aggregate, cells: dict[str, str], ima: str) -> dict[str, str]:
    """Add the steps from the modelled charge to the total, and return the cell of every line of the charge."""
    modelled = own.add("SA(G)", total.sa_modelled, None, "Standardised, the modelled desks together")
    outside = own.add("SA(U)", total.sa_outside, None, "Standardised, all other books together")
    whole = own.add("SA(all)", total.sa_all, None, "The sheet FRTB, before any transitional multiplier")
    amber = own.add("SA of the amber desks", total.sa_amber_desks, None, "Each alone; see IMA desks")
    both = own.add("SA of the modelled desks", total.sa_modelled_desks, None, "Each alone; see IMA desks")
    k = own.add("k", total.k, f"IF({both}=0,0,0.5*{amber}/{both})")
    surcharge = own.add("Surcharge", total.surcharge, f"{k}*MAX(0,{modelled}-{ima})")
    cap = own.add("Cap", total.cap, f"MIN(0,{whole}-({ima}+{surcharge}+{outside}))")
    excess = own.add("Excess", total.excess, f"MAX(0,{ima}-{modelled})")
    cells = cells | {lines.SURCHARGE: surcharge, lines.OUTSIDE: outside, lines.CAP: cap, lines.EXCESS: excess}
    summed = f"{ima}+{surcharge}+{outside}+{cap}+{excess}"
    if (factor := total.transitional_multiplier) != 1:
        cell = own.add("Transitional multiplier", factor, None, "The settings")
        cells[TRANSITIONAL] = own.add("Its relief", total.total - total.total / factor, f"({cell}-1)*({summed})")
        summed += f"+{cells[TRANSITIONAL]}"
    own.add("Risk-weighted assets", total.rwa, f"{RWA_PER_CHARGE}*{own.add('Total', total.total, summed)}")
    return cells
