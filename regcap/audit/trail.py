"""Who did what and when: each entry of the ledger in plain words."""

import json

from regcap.ledger.chain import Link
from regcap.ledger.record import Record
from regcap.wording import counted, some
from schemas import ledger
from schemas.audit import TrailLine

_COMMON = {"format", "entity", "at", "by", "kind"}


def _in_words(link: Link, runs: dict[str, str]) -> str:
    match entry := link.entry:
        case ledger.RunEntry():
            charge = f"version {entry.version}, charge {entry.currency} {entry.total:,.2f}"
            return f"Restated the day as {charge}: {entry.reason}" if entry.reason else f"Ran the day: {charge}"
        case ledger.PublicationEntry():
            return f"Published {some(list(entry.files))} of version {entry.version}"
        case ledger.SubmissionEntry():
            return f"Submitted version {entry.version} for approval" + f": {entry.comment}" * bool(entry.comment)
        case ledger.RejectionEntry():
            return f"Rejected version {entry.version}: {entry.reason}"
        case ledger.ApprovalEntry():
            how = "in the console" if entry.person else "with their own key"
            return f"{entry.approver} approved {', '.join(runs.get(seal, seal) for seal in entry.seals)} {how}"
        case ledger.ApproversEntry():
            names = ", ".join(one.name + " (a console's key)" * one.console for one in entry.approvers)
            return f"Set the approvers, {'signed by a key holder' if entry.signature else 'on their own word'}: {names}"
        case ledger.SkipEntry():
            return f"Recorded the day as never delivered: {entry.reason}"
        case ledger.NoteEntry():
            note = entry.note
            did = f"Withdrew the exception, under {note.withdrawal}" if note.withdrawal else "Noted on the exception"
            return ": ".join(filter(None, [did, note.cause, note.comment]))
        case ledger.AdjustmentEntry():
            one = entry.adjustment
            values = "".join(f", {column} {value}" for column, value in one.values.items())
            return f"Set adjustment {one.number} ({one.kind} {one.target}{values}) until {one.until}: {one.reason}"
        case ledger.FilingEntry():
            return f"Recorded filing {entry.version} of {entry.form}, reference {entry.reference}"
        case ledger.ValidationEntry():
            return f"Made version {entry.version} of the validation report"
        case ledger.DeliveryEntry():
            return "Delivered " + ", ".join(
                file.path + " (replacing one)" * bool(file.replaced) for file in entry.files
            )
        case ledger.WithdrawalEntry():
            put_back = ", putting back the file that it replaced" * bool(entry.file.replaced)
            return f"Withdrew {entry.file.path}{put_back}: {entry.reason}"
        case ledger.AnswerEntry():
            return f"Answered the finding “{entry.finding.message}” of version {entry.version}: {entry.answer}"
        case ledger.PersonEntry():
            return f"{entry.person.name} ({entry.person.login}): {entry.change}"
    values = {key: one for key, one in json.loads(link.body).items() if key not in _COMMON and one}
    shown = {key: counted(len(one), "item") if isinstance(one, list | dict) else one for key, one in values.items()}
    return "; ".join(f"{key.replace('_', ' ')} {one}" for key, one in shown.items())


def trail(record: Record) -> list[TrailLine]:
    """Return a line for each entry of the ledger, oldest first."""
    runs = {run.seal: run for versions in record.runs.values() for run in versions}
    names, lines = {seal: str(run) for seal, run in runs.items()}, []
    for link in record.links:
        entry = link.entry
        if entry.kind == "approval":
            date = min((runs[seal].date for seal in entry.seals if seal in runs), default=None)
        elif entry.kind == "adjustment":
            date = entry.adjustment.start
        else:
            date = entry.note.date if entry.kind == "note" else getattr(entry, "date", None)
        shared = {"number": link.number, "at": entry.at, "by": entry.by, "kind": entry.kind, "digest": link.digest}
        lines.append(TrailLine(**shared, date=date, what=_in_words(link, names)))
    return lines
