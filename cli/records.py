"""The commands that put something on record beside the runs."""

import datetime as dt
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.audit import ledger_of
from cli.options import HERE, Command, Folder, Group, Json, Reason, date_option, name_option, text_option
from cli.terminal import money, print_json, print_table, say
from regcap.actor import current_user

if TYPE_CHECKING:
    from regcap.ledger.record import Record
    from schemas.results import BacktestException

adjust = typer.Typer(
    help="Correct a position, quote or P&L without editing a delivered file.", cls=Group, no_args_is_help=True
)
exceptions = typer.Typer(help="The register of back-testing exceptions.", cls=Group, no_args_is_help=True)

Day = Annotated[dt.date, date_option("--date", "The day concerned.")]
Until = Annotated[dt.date, date_option("--until", "The last report date to which it applies.")]


class Cause(StrEnum):
    """The causes to which a back-testing exception can be put down."""

    integrity = "integrity"
    accuracy = "accuracy"
    markets = "markets"
    intraday = "intraday"


class Series(StrEnum):
    """The two P&L series that are back-tested."""

    hypothetical = "hypothetical"
    actual = "actual"


OneSeries = Annotated[
    Series | None, name_option("Only the exception of hypothetical or of actual P&L; by default both.")
]


def _record(folder: Path, as_json: bool, add: Callable[["Record"], Any], done: Callable[[Any], str]) -> None:
    ledger = ledger_of(folder)
    with ledger.writing(current_user()) as record:
        added = add(record)
        ledger.commit(record)
    return print_json(added) if as_json else say(done(added))


def skip(date: Day, reason: Reason, workspace: Folder = HERE, as_json: Json = False) -> None:
    """Record that a day was never delivered. It has no VaR, and the back-test counts what is missing as exceptions."""
    from regcap.audit.entries import skip_day

    def add(record: "Record") -> dict[str, Any]:
        skip_day(ledger_of(workspace).workspace, record, date, reason)
        return {"date": date, "reason": record.skipped()[date]}

    _record(workspace, as_json, add, lambda _: f"{date} is on record as never delivered.")


def _adjustment_command(kind: str, target_name: str, summary: str) -> None:
    def command(
        target: Annotated[str, typer.Argument(metavar=target_name, help="As the delivered files write it.")],
        date: Day,
        until: Until,
        reason: Reason,
        assignments: Annotated[
            list[str] | None,
            typer.Option("--set", metavar="COLUMN=VALUE", help="Repeat for each.", hidden=kind == "cancel"),
        ] = None,
        workspace: Folder = HERE,
        as_json: Json = False,
    ) -> None:
        from regcap.audit.entries import add_adjustment, is_closed

        if any("=" not in assignment for assignment in assignments or []):
            raise typer.BadParameter("Write each --set as COLUMN=VALUE.")
        values = {name.strip().lower(): value for name, _, value in (text.partition("=") for text in assignments or [])}
        fields = {"kind": kind, "target": target, "values": values, "start": date, "until": until, "reason": reason}
        applied = "The next run applies it."
        if is_closed(ledger_of(workspace).read(), date):
            applied = f"{date} is closed. To apply it there: regcap restate --date {date} --reason TEXT --forward"
        _record(
            workspace,
            as_json,
            lambda record: add_adjustment(ledger_of(workspace).workspace, record, **fields),
            lambda made: f"Adjustment {made.number} is on record, from {date} to {until}. {applied}",
        )

    adjust.command(kind, cls=Command, help=summary)(command)


_adjustment_command("add", "ID", "Add a position: --set book=..., type=..., quantity=... and its terms.")
_adjustment_command("amend", "ID", "Change cells of a position, such as --set quantity=-1200.")
_adjustment_command("cancel", "ID", "Leave a position out.")
_adjustment_command("add-on", "ID", "Leave out a trade that cannot be priced, and add --set amount=... to the charge.")
_adjustment_command("quote", "FACTOR", "Override the day's quote with --set value=..., in the factor's own unit.")
_adjustment_command("pnl", "BOOK", "Override the day's P&L with --set actual=... or hypothetical=...")


