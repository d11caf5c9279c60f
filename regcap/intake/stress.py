"""The user's own stress scenarios: a row for each move."""

import unicodedata
from collections import defaultdict
from pathlib import Path

import pandas as pd

from regcap.inputs.validation import at_rows, joined, mapped, validate
from regcap.intake.anywhere import Anywhere
from regcap.intake.delivery import Delivery
from regcap.intake.reader import Layout, Table
from regcap.market.factors import tenor_years
from regcap.risk.stress.shocks import shock_kind
from regcap.wording import suggestion
from schemas.columns import UNSHOCKED_KINDS
from schemas.findings import Finding, InputError, error, raise_errors
from schemas.stress import REFUSED, SHOCK_KINDS, STRESS_COLUMNS
from schemas.stress_table import STRESS_RULES

STRESS = Layout(STRESS_COLUMNS, required=("scenario", "move"), aliases={"name": "scenario", "shock": "move"})
_KINDS = {"rates": "rate", "spreads": "spread", "equities": "equity", "commodities": "commodity", "currency": "fx"}
_KINDS |= {"inflation_rate": "inflation"}
_UNITS = {"%": "percent", "pct": "percent", "bps": "bp", "basis_points": "bp", "point": "points"}
_SELECTION = ["scenario", "kind", "factor", "currency"]


def read_stress(delivery: Delivery, factors: pd.DataFrame) -> pd.DataFrame:
    """Return the workspace's own stress scenarios, or none if they have a fault.

    They bear on no capital figure, so a fault becomes a warning and does not stop the run.
    """
    paths, before = delivery.paths("stress"), len(delivery.findings)
    table = _read(delivery, paths, factors)
    found = delivery.findings[before:]
    if not any(finding.severity == "error" for finding in found):
        return table
    delivery.findings[before:] = [
        finding.model_copy(update={"severity": "warning", "code": REFUSED}) if finding.severity == "error" else finding
        for finding in found
    ]
    return table.iloc[:0]


def read_stress_file(delivery: Delivery, path: Path, factors: pd.DataFrame) -> pd.DataFrame:
    """Return the stress scenarios in a file from anywhere. Raises `InputError`."""
    outside = Anywhere(delivery.workspace)
    table = _read(outside, [path.resolve()], factors)
    raise_errors(outside.findings)
    if table.empty:
        raise InputError(error("no_rows", "The file holds no scenario. Add a row for each move.", file=str(path)))
    delivery.findings += outside.findings
    return table


def _read(delivery: Delivery, paths: list[Path], factors: pd.DataFrame) -> pd.DataFrame:
    frames = []
    for path in paths:
        if table := delivery.read(path, STRESS):
            delivery.note_unread(table, path, STRESS)
            delivery.rows(table)
            frames.append(_with_units(delivery, table))
    rows = joined(frames, STRESS_COLUMNS)
    if len(rows):
        rows = rows.assign(
            scenario=_first_spellings(rows["scenario"]),
            kind=mapped(rows["kind"], lambda kind: _KINDS.get(kind, kind)),
            currency=mapped(rows["currency"], str.upper),
        )
        rows, unresolved = _resolved(rows, factors)
        delivery.add(validate(rows, STRESS_RULES) + unresolved or _shape_faults(rows))
        delivery.add(_mixed_exchange_rates(rows, factors, delivery.workspace.settings.entity.currency))
    return rows[list(STRESS_COLUMNS)]


def _first_spellings(names: pd.Series) -> pd.Series:
    """Return each name as first spelt, so that `CRASH` and `Crash` do not make two halves of one scenario."""
    first: dict[str, str] = {}
    return mapped(names, lambda name: first.setdefault(unicodedata.normalize("NFKC", name).casefold(), name))


def _with_units(delivery: Delivery, table: Table) -> pd.DataFrame:
    """A move written as `-10%` needs no unit, and may have no other."""
    rows = joined([table.frame], STRESS_COLUMNS)
    units = mapped(rows["unit"], lambda unit: _UNITS.get(unit, unit))
    in_percent = pd.Series(table.percent.get("move", False), index=rows.index)
    message = "The move is written as a percentage, but its unit is {unit}. Correct one of them."
    delivery.add(at_rows(rows, in_percent & units.notna() & (units != "percent"), "unit", "conflict", message))
    return rows.assign(unit=units.mask(in_percent & units.isna(), "percent"))


