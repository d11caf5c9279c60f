"""Draft factors.csv from the names of a user's series. What no name settles is left so that `check` refuses it."""

import csv
import glob
import io
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from regcap.intake.daily_files import dates_in
from regcap.starter.vocabulary import BESIDE_CLOSE, CLOSES, CURRENCIES, FRED_CURRENCIES, TICKERS, letters
from schemas.columns import CURVE_KINDS, INFLATION_KINDS, KINDS_WITH_UNIT

_CODE = f"({'|'.join(CURRENCIES)})"
_TENOR = re.compile(r"(?<![\d.])(\d{1,3})[ _-]?(W|M|Y)(?:K|O|R|EEK|ONTH|EAR)?S?(?![A-Z])")
COLUMNS = ("factor", "kind", "currency", "base", "curve", "tenor", "unit", "source")
REASON = "to_confirm"
_MARKET_SECTOR = re.compile(r"(?i) (equity|index|comdty|curncy|govt|corp)$")


@dataclass(frozen=True)
class Quoted:
    """The series in one file."""

    file: str
    """Its name below market/."""
    counts: dict[str, int]
    """Series -> how many quotes it has."""
    percentages: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Named:
    """A factor as positions name it, with the kind and currency that they imply."""

    factor: str
    kind: str
    currency: str


@dataclass(frozen=True)
class FactorGuess:
    """A drafted row of factors.csv, with the reason for the guess and what is left to fill in."""

    factor: str
    why: str
    kind: str = ""
    currency: str = ""
    base: str = ""
    curve: str = ""
    tenor: str = ""
    unit: str = ""
    source: str = ""
    unknown: tuple[str, ...] = ()

    def cells(self) -> list[str]:
        """Return the row's cells.

        What is unknown is `?`, which `check` refuses. A blank unit would be read as percent.
        """
        return ["?" if column in self.unknown else getattr(self, column) for column in COLUMNS]


def draft_factors(files: Sequence[Quoted]) -> tuple[list[FactorGuess], list[str]]:
    """Return the drafted factors, and what was left out.

    Where two files give the same thing, the fuller one comes first.
    """
    alike: dict[object, list[Quoted]] = defaultdict(list)
    for quoted in files:
        alike[quoted.file if _close(quoted) else frozenset(quoted.counts)].append(quoted)
    groups = sorted(alike.values(), key=lambda group: -sum(sum(quoted.counts.values()) for quoted in group))
    factors: dict[str, FactorGuess] = {}
    left_out = []
    for group in groups:
        for guess in _on_own_curves(_guesses(group), {factor.curve for factor in factors.values()}):
            same_pair = [f for f in factors.values() if f.base and {f.base, f.currency} == {guess.base, guess.currency}]
            if rival := factors.get(guess.factor) or next(iter(same_pair), None):
                if rival.source != guess.source:
                    left_out.append(f"{guess.source} is not used: {rival.factor} is taken from {rival.source}.")
            else:
                factors[guess.factor] = guess
    return list(factors.values()), left_out


def as_positions_name(factors: Sequence[FactorGuess], named: Sequence[Named]) -> list[FactorGuess]:
    """Return the factors under the positions' names, where one series has the same ticker: `ACME GY Equity`."""
    result = list(factors)
    for form in (ticker, _ticker_stem):
        places, wanted = defaultdict(list), defaultdict(list)
        taken, names = {factor.factor for factor in result}, {one.factor: one for one in named}
        for place, factor in enumerate(result):
            if form is ticker or factor.factor not in names:
                places[form(factor.factor)].append(place)
        for one in names.values():
            if form is ticker or one.factor not in taken:
                wanted[form(one.factor)].append(one)
        for stem, (one, *rivals) in wanted.items():
            if not rivals and len(places[stem]) == 1 and one.factor[0] not in "=+-@":
                result[places[stem][0]] = _named(result[places[stem][0]], one)
    return result


def ticker(name: str) -> str:
    """Return a name in the form for comparing tickers, without a market sector such as `Equity`."""
    return letters(_MARKET_SECTOR.sub("", name))


