"""How one file differs from another, cell by cell as written, whatever table and days they hold."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from regcap.intake.reader import normal_name
from regcap.intake.reader.grid import Cells, Grid, Tag
from regcap.intake.reader.source import open_grids
from schemas.files import FileConventions
from schemas.findings import InputError, shortened
from schemas.previews import FileChange, FileChanges

MOST_LISTED = 1000
_KEYS = (("id", "tradeid", "positionid"), ("factor",), ("book",))
_LONGEST_SHOWN = 200


def _text(cells: Cells) -> pd.Series:
    text = pd.Series(cells.text.fill_null(""), dtype="str")
    if cells.values is not None and (typed := cells.tagged(Tag.NUMBER, Tag.PERCENT)).any():
        text[typed] = [f"{value:.15g}" for value in cells.values[typed].tolist()]
    return text


def _sheet(grid: Grid) -> tuple[str, pd.DataFrame]:
    """Return all that stands above the header, and the rows below it by their numbers."""
    widths = [sum(map(bool, row.cells)) for row in grid.head]
    if not any(widths):
        return "", pd.DataFrame()
    place = next(place for place, width in enumerate(widths) if 2 * width > max(widths))
    body, columns = grid.body(header := grid.head[place]), dict[str, pd.Series]()
    for number, (title, cells) in enumerate(zip(header.cells, body.columns), 1):
        columns[title if title and title not in columns else f"{title} (column {number})".strip()] = _text(cells)
    above = " / ".join(" ".join(filter(None, row.cells)) for row in grid.head[:place])
    return above, pd.DataFrame(columns).set_axis(body.rows)


def _sheets(data: bytes, name: str, conventions: FileConventions) -> dict[str, tuple[str, pd.DataFrame]]:
    grids = open_grids(data, name, conventions, partial=False)
    if all(grid.sheet is None for grid in grids):  # one table, split at each separator that it might have
        grids = sorted(grids, key=lambda grid: -max((len(row.cells) for row in grid.head[:20]), default=0))[:1]
    return {grid.sheet or "" if len(grids) > 1 else "": _sheet(grid) for grid in grids}


def _labels(rows: pd.DataFrame) -> pd.MultiIndex:
    """Return a label for each row that equal rows of two tables share, counting repeats."""
    hashes = pd.util.hash_pandas_object(rows, index=False) if rows.shape[1] else pd.Series(0, index=rows.index)
    return pd.MultiIndex.from_arrays([hashes.to_numpy(), hashes.groupby(hashes.to_numpy()).cumcount().to_numpy()])


def _keys(columns: list[str]) -> list[str]:
    """Return the columns by which a changed row is told from one removed and one added."""
    named = {normal_name(column): column for column in columns}
    own = [named[name] for names in _KEYS for name in names if name in named][:1]
    return [*([named["date"]] if "date" in named else []), *own] or columns[:1]


def _compared(old: pd.DataFrame, new: pd.DataFrame) -> tuple[tuple[int, int, int], Iterator[FileChange]]:
    shared = [column for column in new if column in old]
    was, now, keys = _labels(old[shared]), _labels(new[shared]), _keys(shared)
    gone, come = (old[~was.isin(now)], new[~now.isin(was)]) if shared else (old, new)
    partners = _labels(gone[keys]).get_indexer(_labels(come[keys])) if shared else np.full(len(come), -1)
    removed, added = gone[~np.isin(np.arange(len(gone)), partners)], come[partners < 0]

    def said(row: pd.Series) -> str:
        return shortened(", ".join(filter(None, row)), _LONGEST_SHOWN)

    def listed() -> Iterator[FileChange]:
        yield from (FileChange(change="column removed", column=name) for name in old if name not in new)
        yield from (FileChange(change="column added", column=name) for name in new if name not in old)
        for _, row in removed.head(MOST_LISTED // 2).iterrows():
            yield FileChange(change="row removed", row=row.name, key=said(row[keys]), before=said(row))
        for place in np.flatnonzero(partners >= 0):
            before, after = gone.iloc[partners[place]][shared], come.iloc[place][shared]
            for name in after.index[(before != after).to_numpy()]:
                cells = {"before": said(before[[name]]), "after": said(after[[name]])}
                yield FileChange(change="changed", row=after.name, key=said(after[keys]), column=name, **cells)
        for _, row in added.iterrows():
            yield FileChange(change="row added", row=row.name, key=said(row[keys]), after=said(row))

    return (len(added), len(removed), len(come) - len(added)), listed()


def file_changes(old: bytes, new: bytes, name: str, conventions: FileConventions) -> FileChanges | None:
    """Return the rows and cells in which two files differ, in any order of rows; None if one cannot be read."""
    try:
        was, now = _sheets(old, name, conventions), _sheets(new, name, conventions)
    except InputError:
        return None
    counts, listed, nothing = np.zeros(3, int), list[FileChange](), ("", pd.DataFrame())
    for sheet in now | was:
        (old_title, old_rows), (new_title, new_rows) = was.get(sheet, nothing), now.get(sheet, nothing)
        if old_title != new_title:
            titles = {"before": shortened(old_title, _LONGEST_SHOWN), "after": shortened(new_title, _LONGEST_SHOWN)}
            listed.append(FileChange(change="changed", key="above the header", **titles))
        found, changes = _compared(old_rows, new_rows)
        counts += found
        for one in islice(changes, max(MOST_LISTED + 1 - len(listed), 0)):
            listed.append(one.model_copy(update={"key": f"{sheet}: {one.key}"}) if sheet else one)
    added, removed, changed = counts.tolist()
    is_whole = len(listed) <= MOST_LISTED and removed <= MOST_LISTED // 2
    return FileChanges(added=added, removed=removed, changed=changed, listed=listed[:MOST_LISTED], is_whole=is_whole)
