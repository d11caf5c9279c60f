"""What differs between the rule books, with the provision that says so."""

from dataclasses import dataclass, field
from typing import Literal

from schemas.results import Series

ByMaturity = tuple[float, float, float]
"""Debt specific risk in percent: up to 6 months, up to 24 months, and longer."""
DebtRates = dict[str, tuple[ByMaturity, ...]]
_NIL, _QUALIFYING, _EIGHT, _TWELVE = (0.0, 0.0, 0.0), (0.25, 1.0, 1.6), (8.0, 8.0, 8.0), (12.0, 12.0, 12.0)
_US_INVESTMENT_GRADE = (0.5, 2.0, 4.0)
GRADES = ("AAA to AA-", "A+ to BBB-", "BB+ to BB-", "B+ to B-", "below B-", "unrated")
_BY_RATING = (_QUALIFYING, _QUALIFYING, _EIGHT, _TWELVE, _TWELVE, _EIGHT)
_DEBT: DebtRates = {
    "government": (_NIL, _QUALIFYING, _EIGHT, _EIGHT, _TWELVE, _EIGHT),
    "qualifying": (_QUALIFYING,) * 6,
    "other": (_EIGHT, _EIGHT, _EIGHT, _TWELVE, _TWELVE, _EIGHT),
    "corporate": _BY_RATING,
    "bank": _BY_RATING,
    "agency": _BY_RATING,
}
DEBT_RATES_BY_WEIGHT = {0: _NIL, 10: (0.125, 0.5, 0.8), 20: _QUALIFYING, 50: _QUALIFYING, 100: _EIGHT, 150: _TWELVE}
"""By credit risk weight in percent (CRR Article 336(1)). The 10% is a covered bond's (Article 336(3))."""
_US_BY_RATING = (_US_INVESTMENT_GRADE,) * 2 + (_TWELVE,) * 4
_US_DEBT: DebtRates = {
    "government": _DEBT["government"],
    "qualifying": (_US_INVESTMENT_GRADE,) * 6,
    "other": (_TWELVE,) * 6,
    "corporate": _US_BY_RATING,
    "bank": _US_BY_RATING,
    "agency": ((1.6, 1.6, 1.6),) * 6,
}
_US_DEBT_BY_COUNTRY: DebtRates = {
    "government": (_NIL,) * 2 + (_QUALIFYING,) * 2 + (_EIGHT,) * 3 + (_TWELVE,),
    "bank": (_QUALIFYING,) * 3 + (_EIGHT,) + (_TWELVE,) * 4,
}


@dataclass(frozen=True)
class Regime:
    """The rules of one jurisdiction, where they differ from the others'."""

    articles: dict[str, str] = field(repr=False)
    """The provision behind each kind of line in the charge."""
    deciding: tuple[Series, ...] = ("hypothetical", "actual")
    """The P&L series whose higher count sets the plus factor."""
    counted: Literal["daily", "quarterly"] = "daily"
    stressed_average: Literal["60 days", "12 weeks"] = "60 days"
    stressed_at_least_var: bool = False
    one_multiplier: bool = False
    zones_one_and_three: float = 1.0
    """The charge on what is matched between those zones of the maturity ladder."""
    diversified_index: float = 0.02
    """The specific risk charge on a diversified equity index."""
    fund: float | None = None
    """The whole charge on a fund that is not looked through (CRR Article 348(1)). With none, it is a share."""
    fx_threshold: float | None = None
    """The share of own funds up to which the position in currencies and gold is not charged."""
    debt_rates: DebtRates = field(default_factory=_DEBT.copy, repr=False)
    """The specific risk rates of debt by issuer type, for each of `GRADES`."""
    debt_rates_by_country: DebtRates = field(default_factory=dict, repr=False)
    """The specific risk rates of debt by issuer type, for the OECD's country risk classifications 0 to 7."""
    debt_by_risk_weight: bool = False
    """Whether debt's specific risk goes by its credit risk weight, and not by `debt_rates` alone."""
    crm_surcharge: bool = False
    """Whether the comprehensive risk measure may bear a surcharge in place of a floor."""


_BASEL_MODEL, _CRR_MODEL = "Basel 2.5, para. 718(Lxxvi)(k)", "CRR Article 364(1)"
REGIMES = {
    "basel": Regime(
        {
            "var": _BASEL_MODEL,
            "stressed_var": _BASEL_MODEL,
            "multiplier": "Basel 2.5, para. 718(Lxxvi)(l)",
            "rwa": "Basel II, para. 44",
            "irc": "Basel 2.5, para. 718(xcii)",
            "crm": "Basel 2.5, para. 718(xcv)",
            "rniv": "As agreed with the supervisor",
            "add_on": "The supervisor's decision",
            "interest_rate": "Basel II, paras. 709-718(xviii)",
            "equity": "Basel II, paras. 718(xix)-(xxix)",
            "fx": "Basel II, paras. 718(xxx)-(xLii)",
            "commodity": "Basel II, paras. 718(xLiii)-(Lv)",
            "options": "Basel II, paras. 718(Lix)-(Lxii)",
        }
    ),
    "crr": Regime(
        {
            "var": f"{_CRR_MODEL}(a)",
            "stressed_var": f"{_CRR_MODEL}(b)",
            "multiplier": "CRR Article 366",
            "rwa": "CRR Article 92(4)",
            "irc": "CRR Article 364(2)(b)",
            "crm": "CRR Article 364(3)",
            "rniv": "As agreed with the supervisor; in the UK, PRA SS13/13",
            "add_on": "The supervisor's decision",
            "interest_rate": "CRR Articles 334-339",
            "equity": "CRR Articles 341-344",
            "fx": "CRR Articles 351-352",
            "commodity": "CRR Articles 355-360",
            "options": "CRR Articles 329(2), 352(5) and 358(4)",
        },
        zones_one_and_three=1.5,
        diversified_index=0.0,
        fund=0.32,
        fx_threshold=0.02,
        debt_by_risk_weight=True,
    ),
    "us": Regime(
        {
            "var": "12 CFR 217.204(a)(2)(i)",
            "stressed_var": "12 CFR 217.204(a)(2)(ii) and 217.206",
            "multiplier": "12 CFR 217.204(b)",
            "rwa": "12 CFR 217.2, market risk-weighted assets",
            "irc": "12 CFR 217.204(a)(2)(iv) and 217.208",
            "crm": "12 CFR 217.204(a)(2)(v) and 217.209",
            "rniv": "12 CFR 217.201(c)",
            "add_on": "12 CFR 217.201(c)",
            "interest_rate": "12 CFR 217.210; general risk as de minimis, 217.204(a)(2)(vi)",
            "equity": "12 CFR 217.210(e); general risk as de minimis, 217.204(a)(2)(vi)",
            "fx": "De minimis, 12 CFR 217.204(a)(2)(vi)",
            "commodity": "De minimis, 12 CFR 217.204(a)(2)(vi)",
            "options": "De minimis, 12 CFR 217.204(a)(2)(vi)",
        },
        deciding=("hypothetical",),
        counted="quarterly",
        stressed_average="12 weeks",
        stressed_at_least_var=True,
        one_multiplier=True,
        debt_rates=_US_DEBT,
        debt_rates_by_country=_US_DEBT_BY_COUNTRY,
        crm_surcharge=True,
    ),
}
