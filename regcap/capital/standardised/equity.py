"""Equity risk (Basel II, paras. 718(xix)-(xxix); CRR Articles 341-344)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from regcap.capital.standardised.workings import Lines, by_name, long_and_short
from regcap.market.bumps import price_family
from regcap.market.factors import Factors
from regcap.pricing.book import Book
from regcap.pricing.registry import INSTRUMENTS
from regcap.rules.regimes import Regime
from regcap.wording import some, suggestion
from schemas.findings import Finding, warning
from schemas.standardised import Working

GENERAL = SPECIFIC = 0.08
ISSUE = ["market", "underlying", "name"]
GROSS, FUNDS, INDICES = "Gross position", "Funds not looked through", "Diversified indices"


def with_issue_names(book: Book, table: pd.DataFrame) -> pd.DataFrame:
    """Return the entries with a `name`. Shares on one factor stay apart where their issue or issuer differs."""
    (issues, known), (issuers, _) = book.columns.labels("issue"), book.columns.labels("issuer")
    positions = table["position"].to_numpy()
    names = np.where(issues[positions] < len(known) - 1, issues[positions], -1 - issuers[positions])
    return table.assign(name=names)


def net_issues(book: Book, table: pd.DataFrame) -> pd.DataFrame:
    """Return the net position in each issue."""
    return with_issue_names(book, table).groupby(ISSUE, as_index=False)[["amount"]].sum()


def general_risk(book: Book, table: pd.DataFrame) -> Iterator[Working]:
    """Charge 8% of the net position in each national market."""
    for market, own in by_name(net_issues(book, table), "market", book.exposures.names):
        lines, (long, short) = Lines("equity", "general", market), long_and_short(own["amount"])
        yield lines.position("Position", long, short)
        yield lines.charge("Net position", abs(long - short), GENERAL)


def _equities(factors: Factors) -> dict[str, str]:
    """Return the underlying of each name that a setting may use."""
    numbers = np.flatnonzero(factors.kinds == "equity").tolist()
    families = {factors.names[number]: price_family(factors, number) for number in numbers}
    return {family: family for family in families.values()} | families


def diversified_underlyings(book: Book, indices: Sequence[str]) -> list[int]:
    """Return the indices that the settings call diversified, as the numbers that the exposures hold."""
    known = _equities(book.factors)
    return [book.exposures.names(known[name]) for name in indices if name in known]


def fund_underlyings(book: Book, table: pd.DataFrame, indices: Sequence[str], regime: Regime) -> list[int]:
    """Return the funds that bear a charge of their own. One that is priced as a diversified index is that index."""
    types, names = book.columns.labels("type")
    if regime.fund is None or "fund" not in names or INSTRUMENTS["fund"].source:
        return []
    held = table["underlying"][types[table["position"].to_numpy()] == names.index("fund")]
    return sorted(set(held.tolist()) - set(diversified_underlyings(book, indices)))


def without_funds(book: Book, table: pd.DataFrame, indices: Sequence[str], regime: Regime) -> pd.DataFrame:
    """Return the equities that bear general risk. A fund's own charge covers that too."""
    return table[~table["underlying"].isin(fund_underlyings(book, table, indices, regime))]


def specific_risk(book: Book, table: pd.DataFrame, indices: Sequence[str], regime: Regime) -> Iterator[Working]:
    """Charge 8% of each market's gross position, and the regime's own rates on diversified indices and funds."""
    names, diversified = book.exposures.names, diversified_underlyings(book, indices)
    funds = fund_underlyings(book, table, indices, regime)
    for market, own in by_name(net_issues(book, table), "market", names):
        lines, is_index = Lines("equity", "specific", market), own["underlying"].isin(diversified)
        is_fund = own["underlying"].isin(funds)
        for step, chosen, rate in (
            (GROSS, ~is_index & ~is_fund, SPECIFIC),
            (FUNDS, is_fund, regime.fund or 0.0),
            (INDICES, is_index, regime.diversified_index),
        ):
            if chosen.any():
                yield lines.charge(step, own["amount"][chosen].abs().sum(), rate)


def findings(book: Book, table: pd.DataFrame, indices: Sequence[str]) -> Iterator[Finding]:
    """Warn of an index that is not known, and of an equity that is placed in several markets."""
    known = _equities(book.factors)
    for name in indices:
        if name not in known:
            message = f"The index {name} is no equity of factors.csv.{suggestion(name, known)} Check its name."
            yield warning("index_unknown", message, file="regcap.toml", column="standardised.diversified_indices")
    placed = table.drop_duplicates(["underlying", "market"])["underlying"]
    if split := sorted(book.exposures.names.texts[number] for number in placed[placed.duplicated()].unique()):
        message = f"The rows on {some(split)} are in more than one market, and so do not net. Give each its market."
        yield warning("market_differs", message, file="positions/", column="market")
