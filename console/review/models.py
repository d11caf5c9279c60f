"""The FRTB's internal models: the total and its parts, and each desk."""

from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import HTTPException

from console.review.shown import Shown
from console.review.view import Chart, Tile, View, amount_tile, chart_by_day, filled, series
from console.tables import Column, Kind, Table
from regcap.report import internal_models as words
from regcap.report.formats import Unit, number, short_date, upper_first
from regcap.rules.averages import AVERAGE_DAYS
from regcap.rules.frtb.internal_models import YEAR
from regcap.wording import counted
from schemas.internal_models import BankBacktest, Desk, DeskDays, DeskTests, InternalModels, ModelDays

TAB = "Models"
_TONES = {"green": "good", "red": "bad"}
_TREATED = {"model": "good", "surcharge": "warn", "standardised": "bad"}
_WORTH = {"standardised": "Standardised, alone", "modelled": "Modelled, alone", "saving": "Saving"}
_WORTH |= {"cost_if_failed": "Cost if it failed", "cost_if_amber": "Cost if amber", "gain_if_green": "Gain if green"}
_PNL = {"hypothetical": "Hypothetical P&L", "actual": "Actual P&L"}
_TESTS = [
    *(Column(key, title) for key, title in (("at_99", "Exceptions, 99%"), ("at_97_5", "Exceptions, 97.5%"))),
    Column("backtest", "Back-test", "state"),
    Column("spearman", "Spearman", "quote"),
    Column("ks", "KS", "quote"),
    Column("zone", "Zone", "state"),
]


def _columns(titles: Mapping[str, str], kind: Kind = "money") -> list[Column]:
    return [Column(key, title, kind) for key, title in titles.items()]


def _models(shown: Shown) -> InternalModels:
    if (models := shown.results.internal_models) is None:
        raise HTTPException(404, "This run has no internal models.")
    return models


def backtest_tile(shown: Shown, backtest: BankBacktest) -> Tile:
    """Return the multiplier, with the zone and the count that set it."""
    found = f"{upper_first(backtest.zone)} zone: {counted(backtest.exceptions, 'exception')}"
    remark, tone = (found, _TONES.get(backtest.zone, "warn")) if backtest.observations else ("No day to test", "")
    return Tile("The models’ multiplier", number(backtest.multiplier, 2), "", remark, shown.link("models"), tone)


def _tested(tests: DeskTests) -> dict[str, Any]:
    counts, attribution = tests.backtest, tests.attribution
    return {
        "at_99": f"{counts.hypothetical_99} / {counts.actual_99}",
        "at_97_5": f"{counts.hypothetical_97_5} / {counts.actual_97_5}",
        "backtest": "passed" if counts.passes else "failed",
        "spearman": attribution.spearman and round(attribution.spearman, 4),
        "ks": attribution.ks and round(attribution.ks, 4),
        "zone": attribution.zone or "not tested",
    }


def _worth(desk: Desk) -> dict[str, float | None]:
    modelled = desk.alone.charge if desk.alone else None
    return {key: modelled if key == "modelled" else getattr(desk, key) for key in _WORTH}


def _desk_column(shown: Shown) -> Column:
    return Column("name", "Desk", link=lambda row: shown.link("desk", name=row["name"]))


def desks_table(shown: Shown, models: InternalModels) -> Table:
    """Return each desk with its treatment, the tests that decided it, and its zone were the quarter to end today."""
    columns = [_desk_column(shown), Column("treatment", "Treatment"), *_TESTS, Column("running", "Zone today", "state")]
    columns.append(Column("running_backtest", "Back-test today", "state"))
    rows = (
        {"name": desk.name, "treatment": words.TREATMENTS[desk.treatment], **_tested(desk.tests)}
        | {"running": (today := _tested(desk.running))["zone"], "running_backtest": today["backtest"]}
        for desk in words.by_concern(models)
    )
    note = f"Tested at {short_date(models.desks[0].tests.date)}; exceptions are hypothetical / actual"
    return shown.table("desks", "Desks", columns, rows, note=note)


