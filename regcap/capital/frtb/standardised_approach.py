"""The standardised approach: SBM + DRC + RRAO, from a table of sensitivities (MAR20.4, CRR 325c)."""

import copy
import datetime as dt
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from regcap.arrays import ByRow, Indices
from regcap.books import lineage, parts
from regcap.capital.frtb.aggregation import Aggregate, ByPortfolio, Netted
from regcap.capital.frtb.default_risk import DefaultRisk
from regcap.capital.frtb.risk_factors import risk_factors
from regcap.capital.frtb.sensitivities import Coded, Sensitivities
from regcap.rules.frtb.names import DEFAULT_TYPES, RISK_TYPES, SBM_TYPES, SCENARIOS, TITLES
from regcap.rules.frtb.rulebook import RESIDUAL_RATES, Rulebook
from schemas.frtb import BucketCharge, ByScenario, DeskCharge, FactorCharge, Residual, Sbm, StandardisedApproach

LARGEST_FACTORS = 25
_ON_A_TIE = (1, 2, 0)
"""The scenario that is named where totals are equal: medium, then high."""


def _by_scenario(figures: ByRow | list[float]) -> ByScenario:
    return ByScenario(**dict(zip(SCENARIOS, np.asarray(figures).tolist())))


class _Portfolios:
    """The charges of several portfolios, each standing alone. `portfolios` gives each row's."""

    def __init__(self, approach: "Approach", portfolios: Indices, count: int) -> None:
        coded, rules = approach.coded, approach.rules
        self.scalar = rules.scalar
        self.classes: dict[str, tuple[Netted, list[Aggregate]]] = {}
        self.totals = np.zeros((len(SCENARIOS), count))
        for name, factors in approach.factors.items():
            netted = Netted(factors, coded.amounts[factors.rows], portfolios[factors.rows], count, rules)
            aggregates = netted.aggregates()
            self.totals += [one.charges for one in aggregates]
            if count == 1:
                self.classes[name] = netted, aggregates
        present = [name for name in DEFAULT_TYPES if name in coded.rows_of]
        self.defaults = [DefaultRisk(coded, name, portfolios, count, rules, approach.date) for name in present]
        self.notionals = {
            name: np.bincount(portfolios[rows], np.abs(coded.amounts[rows]), count)
            for name in RESIDUAL_RATES
            if (rows := coded.rows_of.get(name)) is not None
        }
        self.drc: ByPortfolio = sum((one.charges for one in self.defaults), np.zeros(count))
        self.rrao: ByPortfolio = sum(
            (RESIDUAL_RATES[name] * one for name, one in self.notionals.items()), np.zeros(count)
        )

    def deciding(self, portfolio: int) -> int:
        """Return the scenario with the highest total. One serves all the classes (MAR21.7, CRR 325h(4))."""
        return max(_ON_A_TIE, key=lambda scenario: self.totals[scenario, portfolio])

    def total(self, portfolio: int) -> float:
        return float(self.scalar * self.totals[:, portfolio].max() + self.drc[portfolio] + self.rrao[portfolio])

    def figures(self, portfolio: int) -> dict[str, Sbm | float]:
        totals, scenario = self.totals[:, portfolio], self.deciding(portfolio)
        charge, drc, rrao = (
            float(self.scalar * totals[scenario]),
            float(self.drc[portfolio]),
            float(self.rrao[portfolio]),
        )
        sbm = Sbm(**dict(_by_scenario(totals)), charge=charge, scenario=SCENARIOS[scenario], scalar=self.scalar)
        return {"sbm": sbm, "drc": drc, "rrao": rrao, "total": charge + drc + rrao}


