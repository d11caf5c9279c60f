"""The internal model of default risk: the 99.9% one-year loss from defaults alone (MAR33.18-39; CRR 325bl-325bp)."""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Indices, Mask
from regcap.capital.frtb.sensitivities import grouped
from regcap.capital.frtb.standardised_approach import Approach
from regcap.capital.internal_models.default_issuers import held_issuers
from regcap.capital.internal_models.default_jumps import jumps_of
from regcap.capital.internal_models.scope import Scope
from regcap.credit.default_loss import Claims, DefaultLoss
from regcap.credit.simulation import summing_to
from regcap.market.curves import DAYS_A_YEAR
from regcap.rules.frtb.default_model import check_sovereign_relief, pd_floors
from regcap.rules.frtb.in_force import rulebook_of
from regcap.rules.frtb.internal_models import YEAR
from regcap.wording import counted, some
from schemas.default_model import MOST_LISTED, DefaultCharge, DefaultIssuer, StandardisedDefault
from schemas.findings import Finding, info, warning

_WIDE = 0.2
"""An interval wider than this share of the charge raises a warning."""


class _Modelled(NamedTuple):
    """The model on some desks. The arrays run over `rows`."""

    rows: Indices
    chances: ByRow
    cut_short: Mask
    claims: Indices
    """Each row's claim, or -1 where the claim nets to nothing."""
    loss: DefaultLoss | None

    @property
    def charge(self) -> float:
        return max(self.loss.tail.loss, 0.0) if self.loss else 0.0


