"""Why each book made or lost money, with nothing recorded."""

import datetime as dt
from pathlib import Path

from regcap import progress
from regcap.attribution.day import attribute
from regcap.ledger.store import Ledger
from regcap.queries.now import inputs_now
from regcap.trading_book.day import TradingDay
from regcap.workspace import Workspace
from schemas.pnl import Attribution


def attribute_pnl(
    workspace: Path | str, date: dt.date, book: str | None = None, version: int | None = None
) -> Attribution:
    """Return the day's P&L by cause, from the files as they are or from a version's sealed inputs.

    With `book`, that book is the whole. Raises `InputError`.
    """
    if version is None:
        inputs = inputs_now(workspace, date)
    else:
        record = Ledger(Workspace(workspace)).read()
        inputs = record.inputs(record.run(date, version))
    with progress.doing("P&L attribution"):
        return attribute(TradingDay.of(inputs), book)
