"""The issuers, the matrix and the spreads of credit/, as files."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest

from regcap.capital.credit.exposure_scale import scale_of
from regcap.capital.frameworks import TABLES
from regcap.credit.names import state_of
from regcap.intake.credit import read_credit
from regcap.intake.delivery import Delivery
from regcap.intake.tables import read_tables
from regcap.starter.setup import start_workspace
from regcap.workspace import Workspace
from tests.support.credit import ISSUERS, SPREADS, TRANSITIONS, write_credit

FIRST, DAY = dt.date(2024, 6, 3), dt.date(2024, 6, 28)
NO_FACTORS = pd.DataFrame(columns=["factor", "kind"])
HEAD = "issuer,rating,recovery,correlation"
CHOUDHRY = """rating,Aaa,Aa,A,Baa,Ba,B,Caa,Default
Aaa,93.40,5.94,0.64,0,0.02,0,0,0
Aa,1.61,90.55,7.46,0.26,0.09,0.01,0,0.02
A,0.07,2.28,92.44,4.63,0.45,0.12,0.01,0
Baa,0.05,0.26,5.51,88.48,4.76,0.71,0.08,0.15
Ba,0.02,0.05,0.42,5.16,86.91,5.91,0.24,1.29
B,0,0.04,0.13,0.54,6.35,84.22,1.91,6.81
Caa,0,0,0,0.62,2.05,4.08,69.20,24.06
"""


def read(root, **files):
    (root / "regcap.toml").write_text('[entity]\nname = "Made-up"\ncurrency = "USD"\ncalendar = "weekdays"\n')
    write_credit(root, **files)
    delivery = Delivery(Workspace(root))
    return read_credit(delivery, FIRST, DAY), delivery.findings


def test_choudhrys_matrix(tmp_path):
    """An Introduction to Value-at-Risk (5th edition), chapter 8. Its last row sums to 100.01.

    Choudhry (ta-transition-matrix).
    """
    tables, findings = read(tmp_path, transitions=CHOUDHRY)
    entries = tables["transitions"].set_index(["rating", "end_rating"])["probability"]
    assert (entries["A", "Baa"], entries["A", "D"], entries["Baa", "D"], findings) == (4.63, 0, 0.15, [])
    scale = scale_of(tables["transitions"], DAY)
    assert entries.groupby("rating").sum()[scale.states[:-1]].tolist() == pytest.approx([100] * 6 + [100.01])
    two_years = [0.001446, 0.040342, 0.0237837594, 0.4117730754, 2.8790982262, 13.08761505, 41.0089773167, 100]
    assert 100 * (scale.transitions @ scale.transitions)[:, -1] == pytest.approx(two_years)
    assert [(found.code, "Caa 100.01" in found.message) for found in scale.findings] == [("matrix_rounded", True)]


@pytest.mark.parametrize(
    "matrix",
    [
        "rating,1,2,D,WR\n1,81,9,,10\n2,8,64,8,20\n",
        "From,1,nr,2,default,Total\n2,8%,20%,64%,8%,100%\nNR,0,100,0,0,100\n1,81,10,9,0,100\nD,0,0,0,100,100\n",
    ],
)
def test_withdrawn_ratings_are_shared_out_in_the_open(tmp_path, matrix):
    tables, findings = read(tmp_path, transitions=matrix)
    scale = scale_of(tables["transitions"], DAY)
    assert (scale.states, findings) == (["1", "2", "D"], [])
    assert scale.transitions == pytest.approx(np.array([[0.9, 0.1, 0], [0.1, 0.8, 0.1], [0, 0, 1]]))
    assert [found.code for found in scale.findings] == ["ratings_withdrawn"]


@pytest.mark.parametrize(
    ("file", "text", "code", "row", "column"),
    [
        ("issuers", f"{HEAD}\nX,A,40,0.2\nY,A,40,20\n", "out_of_range", 3, "correlation"),
        ("issuers", f"{HEAD}\nX,A,0.4,0.2\n", "looks_decimal", 2, "recovery"),
        ("issuers", f"{HEAD}\nX,A,140,0.2\n", "out_of_range", 2, "recovery"),
        ("issuers", f"{HEAD}\nX,,40,0.2\n", "blank", 2, "rating"),
        ("issuers", f"{HEAD}\n,A,40,0.2\n", "blank", 2, "issuer"),
        ("issuers", f"{HEAD}\nX  Y,A,40,0.2\nx y,BB,40,0.2\n", "conflict", 2, "issuer"),
        ("issuers", f"{HEAD},Liquidity Horizon\nX,A,40,0.2,1\n", "out_of_range", 2, "Liquidity Horizon"),
        ("issuers", f"{HEAD},liquidity_horizon\nX,A,40,0.2,4.5\n", "out_of_range", 2, "liquidity_horizon"),
        ("issuers", f"{HEAD},sector_loading\nX,A,40,0.2,0.3\n", "no_sector", 2, "sector"),
        ("issuers", f"{HEAD},sector,sector_loading\nX,A,40,0.5,S,0.8\n", "out_of_range", 2, "sector_loading"),
        ("issuers", f"{HEAD},recovery_deviation\nX,A,40,0.2,49\n", "out_of_range", 2, "recovery_deviation"),
        ("transitions", "rating,A,D\nA,0.99,0.01\n", "looks_decimal", 2, "rating"),
        ("transitions", "rating,A,D\nA,94,1\n", "row_sum", 2, "rating"),
        ("transitions", "rating,A,D,WR\nA,0,0,100\n", "row_sum", 2, "rating"),
        ("transitions", "rating,A,D\nA,101,-1\n", "out_of_range", 2, "D"),
        ("transitions", "rating,A,D\nA,99,1\nB,99,1\n", "unknown_rating", 3, "rating"),
        ("transitions", "rating,A,D\nA,99,1\nD,5,95\n", "default_left", 3, "rating"),
        ("transitions", "rating,A,D\nA,99,1\na,98,2\n", "conflict", 2, None),
        ("transitions", "rating,D,A\nA,1,99\n", "bad_ratings", None, "A"),
        ("transitions", "rating,A,AA,D\nA,98,1,1\n", "bad_ratings", None, "A"),
        ("transitions", None, "no_transitions", None, None),
        ("spreads", "rating,spread\nA,0.006\nBB,0.04\n", "bad_unit", 3, "spread"),
        ("spreads", "rating,spread\nA,60\na,70\n", "conflict", 2, "spread"),
    ],
)
def test_a_fault_is_named_by_file_row_and_column(tmp_path, file, text, code, row, column):
    found = read(tmp_path, **{file: text})[1][0]
    assert (found.severity, found.code) == ("error", code)
    assert (found.file, found.row, found.column) == (f"credit/{file}.csv", row, column)


def test_names_stay_text_and_a_percent_sign_settles_the_unit(tmp_path):
    tables, findings = read(tmp_path, issuers=f"{HEAD}\nNA,A,40%,20%\n007,A,0.4%,0.2\nNA,A,40,0.2\n")
    assert tables["issuers"][["issuer", "recovery", "correlation"]].to_numpy().tolist() == [
        ["007", 0.4, 0.2],
        ["NA", 40, 0.2],
    ]
    assert findings == []


def test_only_the_rows_in_force_on_some_day_are_kept(tmp_path):
    rows = [("2024-01-02", "A"), ("2024-05-02", "BBB"), ("2024-06-10", "BBB"), ("2024-06-20", "BB"), ("2024-07-01", "")]
    issuers = f"date,{HEAD}\n,Y,A,40,0.2\n" + "".join(f"{day},X,{rating},40,0.2\n" for day, rating in rows)
    (tmp_path / "credit/spreads").mkdir(parents=True)
    (tmp_path / "credit/spreads/2024-05-31.csv").write_text("rating,spread\nA,75\n")
    (tmp_path / "credit/spreads/2024-07-01.csv").write_text("half written")
    tables, findings = read(tmp_path, issuers=issuers)
    assert tables["issuers"][["issuer", "rating"]].to_numpy().tolist() == [["X", "BBB"], ["X", "BB"], ["Y", "A"]]
    assert (tables["rating_spreads"]["spread"].tolist(), findings) == ([75], [])


def test_a_workbook_is_read_and_a_misnamed_table_is_not(tmp_path):
    (tmp_path / "Credit").mkdir()
    pd.read_csv(io.StringIO(ISSUERS)).to_excel(tmp_path / "Credit/Issuers.xlsx", index=False)
    (tmp_path / "Credit/spread.csv").write_text(SPREADS)
    tables, findings = read(tmp_path, issuers=None, spreads=None)
    assert (tables["issuers"]["issuer"].tolist(), findings) == (["Acme", "Bund", "Treasury"], [])
    delivery = Delivery(Workspace(tmp_path))
    read_tables(delivery, [table for table in TABLES if table.location.startswith("credit/")], NO_FACTORS, FIRST, DAY)
    named = [(found.file, "'spreads'" in found.message) for found in delivery.findings]
    assert named == [("Credit/spread.csv", True)]


@pytest.mark.parametrize(
    ("rating", "state"),
    [("bbb -", 2), ("BBB+", 1), ("Baa1", 1), ("Baa3", 2), ("CC", 3), ("SD", 4), ("A-", 0), ("BB", None), ("7", None)],
)
def test_a_rating_finds_its_state(rating, state):
    assert state_of(rating, ["A", "BBB+", "BBB", "CCC/C", "D"]) == state


def test_init_copies_credit_files_but_not_quotes_of_the_same_name(tmp_path):
    files = {
        "Credit/issuers.csv": ISSUERS,
        "risk/transitions.csv": TRANSITIONS,
        "spreads.csv": "date,X\n2024-06-28,90\n",
    }
    for name, text in files.items():
        (tmp_path / "own" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "own" / name).write_text(text)
    copied = start_workspace(tmp_path / "new", {}, tmp_path / "own").copied
    assert copied == ["credit/issuers.csv", "credit/transitions.csv", "market/spreads.csv"]


def test_a_matrix_as_it_is_printed_with_a_caption_and_an_empty_corner(tmp_path):
    plain, _ = read(tmp_path)
    printed, findings = read(tmp_path, transitions=",Rating at year end,,,\n" + TRANSITIONS.removeprefix("rating"))
    assert printed["transitions"].equals(plain["transitions"]) and not findings
