"""The quarterly validation report, as PDF and JSON."""

import datetime as dt
from collections import Counter
from importlib.resources import files

from markupsafe import Markup

from regcap.report import formats
from regcap.report.pdf import Typesetter
from regcap.rules.frtb.names import FRTB
from schemas.validation import ValidationReport

PDF_FILE, JSON_FILE = "validation.pdf", "validation.json"
SECTIONS = {
    "backtests": "Back-tests",
    "comparison": "Every method over the same year",
    "scaling": "The root of ten",
    "stress_window": "The stress window",
    "correlations": "Volatility and correlation",
    "stress": "Stress tests",
    "model_risk": "Model risk",
    "allocation": "Who uses the capital",
    "basis": "Basis of this report",
}
OUTCOMES = {"pass": "Pass", "review": "Review", "fail": "Fail", "not_tested": "Not tested"}
_ROOMS = ((240, True), (240, False), (150, False), (100, False), (60, False))
"""How many characters of each reason and name page one may print, and whether it is widely spaced."""


def validation_json(report: ValidationReport) -> bytes:
    """Return the validation report as JSON."""
    return (report.model_dump_json(indent=2) + "\n").encode()


def render_validation(report: ValidationReport, by: str, at: dt.datetime, release: str) -> dict[str, bytes]:
    """Return the validation report's files, by name."""
    from regcap.report.charts import backtests, studies
    from regcap.report.document import fill_template, stylesheet_for

    sizes = [measure.one_day for measure in (report.var, report.stressed_var) if measure]
    sizes.append(report.standing.capital if report.standing else report.var.ten_day)
    sections = {name: heading for name, heading in SECTIONS.items() if name != "model_risk" or report.model_risk}
    context = {
        **dict(report),
        "report": report,
        "charged": report.settings.get("capital.framework") != FRTB,
        "unit": formats.Unit.for_sizes(report.currency, sizes),
        "sections": sections,
        "section_numbers": {name: number for number, name in enumerate(sections, start=1)},
        "outcomes": OUTCOMES,
        "tally": Counter(verdict.outcome for verdict in report.verdicts),
        "charts": backtests,
        "study_charts": studies,
        "once_in": formats.once_in,
        "by": by,
        "at": formats.in_utc(at),
        "release": release,
    }

    def page(room: tuple[int, bool], body: str = "") -> str:
        return fill_template("validation/report.html", **context, room=room[0], spacious=room[1], body=Markup(body))

    body = fill_template("validation/sections.html", **context)
    own_rules = (files("templates") / "report/validation/validation.css").read_text(encoding="utf-8")
    typesetter = Typesetter(stylesheet_for(page(_ROOMS[0]) + body) + own_rules)
    room = next((room for room in _ROOMS if typesetter.page_count(page(room)) == 1), _ROOMS[-1])
    figures = validation_json(report)
    return {PDF_FILE: typesetter.pdf(page(room, body), formats.in_utc(at), figures), JSON_FILE: figures}
