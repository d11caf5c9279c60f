"""Whether the whole book has arrived."""

import datetime as dt
import math

import pandas as pd

from regcap.books import book_key, lineage, within
from regcap.capital.kept_var import keeps_var
from regcap.inputs.plain_csv import write_days
from regcap.inputs.sealed import DAILY_TABLES, Inputs
from regcap.inputs.tables.crif import TABLE as CRIF
from regcap.trading_book.day import TradingBook, TradingDay
from regcap.wording import some
from schemas.findings import Finding, Severity, error, warning

_COUNT, _FEW_POSITIONS = "number of positions", 10


def _excused(inputs: Inputs, day: dt.date) -> list[str]:
    settings = inputs.settings.books
    return [*settings.may_be_empty, *(book for book, since in settings.closed.items() if since <= day)]


def _emptied_by_adjustments(day: TradingDay) -> set[str]:
    """Return books whose every position of the day before is left out or moved on purpose."""
    positions = day.inputs.positions.get(day.before.date)
    taken_out = [
        change.target
        for change in day.inputs.recorded.adjustments
        if change.start <= day.date <= change.until and (change.kind in ("cancel", "add-on") or "book" in change.values)
    ]
    if positions is None or not taken_out:
        return set()
    return set(positions["book"]) - set(positions["book"][~positions["id"].isin(taken_out)])


def vanished_books(day: TradingDay, severity: Severity) -> list[Finding]:
    """Return a finding for each book that was there the day before and has nothing now, unless that is expected."""
    before = day.before
    held = {book for books in before.books for book in books}
    gone = held.difference(*day.books)
    gone -= _emptied_by_adjustments(day) if gone else set()
    crif_before = set(day.inputs.recorded.crif_books if day.date == day.inputs.date else ())
    in_crif = set(day.rows(CRIF)["book"].unique().tolist()) if gone or crif_before else set()
    # A book that has only changed its source is still there, unless a VaR would lose it.
    left_crif = crif_before - in_crif - (set(day.books.positioned) - held)
    if in_crif and not keeps_var(day):
        gone -= in_crif - crif_before
    files = dict.fromkeys(left_crif, "crif/")
    files |= {book: "positions/" if book in before.books.positioned else "vectors/" for book in gone}

    def respelt(book: str) -> str:
        now = [
            name
            for books in (*day.books, in_crif)
            for name in books
            if name != book and book_key(name) == book_key(book)
        ]
        return f" It seems to be spelt {now[0]!r} now." if now else ""

    return [
        Finding(
            severity=severity,
            code="book_vanished",
            message=f"Book {book} was there on {before.date} and has nothing on {day.date}.{respelt(book)} Supply it; "
            "or in regcap.toml, under [books], list it in `may_be_empty` or give its date in `closed`.",
            file=files[book],
            column="PortfolioID" if files[book] == "crif/" else "book",
            book=book,
        )
        for book in sorted(files)
        if not within(book, _excused(day.inputs, day.date))
    ]


def book_errors(day: TradingDay) -> list[Finding]:
    """Return an error for each book that is given twice, or has vanished."""
    positioned, vectored = day.books
    allowed = day.settings.books.positions_and_vectors
    # A vector for `Rates` covers the positions of `Rates/Govt` too.
    priced = {node for book in positioned if not within(book, allowed) for node in lineage(book.casefold())}
    twice = [
        error(
            "book_given_twice",
            f"Book {book} has both positions and vectors on {day.date}, which would count it twice. Remove one; or, "
            "if they are different trades, list it in `positions_and_vectors` under [books].",
            file="vectors/",
            column="book",
            book=book,
        )
        for book in vectored
        if not within(book, allowed) and book.casefold() in priced
    ]
    return twice + vanished_books(day, "error")


def absent_book_pnl(trading: TradingBook) -> list[Finding]:
    """Return a warning for each book with no actual P&L on a day on which others have some."""
    pnl = trading.inputs.tables["pnl"].dropna(subset="actual")
    given: dict[dt.date, set[str]] = {}
    for day, book in zip(pnl["date"].to_numpy("datetime64[D]").tolist(), pnl["book"].tolist()):
        given.setdefault(day, set()).add(book)
    absences: dict[str, list[dt.date]] = {}
    for day, books in given.items():
        before = trading.on(trading.inputs.calendar.before(day))
        permitted = before.settings.permission.books
        held = {book for part in before.books for book in part if permitted is None or within(book, permitted)}
        if not any(within(book, books) for book in held):
            held = given.get(before.date, set())  # the P&L has its own names for the books
        covered, excused = {node for book in books for node in lineage(book)}, _excused(trading.inputs, day)
        for book in held:
            if book not in covered and not within(book, [*books, *excused]):
                absences.setdefault(book, []).append(day)
    return [
        warning(
            "book_pnl_absent",
            f"Book {book} has no actual P&L on {some(days)}; the other books' sum is used. Supply it.",
            file="pnl/",
            column="actual",
            book=book,
        )
        for book, days in sorted(absences.items())
    ]


