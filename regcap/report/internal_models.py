"""What the report, the console and the terminal say of the FRTB's internal models."""

from collections.abc import Callable
from typing import NamedTuple

from regcap.report.formats import Unit, clip_middle, number, percent, short_date
from regcap.rules.frtb import desk_tests as thresholds
from regcap.rules.frtb.internal_models import BASE_MULTIPLIER, LEAST_MODELLED_SHARE, LEAST_REDUCED_RATIO
from regcap.rules.frtb.internal_models import CLASSES as CLASSES
from regcap.rules.frtb.shortfall import HORIZONS as HORIZONS
from regcap.wording import counted, some
from schemas.internal_models import SETS as SETS
from schemas.internal_models import Aggregate, BankBacktest, Desk, InternalModels, Shortfall
from schemas.results import Results

TREATMENTS = {"model": "In the models", "surcharge": "With the surcharge", "standardised": "Standardised"}
_DESKS = {"model": "Modelled desks", "surcharge": "Surcharged desks", "standardised": "Standardised desks"}
TESTS = (
    f"A desk leaves the models with more than {thresholds.MOST_AT_99} exceptions at 99% or {thresholds.MOST_AT_97_5} "
    f"at 97.5%. Attribution is green with Spearman above {thresholds.GREEN_SPEARMAN:.2f} and KS below "
    f"{thresholds.GREEN_KS:.2f}, and red with Spearman below {thresholds.RED_SPEARMAN:.2f} or KS above "
    f"{thresholds.RED_KS:.2f}. Between them it is amber, which the EU calls yellow or orange. The quarter’s tests "
    "decide; today’s only warn."
)
WORTH = (
    "The saving compares the desk’s two charges alone, on today’s figures. Cost and gain are changes in the bank’s "
    "total if this desk alone changed, once the averages have caught up."
)


class Step(NamedTuple):
    """One line on the way to the total."""

    name: str
    amount: float
    working: str
    weight: str = ""
    """`subtotal`, `total`, or nothing."""


def reported(results: Results) -> InternalModels | None:
    """Return the internal models if they give the reported charge."""
    return results.internal_models if results.under_internal_models else None


def steps(total: Aggregate, figure: Callable[[float], str]) -> list[Step]:
    """Return how the total is made. `figure` prints an amount."""
    imcc, ses, drc, factor = total.imcc, total.ses, total.drc, total.transitional_multiplier
    averages = f"{number(total.multiplier, 2)} × IMCC {figure(imcc.average)} + SES {figure(ses.average)}"
    default = f"The higher of the latest, {figure(drc.latest)}, and the 12-week average, {figure(drc.average)}"
    k = f"k = {number(total.k, 4)} = 0.5 × {figure(total.sa_amber_desks)} / {figure(total.sa_modelled_desks)}"
    surcharge = f"k × max(0, SA(G) − IMA), with {k}, the standardised charges of amber and of all modelled desks"
    modelled = [
        Step("Latest", total.latest, f"IMCC {figure(imcc.latest)} + SES {figure(ses.latest)}"),
        Step("Averaged", total.averaged, f"{averages}, over {counted(imcc.days_averaged, 'day')}"),
        Step("Default risk", total.default_charge, default),
        *[Step("Risks not in the model", total.risks_not_in_model, "As supplied")] * bool(total.risks_not_in_model),
    ]
    binds = f"The {'latest' if total.binds == 'latest' else 'averaged'} figure, which is the higher, + default risk"
    binds += " + risks not in the model" * bool(total.risks_not_in_model)
    is_used = imcc.days_averaged > 0
    return [
        *modelled * is_used,
        Step("Modelled charge, IMA", total.ima, binds if is_used else "No desk is in the models", "subtotal"),
        Step("Surcharge", total.surcharge, surcharge if total.k else "No desk pays it"),
        Step("Outside the models, SA(U)", total.sa_outside, "The standardised charge of all other books together"),
        Step("Cap", total.cap, f"Holds IMA + surcharge + SA(U) to SA(all), {figure(total.sa_all)}, that of every book"),
        Step("Excess", total.excess, f"IMA above SA(G), {figure(total.sa_modelled)}, that of the modelled desks"),
        *[Step("Transitional multiplier", total.total - total.total / factor, f"× {factor:g}")] * (factor != 1),
        Step("Total", total.total, "IMA and the lines below it", "total"),
    ]


def against_standardised(total: Aggregate, unit: Unit) -> str:
    """Return what the models save, or cost, beside the standardised charge of every book."""
    whole = total.transitional_multiplier * total.sa_all
    said = f"The standardised charge of every book is {unit.money(whole)}"
    if abs(saving := whole - total.total) <= 1e-9 * whole:
        return f"{said}, and the models save nothing."
    return f"{said}, so the models {'save' if saving > 0 else 'add'} {unit.money(abs(saving))}."


