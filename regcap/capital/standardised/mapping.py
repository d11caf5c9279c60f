"""Exposures as the standardised method sees them: in time bands, and with gold as a currency."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from regcap.arrays import Indices, Mask
from regcap.capital.standardised.bands import COMMODITY_MONTHS, band_of, ladder_band
from regcap.pricing.exposures import DEBT_KINDS, Exposures

GOLD = "Gold"
PROTECTION = DEBT_KINDS.index("protection")


class Mapped:
    """A day's exposures, once all are stated. Each method returns a table for the positions that `wanted` marks."""

    def __init__(self, exposures: Exposures, day: np.datetime64, gold: Iterable[str]) -> None:
        self.exposures, self.names, self.day = exposures, exposures.names, day
        self.gold, spellings = self.names(GOLD), {name.casefold() for name in gold}
        self.is_gold = np.array([text.casefold() in spellings for text in self.names.texts])

    def _currencies(self, table: pd.DataFrame) -> Indices:
        codes = table["currency"].to_numpy()
        return np.where(self.is_gold[codes], self.gold, codes)

    def markets(self, table: pd.DataFrame) -> Indices:
        """Return each equity's national market: the one in its row, else its currency."""
        return np.where(table["market"] < 0, self._currencies(table), table["market"])

    def on_gold(self, table: pd.DataFrame) -> Mask:
        """Mark the entries whose commodity is gold."""
        return self.is_gold[table["underlying"]] | self.is_gold[table["factor"]]

    def bands(self, table: pd.DataFrame) -> Indices:
        """Return the ladder's band for each entry's date and coupon."""
        return ladder_band(table["date"].to_numpy(), table["coupon"].to_numpy(), self.day)

    def rates(self, wanted: Mask) -> pd.DataFrame:
        """Return the notional legs, each with its `band` of the maturity ladder."""
        table = self.exposures.rates.table(wanted)
        return table.assign(currency=self._currencies(table), band=self.bands(table))

    def debt(self, wanted: Mask) -> pd.DataFrame:
        """Return the debt, each with the `band` of its reset, or else of its repayment or maturity.

        Protection has band -1, since only its premiums enter the ladder (CRR Article 332(1)).
        """
        table = self.exposures.debt.table(wanted)
        fixed = np.isnat(table["reset"].to_numpy().astype("datetime64[D]"))
        ends = np.where(
            np.isnat(table["repaid"].to_numpy().astype("datetime64[D]")), table["maturity"], table["repaid"]
        )
        bands = ladder_band(np.where(fixed, ends, table["reset"]), table["coupon"] * fixed, self.day)
        return table.assign(currency=self._currencies(table), band=np.where(table["kind"] == PROTECTION, -1, bands))

    def equities(self, wanted: Mask) -> pd.DataFrame:
        """Return the equities, each with its national `market`."""
        table = self.exposures.prices["equity"].table(wanted)
        return table.assign(market=self.markets(table))

    def commodities(self, wanted: Mask) -> pd.DataFrame:
        """Return the commodities other than gold, each with its `band` of the commodity ladder."""
        table = self.exposures.prices["commodity"].table(wanted)
        return table.assign(band=band_of(table["date"].to_numpy(), self.day, COMMODITY_MONTHS))[~self.on_gold(table)]

    def currencies(self, wanted: Mask, gold_wanted: Mask) -> pd.DataFrame:
        """Return the entries that `net_currencies` adds up, each with its `position`, `currency` and `amount`."""
        held, commodities = self.exposures.currencies.table(wanted), self.exposures.prices["commodity"]
        priced, gold = (table[self.on_gold(table)] for table in map(commodities.table, (wanted, gold_wanted)))
        entries = [
            held.assign(currency=self._currencies(held)),
            priced.assign(currency=self._currencies(priced), amount=-priced["amount"]),
            gold.assign(currency=self.gold),
        ]
        return pd.concat(entries, join="inner")

    def net_currencies(self, wanted: Mask, gold_wanted: Mask) -> dict[str, float]:
        """Return the net position in each currency and in gold, which is no position in the currency of its price."""
        entries = self.currencies(wanted, gold_wanted)
        nets = np.bincount(entries["currency"], entries["amount"], self.gold + 1).astype(float)
        return dict(zip(self.names.texts, nets.tolist()))
