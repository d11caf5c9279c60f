"""A column that says which way a position or an amount goes: bought or sold, paid or received, debit or credit."""

import re

import numpy as np
import pandas as pd

from regcap.arrays import ByRow, Mask
from regcap.intake.families import CAPS, DEFAULT_SWAPS, REPOS, SWAPS, SWAPTIONS
from regcap.intake.unread import Unread, letters
from regcap.wording import counted
from schemas.columns import FILE
from schemas.findings import Finding, info

SIDE_APPLIED = "side_applied"
_HEADING = re.compile(
    r"(our|own|bank|trade|deal|position|pos|txn|transaction|order|swap|fixed|fixedleg|protection|amount|pnl|pl)?"
    r"(side|direction|dir|sign|buy(or)?sell|sellbuy|boughtsold|bs|long(or)?short|shortlong|ls|pay(er)?(or)?(rec|rcv)\w*"
    r"|rec(eive)?pay|kaufverkauf|kv|richtung|achatvente|sens|compraventa|borrowlend|lendborrow"
    r"|kopsalj|kjopsalg|kobsalg|koopverkoop|cv|acquistovendita|compravenda|segno|kupnosprzedaz|売買|売買区分|买卖|买卖方向"
    r"|zahlerempfanger|assetliability|aktivpassiv"
    r"|drcr|crdr|dc|debitcredit|creditdebit|sollhaben|sh|profitloss|gainloss)(fixed)?(ind|indicator|flag|code|cd|type)?"
)
_IS_SHORT = re.compile(r"(is)?(short|sell|sold|payer|pay(s)?fixed)(flag|ind|indicator|position|sale)?")
_IS_LONG = re.compile(r"(is)?(long|buy|bought|receiver|rec(eives?)?fixed)(flag|ind|indicator|position)?")
YES, NO = {"y", "yes", "true", "t", "1", "x", "j", "ja", "oui"}, {"n", "no", "false", "f", "0", "nein", "non"}
_TRADED, _HELD, _FIXED, _PROTECTION, _LENT, _POSTED = range(6)
"""The families of words. What a word means depends on its family and the position's type."""
_WORDS = {
    _TRADED: (
        "b by buy buys buyer bought bot purchase purchased k kauf achat compra acquisto koop kop kjop kob kupno osto"
        " покупка 買 買い 买 买入 買入",
        "s sl sell sells seller sold sld sale v verkauf vente venta vendita verkoop ss sellshort shortsell shortsale"
        " venda salj salg sprzedaz myynti продажа 売 売り 卖 卖出 賣出",
    ),
    _HELD: ("l long lng plus positive held asset", "short sht shrt minus negative written write liability"),
    _FIXED: (
        "r rec rcv recv receive receives receiver received recfixed recfix rcvfixed receivefixed payfloat payfloating"
        " empfanger",
        "p pay pays payer paid payfixed payfix recfloat receivefloat receivefloating zahler",
    ),
    _PROTECTION: ("sellprotection protectionseller soldprotection", "buyprotection protectionbuyer boughtprotection"),
    _LENT: ("lend lent lender placed", "borrow borrowed borrower taken"),
}
_OF_POSITIONS = {
    word: (family, sign)
    for family, pair in _WORDS.items()
    for sign, words in zip((1, -1), pair)
    for word in words.split()
}
_OF_AMOUNTS = {
    **dict.fromkeys(["c", "cr", "credit", "h", "haben", "p", "profit", "g", "gain", "plus", "positive"], (_POSTED, 1)),
    **dict.fromkeys(["d", "dr", "db", "debit", "s", "soll", "l", "loss", "minus", "negative"], (_POSTED, -1)),
}
_SIGNS = {"+": 1, "+1": 1, "1": 1, "1.0": 1, "-": -1, "−": -1, "-1": -1, "-1.0": -1}
_LETTER_PAIRS = (
    {"b", "s"},
    {"by", "sl"},
    {"l", "s"},
    {"p", "r"},
    {"k", "v"},
    {"d", "c"},
    {"s", "h"},
    {"p", "l"},
    {"買", "売"},
)
_AROUND_A_SIDE = re.compile(r"^(bank|we)|(toopen|toclose|tocover|position)$")
_OF_COUNTERPARTY = re.compile("cpty|counterparty|client|customer")
_VAGUE = {"sl", "paid", "negative", "minus", "liability", "taken", "written", "write"}
_FIXED_FOR_FLOATING = (*SWAPS, "fra")
_BOUGHT_IS_NEGATIVE = (*_FIXED_FOR_FLOATING, *DEFAULT_SWAPS)
"""Whoever buys these pays the fixed rate or the premium, by the commoner usage."""
_NOT_SIMPLY_BOUGHT = (*_BOUGHT_IS_NEGATIVE, "cross_currency_swap", "deposit", *REPOS, "sensitivity")
_SIGNED = "Give every amount its sign, in the export or in a query (docs/queries.md)."


