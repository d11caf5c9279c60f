"""`regcap stress`, `ladders` and `limits`."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.crashes import Crash, TwoDay, print_crash
from cli.options import HERE, Date, First, Folder, Json, Last
from cli.terminal import money, print_findings, print_json, print_table, say

if TYPE_CHECKING:
    from schemas.findings import Finding
    from schemas.limits import LimitUse
    from schemas.stress import LargestPayout, ReverseTest, StressTests

MOST_DESKS, MOST_MOVES = 6, 12
File = Annotated[
    Path | None,
    typer.Option("--file", metavar="FILE", exists=True, dir_okay=False, help="Scenarios laid out as stress.csv."),
]
Loss = Annotated[
    float | None,
    typer.Option("--loss", "--reverse", metavar="AMOUNT", help="Find the most plausible move that loses this amount."),
]


def stress(
    date: Date,
    first: First = None,
    last: Last = None,
    file: File = None,
    loss: Loss = None,
    crash: Crash = None,
    two_day: TwoDay = False,
    workspace: Folder = HERE,
    as_json: Json = False,
) -> None:
    """P&L by book under large moves, fully revalued. Nothing is recorded.

    With no options: the standard set, the episodes in the settings and the scenarios in stress.csv. With --from and
    --to: the market's move from the one day's close to the other's.
    """
    from regcap.queries.stress import crash_metrics, stress_tests

    if crash is not None:
        if first or last or file or loss is not None:
            raise typer.BadParameter("It cannot go with --from, --to, --file or --loss.", param_hint="--crash")
        found = crash_metrics(workspace, date, crash, 2 if two_day else 1)
        if as_json:
            return print_json(found)
        print_crash(found)
        return _print_findings(found.findings)
    if two_day:
        raise typer.BadParameter("It needs --crash.", param_hint="--two-day")
    if (first is None) != (last is None) or (first and last and last <= first):
        raise typer.BadParameter("An episode needs --from and a later --to.")
    if loss is not None and not 0 < loss < math.inf:
        raise typer.BadParameter("Give the loss as an amount above zero.", param_hint="--loss")
    tests = stress_tests(workspace, date, (first, last) if first and last else None, file, loss)
    if as_json:
        return print_json(tests)
    say(f"{date}, stress P&L in {tests.currency}; a loss is negative", "bold")
    _print_scenarios(tests)
    if tests.payouts:
        _print_payouts(tests.payouts)
    if tests.reverse:
        _print_reverse(tests.reverse)
    _print_findings(tests.findings)


def _print_findings(findings: Sequence["Finding"]) -> None:
    own = [finding for finding in findings if finding.code.startswith(("stress_", "episode_"))]
    print_findings(own)
    others = [finding for finding in findings if not finding.code.startswith(("stress_", "episode_", "limit_"))]
    print_findings([finding for finding in others if finding.severity != "info"], most_alike=2)


def _print_scenarios(tests: "StressTests") -> None:
    if len(tests.scenarios) == 1:
        (only,) = tests.scenarios
        rows = [[name, money(pnl)] for name, pnl in [*only.books.items(), ("Total", only.pnl)]]
        print_table(["Book", only.name], rows)
    elif tests.scenarios:
        shown = tests.desks[:MOST_DESKS]
        rows = [[one.name, money(one.pnl), *(money(one.books[desk]) for desk in shown)] for one in tests.scenarios]
        print_table(["Scenario", "Total", *shown], rows, fold=True)
        if len(tests.desks) > MOST_DESKS:
            say(f"The {len(shown)} books that lose most are shown. --json gives them all.", "dim")


def _print_payouts(payouts: Sequence["LargestPayout"]) -> None:
    say("\nNo scenario above moves the weather, a crop or a catastrophe. At their extremes:", "bold")
    rows = [
        [one.id, one.book, *map(money, (one.value, one.largest_payout, one.worst_pnl))]
        + ["its terms" if one.bounded else "past seasons; no cap"]
        for one in payouts[:MOST_MOVES]
    ]
    print_table(["Position", "Book", "Value", "Largest payout", "Worst P&L", "From"], rows)
    if len(payouts) > MOST_MOVES:
        say(f"The {MOST_MOVES} worst of {len(payouts):,} positions are shown. --json gives them all.", "dim")


def _print_reverse(test: "ReverseTest") -> None:
    window = f"the covariance of {test.window_start} to {test.window_end}"
    if test.distance is None:
        say(f"No move within {test.searched_to:,.0f} daily standard deviations was found to lose {money(test.loss)},")
        say(f"under {window}. The largest loss met is {money(test.largest_loss)}.")
        return
    say(f"\nThe move is {test.distance:,.2f} daily standard deviations away, under {window}.", "bold")
    rows = [
        [move.factor, f"{move.level:,.4f}", f"{move.stressed:,.4f}", f"{move.deviations:+.2f}", money(move.pnl_alone)]
        for move in test.moves[:MOST_MOVES]
    ]
    print_table(["Factor", "Level", "Stressed", "Deviations", "P&L alone"], rows)
    if len(test.moves) > MOST_MOVES:
        say(f"The {MOST_MOVES} costliest of {len(test.moves):,} factors are shown. --json gives them all.", "dim")


def ladders(date: Date, workspace: Folder = HERE, as_json: Json = False) -> None:
    """P&L over a range of spot moves, by volatility, expiry and time; DV01 by tenor; jump risk. Nothing is recorded."""
    from regcap.queries.stress import ladders as find_ladders

    found = find_ladders(workspace, date)
    if as_json:
        return print_json(found)
    say(f"{date}, P&L in {found.currency}; a loss is negative", "bold")
    for ladder in found.spot:
        say()
        rows = [[f"{title}: {rung.name}", *map(money, rung.pnl)] for title, part in ladder.parts for rung in part]
        moves = [f"{move:+g}%" if move else "0%" for move in ladder.spot_moves]
        print_table([ladder.title, *moves], rows, fold=True)
    if found.dv01:
        say("\nDV01: the gain from a fall of one basis point in each quote", "bold")
        rows = [[risk.curve, risk.tenor, money(risk.dv01)] for risk in found.dv01]
        print_table(["Curve", "Tenor", "DV01"], [*rows, ["Total", "", money(found.total_dv01)]])
        say("\nJump risk: all of one currency's rates move", "bold")
        rows = [[jump.currency, money(jump.up), money(jump.down)] for jump in found.jumps]
        total = ["Total", money(found.total_jump_up), money(found.total_jump_down)]
        print_table(["Currency", "+100 bp", "-100 bp"], [*rows, total])
    _print_findings(found.findings)


def limits(date: Date, workspace: Folder = HERE, as_json: Json = False) -> None:
    """How much of each limit is used, from the files as they are. Nothing is recorded."""
    from regcap.queries.stress import limits_now

    found = limits_now(workspace, date)
    if as_json:
        return print_json(found)
    if found.limits:
        say(f"{date}, limits in {found.currency}", "bold")
        print_table(["Limit", "Amount", "Used", "Share", "Status", "Note"], map(_limit_row, found.limits), fold=True)
    else:
        say(f"No limits are in force on {date}. Set them under [limits] in regcap.toml.")
    if full := found.at_limits:
        floored = [] if full.floored_var is None else [f"With no desk hedging another it is {full.floored_var:,.0f}."]
        say("\n" + " ".join([full.meaning, *floored, *full.notes]))
    _print_findings(found.findings)


def _limit_row(use: "LimitUse") -> list[object]:
    share = None if use.share is None else f"{use.share:.1%}"
    return [use.title, money(use.limit), money(use.used), share, use.status, use.note or ""]
