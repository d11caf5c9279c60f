"""What page one asks its reader to look at, the most pressing first."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass

from regcap.report import pnl_lines
from regcap.report.formats import (
    Unit,
    clip,
    clip_middle,
    in_print,
    number,
    percent,
    sentence,
    setting_value,
    short_date,
    upper_first,
)
from regcap.report.internal_models import reported
from regcap.report.large_moves import Move, large_moves
from regcap.report.selection import finding_groups
from regcap.rules.averages import AVERAGE_DAYS
from regcap.wording import counted, some
from schemas.internal_models import BankException
from schemas.limits import LimitStatus, LimitUse
from schemas.results import BacktestException, Results

_FOR_THE_PREPARER = {"multiplier_unused"}
"""Warnings that only ask for the settings to be tidied."""
_OF_MODELS = {
    "reduced_set_fails": ("Reduced set fails", ""),
    "desk_about_to_fail": ("Desk about to fail", "desks about to fail"),
    "desk_standardised": ("Desk out of the models", "desks out of the models"),
    "about_to_fail": ("Factors about to fail", ""),
    "reduced_set_low": ("Reduced set is low", ""),
    "modelled_share_low": ("Too little is modelled", ""),
}
"""The internal models' warnings that are matters of their own, the most pressing first: for one, and for several."""
_NEW_FOR_DAYS = 5
_ADVICE_ON_SETTINGS = re.compile(r"\[\[?[a-z_.]+\]|\w = |regcap\.toml|in the settings|^(Set|Declare) ")


@dataclass(frozen=True)
class Matter:
    """One matter for the reader's attention, and the section that says more."""

    topic: str
    text: str
    section: str
    """The section that says more."""


def matters(results: Results, unit: Unit) -> list[Matter]:
    """Return the matters for page one.

    There is at most one of each kind, and then the warnings, so that many of one kind cannot crowd out another.
    """
    return [
        *_new_model_exceptions(results, unit),
        *_of_models(results),
        *_new_exceptions(results, unit),
        *_limits(results, unit, "breach", "Limit breached", "limits breached"),
        *_unexplained_pnl(results),
        *_large_moves(results, unit),
        *_next_exception(results, unit),
        *_limits(results, unit, "unmeasured", "Limit not measured", "limits not measured"),
        *_limits(results, unit, "warning", "Near a limit", "near their limits"),
        *_pending_pnl(results),
        *_setting_changes(results, unit),
        *_unexplained_exceptions(results),
        *_warnings(results),
    ]


def without_advice(message: str) -> str:
    """Return a message without its advice on settings, which the sections for the preparer print."""
    first, *rest = re.split(r"(?<=[.?]) (?=[A-Z])", message)
    return " ".join([first, *(one for one in rest if not _ADVICE_ON_SETTINGS.search(one))])


def _of_models(results: Results) -> Iterator[Matter]:
    for code, (one, several) in _OF_MODELS.items() if results.under_internal_models else ():
        found = [finding for finding in results.findings if finding.code == code]
        if found[1:] and several:
            names = some([clip_middle(finding.book or "", 30) for finding in found], 6)
            yield Matter(f"{len(found):,} {several}", f"{names}.", "internal_models")
        elif found:
            name = found[0].book or ""
            text = found[0].message.replace(name, clip_middle(name, 40), 1)
            yield Matter(one, sentence(in_print(without_advice(text))), "internal_models")


def _new_model_exceptions(results: Results, unit: Unit) -> Iterator[Matter]:
    if (models := reported(results)) is None or (backtest := models.backtest) is None:
        return
    recent = models.days.dates[-_NEW_FOR_DAYS:]
    if new := [one for one in backtest.exception_register if one.date in recent and not one.waived]:
        text = upper_first("; ".join(_describe(entry, unit) for entry in new[-2:])) + "."
        yield Matter("Models’ new exception", text + f" And {len(new) - 2} more." * (len(new) > 2), "internal_models")


def _large_moves(results: Results, unit: Unit) -> Iterator[Matter]:
    def described(move: Move) -> str:
        by = (
            f"{percent(move.now / move.before - 1, 0, signed=True)}"
            if move.before > 0
            else f"from {unit.figure(move.before)}"
        )
        return f"{upper_first(clip(move.name, 50))} {by} to {unit.money(move.now)}."

    if moves := large_moves(results):
        text = " ".join(map(described, moves[:5])) + f" And {len(moves) - 5:,} more." * (len(moves) > 5)
        yield Matter("Large move" if len(moves) == 1 else f"{len(moves):,} large moves", text, moves[0].section)


def _next_exception(results: Results, unit: Unit) -> Iterator[Matter]:
    if (after := results.next_exception) is None or (backtest := results.backtest) is None:
        return
    zone = f", in the {after.zone} zone," * (after.zone != backtest.zone)
    when = " from the next quarterly count" * bool(backtest.counted_on)
    text = (
        f"One more would add {unit.money(after.cost)} to the charge{when}: with {after.exceptions} exceptions{zone} "
        f"the plus factor is {number(after.plus_factor, 2)}, not {number(backtest.plus_factor, 2)}."
    )
    falls = f" Without one, the count falls on {short_date(after.count_falls_on)}." * bool(after.count_falls_on)
    yield Matter("One exception short", text + falls, "backtest")


