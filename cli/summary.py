"""A run in a few lines."""

from pathlib import Path
from typing import TYPE_CHECKING

from cli.terminal import money, print_findings, print_table, say

if TYPE_CHECKING:
    from schemas.internal_models import InternalModels
    from schemas.results import BacktestedResults, Results

MOST_LIMITS, MOST_DESKS = 10, 8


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
    if results.under_frtb and not results.under_internal_models:  # Nothing is averaged.
        print_table([results.currency, "Charge"], [[row[0], row[-1]] for row in rows])
    else:
        print_table([results.currency, "Latest", "Average", "Multiplier", "Charge"], rows)
    if old := results.restates:
        say(f"Restated: version {old.version} reported {old.currency} {money(old.total)}")
    for sentence in day_in_words(results):
        say(sentence)
    if results.internal_models:
        _print_models(results, results.internal_models)
    elif results.frtb and results.under_frtb:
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


def _print_models(results: "Results", models: "InternalModels") -> None:
    from regcap.report.internal_models import desks_by_treatment

    total, backtest = models.aggregate, models.backtest
    assert total and backtest
    parallel = f", in parallel: {money(total.total)}" * (not results.under_frtb)
    whole = money(total.transitional_multiplier * total.sa_all)
    say(f"FRTB: internal models approach{parallel}; the standardised charge of every book is {whole}")
    if backtest.observations:
        counts = f"{backtest.hypothetical} hypothetical, {backtest.actual} actual"
        found = f"exceptions in {backtest.observations} days: {counts}"
        say(f"Back-test of the models: {backtest.zone} zone; {found}; multiplier {backtest.multiplier:.2f}")
    for treatment, desks in desks_by_treatment(models, MOST_DESKS).items():
        say(f"{treatment}: {desks}")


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
        say(f"Back-test{' of VaR' * bool(results.internal_models)}: {backtest.zone} zone; {found}; {effect}")
