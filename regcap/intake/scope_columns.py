"""Unread columns that say whether a row counts, and how many times: its status, its entity and its scale."""

import re

import numpy as np

from regcap.arrays import Mask
from regcap.intake.families import BONDS, DEFAULT_SWAPS, of_type
from regcap.intake.sides import NO, YES
from regcap.intake.unread import Unread, letters
from schemas.cells import cells
from schemas.findings import Finding

IN_A_QUERY = "in the export or in a query (docs/queries.md)"
NOTHING = {"", "na", "none", "null", "nan", "nil", "notapplicable", "nafieldnotapplicable", "nana"}
NO_DATE = re.compile(r"(1899|1900|9999|0001)\d{4}0*|\d{4}(1899|1900|9999)0*")
"""The bare digits of a date that a system writes where there is none."""
_STATUS = re.compile(
    r"(trade|deal|position|pos|record|row|booking|ticket|order|txn|transaction|contract|lifecycle|geschafts?"
    r"|trn|trd|validation|workflow)?(status|state|stat|sts|statut|etat|estado|stato|situacao|lifecycle|状态|状態|статус)"
    r"(code|cd|flag|ind|name|desc|description|text)?"
)
_CANCELLED = (
    r"cancel(l?ed|lation)?|canc|cancld|cxl(e?d)?|cncl|cnx|void(ed)?|deleted|rejected|storn(o|iert)|geloscht|annul(e|ee|lato)"
    r"|anulad[oa]|cancelad[oa]|terminated|unwound|superseded|reversed|dead|matured|expired|knockedout|makulerad|geannuleerd"
    r"|anulowan[ay]|annull?ata|eror|已?撤销|已?取消|отменена?"
)
_DEAD_ANYWHERE = re.compile(rf"(is|trade|deal|fully|early)?({_CANCELLED})(flag|ind|indicator|trade|kz)?")
_IS_EXCLUDED = re.compile(r"(is)?excluded?(flag|ind|indicator)?")
_CANCELLED_ON = re.compile(r"(cancel(l?ed|lation)?|cxl|void|deleted|deletion|storno)(date|dt|datum|on|at)")
_DEAD = re.compile(
    rf"(?!not|un(?!wound)|pending|part).*({_CANCELLED}).*|closed(out)?|inactive|exercised|novated|redeemed|called|replaced|del|term|mat|exp"
    r"|draft|simulat\w*|whatif|test|dummy|template|indicative|quote|proposed|obsolete|invalid|archived|removed|lapsed"
)
_LIVE = re.compile(
    r"live|a[ck]tive?|actif|open|offen|new|valid(ated)?|verified|ver|confirmed|booked|done|ok|approved|authori[sz]ed|executed"
    r"|filled|(un)?settled|(un)?matched|affirmed|cleared|amended|modified|current|outstanding|alive|final|official|posted"
    r"|signedoff|released|complete(d)?|traded|accepted|normal|held|a|l|o|y|yes|true|1|amd|amnd|mod|conf|act|attiv[oa]|a(c)?tiv[oa]|有效"
)
_IS_LIVE = re.compile(r"(is)?(live|active|alive|valid|current|latest|included?|inscope)(flag|ind|indicator|version)?")
_ENTITY = re.compile(
    r"(our|own|booking|trading|reporting)?(legal)?(entity|ent)(short)?(name|code|id|identifier|cd)?|le(code|id|name)?"
    r"|bukrs|rechtseinheit|entidad(legal)?|processingorg(ani[sz]ation)?"
    r"|(company|subsidiary)(code|id)|subsidiary|(booking|own|our)company|buchungskreis|mandant|gesellschaft|entite(juridique)?"
)
SCALE = re.compile(
    r"(amount|amt|quantity|qty|notional|nominal|pnl|pl|price|quote|value|unit|reporting)?"
    r"(scale|scaling|multiplier|mult|moltiplicatore|multiplicateur|multiplicador|divisor|skalierung)(factor)?"
)
_UNIT = re.compile(
    r"(amount|amt|quantity|qty|notional|nominal|pnl|pl|value|reporting)?(units?|uom|einheit|in)(ofmeasure|type)?"
)
_CURRENCY = "(eur|usd|gbp|chf|jpy|[a-z]{2}[dkr])"
_SCALE_IN_WORDS = re.compile(
    rf"(in)?{_CURRENCY}?(in)?(thousands?|millions?|billions?|tsd|mio|mrd|lakhs?|crores?|000s)(of)?{_CURRENCY}?"
    r"|[kmt](eur|usd|gbp|chf)|(eur|usd|gbp|chf)(k|m|mn|mm|bn|000)"
)
_NO_TRADES = ("actual", "hypothetical", "pnl", "kind")
"""Columns of P&L, vectors and factors."""
_TO_DATE = re.compile(r"[wmqyli]td|(week|month|quarter|year)todate|cumulative")
_TIMES = re.compile(r"x([2-9]|\d\d+)|([2-9]|\d\d+)x")
_POWERS_OF_TEN = (0.001, 0.01, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e9)
_SCALE_IN_BRIEF = re.compile(r"k|m|mm|mn|mln|bn|000|lots?|contracts?|cents?|pence")


