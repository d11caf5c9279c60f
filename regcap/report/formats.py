"""Numbers, dates and names as the report prints them. Nothing here depends on the machine's locale or time zone."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from regcap.wording import MONTHS
from regcap.wording import long_date as long_date
from schemas.results import Results

ABSENT = "–"
_SCALES = {10**12: "trillion", 10**9: "billion", 10**6: "million", 10**3: "thousand", 1: ""}


def number(value: float | None, decimals: int = 0, signed: bool = False) -> str:
    """Return a number with thousands separators and a true minus sign. What rounds to zero has no sign."""
    if value is None:
        return ABSENT
    digits = f"{abs(value):,.{decimals}f}"
    if not digits.strip("0.,"):
        return digits
    return ("−" if value < 0 else "+" if signed else "") + digits


def percent(share: float | None, decimals: int = 1, signed: bool = False) -> str:
    """Return a fraction as a percentage."""
    return ABSENT if share is None else number(100 * share, decimals, signed) + "%"


@dataclass(frozen=True)
class Unit:
    """A currency at a scale, such as JPY million."""

    currency: str
    scale: int = 1
    decimals: int = 0

    @classmethod
    def for_tables(cls, results: Results) -> "Unit":
        """Return the unit for a report's tables, from the size of its VaR and its charge."""
        measures = [measure.one_day for measure in (results.var, results.stressed_var) if measure]
        return cls.for_sizes(results.currency, (*measures, results.capital.total))

    @classmethod
    def for_sizes(cls, currency: str, amounts: Sequence[float]) -> "Unit":
        """Return one unit for all tables: whole currency if the columns can hold it, with decimals for a small book."""
        sizes = [abs(amount) for amount in amounts]
        scale = next((scale for scale in _SCALES if max(sizes) >= 10**6 * scale), 1)
        smallest = min((size for size in sizes if size > 1e-6), default=1.0) / scale
        return cls(currency, scale, 0 if smallest >= 1000 else 2 if smallest >= 0.1 else 4)

    @classmethod
    def for_axis(cls, currency: str, largest: float) -> "Unit":
        """Return the unit for a chart's axis that reaches `largest`."""
        return cls(currency, next((scale for scale in _SCALES if largest >= 2 * scale), 1))

    @property
    def label(self) -> str:
        """The unit's name, such as "JPY million"."""
        return f"{self.currency} {_SCALES[self.scale]}".strip()

    def figure(self, amount: float | None, signed: bool = False) -> str:
        """Return an amount in this unit, as digits alone."""
        return number(None if amount is None else amount / self.scale, self.decimals, signed)

    def money(self, amount: float, signed: bool = False) -> str:
        """Return an amount with its currency and scale, for running text where no column heading gives the unit."""
        return f"{self.currency}\u00a0{self.figure(amount, signed)} {_SCALES[self.scale]}".strip()


def headline(amount: float, signed: bool = False) -> tuple[str, str]:
    """Return an amount to take in at a glance, as digits and a word: ("48.21", "million"), or ("496.00", "")."""
    for scale, word in _SCALES.items():
        if scale >= 10**6 and abs(amount) >= 0.999995 * scale:
            return number(amount / scale, 2, signed), word
    return number(amount, 0 if abs(amount) >= 1000 else 4 if 0.00005 < abs(amount) < 0.1 else 2, signed), ""


def once_in(years: float | None) -> str:
    """Return how rare an event is, in words, from its return period. None stands for one too long to count."""
    if years is None or years >= 10**9:
        return "less than once in a billion years"
    if years < 2:
        return f"once in {round(12 * years)} months" if years >= 0.125 else "in most months"
    rounded = float(f"{years:.2g}")
    return f"once in {rounded:,g} years" if rounded < 10**6 else f"once in {rounded / 10**6:,g} million years"


def month(day: dt.date) -> str:
    """Return the month's name in three letters."""
    return MONTHS[day.month - 1][:3]


def short_date(day: dt.date | None) -> str:
    """Return a date such as 31 Dec 2018, which no line break splits."""
    return ABSENT if day is None else f"{day.day}\u00a0{month(day)}\u00a0{day.year}"


def in_utc(moment: dt.datetime) -> dt.datetime:
    """Return a time in UTC. A time without a zone is taken as UTC, never as the machine's."""
    return (moment.astimezone(dt.UTC) if moment.tzinfo else moment.replace(tzinfo=dt.UTC)).replace(microsecond=0)


def timestamp(moment: dt.datetime) -> str:
    """Return a date and time in UTC, to the minute."""
    moment = in_utc(moment)
    return f"{short_date(moment)}, {moment:%H:%M}\u00a0UTC"


def clip(text: str, length: int) -> str:
    """Return the text cut to this length, with an ellipsis if it was longer."""
    return text if len(text) <= length else text[: length - 1].rstrip() + "…"


def clip_middle(name: str, length: int) -> str:
    """Return the text cut in the middle, since long paths and identifiers tend to differ at their ends."""
    return name if len(name) <= length else name[: length // 2] + "…" + name[-((length - 1) // 2) :]


def sentence(text: str) -> str:
    """Return the text with a full stop, unless it already ends as a sentence does."""
    text = text.strip()
    return text if text.endswith((".", "!", "?", "…")) or not text else text + "."


def in_print(message: str) -> str:
    """Return a finding's message, with quotation marks for the backticks that suit a terminal."""
    return re.sub(r"`([^`]+)`", r"“\1”", message)


def listed(names: Sequence[str]) -> str:
    """Return names as one sentence. An abbreviation keeps its capitals."""
    return upper_first("; ".join(name[0].lower() + name[1:] if name[1:3].islower() else name for name in names))


def upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]


def setting_value(value: Any) -> str:
    """Return a setting's value as the report prints it."""
    if value is None:
        return "not set"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{key} = {setting_value(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(setting_value(item) for item in value) or "none"
    return f"{value:,.0f}" if isinstance(value, float) and abs(value) >= 1000 and value.is_integer() else str(value)
