"""The settings that decide the figures. A run seals these, cut at its date."""

import datetime as dt
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import AfterValidator, BeforeValidator, Field, StrictInt

from schemas.base import Model
from schemas.credit import CreditSettings
from schemas.cva import CvaSettings
from schemas.frameworks import DEFAULT_FRAMEWORK, FRAMEWORKS, with_charges
from schemas.limits import LimitSettings
from schemas.pricing import PricingSettings
from schemas.standardised import StandardisedSettings
from schemas.stress import StressSettings

Quantile = Literal["interpolated", "linear", "ceil", "floor"]
VarMethod = Literal["historical", "filtered", "age-weighted", "parametric", "delta-gamma", "monte-carlo"]
VAR_METHODS: tuple[VarMethod, ...] = get_args(VarMethod)
Shortfall = Literal["exact", "ceil"]
Currency = Annotated[str, BeforeValidator(lambda code: str(code).strip().upper()), Field(pattern=r"^[A-Z]{3}$")]
Country = Annotated[
    str,
    BeforeValidator(lambda code: {"UK": "GB"}.get(upper := str(code).strip().upper(), upper)),
    Field(pattern=r"^[A-Z]{2}$"),
]
Number = Annotated[float, Field(strict=True)]
QualityCheck = Literal[
    "quote_carried",
    "flat_series",
    "reversing_spike",
    "unit_jump",
    "undeclared_split",
    "looks_decimal",
    "book_jump",
    "positions_repeated",
    "control_total",
    "front_office_value",
    "proxy_used",
    "proxy_hedge",
    "matured",
    "column_not_used",
    "book_pnl_absent",
    "zero_quotes",
    "lasting_jump",
    "pair_against_name",
    "book_spelt_twice",
]
RiskClass = Literal["interest_rate", "equity", "fx", "commodity"]
Section = TypeVar("Section", bound=Model)
_SUBSECTIONS = ("internal_models",)
"""The tables within a section whose keys are changed one by one. Any other is one value, and is replaced whole."""


