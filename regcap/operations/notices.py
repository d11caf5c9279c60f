"""Telling people, through Apprise. Nothing here ever fails a run, and no channel's URL is ever logged."""

import datetime as dt
import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from regcap.ledger.record import Record, Run
from regcap.operations.desk_notices import model_news, models_described
from regcap.operations.messages import as_messages
from regcap.report.day_in_words import day_in_words
from regcap.wording import counted, some
from regcap.workspace import Workspace
from schemas.limits import limits_counted
from schemas.operations import Channel, Event
from schemas.results import Results

DEFAULT_CHANNEL = Channel(variable="REGCAP_NOTIFY")
MOST_MESSAGES = 10
"""To one address, for one notice."""
_PART = " (10 of 10)"
_GRAVEST_FIRST = ("breach", "unmeasured", "warning")
_log = logging.getLogger("regcap")


@dataclass(frozen=True)
class Notice:
    """One message to send: its event, title, text and any attachment."""

    event: Event
    title: str
    body: str
    attachment: Path | None = None


def summary_lines(results: Results) -> list[str]:
    """Return a run's headline figures as the lines of a notice."""
    capital, backtest, currency = results.capital, results.backtest, results.currency
    lines = [f"Capital charge: {currency} {capital.total:,.2f}", f"Risk-weighted assets: {currency} {capital.rwa:,.2f}"]
    if results.explanation:
        lines.append(f"Change since {results.explanation.against}: {currency} {results.explanation.change:+,.2f}")
    lines += day_in_words(results)
    if results.under_frtb and results.frtb:
        lines.append(models_described(results.internal_models) if results.internal_models else results.frtb.described)
    lines += [results.frameworks.described] if results.frameworks else []
    if results.var and results.stressed_var and backtest:
        lines.append(f"Ten-day VaR: {currency} {results.var.ten_day:,.2f}")
        lines.append(f"Ten-day stressed VaR: {currency} {results.stressed_var.ten_day:,.2f}")
        lines.append(f"Back-test: {backtest.zone or 'no'} zone, {counted(backtest.exceptions, 'exception')}")
        lines += [] if results.charges_var else ["VaR and its back-test do not bear on the charge."]
    lines += [results.stress.worst_described] if results.stress else []
    lines += [f"Limits: {limits_counted(results.limits)}"] if results.limits else []
    lines += [f"Provisional: {reason}" for reason in results.provisional_reasons]
    if warnings := sum(
        found.severity == "warning" and not found.code.startswith("limit_") for found in results.findings
    ):
        lines.append(f"Data: {counted(warnings, 'warning')}")
    return [*lines, f"Seal: {results.seal}"]


def run_notices(workspace: Workspace, record: Record, run: Run) -> Iterator[Notice]:
    """Yield the notices that a run gives rise to.

    What is new is measured against the day's version before, else the run before it.
    """
    results, folder = record.results(run), workspace.report_folder(run.date, run.version)
    name = f"{results.entity} {run}"
    body = "\n".join([*summary_lines(results), f"Report: {folder}"])
    yield Notice("ready", f"{name}: report ready", body, folder / "report.pdf")
    earlier = record.runs[run.date][: run.version - 1] or record.latest(last=run.date - dt.timedelta(1))
    known = set(earlier[-1].entry.exceptions) if earlier else set()
    new = {
        (found.date, found.series): f"{found.date}, {found.series}: "
        + (f"P&L {found.pnl:,.2f} against VaR {found.var:,.2f}" if found.kind == "loss" else "no P&L or no VaR")
        + f"; notify the supervisor by {found.notify_by}" * results.charges_var
        for found in results.exception_register
        if (found.date, found.series) not in known and (earlier or (found.notify_by or run.date) >= run.date)
    }
    if days := len({day for day, _ in new}):
        yield Notice("exception", f"{name}: {counted(days, 'new back-testing exception')}", "\n".join(new.values()))
    if earlier and results.backtest and earlier[-1].entry.zone != results.backtest.zone:
        change = f"from {earlier[-1].entry.zone or 'none'} to {results.backtest.zone or 'none'}"
        plus = f"The plus factor is now {results.backtest.plus_factor:.2f}."
        effect = plus if results.charges_var else "VaR is not charged, so the charge stays as it is."
        yield Notice("zone", f"{name}: zone changed {change}", effect)
    if results.internal_models:
        for event, title, text in model_news(results, record.results(earlier[-1]) if earlier else None):
            yield Notice(event, f"{name}: {title}", text)
    # A breach stays news for as long as it lasts.
    if pressing := [use for use in results.limits if use.status != "within"]:
        pressing.sort(key=lambda use: _GRAVEST_FIRST.index(use.status))
        lines = [f"Amounts are in {results.currency}.", *(use.described for use in pressing)]
        yield Notice("limit", f"{name}: limits: {limits_counted(pressing)}", "\n".join(lines))


