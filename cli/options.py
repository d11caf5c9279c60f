"""The options that commands share."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup


class _BareFlags:
    """A mix-in that drops the `<bool>` which Typer's help shows beside a flag, as if it took a value."""

    def get_params(self, ctx: Any) -> Any:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class Command(_BareFlags, TyperCommand):
    """A command whose help shows its flags bare."""


class Group(_BareFlags, TyperGroup):
    """A group of commands whose help shows its flags bare."""


def parse_date(text: str) -> dt.date:
    """Return the date that an option gives as YYYY-MM-DD, or refuse it."""
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is no date. Write it as 2018-12-31.") from None


def parse_text(text: str) -> str:
    """Return an option's text trimmed, or refuse it if it is empty."""
    if not text.strip():
        raise typer.BadParameter("It cannot be empty.")
    return text.strip()


def date_option(name: str, help: str) -> Any:
    """Return an option that takes a date."""
    return typer.Option(name, parser=parse_date, metavar="YYYY-MM-DD", help=help, show_default=False)


def text_option(name: str, help: str) -> Any:
    """Return an option that takes text which is not empty."""
    return typer.Option(name, parser=parse_text, metavar="TEXT", help=help, show_default=False)


def name_option(help: str) -> Any:
    """Return an option that takes one of a few names.

    The help lists them, since Typer's own list crowds it out at 80 columns.
    """
    return typer.Option(metavar="NAME", help=help)


def named_amounts(texts: list[str], option: str) -> dict[str, float]:
    """Return the numbers that a repeated option gives as BOOK=N, or refuse them."""
    amounts = {}
    for name, _, number in (text.rpartition("=") for text in texts):
        if not name.strip() or name.strip() in amounts:
            raise typer.BadParameter("Name each book once, as in Rates=2.", param_hint=option)
        try:
            amounts[name.strip()] = float(number)
        except ValueError:
            raise typer.BadParameter(f"'{number}' is no number.", param_hint=option) from None
    return amounts


def check_range(first: dt.date, last: dt.date) -> None:
    """Refuse a range of days that ends before it starts."""
    if last < first:
        raise typer.BadParameter(f"The range ends on {last}, before it starts.")


HERE = Path()
Folder = Annotated[
    Path, typer.Option("--workspace", "-w", metavar="DIR", envvar="REGCAP_WORKSPACE", help="The entity's folder.")
]
Date = Annotated[dt.date, date_option("--date", "The report date: the business day at whose close it is struck.")]
First = Annotated[dt.date | None, date_option("--from", "The first day.")]
Last = Annotated[dt.date | None, date_option("--to", "The last day.")]
Version = Annotated[int | None, typer.Option(min=1, metavar="N", help="The version; the latest by default.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Reason = Annotated[str, text_option("--reason", "Why. It goes on record, and into the report.")]
