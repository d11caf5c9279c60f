"""Each book's contribution to each line of the internal models' total."""

import math
from collections.abc import Mapping

import numpy as np

from regcap.capital.frtb import TRANSITIONAL
from regcap.capital.internal_models import lines
from regcap.capital.internal_models.measure import Modelled
from regcap.capital.internal_models.scope import Part

ByBook = dict[str, float]


def _added(*terms: tuple[float, Mapping[str, float]]) -> ByBook:
    books = {book for _, amounts in terms for book in amounts}
    return {book: math.fsum(times * amounts.get(book, 0.0) for times, amounts in terms) for book in sorted(books)}


def _scaled_to(amount: float, books: Mapping[str, float]) -> ByBook:
    whole = math.fsum(books.values())
    return _added((amount / whole, books)) if whole > 0 else {}


def contributions(found: Modelled, amounts: Mapping[str, float]) -> dict[str, ByBook]:
    """Return, by line, each book's part of its amount. A line is absent if no book can bear it.

    An averaged line is shared as the day's own figure is, by Euler's rule. The amber desks bear the surcharge, by their
    standardised charges. Under the cap, each book is left with its part of the standardised charge of the whole bank.
    """
    parts, sa, inside = found.parts, found.standardised, found.parts.desks
    amber = np.array([desk.treatment == "surcharge" for desk in found.results.desks], dtype=bool)
    models: dict[str, Part] = {lines.IMCC: parts.imcc, lines.SES: parts.ses, lines.DRC: parts.drc}
    own = {key: _scaled_to(amounts[key], one.by_book(inside)) for key, one in models.items() if amounts[key]}
    modelled = _added(*((1, books) for books in own.values()))
    if lines.NOT_IN_MODEL in amounts:
        own[lines.NOT_IN_MODEL] = _scaled_to(amounts[lines.NOT_IN_MODEL], modelled)
        modelled = _added((1, modelled), (1, own[lines.NOT_IN_MODEL]))
    alone = (sa.by_book(sa.desks == place) for place in np.flatnonzero(amber))
    own[lines.SURCHARGE] = _scaled_to(amounts[lines.SURCHARGE], _added(*((1, books) for books in alone)))
    own[lines.OUTSIDE] = sa.by_book(~sa.rows(inside))
    if lines.CAP in amounts:
        own[lines.CAP] = _added((1, sa.by_book(np.ones(len(sa.desks), bool))), *((-1, one) for one in own.values()))
    if lines.EXCESS in amounts:
        own[lines.EXCESS] = _added((1, modelled), (-1, sa.by_book(sa.rows(inside))))
    if TRANSITIONAL in amounts:
        own[TRANSITIONAL] = _scaled_to(amounts[TRANSITIONAL], _added(*((1, books) for books in own.values())))
    return {key: books for key, books in own.items() if books}
