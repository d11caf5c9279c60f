"""The risk types, tenors and labels of the standardised approach, as a table of sensitivities spells them."""

from schemas.frtb import RuleSet as RuleSet

FRTB = "frtb"
"""The framework's name in the settings."""
MODELS_EXCESS = "ima_excess"
"""The key of the line for the internal models' excess over the standardised charge."""
RISK_CLASSES = {
    "GIRR": "General interest rate",
    "CSR_NS": "Credit spread, non-securitisations",
    "CSR_SNC": "Credit spread, securitisations",
    "CSR_SC": "Credit spread, correlation trading",
    "EQ": "Equity",
    "COMM": "Commodity",
    "FX": "Foreign exchange",
}
MEASURES = {"DELTA": "delta", "VEGA": "vega", "CURV": "curvature"}
SBM_TYPES = {f"{name}_{suffix}": (name, measure) for name in RISK_CLASSES for suffix, measure in MEASURES.items()}
DEFAULT_TYPES = {
    "DRC_NS": "Default, non-securitisations",
    "DRC_SNC": "Default, securitisations",
    "DRC_SC": "Default, correlation trading",
}
RESIDUAL_TYPES = {"RRAO_1_PERCENT": "Residual, exotic underlyings", "RRAO_01_PERCENT": "Residual, other risks"}
RISK_TYPES = (*SBM_TYPES, *DEFAULT_TYPES, *RESIDUAL_TYPES)
TITLES = RISK_CLASSES | DEFAULT_TYPES | RESIDUAL_TYPES
"""The name of each part of the charge: a risk class, or a type of default or residual risk."""
SCENARIOS = ("low", "medium", "high")

RATE_TENORS = ("0.25", "0.5", "1", "2", "3", "5", "10", "15", "20", "30")
SPREAD_TENORS = EXPIRIES = ("0.5", "1", "3", "5", "10")
COMMODITY_TENORS = ("0", *RATE_TENORS)
INFLATION, BASIS = "INFL", "XCCY"
SPREAD_CURVES = ("BOND", "CDS")
SPOT, REPO = "SPOT", "REPO"
RANKS = ("COVERED", "SENIOR", "NON-SENIOR", "EQUITY")
"""From the highest down."""
DEFAULT_BUCKETS = ("Corporate", "Sovereign", "Municipal")
