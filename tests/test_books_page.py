"""The page of the books' systems names only commands, flags and pages that exist."""

import re
from pathlib import Path

import pytest
import typer

from cli.main import app

DOCS = Path(__file__).parents[1] / "docs"
PAGE = (DOCS / "books.md").read_text()
COMMANDS = sorted(set(re.findall(r"`regcap ([^`]+)`", PAGE)))


@pytest.fixture(scope="module")
def root():
    return typer.main.get_command(app)


@pytest.mark.parametrize("line", COMMANDS)
def test_the_command_and_its_flags_exist(root, line):
    command, words = root, line.split()
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    flags = {flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)}
    assert {word.strip("[]") for word in words if word.lstrip("[").startswith("-")} <= flags
    assert "--json" in flags


def test_each_of_the_six_books_has_systems_and_each_system_a_command():
    books = PAGE.split("\n## ")[1:]
    assert len(books) == 6
    for book in books:
        rows = [line for line in book.splitlines() if line.startswith("| ")][1:]
        assert rows and [row for row in rows if "`regcap " not in row] == []


def test_every_study_is_listed(root):
    listed = {line.split()[1] for line in COMMANDS if line.startswith("study ")}
    assert listed == set(root.commands["study"].commands)


def test_every_link_leads_to_a_page_and_its_heading():
    for name, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", PAGE):
        headings = re.findall(r"^#+ (.+)", (DOCS / name).read_text(), re.MULTILINE)
        anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
        assert not anchor or anchor in anchors, f"{name}#{anchor}"
