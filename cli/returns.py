"""The regulatory returns."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cli.options import HERE, Date, Folder, Json, text_option
from cli.terminal import money, print_findings, print_json, print_table, say
from regcap.actor import current_user

CHECK_FAILED = 1


class Form(StrEnum):
    """The regulatory returns that regcap fills in."""

    COREP = "corep-c24"
    COREP_C95 = "corep-c95"
    COREP_FRTB = "corep-frtb"
    COREP_OF = "corep-of"
    FFIEC = "ffiec-102"
    PILLAR_3 = "pillar-3"


def returns(
    date: Date,
    form: Annotated[
        Form,
        typer.Option(
            metavar="NAME",
            case_sensitive=False,
            help="corep-frtb, corep-of, corep-c24, corep-c95, ffiec-102 or pillar-3.",
        ),
    ],
    output: Annotated[
        Path | None, typer.Option(metavar="DIR", file_okay=False, help="Where to write; returns/DATE by default.")
    ] = None,
    reference: Annotated[
        str | None, text_option("--mark-filed", "Seal it as filed under this reference. Nothing is sent.")
    ] = None,
    as_filed: Annotated[bool, typer.Option("--as-filed", help="Write it again, byte for byte as filed.")] = False,
    version: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="With --as-filed: 1 is the first filing.")
    ] = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Fill in COREP, FFIEC 102 or the Pillar 3 tables from recorded runs, as xlsx, CSV, PDF and xBRL-CSV."""
    if (reference and as_filed) or (version and not as_filed):
        raise typer.BadParameter("Give --mark-filed, or --as-filed (and perhaps --version), or neither.")
    from regcap.report.returns import status
    from regcap.returns import filing
    from regcap.workspace import Workspace

    folder = Workspace(workspace)
    target = filing.output_folder(folder, date, output)
    if as_filed:
        filled, files = filing.as_filed(folder, date, form.value, version)
    elif reference:
        filled, files = filing.mark_filed(folder, date, form.value, reference, current_user())
    else:
        filled, files = filing.working_copy(folder, date, form.value)
    written, tie = [str(path) for path in filing.write_files(target, filled, files)], filled.reconciliation
    if as_json:
        print_json({**filled.model_dump(exclude={"tables"}), "files": written})
    else:
        say(f"{filled.title}, {filled.entity}, {filled.date}: {status(filled)}", "bold")
        for why in filled.draft_reasons:
            say(why, "yellow")
        for check in filled.checks:
            if check.is_warning:
                say(f"The return breaks the validation rule {check.failure}.", "yellow")
        print_findings(filled.findings)
        outside = [(f"Not on the form: {part.name}", part.amount) for part in tie.outside]
        lines = [(tie.source, tie.on_form), *outside, (tie.name, tie.charge)]
        print_table(["", filled.currency], [(name, money(amount)) for name, amount in lines])
        say(f"{len(filled.blanks):,} of {len(filled.cells):,} cells are blank. Each file says why.")
        say("\n".join(written))
    if any(check.is_fault for check in filled.checks):
        raise typer.Exit(CHECK_FAILED)
