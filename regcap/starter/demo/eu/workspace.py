"""The EU bank's files."""

import datetime as dt
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from regcap.intake.delivery import Delivery
from regcap.ledger.store import Ledger
from regcap.market.holidays import named_calendar
from regcap.rules.zones import BACKTEST_DAYS
from regcap.run.gather import gather
from regcap.starter.demo.book import MILLION, positions
from regcap.starter.demo.eu import book, desks, exotics, market, model_inputs, past
from regcap.starter.demo.noise import normals
from regcap.starter.demo.workspace import as_csv, write_demo
from regcap.starter.folder import add_file, template
from regcap.trading_book.day import TradingDay
from regcap.workspace import SETTINGS_FILE, Workspace

FIRST_QUOTE = dt.date(2021, 12, 1)
FIRST_RUN, QUARTER_END, LAST_RUN = dt.date(2026, 12, 30), dt.date(2026, 12, 31), dt.date(2027, 1, 5)
MARKER = ".regcap-demo-frtb"
_PRICED_DAYS = 280
_SIZES = {"0020": (610, 634, 628), "0030": (555, 577, 572), "0080": (18_400, 18_550, 18_300)}
"""For C 90.00, in millions by column and month: the trading book, that without currencies and commodities, assets."""


def build_eu_demo(root: Path) -> None:
    """Write the EU bank's workspace in a new or empty folder, or leave an earlier one as it is."""
    write_demo(root, MARKER, "history.csv", _files)


def _files() -> dict[str, str]:
    calendar = named_calendar("TARGET", [], FIRST_QUOTE.year, LAST_RUN.year)
    days = pd.DatetimeIndex(calendar.between(FIRST_QUOTE, LAST_RUN), name="date")
    runs, quotes = days[days >= pd.Timestamp(FIRST_RUN)], market.quotes(days)
    held, sizes = positions(runs, book.BOOKS), exotics.sizes(runs)
    stressed = days[days >= market.STRESS[0]][: past.WINDOW]
    factors = model_inputs.with_horizons(market.factors())
    files = {
        "README.md": template("demo-frtb.md"),
        SETTINGS_FILE: template("demo-frtb.toml"),
        "factors.csv": as_csv(factors),
        "credit/issuers.csv": as_csv(model_inputs.issuers()),
        "internal_models/real_prices.csv": as_csv(model_inputs.real_prices(days[-_PRICED_DAYS:], factors["factor"])),
        "market/made-up.csv": as_csv(quotes.reset_index()),
        "supplied_cells.csv": as_csv(_supplied_cells()),
    }
    for day in runs:
        own = pd.concat([held[held["date"] == day], exotics.positions(day, sizes[day])])
        files[f"positions/made-up-{day:%F}.csv"] = as_csv(own)
        files[f"crif/made-up-{day:%F}.csv"] = as_csv(exotics.crif(day, sizes[day]))
    last = _last_day(files)
    pnl = _pnl(last, stressed.union(days[-len(runs) - BACKTEST_DAYS - past.WINDOW - 1 :]))
    size = past.sizes(days[days < runs[0]][-BACKTEST_DAYS - 1 :], runs[runs <= pd.Timestamp(QUARTER_END)])
    return files | {
        "pnl/made-up.csv": as_csv(_supplied_pnl(pnl, runs)),
        "internal_models/history.csv": as_csv(desks.history(last, pnl, size)),
        "history.csv": as_csv(past.history(pnl, stressed, size[size.index < runs[0]])),
    }


def _last_day(files: dict[str, str]) -> TradingDay:
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in files.items():
            add_file(Path(scratch, name), text)
        workspace = Workspace(scratch)
        return TradingDay.of(gather(Delivery(workspace), Ledger(workspace).read(), LAST_RUN))


def _pnl(day: TradingDay, dates: pd.DatetimeIndex) -> dict[str, pd.DataFrame]:
    """Return the three series by book. Actual P&L is the hypothetical, plus noise for the day's trading."""
    risk_model = past.book_pnl(day, dates)
    hypothetical = desks.front_office(risk_model)
    actual = hypothetical.apply(lambda own: own + 0.2 * own.std() * normals(f"EU P&L of {own.name}", len(own)))
    return {"actual": actual, "hypothetical": hypothetical, "risk_model": risk_model}


def _supplied_pnl(pnl: dict[str, pd.DataFrame], runs: pd.DatetimeIndex) -> pd.DataFrame:
    daily = pd.DataFrame({name: pnl[name].loc[runs].stack() for name in ("actual", "hypothetical")}).round()
    daily = daily.rename_axis(["date", "book"]).reset_index()
    # Once it has the day before, regcap derives hypothetical P&L. Only the desks' tests need the front office's.
    on_a_desk = daily["book"].isin(desks.books_of(pnl["actual"], *desks.DESKS))
    daily.loc[(daily["date"] > runs[0]) & ~on_a_desk, "hypothetical"] = np.nan
    return daily


def _supplied_cells() -> pd.DataFrame:
    rows = [
        (QUARTER_END, "C 90.00", row, column, millions * MILLION)
        for column, months in _SIZES.items()
        for row, millions in zip(("0030", "0020", "0010"), months)
    ]
    return pd.DataFrame(rows, columns=["date", "table", "row", "column", "value"])
