"""The console's templates. All that they print is escaped."""

import hashlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

import templates
from regcap.report import formats
from regcap.wording import counted, some
from schemas.people import ROLES, Role

FOLDER = Path(templates.__file__).parent / "console"


class Area(NamedTuple):
    """An entry of the main menu."""

    title: str
    link: str
    roles: tuple[Role, ...] = ROLES


AREAS = (
    Area("Review", "/"),
    Area("History", "/history"),
    Area("Compare", "/compare"),
    Area("What if", "/what-if"),
    Area("Prepare", "/prepare", ("preparer",)),
    Area("Sign", "/sign", ("preparer", "approver")),
    Area("Audit", "/audit", ("auditor",)),
    Area("Administer", "/admin", ("administrator",)),
)
_FORMATS = ("number", "percent", "headline", "short_date", "long_date", "timestamp", "clip", "sentence", "in_print")


@cache
def static(name: str) -> str:
    """Return the link to a shipped file. It changes with the content, so that browsers may keep the file."""
    return f"/static/{name}?v={hashlib.sha256((FOLDER / 'static' / name).read_bytes()).hexdigest()[:10]}"


@cache
def _environment() -> Environment:
    options = {"trim_blocks": True, "lstrip_blocks": True, "auto_reload": False}
    made = Environment(loader=FileSystemLoader(FOLDER), autoescape=True, undefined=StrictUndefined, **options)  # type: ignore[arg-type]
    made.filters |= {name: getattr(formats, name) for name in (*_FORMATS, "upper_first")}
    made.filters |= {"counted": counted, "some": some}
    made.globals |= {"static": static, "areas": AREAS}
    made.globals["unit_of"] = formats.Unit.for_sizes
    return made


def template(name: str) -> Template:
    """Return a template by its path in templates/console/."""
    return _environment().get_template(name)


def compile_templates() -> None:
    """Compile the pages that are read most, so that the first readers do not each wait for that."""
    for name in ("base", "parts", "history", "review/run", "review/pieces", "review/summary", "review/view"):
        template(f"{name}.html")
