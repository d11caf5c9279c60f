"""The commands of every morning."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from cli.flow_runner import running_flow, workspace_root
from cli.options import HERE, Date, First, Folder, Json, Last, Version, check_range, date_option, text_option
from cli.process import loading
from cli.query_rows import print_queries
from cli.summary import print_summary
from cli.terminal import money, print_findings, print_json, print_table, progress_bars, say


def check(
    date: Date,
    workspace: Folder = HERE,
    as_json: Json = False,
    query: Annotated[str | None, text_option("--query", "Show the result of this .sql file.")] = None,
    left_out: Annotated[bool, typer.Option("--left-out", help="List the rows that queries leave out.")] = False,
    rows: Annotated[int, typer.Option(min=1, metavar="N", help="The most rows to show in each list.")] = 50,
) -> None:
    """Validate a day's inputs, show how each file was read, and list every finding. Nothing is recorded."""
    with loading():
        from regcap.queries.daily import check_inputs

    with progress_bars():
        checked = check_inputs(workspace, date, query, left_out, rows)
    if as_json:
        print_json(checked)
    else:
        alike: dict[str, list[str]] = {}
        for name, decided in checked.files.items():
            alike.setdefault(_conventions(decided), []).append(name)
        for conventions, names in alike.items():
            say(f"{', '.join(names[:6])}{f' and {len(names) - 6} more' if names[6:] else ''}: {conventions}", "dim")
        print_queries(checked)
        print_findings(checked.findings)
        say(f"{date} is ready to run." if checked.ok else f"{date} cannot run until the errors are mended.", "bold")
    raise typer.Exit(0 if checked.ok else 3)


def _conventions(decided: Mapping[str, str]) -> str:
    written = {key: value for key, value in decided.items() if value != "none written"}
    return "; ".join(value if value.startswith(key) else f"{key} {value}" for key, value in written.items())


def _read_ahead(root: Path, date: dt.date) -> None:
    from regcap.run.read_ahead import read_ahead

    read_ahead(root, date)


def run(date: Date, workspace: Folder = HERE, as_json: Json = False) -> None:
    """Make the day's report: validate, compute, record, and write reports/DATE/vN/.

    The same inputs again make no new version; changed inputs make the next. Once the day is approved or a later day has
    run, a change needs `restate`.
    """
    root = workspace_root(workspace)
    with running_flow(root, lambda: _read_ahead(root, date)):
        from flows.daily import daily_report

        outcome = daily_report(root, date)
    if as_json:
        return print_json(outcome.results)
    if not outcome.is_new:
        say("Nothing that bears on the charge has changed, so the recorded version stands.")
    print_summary(outcome.results, outcome.folder)


def backfill(
    first: Annotated[dt.date, date_option("--from", "The first day.")],
    last: Annotated[dt.date, date_option("--to", "The last day.")],
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Run every business day of a range, in order. It stops at the first day that fails; those before it stand."""
    check_range(first, last)
    root = workspace_root(workspace)
    with running_flow(root):
        from flows.daily import backfill as backfill_flow

        outcomes = backfill_flow(root, first, last)
    if as_json:
        headline = {
            "date",
            "version",
            "currency",
            "provisional",
            "market_value",
            "var",
            "stressed_var",
            "capital",
            "backtest",
        }
        return print_json({"runs": [outcome.results.model_dump(include=headline) for outcome in outcomes]})
    rows = [
        [
            day.date,
            day.version,
            money(day.var.ten_day if day.var else None),
            money(day.capital.total),
            day.backtest and day.backtest.zone,
            "new" if new else "unchanged",
        ]
        for day, new in ((outcome.results, outcome.is_new) for outcome in outcomes)
    ]
    print_table(["Date", "Version", "Ten-day VaR", f"Charge, {outcomes[0].results.currency}", "Zone", "Run"], rows)
    say(f"Reports: {root / 'reports'}")


def show(
    date: Date,
    version: Version = None,
    workspace: Folder = HERE,
    as_json: Json = False,
    timings: Annotated[bool, typer.Option("--timings", help="Print how long each task took instead.")] = False,
) -> None:
    """Print a recorded run."""
    from regcap.queries.recorded import recorded_results, recorded_timings
    from regcap.workspace import Workspace

    if timings:
        timed = recorded_timings(workspace, date, version)
        if as_json:
            return print_json(timed)
        rows = [[task.name, f"{task.seconds:.2f}"] for task in timed.tasks]
        return print_table(["Task", "Seconds"], [*rows, ["All tasks", f"{sum(t.seconds for t in timed.tasks):.2f}"]])
    results = recorded_results(workspace, date, version)
    if as_json:
        return print_json(results)
    print_summary(results, Workspace(workspace).report_folder(date, results.version))


def explain(
    date: Date,
    against: Annotated[
        dt.date | None, date_option("--against", "Another recorded day; the day before by default.")
    ] = None,
    version: Version = None,
    against_version: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The version to compare with.")
    ] = None,
    book: Annotated[str | None, text_option("--book", "Explain this book's allocated share of the charge.")] = None,
    levels: Annotated[int, typer.Option(min=1, metavar="N", help="The levels of causes to print.")] = 4,
    lines: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The most parts of each cause: 3, or 5 in JSON, by default.")
    ] = None,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Split the change in the charge between two days, or two versions of one, into its causes."""
    from cli.causes import PRINTED_LINES, print_explanation
    from regcap.explain import LINES
    from regcap.queries.changes import explain_change

    wanted = lines or LINES if as_json else max(lines or 0, LINES)
    explained = explain_change(workspace, date, against, version, against_version, book, wanted)
    if as_json:
        return print_json(explained)
    print_explanation(explained, date, levels, lines or PRINTED_LINES)


def reconcile(first: First = None, last: Last = None, workspace: Folder = HERE, as_json: Json = False) -> None:
    """Lay the runs made before go-live beside the old system's figures in history.csv."""
    from regcap.queries.changes import reconcile as reconcile_runs

    found = reconcile_runs(workspace, first or dt.date.min, last or dt.date.max)
    if as_json:
        return print_json(found)
    if not found.rows:
        return say("No day has both a run and a row in history.csv.")
    rows = [
        [
            row.date,
            row.figure,
            money(row.old),
            money(row.regcap),
            money(row.difference),
            None if row.relative is None else f"{row.relative:+.2%}",
        ]
        for row in found.rows
    ]
    print_table(["Date", f"Figure, {found.currency}", "Old system", "regcap", "Difference", "Relative"], rows)
