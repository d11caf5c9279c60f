"""The day in two or three plain sentences, for page one, the terminal and the notices.

They only pick from the results and word them, so results that were sealed without an explanation say less.
"""

from collections.abc import Sequence

from regcap.report import causes, pnl_lines
from regcap.report.formats import clip, clip_middle, headline, percent
from regcap.rules.frtb.names import MODELS_EXCESS
from regcap.wording import long_date
from schemas.explanation import MARKET_AND_AGEING, Cause, MeasureChange
from schemas.pnl import LINE_TITLES
from schemas.results import Results

LEADS = 0.25
"""The least share of a cause for which one position, factor or book is named as leading it."""
_TIME = "passing of time"
"""It is among the market levels, but is no market move."""
_CAUSES = {
    "positions": "changes in positions",
    "market levels": "market moves",
    "exchange rates": "moves in exchange rates",
    "scenarios": "a change of scenarios",
    "average rolling": "the days that entered or left the averages",
    "multiplier": "a change of multiplier",
    "model or settings": "a change of model or settings",
    "change of framework": "the change of framework",
    "change to or from internal models": "the change to or from internal models",
}


def day_in_words(results: Results) -> list[str]:
    """Return up to three sentences: on the charge, on the risk behind it, and on the day's P&L."""
    return [sentence for sentence in (_charge(results), _risk(results), _pnl(results)) if sentence]


def _money(results: Results, amount: float, signed: bool = False) -> str:
    return " ".join([results.currency, *headline(amount, signed)]).strip().replace("−", "-")  # for any terminal


def _is_nil(amount: float) -> bool:
    return abs(amount) <= 0.00005


def _moved(results: Results, start: float, end: float) -> str:
    if _is_nil(end - start):
        return f"is unchanged at {_money(results, end)}"
    share = abs(end - start) / start if start > 0 else 0.0
    by = _money(results, abs(end - start)) + f" ({percent(share)})" * (share >= 0.0005)
    return f"{'rose' if end > start else 'fell'} by {by} to {_money(results, end)}"


def _named(driver: causes.Driver) -> str:
    cause, name = driver.cause, driver.name
    detail = f" ({driver.detail})" if driver.detail else ""
    if cause.level == "position":
        book = f" in {clip_middle(driver.book, 48)}" if driver.book else ""
        return f"the {cause.change + ' ' if cause.change else ''}position {name}{detail}{book}"
    return {"book": "the book ", "scenario": "the scenario of "}.get(cause.level, "") + name + detail


def _leader(results: Results, part: Cause) -> str | None:
    """Return the position, factor or day that leads a cause, or else the book, with its amount."""
    for found in (causes.finest(part), causes.desks(part)):
        if first := next((one for one in found if one.amount / part.amount >= LEADS), None):
            return f"{_named(first)} {'added' if first.amount > 0 else 'took off'} {_money(results, abs(first.amount))}"
    return None


def _because(results: Results, parts: Sequence[Cause], change: float, led: bool) -> str:
    if _is_nil(change) or (part := causes.main_part(parts, change)) is None:
        return ""
    if (first := causes.main_part(part.parts, part.amount)) and first.name == _TIME and first.amount / change > 0.5:
        return f", mainly from the {_TIME}"
    leader = _leader(results, part) if led else None
    return f", mainly from {_CAUSES.get(part.name, f'the line for {clip(part.name, 60)}')}" + f": {leader}" * bool(
        leader
    )


def _charge(results: Results) -> str:
    total, explanation = results.capital.total, results.explanation
    if explanation is None:
        if results.previous:
            return f"The charge {_moved(results, results.previous.capital.total, total)}."
        return f"The charge is {_money(results, total)}, with no earlier day to compare."
    main = causes.main_part(explanation.parts, explanation.change)
    # What moved the VaR terms is in the sentence on VaR.
    led = main is not None and main.name not in _CAUSES and explanation.var is not None
    moved = _moved(results, explanation.start, explanation.end)
    return f"The charge {moved}{_because(results, explanation.parts, explanation.change, led)}."


def _risk(results: Results) -> str | None:
    explanation = results.explanation
    if explanation and explanation.var:
        name, measure = "VaR", explanation.var
        if (stressed := explanation.stressed_var) and _share(stressed) > max(2 * _share(measure), 0.05):
            name, measure = "stressed VaR", stressed
        why = _because(results, measure.parts, measure.change, led=True)
        return f"Ten-day {name} {_moved(results, measure.start, measure.end)}{why}."
    main = explanation and causes.main_part(explanation.parts, explanation.change)
    if main and (leader := _leader(results, main)):
        way = causes.main_part(main.parts, main.amount)
        by_market = way is not None and way.name == MARKET_AND_AGEING and way.amount / main.amount > 1 - LEADS
        return f"Within that, {leader}{f', through {MARKET_AND_AGEING}' * by_market}."
    if results.var and results.largest_contributions and results.largest_contributions[0].amount > 0:
        first = results.largest_contributions[0].name
        label = results.position_labels.get(first)
        position = clip_middle(first, 48) + (f" ({clip(label, 110)})" if label else "")
        return f"Ten-day VaR is {_money(results, results.var.ten_day)}, and the position {position} adds most to it."
    if len(results.capital.components) > 1:
        # The models' excess only gives back what the cap took off.
        part = max(results.capital.components, key=lambda part: part.amount * (part.key != MODELS_EXCESS))
        return f"Its largest line, at {_money(results, part.amount)}, is {clip(part.name, 60)}."
    return None


def _share(measure: MeasureChange) -> float:
    return abs(measure.change) / max(abs(measure.start), abs(measure.end)) if measure.change else 0.0


def _made(results: Results, amount: float) -> str:
    return f"{'lost' if amount < 0 else 'made'} {_money(results, abs(amount))}"


def _pnl(results: Results) -> str | None:
    if (pnl := results.pnl) is None or not (lines := pnl_lines.by_size(pnl.total)):
        return None
    result = pnl_lines.result_of(pnl)
    unsupplied = " by the model, with no actual P&L yet" if pnl.actual is None else ""
    whole = f"Since {long_date(pnl.against)} the books {_made(results, result)}{unsupplied}"
    if found := pnl_lines.gaps(results):
        book = next((book for book in pnl.books if book.name == found[0].book), None)
        gap = max((own := book or pnl.total).unexplained, own.other, key=abs)
        who = f"{clip_middle(book.name, 48)} has" if book else "they have"
        amount = f"{'loss' if gap < 0 else 'gain'} of {_money(results, abs(gap))}"
        return f"{whole}; {who} an unexplained {amount}, which the positions and market moves do not account for."
    title, size = next((line for line in lines if line[1] * result > 0), lines[0])
    what = "what the positions leave unexplained" if title == LINE_TITLES["unexplained"] else title.lower()
    return f"{whole}, mainly from {what} ({_money(results, size, signed=True)})."
