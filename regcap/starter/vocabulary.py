"""What banks and publishers usually call things. A name with two usual meanings is left out."""

import re


def letters(name: str) -> str:
    """Return a name's letters and digits alone, in lower case."""
    return re.sub(r"[\W_]", "", name.casefold())


def _by_name(usual: dict[str, str]) -> dict[str, str]:
    return {letters(name): ours for ours, names in usual.items() for name in [ours, *names.split(",")] if name}


_SHARED = {
    "date": "as of, as of date, business date, cob, cob date, position date, report date, reporting date, "
    "valuation date, pnl date, p&l date, stichtag, datum",
    "book": "portfolio, portfolio name, desk, trading desk, trading book, book name, book id, folder, buch",
}
POSITION_NAMES = _by_name(
    _SHARED
    | {
        "id": "trade id, trade no, trade number, trade ref, deal id, deal no, deal number, position id, ticket",
        "type": "product, product type, instrument type, trade type, deal type, security type, asset type, produkt",
        "quantity": "qty, notional, nominal, face, face value, face amount, par amount, units, shares, position, menge",
        "currency": "ccy, cur, curr, ccy1, trade currency, trade ccy, notional ccy, währung",
        "counter_currency": "ccy2, counter ccy, contra ccy, against ccy, quote ccy",
        "underlying": "ticker, symbol, underlier, underlying id, basiswert",
        "maturity": "maturity date, mat date, expiry, expiry date, expiration, expiration date, fälligkeit",
        "coupon": "cpn, coupon rate, cpn rate, kupon",
        "frequency": "freq, cpn freq, coupon freq, coupon frequency",
        "strike": "strike price, exercise price, contract rate",
        "right": "put/call, call/put, option type, c/p, p/c",
        "volatility": "vol, implied vol, implied volatility",
        "dividend_yield": "div yield",
        "curve": "discount curve",
        "description": "desc, security description, security des, instrument description, bezeichnung",
        "isin": "isin code, id isin",
    }
)
PNL_NAMES = _by_name(
    _SHARED
    | {
        "actual": "actual p&l, actual pnl, apl",
        "hypothetical": "hypo, hypo p&l, hypo pnl, hypothetical p&l, hypothetical pnl, hpl",
    }
)
VECTOR_NAMES = _by_name(_SHARED | {"scenario": "scenario date", "pnl": "p&l, scenario pnl, scenario p&l", "set": ""})
SOME_PNL = re.compile(r"(daily|total|net|clean|dirty)?(pnl|pl|profit(and)?loss)([a-z]{3})?")
MONEY_AMOUNTS = {letters(name) for name in ("notional", "nominal", "face", "face value", "face amount", "par amount")}
TYPES = _by_name(
    {
        "cash": "cash balance, nostro, current account",
        "equity": "stock, share, shares, equities, common stock, cash equity, equity index, etf, aktie",
        "commodity": "commodities, physical commodity",
        "bond": "govt bond, gov bond, government bond, corp bond, corporate bond, fixed bond, fixed rate bond, "
        "treasury bond, treasury note, anleihe",
        "fx_forward": "fx fwd, fx outright, currency forward, outright forward",
        "option": "equity option, eq option, index option, european option",
    }
)

CLOSES = ("close", "price", "last", "pxlast", "closelast", "lastprice", "settle", "schlusskurs", "adjclose", "value")
"""The column to take from a file about one instrument, best first."""
BESIDE_CLOSE = {"open", "high", "low", "volume", "vol", "change", "bid", "ask", "dividends", "stocksplits"}

CURRENCIES = re.findall(
    r"\w+",
    "AED ARS AUD BGN BRL CAD CHF CLP CNH CNY COP CYP CZK DKK EEK EGP EUR GBP HKD HRK HUF IDR ILS INR ISK JPY KRW KWD "
    "LTL LVL MTL MXN MYR NGN NOK NZD PEN PHP PLN QAR ROL RON RUB SAR SEK SGD SIT SKK THB TRL TRY TWD UAH USD VND ZAR",
)
FRED_CURRENCIES = {"US": "USD", "EU": "EUR", "UK": "GBP", "JP": "JPY", "SZ": "CHF", "CA": "CAD", "AL": "AUD"}
TICKERS = {
    ticker: meaning
    for meaning, tickers in {
        ("equity", "USD"): "spx gspc sp500 ndx nasdaq nasdaq100 nasdaqcom ixic dji djia rut",
        ("equity", "EUR"): "gdaxi dax stoxx50e sx5e fchi cac40",
        ("equity", "GBP"): "ftse ftse100 ukx",
        ("equity", "JPY"): "n225 nikkei225 nky",
        ("equity", "CHF"): "ssmi smi",
        ("commodity", "USD"): "wti brent dcoilwtico dcoilbrenteu",
        ("volatility", "USD"): "vix vixcls vxn",
        ("spread", "USD"): "baa10y aaa10y",
    }.items()
    for ticker in tickers.split()
}
