"""Makes the positions in a report and its workbook recognisable."""

import pandas as pd

from regcap.capital.standardised.by_issue import specific_risk_by_issue
from regcap.trading_book.day import TradingDay
from regcap.trading_book.labels import labels_of, naming_columns, with_currencies
from schemas.results import Results

MOST_LABELS = 200


def position_labels(day: TradingDay, results: Results) -> dict[str, str]:
    """Return the label of each position that the contributions, the adjustments or the findings name."""
    named = [position.name for position in results.largest_contributions]
    named += [change.target for change in results.adjustments if change.kind not in ("quote", "pnl")]
    named += [finding.position for finding in results.findings if finding.position]
    if not named or (positions := day.positions) is None:
        return {}
    rows = positions[positions["id"].isin(list(dict.fromkeys(named))[:MOST_LABELS])]
    return dict(zip(rows["id"], labels_of(with_currencies(rows, day.inputs.tables["factors"]))))


def with_names(day: TradingDay, figures: pd.DataFrame) -> pd.DataFrame:
    """Return a table of positions' figures, with what each is known by in further columns."""
    assert day.positions is not None
    positions = day.positions
    if not positions["id"].array.equals(figures["id"].array):  # the model has only some of the books
        positions = positions.iloc[pd.Index(positions["id"]).get_indexer(figures["id"])]
    return pd.concat([figures, naming_columns(positions, day.inputs.tables["factors"])], axis=1)


def specific_risk(day: TradingDay, results: Results) -> dict[str, pd.DataFrame]:
    """Return the table of specific risk by issue, under its name, if the standardised method charges any issue."""
    charge = results.standardised
    if charge is not None:
        wanted, whole_book = any(line.part == "specific" for line in charge.workings), not results.charges_var
    else:
        wanted = whole_book = bool(results.frtb and results.frtb.simplified)
    table = specific_risk_by_issue(day, whole_book) if wanted else None
    return {} if table is None or table.empty else {"specific risk": table}
