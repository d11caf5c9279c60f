"""Share splits and futures rolls, which are taken out of the quotes."""

import pandas as pd

from regcap.inputs.table import InputTable
from regcap.inputs.validation import at_rows
from schemas.columns import EVENT_COLUMNS
from schemas.findings import Finding
from schemas.tables import EVENTS


def _wrong_factors(events: pd.DataFrame, factors: pd.DataFrame) -> list[Finding]:
    unknown = events["factor"].notna() & ~events["factor"].isin(factors["factor"])
    message = "'{factor}' is not in factors.csv. Add it there, or mend the name."
    findings = at_rows(events, unknown, "factor", "unresolved", message)
    correlations = events["factor"].isin(factors["factor"][factors["kind"].isin(["correlation"])])
    message = "{factor} is a correlation, which has no split or roll. Remove the row."
    return findings + at_rows(events, correlations, "factor", "bad_event", message)


TABLE = InputTable(
    "events",
    EVENT_COLUMNS,
    ["date", "factor"],
    EVENTS,
    check=_wrong_factors,
    example="date,factor,kind,ratio,gap\n2024-06-10,EXAMPLE_SHARE,split,2,\n2024-06-20,EXAMPLE_OIL,roll,,0.45\n",
)
