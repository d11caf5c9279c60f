"""The made-up bank's derivative counterparties, their exposure profiles and its CVA hedges."""

import math

MILLION = 1_000_000
STRESSED = 1.4
OWED = 0.8
"""The share of what diffusion adds to the exposure that it also adds to what the bank owes."""
_COUNTERPARTIES = """\
counterparty,rating,ead,maturity,spread,lgd
Made-up Bank J,A,46000000,4.5,SPREAD_IG,60
Made-up Corp B,BBB,27000000,3.2,CORP_B_SPREAD,60
Made-up Airline K,BB,12000000,2.1,SPREAD_HY,70
Made-up Fund L,NR,5000000,1.5,,
"""
_HEDGES = """\
id,type,counterparty,notional,maturity,coupon,spread,curve,rating
MADE-UP-CVA-1,single_name,Made-up Corp B,8000000,2022-12-20,1,,USD_OIS,
MADE-UP-CVA-2,index,,15000000,2023-12-20,1,SPREAD_IG,USD_OIS,BBB
"""
_PROFILES = {"Made-up Bank J": (7, 24, 26), "Made-up Corp B": (5, 13, 17), "Made-up Airline K": (3, 6, 8)}
"""Years to the last trade, and millions of exposure: today's, and what diffusion adds."""


def files() -> dict[str, str]:
    """Return the text of the demo's CVA files, by name.

    The index hedge shares a spread with a counterparty, so the demo sets `halve_index_hedges`.
    """
    rows = ["counterparty,years,expected_exposure,stressed_expected_exposure,expected_negative_exposure"]
    for name, (life, today, diffusion) in _PROFILES.items():
        for years in (half / 2 for half in range(2 * life + 1)):
            now, added = (MILLION * (1 - years / life) * part for part in (today, diffusion * math.sqrt(years)))
            amounts = now + added, now + STRESSED * added, OWED * added
            rows.append(",".join([name, f"{years:g}", *(f"{round(amount, -3):.0f}" for amount in amounts)]))
    return {
        "credit/counterparties.csv": _COUNTERPARTIES,
        "credit/exposures.csv": "\n".join(rows) + "\n",
        "credit/hedges.csv": _HEDGES,
    }
