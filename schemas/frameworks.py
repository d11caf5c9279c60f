"""Which charges make up each framework, and how a charge adds its own settings and results."""

from collections.abc import Callable
from importlib import import_module, util
from typing import Any, Literal, TypeVar

from pydantic import create_model

from schemas.base import Model

FRAMEWORKS: dict[str, list[str]] = {
    "basel-2.5": [
        "value_at_risk",
        "credit",
        "supplied",
        "standardised",
        "add_ons",
        "cva",
    ],
    "frtb": ["frtb", "internal_models", "add_ons", "cva"],
}
"""Each framework's charges, in the order of the report.

The charge NAME is `regcap.capital.NAME.CHARGE`. If it has settings or results, `schemas/NAME.py` gives their models as
`SETTINGS` and `RESULTS`, and `templates/report/sections/NAME.html` is its section.
"""
DEFAULT_FRAMEWORK = "basel-2.5"
CHARGE_NAMES = list(dict.fromkeys(name for names in FRAMEWORKS.values() for name in names))

M = TypeVar("M", bound=Model)


def with_charges(kind: Literal["SETTINGS", "RESULTS"], field: Callable[[Any], Any]) -> Callable[[type[M]], type[M]]:
    """Return a decorator that gives a model a field for each charge with such a model, under the charge's name.

    `field` turns the charge's model into the field's type and default. A field that is spelt out stays as it is.
    """

    def extend(model: type[M]) -> type[M]:
        names = [name for name in CHARGE_NAMES if name not in model.model_fields and util.find_spec(f"schemas.{name}")]
        owns = {name: getattr(import_module(f"schemas.{name}"), kind, None) for name in names}
        if not (fields := {name: field(own) for name, own in owns.items() if own}):
            return model
        return create_model(model.__name__, __base__=model, __module__=model.__module__, **fields)

    return extend
