"""Named market conventions: the terms that each stands for."""

import re
from difflib import get_close_matches
from typing import NamedTuple

from regcap.market.errors import Unresolved
from regcap.wording import suggestion


class Convention(NamedTuple):
    """A market's usual terms, by column. It is for one currency, and for a `bond`, a `swap` or an `ois`."""

    name: str
    currency: str
    type: str
    terms: dict[str, str | float]
    other_names: str = ""


def _bond(frequency: int, calendar: str, end_of_month: str = "no") -> dict[str, str | float]:
    rolling = {"calendar": calendar, "business_day": "following", "end_of_month": end_of_month}
    return {"frequency": frequency, "day_count": "ACT/ACT ICMA", **rolling}


def _swap(calendar: str, fixed: str, floating: str, **more: float) -> dict[str, str | float]:
    rolling = {"calendar": calendar, "business_day": "modified_following"}
    return {"frequency": 1, "day_count": fixed, "float_day_count": floating, **rolling, **more}


# Seals hold only the name, so a convention's terms must never change.
CONVENTIONS = (
    Convention(
        "US Treasury", "USD", "bond", _bond(2, "US Government Bond", "yes"), "ust treasury treasuries ustreasuries t"
    ),
    Convention("gilt", "GBP", "bond", _bond(2, "London") | {"ex_coupon_days": 7}, "ukgilt ukt"),
    Convention("Bund", "EUR", "bond", _bond(1, "TARGET"), "germanbund dbr bobl schatz"),
    Convention("BTP", "EUR", "bond", _bond(2, "TARGET"), "italianbtp"),
    Convention("SOFR", "USD", "ois", _swap("SOFR", "ACT/360", "ACT/360", payment_lag=2), "usdsofr"),
    Convention("ESTR", "EUR", "ois", _swap("TARGET", "ACT/360", "ACT/360", payment_lag=1), "ester eurestr eurostr"),
    Convention("SONIA", "GBP", "ois", _swap("London", "ACT/365F", "ACT/365F"), "gbpsonia"),
    Convention(
        "Euribor",
        "EUR",
        "swap",
        _swap("TARGET", "30/360", "ACT/360", float_frequency=2, fixing_days=2),
        "eureuribor euribor6m 6meuribor eureuribor6m",
    ),
    Convention(
        "Euribor 3M",
        "EUR",
        "swap",
        _swap("TARGET", "30/360", "ACT/360", float_frequency=4, fixing_days=2),
        "3meuribor eureuribor3m",
    ),
)


def _letters(name: str) -> str:
    return re.sub(
        r"(bond|note|swap|ois|irs)?s?$", "", re.sub(r"[^a-z0-9]", "", name.casefold().replace("€", "e")), count=1
    )


_SPELLINGS = {_letters(name): one for one in CONVENTIONS for name in (one.name, *one.other_names.split())}


def is_convention(written: str) -> bool:
    """Return whether a text names a convention."""
    return _letters(written) in _SPELLINGS


def resembles_convention(written: str) -> bool:
    """Return whether a text names a convention, or may be a misspelling of one."""
    return bool(get_close_matches(_letters(written), _SPELLINGS, cutoff=0.75))


def convention_named(written: str) -> Convention:
    """Return the convention of a name in any case and spacing. Raises `Unresolved`."""
    if found := _SPELLINGS.get(_letters(written)):
        return found
    names = [one.name for one in CONVENTIONS]
    message = f"'{written}' is not a known convention.{suggestion(written, names)} Use one of: {', '.join(names)}."
    raise Unresolved(message, written)
