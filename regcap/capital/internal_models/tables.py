"""The input tables of the internal models."""

from regcap.capital.internal_models.desk_tables import DESK_PNL, MODEL_HISTORY
from regcap.capital.internal_models.non_modellable_tables import REAL_PRICES, STRESS_LOSSES
from regcap.inputs.table import InputTable

FOLDER = "internal_models"
TABLES: tuple[InputTable, ...] = (
    REAL_PRICES,
    STRESS_LOSSES,
    MODEL_HISTORY,
    DESK_PNL,
)