class Approach:
    """The standardised approach on one table of sensitivities."""

    def __init__(self, table: Sensitivities, rules: Rulebook, date: dt.date) -> None:
        self.coded, self.rules, self.date = Coded(table), rules, date
        self.factors = {name: risk_factors(self.coded, name, rules) for name in SBM_TYPES if name in self.coded.rows_of}
        self._whole = _Portfolios(self, np.zeros(len(table), dtype=np.int8), 1)

    @cached_property
    def contributions(self) -> ByRow:
        """Each row's Euler contribution: its amount x the derivative of the total to it. They sum to the total."""
        return self.contributions_under(self._whole.deciding(0))

    @property
    def total(self) -> float:
        return self._whole.total(0)

    def totals(self, portfolios: Indices, count: int) -> list[float]:
        """Return the charge of each of several portfolios, standing alone. `portfolios` gives each row's."""
        return list(map(_Portfolios(self, portfolios, count).total, range(count)))

    def scaled(self, weights: ByRow) -> "Approach":
        """Return the approach on the same rows, with each amount multiplied by its weight."""
        other = Approach.__new__(Approach)
        other.coded, other.rules, other.date, other.factors = copy.copy(self.coded), self.rules, self.date, self.factors
        other.coded.amounts = self.coded.amounts * weights
        other._whole = _Portfolios(other, np.zeros(len(weights), dtype=np.int8), 1)
        return other

    def contributions_under(self, scenario: int) -> ByRow:
        """Return each row's Euler contribution, were this the scenario that decides."""
        contributions, amounts = np.zeros(len(self.coded.amounts)), self.coded.amounts
        for netted, aggregates in self._whole.classes.values():
            rows, slopes = netted.factors.rows, aggregates[scenario].slopes[netted.of_rows]
            contributions[rows] = self.rules.scalar * amounts[rows] * netted.factors.weights * slopes
        for default in self._whole.defaults:
            contributions[default.rows] = default.contributions
        for name in self._whole.notionals:
            rows = self.coded.rows_of[name]
            contributions[rows] = RESIDUAL_RATES[name] * np.abs(amounts[rows])
        return contributions

    def by_class(self) -> StandardisedApproach:
        """Return the charge down to each risk class and measure."""
        whole, classes = self._whole, dict[str, dict[str, ByScenario]]()
        for netted, aggregates in whole.classes.values():
            own = classes.setdefault(netted.factors.risk_class, {})
            own[netted.factors.measure] = _by_scenario([one.charges[0] for one in aggregates])
        residual = [
            Residual(risk_type=name, notional=one[0], rate=RESIDUAL_RATES[name], charge=RESIDUAL_RATES[name] * one[0])
            for name, one in whole.notionals.items()
        ]
        others = {one.risk_type: one.charges[0] for one in whole.defaults} | {r.risk_type: r.charge for r in residual}
        return StandardisedApproach(**whole.figures(0), classes=classes | others, residual=residual)

    def results(self, desks: bool = True) -> StandardisedApproach:
        """Return the charge down to each bucket and, with `desks`, for each node of the book tree."""
        beneath = {
            "buckets": [bucket for one in self._whole.classes.values() for bucket in self._buckets(*one)],
            "default_buckets": [bucket for one in self._whole.defaults for bucket in one.buckets()],
            "largest_factors": list(self._largest()),
            "desks": self.desks() if desks else [],
        }
        return self.by_class().model_copy(update=beneath)

    def _buckets(self, netted: Netted, aggregates: list[Aggregate]) -> Iterator[BucketCharge]:
        factors, known = netted.factors, self.rules.buckets.get(netted.factors.risk_class)
        sums = (np.ones(len(netted.amounts)), np.maximum(netted.amounts, 0), np.minimum(netted.amounts, 0))
        counts, positive, negative = (netted.by_bucket(one)[0] for one in sums)
        for place, name in enumerate(factors.buckets):
            downs = {key: one.down[0, place] for key, one in zip(SCENARIOS, aggregates) if one.down is not None}
            yield BucketCharge(
                risk_class=factors.risk_class,
                measure=factors.measure,
                bucket=name,
                title=known[name].title if known else name,
                factors=int(counts[place]),
                positive=positive[place],
                negative=negative[place],
                k=_by_scenario([one.k[0, place] for one in aggregates]),
                s=_by_scenario([one.s[0, place] for one in aggregates]),
                sides={scenario: "down" if down else "up" for scenario, down in downs.items()},
                outside_root=bool(netted.outside_root[place]),
            )

    def _largest(self) -> Iterator[FactorCharge]:
        """Yield the risk factors with the largest contributions, the largest first."""
        coded, sets, candidates = self.coded, [], []
        for name, (netted, _) in self._whole.classes.items():
            factors = netted.factors
            weighted = coded.amounts[factors.rows] * factors.weights
            sets.append((name, factors.rows, netted.of_rows, weighted))
        sets += [(one.risk_type, one.rows, one.of_rows, one.weighted) for one in self._whole.defaults]
        for name, rows, groups, weighted in sets:
            shares = np.bincount(groups, self.contributions[rows])
            largest = np.argsort(-np.abs(shares), kind="stable")[:LARGEST_FACTORS]
            candidates += [(shares[group], group, name, rows, groups, weighted) for group in largest if shares[group]]
        candidates.sort(key=lambda one: -abs(one[0]))
        for share, group, name, rows, groups, weighted in candidates[:LARGEST_FACTORS]:
            own = groups == group
            figures = {"amount": coded.amounts[rows[own]].sum(), "weighted": weighted[own].sum(), "contribution": share}
            yield FactorCharge(**self._labels(name, rows[own]), **figures)

    def _labels(self, risk_type: str, rows: Indices) -> dict[str, str]:
        """Return the texts that these rows of one risk factor share."""
        labels = {"risk_type": risk_type}
        for column in ("bucket", "qualifier", "label1", "label2"):
            written = self.coded.texts(column).take(rows).values
            labels[column] = written[0] if len(written) == 1 or column == "qualifier" else ""
        if risk_type.endswith("_CURV"):
            labels["label1"] = "down" if float(self.coded.texts("label1").take(rows).values[0]) < 0 else "up"
        return labels

    @cached_property
    def by_book(self) -> dict[str, dict[str, float]]:
        """Each book's own contributions, by risk class or type of default or residual risk."""
        books, found = self.coded.texts("book"), dict[str, dict[str, float]]()
        for name in (name for name in RISK_TYPES if name in self.coded.rows_of):
            own, part = books.take(rows := self.coded.rows_of[name]), SBM_TYPES.get(name, (name,))[0]
            for book, amount in zip(own.values, np.bincount(own.codes, self.contributions[rows]).tolist()):
                found.setdefault(book, {})[part] = found.get(book, {}).get(part, 0.0) + amount
        return found

    def desks(self) -> list[DeskCharge]:
        """Return each node of the book tree, charged alone and by its contribution. Alone, it has its own scenario."""
        books, by_book, desks = self.coded.texts("book"), self.by_book, list[DeskCharge]()
        lines = {book: lineage(book) for book in by_book}
        for depth in range(max(map(len, lines.values()), default=0)):
            nodes = {book: line[depth] for book, line in lines.items() if len(line) > depth}
            places = {node: place for place, node in enumerate(sorted(set(nodes.values())))}
            # The books that end above this depth make one more portfolio, which is not reported.
            portfolios = books.map(lambda book: places.get(nodes.get(book, ""), len(places))).array()  # noqa: B023
            is_whole = len(places) == 1 and len(nodes) == len(lines)
            alone = self._whole if is_whole else _Portfolios(self, portfolios, len(places) + 1)
            shares: dict[str, dict[str, float]] = {node: {} for node in places}
            for book, node in nodes.items():
                for part, amount in by_book[book].items():
                    shares[node][part] = shares[node].get(part, 0.0) + amount
            for node, own in shares.items():
                ordered = {part: own[part] for part in TITLES if part in own}
                figures = alone.figures(places[node])
                desks.append(
                    DeskCharge(name=node, depth=depth, **figures, contribution=sum(own.values()), contributions=ordered)
                )
        return sorted(desks, key=lambda desk: parts(desk.name))
