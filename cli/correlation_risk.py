"""Stressed correlation, stochastic correlation and fat tails, for `regcap correlations`."""

from typing import TYPE_CHECKING

from cli.charts import print_bars
from cli.terminal import money, print_table, say

if TYPE_CHECKING:
    from schemas.correlation_risk import FatTails, StochasticCorrelation, StressedCorrelation
    from schemas.studies import CorrelationStudy


def print_correlation_risk(study: "CorrelationStudy", detail: bool) -> None:
    """Print a sentence on each, with its table if `detail`, or why it has no figure."""
    say()
    if stressed := study.stressed_correlation:
        if detail:
            _print_blends(stressed, study.currency)
        say(stressed.meaning + "\n" * detail)
    if stochastic := study.stochastic_correlation:
        if detail:
            _print_bands(stochastic)
        say(stochastic.meaning + "\n" * detail)
    if tails := study.fat_tails:
        if detail:
            _print_tails(tails)
        say(tails.meaning)
    for reason in study.not_done.values():
        say(reason, "dim")
    if not detail and (stressed or tails):
        say("--detail gives the tables behind these.", "dim")


def _print_blends(stressed: "StressedCorrelation", currency: str) -> None:
    bars = [
        (f"{one.weight:.0%} of the way to the worst" if one.weight else "Today's", one.var) for one in stressed.blends
    ]
    if stressed.stress_window_var is not None:
        bars.append(("The stress window's", stressed.stress_window_var))
    print_bars(("Correlations", f"Normal VaR, {currency}"), bars)


def _print_bands(found: "StochasticCorrelation") -> None:
    rows = [
        [
            f"{one.periods} x 21 days",
            *(f"{x:z.2f}" for x in (one.lower, one.median, one.upper)),
            f"{one.weight:.0%}",
            money(one.var),
        ]
        for one in found.bands
    ]
    print_table(["Correlation after", "Lower", "Median", "Upper", "Way to the worst", "Normal VaR there"], rows)
    net = found.speed_net_of_sampling
    real = "but chance could explain every gap" if net is None else f"or {net:.0%} net of sampling error"
    say(f"{found.speed:.0%} of a gap seems to close in 21 days, {real}.")


def _print_tails(tails: "FatTails") -> None:
    rows: list[list[object]] = [
        [
            one.name,
            f"{one.days:,}",
            f"{one.skewness:z.2f}",
            f"{one.kurtosis:.2f}",
            *(f"{x:.2%}" for x in one.shares_beyond),
        ]
        for one in (tails.book, *tails.factors)
        if one
    ]
    rows.append(["A normal law", None, "0.00", "3.00", *(f"{share:.2%}" for share in tails.normal_shares)])
    print_table(["Tails", "Days", "Skewness", "Kurtosis", *(f"> {n} sd" for n in tails.deviations)], rows, fold=True)
