"""The commands that take a signature."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cli.audit import ledger_of
from cli.options import HERE, Date, Folder, Json, Last, check_range
from cli.terminal import print_json, print_table, say
from regcap.actor import current_user


def _file_option(help: str, exists: bool = True) -> Any:
    return typer.Option(metavar="FILE", exists=exists, dir_okay=False, help=help, show_default=False)


Key = Annotated[Path | None, _file_option("Sign here, with this Ed25519 OpenSSH private key.")]
Statement = Annotated[Path | None, _file_option("Write what is to be signed elsewhere to this file, and stop.", False)]
Signature = Annotated[Path | None, _file_option("The signature of that statement, from `ssh-keygen -Y sign`.")]


def _signature(text: str, key: Path | None, statement: Path | None, signature: Path | None, as_json: bool) -> str:
    from regcap.audit.signatures import sign
    from regcap.text import decode

    if [key, statement, signature].count(None) != 2:
        raise typer.BadParameter("Give one of --key, --statement and --signature.")
    if signature:
        return str(decode(signature.read_bytes()) or "").replace("\r\n", "\n")
    if key:
        return sign(text, key.read_bytes(), lambda: typer.prompt("Passphrase", hide_input=True, err=True))
    assert statement is not None
    statement.write_bytes(text.encode())
    if as_json:
        print_json({"statement": text})
    else:
        say(f"{text}\nWhere the key is, run: ssh-keygen -Y sign -n regcap -f KEY {statement.name}")
        say(f"Then run this command again with --signature {statement.name}.sig")
    raise typer.Exit


def approve(
    date: Date,
    last: Last = None,
    key: Key = None,
    statement: Statement = None,
    signature: Signature = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Sign a day's seal, or with --to those of a restated range, and write the approved copy beside the draft.

    The approver is named in the settings, and must not have run, adjusted or restated the day. To keep the key off this
    machine, use --statement and then --signature.
    """
    from regcap.audit import approval
    from regcap.ledger.publishing import write_reports
    from regcap.report import require_pdf_library

    check_range(date, last or date)
    ledger = ledger_of(workspace)
    runs = approval.runs_to_approve(ledger.read(), date, last)
    # Asking for a passphrase must not hold the lock. A newer version meanwhile makes the signature fail.
    signed = runs and _signature(approval.approval_statement(ledger.entity, runs), key, statement, signature, as_json)
    with ledger.writing(current_user()) as record:
        if signed:
            require_pdf_library()
            approval.approve(
                record, ledger.workspace.settings.approvers, approval.runs_to_approve(record, date, last), signed
            )
            ledger.commit(record)
        done = [(run, entry.approver) for run in record.latest(date, last or date) if (entry := record.approval(run))]
        for run, _ in done:
            write_reports(ledger.workspace, record, run)
    if as_json:
        return print_json(
            {"runs": [{"date": r.date, "version": r.version, "seal": r.seal, "approver": by} for r, by in done]}
        )
    for run, approver in done:
        folder = ledger.workspace.report_folder(run.date, run.version)
        say(f"{run} is approved by {approver}: {folder / 'report-approved.pdf'}")


def approvers(
    key: Key = None,
    statement: Statement = None,
    signature: Signature = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """List the approvers on record. If the settings name others, an existing approver signs that change here."""
    from regcap.audit import approval
    from regcap.audit.signatures import fingerprint, public_key
    from regcap.audit.statements import key_holders
    from schemas.ledger import ApproversEntry

    ledger = ledger_of(workspace)
    named, record = ledger.workspace.settings.approvers, ledger.read()
    signed = None
    if (
        (key or statement or signature)
        and key_holders(approval.enrolled(record))
        and approval.approvers_differ(record, named)
    ):
        text = approval.approvers_statement(ledger.entity, len(record.entries(ApproversEntry)), named)
        signed = _signature(text, key, statement, signature, as_json)
    with ledger.writing(current_user()) as record:
        approval.enrol_first_approvers(record, named)
        if signed:
            approval.change_approvers(record, named, signed)
        ledger.commit(record)
    listed, pending = approval.enrolled(record), approval.approvers_differ(record, named)
    if as_json:
        return print_json({"approvers": listed, "change_pending": pending})
    print_table(
        ["Approver", "Key", "Logins"],
        [
            [a.name + " (a console's key)" * a.console, fingerprint(public_key(a.key)), ", ".join(a.logins)]
            for a in listed
        ],
    )
    if pending and not key_holders(listed):
        say(f"The settings name other approvers. {approval.how_to_change(record)}", "yellow")
    elif pending:
        say("The settings name other approvers. One of the above must sign that: pass --key, or --statement.", "yellow")