def _limits(results: Results, unit: Unit, status: LimitStatus, one: str, several: str) -> Iterator[Matter]:
    def described(use: LimitUse) -> str:
        if status == "unmeasured" or use.used is None:
            return f"{use.title}. {use.note}"
        return f"{use.title}: {unit.money(use.used)}, {percent(use.share)} of {unit.money(use.limit)}.{use.caveat}"

    if uses := [use for use in results.limits if use.status == status]:
        text = " ".join(map(described, uses[:3])) + f" And {len(uses) - 3:,} more." * (len(uses) > 3)
        yield Matter(one if len(uses) == 1 else f"{len(uses):,} {several}", text, "stress")


def _new_exceptions(results: Results, unit: Unit) -> Iterator[Matter]:
    """An exception is new until its notification deadline has passed."""
    new = [
        entry
        for entry in results.exception_register
        if not entry.withdrawn and (entry.notify_by or entry.date) >= results.date
    ]
    if not new:
        return
    new.sort(key=lambda entry: entry.date)
    deadlines = sorted({entry.notify_by for entry in new if entry.notify_by})
    notify = ""
    if deadlines and results.charges_var:
        notify = f"Notify the supervisor by {short_date(deadlines[0])}{' for the earliest' if deadlines[1:] else ''}. "
    days = list(dict.fromkeys(entry.date for entry in new))
    described = " ".join(_describe_day(day, new, unit) for day in days[:2])
    if days[2:]:
        described += f" And {counted(len(days) - 2, 'more day')}."
    topic = "New exception" if len(days) == 1 else f"{len(days)} new exception days"
    notify += "Of the kept VaR, which is not charged. " * results.under_internal_models
    yield Matter(topic, f"{notify}{described}", "backtest")


def _describe_day(day: dt.date, entries: list[BacktestException], unit: Unit) -> str:
    own = [entry for entry in entries if entry.date == day]
    if len(own) > 1 and all(entry.kind == "loss" for entry in own) and (var := own[0].var) is not None:
        losses = " and ".join(f"{entry.series} loss of {unit.money(-(entry.pnl or 0.0))}" for entry in own)
        return f"{upper_first(losses)} on {short_date(day)}, against a VaR of {unit.money(var)}."
    return upper_first("; ".join(_describe(entry, unit) for entry in own)) + "."


def _describe(entry: BacktestException | BankException, unit: Unit) -> str:
    day = short_date(entry.date)
    if entry.kind == "standing":
        return f"{entry.series} P&L of {day}, as reported before a correction"
    if entry.pnl is None or entry.var is None:
        return f"no {'' if entry.pnl is None else 'VaR for the '}{entry.series} P&L on {day}"
    return f"{entry.series} loss of {unit.money(-entry.pnl)} on {day}, against a VaR of {unit.money(entry.var)}"


def _pending_pnl(results: Results) -> Iterator[Matter]:
    if results.backtest and (pending := results.backtest.pending):
        days = some([short_date(day) for day in pending], 3)
        yield Matter("P&L pending", f"Not yet supplied for {days}, and not counted in the back-test.", "backtest")


def _setting_changes(results: Results, unit: Unit) -> Iterator[Matter]:
    """Yield the matter of any changes of settings that fall within the averages."""
    since = results.days[-AVERAGE_DAYS:][0].date
    recent = [change for change in results.setting_changes if change.effective >= since or change.effect is not None]
    if not recent:
        return
    latest = max(recent, key=lambda change: change.effective)
    moves = [f"{key} from {setting_value(old)} to {setting_value(new)}" for key, (old, new) in latest.values.items()]
    effect = "" if latest.effect is None else f" Effect on the charge: {unit.money(latest.effect, signed=True)}."
    text = f"On {short_date(latest.effective)}, {some(moves, 2)}.{effect} {sentence(latest.reason)}"
    yield Matter("Setting changed" if len(recent) == 1 else f"{len(recent)} setting changes", text, "record")


def _unexplained_exceptions(results: Results) -> Iterator[Matter]:
    days = {
        entry.date
        for entry in results.exception_register
        if not entry.withdrawn and not any(note.cause for note in entry.notes)
    }
    if days and results.backtest:
        text = f"No cause is on record for {counted(len(days), 'exception day')}"
        # The zone counts one series only, so this can be the larger number.
        both = ", hypothetical and actual together" * (len(days) > (results.backtest.exceptions or 0))
        yield Matter("Causes to record", f"{text}{both}.", "backtest")


def _warnings(results: Results) -> Iterator[Matter]:
    others = [found for found in results.findings if found.severity != "info" and not found.code.startswith("limit_")]
    apart = {*_FOR_THE_PREPARER, pnl_lines.GAP, *(_OF_MODELS if results.under_internal_models else ())}
    for group in finding_groups([found for found in others if found.code not in apart]):
        topic = "Warning" if group.count == 1 else f"{group.count:,} warnings alike"
        text, position = sentence(in_print(without_advice(group.example.message))), group.example.position
        if position and (label := results.position_labels.get(position)):
            text += f" {clip_middle(position, 40)} is {sentence(label)}"
        yield Matter(topic, text, "data")


def _unexplained_pnl(results: Results) -> Iterator[Matter]:
    if found := pnl_lines.gaps(results):
        more = f" And {counted(len(found) - 1, 'more book')}." * (len(found) > 1)
        yield Matter("Unexplained P&L", sentence(in_print(without_advice(found[0].message))) + more, "pnl")
