"""Charges that other systems compute or the supervisor sets, from charges.csv."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Collection

import pandas as pd

from regcap.books import lineage, tidy_book
from regcap.capital.causes import book_tree
from regcap.capital.charge import Charge, Group, Side
from regcap.capital.history import History
from regcap.inputs.table import InputTable
from regcap.rules.averages import AVERAGE_DAYS, TWELVE_WEEKS, Term, averaged
from regcap.rules.weekly import A_WEEK, weekly_term
from regcap.trading_book.day import TradingDay
from regcap.wording import suggestion
from schemas.cells import cells
from schemas.columns import CHARGE_COLUMNS
from schemas.explanation import Cause
from schemas.findings import Finding, InputError, error, info, warning
from schemas.results import Component
from schemas.tables import CHARGES

TABLE = InputTable("charges", CHARGE_COLUMNS, ["date", "kind", "name"], CHARGES, sealed_if_filled=("book",))
DatedAmounts = list[tuple[dt.date, float]]
Series = dict[tuple[str, str], DatedAmounts]
FLOOR_SHARE = 0.08
NET_POSITIONS = ("crm_net_long", "crm_net_short")
NAMES = {
    "irc": "Incremental risk charge",
    "crm": "Comprehensive risk measure",
    "rniv_var": "Risks not in VaR",
    "rniv_stressed_var": "Risks not in stressed VaR",
    "rniv": "Risks not in VaR, by stress test",
    "add_on": "Supervisory add-on",
}


def supplied_figures(table: pd.DataFrame, day: dt.date) -> Series:
    """Return the figures of each kind and name up to `day`, oldest first."""
    series: Series = {}
    for row in table.sort_values("date").to_dict("records"):
        if row["date"].date() <= day:
            name = row["name"] if isinstance(row["name"], str) else ""
            series.setdefault((row["kind"], name), []).append((row["date"].date(), row["amount"]))
    return series


def named_books(day: TradingDay) -> dict[str, dict[str, float]]:
    """Return, as shares by component, the book that each series names in its latest row."""
    if "book" not in (rows := day.rows(TABLE)) or rows["book"].isna().all():
        return {}
    rows = rows.assign(name=cells(rows, "name").fillna("")).sort_values(["date", "book"], na_position="first")
    latest = rows.drop_duplicates(["kind", "name"], keep="last").dropna(subset="book").to_dict("records")
    return {_key(row["kind"], row["name"]): {tidy_book(row["book"]): 1.0} for row in latest}


def unknown_books(day: TradingDay, series: Series) -> list[Finding]:
    """Return a finding for each book that bears a standing charge and holds nothing: a warning if it looks mistyped."""
    standing = {_key(*key) for key, figures in series.items() if figures[-1][1]}
    named = {book for key, books in named_books(day).items() if key in standing for book in books}
    if not (named and day.book.has(day.date)):
        return []
    known, findings = {node for books in day.books for book in books for node in lineage(book)}, []
    for book in sorted(named - known):
        hint = suggestion(book, known)
        message = f"A charge is allocated to the book {book}, which has no positions or vectors.{hint}"
        findings.append((warning if hint else info)("charge_book_unknown", message, file="charges.csv", column="book"))
    return findings


def _key(kind: str, name: str) -> str:
    return f"{kind}:{name}" if name else kind


def latest_supplied(series: Series, kind: str) -> float | None:
    """Return the last figure of a kind that takes no name, if there is one."""
    return figures[-1][1] if (figures := series.get((kind, ""))) else None


def comprehensive_measures(series: Series) -> DatedAmounts:
    """Return each modelled measure plus the surcharge then in force (12 CFR 217.209(a)(2)(i)).

    The last measure stands until today, so it takes the latest surcharge.
    """
    modelled, surcharges = series.get(("crm", ""), []), [(dt.date.min, 0.0), *series.get(("crm_surcharge", ""), [])]
    starts, days = [start for start, _ in surcharges], [*(date for date, _ in modelled[:-1]), dt.date.max]
    return [
        (date, amount + surcharges[bisect_right(starts, day) - 1][1]) for (date, amount), day in zip(modelled, days)
    ]


def _floor(day: TradingDay, series: Series) -> float | None:
    """Return the measure's floor: as given, or 8% of the larger weighted net position (CRR Article 364(3)(c))."""

    def refusal(message: str) -> InputError:
        return InputError(error("bad_charge", message, file="charges.csv", column="kind"))

    for kind in ("crm_floor", "crm_surcharge", *NET_POSITIONS):
        if (kind, "") in series and ("crm", "") not in series:
            raise refusal(f"There is a `{kind}` but no `crm`. Add the measure itself.")
    floor, surcharge = latest_supplied(series, "crm_floor"), latest_supplied(series, "crm_surcharge")
    if surcharge is not None and not day.regime.crm_surcharge:
        raise refusal("Only the US rule has a `crm_surcharge`. Give the `crm_floor`.")
    if surcharge and floor:
        raise refusal("The `crm` has both a `crm_floor` and a `crm_surcharge`. End one of them with a row of 0.")
    nets = [net for kind in NET_POSITIONS if (net := latest_supplied(series, kind)) is not None]
    return FLOOR_SHARE * max(nets) if nets and floor is None and not surcharge else floor


