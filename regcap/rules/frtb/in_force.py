"""Which rules a bank follows on a day, from its settings."""

import datetime as dt

from regcap.rules.frtb.names import FRTB
from regcap.rules.frtb.rulebook import Rulebook
from schemas.findings import Finding, InputError, error, info
from schemas.frtb import FrtbSettings
from schemas.method import ModelSettings

RELIEF_YEARS = range(2027, 2030)
_RELIEFS = {"scalar_relief": False, "carbon_relief": False, "transitional_multiplier": 1.0}
"""Each of the EU's reliefs, with its value when it is off."""


def uses_frtb(settings: ModelSettings) -> bool:
    """Return whether a run under these settings works out the FRTB charge: to report it, or beside the other."""
    return settings.capital.framework == FRTB or settings.section(FrtbSettings).parallel


def has_desks(settings: ModelSettings) -> bool:
    """Return whether the settings name desks for the internal models, which the FRTB charge then uses."""
    return bool(settings.section(FrtbSettings).internal_models.desks)


def _refusal(key: str, message: str) -> InputError:
    return InputError(error("frtb_rules", message, file="regcap.toml", column=f"frtb.{key}"))


def rulebook_of(settings: ModelSettings, day: dt.date) -> Rulebook:
    """Return the rules of the settings in force on a day. Raises `InputError` where they are not clear."""
    own, entity = settings.section(FrtbSettings), settings.entity
    if own.rules is None and entity.regime == "us":
        raise _refusal("rules", 'The US has no final FRTB rule. To follow Basel\'s, set rules = "basel" under [frtb].')
    if own.rules is None and (entity.currency == "GBP" or entity.country == "GB"):
        message = (
            "This seems to be a UK bank, whose FRTB rules are not the EU's. Under [frtb], set rules to uk, eu or basel."
        )
        raise _refusal("rules", message)
    name = own.rules or ("eu" if entity.regime == "crr" else "basel")
    for key in (key for key, off in _RELIEFS.items() if getattr(own, key) != off):
        if name != "eu":
            raise _refusal(key, f"This relief is the EU's, and the rules are {name}. Remove it.")
        if day.year > RELIEF_YEARS[-1]:
            raise _refusal(key, f"This relief ended with {RELIEF_YEARS[-1]}. End it by a dated change of the settings.")
    return Rulebook(name, entity.currency, own)


def relief_findings(rules: Rulebook, day: dt.date) -> list[Finding]:
    """Return a note of the EU's reliefs that are not taken, in the years that have them."""
    unused = [key for key, off in _RELIEFS.items() if getattr(rules.settings, key) == off]
    if rules.name != "eu" or day.year not in RELIEF_YEARS or not unused:
        return []
    message = f"The EU offers reliefs from 2027 to 2029. These are not set under [frtb]: {', '.join(unused)}."
    return [info("frtb_reliefs", message, file="regcap.toml")]
