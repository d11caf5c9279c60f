"""What the EU bank holds. Its issuers and their ratings are made up."""

from regcap.starter.demo.book import MILLION, Position


def _issuer(name: str, kind: str, rating: str, country: str, spread: str, sector: str | None = None) -> Position:
    terms = {"issuer": f"Made-up {name}", "issuer_type": kind, "rating": rating, "issuer_country": country}
    return {**terms, "spread": f"SPREAD_{spread}", "frtb_sector": sector}


def _position(id: str, type: str, quantity: float, **terms: object) -> Position:
    return {"id": id, "type": type, "quantity": quantity, **terms}


def _bond(id: str, millions: float, maturity: str, coupon: float, issuer: Position) -> Position:
    terms = {"currency": "EUR", "maturity": maturity, "coupon": coupon, "frequency": 1}
    return _position(id, "bond", millions * MILLION, **terms, **issuer)


def _share(name: str, count: int) -> Position:
    return _position(name, "equity", count, underlying=f"MADEUP_{name}")


def _option(id: str, count: int, right: str, strike: float, maturity: str) -> Position:
    terms = {"underlying": "MADEUP_MOTORS", "volatility": "MADEUP_MOTORS_VOL", "maturity": maturity}
    return _position(id, "option", count, right=right, strike=strike, **terms)


STATE = _issuer("Member State", "government", "A", "ES", "SOVEREIGN")
MORTGAGES = _issuer("Mortgage Bank", "covered", "AAA", "DE", "COVERED")
BANK = _issuer("Bank", "bank", "A", "FR", "FINANCIAL")
POWER = _issuer("Power", "qualifying", "BBB+", "ES", "CORPORATE", "utilities")
TELECOM = _issuer("Telecom", "qualifying", "BBB", "IT", "CORPORATE", "telecoms")
STEEL = _issuer("Steel", "corporate", "BB", "DE", "HIGH_YIELD", "materials")
_EURUSD = {"currency": "EUR", "counter_currency": "USD"}

BOOKS: dict[str, list[Position]] = {
    "Rates/Government": [
        _bond("STATE-2029", -70, "2029-04-30", 2.4, STATE),
        _bond("STATE-2036", 90, "2036-10-31", 3.4, STATE),
        _bond("STATE-2051", -14, "2051-10-31", 3.9, STATE),
    ],
    "Rates/Covered bonds": [_bond("COVERED-2031", 70, "2031-06-16", 2.75, MORTGAGES)],
    "Credit/Investment grade": [
        _bond("BANK-2031", 60, "2031-03-12", 3.5, BANK),
        _bond("POWER-2033", 9, "2033-09-20", 3.75, POWER),
        _bond("TELECOM-2030", -12, "2030-05-22", 3.25, TELECOM),
    ],
    "Credit/High yield": [_bond("STEEL-2030", 5, "2030-07-15", 6.0, STEEL)],
    "Equities/Cash": [
        _share("MOTORS", 110_000),
        _share("BANK", 420_000),
        _share("POWER", -140_000),
        _share("TELECOM", 420_000),
        _share("SOFTWARE", 35_000),
    ],
    "Equities/Options": [
        _option("MOTORS-C70", -160_000, "call", 70, "2027-09-17"),
        _option("MOTORS-P58", -60_000, "put", 58, "2027-06-18"),
    ],
    "FX/Spot and forwards": [
        _position("CASH-GBP", "cash", 11 * MILLION, currency="GBP"),
        _position("CASH-PLN", "cash", 38 * MILLION, currency="PLN"),
        _position("FWD-EURUSD", "fx_forward", -24 * MILLION, **_EURUSD, strike=1.16, maturity="2027-06-16"),
    ],
    "FX/Options": [
        _position("EURUSD-C118", "fx_option", 30 * MILLION, **_EURUSD, right="call", strike=1.18)
        | {"maturity": "2027-09-15", "volatility": "EURUSD_VOL"},
    ],
    "Commodities": [
        _position("GAS-STOCK", "commodity", 70_000, underlying="GAS"),
        _position("ALLOWANCES", "commodity", 45_000, underlying="CARBON"),
    ],
}
