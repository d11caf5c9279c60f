"""The charge that follows from given averages."""

from types import SimpleNamespace

from regcap.capital.frameworks import FRAMEWORKS
from regcap.capital.history import Averages, History
from regcap.capital.value_at_risk import CHARGE
from regcap.rules.regimes import REGIMES


def capital_charge(terms, plus_factor, settings):
    day = SimpleNamespace(settings=SimpleNamespace(capital=settings), regime=REGIMES["basel"])
    history = History([], SimpleNamespace(plus_factor=plus_factor), Averages(*terms))
    lines = SimpleNamespace(components=CHARGE.components(day, None, history), covered=[])
    return FRAMEWORKS["basel-2.5"].total(day, history, [lines])
