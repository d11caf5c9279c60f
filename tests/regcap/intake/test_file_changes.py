"""How one file differs from another."""

import io

import pandas as pd
import pytest

from regcap.intake.file_changes import MOST_LISTED, file_changes
from schemas.files import FileConventions

OLD = pd.DataFrame({"id": ["a", "b", "c"], "book": ["X", "X", "Y"], "quantity": [1.5, 2.5, 3.5]})


def written(table, kind):
    file = io.BytesIO()
    if kind in ("excel", "parquet"):
        getattr(table, f"to_{kind}")(file, index=False)
        return file.getvalue()
    return table.to_csv(index=False, sep=kind).encode()


def compared(old, new):
    return file_changes(old, new, "a.csv", FileConventions())


def listed(old, new):
    return [(one.change, one.key, one.column, one.before, one.after) for one in compared(old, new).listed]


@pytest.mark.parametrize("kind", [",", ";", "excel", "parquet"])
def test_rows_are_paired_in_any_order_and_format(kind):
    new = pd.DataFrame({"quantity": [4.5, -2.5, 1.5], "id": ["d", "b", "a"], "book": ["Y", "X", "X"], "note": "n"})
    assert listed(written(OLD, kind), written(new, kind)) == [
        ("column added", "", "note", None, None),
        ("row removed", "c", None, "c, Y, 3.5", None),
        ("changed", "b", "quantity", "2.5", "-2.5"),
        ("row added", "d", None, None, "4.5, d, Y, n"),
    ]


def test_a_repeated_row_a_title_and_an_emptied_file_are_differences():
    old = written(OLD, ",")
    assert compared(old, old + b"a,X,1.5\n").added == 1
    assert listed(old, b"In thousands\n" + old) == [("changed", "above the header", None, "", "In thousands")]
    assert compared(old, b"id,book,quantity\n").removed == 3
    assert compared(old, b"other,things\n1,2\n").removed == 3
    assert compared(old, b"") is None


def test_the_list_is_cut_and_the_counts_are_whole():
    old = pd.DataFrame({"id": range(MOST_LISTED + 5), "quantity": 1})
    found = compared(written(old, ","), written(old.assign(quantity=2), ","))
    assert (found.changed, len(found.listed), found.is_whole) == (MOST_LISTED + 5, MOST_LISTED, False)
