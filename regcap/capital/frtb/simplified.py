"""The simplified approach: the charges of 1996, scaled (MAR40.2, CRR 325(2))."""

import math

from regcap.capital.standardised.measure import standardised_charge, with_options
from regcap.rules.frtb.rulebook import SIMPLIFIED_SCALARS, Rulebook
from regcap.trading_book.day import TradingDay
from schemas.findings import InputError, error
from schemas.frtb import SimplifiedApproach, SimplifiedClass
from schemas.standardised import Standardised


def simplified_approach(day: TradingDay, rules: Rulebook) -> tuple[SimplifiedApproach, Standardised]:
    """Return 1.3 x interest rate + 3.5 x equity + 1.2 x FX + 1.9 x commodity, and the workings of those four.

    Each class includes the gamma and vega of its options.
    """
    if day.positions is None or len(day.inputs.tables.get("crif", ())):
        message = "The simplified approach is worked from positions alone. Supply every book's, and no CRIF rows."
        raise InputError(error("no_positions", message, file="regcap.toml", column="frtb.approach"))
    unscaled = standardised_charge(day, whole_book=True, keep=True)
    classes = [
        SimplifiedClass(name=risk, unscaled=amount, scalar=scalar, charge=scalar * amount)
        for risk, amount in with_options(unscaled).items()
        for scalar in [SIMPLIFIED_SCALARS[risk]]
    ]
    total = rules.scalar * math.fsum(one.charge for one in classes)
    return SimplifiedApproach(classes=classes, scalar=rules.scalar, total=total), unscaled