class DefaultModel:
    """One day's default risk, for any choice of the scope's desks. Building it raises `InputError`.

    A choice's charge rests on its own positions alone: the rest of the scope changes no path.
    """

    def __init__(self, scope: Scope) -> None:
        self._day, self._settings = scope.day, scope.settings
        self._rules = rulebook_of(scope.day.settings, scope.day.date)
        check_sovereign_relief(self._rules, scope.day.date)
        jumps, self._outside, self._findings = jumps_of(scope, self._rules)
        # In this order, no sum's last digit depends on the order of the files' rows.
        self._jumps = jumps = jumps.iloc[np.lexsort((jumps["face"], jumps["loss"]))]
        self._desks, self._outside_desks = (
            scope.desks_of(table["book"]) if len(table) else np.zeros(0, np.intp) for table in (jumps, self._outside)
        )
        self._losses, self._faces, self._strikes = (jumps[name].to_numpy() for name in ("loss", "face", "strike"))
        self._modelled, self._standardised = lru_cache(4)(self._model), lru_cache(4)(self._standardise)
        self._charges: dict[bytes, float] = {}
        if len(jumps):
            self._issuers = issuers = held_issuers(scope.day, jumps)
            floors = pd_floors(self._rules.name, jumps["label2"], jumps["credit_quality"])
            self._pds = np.maximum(issuers.pds[issuers.owners], floors)
            self._at_mean = self._losses - self._faces * np.maximum(issuers.recoveries - self._strikes, 0)

    def charge(self, desks: Mask) -> float:
        """Return the charge of these desks together, with what the standardised rule charges for them."""
        if (key := self._key(desks)) not in self._charges:
            outside = self._standardised(key)
            self._charges[key] = self._modelled(key).charge + (outside.results(False).drc if outside else 0.0)
        return self._charges[key]

    def by_book(self, desks: Mask) -> dict[str, float]:
        """Return each book's contribution to that charge. They sum to it."""
        key = self._key(desks)
        found = self._modelled(key)
        parts = [pd.Series(self._contributions(found), self._jumps["book"].iloc[found.rows])]
        if outside := self._standardised(key):
            parts.append(pd.Series(outside.contributions, outside.coded.table["book"]))
        return {str(book): math.fsum(own) for book, own in pd.concat(parts).groupby(level=0)}

    def result(self, desks: Mask) -> DefaultCharge:
        """Return the charge of these desks, with its error and its largest issuers."""
        key = self._key(desks)
        found, outside = self._modelled(key), self._standardised(key)
        rest, issuers = outside.results(False) if outside else None, self._listed(found)
        buckets = sorted(rest.default_buckets if rest else [], key=lambda one: -one.charge)[:MOST_LISTED]
        tail = found.loss.tail if found.loss else None
        return DefaultCharge(
            drc=self.charge(desks),
            modelled=found.charge,
            standardised=rest.drc if rest else 0.0,
            standard_error=tail.standard_error if tail else 0.0,
            interval=(max(tail.lower, 0.0), max(tail.upper, 0.0)) if tail else (0.0, 0.0),
            paths=found.loss.paths if found.loss else 0,
            expected_loss=math.fsum(found.chances * self._at_mean[found.rows]) if issuers else 0.0,
            issuer_count=len(issuers),
            floored_count=sum(one.floored for one in issuers),
            issuers=issuers[:MOST_LISTED],
            other_issuers=math.fsum(one.contribution for one in issuers[MOST_LISTED:]),
            standardised_buckets=[
                StandardisedDefault(**one.model_dump(include=set(StandardisedDefault.model_fields))) for one in buckets
            ],
            findings=[*self._findings, *(self._doubts(found) if issuers else [])],
        )

    def _key(self, desks: Mask) -> bytes:
        """Choices that differ only in desks with no default risk are one choice."""
        return (np.asarray(desks, dtype=bool) & np.isin(np.arange(len(desks)), self._at_risk)).tobytes()

    @cached_property
    def _at_risk(self) -> Indices:
        return np.union1d(self._desks, self._outside_desks)

    def _standardise(self, key: bytes) -> Approach | None:
        rows = self._outside[np.frombuffer(key, bool)[self._outside_desks]]
        return Approach(rows, self._rules, self._day.date) if len(rows) else None

    @cached_property
    def _terms(self) -> tuple[ByRow, ByRow]:
        """Each row's horizon, and the part of it that its contract runs, in years."""
        horizons = np.where(self._jumps["label2"] == "EQUITY", self._settings.equity_default_days / YEAR, 1.0)
        days = self._jumps["end_date"].to_numpy("datetime64[D]") - np.datetime64(self._day.date)
        return horizons, np.fmin(np.maximum(days / np.timedelta64(1, "D"), 0) / DAYS_A_YEAR, horizons)

    def _model(self, key: bytes) -> _Modelled:
        """Positions are constant, so what ends early is renewed, unless it is a hedge: a net gain on default.

        Default within t years has the probability 1 - (1 - PD)^t.
        """
        if not len(rows := np.flatnonzero(np.frombuffer(key, bool)[self._desks])):
            return _Modelled(rows, np.zeros(0), np.zeros(0, bool), rows, None)
        owners, (horizons, terms) = self._issuers.owners[rows], (one[rows] for one in self._terms)
        together, at_mean = _groups(owners, horizons, terms)[0], self._at_mean[rows]
        gains = np.bincount(together, at_mean) < -1e-12 * np.bincount(together, np.abs(at_mean))
        years, pds = np.where(gains[together], terms, horizons), self._pds[rows]
        chances = np.where(years < 1, 1 - (1 - pds) ** years, pds)
        traits = owners, chances, self._issuers.recoveries[rows], self._strikes[rows]
        groups, examples = _groups(*traits)
        losses, faces = (_netted(groups, amounts[rows]) for amounts in (self._losses, self._faces))
        live, loss = ((losses != 0) | (faces != 0)) & (chances[examples] > 0), None
        if live.any():
            issuers, *others = (trait[examples[live]] for trait in traits)
            claims, own = Claims._make([issuers, *others, losses[live], faces[live]]), self._settings
            obligors = self._issuers.obligors
            loss = DefaultLoss(obligors, claims, own.recovery_sensitivity, own.default_seed, own.default_paths)
        return _Modelled(rows, chances, years < horizons, np.where(live, np.cumsum(live) - 1, -1)[groups], loss)

    def _contributions(self, found: _Modelled) -> ByRow:
        """Return each row's mean loss in the years nearest the charge, adjusted issuer by issuer to sum to it."""
        if found.loss is None or not found.charge:
            return np.zeros(len(found.rows))
        of_losses, of_faces = (np.append(one, 0.0)[found.claims] for one in found.loss.near_the_charge)
        means = self._losses[found.rows] * of_losses - self._faces[found.rows] * of_faces
        owners = np.unique(self._issuers.owners[found.rows], return_inverse=True)[1]
        by_issuer, sizes = np.bincount(owners, means), np.bincount(owners, np.abs(means))
        gaps = (summing_to(found.charge, by_issuer) - by_issuer) / np.where(sizes > 0, sizes, 1)
        return means + np.abs(means) * gaps[owners]

    def _listed(self, found: _Modelled) -> list[DefaultIssuer]:
        if not len(found.rows):
            return []
        held, owners = np.unique(self._issuers.owners[found.rows], return_inverse=True)
        pds = np.zeros(len(held))
        np.maximum.at(pds, owners, self._pds[found.rows])
        table = self._issuers.table[["issuer", "region", "sector"]].iloc[held].rename(columns={"issuer": "name"})
        table = table.assign(
            pd=pds,
            floored=pds > self._issuers.pds[held] * (1 + 1e-9),
            loss_on_default=np.bincount(owners, self._at_mean[found.rows]),
            contribution=np.bincount(owners, self._contributions(found)),
        )
        order = np.lexsort((-table["loss_on_default"].abs(), -table["contribution"].abs()))
        return [DefaultIssuer.model_validate(row) for row in table.iloc[order].to_dict("records")]

    def _doubts(self, found: _Modelled) -> Iterator[Finding]:
        yield from self._issuers.findings
        jumps, section = self._jumps.iloc[found.rows], "frtb.internal_models"
        if not self._settings.recovery_sensitivity and self._issuers.recoveries[found.rows].any():
            message = "Recoveries are fixed, and the rules have them fall in bad years. Set recovery_sensitivity."
            yield warning(
                "recovery_not_cyclical", message, file="regcap.toml", column=f"{section}.recovery_sensitivity"
            )
        if books := sorted(jumps["book"][jumps["given"] & (jumps["label2"] != "EQUITY")].unique()):
            message = (
                f"The jumps to default of debt in {some(books)} come from CRIF. They stay as given, whatever the "
                "issuer's recovery and however bad the year."
            )
            yield warning("jumps_as_given", message, file="crif/")
        if names := sorted(
            self._issuers.table["issuer"].iloc[np.unique(self._issuers.owners[found.rows][found.cut_short])]
        ):
            message = (
                f"Hedges of {counted(len(names), 'issuer')} ({some(names)}) end early, and pay on no later default."
            )
            yield info("hedge_ends_early", message, file="positions/", column="maturity")
        if found.loss and found.loss.paths and (tail := found.loss.tail).upper - tail.lower > _WIDE * found.charge > 0:
            message = (
                f"The default model's 95% interval is {tail.lower:,.0f} to {tail.upper:,.0f}. Raise default_paths."
            )
            yield warning("drc_uncertain", message, file="regcap.toml", column=f"{section}.default_paths")


def _groups(owners: Indices, *traits: ByRow) -> tuple[Indices, Indices]:
    return grouped(owners, *(np.unique(trait, return_inverse=True)[1] for trait in traits))


def _netted(groups: Indices, amounts: ByRow) -> ByRow:
    """Return each group's sum, without what is only rounding."""
    sums = np.bincount(groups, amounts)
    return np.where(np.abs(sums) > 1e-12 * np.bincount(groups, np.abs(amounts)), sums, 0.0)
