"""Where in a workspace a person may deliver a file: among its tables and its sources' raw files, and nowhere else."""

from pathlib import Path

from regcap.capital.frameworks import TABLES
from regcap.capital.internal_models.tables import FOLDER as MODELS
from regcap.intake.delivery import Delivery
from regcap.intake.reader import is_input_file
from regcap.intake.supplied_cells import STEM as SUPPLIED_CELLS
from regcap.operations.feeds import OUTPUTS
from regcap.rules.frtb.in_force import has_desks
from regcap.workspace import Workspace
from schemas.findings import InputError, error, shortened

LONGEST_NAME = 200
_DAILY = ("positions", "market", "pnl", "vectors", "crif")
_NEVER = (".toml", ".sql", ".md", ".py", ".pyc", ".pyw", ".pth", ".so", ".sh", ".pem", ".key", ".pub", ".env")
_SOURCE = "source "
TABLE_FORMATS = "CSV, TSV, text, Excel or Parquet"


def places(workspace: Workspace) -> dict[str, str]:
    """Return the title of each place, by its name: a table's location, or `source NAME`."""
    sources = {_SOURCE + name: f"{name} ({source.files})" for name, source in workspace.settings.sources.items()}
    others = sorted({"holidays", SUPPLIED_CELLS, *(table.location for table in TABLES)} - set(_DAILY))
    return sources | {name: name for name in (*_DAILY, *others)}


def refusal(name: str, message: str) -> InputError:
    """Return the error that refuses a file by its name."""
    shown = shortened("".join(letter if letter.isprintable() else "?" for letter in name))
    return InputError(error("bad_place", message, file=shown))


def check_name(name: str) -> None:
    """Raise `InputError` unless this is the plain name of one file or folder."""
    is_plain = name.isprintable() and name == name.strip() and not any(mark in name for mark in "/\\:")
    if not name or not is_plain or name.startswith((".", "~")) or len(name.encode()) > LONGEST_NAME:
        advice = (
            f"Give it a name of up to {LONGEST_NAME} letters, with no slash or colon, and no dot or ~ at its start."
        )
        raise refusal(name, f"This name cannot be used. {advice}")


def destination(workspace: Workspace, place: str, name: str) -> str:
    """Return the path in the workspace that a file of this name takes in a place. With no place, its name decides.

    The name of a source's file may start with the folders that its pattern leaves open. Raises `InputError`.
    """
    for part in name.split("/"):
        check_name(part)
    if name.casefold().endswith(_NEVER):
        raise refusal(name, "Settings, queries and code cannot be delivered here. The operator changes those.")
    place = place or _place_by_name(workspace, name)
    if place not in places(workspace):
        raise refusal(name, "The workspace has no such place. Choose one from the list.")
    path = _in_source(workspace, place, name) if place.startswith(_SOURCE) else _in_table(workspace, place, name)
    return checked(workspace, _as_spelt(workspace.root, path))


def checked(workspace: Workspace, path: str) -> str:
    """Return the path, unless it leads through a link or to anything but an input. Raises `InputError`."""
    target, head = workspace.root / path, workspace.settings.ledger.head_copy
    if target.resolve() != target or any(one.is_file() for one in target.parents) or target.is_dir():
        raise refusal(path, "A link, a folder or another file is in the way. Ask the operator to deliver this one.")
    if path.partition("/")[0].casefold() in OUTPUTS or (head and (workspace.root / head).resolve() == target):
        raise refusal(path, "This place is kept for the record and its reports. Give the file another name.")
    return path


def files_of(workspace: Workspace, path: str) -> list[str]:
    """Return the other files of the table to which this path belongs."""
    delivery, folded = Delivery(workspace), path.casefold()
    stems = [place for place in places(workspace) if folded.startswith((f"{place}/", f"{place}."))]
    return [name for stem in stems for one in delivery.paths(stem) if (name := delivery.name(one)) != path]


def _in_source(workspace: Workspace, place: str, name: str) -> str:
    source = workspace.settings.sources[place.removeprefix(_SOURCE)]
    folders = source.files.split("/")[: -len(name.split("/"))]
    path = "/".join([*folders, name])
    if any(mark in "".join(folders) for mark in "*?[") or not source.matches(path):
        raise refusal(name, f"This source takes {source.files}. Give a name that fits under “Save as”.")
    return path


def _named_alike(workspace: Workspace, place: str, name: str) -> list[str]:
    delivery = Delivery(workspace)
    return [delivery.name(path) for path in delivery.paths(place) if path.name.casefold() == name.casefold()]


def _in_table(workspace: Workspace, place: str, name: str) -> str:
    if "/" in name or not is_input_file(name):
        raise refusal(name, f"This is not the name of a table. Deliver a {TABLE_FORMATS} file.")
    if len(alike := _named_alike(workspace, place, name)) == 1:
        return alike[0]
    folder, _, stem = place.rpartition("/")
    if name.casefold().removesuffix(".gz").rpartition(".")[0] == stem and not (workspace.root / place).is_dir():
        return f"{folder}/{name}".removeprefix("/")
    return f"{place}/{name}"


def _place_by_name(workspace: Workspace, name: str) -> str:
    tables = [place for place in places(workspace) if not place.startswith(_SOURCE)]
    sources = [
        _SOURCE + key
        for key, source in workspace.settings.sources.items()
        if source.matches("/".join([*source.files.split("/")[: -len(name.split("/"))], name]))
    ]
    found = [*sources, *(place for place in tables if _named_alike(workspace, place, name))]
    stems = {place: stem for place in tables if name.casefold().startswith(stem := place.rpartition("/")[2])}
    alike = [place for place, stem in stems.items() if stem == max(stems.values(), key=len)]
    if not has_desks(workspace.settings) and not (workspace.root / MODELS).is_dir():
        alike = [place for place in alike if not place.startswith(f"{MODELS}/")] or alike
    # The models' history.csv must not take the place of the VaR's, because that one alone is there so far.
    found = alike if alike[1:] and not sources else found or alike
    if len(found) != 1:
        raise refusal(name, "The name does not say what this file holds. Choose that from the list.")
    return found[0]


def _as_spelt(root: Path, path: str) -> str:
    """Names are read in any case, so `Positions/a.csv` takes the place of `positions/A.csv`."""
    found = root
    for part in path.split("/"):
        alike = (
            sorted(one for one in found.iterdir() if one.name.casefold() == part.casefold()) if found.is_dir() else []
        )
        found = found / part if found / part in alike or not alike else alike[0]
    return found.relative_to(root).as_posix()
