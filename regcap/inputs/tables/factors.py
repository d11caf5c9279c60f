"""What each market series is."""

from regcap.inputs.table import InputTable
from schemas.columns import FACTOR_COLUMNS, FRTB_FACTOR_COLUMNS, INDEX_FACTOR_COLUMNS, MODEL_FACTOR_COLUMNS

_SEALED = {name: kind for name, kind in FACTOR_COLUMNS.items() if name != "source"}
_LATER = [*FRTB_FACTOR_COLUMNS, *INDEX_FACTOR_COLUMNS, *MODEL_FACTOR_COLUMNS]
TABLE = InputTable("factors", _SEALED, ["factor"], sealed_if_filled=_LATER)