def _dotted(sections: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for section, values in sections.items():
        for key, value in values.items():
            is_table = key in _SUBSECTIONS and isinstance(value, dict)
            flat |= _dotted({f"{section}.{key}": value}) if is_table else {f"{section}.{key}": value}
    return flat


def with_values(section: Section, values: Mapping[str, Any]) -> Section:
    """Return a section of the settings with some values changed. Raises Pydantic's `ValidationError`."""
    current = section.model_dump()
    tables = {
        key: current[key] | values[key] for key in _SUBSECTIONS if key in current and isinstance(values.get(key), dict)
    }
    return section.model_validate({**current, **values, **tables})


def _known_framework(name: str) -> str:
    if name not in FRAMEWORKS:
        raise ValueError(f"It should be one of {', '.join(FRAMEWORKS)}")
    return name


class Entity(Model):
    """The reporting bank: the `[entity]` section of the settings."""

    name: str = Field(min_length=1)
    currency: Currency
    calendar: str
    regime: Literal["basel", "crr", "us"] = "basel"
    id: str | None = Field(None, min_length=1)
    """Its key in the ledger; the name by default. Set it to the old name when the entity is renamed."""
    go_live: dt.date | None = None
    data_note: str | None = None
    country: Country | None = None
    """Where it is supervised, as two letters of ISO 3166."""

    @property
    def key(self) -> str:
        """The entity's key in the ledger: its `id`, or else its name."""
        return self.id or self.name


class MarketSettings(Model):
    """The `[market]` section of the settings."""

    max_stale_days: StrictInt = Field(5, ge=0)


class VarSettings(Model):
    """The `[var]` section of the settings."""

    confidence: Number = Field(0.99, gt=0, lt=1)
    window: StrictInt = Field(250, ge=1)
    quantile: Quantile = "interpolated"
    scaling: Literal["sqrt", "overlapping"] = "sqrt"
    method: VarMethod = "historical"
    shortfall: Shortfall = "exact"
    filter: Literal["ewma", "garch"] = "ewma"
    decay: Number = Field(0.94, gt=0, lt=1)
    """The decay factor of EWMA, as a filter and in the covariance."""
    age_decay: Number = Field(0.995, gt=0, le=1)
    covariance: Literal["equal", "ewma", "supplied"] = "equal"
    repair_covariance: bool = False
    delta_gamma: Literal["skewed", "normal"] = "skewed"
    distribution: Literal["normal", "student-t"] = "normal"
    degrees_of_freedom: Number = Field(5.0, gt=2)
    paths: StrictInt = Field(10_000, ge=1000, le=2_000_000)
    seed: StrictInt = Field(1, ge=0, lt=2**63)


class StressedVarSettings(Model):
    """The `[stressed_var]` section of the settings."""

    start: dt.date | None = None
    window: StrictInt = Field(250, ge=1)
    search_from: dt.date | None = None
    reviewed: dt.date | None = None
    method: VarMethod | None = None
    """The method of stressed VaR; by default, that of VaR."""


class PnlSettings(Model):
    """The `[pnl]` section of the settings."""

    grace_days: StrictInt = Field(2, ge=0)


class CapitalSettings(Model):
    """The framework and the multipliers: the `[capital]` section of the settings."""

    framework: Annotated[str, AfterValidator(_known_framework)] = DEFAULT_FRAMEWORK
    multiplier: Number = Field(3.0, ge=3, le=1000)
    stressed_multiplier: Number = Field(3.0, ge=3, le=1000)


class Permission(Model):
    """What the supervisor permits the model for. Where none of this is given, no standardised charge is added."""

    books: list[str] | None = None
    risk_classes: list[RiskClass] | None = None
    """Each of these two is all, by default."""
    specific_risk: list[Literal["debt", "equity"]] | None = None
    """What the model covers: none, by default."""

    @property
    def is_stated(self) -> bool:
        """Whether the settings say anything of what the model is permitted for."""
        return any(value is not None for value in (self.books, self.risk_classes, self.specific_risk))

    def models_specific_risk(self, kind: Literal["debt", "equity"]) -> bool:
        """Return whether the model covers this specific risk, as it does all where no permission is stated."""
        return not self.is_stated or kind in (self.specific_risk or ())


class BookSettings(Model):
    """The `[books]` section of the settings. A name here stands for that book and all below it."""

    closed: dict[str, dt.date] = {}
    """Book -> the first day on which it may be absent."""
    may_be_empty: list[str] = []
    positions_and_vectors: list[str] = []


class QualitySettings(Model):
    """The thresholds of the data checks: the `[quality]` section of the settings."""

    flat_days: StrictInt = Field(10, ge=2)
    spike_deviations: Number = Field(12.0, gt=0)
    split_tolerance: Number = Field(0.04, ge=0, lt=0.2)
    unit_tolerance: Number = Field(0.3, ge=0, lt=1)
    decimal_below: Number = Field(0.15, ge=0)
    book_jump: Number = Field(3.0, gt=1)
    control_tolerance: Number = Field(1e-6, ge=0)
    value_tolerance: Number = Field(0.01, ge=0)
    unexplained_of_var: Number = Field(0.75, ge=0)
    unexplained_of_pnl: Number = Field(0.5, ge=0)
    """Unexplained P&L is a finding when it passes both: these shares of the book's one-day VaR and of its P&L."""
    errors: list[QualityCheck] = []
    """The checks that stop a run instead of warning."""


@with_charges("SETTINGS", lambda _: (dict[str, Any], {}))
class Change(Model):
    """One `[[changes]]` table: values that are in force from a day on."""

    effective: dt.date
    reason: str = Field(min_length=1)
    reference: str = Field(min_length=1)
    market: dict[str, Any] = {}
    pricing: dict[str, Any] = {}
    var: dict[str, Any] = {}
    stressed_var: dict[str, Any] = {}
    pnl: dict[str, Any] = {}
    capital: dict[str, Any] = {}
    quality: dict[str, Any] = {}
    permission: dict[str, Any] = {}
    standardised: dict[str, Any] = {}
    credit: dict[str, Any] = {}
    cva: dict[str, Any] = {}
    stress: dict[str, Any] = {}
    limits: dict[str, Any] = {}

    def dotted_keys(self) -> list[str]:
        """Return the keys that it changes, such as `var.window`."""
        return list(_dotted({section: getattr(self, section) for section in DATED_SECTIONS}))


DATED_SECTIONS = tuple(name for name in Change.model_fields if name not in ("effective", "reason", "reference"))


@with_charges("SETTINGS", lambda own: (own, own()))
class ModelSettings(Model):
    """Every section of the settings that bears on a figure."""

    entity: Entity
    market: MarketSettings = MarketSettings()
    pricing: PricingSettings = PricingSettings()
    var: VarSettings = VarSettings()
    stressed_var: StressedVarSettings = StressedVarSettings()
    pnl: PnlSettings = PnlSettings()
    capital: CapitalSettings = CapitalSettings()
    books: BookSettings = BookSettings()
    quality: QualitySettings = QualitySettings()
    permission: Permission = Permission()
    standardised: StandardisedSettings = StandardisedSettings()
    credit: CreditSettings = CreditSettings()
    cva: CvaSettings = CvaSettings()
    stress: StressSettings = StressSettings()
    limits: LimitSettings = LimitSettings()
    changes: list[Change] = []

    def section(self, model: type[Section]) -> Section:
        """Return the section that has this model, such as a charge's own settings."""
        return next(values for _, values in self if type(values) is model)

    def as_of(self, day: dt.date) -> Self:
        """Return the settings in force on `day`, with no changes left to apply."""
        method = self
        for change in sorted(self.changes, key=lambda change: change.effective):
            if change.effective <= day:
                method = method.changed(change)
        return method.model_copy(update={"changes": []}) if self.changes else self

    def changed(self, change: Change) -> Self:
        """Return the settings with one change applied."""
        sections = {
            name: with_values(getattr(self, name), values)
            for name in DATED_SECTIONS
            if (values := getattr(change, name))
        }
        return self.model_copy(update=sections)

    def cut(self, day: dt.date) -> "ModelSettings":
        """Return the settings that can bear on `day`: no later change or closure, and none of a subclass's sections."""
        values = self._sealed()
        values["changes"] = [change for change in values["changes"] if change["effective"] <= day.isoformat()]
        closed = values["books"]["closed"]
        values["books"]["closed"] = {book: since for book, since in closed.items() if since <= day.isoformat()}
        return ModelSettings.model_validate(values)

    def flat(self) -> dict[str, Any]:
        """Return each setting's JSON value by dotted key, without the changes."""
        sections = {name: values for name, values in self._sealed().items() if name != "changes"}
        return _dotted(sections)

    def _sealed(self) -> dict[str, Any]:
        """Return the JSON values, without the sections and keys that a subclass adds."""
        wanted: dict[str, Any] = dict.fromkeys(ModelSettings.model_fields, True) | {"entity": set(Entity.model_fields)}
        return self.model_dump(mode="json", include=wanted)


Method = ModelSettings
"""The name of `ModelSettings` in the first release."""
