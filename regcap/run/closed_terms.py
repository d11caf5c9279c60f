"""The contract terms of closed trades, which the files may have dropped and the seals still have."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from regcap.inputs.plain_csv import whole_table
from regcap.inputs.sealed import Inputs
from regcap.ledger.record import Record, Run


def with_closed_terms(inputs: Inputs, record: Record, runs: Iterable[Run | None]) -> Inputs:
    """Return the inputs with the terms that these runs sealed, for trades that are neither held nor in the files."""
    latest_first = sorted(filter(None, runs), key=lambda run: -run.number)
    tables, held = dict(inputs.tables), inputs.positions.get(inputs.date)
    for table in (one for one in inputs.declared if one.cut == "terms"):
        for run in {
            run.entry.inputs[table.part]: run for run in latest_first if table.part in run.entry.inputs
        }.values():
            sealed = whole_table(record.part(run, table.part), table.columns)
            closed = sealed[~sealed["id"].isin(tables[table.name]["id"])]
            closed = closed if held is None or closed.empty else closed[~closed["id"].isin(held["id"])]
            if len(closed):
                tables[table.name] = pd.concat([tables[table.name], closed]).sort_values(
                    list(table.columns), ignore_index=True
                )
    return replace(inputs, tables=tables)
