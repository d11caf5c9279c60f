"""Add-ons that an adjustment puts in place of trades which cannot be priced."""

from regcap.books import tidy_book
from regcap.capital.charge import Charge, Group, Side
from regcap.capital.history import History
from regcap.capital.supplied import changed_lines
from regcap.trading_book.day import TradingDay
from schemas.explanation import Cause
from schemas.results import Component


class AddOns(Charge[None]):
    """The amount of each add-on adjustment in force."""

    name, title = "add_ons", "Add-ons in place of trades"
    groups = {"adjustment": Group(title, "add-ons", f"{title} that cannot be priced", expected=False)}

    def components(self, day: TradingDay, measure: None, history: History) -> list[Component]:
        return [
            Component(
                key=f"add_on_{adjustment.number}",
                name=f"Add-on in place of {adjustment.target}",
                group="adjustment",
                amount=float(adjustment.values["amount"]),
                rule=f"Adjustment {adjustment.number}",
            )
            for adjustment in day.inputs.recorded.adjustments
            if adjustment.kind == "add-on" and adjustment.start <= day.date <= adjustment.until
        ]

    def shares(self, day: TradingDay) -> dict[str, dict[str, float]]:
        """Give each add-on to the book that its adjustment sets."""
        return {
            f"add_on_{adjustment.number}": {tidy_book(book): 1.0}
            for adjustment in day.inputs.recorded.adjustments
            if adjustment.kind == "add-on" and (book := adjustment.values.get("book", "").strip())
        }

    def causes(self, before: Side, after: Side) -> dict[str, list[Cause]]:
        """Return each add-on that began or ended, by the trade that it stands for."""
        return {key: [cause] for key, cause in changed_lines(before, after, self.groups).items()}


CHARGE = AddOns()