class _Side:
    """What one column says of each row: the family of its word and its sign, which is 0 where it says nothing."""

    def __init__(self, column: Unread, words: dict[str, tuple[int, int]]) -> None:
        self.column, self.is_named = column, bool(_HEADING.fullmatch(column.key))
        if len(column.heading) == 2:  # DC may be a day count, and BS a price
            self.is_named &= not column.labels.isdisjoint({*words, *_SIGNS})
        self.is_named |= column.key in ("pos", "position") and not column.labels and "-" in column.texts
        is_short = bool(_IS_SHORT.fullmatch(column.key))
        if (is_short or _IS_LONG.fullmatch(column.key)) and column.labels and column.labels <= YES | NO:
            family, sign = _FIXED if re.search("pay|rec", column.key) else _HELD, -1 if is_short else 1
            words = dict.fromkeys(YES, (family, sign)) | dict.fromkeys(NO, (family, -sign))
            self.exists = self.is_named = True
        elif is_short and column.labels and column.labels <= {"s", "short"}:
            self.exists = self.is_named = True
        else:
            self.exists = self.is_named or (not column.has_other_subject and _looks_like_sides(column.labels, words))
        self._words = words

    def read(self) -> tuple[ByRow, ByRow]:
        """Return each row's family and sign."""
        found = [
            (_HELD, _SIGNS[text]) if self.is_named and text in _SIGNS else self._words.get(_word(text), (-1, 0))
            for text in self.column.texts
        ]
        return self.column.each([one[0] for one in found], -1), self.column.each([one[1] for one in found], 0)

    def unknown(self, signs: ByRow, amounts: ByRow) -> list[Finding]:
        """Return the findings on cells that are no known side. They stop a run where nothing else gives the sign."""
        strange = (signs == 0) & (amounts != 0) & self.column.where(lambda word: word not in ("", "na", "none", "null"))
        complaint = f"is no side that regcap knows. {_SIGNED}"
        if len(self.column.texts) > 1 and not (amounts < 0).any():
            return self.column.refuse(strange, complaint)
        return self.column.doubt(strange, complaint)


def is_side(key: str) -> bool:
    """Return whether a heading, as bare letters, is that of a side."""
    return bool(_HEADING.fullmatch(key))


def _word(cell: str) -> str:
    """Return a cell's letters without those around its side: `Sell to open` is `sell`."""
    return _AROUND_A_SIDE.sub("", letters(cell))


def _looks_like_sides(labels: set[str], words: dict[str, tuple[int, int]]) -> bool:
    labels = set(map(_word, labels))
    if labels == {"a", "v"}:  # purchase and sale in French and Italian, though an A alone may be an ask
        return True
    if not labels or not labels <= words.keys():
        # Purchases and sales may stand among other kinds of entry, such as dividends.
        return {words.get(one) for one in labels if len(one) > 2} >= {(_TRADED, 1), (_TRADED, -1)}
    return labels in _LETTER_PAIRS or any(len(one) > 1 and words[one][1] < 0 and one not in _VAGUE for one in labels)


def _on_days_with(marked: Mask, rows: pd.DataFrame) -> Mask:
    if not marked.any() or rows["date"].min() == rows["date"].max():
        return np.full(len(rows), marked.any())
    return rows["date"].isin(rows["date"][marked].unique()).to_numpy()


