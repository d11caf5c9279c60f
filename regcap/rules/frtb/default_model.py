"""The floors of the internal default model, and what it leaves to the standardised rule (MAR33.24; CRR 325bp(5))."""

import datetime as dt

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Mask, Texts
from regcap.rules.frtb.in_force import RELIEF_YEARS
from regcap.rules.frtb.rulebook import Rulebook
from schemas.findings import InputError, error

PD_FLOOR, EU_PD_FLOOR = 0.0003, 0.0001
_FIRST_STEP = ("AAA", "AA+", "AA", "AA-", "CQS1")
"""The ratings at which a covered bond has a risk weight of 10% (CRR 129(4))."""


def pd_floors(rules: str, ranks: pd.Series, qualities: pd.Series) -> ByRow:
    """Return each exposure's floor: 0.03%, but in the EU 0.01% if it is 0%-weighted or a 10%-weighted covered bond."""
    lower = (qualities == "ZERO_RW") | ((ranks == "COVERED") & qualities.isin(_FIRST_STEP))
    return np.where(lower & (rules == "eu"), EU_PD_FLOOR, PD_FLOOR)


def leaves_the_model(rules: Rulebook, buckets: pd.Series | Texts, qualities: pd.Series | Texts) -> Mask:
    """Mark the sovereign exposures whose default the standardised rule charges."""
    choice = rules.settings.internal_models.standardised_sovereigns or ("all" if rules.name == "uk" else "none")
    chosen = np.asarray(qualities == "ZERO_RW") if choice == "zero_weight" else choice == "all"
    return np.asarray(buckets == "Sovereign") & chosen


def check_sovereign_relief(rules: Rulebook, day: dt.date) -> None:
    """Refuse to take sovereigns out of the model where the rules do not allow it."""
    if rules.name == "uk" or rules.settings.internal_models.standardised_sovereigns in (None, "none"):
        return
    where = {"file": "regcap.toml", "column": "frtb.internal_models.standardised_sovereigns"}
    if rules.name != "eu":
        raise InputError(error("frtb_rules", "Basel's default model covers sovereigns. Remove this setting.", **where))
    if day.year > RELIEF_YEARS[-1]:
        message = f"This relief ended with {RELIEF_YEARS[-1]}. End it by a dated change of the settings."
        raise InputError(error("frtb_rules", message, **where))
