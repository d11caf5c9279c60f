"""What a run reads for the internal models' desks: their supplied P&L, and the earlier days that lack their figures."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from regcap.books import lineage
from regcap.capital.internal_models import record
from regcap.capital.internal_models.scope import desks_named
from regcap.run.coverage import RECORD_DIFFERS
from regcap.wording import some
from schemas.findings import Finding, warning
from schemas.method import ModelSettings
from schemas.results import DayFigures


class DeskInputs:
    """The desks of one report date, beside the days on record. `is_used` says whether the run has an FRTB charge."""

    def __init__(
        self, settings: ModelSettings, is_used: bool, days: Sequence[dt.date], settled: Mapping[dt.date, DayFigures]
    ) -> None:
        self.desks, self.days, self.settled = desks_named(settings) if is_used else [], days, settled

    def _of_desks(self, pnl: pd.DataFrame) -> tuple[pd.DataFrame, list[tuple[dt.date, str]]]:
        """Return the rows of the report's days that lie within a desk, and each one's day and desk."""
        own = {book: desk for book in pnl["book"].unique() for desk in lineage(book) if desk in self.desks}
        rows = pnl[pnl["book"].isin(own) & pnl["date"].isin([pd.Timestamp(day) for day in self.days])]
        return rows, list(zip(rows["date"].dt.date, rows["book"].map(own)))

    def _recorded(self, date: dt.date, figure: str, desk: str) -> float | None:
        return self.settled[date].measures.get(record.key(figure, desk)) if date in self.settled else None

    def open_pnl(self, pnl: pd.DataFrame) -> pd.DataFrame:
        """Return the desks' supplied P&L that the record does not yet have."""
        rows, places = self._of_desks(pnl)
        for series in record.SUPPLIED:
            kept_as = (series, record.PARTLY_SUPPLIED) if series == "hypothetical" else (series,)
            is_open = [all(self._recorded(date, name, desk) is None for name in kept_as) for date, desk in places]
            rows = rows.assign(**{series: rows[series].where(np.array(is_open, dtype=bool))})
        return rows.dropna(subset=list(record.SUPPLIED), how="all").reset_index(drop=True)

    def changed(self, pnl: pd.DataFrame) -> list[Finding]:
        """Warn of the days on which a desk's risk-model P&L in the files is no longer that on record."""
        (rows, places), sums = self._of_desks(pnl.dropna(subset="risk_model")), dict[tuple[dt.date, str], float]()
        for place, amount in zip(places, rows["risk_model"].tolist()):
            sums[place] = sums.get(place, 0.0) + amount
        days = {
            date
            for (date, desk), now in sums.items()
            if (was := self._recorded(date, "risk_model", desk)) is not None
            and self._recorded(date, record.PARTLY_MODELLED, desk) is None
            and not math.isclose(was, now, abs_tol=1e-6)
        }
        if not days:
            return []
        message = (
            f"The risk-model P&L of {some(sorted(days))} changed after being recorded. The record stands. "
            f"To correct it: regcap restate --date {min(days)} --reason TEXT --forward"
        )
        return [warning(RECORD_DIFFERS, message, file="pnl/", column="risk_model")]

    def days_to_load(self, history: pd.DataFrame, open_pnl: pd.DataFrame) -> set[dt.date]:
        """Return the days on record whose positions the models need.

        They are those that lack a figure and the day before each; and the day before P&L that came late, which shows
        whether it covers all of a desk's books.
        """
        if not self.desks:
            return set()
        lacking = record.days_to_compute(self.days, record.known_figures(history, self.settled.values()), self.desks)
        late = set(open_pnl.dropna(subset=["hypothetical", "risk_model"], how="all")["date"].dt.date)
        late = {date for date in late if self._recorded(date, record.MODELLED, self.desks[0]) is not None}
        wanted = lacking | late
        return lacking | {before for before, date in pairwise(self.days) if date in wanted}
