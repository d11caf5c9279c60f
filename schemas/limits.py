"""Limits, and how much of each is used. Amounts are in the reporting currency."""

import datetime as dt
from collections import Counter
from typing import Annotated, Literal

from pydantic import Field

from schemas.base import Model
from schemas.findings import Finding

ENTITY = "*"
"""The name that stands for the whole entity, in place of a book's."""
MEASURES = {
    "var_one_day": "one-day VaR",
    "stressed_var_one_day": "one-day stressed VaR",
    "stress_loss": "stress loss",
    "dv01": "DV01",
    "frtb_charge": "FRTB charge",
    "jump_to_default": "jump to default",
    "expected_loss": "expected loss",
    "stop_loss_day": "loss on the day",
    "stop_loss_month": "loss in the month to date",
    "stop_loss_year": "loss in the year to date",
}
BY_ISSUER = ("jump_to_default", "expected_loss")
STOP_LOSSES = ("stop_loss_day", "stop_loss_month", "stop_loss_year")
ByBook = dict[str, Annotated[float, Field(strict=True, gt=0)]]
LimitStatus = Literal["breach", "unmeasured", "warning", "within"]
STATUSES: dict[LimitStatus, str] = {
    "breach": "in breach",
    "unmeasured": "not measured",
    "warning": "near the limit",
    "within": "within the limit",
}
"""The gravest first."""


class LimitSettings(Model):
    """The `[limits]` section of the settings."""

    warn_at: float = Field(0.8, strict=True, gt=0, le=1)
    var_one_day: ByBook = {}
    stressed_var_one_day: ByBook = {}
    stress_loss: ByBook = {}
    dv01: ByBook = {}
    frtb_charge: ByBook = {}
    """The limits on a book's FRTB charge, as if it stood alone."""
    jump_to_default: ByBook = {}
    """The limits by issuer. `ENTITY` is for each issuer that has none of its own."""
    # These are left out while empty, so that they change no seal of a bank that sets none.
    expected_loss: ByBook = Field({}, exclude_if=lambda limits: not limits)
    """By issuer too: the one-year default probability x the jump to default."""
    stop_loss_day: ByBook = Field({}, exclude_if=lambda limits: not limits)
    stop_loss_month: ByBook = Field({}, exclude_if=lambda limits: not limits)
    stop_loss_year: ByBook = Field({}, exclude_if=lambda limits: not limits)


def period_start(measure: str, day: dt.date, business_day_before: dt.date) -> dt.date:
    """Return the first date whose P&L counts towards a stop-loss."""
    if measure == "stop_loss_day":
        return business_day_before + dt.timedelta(1)
    return day.replace(day=1) if measure == "stop_loss_month" else day.replace(month=1, day=1)


class PnlToDate(Model):
    """The actual P&L of a book that has a stop-loss."""

    days: dict[dt.date, float]
    missing: dict[dt.date, str]
    """The business days that lack some of it, each with one book that lacks it."""


class LimitUse(Model):
    """One limit, and how much of it is used."""

    key: str
    """Its identifier, `measure:name`, which is the same from day to day."""
    measure: str
    scope: Literal["entity", "book", "issuer"]
    name: str
    """The name of what is limited."""
    limit: float
    used: float | None
    share: float | None
    """The share used: used / limit. If the status is `unmeasured`, this and `used` are None or only a lower bound."""
    status: LimitStatus
    note: str | None = None

    @property
    def title(self) -> str:
        """What is limited and by which measure, in words."""
        return f"{self.name}, {MEASURES.get(self.measure, self.measure)}"

    @property
    def standing(self) -> str:
        """The status in words."""
        return STATUSES[self.status]

    @property
    def caveat(self) -> str:
        """What must follow the figure wherever it is quoted: that a stop-loss is breached on part of the P&L."""
        return f" {self.note}" if self.measure in STOP_LOSSES and self.status == "breach" and self.note else ""

    @property
    def described(self) -> str:
        """The limit and its use, as a sentence."""
        if self.status == "unmeasured":
            return f"{self.title}: its limit of {self.limit:,.2f} cannot be checked. {self.note}"
        how = "over its limit" if self.status == "breach" else "against a limit"
        return f"{self.title}: {self.used:,.2f}, {how} of {self.limit:,.2f} ({self.share:.1%} used).{self.caveat}"


def limits_counted(uses: list[LimitUse]) -> str:
    """Return a count of the limits by status, such as `1 in breach, 2 near the limit, 9 within the limit`."""
    counts = Counter(use.status for use in uses)
    return ", ".join(f"{counts[status]:,} {words}" for status, words in STATUSES.items() if counts[status])


class AtLimits(Model):
    """The entity's one-day VaR if every desk used all of its VaR limit."""

    desks: list[str]
    var: float
    """From each desk's scenario P&L, scaled to its limit."""
    floored_var: float | None
    """From the desks' correlations, floored at zero; None with too few scenarios."""
    additive_var: float
    """With every correlation at 1."""
    entity_limit: float | None
    notes: list[str]
    meaning: str


class Limits(Model):
    """The answer of `regcap limits`."""

    date: dt.date
    currency: str
    limits: list[LimitUse]
    findings: list[Finding]
    at_limits: AtLimits | None = None
    """None unless a desk has both a VaR and a limit on it."""
