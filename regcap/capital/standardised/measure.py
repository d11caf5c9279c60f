"""The standardised measurement method: positions are mapped into exposures, and each risk class charges its own."""

import math
from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from regcap.books import within
from regcap.capital.standardised import equity
from regcap.capital.standardised.commodity import commodity_risk
from regcap.capital.standardised.coverage import state_exposures
from regcap.capital.standardised.currencies import currency_risk
from regcap.capital.standardised.debt import Issues
from regcap.capital.standardised.entries import Charged
from regcap.capital.standardised.ladder import maturity_ladders
from regcap.capital.standardised.mapping import Mapped
from regcap.capital.standardised.options import gamma_and_vega
from regcap.market.quotes_used import QuotesUsed
from regcap.pricing.book import Book
from regcap.pricing.portfolio import Portfolio
from regcap.rules.regimes import REGIMES
from regcap.trading_book.day import TradingDay
from regcap.trading_book.permission import Scope, standardised_scope
from regcap.wording import some
from schemas.findings import Finding, InputError, error, raise_errors, warning
from schemas.method import ModelSettings, Permission
from schemas.standardised import CHARGE_NAMES, Standardised, Working

_NO_MODEL = Permission(books=[])
_entries = WeakKeyDictionary[TradingDay, dict[bool, pd.DataFrame]]()


def standardised_charge(trading: TradingDay, whole_book: bool = False, keep: bool = False) -> Standardised:
    """Return the standardised charge on what the model is not permitted for, or on the whole book.

    With `keep`, its exposures are kept for `entries_of`.
    """
    day, settings = trading.date, trading.settings
    permission = _NO_MODEL if whole_book else settings.permission
    findings, workings = _vector_findings(trading.books.vectored, permission), list[Working]()
    if (positions := trading.positions) is not None:
        book = Book(trading.portfolio, trading.market, trading.compile)
        workings, found, entries = _charge(book, standardised_scope(positions, permission), settings, keep)
        if entries is not None:
            _entries.setdefault(trading, {})[whole_book] = entries
        findings += [*found, *_unreported(trading, book, None if whole_book else trading.modelled)]

    def total(risk: str, part: str | None = None) -> float:
        return math.fsum(line.charge or 0.0 for line in workings if line.risk == risk and part in (None, line.part))

    charges: dict[str, float] = {risk: total(risk) for risk in CHARGE_NAMES}
    figures = charges | {f"{risk}_specific": total(risk, "specific") for risk in ("interest_rate", "equity")}
    rest = {"date": day, "currency": settings.entity.currency, "workings": workings, "findings": findings}
    return Standardised.model_validate({**figures, "total": math.fsum(charges.values()), **rest})


def entries_of(day: TradingDay, whole_book: bool) -> pd.DataFrame | None:
    """Return the exposures that are charged, as `Charged.entries` has them, or None where the method is not used."""
    if day.positions is None or not (whole_book or day.settings.permission.is_stated):
        return None
    if whole_book not in _entries.get(day, {}):
        standardised_charge(day, whole_book, keep=True)
    return _entries[day][whole_book]


def with_options(charge: Standardised) -> dict[str, float]:
    """Return each risk class's charge of 1996, with the gamma and vega of its options."""
    options = [line for line in charge.workings if line.risk == "options"]
    return {
        risk: math.fsum(
            [getattr(charge, risk), *(one.charge or 0.0 for one in options if one.group.startswith(f"{title}:"))]
        )
        for risk, title in CHARGE_NAMES.items()
        if risk != "options"
    }


def _charge(
    book: Book, scope: Scope, settings: ModelSettings, keep: bool
) -> tuple[list[Working], list[Finding], pd.DataFrame | None]:
    regime, standardised = REGIMES[settings.entity.regime], settings.standardised
    threshold = regime.fx_threshold * standardised.own_funds if regime.fx_threshold and standardised.own_funds else None
    findings = state_exposures(book, scope, every_currency=threshold is not None and bool(scope.gold.any()))
    general, specific, indices = scope.general, scope.specific, standardised.diversified_indices
    mapped = Mapped(book.exposures, book.day, standardised.gold)
    issues, shares = Issues(book, mapped.debt(specific["interest_rate"]), regime), mapped.equities(specific["equity"])
    raise_errors(book.columns.findings)
    securities, legs = issues.netted(general["interest_rate"]), mapped.rates(general["interest_rate"])
    legs = pd.concat([legs, securities[securities["band"] >= 0]], join="inner")
    workings = [
        *issues.specific_risk(specific["interest_rate"]),
        *maturity_ladders(legs, mapped.names, regime),
        *equity.specific_risk(book, shares, indices, regime),
        *equity.general_risk(book, equity.without_funds(book, mapped.equities(general["equity"]), indices, regime)),
        *currency_risk(mapped, book.portfolio.currency, scope, threshold),
        *commodity_risk(mapped.commodities(general["commodity"]), mapped.names, standardised.commodity_method),
        *gamma_and_vega(mapped, scope),
    ]
    findings += [*issues.findings(specific["interest_rate"]), *equity.findings(book, shares, indices)]
    return workings, findings, Charged(book, mapped, scope, regime).entries(issues, standardised) if keep else None


def _vector_findings(books: list[str], permission: Permission) -> list[Finding]:
    if outside := [book for book in books if permission.books is not None and not within(book, permission.books)]:
        message = f"{some(outside)} is given as vectors, and the standardised method needs positions. Supply them."
        raise InputError(error("vectors_not_permitted", message, file="vectors/", column="book"))
    unmodelled = [risk for risk in ("debt", "equity") if risk not in (permission.specific_risk or ())]
    if not books or not unmodelled:
        return []
    message = (
        f"The specific risk of {' and '.join(unmodelled)} in {some(books)} is not covered: vectors name no issuers. "
        "Work it out apart, and give it in charges.csv."
    )
    return [warning("specific_risk_not_covered", message, file="vectors/", column="book")]


def _unreported(trading: TradingDay, book: Book, modelled: Portfolio | None) -> Iterator[Finding]:
    """Yield what the model's own checks do not see: the other books' rows, and quotes that no scenario moves."""
    books = set(modelled.books if modelled else ())
    yield from (finding for finding in book.portfolio.findings if finding.book not in books)
    moved = (
        modelled.factors[~trading.model_market(modelled).frozen_factors[modelled.factors]].tolist() if modelled else []
    )
    used = QuotesUsed(book.market)
    used.add(np.array(sorted(book.factors_read - set(moved)), dtype=np.intp), [book.date])
    yield from (suspect.finding for suspect in used.filled())
