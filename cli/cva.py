"""`regcap cva`."""

from typing import TYPE_CHECKING, Annotated

import typer

from cli.options import HERE, Date, Folder, Json
from cli.terminal import money, print_findings, print_json, print_table, say

if TYPE_CHECKING:
    from schemas.xva import Xva

MOST_SHOWN = 20
WithXva = Annotated[bool, typer.Option("--xva", help="Give CVA, DVA and FVA by counterparty, in place of the charge.")]


def cva(date: Date, workspace: Folder = HERE, as_json: Json = False, xva: WithXva = False) -> None:
    """The charge for CVA risk, which is no part of the trading book's total. Nothing is recorded."""
    if xva:
        from regcap.queries.credit_analyses import xva_now

        return (print_json if as_json else _print_xva)(xva_now(workspace, date))
    from regcap.capital.cva.sheets import basic_lines
    from regcap.queries.charges import cva_now

    found = cva_now(workspace, date)
    if as_json:
        print_json(found)
        return
    shown = found.counterparties[:MOST_SHOWN]
    if found.basic:
        print_table(
            ["Counterparty", "Sector", "Rating", "EAD", "SCVA"],
            [(row.counterparty, row.sector, row.rating, money(row.ead), money(row.weighted_exposure)) for row in shown],
        )
    else:
        print_table(
            ["Counterparty", "Method", "Rating", "EAD", "Weighted exposure", "CVA", "CS01"],
            [
                (
                    one.counterparty,
                    one.method,
                    one.rating,
                    *map(money, (one.ead, one.weighted_exposure, one.cva, one.cs01)),
                )
                for one in shown
            ],
        )
    if (more := len(found.counterparties) - MOST_SHOWN) > 0:
        say(f"and {more:,} more; --json lists them all")
    totals: list[tuple[str, float | None]]
    totals = [("Standardised charge", found.standardised_charge), ("CVA charge", found.charge), ("RWA", found.rwa)]
    if found.basic:
        totals = [*basic_lines(found, found.basic)]
    if advanced := found.advanced:
        say()
        print_table(
            ["Ten days, 99%", "From", "To", "Unhedged", "Latest", "Average", "Days", "Charge"],
            [
                (
                    *(name, term.window_start, term.window_end),
                    *map(money, (term.unhedged, term.latest, term.average)),
                    *(term.days_averaged, money(term.charge)),
                )
                for name, term in (("CVA VaR", advanced.var), ("Stressed CVA VaR", advanced.stressed_var))
            ],
        )
        totals = [
            (f"Advanced charge, at a multiplier of {advanced.multiplier:g}", advanced.charge),
            *totals,
            ("If all were standardised", found.all_standardised),
        ]
    say(f"\n{date}, in {found.currency}, apart from the trading book's total", "bold")
    print_table(["", ""], [(name, money(amount)) for name, amount in totals])
    print_findings([finding for finding in found.findings if finding.severity != "info"], most_alike=2)


def _print_xva(found: "Xva") -> None:
    from regcap.wording import some

    say(f"{found.date}, in {found.currency}, outside the charge", "bold")
    print_table(
        ["Counterparty", "CVA", "DVA", "Funding cost", "Funding benefit", "FVA"],
        [
            (one.counterparty, *map(money, (one.cva, one.dva, one.funding_cost, one.funding_benefit, one.fva)))
            for one in (*found.counterparties[:MOST_SHOWN], found.total)
        ],
    )
    if (more := len(found.counterparties) - MOST_SHOWN) > 0:
        say(f"The total has {more:,} more; --json lists them all.")
    if found.left_out:
        say(f"Left out, with no profile of negative exposure: {some(found.left_out)}.")
    say(found.meaning)
    print_findings([finding for finding in found.findings if finding.severity != "info"], most_alike=2)
