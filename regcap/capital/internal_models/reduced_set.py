"""The test that the reduced set explains 75% of the full one's expected shortfall (MAR33.5; CRR 325bc(2))."""

import datetime as dt
import math

from regcap.capital.internal_models.record import DailyRecord, key
from regcap.rules.averages import AVERAGE_DAYS, TWELVE_WEEKS
from regcap.rules.frtb.internal_models import LEAST_REDUCED_RATIO, TIME_TO_MEND
from regcap.rules.frtb.names import RuleSet
from regcap.rules.frtb.shortfall import reduced_set_test
from schemas.findings import Finding, warning
from schemas.internal_models import ReducedSetTest

_WHERE = {"file": "factors.csv", "column": "reduced_set"}


def of_one_day(ratio: float) -> ReducedSetTest:
    """Return the test on the day's own ratio alone."""
    return ReducedSetTest(ratio=ratio, average_ratio=ratio, days_averaged=1, passes=reduced_set_test([ratio])[1])


def on_record(record: DailyRecord, rules: RuleSet, desk: str) -> ReducedSetTest:
    """Return the test over 60 business days in the EU, and else 12 weeks.

    It has been failing only since a day whose own run could have said so, which `desk`'s zone shows.
    """
    ratios = record.series("reduced_ratio").tolist()

    def until(stop: int) -> list[float]:
        first = record.dates[max(stop - AVERAGE_DAYS, 0)]
        first = first if rules == "eu" else record.dates[stop - 1] - TWELVE_WEEKS + dt.timedelta(1)
        return [ratio for date, ratio in zip(record.dates[:stop], ratios) if date >= first and not math.isnan(ratio)]

    (mean, passes), since = reduced_set_test(latest := until(len(ratios))), None
    for stop in range(len(ratios), 0, -1):
        if not (own := until(stop)) or reduced_set_test(own)[1]:
            break
        if stop == len(ratios) or key("zone", desk) in record.days[record.dates[stop - 1]]:
            since = record.dates[stop - 1]
    return ReducedSetTest(
        ratio=latest[-1], average_ratio=mean, days_averaged=len(latest), passes=passes, failing_since=since
    )


def voids_models(test: ReducedSetTest, rules: RuleSet, date: dt.date) -> bool:
    """Return whether an EU bank's two weeks to mend the set have passed, and the day's own ratio still fails."""
    is_overdue = test.failing_since is not None and date - test.failing_since > TIME_TO_MEND
    return rules == "eu" and is_overdue and not of_one_day(test.ratio).passes


def findings(test: ReducedSetTest, rules: RuleSet | None = None) -> list[Finding]:
    """Return a warning if the test fails, or if the day's own ratio would fail it."""
    if test.passes and of_one_day(test.ratio).passes:
        return []
    share = f"{test.ratio:.1%} today" + f", and {test.average_ratio:.1%} on average" * (test.days_averaged > 1)
    message = (
        f"The reduced set explains {share}, of the full expected shortfall; it must average {LEAST_REDUCED_RATIO:.0%}. "
        "Add factors to it, with proxies where their history is short."
    )
    if rules == "eu" and test.failing_since:
        message += f" Tell the supervisor: after {test.failing_since + TIME_TO_MEND}, every desk leaves the models."
    return [warning("reduced_set_fails" if not test.passes else "reduced_set_low", message, **_WHERE)]
