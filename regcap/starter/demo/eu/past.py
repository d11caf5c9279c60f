"""The EU bank's year before its first run, made up from the book of its last."""

import numpy as np
import pandas as pd

from regcap.arrays import FactorNumbers
from regcap.risk.history import ROOT_TEN
from regcap.rules.zones import CONFIDENCE
from regcap.starter.demo.noise import normals, wander
from regcap.trading_book.day import TradingDay

WINDOW = 250


def book_pnl(day: TradingDay, dates: pd.Index, still: FactorNumbers | None = None) -> pd.DataFrame:
    """Return what each of a day's books makes of each of these dates' moves, while the factors `still` do not move."""
    market = day.market if still is None else day.market.freezing(still)
    moves = market.scenarios(day.date, day.portfolio.factors, dates.to_numpy("datetime64[D]"))
    return pd.DataFrame(day.revalue(moves).pnl.T, dates, day.portfolio.books)


def _var(pnl: np.ndarray | pd.Series, level: float = CONFIDENCE) -> float:
    return -float(np.quantile(pnl, 1 - level, method="weibull"))


def rolling_var(pnl: pd.Series, level: float = CONFIDENCE) -> pd.Series:
    """Return each day's one-day VaR, from the year of P&L that ends with it."""
    return pnl.rolling(WINDOW).apply(_var, raw=True, args=(level,))


def sizes(days: pd.DatetimeIndex, later: pd.DatetimeIndex) -> pd.Series:
    """Return the book's size, which wanders to 1 on the last of `days`, and stays there on the `later` ones."""
    size = wander(0.015 * normals("EU size", len(days)), 0.97)
    return pd.Series(np.exp(size - size[-1]), days).reindex(days.union(later), fill_value=1.0)


def history(pnl: dict[str, pd.DataFrame], stressed: pd.DatetimeIndex, size: pd.Series) -> pd.DataFrame:
    """Return an old system's Basel 2.5 figures on the days of `size`. `pnl` has each series by book."""
    whole = {name: by_book.sum(axis=1) for name, by_book in pnl.items()}
    modelled = whole.pop("risk_model")
    figures = {"var_one_day": rolling_var(modelled), "stressed_var_ten_day": ROOT_TEN * _var(modelled[stressed])}
    return pd.DataFrame(figures | whole).loc[size.index].mul(size, axis=0).round().reset_index()
