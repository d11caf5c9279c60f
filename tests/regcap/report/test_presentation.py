"""Formats, selection and charts, without the cost of typesetting."""

import datetime as dt
from xml.etree import ElementTree

import pytest

from regcap.report import charts, selection
from regcap.report.attention import matters
from regcap.report.charts.canvas import canvas, money_axis
from regcap.report.formats import Unit, headline, number, setting_value, timestamp
from schemas.findings import info, warning
from schemas.results import Amount, Segment


def labels_of(svg):
    return [text.text for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_a_setting_that_lists_nothing_is_not_left_blank():
    assert [setting_value(desks) for desks in ([], ["Rates", "Credit"])] == ["none", "Rates, Credit"]


@pytest.mark.parametrize(
    ("amount", "expected"),
    [
        (0.35, ("0.35", "")),
        (0.0042, ("0.0042", "")),
        (496, ("496.00", "")),
        (-14_905.2, ("−14,905", "")),
        (999_999_999, ("1.00", "billion")),
        (1.593e13, ("15.93", "trillion")),
    ],
)
def test_a_headline_keeps_its_leading_digits(amount, expected):
    assert headline(amount) == expected


@pytest.mark.parametrize(
    ("size", "label"), [(0.004, "USD"), (496, "USD"), (1e8, "USD thousand"), (4e11, "USD million")]
)
def test_the_unit_of_the_tables_fits_the_book(build_results, size, label):
    results = build_results(day_count=1, size=size)
    unit = Unit.for_tables(results)
    assert unit.label == label
    assert float(unit.figure(size).replace(",", "")) * unit.scale == pytest.approx(size, rel=0.01)


def test_what_rounds_to_zero_has_no_sign():
    assert number(-0.001, 2, signed=True) == "0.00"


def test_times_are_printed_in_utc():
    tokyo = dt.timezone(dt.timedelta(hours=9))
    assert timestamp(dt.datetime(2019, 1, 2, 6, tzinfo=tokyo)) == timestamp(dt.datetime(2019, 1, 1, 21))


def test_alike_findings_show_the_example_with_most_at_stake():
    findings = [info("a", "noted"), warning("b", "small", var_at_stake=1), warning("b", "large", var_at_stake=9)]
    groups = selection.finding_groups(findings)
    assert [(group.example.message, group.count) for group in groups] == [("large", 2), ("noted", 1)]


def test_the_largest_books_keep_their_parents_and_their_tree():
    sizes = {"A": 1, "A/x": 50, "A/y": 2, "B": 5, "B/x": 3}
    segments = [Segment(name=name, depth=name.count("/"), var=var) for name, var in sizes.items()]
    assert [segment.name for segment in selection.largest_segments(segments, 4)] == ["B", "B/x", "A", "A/x"]


def test_many_daily_files_do_not_hide_the_others():
    files = {f"positions/{day:02}.csv": "" for day in range(1, 30)} | {"market/quotes.csv": ""}
    shown = [path for path, _ in selection.sample_files(files, 3)]
    assert shown == ["market/quotes.csv", "positions/28.csv", "positions/29.csv"]


@pytest.mark.parametrize(("days_ago", "topics"), [(5, ["New exception"]), (6, [])])
def test_an_exception_is_new_until_its_deadline_has_passed(build_results, days_ago, topics):
    results = build_results(day_count=20, losses=(days_ago,), pnl=("hypothetical",), findings=[])
    assert [matter.topic for matter in matters(results, Unit("USD"))] == topics


@pytest.mark.parametrize("shape", [{"size": 0}, {"size": -50}, {"weekly": True}])
def test_charts_draw_odd_histories(build_results, shape):
    results = build_results(day_count=12, **shape)
    assert "Average" in labels_of(charts.measure_chart(results, stressed=True))
    assert "Actual P&L" in labels_of(charts.backtest_chart(results, "actual"))


def test_chart_labels_stay_text(build_results):
    names = ["$x$", "<b>x</b>", "1.2345"]
    parts = [Amount(name=name, amount=1) for name in names]
    explanation = build_results(day_count=2).explanation.model_copy(update={"parts": parts})
    assert set(names) <= set(labels_of(charts.waterfall_chart(explanation, Unit("USD"))))


def test_an_axis_title_has_room_beside_the_widest_figures():
    with canvas("widest", 170) as axes:
        axes.set_ylim(-1_999_000, 1_999_000)
        money_axis(axes.yaxis, "USD", 1_999_000)
        axes.figure.draw_without_rendering()
        assert "−1,000" in [label.get_text() for label in axes.get_yticklabels()]
        assert axes.yaxis.label.get_window_extent().x0 >= 0
