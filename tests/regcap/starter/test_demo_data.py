"""The demo's quotes and book."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from regcap.starter.demo import book, market
from regcap.starter.demo.noise import normals


def test_noise_is_normal_and_each_name_has_its_own_stream():
    draws = normals("a", 5000)
    assert stats.kstest(draws, "norm").pvalue > 0.01
    assert abs(np.corrcoef(draws, normals("b", 5000))[0, 1]) < 0.05
    assert (normals("a", 10) == draws[:10]).all()


def test_real_quotes_are_the_published_ones():
    quotes = market.real_quotes(pd.DatetimeIndex(["2008-12-31", "2018-12-31"]))
    assert quotes["SP500"].tolist() == [903.25, 2506.85]
    assert quotes["EURUSD"].tolist() == [1.3917, 1.145]


def test_made_up_quotes_are_rough_in_2008_and_plausible_in_level():
    sp500 = market.real_quotes(pd.bdate_range("2007-07-02", "2018-12-31"))["SP500"].dropna()
    quotes = market.made_up_quotes(sp500)
    moves = quotes.drop(columns="USD_PRICE_INDEX").diff()
    assert (moves.loc["2008"].std() > 1.4 * moves.loc["2018"].std()).all()
    assert quotes["USD_10Y"].iloc[-1] == pytest.approx(2.7, abs=0.6)
    assert quotes.filter(regex="SPREAD|VOL").min().min() > 5


def test_the_book_trades_the_main_types():
    held = book.positions(pd.bdate_range("2018-12-28", "2018-12-31"))
    assert set(held["type"]) >= {"cash", "equity", "commodity", "bond", "fx_forward", "option"}
    assert set(held["type"]) >= {"swap", "frn", "rate_future", "fx_option", "swaption", "equity_future", "cds"}
    assert set(held["type"]) >= {"callable_bond", "inflation_bond", "barrier_option"}
    debt = held[held["type"].isin(["bond", "frn", "cds"])]
    assert debt[["issuer", "issuer_type", "rating"]].notna().all(axis=None)
