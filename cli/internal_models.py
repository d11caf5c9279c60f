"""How `regcap frtb` prints the internal models."""

from typing import TYPE_CHECKING

from cli.terminal import money, print_table, say

if TYPE_CHECKING:
    from schemas.default_model import DefaultCharge
    from schemas.internal_models import Aggregate, InternalModels
    from schemas.non_modellable import Eligibility, StressCharge

MOST_ROWS = 10


def print_internal_models(found: "InternalModels") -> None:
    """Print each part that has been worked out."""
    if found.all is not None:
        _print_shortfall(found)
    if found.eligibility is not None:
        _print_eligibility(found.eligibility, every_row=found.aggregate is None)
    if found.stress_charge is not None:
        _print_stress_charge(found.stress_charge)
    if found.default_risk is not None:
        _print_default_risk(found.default_risk)
    if found.desks:
        _print_desks(found)
    if found.aggregate is not None:
        _print_total(found.aggregate)


def _print_shortfall(found: "InternalModels") -> None:
    from regcap.rules.frtb.internal_models import CLASSES

    assert found.all is not None
    named = [(CLASSES[name], one) for name, one in found.classes.items() if one.full_current or one.es]
    rows = [
        [name, *map(money, (one.full_current, one.reduced_current, one.reduced_stressed)), money(one.es)]
        for name, one in [("All classes", found.all), *named]
    ]
    say()
    print_table(
        ["Expected shortfall", "Full, current", "Reduced, current", "Reduced, stressed", "Scaled"], rows, fold=True
    )
    say(f"Stress year: {found.stress_start} to {found.stress_end}{', by search' * bool(found.stress_searched)}")
    if test := found.reduced_set:
        say(f"The reduced set explains {test.average_ratio:.1%}, and needs 75%")
    say(f"IMCC: {money(found.imcc)}", "bold")


def _print_eligibility(test: "Eligibility", every_row: bool) -> None:
    say(f"\nEligibility at {test.test_date}: {test.failed:,} of {test.tested:,} fail, {test.about_to_fail:,} soon")
    rows = [
        [one.name, one.days_counted, one.fewest_in_90_days, "yes" if one.modellable else "no", one.fails_on or ""]
        for one in test.rows[:MOST_ROWS]
        if every_row or one.about_to_fail or not one.modellable
    ]
    if rows:
        print_table(["Factor or bucket", "Days", "Fewest in 90", "Modellable", "With no more, fails"], rows, fold=True)


def _print_stress_charge(charge: "StressCharge") -> None:
    say()
    if rows := [[one.name, *map(money, (one.loss, one.fall_if_modellable))] for one in charge.factors[:MOST_ROWS]]:
        print_table(["Non-modellable", "Stress loss", "Fall in SES without it"], rows, fold=True)
    say(f"SES: {money(charge.ses)}", "bold")


def _print_default_risk(charge: "DefaultCharge") -> None:
    say()
    rows = [
        [one.name, f"{one.pd:.3%}", *map(money, (one.loss_on_default, one.contribution))]
        for one in charge.issuers[:MOST_ROWS]
    ]
    if rows:
        print_table(["Issuer", "PD", "Loss on default", "Contribution"], rows, fold=True)
    if charge.standardised:
        say(f"By the standardised rule: {money(charge.standardised)}")
    error = f" (standard error {money(charge.standard_error)})" if charge.standard_error else ""
    say(f"Default risk: {money(charge.drc)}{error}", "bold")


def _print_desks(found: "InternalModels") -> None:
    rows = []
    for desk in found.desks:
        backtest, attribution = desk.tests.backtest, desk.tests.attribution
        counts = (
            max(backtest.hypothetical_99, backtest.actual_99),
            max(backtest.hypothetical_97_5, backtest.actual_97_5),
        )
        metrics = ("" if one is None else f"{one:.3f}" for one in (attribution.spearman, attribution.ks))
        rows.append([desk.name, *counts, *metrics, desk.zone or "untested", desk.treatment])
    say(f"\nThe desks' tests at {found.desks[0].tests.date}")
    print_table(["Desk", "Over 99%", "Over 97.5%", "Spearman", "KS", "Zone", "Charged by"], rows, fold=True)
    if tested := found.backtest:
        say(f"Together: {tested.exceptions} over 99%, {tested.zone}, multiplier {tested.multiplier:g}")
    if found.aggregate is not None:
        say()
        rows = [
            [desk.name, *map(money, (desk.standardised, desk.saving, desk.cost_if_failed, desk.gain_if_green))]
            for desk in found.desks
        ]
        print_table(["Desk", "Standardised", "Saving, alone", "Cost if it failed", "Gain if green"], rows, fold=True)


def _print_total(total: "Aggregate") -> None:
    from regcap.capital.internal_models.lines import components

    rows = [[one.name, money(one.latest), money(one.average), money(one.amount)] for one in components(total, "basel")]
    say()
    print_table(["With internal models", "Latest", "Average", "Charge"], [*rows, ["Total", "", "", money(total.total)]])