def weekly_components(day: TradingDay, kind: str, figures: DatedAmounts, floor: float | None = None) -> list[Component]:
    """Return the line of the IRC or the CRM: max(latest, 12-week average, floor) (CRR Article 364(2) and (3))."""
    if not figures:
        return []
    rule = f"Averaged over 12 weeks. {day.regime.articles[kind]}"
    term = weekly_term(figures, day.date, day.inputs.calendar.first_weekday)
    return _unless_ended(day, figures, averaged(kind, NAMES[kind], kind, rule, term, 1.0, floor))


def overdue(day: TradingDay, kind: str, figures: DatedAmounts) -> list[Finding]:
    """Return a warning if the latest figure of a weekly charge is over a week old."""
    if not (figures and figures[-1][1] and day.date - figures[-1][0] > A_WEEK):
        return []
    message = (
        f"The latest {NAMES[kind].lower()} is of {figures[-1][0]}, but it is due at least weekly. "
        "Supply a newer one, or 0 if it has ended."
    )
    return [warning("charge_overdue", message, file="charges.csv")]


def _unless_ended(day: TradingDay, figures: DatedAmounts, part: Component) -> list[Component]:
    return [part] if part.amount or figures[-1][0] > day.date - TWELVE_WEEKS else []


class Supplied(Charge[None]):
    """The comprehensive risk measure, risks not in VaR, and the supervisor's add-ons."""

    name, title = "supplied", "Supplied charges"
    tables = (TABLE,)
    groups = {
        "crm": Group(NAMES["crm"], "comprehensive risk"),
        "rniv": Group("Risks not in VaR", "add-ons"),
        "supervisory": Group("Supervisory add-ons", "add-ons"),
    }

    def components(self, day: TradingDay, measure: None, history: History) -> list[Component]:
        series = supplied_figures(day.rows(TABLE), day.date)
        parts = weekly_components(day, "crm", comprehensive_measures(series), _floor(day, series))
        for kind in ("rniv_var", "rniv_stressed_var", "rniv", "add_on"):
            for name in sorted(name for of_kind, name in series if of_kind == kind):
                figures = series[kind, name]
                parts += _unless_ended(day, figures, _add_on(day, history, kind, name, figures))
        return parts

    def findings(self, day: TradingDay, measure: None, history: History) -> list[Finding]:
        series = supplied_figures(day.rows(TABLE), day.date)
        return [*overdue(day, "crm", series.get(("crm", ""), [])), *unknown_books(day, series)]

    def shares(self, day: TradingDay) -> dict[str, dict[str, float]]:
        """Give each series to the book that it names."""
        return {key: books for key, books in named_books(day).items() if key != "irc"}

    def causes(self, before: Side, after: Side) -> dict[str, list[Cause]]:
        """Return each series that changed by its name, over the book that it names."""
        books = self.shares(before.day) | self.shares(after.day)
        causes = changed_lines(before, after, self.groups)
        return {
            key: [cause.model_copy(update={"parts": book_tree(dict.fromkeys(books.get(key, ()), cause.amount))})]
            for key, cause in causes.items()
        }


def changed_lines(before: Side, after: Side, groups: Collection[str]) -> dict[str, Cause]:
    """Return the change of each component of these groups, with the figures that were given."""
    was, now = ({one.key: one for one in side.capital.components if one.group in groups} for side in (before, after))
    causes = {}
    for key, line in (was | now).items():
        lines = was.get(key), now.get(key)
        old, new = (one.amount if one else 0.0 for one in lines)
        given = [0.0 if one is None else one.amount if one.latest is None else one.latest for one in lines]
        detail = "{:,.0f} to {:,.0f}".format(*given) if given[0] != given[1] else "its average, multiplier or floor"
        if new != old:
            causes[key] = Cause(name=line.name, amount=new - old, level="part", detail=detail)
    return causes


def _add_on(day: TradingDay, history: History, kind: str, name: str, figures: DatedAmounts) -> Component:
    """A risk not in VaR or stressed VaR takes that measure's formula and multiplier. Any other stands as last given."""
    group, rule = (
        ("supervisory", day.regime.articles[kind]) if kind == "add_on" else ("rniv", day.regime.articles["rniv"])
    )
    key, label = _key(kind, name), f"{NAMES[kind]}: {name}" if name else NAMES[kind]
    date, latest = figures[-1]
    if not kind.endswith("_var"):
        return Component(key=key, name=label, group=group, amount=latest, rule=f"As of {date}. {rule}")
    since = day.inputs.calendar.ending(day.date, AVERAGE_DAYS)[0]
    term = Term.of(amount for date, amount in figures if date >= since) or Term(latest, latest, 0)
    multiplier = history.multipliers(day)["stressed" in kind]
    return averaged(key, label, group, f"Averaged over 60 days. {rule}", term, multiplier)


CHARGE = Supplied()
