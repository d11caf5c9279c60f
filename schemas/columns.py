"""The columns of each input table, and the kind of value in each."""

from typing import Literal

ColumnKind = Literal["text", "choice", "date", "number", "percent", "percent_or_text"]
Columns = dict[str, ColumnKind]

BOOTSTRAPPED_KINDS = ("deposit_rate", "swap_rate")
CURVE_KINDS = ("zero_rate", "par_yield", *BOOTSTRAPPED_KINDS)
KINDS_WITH_UNIT = (*CURVE_KINDS, "spread", "volatility", "fixing", "inflation_rate", "upfront")
FACTOR_KINDS = ("equity", "commodity", "fx", *KINDS_WITH_UNIT, "price_index", "correlation")
INFLATION_KINDS = ("inflation_rate", "price_index")
UNSHOCKED_KINDS = ("fixing", "price_index")
"""Facts of their own day, which no scenario moves."""
INDEX_LAGS = tuple(range(2, 13))
LIQUIDITY_HORIZONS = (10, 20, 40, 60, 120)
SHORTFALL_SETS = ("full_current", "reduced_current", "reduced_stressed")
"""The sets of vectors from which the FRTB's expected shortfall is taken."""
FREQUENCIES = (1, 2, 3, 4, 6, 12)
RISK_CLASSES = ("interest_rate", "credit_spread", "equity", "fx", "commodity", "volatility", "other")
AMOUNTS = frozenset(
    {
        *("quantity", "front_office_value", "delta", "gamma", "vega", "market_value", "amount"),
        *("actual", "hypothetical", "pnl", "var_one_day", "var_ten_day", "stressed_var_ten_day", "loss"),
        *("risk_model", "var_99", "var_97_5", "imcc", "ses", "drc"),
        *("ead", "notional", "expected_exposure", "stressed_expected_exposure", "expected_negative_exposure"),
    }
)
"""The columns to which a file's scale, such as thousands, applies."""

FILE = "_file"
ROW = "_row"
"""The column that says which row a value came from. Like `FILE`, it serves messages only and is not sealed."""


def dtype_of(kind: str) -> str:
    """Return the pandas dtype for a kind of column."""
    return {"date": "datetime64[s]", "number": "float64", "percent": "float64"}.get(kind, "str")


FRTB_FACTOR_COLUMNS: Columns = {
    "frtb_bucket": "text",
    "frtb_name": "text",
    "frtb_sector": "text",
    "frtb_rating": "text",
    "frtb_size": "text",
    "frtb_country": "text",
}
FRTB_POSITION_COLUMNS: Columns = {
    "frtb_bucket": "text",
    "frtb_sector": "text",
    "frtb_seniority": "choice",
    "frtb_residual": "choice",
}
MODEL_FACTOR_COLUMNS: Columns = {"liquidity_horizon": "number", "reduced_set": "choice"}
INDEX_FACTOR_COLUMNS: Columns = {"index_lag": "number", "index_interpolation": "choice"}
FACTOR_COLUMNS: Columns = {
    "factor": "text",
    "kind": "choice",
    "currency": "text",
    "base": "text",
    "curve": "text",
    "tenor": "text",
    "unit": "choice",
    "shock": "choice",
    "source": "text",
    "proxy": "text",
    "proxy_scale": "number",
    "strike": "percent",
    "delta": "percent",
    "swap_tenor": "text",
    "model": "choice",
    "shift": "percent",
    "frequency": "number",
    "day_count": "text",
    "discount_curve": "text",
    "float_frequency": "number",
    "calendar": "text",
    "spot_days": "number",
    "bid_ask": "number",
    "bid_ask_deviation": "number",
    **FRTB_FACTOR_COLUMNS,
    **INDEX_FACTOR_COLUMNS,
    **MODEL_FACTOR_COLUMNS,
}
POSITION_COLUMNS: Columns = {
    "date": "date",
    "id": "text",
    "book": "text",
    "type": "choice",
    "quantity": "number",
    "currency": "text",
    "underlying": "text",
    "maturity": "date",
    "coupon": "percent",
    "frequency": "number",
    "curve": "text",
    "spread": "text",
    "counter_currency": "text",
    "strike": "percent",
    "right": "choice",
    "volatility": "percent_or_text",
    "dividend_yield": "percent",
    "delta": "number",
    "gamma": "number",
    "vega": "number",
    "front_office_value": "number",
    "start": "date",
    "expiry": "date",
    "price": "number",
    "day_count": "text",
    "issuer": "text",
    "issuer_type": "choice",
    "rating": "text",
    "issue": "text",
    "market": "text",
    "description": "text",
    "isin": "text",
    "issuer_country": "text",
    "risk_weight": "percent",
    "clean_price": "percent",
    "dirty_price": "percent",
    **FRTB_POSITION_COLUMNS,
}
PNL_COLUMNS: Columns = {"date": "date", "book": "text", "actual": "number", "hypothetical": "number"}
DESK_PNL_COLUMNS: Columns = {**PNL_COLUMNS, "risk_model": "number"}
VECTOR_COLUMNS: Columns = {
    "date": "date",
    "book": "text",
    "set": "choice",
    "days": "number",
    "risk_class": "choice",
    "liquidity_horizon": "number",
    "scenario": "date",
    "pnl": "number",
}
BOOK_VECTOR_COLUMNS: Columns = {"set": "choice", "days": "number", "book": "text", "scenario": "date", "pnl": "number"}
"""The columns of the P&L vectors that a run keeps."""
HISTORY_COLUMNS: Columns = {
    "date": "date",
    "var_one_day": "number",
    "var_ten_day": "number",
    "stressed_var_ten_day": "number",
    "actual": "number",
    "hypothetical": "number",
}
EVENT_COLUMNS: Columns = {"date": "date", "factor": "text", "kind": "choice", "ratio": "number", "gap": "number"}
CONTROL_COLUMNS: Columns = {
    "date": "date",
    "book": "text",
    "rows": "number",
    "quantity": "number",
    "market_value": "number",
}
COVARIANCE_COLUMNS: Columns = {
    "date": "date",
    "set": "choice",
    "factor": "text",
    "other": "text",
    "covariance": "number",
}
CHARGE_COLUMNS: Columns = {"date": "date", "kind": "choice", "name": "text", "amount": "number", "book": "text"}
