"""The screens that the roles' tests do not check: each fits, draws its charts, and passes axe-core."""

import pytest
from playwright.sync_api import expect

from schemas.people import ROLES
from tests.fixtures.recording import record_days
from tests.support.bank import Bank
from tests.support.chromium import DESK, PHONE
from tests.support.console import Console
from tests.support.filer import MARCH, crif_bank

LOGIN = "made-up-person-with-a-very-long-login@treasury-and-markets.bank.example"
BOOK, POSITION = "Commodities and structured energy derivatives for clients", "FRONT_OFFICE_" + "0" * 40
SCREENS = {
    "review": """/ {run}/why {run}/charge {run}/pnl {run}/books {run}/book?name={book} {run}/positions
        {run}/position?name={position} {run}/var {run}/scenarios {run}/scenario?day={day} {run}/backtest
        {run}/exception?day={day} {run}/limits {run}/stress {run}/findings {run}/factors {run}/factor?name=OIL
        {run}/record /history /sign""",
    "the rest": """/prepare?date={day} /prepare/deliver /prepare/adjust /prepare/exceptions/{day} /prepare/restate
        /prepare/returns /prepare/skip /what-if /jobs /audit /audit/runs /audit/runs/{day} /audit/entries/1
        /audit/checks /admin/schedule /admin/key /account""",
}


@pytest.fixture
def bank(tmp_path):
    """Long names, and trillions of yen."""
    bank = Bank(tmp_path / "bank", days=2, window=30)
    bank.settings["entity"] |= {"name": "Made-up Trust and Securities Banking Corporation Limited", "currency": "JPY"}
    bank.settings["limits"] = {"var_one_day": {"*": 1e9}}
    bank.positions = bank.positions.replace({"Energy": BOOK, "oil": POSITION}).eval("quantity = quantity * 20000")
    bank.pnl = bank.pnl.replace({"Energy": BOOK}).assign(actual=-9e12)
    return bank.save()


@pytest.mark.parametrize("area", SCREENS)
def test_screens(window_on, bank, area):
    console = Console(record_days(bank, bank.days).root)
    window = window_on(console, *ROLES, login=LOGIN, size=PHONE if area == "review" else DESK)
    charts = 0
    for link in SCREENS[area].split():
        window.open(link.format(run=f"/runs/{bank.today}", day=bank.today, book=BOOK, position=POSITION))
        window.check_screen()
        for tab in window.page.locator("main > .tabs > [aria-current]").all():
            expect(tab).to_be_in_viewport(ratio=0.9)
        charts += window.page.locator("canvas").count()
    assert charts >= 8 or area != "review"


def test_a_check_a_what_if_and_a_restatement(window_on, bank):
    preparer = window_on(Console(record_days(bank, bank.days).root), "preparer", login=LOGIN)

    def step(button, outcome):
        preparer.press(button)
        preparer.sees(outcome)
        preparer.check_screen()

    preparer.open(f"/prepare?date={bank.today}")
    step("Check the files", "is ready to run")
    preparer.follow("What if")
    preparer.fill(trades=f"book,type,underlying,quantity\n{BOOK},commodity,OIL,1e9")
    step("Work it out", "Charge today")
    bank.edit("positions", "quantity", 1, id=POSITION, date=bank.days[0])
    preparer.open(f"/prepare/restate?date={bank.days[0]}")
    step("Show what differs", POSITION)
    preparer.fill(reason="Booked wrongly")
    step("Restate", "Version 2 of 27 June 2019")


def test_a_return_and_a_page_that_does_not_exist(window_on, tmp_path):
    preparer = window_on(Console(crif_bank(tmp_path / "bank").root), "preparer")
    preparer.open(f"/prepare/returns?date={MARCH}")
    preparer.field("form").select_option("corep-frtb")
    preparer.press("Make the return")
    preparer.sees("Tie to the charge")
    preparer.check_screen()
    with preparer.expecting("status of 404"):
        preparer.page.goto("/no-such-page")
        preparer.sees("Go to the first page")
        preparer.check_screen()
