"""A made-up row of each type of position, and the FRTB risks that it has. A new type needs a line here."""

from tests.support.frtb_positions import after

USD = {"currency": "USD"}
DATED = USD | {"start": after(30), "maturity": after(730)}
ISSUED = {"issuer": "Made-up Corp", "rating": "A", "frtb_sector": "energy"}
OPTION = {"right": "call", "maturity": after(730), "volatility": "VOL"}
ON_A_BOND = ISSUED | {"underlying_maturity": after(2000), "coupon": 4}
PAIR = {"currency": "EUR", "counter_currency": "USD", "strike": 1.1}
RATE, SPREAD = "GIRR_DELTA", "GIRR_DELTA CSR_NS_DELTA DRC_NS"
RATE_OPTION = "GIRR_DELTA GIRR_VEGA GIRR_CURV"
TWO = {"underlying": "STOCK", "second_underlying": "OIL", "second_volatility": 30, "correlation": "RHO"}
OF_BOTH = "GIRR_DELTA GIRR_CURV EQ_DELTA EQ_VEGA EQ_CURV DRC_NS COMM_DELTA COMM_VEGA COMM_CURV RRAO_01_PERCENT"
SEASON = USD | {"start": "2027-07-01", "season_end": "2027-07-31", "maturity": after(400), "tick_payout": 20}
ON_AN_INDEX = "GIRR_DELTA RRAO_1_PERCENT"
EVERY_TYPE = {
    "cash": ({"currency": "EUR"}, "FX_DELTA"),
    "equity": ({"underlying": "STOCK"}, "EQ_DELTA DRC_NS"),
    "fund": ({"underlying": "STOCK"}, "EQ_DELTA DRC_NS"),
    "commodity": ({"underlying": "OIL"}, "COMM_DELTA"),
    "bond": (DATED | ISSUED | {"coupon": 3}, SPREAD),
    "frn": (DATED | ISSUED, SPREAD),
    "overnight_frn": (DATED | ISSUED, SPREAD),
    "inflation_bond": (DATED | ISSUED | {"coupon": 1, "base_index": 90}, SPREAD),
    "inflation_swap": (DATED | {"coupon": 2}, RATE),
    "deposit": (DATED | {"coupon": 3}, RATE),
    "fra": (DATED | {"coupon": 3}, RATE),
    "rate_future": (DATED, RATE),
    "overnight_future": (DATED, RATE),
    "swap": (DATED | {"coupon": 3}, RATE),
    "ois": (DATED | {"coupon": 3}, RATE),
    "cross_currency_swap": (DATED | PAIR | {"coupon": 3}, "GIRR_DELTA FX_DELTA"),
    "fx_forward": (PAIR | {"maturity": after(90)}, "GIRR_DELTA FX_DELTA"),
    "bond_future": (USD | ON_A_BOND | {"maturity": after(90), "conversion_factor": 0.9}, SPREAD),
    "bond_trs": (DATED | ON_A_BOND | {"price": 99, "spread": "SPREAD"}, SPREAD),
    "cds": (DATED | ISSUED | {"coupon": 1, "spread": "CDS"}, SPREAD),
    "standard_cds": (USD | ISSUED | {"maturity": "2029-06-20", "coupon": 1, "spread": "CDS"}, SPREAD),
    "index_cds": (USD | ISSUED | {"maturity": "2029-06-20", "coupon": 1, "spread": "CDS", "index_factor": 0.9}, SPREAD),
    "repo": (DATED | {"coupon": 3}, RATE),
    "reverse_repo": (DATED | {"coupon": 3}, RATE),
    "equity_future": ({"underlying": "STOCK", "maturity": after(90)}, "GIRR_DELTA EQ_DELTA DRC_NS"),
    "commodity_future": ({"underlying": "GAS", "maturity": after(400)}, "COMM_DELTA"),
    "equity_trs": (DATED | {"underlying": "STOCK", "price": 90}, "GIRR_DELTA EQ_DELTA DRC_NS"),
    "commodity_trs": (DATED | {"underlying": "OIL", "price": 60}, "GIRR_DELTA COMM_DELTA"),
    "option": (OPTION | {"underlying": "STOCK", "strike": 90}, "GIRR_DELTA GIRR_CURV EQ_DELTA EQ_VEGA EQ_CURV DRC_NS"),
    "fx_option": (OPTION | PAIR, "GIRR_DELTA GIRR_CURV FX_DELTA FX_VEGA FX_CURV"),
    "barrier_option": (
        OPTION | {"underlying": "STOCK", "strike": 90, "barrier": 70, "barrier_type": "down_in"},
        "GIRR_DELTA GIRR_CURV EQ_DELTA EQ_VEGA EQ_CURV DRC_NS RRAO_01_PERCENT",
    ),
    "digital_option": (
        OPTION | PAIR | {"cash_payoff": 1},
        "GIRR_DELTA GIRR_CURV FX_DELTA FX_VEGA FX_CURV RRAO_01_PERCENT",
    ),
    "asian_option": (
        OPTION | {"underlying": "GAS", "strike": 4, "start": after(30)},
        "GIRR_DELTA GIRR_CURV COMM_DELTA COMM_VEGA COMM_CURV RRAO_01_PERCENT",
    ),
    "futures_option": (
        OPTION | {"underlying": "GAS", "strike": 4},
        "GIRR_DELTA GIRR_CURV COMM_DELTA COMM_VEGA COMM_CURV",
    ),
    "cap": (DATED | {"strike": 4, "volatility": 30}, RATE_OPTION),
    "floor": (DATED | {"strike": 4, "volatility": 30}, RATE_OPTION),
    "overnight_cap": (DATED | {"strike": 4, "volatility": 30}, RATE_OPTION),
    "overnight_floor": (DATED | {"strike": 4, "volatility": 30}, RATE_OPTION),
    "swaption": (USD | OPTION | {"strike": 4, "expiry": after(100)}, RATE_OPTION),
    "bermudan_swaption": (USD | OPTION | {"strike": 4, "expiry": after(100)}, f"{RATE_OPTION} RRAO_01_PERCENT"),
    "callable_bond": (
        USD | ISSUED | {"maturity": after(1500), "coupon": 4, "first_call": after(300), "volatility": 1},
        f"{RATE_OPTION} CSR_NS_DELTA CSR_NS_VEGA CSR_NS_CURV DRC_NS RRAO_01_PERCENT",
    ),
    "cms_swap": (DATED | {"coupon": 4, "cms_tenor": 5, "volatility": 1}, RATE_OPTION),
    "bond_option": (
        USD | OPTION | ISSUED | {"strike": 99, "expiry": after(100), "coupon": 4},
        f"{RATE_OPTION} CSR_NS_DELTA CSR_NS_VEGA CSR_NS_CURV DRC_NS",
    ),
    "two_asset_option": (OPTION | TWO | {"two_asset_type": "maximum", "strike": 90}, OF_BOTH),
    "spread_option": (OPTION | TWO | {"strike": -25}, OF_BOTH),
    "basket_option": ({"right": "call", "maturity": after(730), "strike": 170, "correlation": "RHO"}, OF_BOTH),
    "quanto_option": (
        OPTION
        | USD
        | {"underlying": "AKTIE", "strike": 80, "fx_volatility": 9, "correlation": "RHO", "quanto_rate": 1},
        "GIRR_DELTA GIRR_CURV EQ_DELTA EQ_VEGA EQ_CURV DRC_NS FX_VEGA RRAO_01_PERCENT",
    ),
    "variance_swap": (
        {"underlying": "STOCK", "start": after(0), "maturity": after(730), "strike": 20, "volatility": "VOL"},
        "GIRR_DELTA GIRR_CURV EQ_DELTA EQ_VEGA EQ_CURV DRC_NS RRAO_1_PERCENT",
    ),
    "correlation_swap": (DATED | {"strike": 0.2, "correlation": "RHO"}, "GIRR_DELTA GIRR_CURV RRAO_1_PERCENT"),
    "degree_day": (SEASON | {"observed_index": "TOWN", "degree_type": "cooling", "strike": 200}, ON_AN_INDEX),
    "crop_yield": (SEASON | {"observed_index": "CORN", "right": "put", "strike": 180}, ON_AN_INDEX),
    "catastrophe": (SEASON | {"observed_index": "STORMS", "right": "call", "strike": 3}, ON_AN_INDEX),
    "sensitivity": ({"underlying": "OIL", "delta": 5}, "COMM_DELTA"),
}
