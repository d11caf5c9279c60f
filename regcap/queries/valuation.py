"""Each position's value and Greeks, with nothing recorded."""

import datetime as dt
from functools import partial
from pathlib import Path

from regcap import progress
from regcap.arrays import FactorNumbers
from regcap.market.history import Market
from regcap.pricing.greeks import Sensitivities
from regcap.pricing.implied.distributions import arbitrage, distributions
from regcap.pricing.implied.figures import implied_figures
from regcap.pricing.implied.smiles import quoted_today, read_smiles
from regcap.pricing.implied.triangles import conflicts, implied_correlations
from regcap.pricing.member_risks import correlation_greeks
from regcap.pricing.theta import theta
from regcap.queries.now import inputs_now
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some
from schemas.findings import Finding, InputError, error, info, warning
from schemas.valuation import FIGURES, TERMS, Valuation


def value_positions(workspace: Path | str, date: dt.date) -> Valuation:
    """Return each position's value and Greeks, whatever the permission, from that day's quotes. Raises `InputError`."""
    inputs = inputs_now(workspace, date)
    day = TradingDay.of(inputs)
    if day.positions is None:
        message = f"{date} has P&L vectors but no positions, so there is nothing to value. Add its positions."
        raise InputError(error("no_positions", message, file="positions/"))
    portfolio, market = day.portfolio, day.market
    with progress.doing("Values and Greeks"):
        snapshot = market.snapshot(date, portfolio.factors)
        figures = Sensitivities(portfolio, snapshot).greeks()
        figures["theta"] = theta(portfolio, partial(market.snapshot, date), inputs.quotes)
        shown = {name: figures[name] for name in FIGURES} | correlation_greeks(portfolio, snapshot)
        shown |= implied_figures(portfolio, snapshot, figures)
    # Adding zero turns -0.0 into 0.0.
    table = portfolio.positions[list(TERMS)].assign(**{name: figure + 0.0 for name, figure in shown.items()})
    findings = [*inputs.recorded.findings, *portfolio.findings, *_old_quotes(market, date, portfolio.factors)]
    if len(blank := table["id"][table["theta"].isna()]):
        message = (
            f"Theta is blank for {counted(len(blank), 'position')} ({some(blank.tolist())}): each ends on the next "
            "calendar day, or needs a fixing by then that market/ lacks."
        )
        findings.append(info("no_theta", message))
    if books := day.books.vectored:
        findings.append(info("vectors_not_valued", f"The P&L vectors of {some(books)} have no value or Greeks here."))
    surfaces = list(read_smiles(portfolio, market))
    implied = [one for surface in surfaces for one in distributions(surface)]
    correlations = implied_correlations(market.factors, quoted_today(market, portfolio))
    findings += [*(one for surface in surfaces for one in arbitrage(surface)), *conflicts(correlations)]
    return Valuation(date, portfolio.currency, table.reset_index(drop=True), findings, implied, correlations)


def _old_quotes(market: Market, date: dt.date, numbers: FactorNumbers) -> list[Finding]:
    old = numbers[market.age[market.index(date), numbers] > 0] if len(numbers) else numbers
    message = f"has no quote on {date}, so its level is carried forward or follows its proxy. Add the quote."
    names = [market.factors.names[number] for number in old]
    return [warning("quote_carried", f"{name} {message}", file="market/", factor=name) for name in names]
