"""Works out a workbook's formulas from its plain cells alone. It knows only the FRTB's sheets' functions."""

import math
import re
from functools import cache

import numpy as np

_TOKEN = re.compile(r"""("[^"]*")|(?:('[^']+'|[A-Za-z]+)!)?(?<![\w.])([A-Z]\d+(?::[A-Z]\d+)?)|(\^)|(?<![<>])(=)""")


def _flat(arguments):
    return [value for argument in arguments for value in np.ravel(argument).tolist()]


_FUNCTIONS = {
    "ABS": abs,
    "COUNT": int,
    "COUNTA": int,
    "SQRT": lambda cell: np.float64(math.sqrt(cell)),
    "IF": lambda test, yes, no: yes if test else no,
    "MAX": lambda *cells: max(_flat(cells)),
    "MIN": lambda *cells: min(_flat(cells)),
    "SUM": lambda *cells: sum(_flat(cells)),
    "SUMPRODUCT": lambda cells: cells.sum(),
    "SUMSQ": lambda cells: (cells**2).sum(),
    "SUMIF": lambda cells, test: cells[{">0": cells > 0, "<0": cells < 0}[test]].sum(),
}


def calculator(workbook):
    """Return a function of a sheet's name and a cell or range, for a workbook that openpyxl read with its formulas."""

    def python(token):
        text, sheet, cells, power, _ = token.groups()
        if cells:
            is_counted = token.string[: token.start()].endswith(("COUNT(", "COUNTA("))
            return f"{'filled' if is_counted else 'at'}({repr(sheet.strip(chr(39))) if sheet else 'here'}, '{cells}')"
        return text or ("**" if power else "==")

    def filled(sheet, cells):
        rows = workbook[sheet][cells] if ":" in cells else [[workbook[sheet][cells]]]
        return sum(cell.value is not None for row in rows for cell in row)

    @cache
    def at(sheet, cells):
        if ":" in cells:
            return np.array([at(sheet, cell.coordinate) for row in workbook[sheet][cells] for cell in row], dtype=float)
        cell = workbook[sheet][cells]
        if cell.data_type != "f":
            return np.float64(cell.value or 0)
        with np.errstate(invalid="ignore"):  # The branch of an IF that is not taken may divide by zero.
            return eval(_TOKEN.sub(python, cell.value[1:]), {**_FUNCTIONS, "at": at, "filled": filled, "here": sheet})

    return at
