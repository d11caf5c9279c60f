"""The workbook's lists of the internal models: desks, factors and issuers."""

from collections.abc import Iterable, Mapping
from operator import attrgetter
from typing import Any

from schemas.internal_models import Desk, InternalModels
from schemas.sheet import Table

_TESTS = {
    "backtest.hypothetical_99": "hypothetical exceptions at 99%",
    "backtest.actual_99": "actual exceptions at 99%",
    "backtest.hypothetical_97_5": "hypothetical exceptions at 97.5%",
    "backtest.actual_97_5": "actual exceptions at 97.5%",
    "backtest.missing_days": "days missing",
    "backtest.passes": "passes its back-test",
    "attribution.observations": "days of attribution",
    "attribution.spearman": "Spearman",
    "attribution.ks": "KS",
    "attribution.zone": "zone",
}
_DESKS = {
    **{"name": "Desk", "zone": "Zone", "treatment": "Treatment", "tests.date": "Quarter’s end"},
    **{f"tests.{field}": f"At the quarter’s end: {title}" for field, title in _TESTS.items()},
    **{f"running.{field}": f"Today: {title}" for field, title in _TESTS.items()},
    **{"standardised": "Standardised, alone (¤)", "alone.imcc": "IMCC, alone (¤)", "alone.ses": "SES, alone (¤)"},
    **{"alone.drc": "Default risk, alone (¤)", "alone.charge": "Modelled, alone (¤)", "saving": "Saving (¤)"},
    **{"cost_if_failed": "Cost if it failed (¤)", "cost_if_amber": "Cost if amber (¤)"},
    **{"gain_if_green": "Gain if green (¤)", "reason": "Reason"},
}
_DESK_DAYS = {"var_99": "VaR at 99%", "var_97_5": "VaR at 97.5%", "hypothetical": "Hypothetical P&L"}
_DESK_DAYS |= {"actual": "Actual P&L", "risk_model": "Risk-model P&L"}
_FACTORS = {"factor": "Factor", "risk_class": "Class", "liquidity_horizon": "Horizon (days)"}
_FACTORS |= {"reduced_set": "In the reduced set"}
_ELIGIBILITY = {"name": "Factor or bucket", "days_counted": "Days with a price", "fewest_in_90_days": "Fewest in 90"}
_ELIGIBILITY |= {"modellable": "Modellable", "kept_in_shortfall": "Fails, but is kept", "fails_on": "Would fail from"}
_ELIGIBILITY |= {"about_to_fail": "About to fail", "prices_needed": "Prices needed"}
_STRESSED = {"name": "Factor or bucket", "risk_class": "Class", "group": "Group", "method": "Method"}
_STRESSED |= {"calibration": "Calibration", "liquidity_horizon": "Horizon (days)", "loss": "Loss alone (¤)"}
_STRESSED |= {"contribution": "Contribution (¤)", "fall_if_modellable": "Fall in SES if modellable (¤)"}
_ISSUERS = {"name": "Issuer", "region": "Region", "sector": "Sector", "pd": "PD", "floored": "Floored"}
_ISSUERS |= {"loss_on_default": "Loss on default (¤)", "contribution": "Contribution (¤)"}
_BUCKETS = {"risk_type": "Risk type", "bucket": "Bucket", "gross_long": "Gross long (¤)"}
_BUCKETS |= {"gross_short": "Gross short (¤)", "charge": "Charge (¤)"}


def lists(models: InternalModels | None) -> dict[str, Table]:
    """Return the lists by sheet name."""
    if models is None:
        return {}

    def table(columns: Mapping[str, str], items: Iterable[Any]) -> Table:
        return Table(
            [title.replace("¤", models.currency) for title in columns.values()], list(map(attrgetter(*columns), items))
        )

    def days_of(desk: Desk) -> Iterable[tuple[Any, ...]]:
        return ((desk.name, *day) for day in zip(models.days.dates, *attrgetter(*_DESK_DAYS)(desk.days)))

    default, amounts = models.default_risk, (f"{title} ({models.currency})" for title in _DESK_DAYS.values())
    return {
        "IMA desks": table(_DESKS, (desk for desk in models.desks if desk.alone)),
        "IMA desk days": Table(["Desk", "Date", *amounts], [day for desk in models.desks for day in days_of(desk)]),
        "IMA factors": table(_FACTORS, models.factors),
        "IMA eligibility": table(_ELIGIBILITY, models.eligibility.rows if models.eligibility else ()),
        "IMA non-modellable": table(_STRESSED, models.stress_charge.factors if models.stress_charge else ()),
        "IMA issuers": table(_ISSUERS, default.issuers if default else ()),
        "IMA standardised default": table(_BUCKETS, default.standardised_buckets if default else ()),
    }
