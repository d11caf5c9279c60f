"""The challengers of `regcap compare`."""

from typing import TYPE_CHECKING

from cli.terminal import money, print_table, say

if TYPE_CHECKING:
    from schemas.backtests import Challengers, Outcome

MOST_DESKS = 10


def p_value(outcome: "Outcome") -> str | None:
    """Return a test's p-value as text, or None where the test cannot be made."""
    if outcome.verdict == "untestable" or outcome.p_value is None:
        return None
    return "<0.001" if outcome.p_value < 0.001 else f"{outcome.p_value:.3f}"


def print_challengers(found: "Challengers", currency: str) -> None:
    """Print each challenger's VaR and record, the desks' CoVaR, and why any was not run."""
    if found.yardstick:
        days = found.yardstick.days
        say(
            f"Challengers: one-day 99% VaR of today's book, {currency}, tested {days[0].date} to {days[-1].date}",
            "bold",
        )
        rows = [
            [
                one.name + " (yardstick)" * (one is found.yardstick),
                *map(money, (one.var_one_day, one.var_average)),
                one.tests.exceptions,
                *map(p_value, (one.tests.kupiec, one.dynamic_quantile)),
                one.description,
            ]
            for one in (found.yardstick, *found.models)
        ]
        header = ["Challenger", "VaR", "Year's mean", "Exceptions", "Kupiec", "Dynamic quantile", "Fit"]
        print_table(header, rows, fold=True)
        say(found.meaning + "\n" * bool(found.covar), "dim")
    if covar := found.covar:
        say(f"CoVaR, one-day {covar.confidence:.0%}, {currency}; the entity's own VaR is {money(covar.var)}", "bold")
        rows = [
            [desk.name, *map(money, (desk.var, desk.covar, desk.delta_covar, desk.rest_delta_covar))]
            for desk in covar.desks[:MOST_DESKS]
        ]
        print_table(["Desk", "Own VaR", "CoVaR", "Delta CoVaR", "Of the rest alone"], rows, fold=True)
        say(covar.meaning + " --json gives every desk." * (len(covar.desks) > MOST_DESKS), "dim")
    for refused in found.not_run:
        say(f"{refused.method} was not run: {refused.reason}", "yellow")
