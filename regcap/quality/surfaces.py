"""Volatility quotes of the day that no market could hold together."""

from regcap.pricing.implied.distributions import arbitrage
from regcap.pricing.implied.smiles import quoted_today, read_smiles
from regcap.pricing.implied.triangles import conflicts, implied_correlations
from regcap.pricing.portfolio import Portfolio
from regcap.trading_book.day import TradingDay
from schemas.findings import Finding


def surface_findings(day: TradingDay, portfolio: Portfolio) -> list[Finding]:
    """Return a warning for each arbitrage within a surface, and among the volatilities of three currency pairs."""
    within = [finding for surface in read_smiles(portfolio, day.market) for finding in arbitrage(surface)]
    return [*within, *conflicts(implied_correlations(day.factors, quoted_today(day.market, portfolio)))]