def _against_var(models: InternalModels, days: ModelDays | DeskDays, first: int) -> list[Chart]:
    """Return the chart of P&L against the VaR of the day before, from the day at place `first`."""
    levels = {"99%": days.var_99} | ({"97.5%": days.var_97_5} if isinstance(days, DeskDays) else {})
    beyond = [
        min((pnl for pnl in both if pnl is not None and var is not None and -pnl > var), default=None)
        for var, *both in zip(days.var_99[first - 1 :], days.hypothetical[first:], days.actual[first:])
    ]
    lines = [series("Loss above VaR at 99%", beyond, "dots", "bad")]
    for (level, figures), tone in zip(levels.items(), ("main", "warn")):
        lines.append(series(f"VaR at {level}", [var and -var for var in figures[first - 1 : -1]], tone=tone))
    for (key, title), tone in zip(_PNL.items(), ("second", "faint")):
        lines.append(series(title, getattr(days, key)[first:], "bar", tone))
    return chart_by_day("P&L against the VaR of the day before", models.days.dates[first:], lines, models.currency)


def _days(shown: Shown, models: InternalModels, days: ModelDays | DeskDays, titles: Mapping[str, str]) -> Table:
    figures = zip(models.days.dates, *(getattr(days, key) for key in titles))
    rows = [dict(zip(("date", *titles), day)) for day in figures]
    return shown.table("days", "Day by day", [Column("date", "Date", "date"), *_columns(titles)], reversed(rows))


def _shortfalls(shown: Shown, models: InternalModels) -> Table:
    horizons = {f"from_{days}": f"{days} days" for days in words.HORIZONS}
    columns = [Column("name", "Class"), Column("set", "Set"), *_columns(horizons | {"es": "ES"})]
    columns += [Column("ratio", "Ratio", "number"), Column("scaled", "Scaled ES", "money")]
    rows = [
        {"name": title, "set": words.SETS[key], "es": getattr(one, key), **dict(zip(horizons, by_horizon))}
        | ({"ratio": one.ratio, "scaled": one.es} if key == "reduced_stressed" else {})
        for title, one in words.shortfalls(models).items()
        for key, by_horizon in one.by_horizon
    ]
    total = {"name": "IMCC", "scaled": models.imcc}
    return shown.table("shortfall", "Expected shortfall, by liquidity horizon", columns, rows, total=total)


def _factors_and_issuers(shown: Shown, models: InternalModels) -> Sequence[Table]:
    assert models.eligibility and models.stress_charge and models.default_risk
    name = Column("name", "Factor or bucket")
    of_loss = {"loss": "Loss alone", "contribution": "Contribution", "fall_if_modellable": "Fall in SES if modellable"}
    stressed = [name, Column("class", "Class"), Column("method", "Method", "state"), *_columns(of_loss)]
    losses = (dict(one) | {"class": words.CLASSES[one.risk_class]} for one in models.stress_charge.factors)
    of_prices = {"days_counted": "Days with a price", "fewest_in_90_days": "Fewest in 90", "prices_needed": "Needs"}
    tested = [name, Column("state", "Test", "state"), *_columns(of_prices, "count")]
    tested.append(Column("fails_on", "Would fail from", "date"))
    prices = (
        dict(one) | {"state": "about to fail" if one.about_to_fail else "passed" if one.modellable else "failed"}
        for one in models.eligibility.rows
    )
    of_issuer = _columns({"name": "Issuer", "region": "Region", "sector": "Sector"}, "text")
    of_issuer += [Column("pd", "PD (%)", "number"), Column("floored", "Floor", "state")]
    of_issuer += _columns({"loss_on_default": "Loss on default", "contribution": "Contribution"})
    issuers = (
        dict(one) | {"pd": 100 * one.pd, "floored": "binds" * one.floored} for one in models.default_risk.issuers
    )
    return filled(
        shown.table("stressed", "The costliest non-modellable factors", stressed, losses),
        shown.table("eligibility", "Eligibility: the factors with fewest prices", tested, prices, note=""),
        shown.table("issuers", "Default risk: the largest issuers", of_issuer, issuers),
    )


