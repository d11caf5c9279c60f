"""`regcap frtb --part imcc` on a large book and a fixed stress year, against `regcap var` on the same files.

    python -m benchmarks.expected_shortfall [--positions N]

Each command counts its best time. The exit code is 1 if the IMCC takes over eight times the VaR, or over 3 GB.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import REGCAP, meets, seconds
from benchmarks.trading_book import DAY, made_up_market, made_up_positions, write_market

MOST_TIMES, MOST_BYTES = 8, 3e9
HORIZONS = {
    "zero_rate": (10, 20),
    "spread": (20, 40, 60, 120),
    "equity": (10, 20),
    "volatility": (20, 60),
    "fx": (10, 20),
}


def write_workspace(root: Path, count: int) -> None:
    """Each kind of factor takes its horizons in turn, and every fifth factor is left out of the reduced set."""
    market = made_up_market()
    factors = market.factors
    for kind, horizons in HORIZONS.items():
        own = factors.index[factors["kind"] == kind]
        keys = factors.loc[own, "curve" if kind == "zero_rate" else "factor"].factorize()[0]
        factors.loc[own, "liquidity_horizon"] = np.array(horizons)[keys % len(horizons)]
    factors["reduced_set"] = np.where(factors.index % 5 == 4, "no", "yes")
    write_market(root, market)
    with (root / "regcap.toml").open("a") as settings:
        settings.write(f"\n[frtb.internal_models]\nstress_start = {market.quotes['date'][10].date()}\n")
    made_up_positions(market, "mixed", count).to_csv(root / f"positions/{DAY}.csv", index=False)


def peak_bytes(command: list[object]) -> int:
    """Return the most memory that a command holds."""
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    return os.wait4(process.pid, 0)[2].ru_maxrss * 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--positions", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        write_workspace(root := Path(folder, "bank"), options.positions)
        commands = [[REGCAP, *words, "--date", DAY, "-w", root] for words in (("frtb", "--part", "imcc"), ("var",))]
        imcc, var = map(min, zip(*(list(map(seconds, commands)) for _ in range(options.repeats))))
        peak = peak_bytes(commands[0])
    held = meets(f"The IMCC of {options.positions:,} positions", imcc, "regcap var", var, MOST_TIMES)
    print(f"Peak memory: {peak / 1e9:.2f} GB (limit {MOST_BYTES / 1e9:g})")
    sys.exit(not held or peak > MOST_BYTES)


if __name__ == "__main__":
    main()