def overnight_changes(inputs: Inputs, day: dt.date, jump: float) -> list[Finding]:
    """Return warnings of a delivery that repeats yesterday's, and of books whose rows or gross quantity jump."""
    before, findings = inputs.calendar.before(day), []
    for name, sizes in (("positions", _position_sizes), ("vectors", _vector_sizes)):
        tables = getattr(inputs, name)
        if day not in tables or before not in tables:
            continue
        if _repeats(name, tables[day], tables[before]):
            message = f"The {name} of {day} are identical to those of {before}. Check that the feed has run."
            findings.append(warning("positions_repeated", message, file=f"{name}/"))
        else:
            findings += _jumps(name, sizes(tables[before]), sizes(tables[day]), jump)
    return findings


def _position_sizes(table: pd.DataFrame) -> pd.DataFrame:
    """Return each book's gross quantity and number of positions. A sensitivity's size is in its greeks."""
    greeks = table[table.columns.intersection(["delta", "gamma", "vega"])].abs().sum(axis=1)
    sizes = table["quantity"].abs() * greeks.where(table["type"] == "sensitivity", 1.0)
    return sizes.groupby(table["book"]).agg(["sum", "size"]).set_axis(["gross quantity", _COUNT], axis=1)


def _vector_sizes(table: pd.DataFrame) -> pd.DataFrame:
    rows = table[table["set"] == "var"]
    return rows["pnl"].abs().groupby(rows["book"]).mean().to_frame("mean absolute scenario P&L")


def _jumps(name: str, then: pd.DataFrame, now: pd.DataFrame, jump: float) -> list[Finding]:
    findings = []
    for book in now.index.intersection(then.index):
        for measure in now.columns:
            before, after = then[measure][book], now[measure][book]
            if max(before, after) > max(jump * min(before, after), _FEW_POSITIONS if measure == _COUNT else 0):
                message = (
                    f"The {measure} of book {book} went from {before:,.0f} to {after:,.0f} overnight. "
                    "Check its units, and that its feed is whole."
                )
                column = "quantity" if name == "positions" else "pnl"
                findings.append(warning("book_jump", message, file=f"{name}/", column=column, book=book))
                break
    return findings


def _repeats(name: str, today: pd.DataFrame, yesterday: pd.DataFrame) -> bool:
    amount = "quantity" if name == "positions" else "pnl"
    if len(today) != len(yesterday) or (today[amount].to_numpy() != yesterday[amount].to_numpy()).any():
        return False
    undated = {dt.date.min: yesterday.drop(columns="date"), dt.date.max: today.drop(columns="date")}
    return len({data for _, data in write_days(DAILY_TABLES[name].columns, undated)}) == 1


def missed_controls(controls: pd.DataFrame, positions: pd.DataFrame, tolerances: tuple[float, float]) -> list[Finding]:
    """Return a warning for each control total that the positions miss.

    `tolerances` are relative: for the sum of quantities, and for the market value.
    """
    findings = []
    books = positions.groupby("book").agg(
        rows=("id", "size"), quantity=("quantity", "sum"), market_value=("market_value", "sum")
    )
    for control in controls.to_dict("records"):
        book = control["book"] if isinstance(control["book"], str) else None
        ours = (books[[within(name, [book]) for name in books.index]] if book else books).sum()
        for column, tolerance in zip(("rows", "quantity", "market_value"), (0.0, *tolerances)):
            if not math.isnan(control[column]) and not math.isclose(
                ours[column], control[column], rel_tol=tolerance, abs_tol=1e-6
            ):
                message = (
                    f"{f'Book {book}' if book else 'The whole book'} has {column} {ours[column]:,.15g}, but its "
                    f"control total is {control[column]:,.15g}. Check that the delivery is whole."
                )
                findings.append(warning("control_total", message, file="controls.csv", column=column, book=book))
    return findings