def all_models(shown: Shown) -> View:
    """Return the total and how it is made, the desks, the back-test, and each model's figures."""
    models, currency, unit = _models(shown), shown.currency, Unit.for_tables(shown.results)
    total, backtest, days = models.aggregate, models.backtest, models.days
    assert total and backtest
    steps = [step._asdict() for step in words.steps(total, lambda amount: number(amount, 0 if shown.is_large else 2))]
    of_step = [Column("name", "Line"), Column("amount", "Amount", "money"), Column("working", "Working")]
    of_exception = [Column("date", "Date", "date"), Column("series", "Series", "state")]
    of_exception += [*_columns({"pnl": "P&L", "var": "VaR"}), Column("state", "State", "state")]
    exceptions = (
        dict(one) | {"state": "waived" if one.waived else "standing" * one.standing}
        for one in reversed(backtest.exception_register)
    )
    worth = ({"name": desk.name, **_worth(desk)} for desk in words.by_concern(models))
    terms = {"imcc": "IMCC", "ses": "SES", "drc": "Default risk"}
    kinds = {"drc": "dots"}  # It may be weekly, and a day with no neighbour has no line.
    lines = [series(title, getattr(days, key)[-AVERAGE_DAYS:], kinds.get(key, "line")) for key, title in terms.items()]
    tiles = [*amount_tile("Total", total.total, currency, link=shown.link("charge")), backtest_tile(shown, backtest)]
    for key, title in terms.items():
        term = getattr(total, key)
        tiles += amount_tile(f"{title}, latest", term.latest, currency, f"Average {unit.money(term.average)}")
    charts = chart_by_day("The modelled figures over 60 days", days.dates[-AVERAGE_DAYS:], lines, currency)
    return View(
        TAB,
        warnings=["This is not the reported charge. It is worked out in parallel."] * (not shown.results.under_frtb),
        lead=[words.against_standardised(total, unit), words.stress_year(models)],
        links=[("Its sheets, and its share by book", shown.link("charge/internal_models"))],
        tiles=tiles,
        charts=charts + _against_var(models, days, max(len(days.dates) - YEAR, 1)) * bool(backtest.observations),
        tables=filled(
            desks_table(shown, models),
            shown.table("worth", "What each desk is worth", [_desk_column(shown), *_columns(_WORTH)], worth),
            shown.table("steps", "How the total is made", of_step, steps[:-1], total=steps[-1]),
            shown.table("exceptions", "Exceptions of the modelled desks together", of_exception, exceptions),
            _shortfalls(shown, models),
            *_factors_and_issuers(shown, models),
            _days(shown, models, days, {"var_99": "VaR at 99%", **_PNL, **terms}),
        ),
        notes=[
            f"The multiplier is {words.multiplier(backtest)}. {' '.join(words.standing(models, unit))}",
            *(words.TESTS, words.WORTH, words.eligibility(models), words.default_risk(models, unit)),
        ],
    )


def one_desk(shown: Shown, name: str) -> View:
    """Return a desk: its treatment and why, its tests with their charts, and what it is worth."""
    models, currency = _models(shown), shown.currency
    if (desk := next((one for one in models.desks if one.name == name), None)) is None:
        raise HTTPException(404, "This run has no such desk in its internal models.")
    zone = desk.zone or "not tested"
    remark = f"Attribution: {zone}; back-test {'passed' if desk.tests.backtest.passes else 'failed'}"
    tiles = [Tile("Treatment", words.TREATMENTS[desk.treatment], "", remark, tone=_TREATED[desk.treatment])]
    tiles += [tile for key, amount in _worth(desk).items() for tile in amount_tile(_WORTH[key], amount, currency)]
    tests = [
        {"name": f"{title}, {short_date(one.date)}", "missing": one.backtest.missing_days, **_tested(one)}
        for title, one in (("Quarter’s end", desk.tests), ("Running", desk.running))
    ]
    columns = [Column("name", "Test"), *_TESTS, Column("missing", "Days missing", "count")]
    pair = {"hypothetical": _PNL["hypothetical"], "risk_model": "Risk-model P&L"}
    lines = [series(title, getattr(desk.days, key)[1:]) for key, title in pair.items()]
    attribution = chart_by_day("Hypothetical against risk-model P&L", models.days.dates[1:], lines, currency)
    titles = {"var_99": "VaR at 99%", "var_97_5": "VaR at 97.5%", **_PNL, **pair}
    return View(
        f"Desk {name}",
        TAB,
        warnings=[one.message for one in models.findings if one.book == name and one.code != "desk_standardised"],
        lead=[desk.reason],
        links=[("Its books and positions", shown.link("book", name=name))] * (name in shown.books),
        tiles=tiles,
        charts=_against_var(models, desk.days, 1) + attribution,
        tables=[
            shown.table("tests", "Tests", columns, tests, note="Exceptions are hypothetical / actual"),
            _days(shown, models, desk.days, titles),
        ],
        notes=[words.TESTS, words.WORTH],
    )
