"""The lines that sum to the total of a bank with internal models."""

from collections.abc import Sequence

from regcap.capital.charge import Group
from regcap.capital.frtb import CHARGE as STANDARDISED
from regcap.capital.frtb import TRANSITIONAL
from regcap.rules.averages import AVERAGE_DAYS
from regcap.rules.frtb.internal_models import ARTICLES, YEAR, combined
from regcap.rules.frtb.names import MODELS_EXCESS, RuleSet
from regcap.rules.weekly import week_of, weights
from regcap.wording import counted
from schemas.internal_models import Aggregate, Averaged, BankBacktest, Desk, InternalModels, ModelDays
from schemas.results import Component

IMCC, SES, DRC, NOT_IN_MODEL, SURCHARGE, OUTSIDE, CAP = (
    f"ima_{name}" for name in ("imcc", "ses", "drc", "not_in_model", "surcharge", "outside", "cap")
)
EXCESS = MODELS_EXCESS
_NAMES = {
    IMCC: ("Expected shortfall (IMCC)", "expected shortfall"),
    SES: ("Non-modellable factors (SES)", "non-modellable factors"),
    DRC: ("Modelled default risk", "modelled default risk"),
    NOT_IN_MODEL: ("Risks not in the model", "risks not in the model"),
    SURCHARGE: ("Surcharge on amber desks", "the surcharge"),
    OUTSIDE: ("Standardised, outside the models", "books outside the models"),
    CAP: ("Cap at the standardised charge", "the cap"),
    EXCESS: ("Models' excess over standardised", "the models' excess"),
}
GROUPS = {key: Group(*names, expected=False, covers=key == NOT_IN_MODEL) for key, names in _NAMES.items()}
GROUPS[TRANSITIONAL] = STANDARDISED.groups[TRANSITIONAL]


def components(total: Aggregate, rules: RuleSet) -> list[Component]:
    """Return the lines. One choice between latest and average serves both the IMCC and the stress charge."""

    def line(key: str, amount: float, article: str, **averaging: object) -> Component:
        rule = ARTICLES[article][rules == "eu"] if article in ARTICLES else article
        return Component(key=key, name=_NAMES[key][0], group=key, amount=amount, rule=rule, **averaging)

    def averaged(key: str, term: Averaged, multiplier: float, binds: str) -> Component:
        amount = term.latest if binds == "latest" else multiplier * term.average
        averaging = term.model_dump(include={"latest", "average", "days_averaged"})
        multiplied = {"multiplier": multiplier, "multiplied_average": multiplier * term.average, "binds": binds}
        return line(key, amount, key.removeprefix("ima_"), **averaging, **multiplied)

    lines = [
        averaged(IMCC, total.imcc, total.multiplier, total.binds),
        averaged(SES, total.ses, 1.0, total.binds),
        averaged(DRC, total.drc, 1.0, "latest" if total.drc.latest > total.drc.average else "average"),
        *[line(NOT_IN_MODEL, total.risks_not_in_model, "PRA PS1/26")] * bool(total.risks_not_in_model),
        line(SURCHARGE, total.surcharge, "surcharge"),
        line(OUTSIDE, total.sa_outside, "total"),
        *(line(key, amount, "total") for key, amount in ((CAP, total.cap), (EXCESS, total.excess)) if amount),
    ]
    if (multiplier := total.transitional_multiplier) != 1:
        name, amount = f"Transitional multiplier of {multiplier:g}", total.total - total.total / multiplier
        lines.append(Component(key=TRANSITIONAL, name=name, group=TRANSITIONAL, amount=amount, rule="CRR 495v"))
    return lines


def caught_up(total: Aggregate) -> float:
    """Return the total as it would be once each average had reached the day's own figure."""
    ima = total.multiplier * total.imcc.latest + total.ses.latest + total.drc.latest + total.risks_not_in_model
    alone = [total.sa_modelled_desks - total.sa_amber_desks], [total.sa_amber_desks]
    return (
        total.transitional_multiplier * combined(ima, *alone, total.sa_modelled, total.sa_outside, total.sa_all).total
    )


def reported(found: InternalModels | None) -> list[object]:
    """Return the figures for whose change a day needs a new version: the total's terms, and the tests' outcomes."""
    if found is None or found.aggregate is None or found.backtest is None:
        return []
    terms = found.aggregate.imcc, found.aggregate.ses, found.aggregate.drc
    return [
        found.aggregate.total,
        *(figure for term in terms for figure in (term.average, term.high, term.low)),
        [(one.date, one.series, one.waived) for one in found.backtest.exception_register],
        [(desk.zone, desk.treatment, desk.tests.backtest, desk.running.backtest) for desk in found.desks],
    ]


def covered(desks: Sequence[Desk]) -> list[str]:
    """Return what the total covers, and how."""
    if not (count := sum(desk.treatment != "standardised" for desk in desks)):
        return ["Every book, by the standardised approach, since no desk is in the models"]
    return [
        f"Expected shortfall, non-modellable factors and default risk of {counted(count, 'desk')}, by the models",
        "All other books and positions, by the standardised approach",
    ]


def provisional_reasons(total: Aggregate, backtest: BankBacktest, record: ModelDays, first_weekday: int) -> list[str]:
    """Return why the figure is not yet what the rules ask for."""
    days = min(total.imcc.days_averaged, total.ses.days_averaged)
    short = {"averages rest": (days, AVERAGE_DAYS), "multiplier rests": (backtest.observations, YEAR)}
    reasons = [
        f"The models' {what} on {some} of {all_} days." for what, (some, all_) in short.items() if days and some < all_
    ]
    weeks, due = (
        len({week_of(date, first_weekday) for date in dates})
        for dates in (record.drc_weights, weights(record.dates, record.dates[-1], first_weekday))
    )
    if days == AVERAGE_DAYS and weeks < due:
        reasons.append(f"The average of default risk rests on {weeks} of {due} weeks.")
    return reasons
