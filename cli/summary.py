"""A run in a few lines."""

from pathlib import Path
from typing import TYPE_CHECKING

from cli.terminal import money, print_findings, print_table, say

if TYPE_CHECKING:
    from schemas.results import BacktestedResults, Results

MOST_LIMITS = 10


def print_summary(results: "Results", folder: Path) -> None:
    """Print a run's charge, its parts and its headline figures."""
    from regcap.report.day_in_words import day_in_words
    from schemas.limits import limits_counted

    capital = results.capital
    marks = [
        mark for mark, applies in (("provisional", results.provisional), ("parallel", results.parallel)) if applies
    ]
    say(", ".join([results.entity, str(results.date), f"version {results.version}", *marks]), "bold")
    rows = [
        [
            part.name,
            money(part.latest),
            money(part.average),
            part.multiplier and f"{part.multiplier:.2f}",
            money(part.amount),
        ]
        for part in capital.components
    ]
    rows += [
        ["Capital charge", "", "", "", money(capital.total)],
        ["Risk-weighted assets", "", "", "", money(capital.rwa)],
    ]
    if results.explanation:
        rows.append([f"Change since {results.explanation.against}", "", "", "", money(results.explanation.change)])
    if results.under_frtb:  # Nothing is averaged.
        print_table([results.currency, "Charge"], [[row[0], row[-1]] for row in rows])
    else:
        print_table([results.currency, "Latest", "Average", "Multiplier", "Charge"], rows)
    if old := results.restates:
        say(f"Restated: version {old.version} reported {old.currency} {money(old.total)}")
    for sentence in day_in_words(results):
        say(sentence)
    if results.frtb and results.under_frtb:
        say(results.frtb.described)
    if results.frameworks:
        say(results.frameworks.described)
    if results.var:
        _print_var(results.with_backtest())
    if results.stress:
        say(results.stress.worst_described)
    if results.limits:
        say(f"Limits: {limits_counted(results.limits)}")
    for reason in results.provisional_reasons:
        say(f"provisional: {reason}", "yellow")
    warnings = [finding for finding in results.findings if finding.severity != "info"]
    print_findings([finding for finding in warnings if finding.code.startswith("limit_")], most_alike=MOST_LIMITS)
    print_findings([finding for finding in warnings if not finding.code.startswith("limit_")], most_alike=2)
    say(f"Report: {folder / 'report.pdf'}")


def _print_var(results: "BacktestedResults") -> None:
    var, stressed, backtest = results.var, results.stressed_var, results.backtest
    methods = " and ".join(dict.fromkeys(filter(None, (var.method, stressed.method))))
    shortfall = "" if var.expected_shortfall is None else f", expected shortfall {money(var.expected_shortfall)}"
    say(f"One-day VaR {money(var.one_day)}{shortfall}" + f"; method {methods}" * bool(methods))
    if backtest.zone:
        counts = [
            f"{count} {name}" for name in ("hypothetical", "actual") if (count := getattr(backtest, name)) is not None
        ]
        found = f"exceptions in {backtest.observations} days: {', '.join(counts)}"
        effect = f"plus factor {backtest.plus_factor:.2f}" if results.charges_var else "VaR is not charged"
        say(f"Back-test: {backtest.zone} zone; {found}; {effect}")
