"""The issuer or tranche behind each position with credit risk: its bucket, its rank and its default weight."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from regcap.arrays import Mask, PositionNumbers
from regcap.capital.frtb.from_positions import described as cells
from regcap.capital.frtb.from_positions.described import UNRATED, Described
from regcap.capital.frtb.from_positions.notes import Notes
from regcap.credit.names import name_key
from regcap.market.factors import Unresolved
from regcap.pricing.registry import INSTRUMENTS
from regcap.pricing.rows import Columns, Resolved, Rows
from regcap.rules import risk_weights
from regcap.rules.frtb import sectors
from regcap.rules.frtb.buckets import INDEX
from regcap.rules.frtb.rulebook import Rulebook
from regcap.trading_book.day import TradingDay
from regcap.wording import suggestion
from schemas.findings import raise_errors

_RANKS = {"covered": "COVERED", "senior": "SENIOR", "non_senior": "NON-SENIOR", "subordinated": "NON-SENIOR"}
_RANKS |= {"tranche": ""}
_KINDS = (*risk_weights.WEIGHTED_TYPES, "qualifying", "other")
_POOLS = ("RMBS", "RMBS", "RMBS", "CMBS", "Student loans", "Credit cards", "Auto loans", "CLO")
"""The asset class of default risk for each of the first eight buckets of securitisations, which then repeat."""
_CAPITAL_RATIO, _HIGHEST_WEIGHT = 0.08, 1250
_COLUMNS = ("issuer", "issuer_type", "rating", "issuer_country", "frtb_bucket", "frtb_sector", "frtb_seniority")


class Issuer(NamedTuple):
    """An issuer or a tranche, as one position has it."""

    name: str = ""
    risk_class: str = "CSR_NS"
    bucket: str = ""
    grade: str = ""
    shock: float = 0.0
    """The move from which its curvature is taken."""
    rank: str = "SENIOR"
    """Blank for a tranche."""
    default_bucket: str = ""
    default_quality: str = ""


class _Said(NamedTuple):
    """A row's checked cells."""

    name: str = ""
    kind: str = ""
    grade: str = ""
    country: str = ""
    bucket: str = ""
    sector: str = ""
    rank: str = "SENIOR"
    currency: str = ""
    weight: float | None = None


def _texts(rows: Rows, column: str, marked: Mask) -> Resolved[str]:
    """Return a column of the marked rows, and "" for the others."""
    found, codes = rows.where(marked).resolve(lambda text: text or "", column), np.zeros(len(rows), dtype=np.intp)
    codes[marked] = found.codes + 1
    return Resolved(["", *found.values], codes)


