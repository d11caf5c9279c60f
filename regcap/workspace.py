"""The folder of one reporting entity, and its settings."""

import datetime as dt
import os
import re
import tomllib
from functools import cached_property
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from regcap.text import decode
from regcap.wording import suggestion
from schemas.findings import Finding, InputError, error
from schemas.method import with_values
from schemas.settings import Settings
from schemas.sources import Source

SETTINGS_FILE = "regcap.toml"


class Workspace:
    """The folder that holds one reporting entity's settings, inputs, record and reports."""

    def __init__(self, root: Path | str) -> None:
        self.root = Path(root).resolve()
        self.state = self.root / ".regcap"
        self.reports = self.root / "reports"
        self.sessions = self.state / "console" / "sessions.sqlite"

    @cached_property
    def settings_bytes(self) -> bytes:
        """The content of regcap.toml. Raises `InputError` if there is none."""
        if not (self.root / SETTINGS_FILE).is_file():
            above = next((folder for folder in self.root.parents if os.path.isfile(folder / SETTINGS_FILE)), None)
            advice = f"Go up to {above}." if above else "Pass --workspace DIR, or start one with `regcap init`."
            message = f"{self.root} is no workspace. {advice}"
            raise InputError(error("no_workspace", message, file=SETTINGS_FILE))
        return (self.root / SETTINGS_FILE).read_bytes()

    @cached_property
    def settings(self) -> Settings:
        """The settings of regcap.toml, checked."""
        return parse_settings(self.settings_bytes)

    def report_folder(self, day: dt.date, version: int) -> Path:
        """Return the folder of one version of a day's report."""
        return self.reports / day.isoformat() / f"v{version}"

    def is_source(self, name: str) -> bool:
        """Return whether a path within the workspace is a raw file of a source. Faulty settings declare none."""
        return any(source.matches(name) for source in self._sources)

    @cached_property
    def _sources(self) -> list[Source]:
        try:
            return list(self.settings.sources.values())
        except InputError:
            return []

    def check_output(self, output: Path, *also_read: Path) -> None:
        """Raise `InputError` if a command's output would replace or join an input, or touch the record."""
        from regcap.capital.frameworks import TABLES  # pandas, which `show` does without

        path, names = output.resolve(), {table.location.partition("/")[0] for table in TABLES}
        top = "".join(path.relative_to(self.root).parts[:1]).casefold() if path.is_relative_to(self.root) else ""
        is_input = top == SETTINGS_FILE or top.partition(".")[0] in {
            *names,
            "holidays",
            "market",
            "positions",
            "supplied_cells",
            "vectors",
        }
        is_input = is_input or (bool(top) and self.is_source(path.relative_to(self.root).as_posix()))
        if is_input or top == self.state.name or path in map(Path.resolve, also_read):
            message = "Written here, it would replace or join an input or the record. Choose another place."
            raise InputError(error("bad_output", message, file=str(output)))


def parse_settings(data: bytes) -> Settings:
    """Return the settings in the bytes of regcap.toml. Raises `InputError` with each fault."""
    if (match := decode(data)) is None:
        raise InputError(error("bad_settings", "Save this file as UTF-8.", file=SETTINGS_FILE))
    try:
        values = tomllib.loads(text := str(match))
    except tomllib.TOMLDecodeError as problem:
        line = re.search(r"line (\d+)", str(problem))
        message = f"This is not valid TOML: {problem}. Text needs quotes; a date is written 2008-04-01."
        row = int(line[1]) if line else None
        raise InputError(error("bad_settings", message, file=SETTINGS_FILE, row=row)) from None
    except (ValueError, RecursionError):
        message = "A number here has thousands of digits, or brackets are nested hundreds deep. Correct it."
        raise InputError(error("bad_settings", message, file=SETTINGS_FILE)) from None
    try:
        settings = Settings.model_validate(values)
    except ValidationError as problems:
        raise InputError(_finding(problem, problem["loc"], text) for problem in problems.errors()) from None
    findings = []
    for number, change in enumerate(settings.changes):
        for section in {key.split(".")[0] for key in change.dotted_keys()}:
            try:
                with_values(getattr(settings, section), getattr(change, section))
            except ValidationError as problems:
                findings += [
                    _finding(p, (section, *p["loc"]), text, f"changes[{number + 1}].") for p in problems.errors()
                ]
    if findings:
        raise InputError(findings)
    return settings


def out_of_bounds(problem: Any) -> str:
    """Return Pydantic's complaint about one setting, in the words of the settings file."""
    given = problem["input"]
    items = [repr(item) if isinstance(item, str) else str(item) for item in (given if type(given) is list else [given])]
    shown = f"[{', '.join(items)}]" if type(given) is list else items[0]
    complaint = problem["msg"].removeprefix("Value error, ").replace("Input should", "It should")
    is_percent = problem["type"] == "less_than" and problem["loc"][-1] == "confidence"
    advice = "Write 99% as 0.99." if is_percent else "Correct it."
    return f"{complaint[:1].upper()}{complaint[1:]}, but it is {shown}. {advice}"


def _finding(problem: Any, path: tuple[Any, ...], text: str, prefix: str = "") -> Finding:
    key = str(path[-1])
    # A URL may hold a password, and errors are logged and mailed.
    holds_url = "://" in key or (problem["type"] != "missing" and "://" in repr(problem["input"]))
    if holds_url and path == ("cluster", "scheduler"):
        message = "Write it as tcp://HOST:PORT or tls://HOST:PORT."
    elif holds_url and path[:1] == ("console",) and problem["type"] == "value_error" and "proxies" not in path:
        complaint = problem["msg"].removeprefix("Value error, ")
        message = f"{complaint[:1].upper()}{complaint[1:]}. Correct it."
    elif holds_url:
        path = tuple(part for part in path if "://" not in str(part))
        message = (
            "This holds a URL. The settings are sealed with every run, so put it in an environment variable: "
            "REGCAP_NOTIFY, REGCAP_DATABASE_URL, or one that `variable` names under [[notifications]]."
        )
    elif problem["type"] == "extra_forbidden":
        known = list(_model_at(path[:-1]).model_fields)
        message = f"There is no setting '{key}'.{suggestion(key, known)} Known here: {', '.join(known)}."
    elif problem["type"] == "missing":
        message = f"'{key}' is required. Add it."
    else:
        message = out_of_bounds(problem)
    dotted = prefix + ".".join(str(part) for part in path)
    return error(
        "bad_settings",
        message,
        file=SETTINGS_FILE,
        row=None if prefix or not path else _line(text, path),
        column=dotted,
    )


def _model_at(path: tuple[Any, ...]) -> type[BaseModel]:
    model: type[BaseModel] = Settings
    for part in path:
        if part in model.model_fields:
            annotation = model.model_fields[part].annotation
            nested = [
                a for a in (annotation, *get_args(annotation)) if isinstance(a, type) and issubclass(a, BaseModel)
            ]
            model = nested[0] if nested else model
    return model


def _line(text: str, path: tuple[Any, ...]) -> int | None:
    """Return the line on which the key is written, if it can be told."""
    section = ""
    for number, line in enumerate(text.splitlines(), start=1):
        if heading := re.match(r"\s*\[+\s*([\w-]+)", line):
            section = heading[1]
            if path == (section,):
                return number
        elif re.match(rf"\s*{re.escape(str(path[-1]))}\s*=", line) and section == (path[0] if len(path) > 1 else ""):
            return number
    return None
