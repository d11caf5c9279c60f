"""Terms of a position that would change its value, and that its type does not price."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from regcap.arrays import Mask
from regcap.intake.families import BONDS, DEBT, NOTES, ON_INDICES, OPTIONS, REALISED, SWAPS, but, of_type
from regcap.intake.scope_columns import IN_A_QUERY, NO_DATE, NOTHING, SCALE
from regcap.intake.sides import NO
from regcap.intake.unread import Unread
from schemas.cells import cells
from schemas.findings import Finding

_ABSENT = re.compile(r"0*|vanilla|plain(vanilla)?|standard|bullet|atmaturity|nc|non?call(able)?|nobarrier|european")
_MULTIPLY = f"Multiply it into the quantity, {IN_A_QUERY}."
_NO_MODEL = "Give the position as a `sensitivity`, in vectors/, or as a type of your own."
_NOT_READ = "in a column that is not read"
_PAYOUT_LIMIT = (
    f"limits what it pays, {_NOT_READ}. Give an index contract's as `payout_cap`. For any other: {_NO_MODEL}"
)


def _is_filled(column: Unread) -> Mask:
    return column.where(
        lambda word: not (word in NOTHING or word in NO or _ABSENT.fullmatch(word) or NO_DATE.fullmatch(word))
    )


def _is_not_one(column: Unread) -> Mask:
    """Zero is what a system writes where the term does not apply."""
    return ~np.isin(np.nan_to_num(column.numbers), (0, 1))


def _is_a_size(column: Unread) -> Mask:
    """A size may come with its unit, as `1000 bbl` does."""
    in_words = column.where(lambda word: re.search(r"[2-9]|\d\d", word)) & np.isnan(column.numbers)
    return _is_not_one(column) | in_words


def _is_floating(column: Unread) -> Mask:
    return column.where(re.compile("float(ing|er)?|frn|variable|variabel").fullmatch)


def _is_not_whole(column: Unread) -> Mask:
    return ~np.isin(np.nan_to_num(column.numbers, nan=1.0), (1, 100))


def _varies(column: Unread) -> Mask:
    return _is_filled(column) & (len(column.labels) > 1)


class _Term(NamedTuple):
    heading: str
    """A pattern of the whole heading, as bare letters."""
    types: tuple[str, ...] | None
    matters: Callable[[Unread], Mask]
    complaint: str


_SIZE = _Term(
    r"(contract|cont|ctr|lot|fut|futures?|opt|option|index|trading)(size|sz|mult|multiplier|units?|factor)"
    r"|(big)?pointvalue|valueperpoint|futvalpt|(units?|shares|size|qty|quantity)per(lot|contract)|kontraktgrosse"
    r"|multiplikator|bezugsverhaltnis|quotite|(px|price)multfactor|contractvaluefactor|(board)?lotmultiplier"
    r"|taille(du|de)?contrat|tamano(del|de)?contrato|dimensione(del)?contratto|合约乘数|取引単位",
    None,
    _is_a_size,
    f"is a contract size, and a quantity is in units of the underlying. {_MULTIPLY}",
)
_LEG = _Term(
    r"leg(no|id|number|type)?|fix(ed)?(or)?float(ing)?",
    (*SWAPS, "cross_currency_swap"),
    _varies,
    f"says that the row is one leg, and a row is a whole swap. Join the legs, {IN_A_QUERY}.",
)
_TERMS = (
    _SIZE,
    _Term(
        r"short(qty|quantity|nominal|notional)",
        None,
        lambda column: np.nan_to_num(column.numbers) != 0,
        f"is a short quantity, which is not read. Give the net quantity, {IN_A_QUERY}.",
    ),
    _Term(
        r"(current|curr)?(pool|current|curr|bond|mtg|paydown|principal|amorti[sz]ation|amort|sink(ing)?|redemption|inflation|index)fa[ck]tor"
        r"|(index|idx)ratio|facteurd?(amortissement|indexation)",
        BONDS,
        _is_not_whole,
        "is the share of the face that is owed. Give it as `pool_factor`, or give an index-linked bond the type "
        "`inflation_bond`.",
    ),
    _Term(
        r"factor|(index|pool)factor|gearing|leverage(factor)?|participation(rate)?",
        (*DEBT, *OPTIONS, *REALISED, *ON_INDICES),
        lambda column: _is_not_one(column) & (column.numbers != 100),
        f"multiplies what the position pays. {_MULTIPLY}",
    ),
    _Term(
        r"(is|has|upper|lower|up|down)?(barrier|barrera|barreira|barr|knock(in|out)|ko|ki|trigger|autocall)"
        r"(e|able|level|lvl|price|rate|type|style|flag|up|down|barrier|schwelle|\d)*",
        None,
        _is_filled,
        f"is a barrier, {_NOT_READ}. Give a single one as a `barrier_option`, with `barrier` and `barrier_type`. "
        f"For any other: {_NO_MODEL}",
    ),
    _Term(
        r"(is|issuer)?(call(option|flag|feature)|callable|kundbar)(flag|ind)?",
        but(DEBT, "callable_bond"),
        _is_filled,
        "is a right to repay early. Give a bond the type `callable_bond`, and a swap a `bermudan_swaption` beside it.",
    ),
    _Term(
        r"(is|next|nxt|first|1st|earliest|issuer)?((call|put)(option|date|dt|price|px|schedule|flag|feature)|callable|putt?able|cancell?able"
        r"|convertible|extendible|conversion(price|ratio))(flag|ind)?|(next|first)(call|put)|kundigungs(termin|datum|recht)"
        r"|kundbar",
        DEBT,
        _is_filled,
        f"is a right to repay, end or convert early, {_NOT_READ}. Give calls and puts as a `callable_bond`, with "
        f"`first_call` and `call_price` or with calls.csv. For a conversion: {_NO_MODEL}",
    ),
    _Term(
        r"(is)?(amorti[sz](ing|ation)|amort|sinking(fund)?|sinkable|stepup)(type|schedule|flag|ind|date|coupon)?",
        DEBT,
        _is_filled,
        "changes the face or the coupon over time. Give the schedule in amortisation.csv or coupon_steps.csv, after "
        "which this column does not matter.",
    ),
    _Term(
        r"(is)?(inflation(linked|index)|indexlinked|linker)(type|flag|ind)?",
        but(DEBT, "inflation_bond", "inflation_swap"),
        _is_filled,
        "links it to inflation. Give it the type `inflation_bond` or `inflation_swap`.",
    ),
    _Term(
        r"basecpi",
        DEBT,
        _is_filled,
        f"is the base of its indexation, {_NOT_READ}. Give it as `base_index` of an `inflation_bond`.",
    ),
    _Term(
        r"(coupon|cpn|interest)(type|typ)|zinsart",
        but(BONDS, *NOTES),
        _is_floating,
        "would be priced with a fixed coupon. Give it the type `frn`.",
    ),
    _Term(
        r"(coupon|rate|cpn)?(cap|floor)(rate|strike|level)?",
        (*NOTES, *SWAPS),
        _is_filled,
        "limits the floating rate. Give the limit as `coupon_cap` or `coupon_floor`, with a `volatility`.",
    ),
    _Term(
        r"(is)?(asian|averaging)(flag)?",
        but(OPTIONS, "asian_option"),
        _is_filled,
        "is an `asian_option`. Correct its type.",
    ),
    _Term(
        r"(is)?(digital|binary)(flag)?",
        but(OPTIONS, "digital_option"),
        _is_filled,
        "is a `digital_option`. Correct its type.",
    ),
    _Term(
        r"(is)?quanto(flag)?",
        but(OPTIONS, "quanto_option"),
        _is_filled,
        "is a `quanto_option`. Correct its type.",
    ),
    _Term(
        r"(vol|volatility|variance|var|payoff)(cap|floor)(level)?|max(imum)?(payout|payoff)|payoutlimit",
        (*REALISED, *ON_INDICES),
        _is_filled,
        _PAYOUT_LIMIT,
    ),
    _Term(
        r"(is)?(quanto|asian|averaging|digital|binary|lookback)(flag|type|rate|ccy|start|period|payout|payoff)?",
        OPTIONS,
        _is_filled,
        f"is a term of its payoff, {_NOT_READ}. Give it in a column that a type reads. If none does: {_NO_MODEL}",
    ),
    _LEG,
)
_CONTRACTS = re.compile(r"(no|num|number)?(of)?(lots|contracts)")
_AMERICAN = ("american", "amerikanisch", "americaine", "americana")
_KIND_OF_PRODUCT = re.compile(r"style|typ|exercise|ausubung|payoff|product|kind|struct|feature|class")


class _Product(NamedTuple):
    """Words that name a product, in the cells of any column."""

    words: str
    family: tuple[str, ...]
    """The types that they would change."""
    priced_as: str | None = None
    needs_heading: bool = False
    """Whether they count only under a heading such as `Product`."""

    def matches(self, word: str) -> bool:
        return bool(re.fullmatch(rf"({self.words})(option|call|put|bond|note|swap)?", word))


_PRODUCTS = (
    _Product(r"(up|down)(and)?(in|out)|(reverse)?knock(in|out)|barrier", OPTIONS, "barrier_option"),
    _Product(r"k[io]", OPTIONS, "barrier_option", True),
    _Product(r"asian|average(price|rate)", OPTIONS, "asian_option", True),
    _Product(r"digital|binary|(cash|asset)ornothing", OPTIONS, "digital_option", True),
    _Product(r"bermudan", OPTIONS, "bermudan_swaption"),
    _Product(r"doubleknock(in|out)|(one|no)touch|lookback", OPTIONS),
    _Product(r"quanto", OPTIONS, "quanto_option"),
    _Product(r"rainbow|(best|worst|better|worse)of(two)?", but(OPTIONS, "spread_option"), "two_asset_option", True),
    _Product(r"callable|callput|putt?able", DEBT, "callable_bond"),
    _Product(r"(inflation|index)linked", but(DEBT, "inflation_swap"), "inflation_bond"),
    _Product(r"convertible", DEBT),
)
_SCHEDULED = _Product(r"callsink|amorti[sz]ing|sinkable|sinkingfund|stepup", DEBT)
_GIVE_SCHEDULE = (
    "needs a schedule. Give it in amortisation.csv or coupon_steps.csv, after which this column does not matter."
)


def _complaint(product: _Product) -> str:
    if product.priced_as:
        return f"is not what its type prices. See whether it is of the type `{product.priced_as}`."
    return _GIVE_SCHEDULE if product is _SCHEDULED else f"is a term that regcap does not price. {_NO_MODEL}"


def unread_terms(rows: pd.DataFrame, columns: list[Unread], counts: Mask, may_be_legs: bool = False) -> list[Finding]:
    """Return an error for each position that counts and has such a term in an unread column.

    `may_be_legs` is for the raw rows behind a query, which may have joined them.
    """
    findings = []
    for column in columns:
        if term := next((term for term in _TERMS if re.fullmatch(term.heading, column.key)), None):
            if term is _LEG and may_be_legs:
                continue
            matters = counts & term.matters(column) & of_type(rows, term.types)
            if term is _SIZE:
                matters &= ~multiplied_in(column, columns)
            if column.key in ("cap", "caplevel", "floor", "floorlevel"):
                limits = counts & term.matters(column) & of_type(rows, (*REALISED, *ON_INDICES))
                findings += column.refuse(limits, _PAYOUT_LIMIT)
            doubtful = matters & _may_be_harmless(rows, column)
            findings += column.refuse(matters & ~doubtful, term.complaint) + column.doubt(doubtful, term.complaint)
            continue
        names_kind = bool(_KIND_OF_PRODUCT.search(column.key))
        for product in (*_PRODUCTS, _SCHEDULED):
            if (names_kind or not product.needs_heading) and any(map(product.matches, column.labels)):
                others = of_type(rows, but(product.family, product.priced_as or ""))
                findings += column.refuse(counts & column.where(product.matches) & others, _complaint(product))
        if names_kind and (not column.labels.isdisjoint(_AMERICAN) or column.labels == {"a", "e"}):
            early = (
                column.where(lambda word: word in (*_AMERICAN, "a"))
                & (cells(rows, "exercise") != "american").to_numpy()
            )
            complaint = "would be priced as European. Give it as `american` in the column `exercise`."
            findings += column.refuse(counts & early & of_type(rows, OPTIONS), complaint)
    return findings


def counts_contracts(key: str) -> bool:
    """Return whether a heading, as bare letters, is that of a number of contracts."""
    return bool(_CONTRACTS.fullmatch(key))


def _may_be_harmless(rows: pd.DataFrame, column: Unread) -> Mask:
    """Mark the rows where the heading has a second, harmless meaning, such as the smallest order for a share."""
    if column.key in ("lotsize", "tradingunit", "取引単位", "trigger"):
        return of_type(rows, ("equity", "cash")) | (of_type(rows, BONDS) & (column.key != "trigger"))
    if column.key in ("amortisation", "amortization", "amort"):  # as an amount, that of a premium in the accounts
        return np.isfinite(column.numbers)
    if column.key.startswith("short"):  # the quantity may be the net
        return np.ones(len(rows), bool)
    # A system that keeps no pool factors writes 0 for all.
    return np.full(len(rows), bool(column.labels) and not "".join(column.labels).strip("0"))


def multiplied_in(size: Unread, columns: list[Unread]) -> Mask:
    """Mark the rows whose quantity is already this size times the number of contracts in another column."""
    done = np.zeros(len(size.rows), bool)
    if SCALE.fullmatch(size.key) or re.fullmatch(_SIZE.heading, size.key):
        for contracts in (column for column in columns if counts_contracts(column.key)):
            done |= np.isclose(np.abs(contracts.numbers) * size.numbers, cells(size.rows, "quantity").abs())
    return done