def _ticker_stem(name: str) -> str:
    return letters(re.split(r"[ .]", name.lstrip(".^"))[0])


def _named(guess: FactorGuess, named: Named) -> FactorGuess:
    if "kind" not in guess.unknown or guess.tenor or not named.kind:
        return replace(guess, factor=named.factor)
    unknown = ("unit",) if named.kind in KINDS_WITH_UNIT else () if named.currency else ("currency",)
    why = "positions name it so; the kind and currency are theirs"
    return replace(guess, factor=named.factor, why=why, kind=named.kind, currency=named.currency, unknown=unknown)


def factors_csv(factors: Sequence[FactorGuess]) -> str:
    """Return the draft of factors.csv, with each row marked as a guess or as one to fill in."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow([*COLUMNS, REASON])
    for factor in factors:
        mark = f"FILL IN {', '.join(factor.unknown)}" if factor.unknown else "GUESS"
        writer.writerow([*factor.cells(), f"{mark}: {factor.why}"])
    return output.getvalue()


def _close(quoted: Quoted) -> str | None:
    """Return the column with the closing price, if the file is about one instrument."""
    columns = {letters(column): column for column in quoted.counts}
    closes = [columns[name] for name in CLOSES if name in columns]
    return closes[0] if closes and (len(columns) == len(closes) or BESIDE_CLOSE & set(columns)) else None


def _guesses(group: list[Quoted]) -> list[FactorGuess]:
    quoted = group[0]
    path = PurePosixPath(quoted.file)
    file = re.sub(r"^[-=+@]", r"[\g<0>]", glob.escape(quoted.file).replace(":", "?"))
    if close := _close(quoted):
        stem = path.name.partition(".")[0]
        name = re.sub(r"(?i)^(yahoo|investing|stooq|fred)[ _-]+|[ _]historical[ _]data$|=X$", "", stem).lstrip("^")
        return [replace(_guess(name, quoted, close), source=f"{file}:{close}")]
    # A series that comes in instalments must be found in the next one too.
    anywhere = len(group) > 1 or bool(dates_in(quoted.file))
    return [
        replace(_guess(column, quoted, column), source=f"{'*' if anywhere else file}:{column}")
        for column in quoted.counts
        if any(other.counts[column] for other in group)
    ]


def _on_own_curves(guesses: list[FactorGuess], taken: set[str]) -> list[FactorGuess]:
    """Two publishers' curves are never mixed: a later file's gets another name."""
    renamed = []
    for guess in guesses:
        curve, number = guess.curve, 1
        while curve and curve in taken and guess.kind not in INFLATION_KINDS:
            number += 1
            curve = f"{guess.curve}_{number}"
        if curve != guess.curve:
            why = f"{guess.why}; another file gives the curve {guess.curve}, which positions use by default"
            factor = f"{curve}_{guess.tenor}" if guess.factor == f"{guess.curve}_{guess.tenor}" else guess.factor
            guess = replace(guess, factor=factor, curve=curve, why=why)
        renamed.append(guess)
    return renamed


def _guess(name: str, quoted: Quoted, column: str) -> FactorGuess:
    # No cell may begin as a formula does, since the draft will be opened in a spreadsheet.
    name = name.lstrip("=+-@ ") or "UNNAMED"
    if letters(name) in TICKERS:
        kind, currency = TICKERS[letters(name)]
        unit = "percent" if kind in ("volatility", "spread") else ""
        return FactorGuess(name, "a well-known ticker, as its publisher quotes it", kind, currency, unit=unit)
    found = _exchange_rate(name, quoted.file) or _treasury_yield(name, quoted.file) or _rate(name)
    if found and "unit" in found.unknown and column in quoted.percentages:
        return replace(found, unit="percent", unknown=tuple(field for field in found.unknown if field != "unit"))
    why = "the name does not say what it is; delete the row if no position needs it"
    return found or FactorGuess(name, why, unknown=("kind", "currency"))


def _exchange_rate(name: str, file: str) -> FactorGuess | None:
    def pair(base: str, currency: str, why: str, factor: str = "") -> FactorGuess:
        return FactorGuess(factor or base + currency, f"{currency} for one {base}, {why}", "fx", currency, base)

    upper = name.upper()
    if found := re.match(rf"(?:BBEX3|EXR)\.D\.{_CODE}\.{_CODE}\.", upper):
        return pair(found[2], found[1], "by the series key")
    if (found := re.fullmatch(r"DEX(..)(..)", upper)) and set(found.groups()) <= set(FRED_CURRENCIES):
        return pair(FRED_CURRENCIES[found[2]], FRED_CURRENCIES[found[1]], "by FRED's code")
    if found := re.fullmatch(rf"(?:FX[ _.-]?)?{_CODE}[ /_.-]?{_CODE}(?: CURNCY)?", upper):
        return pair(found[1], found[2], "if the name follows market convention", name)
    if upper not in CURRENCIES:
        return None
    if "eurofxref" in file.casefold():
        return pair("EUR", upper, "as the ECB quotes it")
    why = "a quote is units of currency for one base, and the file does not say which is which"
    return FactorGuess(name, why, "fx", unknown=("currency", "base"))


def _treasury_yield(name: str, file: str) -> FactorGuess | None:
    upper = name.upper()
    if found := re.fullmatch(r"RIFLGFC([MY])(\d\d)_N\.B", upper):
        tenor = f"{int(found[2])}{found[1]}"
    elif found := re.fullmatch(r"DGS(\d+)(MO)?", upper):
        tenor = found[1] + ("M" if found[2] else "Y")
    elif re.search(r"daily.treasury.rates|par.yield.curve.rates", file.casefold()) and (
        found := re.fullmatch(r"(\d+) (M|Y)[OR]", upper)
    ):
        tenor = found[1] + found[2]
    else:
        return None
    why = "a US Treasury constant-maturity yield, published as a par yield in percent"
    return FactorGuess(f"USD_{tenor}", why, "par_yield", "USD", curve="USD", tenor=tenor, unit="percent")


def _rate(name: str) -> FactorGuess | None:
    words = set(re.findall(r"[A-Z]+|%", name.upper()))
    codes = {"USD" if word == "UST" else word for word in words} & set(CURRENCIES)
    currency = codes.pop() if len(codes) == 1 else ""
    unit = "bp" if words & {"BP", "BPS"} else "percent" if words & {"%", "PCT", "PERCENT"} else ""
    for kind, signs in (("volatility", {"VOL", "IV", "VOLATILITY"}), ("spread", {"SPREAD", "OAS", "CDS"})):
        if words & signs:
            return FactorGuess(name, "from its name", kind, currency, unit=unit, unknown=() if unit else ("unit",))
    tenor = _TENOR.search(name.upper())
    if words & {"CPI", "CPURNSA", "HICP", "HICPX", "HICPXT", "RPI", "UKRPI", "INFLATION", "ZCIS"}:
        return _inflation(name, currency, tenor[1] + tenor[2] if tenor else "", unit)
    if not tenor:
        return None
    kind = "zero_rate" if words & {"ZERO", "ZC"} else "par_yield" if words & {"PAR", "CMT"} else ""
    values = {"kind": kind, "currency": currency, "curve": currency, "unit": unit}
    why = (
        f"the name has a tenor; kind is {' or '.join(CURVE_KINDS)} (continuously compounded; semi-annual), "
        "and unit is percent, bp or decimal"
    )
    unknown = tuple(field for field, value in values.items() if not value)
    return FactorGuess(name, why, kind, currency, "", currency, tenor[1] + tenor[2], unit, unknown=unknown)


def _inflation(name: str, currency: str, tenor: str, unit: str) -> FactorGuess:
    curve = f"{currency}_INFLATION" if currency else ""
    unknown = ("currency", "curve") * (not currency) + ("unit",) * bool(tenor and not unit)
    if tenor:
        why = "a zero-coupon inflation rate, from its name; its curve also needs a price_index"
        return FactorGuess(name, why, "inflation_rate", currency, "", curve, tenor, unit, unknown=unknown)
    why = "a price index, from its name; date each print on the day it was published"
    return FactorGuess(name, why, "price_index", currency, "", curve, unknown=unknown)