def _resolved(rows: pd.DataFrame, factors: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """Return the rows with the kind of each named factor, curve or surface, and their faults."""
    shocked = factors[~factors["kind"].isin(UNSHOCKED_KINDS)].dropna(subset="kind")
    kinds: dict[str, set[str]] = defaultdict(set)
    for column in ("factor", "curve"):
        for name, kind in shocked[[column, "kind"]].dropna().itertuples(index=False):
            kinds[name].add(shock_kind(kind))
    curves, problems, filled = set(shocked["curve"].dropna()), [], []
    for name, kind, tenor in rows[["factor", "kind", "tenor"]].fillna("").itertuples(index=False):
        known, problem = sorted(kinds.get(name, ())), ""
        if name and not known:
            problem = f"factors.csv has no factor or curve '{name}' to shock.{suggestion(name, kinds)} Mend the name."
        elif name and (kind not in known if kind else len(known) > 1):
            problem = f"'{name}' is of kind {' or '.join(known)}. Give that under `kind`."
        elif name and tenor and name not in curves:
            problem = f"'{name}' is one factor, and takes no tenor. Leave that blank, or name its curve."
        problems.append(problem)
        filled.append(kind or next(iter(known), None))
    rows = rows.assign(kind=pd.Series(filled, index=rows.index, dtype="str"), problem=problems)
    findings = at_rows(rows, rows["problem"] != "", "factor", "unresolved", "{problem}")
    held = {
        (shock_kind(kind), code) for end in ("currency", "base") for kind, code in zip(shocked["kind"], shocked[end])
    }
    absent = pd.Series([pair not in held for pair in zip(rows["kind"], rows["currency"])], index=rows.index)
    message = "factors.csv has no factor of kind {kind} in {currency}. Mend the currency, or remove the row."
    unheld = absent & rows["currency"].notna() & rows["kind"].isin(SHOCK_KINDS) & rows["factor"].isna()
    return rows, findings + at_rows(rows, unheld, "currency", "unresolved", message)


def _mixed_exchange_rates(rows: pd.DataFrame, factors: pd.DataFrame, reporting: str) -> list[Finding]:
    """A named rate drags its crosses along, and so would undo what another row says of their currencies."""
    if not ((factors["kind"] == "fx") & (factors["base"] != reporting) & (factors["currency"] != reporting)).any():
        return []
    fx, named = rows["kind"] == "fx", rows["factor"].notna()
    mixed = fx & named & rows["scenario"].isin(rows["scenario"][fx & ~named])
    message = (
        "Scenario {scenario} moves exchange rates both by currency and by name, and through the crosses one would "
        "change the other. Give this move by `currency` too."
    )
    return at_rows(rows, mixed, "factor", "conflict", message)


def _shape_faults(rows: pd.DataFrame) -> list[Finding]:
    rows = rows.assign(years=[0.0 if pd.isna(tenor) else tenor_years(tenor) for tenor in rows["tenor"]])
    alike = rows.groupby(_SELECTION, dropna=False)
    several = alike["move"].transform("size") > 1
    twice = (rows.duplicated([*_SELECTION, "years"], keep=False) & rows["years"].notna()) | (
        several & rows["tenor"].isna()
    )
    lone = "One tenor gives no shape, and would move the whole curve. Add another tenor, or name the one factor."
    mixed = "The tenors of one curve differ in unit. Give them the same."
    return [
        *at_rows(rows, rows["years"].isna(), "tenor", "bad_tenor", "'{tenor}' is no tenor. Write 1W, 3M or 10Y."),
        *at_rows(rows, twice, "move", "duplicate", "Scenario {scenario} moves the same thing twice. Keep one row."),
        *at_rows(rows, ~several & rows["tenor"].notna(), "tenor", "bad_tenor", lone),
        *at_rows(rows, (alike["unit"].transform("nunique") > 1) & ~twice, "unit", "conflict", mixed),
    ]
