"""COREP C 21.00 (MKR SA EQU): equities under the standardised method, by national market."""

import datetime as dt

from regcap.capital.standardised.equity import diversified_underlyings, net_issues, without_funds
from regcap.returns.basis import Basis
from regcap.returns.eba import OTHER, eba_table
from regcap.returns.eba.entries import Entries
from regcap.returns.held import ALL, CHARGE, CHARGED, NET, OTHER_OPTIONS, RWA, Held
from regcap.returns.sheet import Sheet
from regcap.rules.averages import RWA_PER_CHARGE
from regcap.rules.risk_weights import domestic_currencies, member_state_named
from regcap.wording import some
from schemas.findings import info

TABLE, EURO_AREA = "C 21.00", "Euro area"
_COUNTRY_OF = {
    **{"ALL": "AL", "BGN": "BG", "CHF": "CH", "CZK": "CZ", "DKK": "DK", "EGP": "EG", "GBP": "GB", "HRK": "HR"},
    **{"HUF": "HU", "ISK": "IS", "JPY": "JP", "MKD": "MK", "NOK": "NO", "PLN": "PL", "RON": "RO", "RSD": "RS"},
    **{"RUB": "RU", "SEK": "SE", "TRY": "TR", "UAH": "UA", "USD": "US", "UK": "GB", "EUR": EURO_AREA},
}


def sheet_of(market: str, day: dt.date) -> str:
    """Return the key of the sheet for a market, which a run names by its currency or as the positions do."""
    sheets = eba_table(TABLE).sheets
    by_label = {label.upper(): key for key, (_, label) in sheets.items() if key}
    code = _COUNTRY_OF.get(market) or by_label.get(market) or member_state_named(market) or market
    return EURO_AREA if domestic_currencies(day).get(code) == "EUR" else code if code in sheets else OTHER


def add_table(basis: Basis, held: Held, sheet: Sheet) -> None:
    """Add C 21.00 to the sheet: the total, and a sheet for each market."""
    entries, markets = Entries(eba_table(TABLE)), dict[str, str]()

    def add(rows: list[str], columns: tuple[str, ...], amounts: tuple[float, ...], market: str) -> None:
        entries.add(rows, columns, amounts, markets.setdefault(market, sheet_of(market, basis.date)))

    def charge(rows: list[str], amount: float, market: str) -> None:
        add(["0010", *rows], (CHARGE, RWA), (amount, RWA_PER_CHARGE * amount), market)

    indices = diversified_underlyings(held.book, held.settings.diversified_indices)
    general, specific = (held.mapped.equities(one["equity"]) for one in (held.scope.general, held.scope.specific))
    general = without_funds(held.book, general, held.settings.diversified_indices, basis.regime)
    if not basis.regime.diversified_index:
        specific = specific[~specific["underlying"].isin(indices)]
    for table, columns in ((general, ALL), (net_issues(held.book, general), NET)):
        table = table.assign(on_index=table["underlying"].isin(indices))
        for market, (on_index,), sides in held.sides(table, "market", "on_index"):
            add(["0020", "0030" if on_index else "0040"], columns, sides, market)
    for market, (derivative,), sides in held.sides(held.with_derivatives(general), "market", "derivative"):
        add(["0021" if derivative else "0022"], ALL, sides, market)
    for table, columns in ((specific, ALL), (net_issues(held.book, specific), NET)):
        for market, _, sides in held.sides(table, "market"):
            add(["0050"], columns, sides, market)
    for row, part in (("0020", "general"), ("0050", "specific")):
        for line in held.lines("equity", part):
            if line.base is not None and line.charge is not None and line.rate:
                add([row], (CHARGED,), (line.base,), line.group)
                charge([row], line.charge, line.group)
    for market, part, amount in held.options("equity"):
        charge(["0090", "0110" if part == "gamma" else "0120"], amount, market)
    if others := sorted(market for market, key in markets.items() if key == OTHER):
        message = (
            f"In {TABLE} these markets are on the sheet Other: {some(others)}. If one has a sheet of its own, name it "
            "by its country's two letters."
        )
        sheet.findings.append(info("market_not_listed", message, file="positions/", column="market"))
    entries.leave("r0100 r0125 r0130", OTHER_OPTIONS)
    entries.write(basis, sheet, otherwise=0.0)
