"""What a notice says of the internal models: the desks in them, changes of zone, and new exceptions."""

from collections.abc import Iterator

from regcap.wording import counted
from schemas.internal_models import BankException, Desk, InternalModels
from schemas.operations import Event
from schemas.results import Results

_IN_PARALLEL = "The models run in parallel, so the charge stays as it is."


def models_described(models: InternalModels) -> str:
    """Return how many desks are in the models, and their back-test, in a line."""
    inside, test = sum(desk.treatment != "standardised" for desk in models.desks), models.backtest
    assert test is not None
    return (
        f"FRTB: internal models for {inside} of {counted(len(models.desks), 'desk')}; {test.zone} zone, "
        f"{counted(test.exceptions, 'exception')}, multiplier {test.multiplier:.2f}"
    )


def model_news(results: Results, earlier: Results | None) -> Iterator[tuple[Event, str, str]]:
    """Yield the event, title and text of each thing that has changed since the `earlier` run.

    On the models' first day, that is the day's own exceptions and the desks that are not green.
    """
    now, was = results.internal_models, earlier.internal_models if earlier else None
    if now is None or now.backtest is None:
        return
    note, old = [] if results.under_internal_models else [_IN_PARALLEL], was.backtest if was else None
    known = {(one.date, one.series) for one in old.exception_register} if old else set()
    register = [one for one in now.backtest.exception_register if not one.waived and (old or one.date == now.date)]
    if new := [one for one in register if (one.date, one.series) not in known]:
        title = f"{counted(len({one.date for one in new}), 'new back-testing exception')} of the modelled desks"
        yield "exception", title, "\n".join([*map(_exception, new), models_described(now), *note])
    if old and old.zone != now.backtest.zone:
        title = f"the modelled desks' zone changed from {old.zone} to {now.backtest.zone}"
        yield "zone", title, "\n".join([models_described(now), *note])
    before = {desk.name: desk for desk in was.desks} if was else {}
    if changes := [(desk, what) for desk in now.desks if (what := _change(before.get(desk.name), desk))]:
        desk, what = changes[0]
        title = f"desk {desk.name} {what}" if len(changes) == 1 else f"news of {counted(len(changes), 'desk')}"
        yield "zone", title, "\n".join([*(f"Desk {desk.name} {what}. {desk.reason}" for desk, what in changes), *note])


def _exception(one: BankException) -> str:
    missing = one.pnl is None or one.var is None
    return f"{one.date}, {one.series}: " + (
        "no P&L or no VaR" if missing else f"P&L {one.pnl:,.2f} against VaR {one.var:,.2f}"
    )


def _change(was: Desk | None, now: Desk) -> str | None:
    if was is None:
        return {"standardised": "is outside the models", "surcharge": "pays the surcharge"}.get(now.treatment)
    if (was.treatment == "standardised") != (now.treatment == "standardised"):
        return "leaves the models" if now.treatment == "standardised" else "returns to the models"
    if was.zone != now.zone:
        return f"changes zone from {was.zone or 'none'} to {now.zone or 'none'}"
    if was.treatment != now.treatment:
        return "pays the surcharge" if now.treatment == "surcharge" else "no longer pays the surcharge"
    return None
