"""Netting by issue, and the specific risk of debt (Basel II, para. 710; CRR Article 336; 12 CFR 217.210(b))."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from regcap.arrays import Mask
from regcap.capital.standardised.bands import band_names, band_of
from regcap.capital.standardised.categories import Placed, by_rating
from regcap.capital.standardised.mapping import PROTECTION
from regcap.capital.standardised.weighted import issuers, placed_by_weight
from regcap.capital.standardised.workings import Lines
from regcap.pricing.book import Book
from regcap.pricing.rows import Resolved, Rows
from regcap.rules.regimes import Regime
from regcap.wording import counted, some
from schemas.findings import Finding, raise_errors, warning
from schemas.standardised import Working

MONTHS = (6, 24)
TERMS = ["kind", "currency", "maturity", "coupon", "frequency", "band", "category"]
ISSUE = ["named_by", "name", *TERMS]
_DOUBTS = {
    "debt_unrated": ("rating", "Debt with no rating is charged as unrated: {}. Give issuer_type and rating, or NR."),
    "not_investment_grade": ("rating", "Debt rated below BBB- is charged as qualifying: {}. Check its issuer_type."),
    "may_not_qualify": (
        "issuer_type",
        "Debt weighted between 50% and 100%, as a company rated BBB is at 75%, is charged 8%, since CRR Article 336 "
        "lists no such weight: {}. Set issuer_type to other to confirm that, or to qualifying for 1.6% at most.",
    ),
    "risk_weight_not_listed": (
        "risk_weight",
        "Debt whose weight CRR Article 336 does not list is charged as if it had the next higher one: {}. Give the "
        "listed risk_weight that is to apply.",
    ),
    "risk_weight_unknown": (
        "risk_weight",
        "Unrated debt of a bank or an agency, or an unrated covered bond, is charged 8%, since its weight depends on "
        "more than its row says: {}. Give its risk_weight.",
    ),
    "issuer_country_unknown": (
        "issuer_country",
        "Government debt of no known country is charged by its rating, though a member state's debt in its own "
        "currency bears nothing: {}. Give its issuer_country or its risk_weight.",
    ),
    "development_bank_not_listed": (
        "issuer",
        "Debt of a development bank whose name is not among those weighted 0% (CRR Article 117(2)) is charged as a "
        "bank's: {}. Give the listed name as its issuer, or give its risk_weight.",
    ),
}


def _placed(book: Book, rows: Rows, currencies: pd.Series, regime: Regime) -> Resolved[Placed]:
    """Return each row's category. Raises `InputError` for rows that can have none."""
    if not regime.debt_by_risk_weight:
        placed = rows.resolve(lambda kind, rating: by_rating(regime, kind, rating), "issuer_type", "rating")
        raise_errors(book.columns.findings)
        return placed
    found = issuers(rows, regime)
    raise_errors(book.columns.findings)
    named = Resolved(list(book.exposures.names.texts), currencies.to_numpy(np.intp))
    return placed_by_weight(rows, found, named, regime, book.date)


class Issues:
    """Debt positions grouped into issues. Two are one issue by `issue`, else by equal issuer and terms."""

    def __init__(self, book: Book, table: pd.DataFrame, regime: Regime) -> None:
        self._book = book
        positions = table["position"].to_numpy()
        self._rows = rows = Rows(book.columns, positions)
        self._placed = _placed(book, rows, table["currency"], regime)
        self.categories = sorted({one.category for one in self._placed.values})
        has_issue, has_issuer = rows.filled("issue"), rows.filled("issuer")
        issues, names = (book.columns.labels(column)[0][positions] for column in ("issue", "issuer"))
        self._table = table.assign(
            category=self._placed.map(lambda one: self.categories.index(one.category)).array(),
            named_by=np.select([has_issue, has_issuer], [0, 1], 2),
            name=np.select([has_issue, has_issuer], [issues, names], positions),
        )
        self._refuse_clashes(has_issue & (table["kind"] != PROTECTION).to_numpy())

    def _refuse_clashes(self, named: Mask) -> None:
        table = self._table[named]
        in_parts = ~np.isnat(table["repaid"].to_numpy().astype("datetime64[D]"))
        versions = table.assign(band=np.where(in_parts, -2, table["band"])).drop_duplicates(["name", *TERMS])["name"]
        clashing = named & self._table["name"].isin(versions[versions.duplicated()]).to_numpy()
        message = "another row has this issue with other terms, issuer type, rating or weight. Make them agree."
        self._rows.refuse(clashing, "issue", message, "issue_differs")
        raise_errors(self._book.columns.findings)

    def held(self, wanted: Mask) -> pd.DataFrame:
        """Return the positions marked before any netting, each with its `category`, a place in `categories`."""
        return self._table[wanted[self._rows.positions]]

    def netted(self, wanted: Mask) -> pd.DataFrame:
        """Return the net amount of each issue, over the positions marked."""
        return self.held(wanted).groupby(ISSUE, as_index=False, sort=False)[["amount"]].sum()

    def specific_risk(self, wanted: Mask) -> Iterator[Working]:
        """Charge each net issue, long or short, at the rate for its category and residual maturity."""
        issues = self.netted(wanted)
        bands = band_of(issues["maturity"].to_numpy().astype("datetime64[D]"), self._book.day, MONTHS)
        places = issues["category"].to_numpy(int) * 3 + bands
        gross = np.bincount(places, issues["amount"].abs())
        for place in np.flatnonzero(gross).tolist():
            (name, rates), band = self.categories[place // 3], place % 3
            lines = Lines("interest_rate", "specific", name)
            yield lines.charge(f"Net issues, {band_names(MONTHS)[band]}", gross[place], rates[band] / 100)

    def findings(self, wanted: Mask) -> Iterator[Finding]:
        """Warn of debt whose category is in doubt."""
        doubts = self._placed.map(lambda one: one.doubt).array().astype(str)
        for code, (column, message) in _DOUBTS.items():
            positions = pd.unique(self._rows.positions[(doubts == code) & wanted[self._rows.positions]])
            if ids := self._book.portfolio.positions["id"].iloc[positions].tolist():
                which = f"{counted(len(ids), 'position')} ({some(ids)})"
                yield warning(code, message.format(which), file="positions/", column=column)
