"""Fills the templates, and makes the PDF and the HTML page from the same text."""

import contextlib
import datetime as dt
import gc
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

import templates
from regcap.books import parts
from regcap.capital import value_at_risk
from regcap.capital.frameworks import GROUPS
from regcap.report import causes, charts, formats, frtb, internal_models, labels, pnl_lines, selection
from regcap.report.attention import matters, without_advice
from regcap.report.day_in_words import day_in_words
from regcap.report.direction import with_direction_marks
from regcap.report.fonts import font_rules
from regcap.report.pdf import Typesetter
from regcap.rules.averages import AVERAGE_DAYS
from regcap.wording import counted, some
from schemas.register import CAUSES
from schemas.results import Provenance, Results

_FOLDER = Path(templates.__file__).parent / "report"
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_BLANK_LINES = re.compile(r"\n\s+")

_OF_THE_DAY = {
    "history": "VaR and stressed VaR over time",
    "backtest": "Back-testing",
    "pnl": "The day’s P&L",
    "books": "Books and risk classes",
    "scenarios": "Scenarios and positions",
}


@dataclass(frozen=True)
class Room:
    """How much page one may say before it points onward."""

    matters: int
    adjustments: int
    characters: int
    spacious: bool = False


_ROOMS = (
    Room(9, 4, 420, spacious=True),
    Room(9, 4, 420),
    Room(6, 3, 240),
    Room(5, 2, 170),
    Room(4, 1, 100),
    Room(4, 1, 80),  # What a matter can say on one line.
    Room(4, 1, 60),
    Room(1, 1, 40),
)


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Give a context with no garbage collection.

    Layout makes a great many objects that all stay alive, so looking for garbage among them only costs time.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def report_documents(results: Results, provenance: Provenance, results_json: bytes) -> tuple[bytes, bytes]:
    """Return the report as PDF and as HTML."""
    context = _report_context(results, provenance)
    sections = fill_template("sections.html", **context)
    fullest_summary = fill_template("report.html", **context, room=_ROOMS[0], body="")
    stylesheet = stylesheet_for(fullest_summary + sections)
    typesetter = Typesetter(stylesheet)

    def fits_one_page(room: Room) -> bool:
        return typesetter.page_count(fill_template("report.html", **context, room=room, body="")) == 1

    context |= {"room": next(filter(fits_one_page, _ROOMS), _ROOMS[-1]), "body": Markup(sections)}
    pdf = typesetter.pdf(fill_template("report.html", **context), context["at"], results_json)
    screen_rules = (_FOLDER / "screen.css").read_text(encoding="utf-8")
    page = fill_template("report.html", **context, inline_style=Markup(stylesheet + screen_rules))
    return pdf, with_direction_marks(page).encode()


def prepare_report() -> None:
    """Compile the usual templates and cut down the fonts now, so that the first report is drawn sooner."""
    sections = (f"sections/{name}" for name in ("charge", *_OF_THE_DAY, "data", "method", "record"))
    for name in ("base", "report", "sections", *sections):
        _environment().get_template(f"{name}.html")
    font_rules("")


def note_pdf(
    title: str,
    entity: str,
    facts: Mapping[str, str],
    tables: Sequence[tuple[str, Sequence[str], Sequence[Sequence[str]]]],
    at: dt.datetime,
) -> bytes:
    """Return a short note as a PDF in the report's style."""
    at = formats.in_utc(at)
    html = fill_template("note.html", title=title, entity=entity, facts=facts, tables=tables, at=at)
    return Typesetter(stylesheet_for(html)).pdf(html, at)


def _sections(results: Results) -> dict[str, str]:
    """Return what follows page one, in order: the name of each template in `sections/`, and its heading."""
    charges = selection.charges_shown(results)
    of_frtb = {"frameworks": "Basel 2.5 beside the FRTB"} if results.frameworks else {}
    if results.frtb:
        approach = f"FRTB {'simplified' if results.frtb.simplified else 'standardised'} approach"
        own = {"frtb": approach}
        if results.internal_models:
            own = {"internal_models": "FRTB internal models", "frtb": f"{approach} on every book"}
        in_parallel = {name: f"{title}, in parallel" for name, title in own.items()}
        of_frtb = own | of_frtb if results.under_frtb else of_frtb | in_parallel
    titles = {charge.name: charge.title for charge in charges if getattr(results, charge.name, None)}
    of_the_day = _OF_THE_DAY | ({"backtest": "Back-testing of the kept VaR"} if results.under_internal_models else {})
    return {
        "charge": "The charge",
        **(of_frtb if results.under_frtb else {}),
        **{name: title for name, title in of_the_day.items() if (results.pnl if name == "pnl" else results.var)},
        **{name: title for name, title in titles.items() if name not in of_frtb},
        **of_frtb,
        **({"stress": "Stress tests and limits"} if results.stress or results.limits else {}),
        "data": "Data and adjustments",
        **({"method": "Method" if results.charges_var else "Method of VaR"} if results.var else {}),
        "record": "Settings, files and seal",
    }


def _report_context(results: Results, provenance: Provenance) -> dict[str, Any]:
    unit = formats.Unit.for_tables(results)
    sections = _sections(results)
    return {
        "sections": sections,
        "section_numbers": {name: number for number, name in enumerate(sections, start=1)},
        "linked": True,
        "results": results,
        "sentences": day_in_words(results),
        "before": {book.name: book for book in results.previous.books} if results.previous else {},
        "provenance": provenance,
        "at": formats.in_utc(provenance.ran_at),
        "unit": unit,
        "matters": matters(results, unit),
    }


def stylesheet_for(text: str) -> str:
    """Return the report's CSS, with fonts that cover this text."""
    return font_rules(text) + (_FOLDER / "report.css").read_text(encoding="utf-8")


def fill_template(template: str, **context: Any) -> str:
    """Return a template filled in, without control characters or blank lines."""
    html = _environment().get_template(template).render(context)
    return _BLANK_LINES.sub("\n", _CONTROL_CHARACTERS.sub(" ", html)).strip()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=StrictUndefined,
    )
    filters = (
        *(formats.number, formats.percent, formats.headline, counted, formats.setting_value),
        *(formats.short_date, formats.long_date, formats.timestamp),
        *(formats.clip, formats.clip_middle, some, formats.sentence, formats.upper_first),
        *(formats.in_print, formats.listed, without_advice),
    )
    environment.filters.update({function.__name__: function for function in filters}, book_parts=parts)
    environment.globals.update(
        charts=charts,
        frtb=frtb,
        ima=internal_models,
        why=causes,
        pnl_lines=pnl_lines,
        labels=labels,
        selection=selection,
        causes=CAUSES,
        groups={key: group.title for key, group in GROUPS.items() if key != value_at_risk.GROUP},
        average_days=AVERAGE_DAYS,
    )
    return environment
