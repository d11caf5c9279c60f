"""Which positions are asked for their exposures, and what happens to one whose type states none."""

import numpy as np

from regcap.arrays import Mask
from regcap.market.factors import RISK_CLASSES
from regcap.pricing.blocks import Block
from regcap.pricing.book import Book
from regcap.pricing.registry import INSTRUMENTS, own_types
from regcap.pricing.rows import Rows
from regcap.trading_book.permission import Scope, permitted_as
from regcap.wording import counted, some
from schemas.findings import Finding, warning


def state_exposures(book: Book, scope: Scope, every_currency: bool) -> list[Finding]:
    """Fill `book.exposures` for the positions in scope, and return a warning of specific risk that is left out.

    With `every_currency`, the modelled positions state theirs too.
    """
    # Swaps and options on rates are costly, and can be passed over where only specific risk is wanted.
    no_issuer = [
        name for name, its in INSTRUMENTS.items() if its.exposures and not its.debt and "underlying" not in its.columns
    ]
    no_issuer = [name for name in no_issuer if name not in own_types("basket_option", "correlation_swap")]
    general = np.any(list(scope.general.values()), axis=0) | every_currency
    specific = np.any(list(scope.specific.values()), axis=0)
    wanted = general | (specific & ~book.portfolio.positions["type"].isin(no_issuer).to_numpy())
    uncovered = np.zeros(len(wanted), dtype=bool)
    for name, block, rows in book.state_exposures(wanted):
        uncovered[rows.positions] = _without_terms(book, scope, name, block, rows)
    if not uncovered.any():
        return []
    ids = book.portfolio.positions["id"][uncovered].tolist()
    message = (
        f"The specific risk of {counted(len(ids), 'position')} ({some(ids)}) is not covered: a sensitivity or a type "
        "of your own has no standardised treatment. Work it out apart, and give it in charges.csv."
    )
    return [warning("specific_risk_not_covered", message, file="positions/", column="type")]


def _without_terms(book: Book, scope: Scope, name: str, block: Block, rows: Rows) -> Mask:
    """Refuse positions with no treatment whose general risk is wanted, and mark those whose specific risk is."""
    factors, portfolio = book.factors, book.portfolio
    if name == "sensitivity":
        own = rows.resolve(lambda text: permitted_as(RISK_CLASSES[factors[factors.find(text)].kind]), "underlying")
        bears = {risk: np.isin(own.array(), (risk, "volatility")) for risk in scope.general}
    else:
        read = {permitted_as(risk) for risk in portfolio.risk_classes[np.isin(portfolio.factors, block.factors)]}
        bears = {risk: np.full(len(rows), bool(read & {risk, "volatility"})) for risk in scope.general}

    def in_scope(masks: dict[str, Mask]) -> Mask:
        return np.any([mask[rows.positions] & bears[risk] for risk, mask in masks.items()], axis=0)

    outside = np.all([mask[rows.positions] for mask in scope.general.values()], axis=0)
    message = (
        f"the standardised method has no treatment for the type {name}. Give the trade as built-in types, or bring "
        "its book and risk class under [permission]."
    )
    rows.refuse(outside | in_scope(scope.general), "type", message, "no_standardised_treatment")
    return in_scope(scope.specific)
