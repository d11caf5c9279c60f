import pytest
from rich.text import Text

from cli.charts import print_bars
from cli.terminal import print_table

WHOLE = ["Book     Value     Delta", "FX    1,000.00  2,000.00"]
FOLDED = ["Book     Value", "FX    1,000.00", "", "Book     Delta", "FX    2,000.00"]


@pytest.mark.parametrize(("terminal", "width", "lines"), [("1", 24, WHOLE), ("1", 23, FOLDED), ("0", 23, WHOLE)])
def test_a_table_folds_only_where_a_terminal_is_too_narrow(capsys, monkeypatch, terminal, width, lines):
    monkeypatch.setenv("TTY_COMPATIBLE", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", str(width))
    print_table(["Book", "Value", "Delta"], [["FX", "1,000.00", "2,000.00"]], fold=True)
    assert Text.from_ansi(capsys.readouterr().out).plain.splitlines() == lines


def test_rounding_noise_draws_no_bar(capsys):
    print_bars(("Count", "Deviation"), [("1", 1e-13), ("2", 3e-13)])
    assert "#" not in capsys.readouterr().out
