"""A made-up bank under the FRTB's internal models, with a green, an amber and a red desk, and FX outside them."""

import numpy as np
import pandas as pd

from tests.support.bank import Bank

HORIZONS = {"STOCK": 10, "AKTIE": 20, "OIL": 20, "VOL": 60, "CREDIT": 40}
DESKS = {"Rates": 1.0, "Equity": 0.75, "Energy": 0.3}
"""With the correlation of each one's risk-model and hypothetical P&L."""
ISSUERS = """issuer,rating,recovery,correlation,pd_percent,region,region_loading,sector,sector_loading
Treasury,AA,40,0.25,0.02,America,0.3,State,0.3
Bund,AAA,40,0.25,0.01,Europe,0.3,State,0.3
Alder,BB,40,0.25,1,America,0.3,Mills,0.4
STOCK,BBB,40,0.25,0.2,America,0.3,Ships,0.4
AKTIE,BBB,40,0.25,0.2,Europe,0.3,Mills,0.4
"""
_BONDS = {
    "govt": ("Treasury", "AA", "government"),
    "bund": ("Bund", "AAA", "government"),
    "corp": ("Alder", "BB", None),
}


def pnl_pairs(random, count, correlation):
    """Two series with the same values, so that only their correlation decides the zone."""
    first, noise = random.standard_normal((2, count))
    ranks = np.argsort(np.argsort(correlation * first + np.sqrt(1 - correlation**2) * noise))
    return (20_000 * first).round(), (20_000 * np.sort(first)[ranks]).round()


class ModelBank(Bank):
    """By default its three days are 27 and 28 June and 1 July 2019. `history` has the 330 days before them.

    VOL has no real prices, so it is non-modellable, and AKTIE is not in the reduced set. `models` has the settings.
    """

    def __init__(self, root, days=3, last="2019-07-01", rules="eu"):
        self.history = self.real_prices = None
        super().__init__(root, days=days, window=300, last=last)
        random, names = np.random.default_rng(5), self.factors["factor"]
        self.models = {"desks": list(DESKS), "stress_start": self.calendar[15]}
        self.settings["capital"] = {"framework": "frtb"}
        self.settings["frtb"] = {"rules": rules, "keep_var": False, "internal_models": self.models}
        self.factors["liquidity_horizon"] = [HORIZONS.get(name, 10) for name in names]
        self.factors["reduced_set"] = np.where(names == "AKTIE", "no", "yes")
        for place, column in enumerate(("issuer", "rating", "issuer_type")):
            self.positions[column] = self.positions["id"].map({name: own[place] for name, own in _BONDS.items()})
        prices = [(day, name) for day in self.calendar[-400::2] for name in names if name != "VOL"]
        self.real_prices = pd.DataFrame(prices, columns=["date", "factor"])
        dates, rows = self.calendar[-days - 330 :], []
        for desk, correlation in DESKS.items():
            hypothetical, modelled = pnl_pairs(random, len(dates), correlation)
            series = {"hypothetical": hypothetical, "actual": hypothetical + 500, "risk_model": modelled}
            rows.append(pd.DataFrame({"date": dates, "desk": desk, "var_99": 60_000, "var_97_5": 45_000, **series}))
        desks = pd.concat(rows, ignore_index=True)
        whole = pd.DataFrame({"date": dates, "var_99": 90_000, "imcc": 3e6, "ses": 1e5, "drc": 5e6})
        self.history = pd.concat([desks, whole], ignore_index=True).query("date < @self.days[0]")
        self.pnl = (
            desks.query("date >= @self.days[0]").rename(columns={"desk": "book"}).drop(columns=["var_99", "var_97_5"])
        )
        self.write("credit/issuers.csv", ISSUERS)
        self.save()

    def save(self):
        for name in ("history", "real_prices"):
            (self.root / f"internal_models/{name}.csv").unlink(missing_ok=True)
            if (table := getattr(self, name)) is not None:
                self.write(f"internal_models/{name}.csv", table.to_csv(index=False))
        return super().save()


def cheap(bank):
    """Without default risk to speak of, the models charge less than the standardised approach."""
    issuers = pd.read_csv(bank.root / "credit/issuers.csv").assign(pd_percent=0.01, correlation=0.05)
    bank.write("credit/issuers.csv", issuers.to_csv(index=False))
    bank.positions = bank.positions.query("id not in ['govt', 'bund', 'aktie', 'call']")
    bank.history["drc"] = bank.history["drc"] * 0
    return bank.save()
