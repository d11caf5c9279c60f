"""The issuers behind the jumps to default: their probabilities, loadings and recoveries, from credit/."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.arrays import ByIssuer, ByRow, Indices
from regcap.capital.credit.exposure import ISSUERS_FILE, issuers_on, rating_states
from regcap.capital.credit.exposure_scale import scale_of
from regcap.capital.internal_models.default_jumps import place_of
from regcap.credit.default_years import Obligor
from regcap.credit.names import name_key, rating_key
from regcap.inputs.tables.crif import TABLE as CRIF
from regcap.inputs.validation import mapped
from regcap.rules.frtb.default_model import PD_FLOOR
from regcap.rules.frtb.rulebook import LOSS_GIVEN_DEFAULT
from regcap.trading_book.day import TradingDay
from regcap.wording import counted, some, suggestion
from schemas.credit_tables import DEFAULT
from schemas.findings import Finding, error, info, raise_errors, warning

_MOST_NAMED = 50
_NEEDED = {
    "region": "Name its region.",
    "region_loading": "Give its loading on its region's factor, such as 0.3.",
    "sector": "Name its industry.",
    "sector_loading": "Give its loading on its industry's factor, such as 0.3.",
}
_BY_RANK = {"COVERED": "covered_recovery", "NON-SENIOR": "subordinated_recovery"}


class HeldIssuers(NamedTuple):
    """The issuers of a table of jumps, in the order of their names."""

    table: pd.DataFrame
    obligors: list[Obligor]
    pds: ByIssuer
    """Before any floor."""
    owners: Indices
    recoveries: ByRow
    """These two are of each jump: its issuer's place, and the mean recovery of its rank."""
    findings: list[Finding]


def held_issuers(day: TradingDay, jumps: pd.DataFrame) -> HeldIssuers:
    """Return the issuers of these jumps. Raises `InputError` for any of which the model knows too little."""
    known, keys = issuers_on(day.inputs.tables["issuers"], day.date), mapped(jumps["qualifier"], name_key)
    if known is None or not keys.isin(known.index).all():
        lacking = jumps if known is None else jumps[~keys.isin(known.index)]
        raise_errors(_unknown(day, lacking, [] if known is None else known["issuer"].tolist()))
    assert known is not None
    table, findings = known[known.index.isin(keys)].sort_index(), list[Finding]()
    raise_errors(_incomplete(table))
    pds, owners = _probabilities(day, table, findings), table.index.get_indexer(pd.Index(keys))
    columns = [table[name].tolist() for name in ("correlation", *_NEEDED)]
    obligors = [
        Obligor(key, max(chance, PD_FLOOR), common**0.5, name_key(region), on_region, name_key(sector), on_sector)
        for key, chance, common, region, on_region, sector, on_sector in zip(table.index, pds.tolist(), *columns)
    ]
    return HeldIssuers(table, obligors, pds, owners, _recoveries(table, jumps, owners, findings), findings)


def _unknown(day: TradingDay, jumps: pd.DataFrame, known: list[str]) -> Iterator[Finding]:
    firsts = jumps.drop_duplicates("qualifier")
    for row in firsts[:_MOST_NAMED].to_dict("records"):
        name, column = row["qualifier"], "underlying" if row["label2"] == "EQUITY" else "issuer"
        if row["given"]:
            rows = day.rows(CRIF)
            rows = rows[(rows["qualifier"] == name) & (rows["book"] == row["book"]) & (rows["risk_type"] == "DRC_NS")]
            where, start = {**place_of(rows, "crif/"), "column": "Qualifier"}, f"Book {row['book']}"
        else:
            assert day.positions is not None
            rows = day.positions[day.positions["id"] == row["position"]]
            where = {**place_of(rows), "column": column, "position": row["position"]}
            start = f"Position {row['position']}"
        mend = "name the share's company as frtb_name in factors.csv" if column == "underlying" else "name its issuer"
        message = (
            f"{start}: the default model needs the issuer '{name}', which is not in {ISSUERS_FILE} on {day.date}."
            f"{suggestion(name, known)} Add it, or {'mend the name' if row['given'] else mend}."
        )
        yield error("unknown_issuer", message, book=row["book"], **where)
    if len(rest := firsts["qualifier"][_MOST_NAMED:]):
        message = f"It also lacks {counted(len(rest), 'issuer')}: {some(rest.tolist())}. Add them."
        yield error("unknown_issuer", message, file=ISSUERS_FILE, column="issuer")


def _incomplete(table: pd.DataFrame) -> Iterator[Finding]:
    for column, advice in _NEEDED.items():
        lacking = table[table[column].isna()]
        for place, name in enumerate(lacking["issuer"][:_MOST_NAMED]):
            more = f" So do {len(lacking) - _MOST_NAMED:,} more." * (len(lacking) > _MOST_NAMED == place + 1)
            message = f"{name} lacks the {column} that the default model needs.{more} {advice}"
            yield error("issuer_incomplete", message, column=column, **place_of(lacking[place:], ISSUERS_FILE))


def _probabilities(day: TradingDay, table: pd.DataFrame, findings: list[Finding]) -> ByIssuer:
    """Return each issuer's own probability of default, or else its rating's."""
    defaulted = (mapped(table["rating"], rating_key) == DEFAULT).to_numpy()
    pds = np.where(defaulted, 1.0, table["pd_percent"] / 100)
    if (rated := np.isnan(pds)).any():
        scale = scale_of(day.inputs.tables["transitions"], day.date)
        pds[rated] = scale.transitions[rating_states(table[rated], scale, findings), -1]
        findings += scale.findings
    if defaulted.any():
        message = (
            f"In default already: {some(table['issuer'][defaulted].tolist())}. In every year of the default model, "
            "their positions go from today's value to their recovery. Check both."
        )
        findings.append(warning("issuer_in_default", message, file=ISSUERS_FILE, column="rating"))
    return pds


def _recoveries(table: pd.DataFrame, jumps: pd.DataFrame, owners: Indices, findings: list[Finding]) -> ByRow:
    """Return the mean recovery of each jump. A rank with none of its own takes the standardised rule's."""
    senior, has_face = table["recovery"].to_numpy()[owners] / 100, (jumps["face"] != 0).to_numpy()
    recoveries = senior.copy()
    for rank, column in _BY_RANK.items():
        ranked, stated = (jumps["label2"] == rank).to_numpy() & has_face, table[column].to_numpy()[owners] / 100
        usual = 1 - LOSS_GIVEN_DEFAULT[rank]
        recoveries[ranked] = np.where(np.isnan(stated), usual and np.maximum(senior, usual), stated)[ranked]
        if len(blank := np.unique(owners[ranked & np.isnan(stated)])):
            message = (
                f"No {column} is given for {some(table['issuer'].iloc[blank].tolist())}. The default model takes the "
                f"standardised rule's {usual:.0%}{', or the senior recovery if that is more' * bool(usual)}."
            )
            findings.append(info("recovery_by_rule", message, file=ISSUERS_FILE, column=column))
    return recoveries * has_face
