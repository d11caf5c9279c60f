"""The liquidity horizon that the rule's table gives each factor, from what the inputs say of it."""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from regcap.capital.frtb.from_positions.described import UNRATED, Described, Description, read_country, read_grade
from regcap.inputs.tables.fund_holdings import TABLE as HOLDINGS
from regcap.market.factors import RISK_CLASSES, Factor, Unresolved
from regcap.rules.frtb import liquidity_horizons as table
from regcap.rules.frtb import sectors
from regcap.rules.frtb.buckets import INDEX, OTHER
from regcap.rules.frtb.in_force import rulebook_of
from regcap.rules.frtb.rulebook import Rulebook
from regcap.rules.risk_weights import domestic_currencies, member_state_named
from regcap.trading_book.day import TradingDay
from schemas.findings import InputError
from schemas.frtb import FrtbSettings
from schemas.standardised import StandardisedSettings

_OF_DEBT = ("issuer", "issuer_type", "rating", "issuer_country", "frtb_sector", "frtb_seniority")
_LARGE_BUCKETS, _SMALL_BUCKETS = ("1", "2", "3", "4", "5", "6", "7", "8", "12"), ("9", "10")


class Horizon(NamedTuple):
    """A horizon in days, and why."""

    days: int
    reason: str


class RuleHorizons:
    """The rule's horizon of any factor. Where a fact is missing, it is the longer one."""

    def __init__(self, day: TradingDay) -> None:
        self._day, own = day, day.settings.section(FrtbSettings)
        try:
            self._rules = rulebook_of(day.settings, day.date)
        except InputError:  # No rulebook is chosen yet. Basel's table is the UK's, and never shorter than the EU's.
            self._rules = Rulebook(own.rules or "basel", day.currency, own)
        self._described, self._states = Described(day, self._rules), domestic_currencies(day.date)
        self._named: dict[str, dict[str, list[dict[str, str]]]] = {}
        gold = day.settings.section(StandardisedSettings).gold
        self._metals = {name.casefold() for name in (*gold, *sectors.METALS)}

    def of(self, number: int) -> Horizon:
        """Return a factor's horizon."""
        factor = self._day.factors[number]
        if factor.kind in ("volatility", "correlation"):
            return self._volatility(factor, self._classes.get(number, ""))
        return self._index(factor) or self._level(factor)

    def _level(self, factor: Factor) -> Horizon:
        risk_class, currency = RISK_CLASSES[factor.kind], str(factor.currency)
        if risk_class == "interest_rate":
            days = table.rate_horizon(currency, self._day.currency)
            return Horizon(days, f"interest rate, {'liquid or home' if days == 10 else 'other'} currency")
        if risk_class == "credit_spread":
            return max(self._spread(factor, row) for row in self._naming("spread", _OF_DEBT, factor) or [{}])
        if risk_class == "equity":
            return self._equity(factor)
        if risk_class == "commodity":
            return self._commodity(factor)
        if {factor.base, currency} & set(sectors.METALS):
            return Horizon(20, "precious metal")
        days = table.fx_horizon(self._rules.name, str(factor.base), currency)
        return Horizon(days, f"exchange rate, {'liquid' if days == 10 else 'other'} pair")

    def _said(self, factor: Factor) -> Description:
        return self._described.factor(factor.kind, factor.curve or factor.name)

    def _equity(self, factor: Factor) -> Horizon:
        said = self._said(factor)
        size = "large" if said.bucket in _LARGE_BUCKETS else "small" if said.bucket in _SMALL_BUCKETS else said.size
        if not size:
            return Horizon(20, "equity with no frtb_size, so taken as small")
        return Horizon(10 if size == "large" else 20, f"equity, {size} capitalisation")

    def _commodity(self, factor: Factor) -> Horizon:
        said = self._said(factor)
        is_metal = {(factor.curve or factor.name).casefold(), said.name.casefold()} & self._metals
        bucket = said.bucket or sectors.COMMODITY_SECTORS.get(said.sector or "precious_metal" * bool(is_metal))
        if bucket in table.LIQUID_COMMODITY_BUCKETS:
            return Horizon(20, "energy, carbon, or a precious or non-ferrous metal")
        return Horizon(60, "other commodity" if bucket else "commodity with no frtb_sector, so taken as other")

    def _spread(self, factor: Factor, row: dict[str, str]) -> Horizon:
        """Return the horizon of a spread as one position has it. Its own cells come first, as in the other approach."""
        said, grade, country = self._said(factor), "", ""
        issuer, kind = row.get("issuer") or said.name, row.get("issuer_type", "")
        with suppress(Unresolved):  # The standardised charge refuses such a cell. Here it is a fact that is missing.
            grade, country = read_grade(row.get("rating")), read_country(row.get("issuer_country"), "issuer_country")
        known, bucket = self._described.issuer(issuer), self._rules.buckets["CSR_NS"].get(said.bucket)
        sector = sectors.sector_named(row.get("frtb_sector", "")) or said.sector
        if row.get("frtb_seniority") == "tranche" or (said.bucket and not bucket):
            return Horizon(table.OTHER["credit_spread"], "credit spread of a securitisation")
        in_eu = (country or said.country or member_state_named(issuer)) in self._states
        covered = "covered" in (kind, row.get("frtb_seniority"))
        if bucket and bucket.sector != OTHER:
            sector = sector or ("sovereign" if bucket.sector == "A" else INDEX)
            if self._rules.name == "eu" and said.bucket in ("1", "9"):
                in_eu, covered = True, said.bucket == "9"
            said = said._replace(grade=said.grade or ("BBB" if bucket.investment_grade else "BB"))
        sector = sector or sectors.OF_ISSUER_TYPE.get(kind, kind) or known.sector
        grade = grade or said.grade or known.grade
        is_sovereign, is_high = sector == "sovereign", grade in sectors.INVESTMENT_GRADES
        days = table.spread_horizon(self._rules.name, is_sovereign, is_high, in_eu, covered)
        if days < table.spread_horizon("basel", is_sovereign, is_high, in_eu, covered):
            return Horizon(days, f"credit spread of {'a member state' if is_sovereign else 'an EU covered bond'}")
        who = "sovereign" if is_sovereign else "corporate" if sector else "no sector, so taken as corporate"
        low = "no rating, so taken as high yield" if grade in ("", UNRATED) else "high yield"
        return Horizon(days, f"credit spread: {who}; {'investment grade' if is_high else low}")

    def _volatility(self, factor: Factor, risk_class: str) -> Horizon:
        factors = self._day.factors
        names = {row["underlying"] for row in self._naming("volatility", ("underlying",), factor)}
        members = [self._members.get(name) for name in sorted(names)]
        if factor.kind == "volatility" and risk_class in ("equity", "commodity") and members and all(members):
            price = max(self.of(number) for own in members for number in own or ())
            if all(RISK_CLASSES[factors[own[0]].kind] == risk_class for own in members if own):
                if risk_class == "equity":
                    return Horizon(20 if price.days == 10 else 60, f"volatility of {price.reason}")
                return Horizon(60 if price.days <= 20 else 120, f"volatility of {price.reason}")
        if risk_class not in table.OTHER:
            risk_class = "fx" if factor.base else "interest_rate" if factor.swap_tenor else ""
        if not risk_class:
            return Horizon(table.LONGEST, f"no position shows the class of this {factor.kind}, so the longest is taken")
        unsure = factor.kind == "volatility" and risk_class in ("equity", "commodity")
        reason = f"{factor.kind}, {risk_class.replace('_', ' ')}{'; no one underlying, so the longer' * unsure}"
        return Horizon(table.OTHER[risk_class], reason)

    def _index(self, factor: Factor) -> Horizon | None:
        """Return the mean horizon of an index or fund whose members fund_holdings.csv lists."""
        if not (held := self._holdings.get(factor.name)):
            return None
        factors, longest = self._day.factors, table.OTHER[RISK_CLASSES[factor.kind]]

        def horizon(name: str) -> int:
            member = factors[factors.numbers[name]] if name in factors.numbers else None
            return self._level(member).days if member and RISK_CLASSES[member.kind] in table.OTHER else longest

        members = [(weight, horizon(name)) for weight, name in held]
        unlisted = max(100 - sum(weight for weight, _ in members), 0.0)
        mean, days = table.index_horizon([*members, (unlisted if unlisted > 0.5 else 0.0, longest)])
        return Horizon(days, f"an index whose members' mean horizon is {mean:.1f} days")

    @cached_property
    def _holdings(self) -> dict[str, list[tuple[float, str]]]:
        rows = self._day.rows(HOLDINGS).reindex(columns=["date", "fund", "weight", "underlying"])
        rows = rows[rows["date"] == rows.groupby("fund")["date"].transform("max")]
        return {str(fund): list(zip(own["weight"], own["underlying"])) for fund, own in rows.groupby("fund")}

    @cached_property
    def _members(self) -> dict[str, list[int]]:
        """The factors behind each name that a position may give as its underlying."""
        factors = self._day.factors
        curves = {name: own for (kind, name), own in factors.families.items() if kind in ("equity", "commodity")}
        prices = {one.name: [n] for n, one in enumerate(factors.all) if one.kind in ("equity", "commodity")}
        return curves | prices

    @cached_property
    def _classes(self) -> dict[int, str]:
        """The class that the positions give each volatility. One node of a surface speaks for the others."""
        if self._day.positions is None:
            return {}
        portfolio = self._day.portfolio
        classes = dict(zip(portfolio.factors.tolist(), portfolio.risk_classes.tolist()))
        for numbers in self._day.factors.families.values():
            if len(found := {classes[number] for number in numbers if number in classes}) == 1:
                classes |= dict.fromkeys(numbers, found.pop())
        return classes

    def _naming(self, column: str, wanted: tuple[str, ...], factor: Factor) -> list[dict[str, str]]:
        """Return the distinct cells of the positions that name a factor, or its curve, in a column."""
        if column not in self._named:
            found = self._named.setdefault(column, {})
            if (positions := self._day.positions) is not None and column in positions:
                rows = positions.reindex(columns=[column, *wanted]).dropna(subset=column).drop_duplicates()
                for name, *texts in rows.astype(object).fillna("").itertuples(index=False):
                    found.setdefault(name, []).append(dict(zip(wanted, texts)))
        return [row for name in (factor.name, factor.curve) for row in self._named[column].get(name or "", ())]
