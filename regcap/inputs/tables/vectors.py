"""Each day's scenario P&L from other systems."""

from regcap.inputs.table import InputTable
from schemas.columns import VECTOR_COLUMNS

_KEYS = ["book", "set", "days", "risk_class", "liquidity_horizon", "scenario"]
TABLE = InputTable("vectors", VECTOR_COLUMNS, _KEYS, cut="daily")