def with_sides(rows: pd.DataFrame, columns: list[Unread], counts: Mask) -> tuple[pd.DataFrame, list[Finding]]:
    """Return the positions with the sign that their side gives them, and the findings.

    A side is applied where its heading and its word leave no doubt and the day's quantities have no signs of their
    own. Any other side must agree with the quantity, in the rows that `counts` marks.
    """
    sides = [side for side in (_Side(column, _OF_POSITIONS) for column in columns) if side.exists]
    if not sides:
        return rows, []
    quantities = rows["quantity"].fillna(1.0).to_numpy() if "quantity" in rows else np.ones(len(rows))
    readings = [_reading(side, rows, quantities) for side in sides]
    findings, signed, settled = list[Finding](), quantities, np.zeros(len(rows), bool)
    for side, (signs, is_sure, _) in zip(sides, readings):
        unsigned = ~_on_days_with((signs != 0) & (quantities < 0), rows)
        turned = is_sure & side.is_named & unsigned & (signs < 0) & (signed > 0) & ~settled
        signed, settled = np.where(turned, -signed, signed), settled | is_sure
        if turned.any():
            message = f"By this column, the quantity of {counted(int(turned.sum()), 'row')} is taken as negative."
            findings.append(info(SIDE_APPLIED, message, file=rows[FILE].iat[0], column=side.column.heading))
    for side, (signs, is_sure, bought) in zip(sides, readings):
        against = counts & (signs * signed < 0) & (is_sure | ~settled)
        may_be_theirs = (signed < 0).any() or _OF_COUNTERPARTY.search(side.column.key)
        if not side.is_named and may_be_theirs and not (signs * signed > 0).any():
            continue  # the counterparty's side of signed quantities
        # Signed quantities that follow the words settle which usage is meant, but it may not be regcap's.
        doubtful = against & bought & _on_days_with(quantities < 0, rows)
        complaint = "does not go with the sign of the quantity, or its meaning for this type is not certain. "
        complaint += f"A positive quantity is long, receives fixed or sells protection. {_SIGNED}"
        findings += side.column.refuse(against & ~doubtful, complaint) + side.column.doubt(doubtful, complaint)
        if side.is_named:
            findings += side.unknown(np.where(settled | ~counts, 1, side.read()[1]), quantities)
    if (turned := signed != quantities).any():
        rows = rows.assign(quantity=rows["quantity"].mask(turned, -rows["quantity"]))
    return rows, findings


def _reading(side: _Side, rows: pd.DataFrame, quantities: ByRow) -> tuple[ByRow, Mask, Mask]:
    """Return the sign that each row's word asks for, where that is sure, and where it is a swap bought or sold."""

    def of_type(*names: str) -> Mask:
        return np.zeros(len(rows), bool) if held.isdisjoint(names) else rows["type"].isin(names).to_numpy()

    held = set(rows["type"].unique().tolist())
    families, signs = side.read()
    if "l" in side.column.labels:
        families = np.where(families == _TRADED, _HELD, families)  # beside L, S is short
    if "protection" in side.column.key:
        signs, families = (
            np.where(families == _TRADED, -signs, signs),
            np.where(families == _TRADED, _PROTECTION, families),
        )
    is_sure = np.select(
        [families == _FIXED, families == _PROTECTION, families == _LENT],
        [of_type(*_FIXED_FOR_FLOATING), of_type(*DEFAULT_SWAPS), of_type("deposit")],
        ~of_type(*_NOT_SIMPLY_BOUGHT),
    )
    bought = (families == _TRADED) & of_type(*_BOUGHT_IS_NEGATIVE)
    signs = np.where(bought, -signs, signs)
    # Payer or receiver is a swaption's right, and a sensitivity may have its sign in its delta.
    silent = (families == _FIXED) & of_type(*SWAPTIONS, *CAPS)
    if "delta" in rows:
        silent |= of_type("sensitivity") & (signs * quantities * rows["delta"].to_numpy() > 0)
    return np.where(silent, 0, signs), is_sure & (signs != 0) & ~silent, bought


def debits_and_credits(columns: list[Unread], amounts: ByRow) -> list[Finding]:
    """Return an error for each amount of P&L whose sign is not that which a column of debits and credits gives it."""
    findings = []
    for side in (side for side in (_Side(column, _OF_AMOUNTS) for column in columns) if side.exists):
        if side.column.labels & {"b", "buy", "sell", "long", "short"} or side.column.labels == {"l", "s"}:
            continue  # the side of the position that made the P&L
        signs = side.read()[1]
        complaint = f"does not go with the sign of the amount: a loss is negative. {_SIGNED}"
        findings += side.column.refuse(signs * amounts < 0, complaint)
        findings += side.unknown(signs, amounts) if side.is_named else []
    return findings