def dead_rows(column: Unread, counts: Mask, of_trades: bool = True) -> list[Finding]:
    """Return an error for each row that counts, though its status says that it should not.

    A row of P&L may well be closed or a draft, so more words are held against trades.
    """
    complaint = f"says that this row is not live, yet it would count. Leave such rows out, {IN_A_QUERY}."
    is_place = column.key == "state" and all(len(word) == 2 for word in column.labels)
    if of_trades and _STATUS.fullmatch(column.key) and not is_place:
        dead = counts & column.where(_DEAD.fullmatch)
        unknown = counts & ~dead & column.where(lambda word: not (word in NOTHING or _LIVE.fullmatch(word)))
        # A code such as C or X beside others is as likely to mean cancelled as not.
        coded = unknown & column.where(lambda word: len(word) < 4 or word == "false") & (len(column.texts) > 1)
        doubt = f"is no status that regcap knows, and the row would count. Leave out the dead ones, {IN_A_QUERY}."
        return column.refuse(dead, complaint) + column.refuse(coded, doubt) + column.doubt(unknown & ~coded, doubt)
    if _DEAD_ANYWHERE.fullmatch(column.key) or _IS_EXCLUDED.fullmatch(column.key):
        return column.refuse(counts & column.where(YES.__contains__), complaint)
    if _CANCELLED_ON.fullmatch(column.key):
        # In a file of several days, the row may have been live on its own.
        dated = column.where(lambda word: word.strip("0") and word not in NOTHING and not NO_DATE.fullmatch(word))
        return column.doubt(counts & dated, complaint)
    if _IS_LIVE.fullmatch(column.key) and column.labels <= YES | NO | NOTHING:
        return column.refuse(counts & column.where(NO.__contains__), complaint)
    if any(map(_DEAD_ANYWHERE.fullmatch, column.labels)):
        report = column.doubt if column.has_other_subject else column.refuse
        return report(counts & column.where(_DEAD_ANYWHERE.fullmatch), complaint)
    if (
        of_trades
        and "status" in column.key
        and not column.has_other_subject
        and any(map(_DEAD.fullmatch, column.labels))
    ):
        return column.doubt(counts & column.where(_DEAD.fullmatch), complaint)
    return []


def is_status(key: str) -> bool:
    """Return whether a heading, as bare letters, is that of a trade's status."""
    return bool(_STATUS.fullmatch(key))


def cancelled_rows(column: Unread, counts: Mask) -> list[Finding]:
    """Return an error for each row that counts, though a status that a query looks at says plainly that it is dead."""
    complaint = "says that this row is not live, yet the query keeps it. Check the words that its WHERE looks for."
    return column.refuse(counts & column.where(_DEAD_ANYWHERE.fullmatch), complaint) if is_status(column.key) else []


