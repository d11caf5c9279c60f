"""The input tables of the internal models."""

from regcap.inputs.table import InputTable

FOLDER = "internal_models"
TABLES: tuple[InputTable, ...] = ()
