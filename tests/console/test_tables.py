"""Tables sort, filter, page and download on the server."""

from console.tables import Column, Table
from tests.support.console import Console

COLUMNS = [Column("name", "Book"), Column("amount", "Charge", "money")]
TABLE = Table.of(
    "t", "Books", COLUMNS, [{"name": f"Desk {n}", "amount": None if n == 7 else n * 1.5} for n in range(120)]
)


def names(**query):
    return [row["name"] for row in TABLE.view({f"t.{key}": value for key, value in query.items()}).rows]


def test_it_sorts_all_rows_before_it_takes_a_page_and_puts_blanks_last():
    assert names(sort="-amount")[:2] == ["Desk 119", "Desk 118"]
    assert names(sort="-amount", page="3")[-2:] == ["Desk 0", "Desk 7"]


def test_a_filter_takes_every_word_in_any_case():
    assert names(q="DESK 10") == [f"Desk {n}" for n in (10, *range(100, 111))]


def test_a_link_with_nonsense_gives_a_page():
    assert names(sort="nothing", page="-4") == names() and names(page="999") == names(page="3")


def test_a_download_has_every_row_unrounded_and_no_formula():
    table = Table.of("t", "Books", COLUMNS, [{"name": "=1+1", "amount": 1234.5678}])
    assert table.as_csv({}).decode().splitlines() == ['"Book","Charge"', '"\'=1+1",1234.5678']


def test_a_page_gives_its_table_as_a_file(regcap, bank):
    total = regcap.on(bank, "run", bank.today).json["capital"]["total"]
    browser = Console(bank.root).signed_in("viewer")
    assert f"{total:,.0f}" in browser.get("/history").text
    assert repr(total) in browser.get("/history?download=runs").text
