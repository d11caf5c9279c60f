"""`compare` with every challenger, against the six methods alone, in CPU time.

    python -m benchmarks.challengers DEMO

DEMO is a folder that `regcap demo` has made. The challengers are timed on their own, reading the files again, and added
to the methods, so the ratio errs on the high side.
"""

import datetime as dt
import sys
import time
from collections.abc import Sequence

from benchmarks.timing import meets
from regcap.queries.studies import compare_methods
from schemas.backtests import CHALLENGERS
from schemas.method import VAR_METHODS

DATE = dt.date(2018, 12, 31)


def cpu_seconds(workspace: str, names: Sequence[str]) -> float:
    start = time.process_time()
    found = compare_methods(workspace, DATE, names)
    if not_run := found.not_run + (found.challengers.not_run if found.challengers else []):
        sys.exit(f"Not run: {not_run}")
    return time.process_time() - start


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    challengers, methods = (cpu_seconds(sys.argv[1], names) for names in (CHALLENGERS, VAR_METHODS))
    sys.exit(not meets("With every challenger", methods + challengers, "the methods alone", methods, 2))


if __name__ == "__main__":
    main()
