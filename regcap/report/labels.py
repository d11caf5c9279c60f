"""What the codes in the results are called in print."""

from regcap.rules.frtb.names import FRTB
from regcap.rules.zones import BACKTEST_DAYS, traffic_light
from schemas.frameworks import DEFAULT_FRAMEWORK
from schemas.frtb import Frtb

REGIMES = {
    "basel": "Basel 2.5, internal models approach",
    "crr": "Capital Requirements Regulation, internal models approach",
    "us": "US market risk rule",
}
FRAMEWORKS = {DEFAULT_FRAMEWORK: "Basel 2.5", FRTB: "FRTB"}
FRTB_RULES = {"basel": "Basel’s rules", "eu": "the EU’s rules", "uk": "the UK’s rules"}
TERMS = {"var": "VaR term", "stressed_var": "Stressed VaR term"}
SOURCES = {
    "run": "Its own daily run",
    "history": "history.csv, as reported before",
    "computed": "Computed later, from each day’s own positions",
    "skipped": "Recorded as never delivered",
    "absent": "No data",
}
ADJUSTMENT_KINDS = {
    "add": "Position added",
    "amend": "Position amended",
    "cancel": "Position cancelled",
    "quote": "Quote overridden",
    "pnl": "P&L overridden",
    "add-on": "Add-on in place of",
}
QUANTILE_RANKS = {
    "interpolated": "(n + 1) × p",
    "linear": "(n − 1) × p + 1",
    "ceil": "n × p rounded up",
    "floor": "n × p rounded down",
}
METHODS = {
    "historical": "Historical simulation",
    "filtered": "Filtered historical simulation",
    "age-weighted": "Age-weighted historical simulation",
    "parametric": "Delta-normal",
    "delta-gamma": "Delta-gamma",
    "monte-carlo": "Monte Carlo simulation",
}
HYPOTHETICAL_SOURCES = {
    "model": "Hypothetical P&L is model-derived: the previous day’s positions revalued by the VaR model’s own pricing, "
    "so it does not test that pricing.",
    "supplied": "Hypothetical P&L is supplied from outside the model.",
    "mixed": "Hypothetical P&L is supplied for some books or days, and model-derived for the rest.",
}
_ABBREVIATIONS = {"var": "VaR", "pnl": "P&L", "irc": "IRC", "cva": "CVA", "psd": "PSD", "garch": "GARCH", "ead": "EAD"}
_ABBREVIATIONS |= {"frtb": "FRTB", "crif": "CRIF", "drc": "DRC"}
# The lowest count of each step of the back-testing table, its zone and its plus factor.
TRAFFIC_LIGHTS = tuple(
    (count, *traffic_light(count))
    for count in range(BACKTEST_DAYS)
    if count == 0 or traffic_light(count) != traffic_light(count - 1)
)


def rules_title(regime: str, framework: str | None, frtb: Frtb | None = None, models: bool = False) -> str:
    """Return the name of the rules that a report follows."""
    if framework == FRTB and frtb:
        approach = "internal models" if models else "simplified" if frtb.simplified else "standardised"
        return f"FRTB, {approach} approach, {FRTB_RULES[frtb.rules]}"
    title = REGIMES.get(regime, regime)
    return title if framework in (None, DEFAULT_FRAMEWORK) else f"Framework {framework}, regime {regime}"


def method_title(method: str) -> str:
    """Return a VaR method's short name, for tables that set the methods side by side."""
    return "Monte Carlo" if method == "monte-carlo" else method.capitalize()


def finding_title(code: str) -> str:
    """Return a finding's code as a heading."""
    words = " ".join(_ABBREVIATIONS.get(word, word) for word in code.split("_"))
    return words[:1].upper() + words[1:]
