"""Each book's, or each risk class's, contribution to each line of the internal models' total."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from regcap.arrays import Mask
from regcap.books import within
from regcap.capital.frtb import TRANSITIONAL, measured
from regcap.capital.internal_models import lines
from regcap.capital.internal_models.measure import Modelled
from regcap.capital.internal_models.scope import Part
from schemas.findings import InputError

ByName = dict[str, float]


def _added(*terms: tuple[float, Mapping[str, float]]) -> ByName:
    names = {name for _, amounts in terms for name in amounts}
    return {name: math.fsum(times * amounts.get(name, 0.0) for times, amounts in terms) for name in sorted(names)}


def _scaled_to(amount: float, names: Mapping[str, float]) -> ByName:
    whole = math.fsum(names.values())
    return _added((amount / whole, names)) if whole > 0 else {}


def contributions(found: Modelled, amounts: Mapping[str, float]) -> dict[str, ByName]:
    """Return, by line, each book's part of its amount. A line is absent if no book can bear it."""
    parts = found.parts
    models: dict[str, Part] = {lines.IMCC: parts.imcc, lines.SES: parts.ses, lines.DRC: parts.drc}
    own = {key: one.by_book(parts.desks) for key, one in models.items() if amounts[key]}
    return shared_out(found, amounts, own, found.standardised.by_book)


def shared_out(
    found: Modelled,
    amounts: Mapping[str, float],
    of_models: Mapping[str, Mapping[str, float]],
    of_rows: Callable[[Mask], Mapping[str, float]],
) -> dict[str, ByName]:
    """Return each line in parts, from those of the day's three modelled figures and of any standardised charge.

    An averaged line is shared as the day's own figure is or, if that is zero, as the desks' standardised charge is. The
    amber desks bear the surcharge, by their standardised charges. Under the cap, each is left with its part of the
    standardised charge of the whole bank.
    """
    sa, inside = found.standardised, found.parts.desks
    amber = np.array([desk.treatment == "surcharge" for desk in found.results.desks], dtype=bool)
    own = {
        key: _scaled_to(amounts[key], names) or _scaled_to(amounts[key], of_rows(sa.rows(inside)))
        for key, names in of_models.items()
    }
    modelled = _added(*((1, names) for names in own.values()))
    if lines.NOT_IN_MODEL in amounts:
        own[lines.NOT_IN_MODEL] = _scaled_to(amounts[lines.NOT_IN_MODEL], modelled)
        modelled = _added((1, modelled), (1, own[lines.NOT_IN_MODEL]))
    alone = (of_rows(sa.desks == place) for place in np.flatnonzero(amber) if amounts[lines.SURCHARGE])
    own[lines.SURCHARGE] = _scaled_to(amounts[lines.SURCHARGE], _added(*((1, names) for names in alone)))
    own[lines.OUTSIDE] = dict(of_rows(~sa.rows(inside)))
    if lines.CAP in amounts:
        own[lines.CAP] = _added((1, of_rows(np.ones(len(sa.desks), bool))), *((-1, one) for one in own.values()))
    if lines.EXCESS in amounts:
        own[lines.EXCESS] = _added((1, modelled), (-1, of_rows(sa.rows(inside))))
    if TRANSITIONAL in amounts:
        own[TRANSITIONAL] = _scaled_to(amounts[TRANSITIONAL], _added(*((1, names) for names in own.values())))
    return {key: names for key, names in own.items() if names}


def standing_alone(found: Modelled) -> ByName:
    """Return the charge of each node of the book tree alone, on the day's own figures.

    It is multiplier x IMCC + SES + DRC of its modelled desks, plus the standardised charge of all else in it. A book
    within a modelled desk has none, and nor has a node whose IMCC has no meaning.
    """
    parts, sa, total = found.parts, found.standardised, found.results.aggregate
    approach, desks = measured(parts.scope.day).frtb.standardised, parts.scope.desks
    assert total is not None and approach is not None
    modelled = [desk for desk, inside in zip(desks, parts.desks) if inside]
    books, charges = sa.approach.coded.texts("book"), dict[str, float]()
    for node, standardised in (dict.fromkeys(modelled, 0.0) | {one.name: one.total for one in approach.desks}).items():
        own = parts.desks & np.array([within(desk, [node]) for desk in desks])
        if own.any():
            try:
                charge = total.multiplier * parts.imcc.charge(own) + parts.ses.charge(own) + parts.drc.charge(own)
            except InputError:
                continue
            held = np.array([within(book, [node]) for book in books.values], dtype=bool)[books.codes]
            charges[node] = charge + sa.charge(held & ~sa.rows(own))
        elif not within(node, modelled):
            charges[node] = standardised
    return {node: total.transitional_multiplier * charge for node, charge in charges.items()}
