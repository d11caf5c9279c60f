"""The studies of the model's assumptions."""

from typing import TYPE_CHECKING, Annotated

import typer

from cli.charts import print_bars
from cli.correlation_risk import print_correlation_risk
from cli.options import HERE, Date, Folder, Json
from cli.terminal import money, print_findings, print_json, print_table, say

if TYPE_CHECKING:
    from schemas.studies import CorrelationStudy, Pair, StressWindowStudy, Study, Verdict, Window

MOST_BARS = 30
PAIRS_SHOWN = 10
Detail = Annotated[
    bool, typer.Option("--detail", help="Add the tables of stressed correlation, its bands, and fat tails.")
]
_STYLES = {"pass": "green", "review": "yellow", "fail": "red", "not_tested": "dim"}


def print_verdict(verdict: "Verdict", name: str = "") -> None:
    """Print a study's outcome and the reason for it."""
    outcome = verdict.outcome.replace("_", " ")
    say(f"{f'{name}: {outcome}' if name else outcome.capitalize()}. {verdict.reason}", _STYLES[verdict.outcome])


def _conclude(study: "Study") -> None:
    say()
    print_verdict(study.verdict)
    for note in study.notes:
        say(note, "dim")
    print_findings([finding for finding in study.findings if finding.severity != "info"], most_alike=2)


def _shown(value: float | None, form: str = ",.2f") -> str:
    return "-" if value is None else format(value, f"z{form}")


def _both(pair: "Pair", form: str = ",.2f") -> list[str]:
    return [_shown(pair.now, form), _shown(pair.stress, form)]


def scaling(date: Date, workspace: Folder = HERE, as_json: Json = False) -> None:
    """Test the root of ten against overlapping ten-day moves and the P&L's autocorrelation. Nothing is recorded."""
    from regcap.queries.studies import scaling_study
    from regcap.validation.scaling import NAMES

    study = scaling_study(workspace, date)
    if as_json:
        return print_json(study)
    say(f"{date}, by historical simulation", "bold")
    lines = {
        "One-day": ("one_day", ",.2f"),
        "Ten-day, by the root of ten": ("root_of_ten", ",.2f"),
        "Ten-day, from overlapping moves": ("overlapping", ",.2f"),
        "  as a share of the root of ten": ("ratio", ".0%"),
        "Ten-day, as autocorrelation implies": ("autocorrelated", ",.2f"),
        "  autocorrelation of the P&L": ("autocorrelation", ".3f"),
        "  what chance explains, either way": ("autocorrelation_bound", ".3f"),
    }
    if study.measures:
        print_table(
            [study.currency, *(NAMES[found.measure].replace("stressed", "Stressed") for found in study.measures)],
            [[name, *(_shown(getattr(m, key), form) for m in study.measures)] for name, (key, form) in lines.items()],
        )
    _conclude(study)


def stress_window(date: Date, workspace: Folder = HERE, as_json: Json = False) -> None:
    """Chart today's stressed VaR over every window of history: is the approved one still the worst?"""
    from regcap.queries.studies import stress_window_study

    study = stress_window_study(workspace, date)
    if as_json:
        return print_json(study)
    say(f"{date}, ten-day stressed VaR of today's book, by the {study.method} method", "bold")
    if len(study.windows) > 1:
        _print_bars(study)
        say()
    named = {"Approved window": study.approved, "Worst window": study.worst}
    rows = [[name, f"{one.start} to {one.end}", money(one.ten_day)] for name, one in named.items() if one]
    shortfall = [] if study.shortfall is None else [["Shortfall", "", money(study.shortfall)]]
    print_table(["", "Scenarios", study.currency], [*rows, *shortfall, ["VaR today", "", money(study.var_ten_day)]])
    _conclude(study)


def _print_bars(study: "StressWindowStudy") -> None:
    """A bar for the worst window that starts in each month, quarter or year, whichever fits the screen."""

    def periods(window: "Window") -> tuple[str, str, str]:
        start = window.start
        return f"{start:%Y-%m}", f"{start.year} Q{(start.month + 2) // 3}", str(start.year)

    length = next((n for n in (0, 1) if len({periods(window)[n] for window in study.windows}) <= MOST_BARS), 2)
    highest = {periods(one)[length]: one.ten_day for one in sorted(study.windows, key=lambda one: one.ten_day)}
    named = {"approved": study.approved, "worst": study.worst}
    marks = {
        period: ", ".join(name for name, one in named.items() if one and periods(one)[length] == period)
        for period in highest
    }
    print_bars(("Starting", f"Highest, {study.currency}"), sorted(highest.items()), marks=marks)


def correlations(date: Date, detail: Detail = False, workspace: Folder = HERE, as_json: Json = False) -> None:
    """Volatility and correlation now against the stress period, and the principal components of each curve.

    Also VaR under stressed correlation, how far correlation may wander, and fat tails.
    """
    from regcap.queries.studies import correlation_study

    study = correlation_study(workspace, date)
    if as_json:
        return print_json(study)
    stress = "; stress is {} to {}".format(*study.stress_window) if study.stress_window else ""
    say(f"Now is {study.window[0]} to {study.window[1]}{stress}", "bold")
    _print_volatilities(study)
    _print_correlations(study)
    for curve in study.curves:
        say()
        print_table(
            [f"Curve {curve.name}", "Share now", "In stress", "Daily P&L", *(f"{t}, bp" for t in curve.tenors)],
            [
                [f"Component {k}", *_both(one.variance_share, ".1%"), money(one.pnl), *map(_shown, one.loadings)]
                for k, one in enumerate(curve.components, start=1)
            ],
        )
    print_correlation_risk(study, detail)
    _conclude(study)


def _print_volatilities(study: "CorrelationStudy") -> None:
    from regcap.report.formats import once_in

    book = study.book
    series = [("The book's P&L", study.currency, book.volatility, book.forecasts)]
    series += [(one.name, one.unit, one.volatility, one.forecasts) for one in study.factors]
    print_table(
        ["Annual volatility", "In", "Now", "Stress", "EWMA", "GARCH"],
        [[name, unit, *_both(pair), _shown(ahead.ewma), _shown(ahead.garch)] for name, unit, pair, ahead in series],
    )
    for name, day in (("now", book.worst_day), ("in stress", book.worst_stressed_day)):
        if day:
            say(
                f"Worst day {name}: {day.date} loses {money(-day.pnl)}, or {day.deviations:.1f} standard deviations. "
                f"A normal distribution gives that {once_in(day.return_period_years)}."
            )


def _print_correlations(study: "CorrelationStudy") -> None:
    say()
    rows = [["Between books, implied by VaR", *_both(study.book.implied_correlation)]]
    if study.pairs:
        rows.append(["Between these factors, signed as held", *_both(study.average_correlation)])
    print_table(["Average correlation", "Now", "Stress"], rows)
    if found := study.reversion:
        say(
            f"Between the factors it was {found.latest:.2f} in the last 21 days and {found.long_run:.2f} over "
            f"{found.periods} such periods. {found.speed:.0%} of a gap closes in one, so {found.expected:.2f} is next."
        )
    if study.pairs:
        say()
        print_table(
            ["Pairs that differ most", "Pearson", "in stress", "Spearman", "in stress", "Kendall", "in stress"],
            [
                [f"{pair.first} / {pair.second}", *_both(pair.pearson), *_both(pair.spearman), *_both(pair.kendall)]
                for pair in study.pairs[:PAIRS_SHOWN]
            ],
        )