class Issuers:
    """The day's issuers. What a row leaves blank is taken from its issuer's other rows, where these agree."""

    def __init__(
        self, day: TradingDay, rules: Rulebook, described: Described, notes: Notes, columns: Columns, is_debt: Mask
    ) -> None:
        self._day, self._rules, self._described, self._notes, self._columns = day, rules, described, notes, columns
        self._domestic, self._issuer = risk_weights.domestic_currencies(day.date), cache(self._classified)
        self._spellings: dict[str, str] = {}
        self._known: dict[tuple[str, str], set[str]] = defaultdict(set)
        self._buckets: dict[str, set[str]] = defaultdict(set)
        rows = Rows(columns, np.arange(len(is_debt)))
        self._shares = self._read_shares(rows)
        debt = rows.where(is_debt)
        for said, spread in self._said(debt).zip(debt.resolve(self._spread_named, "spread")).values:
            if (said := self._with_factor(said, spread)).name and said.rank not in ("", "COVERED"):
                for field in ("kind", "grade", "country", "bucket", "sector"):
                    self._known[self.spelling(said.name), field].update(filter(None, [getattr(said, field)]))

    def _read_shares(self, rows: Rows) -> dict[str, set[tuple[str, str]]]:
        """Return the issuers and grades in the rows that hold each share itself."""
        outright = rows.resolve(lambda name: "maturity" not in INSTRUMENTS[name].columns, "type").array()
        held, factors = rows.where(outright & rows.filled("underlying")), self._day.factors

        def read(name: str, issuer: str | None, rating: str | None) -> tuple[str, str, str]:
            is_share = name in factors.numbers and factors[factors.numbers[name]].kind == "equity"
            return name, issuer or "", cells.read_grade(rating) if is_share else ""

        shares = defaultdict(set)
        for name, issuer, grade in held.resolve(read, "underlying", "issuer", "rating").values:
            shares[name].add((issuer, grade))
        return shares

    def _spread_named(self, text: str | None) -> str:
        number = self._day.factors.numbers.get(text or "")
        return (number is not None and self._day.factors[number].curve) or text or ""

    def spelling(self, name: str) -> str:
        """Return a name as it was first spelt, whatever its case and spacing."""
        return self._spellings.setdefault(name_key(name), name)

    def _agreed(self, name: str, field: str) -> str:
        found = self._known.get((name, field), ())
        return next(iter(found)) if len(found) == 1 else ""

    def grade(self, name: str) -> str:
        """Return an issuer's grade from its debt, or else from credit/issuers.csv; "" if neither has one."""
        return self._agreed(name, "grade") or self._described.issuer(name).grade

    def of_shares(self, factor: str) -> tuple[str, str]:
        """Return the issuer and the grade on which the holdings of a share agree, each "" if there is none."""
        found = [{row[place] for row in self._shares.get(factor, ())} - {""} for place in (0, 1)]
        issuer, grade = (one.pop() if len(one) == 1 else "" for one in found)
        return issuer, grade

    def _said(self, rows: Rows) -> Resolved[_Said]:
        """Return the rows' cells. Raises `InputError`."""
        said, weights = rows.resolve(self._read, *_COLUMNS), rows.number("risk_weight", -1.0)
        wrong = (weights > _HIGHEST_WEIGHT) | (rows.number("risk_weight") < 0) | ((weights > 0) & (weights <= 1.5))
        message = f"its risk_weight is in percent: 0, or from 10 to {_HIGHEST_WEIGHT}. Correct it."
        rows.refuse(wrong, "risk_weight", message, "bad_risk_weight")
        raise_errors(self._columns.findings)
        # A large book has many issues and currencies to an issuer, so each is read only where it matters.
        tranches = said.map(lambda one: not one.rank).array().astype(bool)
        said = said.zip(_texts(rows, "issue", tranches)).map(lambda of: of[0]._replace(name=of[1] or of[0].name))
        if self._rules.name == "eu":
            states = said.map(lambda one: one.kind not in ("corporate", "bank", "covered")).array().astype(bool)
            said = said.zip(_texts(rows, "currency", states)).map(lambda of: of[0]._replace(currency=of[1]))
        levels, codes = np.unique(weights, return_inverse=True)
        both = said.zip(Resolved(levels.tolist(), codes))
        return both.map(lambda pair: pair[0]._replace(weight=None if pair[1] < 0 else pair[1]))

    def _read(self, *texts: str | None) -> _Said:
        name, kind, rating, country, bucket, sector, seniority = texts
        for column, word, known in (("issuer_type", kind, _KINDS), ("frtb_seniority", seniority, _RANKS)):
            if word and word not in known:
                message = (
                    f"the {column} '{word}' is not known.{suggestion(word, known)} Use one of: {', '.join(known)}."
                )
                raise Unresolved(message, column=column)
        rank = _RANKS[seniority or ("covered" if kind == "covered" else "senior")]
        return _Said(
            name=name if name and rank else "",
            kind=kind or "",
            grade=cells.read_grade(rating),
            country=cells.read_country(country, "issuer_country"),
            bucket=cells.read_bucket(bucket, self._rules, "CSR_NS" if rank else "CSR_SNC"),
            sector=cells.read_sector(sector),
            rank=rank,
        )

    def _with_factor(self, said: _Said, spread: str) -> _Said:
        """Fill a row's blanks from its spread in factors.csv. A sector in the row overrides the factor's bucket."""
        factor = self._described.factor("spread", spread)
        return said._replace(
            name=said.name or factor.name,
            grade=said.grade or factor.grade,
            country=said.country or factor.country,
            bucket=said.bucket or ("" if said.sector else factor.bucket),
            sector=said.sector or factor.sector,
        )

    def of(
        self, positions: PositionNumbers, spreads: Resolved[str], marked: Mask, own: bool = True
    ) -> Resolved[Issuer]:
        """Return the issuer of each marked position, given the spread that it reads. Raises `InputError`.

        Without `own`, a row reads several spreads, so its own cells describe none of them.
        """
        places = np.flatnonzero(marked)
        rows, spreads = Rows(self._columns, positions[places]), spreads.take(places)
        said = self._said(rows) if own else Resolved([_Said()], np.zeros(len(rows), dtype=np.intp))
        terms = said.zip(spreads).map(lambda pair: (self._with_factor(*pair), pair[1]))
        nameless = terms.map(lambda pair: not pair[0].name).array().astype(bool)
        self._notes.warn("issuer_not_named", *rows.where(nameless).table(["id"])["id"].tolist())
        found = Resolved([Issuer()], np.zeros(len(positions), dtype=np.intp))
        apart = nameless & ~np.logical_and(spreads.map(bool).array(), said.map(lambda one: bool(one.rank)).array())
        shared = terms.take(np.flatnonzero(~apart))
        found.values += [self._issuer(one._replace(name=one.name or spread)) for one, spread in shared.values]
        found.codes[places[~apart]] = shared.codes + 1
        names = rows.where(apart).resolve(lambda issue, name: issue or name, "issue", "id")
        alone = terms.take(np.flatnonzero(apart)).zip(names)
        found.codes[places[apart]] = alone.codes + len(found.values)
        found.values += [self._issuer(one._replace(name=name)) for (one, _), name in alone.values]
        self._refuse_buckets(Rows(self._columns, positions), found)
        return found

    def _refuse_buckets(self, rows: Rows, issuers: Resolved[Issuer]) -> None:
        wrong = issuers.map(lambda one: bool(one.name) and not one.shock).array()
        message = (
            f"the frtb_bucket of its spread in factors.csv is no CSR_NS bucket of the {self._rules.name} rules. "
            "Correct it, or for a securitisation give frtb_seniority as tranche."
        )
        rows.refuse(wrong, "spread", message, "bad_classification")
        raise_errors(self._columns.findings)

    def _classified(self, said: _Said) -> Issuer:
        name = self.spelling(said.name)
        if not said.rank:
            return self._tranche(said._replace(name=name))
        buckets, covered = self._rules.buckets["CSR_NS"], said.rank == "COVERED"
        kind, grade = said.kind or self._agreed(name, "kind"), said.grade or self.grade(name)
        country = said.country or self._agreed(name, "country")
        if kind == "government" or said.sector == "sovereign":
            country = country or risk_weights.member_state_named(name) or ""
        sector = said.sector or self._agreed(name, "sector") or sectors.OF_ISSUER_TYPE.get(kind, "")
        sector = "financial" if covered else sector or self._described.issuer(name).sector
        if bucket := said.bucket or ("" if covered or said.sector else self._agreed(name, "bucket")):
            reason = "frtb_bucket"
        elif sector:
            in_eu = country in self._domestic and kind != "development_bank"
            bucket = sectors.credit_bucket(self._rules.name, buckets, sector, grade, in_eu, covered)
            words = "covered bond" if covered else f"sector {sector}", (grade or UNRATED).replace(UNRATED, "unrated")
            reason = ", ".join([*words, *[f"{country} is a member state"] * (in_eu and self._rules.name == "eu")])
        else:
            bucket, reason = sectors.other_bucket(buckets), "no sector is given"
            self._notes.warn("unclassified_issuer", name)
        if bucket not in buckets:
            return Issuer(name)
        self._notes.classify("CSR_NS", name, bucket, reason)
        self._buckets[name].update([bucket] * (not covered))
        for code, applies in (
            ("issuer_in_two_buckets", len(self._buckets[name]) > 1),
            ("obligor_unrated", not grade),
            ("index_not_looked_through", buckets[bucket].sector == INDEX),
        ):
            self._notes.warn(code, *[name] * applies)
        letter = sectors.SECTORS[sector].credit if sector else buckets[bucket].sector
        letter = "" if letter == "B" and kind in ("corporate", "bank") else letter
        said = said._replace(name=name, kind=kind, grade=grade or UNRATED, country=country)
        return Issuer(
            name=name,
            bucket=bucket,
            grade=said.grade,
            shock=self._rules.curvature_shock("CSR_NS", bucket, said.grade),
            rank="COVERED" if buckets[bucket].sector == "H" else said.rank,
            default_bucket={"A": "Sovereign", "B": "Municipal"}.get(letter, "Corporate"),
            default_quality="ZERO_RW" if self._is_weightless(said, letter == "A") else said.grade,
        )

    def _is_weightless(self, said: _Said, sovereign: bool) -> bool:
        """Say whether the credit risk weight is 0%: as the row states, or in the EU by CRR Articles 114 to 118."""
        if said.weight is not None or self._rules.name != "eu" or said.grade == "DEFAULTED":
            return said.weight == 0
        if risk_weights.is_weightless(said.name, by_initials=said.kind == "development_bank"):
            return True
        is_state = sovereign and said.kind != "development_bank"
        return is_state and (said.grade in ("AAA", "AA") or self._domestic.get(said.country) == said.currency)

    def _tranche(self, said: _Said) -> Issuer:
        """Return a securitisation. Tranches hedge each other's default within one asset class and country."""
        other = sectors.other_bucket(self._rules.buckets["CSR_SNC"])
        bucket = said.bucket or other
        self._notes.classify("CSR_SNC", said.name, bucket, "frtb_bucket" if said.bucket else "no bucket is given")
        self._notes.warn("unclassified_issuer", *[said.name] * (not said.bucket))
        self._notes.warn("tranche_weight_unknown", *[said.name] * (said.weight is None))
        pool = f"{_POOLS[(int(bucket) - 1) % len(_POOLS)]}, {said.country}"
        weight = _HIGHEST_WEIGHT if said.weight is None else said.weight
        return Issuer(
            name=said.name,
            risk_class="CSR_SNC",
            bucket=bucket,
            grade=said.grade,
            shock=self._rules.curvature_shock("CSR_SNC", bucket),
            rank="",
            default_bucket=pool if said.country and bucket != other else said.name,
            default_quality=f"{_CAPITAL_RATIO * weight / 100:.10g}",
        )
