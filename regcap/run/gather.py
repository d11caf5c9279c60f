"""From the workspace's files and the record to one run's inputs."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from regcap.calendar import Calendar
from regcap.capital.frameworks import TABLES
from regcap.capital.internal_models.desk_tables import DESK_PNL, MODEL_HISTORY
from regcap.inputs.dated import on_days
from regcap.inputs.sealed import Inputs, report_days
from regcap.intake import figures
from regcap.intake.adjustments import bearing_on
from regcap.intake.daily_files import Wanted
from regcap.intake.delivery import Delivery
from regcap.intake.factors import read_factors
from regcap.intake.holidays import read_holidays
from regcap.intake.minor_units import prices_in_other_unit
from regcap.intake.positions import read_positions
from regcap.intake.quotes import read_quotes
from regcap.intake.tables import read_tables
from regcap.intake.vectors import read_vectors
from regcap.ledger.earlier import Earlier, days_to_load
from regcap.ledger.record import Record
from regcap.market.calendars import calendars_named
from regcap.market.factors import Factors
from regcap.market.holidays import WEEKDAYS, OwnDays, installed_holidays
from regcap.pricing.portfolio import compile_portfolio
from regcap.pricing.pricing_inputs import PricingInputs
from regcap.quality.spellings import spelling_findings
from regcap.quality.unheld_terms import unheld_terms
from regcap.rules.frtb.in_force import uses_frtb
from regcap.rules.zones import BACKTEST_DAYS
from regcap.run import coverage
from regcap.run.closed_terms import with_closed_terms
from regcap.run.crif_inputs import Crif, gather_crif
from regcap.run.desk_inputs import DeskInputs
from regcap.run.entity_calendar import entity_calendar
from regcap.run.stop_loss import stop_loss_pnl
from regcap.run.unlisted_holidays import unlisted_holidays
from regcap.trading_book.permission import permitted_pnl
from regcap.workspace import SETTINGS_FILE
from schemas.columns import FILE, ROW
from schemas.findings import InputError, error, raise_errors
from schemas.ledger import Carried, RunEntry

Days = Mapping[dt.date, pd.DataFrame]


@dataclass(frozen=True)
class _Delivered:
    """The positions or the vectors that were read, and every day known to have some."""

    tables: Days
    days: set[dt.date]


def gather(delivery: Delivery, record: Record, day: dt.date, only_today: bool = False) -> Inputs:
    """Return the inputs of a run of `day`. With `only_today`, no earlier day is read but the one before.

    Raises `InputError` with every fault of every file.
    """
    settings, delivery.day = delivery.workspace.settings.cut(day), day
    own = read_holidays(delivery)
    calendar = entity_calendar(delivery, day, own)
    _check_day(delivery, record, calendar, day)
    days = report_days(calendar, day, settings)[-2 if only_today else 0 :]
    skipped = {skip: reason for skip, reason in record.skipped().items() if days[0] <= skip < day}
    adjustments = bearing_on(record.adjustments(), day, days[0])

    history = figures.read_history(delivery, day - dt.timedelta(1))
    in_history = {stamp.date() for stamp in history["date"]}
    earlier = Earlier(record, days, in_history)
    recorded = {date for date, found in earlier.figures.items() if found.is_measured}
    # A day from history.csv needs its positions only for the hypothetical P&L of the day after.
    unread = (in_history & set(days)) - days_to_load(days, recorded | in_history | set(skipped))
    seen = {file.path: file for entry in record.entries(RunEntry) if entry.date < day for file in entry.delivered}
    wanted = Wanted(days[0], day, frozenset(recorded | unread | set(skipped)), seen)

    known = len(delivery.findings)
    factors = read_factors(delivery)
    factors_are_sound = not any(finding.severity == "error" for finding in delivery.findings[known:])
    delivered = {
        "positions": _Delivered(*read_positions(delivery, wanted, adjustments)),
        "vectors": _Delivered(*read_vectors(delivery, wanted)),
    }
    readable = factors if factors_are_sound else factors.dropna(subset=["factor", "kind"]).assign(unit=None)
    quotes = read_quotes(delivery, readable.drop_duplicates("factor"), day, adjustments)
    pnl = figures.without_risk_model(desk_pnl := figures.read_every_pnl(delivery, day, adjustments))
    others = read_tables(delivery, TABLES, factors, days[0], day)
    crif = gather_crif(delivery, record, settings.as_of(day), day, days[-2])
    delivery.refuse_unfinished()
    pricing = PricingInputs(settings.as_of(day).pricing, others)
    _check_today(delivery, delivered, crif, factors if factors_are_sound else None, quotes, day, pricing)
    raise_errors(delivery.findings)

    delivery.drop_large_tables()
    every_book_pnl, pnl = pnl, permitted_pnl(pnl, settings, calendar)
    with_data = {date for found in delivered.values() for date in found.days} | crif.days
    fresh = {date for found in delivered.values() for date in found.tables} - set(skipped)
    settled = {date: found for date, found in earlier.figures.items() if date in recorded or date not in fresh}
    desks = DeskInputs(settings.as_of(day), delivery.for_frtb or uses_frtb(settings.as_of(day)), days, settled)
    others[DESK_PNL.name] = desks.open_pnl(desk_pnl)
    of_desks = desks.days_to_load(others[MODEL_HISTORY.name], others[DESK_PNL.name]) - in_history
    loaded = (days_to_load(days, {*settled, *in_history}) | of_desks) - set(skipped)
    tables = {name: _tables(name, found.tables, loaded, earlier) for name, found in delivered.items()}
    unrecorded = {name: {date: one[date] for date in one if date not in recorded} for name, one in tables.items()}
    open_pnl = coverage.pnl_not_on_record(every_book_pnl, days, settled)
    delivery.findings += spelling_findings(settings, day, unrecorded["positions"], unrecorded["vectors"], open_pnl)
    delivery.findings += unheld_terms(TABLES, others, tables["positions"], day)
    if day in tables["positions"]:
        delivery.add(prices_in_other_unit(tables["positions"][day], factors, quotes))
    raise_errors(delivery.findings)
    if not only_today:
        delivery.findings += coverage.changed_since_recorded(
            delivery, earlier, {name: found.tables for name, found in delivered.items()}, pnl, record.adjustments()
        )
        delivery.findings += desks.changed(desk_pnl)
        delivery.findings += coverage.calendar_findings(
            calendar, settings, day, with_data | in_history | recorded, quotes, pnl
        )
    delivery.findings += unlisted_holidays(settings.entity.calendar, own, factors, tables["positions"].get(day), day)
    held = {book for days_of in tables.values() if day in days_of for book in days_of[day]["book"].unique()}
    from_record = Carried(
        earlier=list(settled.values()),
        begun=coverage.series_begun(
            record, calendar, days[0], history, pnl, delivered["positions"].days, quotes, settings
        ),
        standing=sorted(earlier.reported_exceptions()),
        model_standing=sorted(earlier.reported_exceptions(of_models=True)),
        previous=earlier.previous(),
        crif_books=crif.books_before,
        skipped=skipped,
        adjustments=adjustments,
        notes=[note for note in record.notes() if days[0] < note.date <= day],
        days_ahead=calendar.between(day + dt.timedelta(1), dt.date(day.year + 2, 12, 31))[:BACKTEST_DAYS],
        findings=list(dict.fromkeys(delivery.findings)),
        queries=[run.account for _, run in sorted(delivery.query_runs.items())],
        stop_loss_pnl=stop_loss_pnl(settings.as_of(day), calendar, day, every_book_pnl, held),
    )
    pnl = coverage.pnl_not_on_record(pnl, days, settled)
    history = on_days(history, [date for date in days if date not in settled])
    inputs = Inputs(
        date=day,
        settings=settings,
        calendar=calendar.cut(day),
        quotes=quotes,
        declared=TABLES,
        tables={**others, "factors": factors, "pnl": pnl, "history": history, "crif": crif.rows},
        positions=tables["positions"],
        vectors=tables["vectors"],
        recorded=from_record,
    )
    return with_holidays(with_closed_terms(inputs, record, map(earlier.maker, loaded)), own.named)


def with_holidays(inputs: Inputs, own: Mapping[str, OwnDays] | None = None) -> Inputs:
    """Return the inputs with the days of each calendar that their positions or factors name, or that has `own` days."""
    own = own or {}
    names = calendars_named([inputs.tables["factors"], *inputs.positions.values()]) - {WEEKDAYS, *inputs.holidays}
    lacking = {name: installed_holidays(name) for name in names - own.keys()}
    lacking |= {name: installed_holidays(name, days) for name, days in own.items()}
    return replace(inputs, holidays={**inputs.holidays, **lacking})


def _tables(name: str, delivered: Days, loaded: set[dt.date], earlier: Earlier) -> Days:
    """The record stands for the days that it has."""
    tables = {day: earlier.table(name, day) if earlier.maker(day) else delivered.get(day) for day in sorted(loaded)}
    return {day: table for day, table in tables.items() if table is not None}


def _check_day(delivery: Delivery, record: Record, calendar: Calendar, day: dt.date) -> None:
    entity = delivery.workspace.settings.entity
    if day not in calendar:
        message = (
            f"{day} is not a business day of the calendar {entity.calendar}. The one before is {calendar.before(day)}."
        )
        raise InputError([*delivery.findings, error("not_business_day", message)])
    if others := {run.entry.currency for run in record.latest() if run.date != day} - {entity.currency}:
        message = f"Other days are on record in {others.pop()}. A new reporting currency needs a new workspace."
        raise InputError(error("currency_changed", message, file=SETTINGS_FILE, column="entity.currency"))


def _check_today(
    delivery: Delivery,
    delivered: dict[str, _Delivered],
    crif: Crif,
    factors: pd.DataFrame | None,
    quotes: pd.DataFrame,
    day: dt.date,
    pricing: PricingInputs,
) -> None:
    """Check the day's own positions now, so that a name which the factors lack is reported with the other faults."""
    refused = {(finding.file, finding.row) for finding in delivery.findings if finding.severity == "error"}
    positions = delivered["positions"].tables.get(day)
    if positions is None and day not in delivered["vectors"].tables and not (crif.suffices and len(crif.rows)):
        files, stems = {file or "" for file, _ in refused}, ("positions", "vectors", "crif")
        if not any(file.startswith(stems) or delivery.workspace.is_source(file) for file in files):
            days = {date for found in delivered.values() for date in found.days}
            only_crif = not days and bool(delivery.paths("crif"))
            what, folder = ("CRIF rows", "crif/") if only_crif and crif.suffices else ("positions", "positions/")
            latest = max((date for date in days or crif.days if date < day), default=None)
            message = f"There are no {what} for {day}{f'; the latest are of {latest}' if latest else ''}. Add them."
            if only_crif and not crif.suffices:
                message += ' A run takes the files in crif/ in their place under framework = "frtb", in [capital].'
            delivery.findings.append(error("no_positions", message, file=folder))
    elif positions is not None and factors is not None and refused:
        sound = positions[[place not in refused for place in zip(positions[FILE], positions[ROW])]]
        try:
            # Beyond the cap on findings, a bad row may have none.
            with suppress(KeyError, TypeError, ValueError):
                compile_portfolio(
                    sound, Factors(factors), day, delivery.workspace.settings.entity.currency, quotes, given=pricing
                )
        except InputError as refusal:
            delivery.add(refusal.findings)
