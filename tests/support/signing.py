"""A made-up bank with three days on record, and its console."""

import re

import pytest

from regcap.audit.console_key import ConsoleKey
from tests.fixtures.recording import copy_of, record_days, small_bank
from tests.support.console import Console


class Office(Console):
    def __init__(self, bank):
        super().__init__(bank.root)
        self.bank, self.today = bank, bank.today

    def seal(self, day=None):
        return self.site.record.run(day or self.today).seal

    def enrol(self):
        return self.signed_in("administrator").send_form("/admin/key", key=ConsoleKey(self.site.workspace).proposal)

    def step(self, browser, step, day=None, **fields):
        return browser.send_form(f"/sign/{day or self.today}/{step}", **{"seal": self.seal(day), **fields})

    def state(self, day=None):
        return self.site.record.sign_off(self.site.record.run(day or self.today))

    def new_version(self, quantity=1):
        record_days(self.bank.edit("positions", "quantity", quantity, id="stock", date=self.today), [self.today])


def problems(response):
    assert response.status_code == 422
    return re.search(r'id="problems".*?</div>', response.text, re.S)[0]


@pytest.fixture(scope="session")
def three_days(tmp_path_factory):
    bank = small_bank(tmp_path_factory.mktemp("signing") / "bank")
    return record_days(bank, bank.days)


@pytest.fixture
def office(three_days, tmp_path, regcap):
    return Office(copy_of(three_days, tmp_path / "bank"))
