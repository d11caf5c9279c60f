"""The incremental risk charge (IRC): default and migration risk, simulated weekly and averaged over 12 weeks."""

from collections.abc import Mapping, Sequence
from typing import Any

from regcap.capital import supplied
from regcap.capital.charge import Charge, Group, Side
from regcap.capital.credit import attribution, series, sheets
from regcap.capital.credit.causes import irc_causes
from regcap.capital.effects import shares_by_key
from regcap.capital.history import FiguresByDay, History
from regcap.inputs.table import InputTable
from regcap.rules.averages import AVERAGE_DAYS
from regcap.trading_book.day import TradingDay
from schemas.credit import Credit
from schemas.credit_tables import CREDIT_TABLES, DEFAULT_MODEL_COLUMNS
from schemas.explanation import Cause
from schemas.findings import Finding, warning
from schemas.results import Component, DayFigures, Results
from schemas.sheet import Table

_PATHS = {"issuers": "credit/issuers", "transitions": "credit/transitions", "rating_spreads": "credit/spreads"}


class IncrementalRisk(Charge[Credit]):
    """The incremental risk charge, computed or supplied.

    It is max(latest, 12-week average) of the 99.9% one-year loss (CRR Article 364(2)).
    """

    name, title = "credit", "Default and migration risk"
    tables = (
        *(
            InputTable(name, *CREDIT_TABLES[name], path=path, sealed_if_filled=list(DEFAULT_MODEL_COLUMNS))
            for name, path in _PATHS.items()
        ),
        supplied.TABLE,
    )
    groups = {"irc": Group(supplied.NAMES["irc"], "incremental risk")}
    history_days = AVERAGE_DAYS

    def measure(self, day: TradingDay, earlier: Sequence[DayFigures]) -> Credit | None:
        """Return the day's default and migration risk, with the IRC if it is due."""
        return series.day_credit(day, series.is_due(day, earlier))

    def figures(self, measure: Credit) -> Mapping[str, float | None]:
        """Return the IRC and the expected loss, which later days read."""
        return {"irc": measure.irc, "credit_expected_loss": measure.expected_loss}

    def earlier_figures(self, day: TradingDay, history: History) -> tuple[FiguresByDay, list[Finding]]:
        """Return the IRC of earlier weeks that have no run of their own."""
        return series.earlier_irc(day, history.days, self.computed_now(day, history.days))

    def components(self, day: TradingDay, measure: Credit | None, history: History) -> list[Component]:
        """Return the charge that the weekly figures give."""
        return supplied.weekly_components(day, "irc", series.irc_amounts(day.inputs, history.days))

    def findings(self, day: TradingDay, measure: Credit | None, history: History) -> list[Finding]:
        """Return findings on the day's credit inputs, and on weekly figures that are late, absent or outgrown."""
        found = [
            *supplied.overdue(day, "irc", series.irc_amounts(day.inputs, history.days)),
            *series.irc_series(day.inputs, history.days)[1],
            *(measure.findings if measure else []),
            *series.outgrown(measure, history.days),
        ]
        if "debt" in (day.settings.permission.specific_risk or ()) and not self.components(day, measure, history):
            message = (
                "A model of debt specific risk calls for an incremental risk charge, and there is none. "
                "Add credit/ to have it computed, or supply it."
            )
            found.append(warning("no_irc", message, file="charges.csv"))
        return found

    def results(self, day: TradingDay, measure: Credit | None, history: History) -> Mapping[str, Any]:
        """Return the day's measure and the weekly figures in the average."""
        weeks = series.irc_series(day.inputs, history.days)[0]
        return {"credit": measure, "irc_figures": [figure for figure in weeks if figure.weight]}

    def shares(self, day: TradingDay) -> Mapping[str, Mapping[str, float]]:
        """Share the line as today's positions contribute to today's IRC, whichever figure binds.

        A supplied IRC goes to the book that it names.
        """
        if series.enters_the_total(day.settings.permission) and (
            found := attribution.shared(day, series.simulates(day))
        ):
            return shares_by_key(found.by_position.assign(key="irc"))
        return {key: books for key, books in supplied.named_books(day).items() if key == "irc"}

    def causes(self, before: Side, after: Side) -> Mapping[str, Sequence[Cause]]:
        """Return the average rolling, and the trades and issuers behind a new figure."""
        return {"irc": irc_causes(before, after)} if before.component("irc") or after.component("irc") else {}

    def sheets(self, results: Results) -> Mapping[str, Table]:
        """Return the workbook's sheets of issuers and weekly figures."""
        return sheets.tables(results)


CHARGE = IncrementalRisk()