@adjust.command("end", cls=Command)
def end_adjustment(
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="From `adjust list`.")],
    until: Annotated[dt.date | None, date_option("--until", "Its last day; by default the last closed one.")] = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """End an adjustment early. It stays on record."""
    from regcap.audit.entries import end_adjustment as end

    _record(workspace, as_json, lambda record: end(record, number, until), lambda a: f"It ends with {a.until}.")


@adjust.command("list", cls=Command)
def list_adjustments(workspace: Folder = HERE, as_json: Json = False) -> None:
    """List every adjustment."""
    found = ledger_of(workspace).read().adjustments()
    if as_json:
        return print_json({"adjustments": found})
    if not found:
        return say("No adjustment is on record.")
    rows = [
        [
            a.number,
            a.kind,
            a.target,
            ", ".join(f"{k}={v}" for k, v in a.values.items()),
            a.start,
            a.until,
            a.author,
            a.reason,
        ]
        for a in found
    ]
    print_table(["Number", "Kind", "Of", "Sets", "From", "Until", "Author", "Reason"], rows)


@exceptions.command("list", cls=Command)
def list_exceptions(
    date: Annotated[dt.date | None, date_option("--date", "Those in this day's report; the latest by default.")] = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """List the exceptions with their drivers, deadlines and notes."""
    from regcap.ledger import listing

    record = ledger_of(workspace).read()
    found, of_models = listing.list_exceptions(record, date), listing.list_model_exceptions(record, date)
    if as_json:
        return print_json({"exceptions": found, "model_exceptions": of_models})
    if not (found or of_models):
        return say("No exception is on record.")
    if of_models:
        say("Of the modelled desks together, which set the multiplier", "bold")
        _print_exceptions(of_models)
    if of_models and found:
        say("Of the VaR of the whole bank", "bold")
    if found:
        _print_exceptions(found)


def _print_exceptions(found: "list[BacktestException]") -> None:
    rows = [
        [
            one.date,
            one.series,
            "withdrawn" if one.withdrawn else one.kind,
            money(one.pnl),
            money(one.var),
            one.notify_by,
            ", ".join(driver.name for driver in [*one.books[:1], *one.driving_factors[:1]]),
            "; ".join(f"{line.name} {money(line.amount)}" for line in one.losing_lines),
            "; ".join(" ".join(filter(None, [note.cause, note.comment, note.withdrawal])) for note in one.notes),
        ]
        for one in found
    ]
    print_table(["Date", "P&L", "Kind", "Amount", "VaR", "Notify by", "Driven by", "Attribution", "Notes"], rows)


def _note(folder: Path, as_json: bool, date: dt.date, series: Series | None, **values: Any) -> None:
    from regcap.audit.entries import add_note

    done = "On record. The next report shows it; if the latest day is not yet approved, run it again."
    _record(folder, as_json, lambda record: add_note(record, date, series and series.value, **values), lambda _: done)


@exceptions.command("comment", cls=Command)
def comment_on_exception(
    date: Day,
    comment: Annotated[str, text_option("--comment", "What happened.")],
    cause: Annotated[Cause | None, name_option("The Basel category: integrity, accuracy, markets or intraday.")] = None,
    series: OneSeries = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Add a comment, and a cause, to a day's exception. Earlier notes stay."""
    _note(workspace, as_json, date, series, comment=comment, cause=cause and cause.value)


@exceptions.command("withdraw", cls=Command)
def withdraw_exception(
    date: Day,
    reference: Annotated[str, text_option("--reference", "The supervisor's decision.")],
    comment: Annotated[str, typer.Option(metavar="TEXT", help="Why.")] = "",
    series: OneSeries = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Record that the supervisor has withdrawn an exception. It stays listed, and is no longer counted."""
    _note(workspace, as_json, date, series, comment=comment, withdrawal=reference)
