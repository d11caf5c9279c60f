"""`regcap credit`."""

from typing import Any

from cli import credit_analyses as options
from cli.credit_analyses import MOST_ROWS_SHOWN
from cli.options import HERE, Date, Folder, Json
from cli.terminal import money, print_findings, print_json, print_table, say


def credit(
    date: Date,
    workspace: Folder = HERE,
    as_json: Json = False,
    stress: options.Stress = False,
    downgrade: options.Downgrade = None,
    default_multiple: options.Multiple = None,
    recovery_cut: options.Cut = None,
    correlation_rise: options.Rise = None,
    tranches: options.Tranches = False,
    attachments: options.Attachments = None,
    years: options.Years = 5,
    with_market: options.WithMarket = False,
    market_deviation: options.Deviation = None,
    volatility: options.Volatility = False,
    defaults: options.JointDefaults = False,
) -> None:
    """Default and migration risk from the files in credit/: the incremental risk charge, and who makes it.

    This is the day's own 99.9% one-year loss. `run` takes the higher of the latest and the 12-week average. Nothing is
    recorded.
    """
    sizes = {
        "downgrade": downgrade,
        "default_multiple": default_multiple,
        "recovery_cut": recovery_cut,
        "correlation_rise": correlation_rise,
    }
    shocks = {name: size for name, size in sizes.items() if size is not None}
    stress, tranches = stress or bool(shocks), tranches or attachments is not None
    with_market, shares = with_market or market_deviation is not None, options.attachment_shares(attachments)
    if not (stress or tranches or with_market or volatility or defaults):
        return _charge(workspace, date, as_json)

    from regcap.queries.credit_analyses import exposure_now
    from regcap.studies import credit_stress, issuer_risk, market_and_credit
    from regcap.studies.tranches import pool_tranches
    from schemas.credit_analyses import CreditShocks

    day, exposure = exposure_now(workspace, date)
    book, findings = exposure.book, [*day.inputs.recorded.findings, *exposure.findings]
    found: dict[str, Any] = {}
    if stress:
        found["stress"] = credit_stress.credit_stress(day, book, CreditShocks.model_validate(shocks))
    if tranches:
        found["tranches"] = pool_tranches(day, book, years, shares)
    if with_market:
        found["with_market"] = market_and_credit.market_and_credit(day, book, market_deviation)
    if volatility:
        found["volatility"] = issuer_risk.credit_volatility(book, day.currency)
    if defaults:
        found["defaults"] = issuer_risk.defaults(day, book, years)
    if as_json:
        return print_json({"date": date, "currency": day.currency, **found, "findings": findings})
    say(f"{date}, in {day.currency}, outside the charge", "bold")
    options.print_analyses(found)
    print_findings([finding for finding in findings if finding.severity != "info"], most_alike=2)


def _charge(workspace: Folder, date: Date, as_json: bool) -> None:
    from regcap.queries.charges import credit_now
    from regcap.wording import counted

    now = credit_now(workspace, date)
    if as_json:
        return print_json(now)
    say(f"{date}, {counted(now.positions, 'position')} on {counted(len(now.issuers), 'issuer')}", "bold")
    assert now.simulation is not None
    interval, challenger = now.simulation.interval, now.creditrisk_plus
    rows = [
        ["CreditMetrics (the IRC)", *map(money, (now.irc, now.simulation.expected_shortfall, now.expected_loss))],
        ["CreditRisk+", *map(money, (challenger.loss, challenger.expected_shortfall, challenger.expected_loss))],
    ]
    print_table([f"One year, {now.currency}", "99.9% loss", "Shortfall", "Expected loss"], rows)
    if now.simulation.paths:
        say(f"{interval.level:.0%} interval of the IRC: {money(interval.lower)} to {money(interval.upper)}.")
    else:
        say("The IRC is exact: every outcome was counted.")
    for title, lines in (("Issuer", now.issuers), ("Rating", now.ratings), ("Sector", now.sectors)):
        say()
        print_table(
            [title, "Jump to default", "Expected loss", "Share of IRC"],
            [
                [line.name, money(line.jump_to_default), money(line.expected_loss), money(line.contribution)]
                for line in lines[:MOST_ROWS_SHOWN]
            ],
        )
        if len(lines) > MOST_ROWS_SHOWN:
            say(f"{len(lines) - MOST_ROWS_SHOWN:,} more; --json has them all.", "dim")
    print_findings([finding for finding in now.findings if finding.severity != "info"], most_alike=2)