def other_entities(column: Unread, counts: Mask, first_named: dict[object, str]) -> list[Finding]:
    """Return an error for each row of another entity than the commonest in the day's first file that names one.

    `first_named` keeps that entity from file to file, by day.
    """
    if not _ENTITY.fullmatch(column.key):
        return []
    places = column.each(np.arange(len(column.texts)), -1).astype(int)
    named = counts & column.where(lambda word: word not in NOTHING)
    if column.key in ("entity", "entityname") and "type" in column.rows:
        named &= ~_names_the_issuer(column)
    if not named.any():
        return []
    commonest = column.texts[np.argmax(np.bincount(places[named]))]
    own = first_named.setdefault(column.rows["date"][named].max(), commonest)
    complaint = f"is another entity than '{own[:40]}', and a workspace reports for one. Keep its rows, {IN_A_QUERY}."
    return column.refuse(named & column.where(letters(own).__ne__), complaint)


def _names_the_issuer(column: Unread) -> Mask:
    """Mark the rows whose entity is the reference entity of a default swap, or their own `issuer`."""
    rows, names = column.rows, np.array([*column.texts, ""], dtype=object)
    is_issuer = cells(rows, "issuer").to_numpy() == names[column.each(np.arange(len(column.texts)), -1).astype(int)]
    is_default_swap = of_type(rows, DEFAULT_SWAPS)
    # A column that other types fill too names whoever booked the trade.
    is_theirs_alone = not (~is_default_swap & ~is_issuer & column.where(lambda word: word not in NOTHING)).any()
    return is_issuer | (is_default_swap & is_theirs_alone)


def running_totals(column: Unread, counts: Mask) -> list[Finding]:
    """Return an error for each row of P&L that a column says is for the month or the year so far."""
    if not any(map(_TO_DATE.fullmatch, column.labels)):
        return []
    complaint = f"says that this is not one day's P&L. Give the daily change, {IN_A_QUERY}."
    return column.refuse(counts & column.where(_TO_DATE.fullmatch), complaint)


def scaled_rows(column: Unread, counts: Mask, any_number: bool = True) -> list[Finding]:
    """Return an error for each row whose amounts a column says are in thousands, lots or the like.

    Without `any_number`, a number is a scale only if it is a power of ten, since a multiplier may be the supervisor's.
    """
    is_scale = SCALE.fullmatch(column.key)
    # A bond has a denomination and a quote has a unit, and neither bears on a position's quantity.
    is_unit = column.key in ("denomination", "quoteunit", "priceunit") and column.rows.columns.isin(_NO_TRADES).any()
    if is_scale or is_unit or _UNIT.fullmatch(column.key):
        scaled = column.where(lambda word: _SCALE_IN_WORDS.fullmatch(word) or _SCALE_IN_BRIEF.fullmatch(word))
        if is_scale and any_number:
            scaled |= ~np.isin(np.nan_to_num(column.numbers), (0, 1))
            scaled |= column.where(_TIMES.fullmatch)
            if column.key.startswith(("price", "quote")) and "type" in column.rows:  # debt is priced per 100 of face
                scaled &= ~(np.isin(column.numbers, (0.01, 100)) & column.rows["type"].isin(BONDS).to_numpy())
        elif not column.key.endswith("units"):  # there, numbers are more likely the quantity again
            scaled |= np.isin(column.numbers, _POWERS_OF_TEN)
    elif not column.has_other_subject and any(map(_SCALE_IN_WORDS.fullmatch, column.labels)):
        scaled = column.where(_SCALE_IN_WORDS.fullmatch)
    else:
        return []
    return column.refuse(counts & scaled, f"is a scale or unit that would be left out. Multiply it in, {IN_A_QUERY}.")
