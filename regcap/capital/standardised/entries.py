"""The exposures that the standardised method charges, as one table from which a charge is shared or explained."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from regcap.arrays import ByRow
from regcap.capital.standardised import commodity, currencies, equity, options
from regcap.capital.standardised.bands import band_of
from regcap.capital.standardised.debt import MONTHS, TERMS, Issues
from regcap.capital.standardised.mapping import Mapped
from regcap.pricing.book import Book
from regcap.rules.regimes import Regime
from regcap.trading_book.permission import Scope
from schemas.standardised import CHARGE_NAMES, StandardisedSettings

NET, LOSS, RATE_LADDER, COMMODITY_LADDER, CURRENCIES = range(5)
"""How an entry's cell is charged. Under the first two, its amount is multiplied by its rate already."""


def _hashed(texts: Sequence[str | None] | np.ndarray) -> ByRow:
    return pd.util.hash_array(np.asarray(texts, dtype=object), categorize=False)


def _entries(
    table: pd.DataFrame, risk: str, rule: int, line: np.ndarray, amount: ByRow | pd.Series, *nets_by: ByRow | pd.Series
) -> pd.DataFrame:
    cell = np.zeros(len(table), dtype=np.uint64)
    for key in nets_by:
        cell = pd.util.hash_array(cell ^ pd.util.hash_array(np.asarray(key)))
    band = table["band"].to_numpy(int) if rule >= RATE_LADDER else 0
    own = {"risk": risk, "key": risk, "rule": rule, "line": pd.array(line, dtype="str"), "cell": cell, "band": band}
    return pd.DataFrame({"position": table["position"].to_numpy(int), **own, "amount": np.asarray(amount, float)})


class Charged:
    """One day's exposures within the method's scope."""

    def __init__(self, book: Book, mapped: Mapped, scope: Scope, regime: Regime) -> None:
        self.book, self.mapped, self.scope, self.regime = book, mapped, scope, regime

    def entries(self, issues: Issues, settings: StandardisedSettings) -> pd.DataFrame:
        """Return the entries: `position`, `book`, `key`, `risk`, `rule`, `line`, `cell`, `band` and `amount`.

        `key` is the charge that an entry is in, and `risk` the class of its underlying. Those of one line and cell
        net. A cell is a hash of names and terms, so it is the same on every day.
        """
        parts = [*self._debt(issues), *self._equities(settings.diversified_indices), *self._currencies()]
        table = pd.concat([*parts, *self._commodities(settings.commodity_method), *self._options()], ignore_index=True)
        table = table[table["amount"] != 0]
        held = self.book.portfolio.positions[["id", "book"]].iloc[table["position"].to_numpy()].astype("str")
        return table.assign(position=held["id"].array, book=held["book"].array)

    def _named(self, numbers: pd.Series, form: str = "{}") -> np.ndarray:
        found, codes = np.unique(numbers.to_numpy(int), return_inverse=True)
        return np.array([form.format(self.mapped.names.texts[one]) for one in found], dtype=object)[codes]

    def _issue(self, table: pd.DataFrame, *columns: str) -> ByRow:
        """Return a hash of the first of these columns that each entry's position fills."""
        found, positions = np.zeros(len(table), dtype=np.uint64), table["position"].to_numpy(int)
        for place, column in reversed(list(enumerate(columns))):
            texts = self.book.portfolio.positions.get(column)
            if texts is not None and len(table):
                codes, names = texts.iloc[positions].factorize()
                hashes = np.append(_hashed(names.to_numpy(object)), np.uint64(0)) + np.uint64(place)
                found = np.where(codes < 0, found, hashes[codes])
        return found

    def _debt(self, issues: Issues) -> Iterator[pd.DataFrame]:
        def issue(table: pd.DataFrame) -> list[ByRow | pd.Series]:
            categories = _hashed([name for name, _ in issues.categories])[table["category"].to_numpy(int)]
            terms = [table[term].astype(float) for term in TERMS if term not in ("currency", "category")]
            return [self._issue(table, "issue", "issuer", "id"), self._named(table["currency"]), categories, *terms]

        risk, general = "interest_rate", "general risk, {}"
        held = issues.held(self.scope.specific[risk])
        bands = band_of(held["maturity"].to_numpy().astype("datetime64[D]"), self.book.day, MONTHS)
        places = held["category"].to_numpy(int)
        rates = np.array([rates for _, rates in issues.categories]).reshape(-1, len(MONTHS) + 1)[places, bands] / 100
        lines = np.array([f"specific risk, {name}" for name, _ in issues.categories], dtype=object)[places]
        yield _entries(held, risk, NET, lines, held["amount"] * rates, *issue(held))
        held, legs = issues.held(self.scope.general[risk]), self.mapped.rates(self.scope.general[risk])
        held = held[held["band"] >= 0]
        yield _entries(held, risk, RATE_LADDER, self._named(held["currency"], general), held["amount"], *issue(held))
        yield _entries(
            legs, risk, RATE_LADDER, self._named(legs["currency"], general), legs["amount"], legs["amount"] > 0
        )

    def _equities(self, indices: Sequence[str]) -> Iterator[pd.DataFrame]:
        book, regime, held = self.book, self.regime, self.mapped.equities(self.scope.specific["equity"])
        kinds = equity.diversified_underlyings(book, indices), equity.fund_underlyings(book, held, indices, regime)
        own_rates = [regime.diversified_index, regime.fund or 0.0]
        rates = np.select([held["underlying"].isin(kind) for kind in kinds], own_rates, equity.SPECIFIC)
        lines, issue = self._named(held["underlying"], "specific risk, {}"), self._issue(held, "issue", "issuer")
        yield _entries(held, "equity", NET, lines, held["amount"] * rates, self._named(held["market"]), issue)
        held = equity.without_funds(book, self.mapped.equities(self.scope.general["equity"]), indices, regime)
        yield _entries(
            held, "equity", NET, self._named(held["market"], "general risk, {}"), held["amount"] * equity.GENERAL
        )

    def _currencies(self) -> Iterator[pd.DataFrame]:
        held = self.mapped.currencies(self.scope.general["fx"], self.scope.gold)
        held = held[held["currency"] != self.mapped.names(self.book.portfolio.currency)]
        held, lines = held.assign(band=held["currency"] == self.mapped.gold), self._named(held["currency"])
        yield _entries(held, "fx", CURRENCIES, lines, held["amount"] * currencies.RATE)

    def _commodities(self, method: str) -> Iterator[pd.DataFrame]:
        held = self.mapped.commodities(self.scope.general["commodity"])
        lines, amounts = self._named(held["underlying"]), held["amount"]
        yield _entries(held, "commodity", NET, lines, amounts * commodity.OUTRIGHT)
        if method == "ladder":
            yield _entries(held, "commodity", COMMODITY_LADDER, lines, amounts, amounts > 0)
        else:
            yield _entries(held, "commodity", NET, lines, amounts.abs() * commodity.GROSS, np.ones(len(held)))

    def _options(self) -> Iterator[pd.DataFrame]:
        tables = options.by_risk_class(self.mapped, self.scope)
        for risk, title in CHARGE_NAMES.items():
            for held in (table for table in tables.get(risk, ()) if len(table)):
                for name, rule, amounts in (
                    ("gamma", LOSS, held["gamma"] * held["move"] ** 2 / 2),
                    ("vega", NET, held["vega"] * options.VOLATILITY_MOVE),
                ):
                    lines = self._named(held["group"], f"{name}, {title}: {{}}")
                    yield _entries(held, risk, rule, lines, amounts).assign(key="options")