def sign_off_notice(workspace: Workspace, record: Record, runs: Sequence[Run]) -> Notice:
    """Return the notice that these runs have just been submitted, rejected or approved."""
    name = f"{workspace.settings.entity.name} {some(list(runs))}"
    lines = [f"{run}: {run.entry.currency} {run.entry.total:,.2f}, seal {run.seal}" for run in runs]
    if approval := record.approval(runs[0]):
        copy = workspace.report_folder(runs[-1].date, runs[-1].version) / "report-approved.pdf"
        return Notice("approved", f"{name}: approved by {approval.approver}", "\n".join(lines), copy)
    last = record.handover(runs[0])
    assert last is not None
    if last.kind == "rejection":
        return Notice("rejected", f"{name}: rejected by {last.by}", "\n".join([last.reason, *lines]))
    return Notice("submitted", f"{name}: submitted by {last.by}", "\n".join([last.comment, *lines]).strip())


def channels(workspace: Workspace) -> list[Channel]:
    """Return the channels in the settings, or else the default one if its variable is set."""
    return workspace.settings.notifications or [DEFAULT_CHANNEL] * bool(os.environ.get(DEFAULT_CHANNEL.variable))


def send(to: list[Channel], notice: Notice) -> bool:
    """Send a notice, and return whether every channel that wants this event took it."""
    delivered = True
    for channel in (channel for channel in to if notice.event in channel.events):
        urls = os.environ.get(channel.variable, "").split()
        for number, url in enumerate(urls or [""], start=1):
            try:
                taken = bool(url) and _send_to(url, notice)
            except Exception:
                taken = False
            if not taken:
                why = f"address {number} did not take it" if url else "it is not set"
                _log.warning("The notice '%s' was not sent to %s: %s.", notice.event, channel.variable, why)
            delivered &= taken
    return delivered


def _send_to(url: str, notice: Notice) -> bool:
    import apprise

    # Apprise quotes URLs, passwords and all, in its own log.
    logging.getLogger("apprise").disabled = True
    sender = apprise.Apprise(asset=apprise.AppriseAsset(app_id="regcap", app_desc="regcap", async_mode=False))
    if not sender.add(url):
        return False
    taken = [_send_by(apprise.Apprise(service), notice) for service in sender]  # commas may join several URLs
    return all(taken)


def _send_by(sender: Any, notice: Notice) -> bool:
    import apprise

    (service,) = sender
    attachment = str(notice.attachment) if notice.attachment and service.attachment_support else None
    messages = _messages(notice, service)
    if service.overflow_mode == apprise.OverflowMode.TRUNCATE:
        # The text fits by now, but its markup might not, and Apprise would cut that unsaid.
        service.overflow_mode = apprise.OverflowMode.SPLIT
    return all(
        sender.notify(
            title=title,
            body=body,
            body_format=apprise.NotifyFormat.TEXT,
            notify_type={"ready": "success", "approved": "success", "submitted": "info", "failed": "failure"}.get(
                notice.event, "warning"
            ),
            attach=None if number else attachment,
        )
        for number, (title, body) in enumerate(messages)
    )


def _messages(notice: Notice, service: Any) -> list[tuple[str, str]]:
    """Return the title and text of each message that carries a notice over one of Apprise's services."""
    title, body = " ".join(notice.title.split()), notice.body
    title_is_in_body = service.title_maxlen <= 0 or service.overflow_amalgamate_title
    size = service.body_maxlen - (len(f"{title}{_PART}\r\n") if title_is_in_body else 0)
    most = 1 if service.overflow_mode == "truncate" else MOST_MESSAGES
    bodies = as_messages(body, size, most, "`regcap status`" if notice.event in ("late", "failed") else "the report")
    if service.body_max_line_count:  # Apprise drops the lines beyond it
        bodies = [text.replace("\n", " ") for text in bodies]
    if len(bodies) == 1:
        return [(title, bodies[0])]
    return [(f"{title} ({number} of {len(bodies)})", text) for number, text in enumerate(bodies, start=1)]
