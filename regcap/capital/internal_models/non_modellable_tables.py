"""The input tables of the eligibility test and the stress charge."""

from regcap.inputs.table import InputTable
from regcap.rules.frtb.internal_models import CLASSES
from schemas.columns import Columns
from schemas.tables import one_of, rule, table_schema

COUNTED_KINDS, OTHER_KINDS = ("trade", "committed_quote"), ("collateral", "indicative")
_PRICES: Columns = {"date": "date", "factor": "text", "kind": "choice"}
REAL_PRICES = InputTable(
    "real_prices",
    _PRICES,
    list(_PRICES),
    table_schema(_PRICES, ("date", "factor"), [one_of("kind", (*COUNTED_KINDS, *OTHER_KINDS))]),
    path="internal_models/real_prices",
    example="date,factor,kind\n2024-06-10,EXAMPLE_SHARE,trade\n2024-06-11,EXAMPLE_OIL,committed_quote\n",
    reach=500,  # 12 months, that end a month before a test, that is a quarter old.
)

_LOSSES: Columns = {"date": "date", "book": "text", "factor": "text", "risk_class": "choice", "loss": "number"}
_LOSS_CHECKS = [
    one_of("risk_class", CLASSES),
    rule("loss", "bad_loss", "The loss is {loss}. Give a loss as zero or more.", lambda t: ~(t["loss"] < 0)),
    *(
        rule(
            column,
            "blank",
            f"A loss above zero needs its {column}. Fill it in.",
            lambda t, column=column: t[column].notna() | ~(t["loss"] > 0),  # type: ignore[misc]
        )
        for column in ("factor", "risk_class")
    ),
]
STRESS_LOSSES = InputTable(
    "stress_losses",
    _LOSSES,
    ["date", "book", "factor"],
    table_schema(_LOSSES, ("date", "book", "loss"), _LOSS_CHECKS),
    path="internal_models/stress_losses",
    example="date,book,factor,risk_class,loss\n2024-06-28,Exotics,EXAMPLE_SKEW,equity,125000\n2024-06-28,Repo,,,0\n",
    reach=0,
)
