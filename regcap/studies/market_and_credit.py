"""Market and credit risk over one year, apart and together (Choudhry, chapter 8)."""

from scipy.special import ndtri

from regcap.credit.book import CreditBook
from regcap.credit.simulation import simulate
from regcap.credit.with_market import CONFIDENCE, joint_losses
from regcap.trading_book.day import TradingDay
from regcap.wording import some
from schemas.credit_analyses import JointLoss, MarketAndCredit
from schemas.findings import InputError, error

CORRELATIONS = (0.0, 0.25, 0.5, 0.75, 1.0)
DAYS = 250


def market_and_credit(day: TradingDay, book: CreditBook, deviation: float | None) -> MarketAndCredit:
    """Return the 99.9% loss of both risks. `deviation` is that of a year's market P&L; by default, from VaR."""
    notes: list[str] = []
    if deviation is None:
        try:
            deviation = _yearly_deviation(day, notes)
        except InputError as refusal:
            message = "There is no VaR to give a year's market deviation. Give --market-deviation."
            raise InputError([*refusal.findings, error("no_market_deviation", message)]) from None
    irc, market = simulate(book, day.settings.credit).irc, deviation * float(ndtri(CONFIDENCE))
    losses = joint_losses(book, day.settings.credit, deviation, CORRELATIONS)
    return MarketAndCredit(
        market_deviation=deviation,
        market_loss=market,
        irc=irc,
        together=[
            JointLoss(correlation=rho, loss=loss, diversification=irc + market - loss)
            for rho, loss in zip(CORRELATIONS, losses)
        ],
        notes=notes,
        meaning=f"In one year in a thousand, market and credit risk together lose {min(losses):,.0f} to "
        f"{max(losses):,.0f} {day.currency}, by how closely they move, where adding the two gives {irc + market:,.0f}.",
    )


def _yearly_deviation(day: TradingDay, notes: list[str]) -> float:
    """Return one-day VaR / N^-1(its confidence) x sqrt(250), and note how much of it may overlap migration."""
    risk, scale = day.risk, DAYS**0.5 / float(ndtri(day.settings.var.confidence))
    daily = risk.distribution("var")
    if daily.scenarios is not None and risk.portfolio is not None:
        spreads = day.factors.kinds[daily.scenarios.numbers] == "spread"
        if spreads.any():
            own = day.revalue(daily.scenarios, "total", spreads, risk.portfolio, risk.snapshot).pnl[0]
            rest = max(float(daily.var(daily.total - own)), 0.0) * scale
            notes.append(
                f"Spread moves overlap migration. Without those of the positions, --market-deviation is {rest:.0f}."
            )
    if outside := day.books_outside_model:
        notes.append(f"Both losses leave out the books outside the model: {some(outside)}.")
    if day.vectors is not None:
        notes.append("Any spread moves within supplied P&L vectors overlap migration, and cannot be taken out.")
    return max(risk.var.one_day, 0.0) * scale
