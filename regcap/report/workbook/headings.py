"""Readable headings for the columns that programs know by their plain names."""

_AMOUNTS = {
    "market_value": "Market value",
    "var_contribution": "VaR contribution, one-day",
    "stressed_var_contribution": "Stressed VaR contribution, one-day",
    "pnl": "P&L",
    "filtered_pnl": "P&L as rescaled",
    "net_amount": "Net amount",
    "charge": "Charge",
}
_OTHERS = {
    "id": "Position",
    "isin": "ISIN",
    "set": "Window",
    "days": "Horizon (days)",
    "date": "Scenario",
    "rate": "Rate (%)",
}


def readable(column: str, currency: str) -> str:
    """Return the heading of a column such as `var_contribution`, with its unit."""
    if column in _AMOUNTS:
        return f"{_AMOUNTS[column]} ({currency})"
    return _OTHERS.get(column) or column.replace("_", " ").capitalize()
