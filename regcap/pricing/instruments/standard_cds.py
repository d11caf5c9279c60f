"""Standard credit default swaps on one name or on an index, under the ISDA model."""

from bisect import bisect_left
from functools import partial

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Indices
from regcap.market.factors import Unresolved
from regcap.market.hazards import spread_curve
from regcap.market.isda_model import MOST_QUARTERS, StandardDates, is_standard
from regcap.market.upfronts import NO_SPREAD, upfront_curve
from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.exposures import Debt
from regcap.pricing.instruments.credit_default_swaps import read_premium_terms
from regcap.pricing.legs import Leg
from regcap.pricing.payments import Payments, read_discounting
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Resolved, Rows
from regcap.pricing.standard_credit import StandardCredit, standard_legs

_REQUIRED, _OPTIONAL = ("currency", "maturity", "coupon"), ("spread", "upfront_quote", "recovery", "start", "curve")


def _outstanding(rows: Rows, on_index: bool) -> ByRow:
    """Return the share of each notional that has not defaulted."""
    return rows.number("index_factor", 1.0) if on_index else np.ones(len(rows))


def _fractions(dates: StandardDates, periods: Indices, contracts: Indices) -> ByRow:
    """Return the years of each premium. A contract's last includes its maturity."""
    return (
        np.where(periods == contracts, dates.maturities[periods] + 1, dates.pays[periods]) - dates.starts[periods]
    ) / 360


def _exposures(on_index: bool, rows: Rows, book: Book) -> None:
    """State the issuer's risk on the notional, and a rate leg for each premium."""
    dates, notionals = StandardDates(book.day), book.notionals(rows) * _outstanding(rows, on_index)
    book.debt(rows, rows.date("maturity"), notionals)
    contracts = dates.contracts(rows.date("maturity"))
    owners, periods = np.nonzero(np.arange(contracts.max() + 1) <= contracts[:, None])
    premiums = (notionals * rows.number("coupon") / 100)[owners] * _fractions(dates, periods, contracts[owners])
    book.rate_leg(rows.where(owners), book.day + dates.pays[periods], premiums)


def _as_one_name(positions: pd.DataFrame) -> pd.DataFrame:
    left = positions["index_factor"].fillna(1.0) if "index_factor" in positions else 1.0
    return positions.assign(type="standard_cds", quantity=positions["quantity"] * left, index_factor=np.nan)


def _quotes(rows: Rows, context: Context, dates: StandardDates) -> Resolved[StandardCredit]:
    """Return each row's quotes. One spread with no tenor has no contract yet: it is the row's own."""
    factors = context.factors

    def lookup(spread: str | None, upfront: str | None, currency: str, curve: str | None) -> StandardCredit:
        if (upfront is None) == (spread is None) and spread != NO_SPREAD:
            raise Unresolved("name its quotes in one of spread and upfront_quote.", column="spread")
        quotes = upfront_curve(factors, upfront) if upfront else spread_curve(factors, str(spread))
        contracts = [dates.of_no_tenor + quarters for quarters in quotes.quarters]
        gone = int(len(contracts) > 1 and contracts[0] < dates.current)
        quotes = quotes._replace(nodes=quotes.nodes[gone:], quarters=quotes.quarters[gone:])
        return StandardCredit(
            currency=currency,
            curve=context.curve(currency, curve),
            spreads=quotes,
            contracts=tuple(max(one, dates.current) for one in contracts[gone:] if factors[quotes.nodes[0]].tenor),
            recovery=0.0,
            coupons=tuple((factors[node].strike or 0.0) / 100 for node in quotes.nodes if upfront),
            added=context.factor(spread, "spread") if upfront and spread else -1,
        )

    return rows.resolve(lookup, "spread", "upfront_quote", "currency", "curve")


def _credits(
    quotes: Resolved[StandardCredit], contracts: Indices, recoveries: ByRow, dates: StandardDates
) -> Resolved[StandardCredit]:
    """Return each row's credit curve, with only the quotes that the rows on it reach."""
    own = np.where(quotes.map(lambda one: bool(one.contracts)).array(), 0, np.maximum(contracts, dates.current))
    levels, codes = np.unique(recoveries / 100, return_inverse=True)
    names = quotes.zip(Resolved(levels.tolist(), codes)).zip(Resolved(list(range(own.max() + 1)), own))
    reach, credits = np.zeros(len(names.values), dtype=np.int64), []
    np.maximum.at(reach, names.codes, contracts)
    for ((credit, recovery), contract), last in zip(names.values, reach.tolist()):
        quoted = credit.contracts or (contract,)
        count = bisect_left(quoted, last) + 1
        spreads = credit.spreads._replace(nodes=credit.spreads.nodes[:count], quarters=credit.spreads.quarters[:count])
        cut = credit._replace(spreads=spreads, contracts=quoted[:count], coupons=credit.coupons[:count])
        credits.append(cut._replace(recovery=recovery))
    return Resolved(credits, names.codes)


def _standard_swaps(on_index: bool, rows: Rows, context: Context) -> list[Leg]:
    """Price standard credit default swaps, in which a positive quantity sells protection. The value is dirty."""
    dates, maturities, left = StandardDates(context.day), rows.date("maturity"), _outstanding(rows, on_index)
    quotes, discounting = _quotes(rows, context, dates), read_discounting(rows, context)
    (coupons, recoveries), contracts = read_premium_terms(rows), dates.contracts(maturities)
    message = "a standard contract ends on 20 March, June, September or December. Correct it, or use the type cds."
    rows.refuse(~is_standard(maturities) | (contracts >= MOST_QUARTERS), "maturity", message)
    message = "a standard contract protects from its trade date. For one that starts later, use the type cds."
    rows.refuse(rows.date("start") > context.day + 1, "start", message)
    message = "its index_factor is the share of the index that has not defaulted: above 0 and up to 1, such as 0.992."
    rows.refuse((left <= 0) | (left > 1), "index_factor", message)
    rows.check()

    credits, notionals = _credits(quotes, contracts, recoveries, dates), rows.number("quantity") * left
    context.needed.update(node for credit in credits.values for node in credit.spreads.nodes)
    reach = np.maximum(contracts, credits.map(lambda one: one.contracts[-1]).array())
    context.use_curves([one.curve for one in credits.values], credits.codes, context.day + dates.pays[reach] + 5)
    premiums = notionals * coupons / 100
    legs: list[Leg] = list(standard_legs(rows.positions, credits, contracts, notionals, premiums))
    if dates.current:
        # Tomorrow's premium is earned, and no longer depends on survival.
        each, due = np.arange(len(rows)), Payments(rows, context, discounting)
        due.pay(each, np.full(len(rows), context.day + 1), premiums * _fractions(dates, 0 * each, contracts))
        legs += due.legs()
    return legs


instrument(
    "standard_cds",
    _REQUIRED,
    _OPTIONAL,
    {"upfront_quote": "text"},
    exposures=partial(_exposures, False),
    debt=Debt("protection"),
)(partial(_standard_swaps, False))
instrument(
    "index_cds",
    _REQUIRED,
    (*_OPTIONAL, "index_factor"),
    {"index_factor": "number"},
    exposures=partial(_exposures, True),
    debt=Debt("protection", claim=_as_one_name),
)(partial(_standard_swaps, True))