def standing(models: InternalModels, unit: Unit) -> list[str]:
    """Return the modelled desks' share of the total, and the input to the output floor, as sentences."""
    said = []
    if models.aggregate and (share := models.aggregate.modelled_share):
        least = percent(LEAST_MODELLED_SHARE, 0)
        said.append(f"The modelled desks carry {percent(share)} of the charge before the cap; {least} is the least.")
    if floor := models.output_floor:
        year = "does not apply yet" if floor.share is None else f"is {percent(floor.share)}"
        inputs = f"{unit.money(floor.market_rwa)}, and {unit.money(floor.market_standardised_rwa)} all standardised"
        said.append(f"The output floor on the whole bank {year}. Market risk’s RWA enter it as {inputs}.")
        if floor.share and floor.floored_rwa is not None and floor.rwa is not None:
            effect = f"raises the bank’s RWA from {unit.money(floor.rwa)} to"
            effect = effect if floor.floored_rwa > floor.rwa else "leaves the bank’s RWA at"
            said.append(f"It {effect} {unit.money(floor.floored_rwa)}.")
    return said


def multiplier(backtest: BankBacktest) -> str:
    """Return how the multiplier is made."""
    add_on = f" + qualitative add-on {number(backtest.qualitative_add_on, 2)}" * bool(backtest.qualitative_add_on)
    return f"{number(BASE_MULTIPLIER, 2)} + plus factor {number(backtest.plus_factor, 2)}{add_on}"


def shortfalls(models: InternalModels) -> dict[str, Shortfall]:
    """Return the expected shortfall of all classes together and of each that has any, by title."""
    found = {"All classes": models.all} | {CLASSES[name]: one for name, one in models.classes.items()}
    return {title: one for title, one in found.items() if one and (one.full_current or one.reduced_stressed)}


def stress_year(models: InternalModels) -> str:
    """Return the stress year and the reduced set's test, as sentences."""
    said = []
    if models.stress_start:
        how = "found by search" if models.stress_searched else "fixed beforehand"
        said.append(f"The stress year is {short_date(models.stress_start)} to {short_date(models.stress_end)}, {how}.")
    if test := models.reduced_set:
        said.append(
            f"The reduced set explains {percent(test.ratio)} of the full one today, and {percent(test.average_ratio)} "
            f"over {counted(test.days_averaged, 'day')}: it {'passes' if test.passes else 'fails'} the test of "
            f"{percent(LEAST_REDUCED_RATIO, 0)}."
        )
    if books := models.books_from_vectors:
        said.append(f"Given as vectors: {some([clip_middle(book, 30) for book in books], 3)}.")
    return " ".join(said)


def eligibility(models: InternalModels) -> str:
    """Return the outcome of the eligibility test."""
    if (test := models.eligibility) is None or not test.tested:
        return "No factor is tested for eligibility here."
    ahead = f"Without more real prices, {test.about_to_fail:,} will" if test.about_to_fail else "None is about to"
    return (
        f"The test of {short_date(test.test_date)} failed {test.failed:,} of {test.tested:,} factors and buckets. "
        f"{ahead} fail the next, on {short_date(test.next_test)}."
    )


def default_risk(models: InternalModels, unit: Unit) -> str:
    """Return the day's default risk with its sampling error."""
    if (found := models.default_risk) is None or not (found.issuer_count or found.standardised):
        return "No issuer is in the default model."
    low, high = map(unit.figure, found.interval)
    error = f", with a standard error of {unit.figure(found.standard_error)} from {found.paths:,} simulated years"
    error = f"{error} (95%: {low} to {high})" if found.paths else ", exactly"
    said = f"The 99.9% one-year loss from defaults is {unit.money(found.modelled)}{error}."
    floored = f"{found.floored_count:,}" if found.floored_count else "none"
    said += f" Of {counted(found.issuer_count, 'issuer')}, the floor on PD binds for {floored}."
    return said + f" The standardised rule adds {unit.money(found.standardised)}." * bool(found.standardised)


def by_concern(models: InternalModels) -> list[Desk]:
    """Return the desks: first those whose test is turning worse, then those in trouble, then the largest."""
    order = list(TREATMENTS)

    def concern(desk: Desk) -> tuple[bool, int, float]:
        zone = desk.running.attribution.zone
        is_turning = not desk.running.backtest.passes or zone not in (desk.zone, "green")
        return is_turning and desk.treatment != "standardised", order.index(desk.treatment), desk.standardised or 0.0

    return sorted(models.desks, key=concern, reverse=True)


def desks_by_treatment(models: InternalModels, most: int, length: int = 40) -> dict[str, str]:
    """Return the desks under each treatment that has any, each with its zone: up to `most` names, cut to `length`."""

    def named(desk: Desk) -> str:
        failed = ", back-test failed" * (not desk.tests.backtest.passes)
        return f"{clip_middle(desk.name, length)} ({desk.zone or 'not tested'}{failed})"

    desks = by_concern(models)
    return {
        title: some(own, most)
        for treatment, title in _DESKS.items()
        if (own := [named(desk) for desk in desks if desk.treatment == treatment])
    }
