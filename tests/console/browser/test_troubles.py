"""What a person sees when something goes wrong."""

import pytest
from playwright.sync_api import expect

from tests.support.bank import Bank
from tests.support.chromium import give_password
from tests.support.console import Console
from tests.support.people import PASSWORD


def test_a_failed_run_names_the_cell_and_leads_back(window_on, tmp_path):
    bank = Bank(tmp_path / "bank", days=3, window=30)
    console = Console(bank.edit("positions", "quantity", "lots", id="oil", date=bank.today).root)
    preparer = window_on(console, "preparer")
    preparer.open(f"/prepare?date={bank.today}")
    preparer.press("Run")
    preparer.sees("Mend what is listed below")
    preparer.sees("lots", "#job table")
    preparer.check_screen()
    preparer.follow("Go back")
    preparer.sees("28 June 2019")
    assert not console.site.record.runs


def test_a_form_outlasts_a_lost_connection_and_an_expired_session(window_on, office, later):
    give_password(office, "preparer")
    preparer = window_on(office)
    preparer.open(f"/sign/{office.today}")
    preparer.sign_in("preparer", PASSWORD)
    preparer.fill(comment="Typed only once")
    submit = preparer.page.get_by_role("button", name="Submit")

    preparer.context.set_offline(True)
    with preparer.expecting("ERR_INTERNET_DISCONNECTED|^htmx:(afterRequest|sendError)"):
        submit.click()
        preparer.sees("The console cannot be reached", "#trouble")
    preparer.context.set_offline(False)

    later(30 * 24 * 3600)
    with preparer.expecting("status of 401|Status Error Code 401"):
        submit.click()
        preparer.sees("Your session has ended", "#trouble")
    expect(preparer.field("comment")).to_have_value("Typed only once")
    preparer.check_screen()
    assert office.state() == "draft"

    with preparer.context.expect_page() as opened:
        preparer.page.locator("#trouble").get_by_role("link", name="Sign in").click()
    first, preparer.page = preparer.page, opened.value
    preparer.sign_in("preparer", PASSWORD)
    preparer.sees("Preparer", ".top")
    preparer.page = first
    preparer.press("Submit")
    preparer.sees("Typed only once", ".notice[role=status]")
    expect(preparer.page.locator("#trouble")).to_be_hidden()
    assert office.state() == "submitted"


def test_the_checks_notice_a_field_with_no_label_and_a_script_that_the_policy_refuses(window_on, office):
    viewer = window_on(office, "viewer")
    viewer.open("/jobs")
    viewer.page.evaluate("document.querySelector('main').append(document.createElement('input'))")
    with pytest.raises(AssertionError, match="label"):
        viewer.check_screen()

    with viewer.page.expect_console_message(lambda message: message.text.startswith("CSP: script-src")):
        viewer.page.evaluate("document.body.append(Object.assign(document.createElement('script'), {text: 'ran = 1'}))")
    assert viewer.page.evaluate("window.ran") is None and viewer.faults
    viewer.faults.clear()
