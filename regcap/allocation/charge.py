"""The charge by book, as each of its charges shares itself out."""

import math

import numpy as np

from regcap.books import parts
from regcap.capital.frameworks import GROUPS, framework_of
from regcap.capital.shares import line_shares
from regcap.risk.decomposition import by_node, decompose, rolled_up, share_of
from regcap.trading_book.day import TradingDay
from schemas.allocation import Allocated, Allocation, BookCharge, Unallocated
from schemas.results import Capital, Component

_TERMS = {"var": "VaR charge", "stressed_var": "Stressed VaR charge"}


def allocate(day: TradingDay, capital: Capital) -> Allocation:
    """Return each book's part of the charge. A line is left over only if no book has a charge to share it by."""
    framework = framework_of(day)
    shares, own, pro_rata = line_shares(day, capital), dict[str, dict[str, float]](), dict[str, float]()
    for line in capital.components:
        books = own.setdefault(key := _column(line)[0], {})
        for book, share in shares.by_line.get(line.key, {}).items():
            books[book] = books.get(book, 0.0) + share * line.amount
        pro_rata[key] = pro_rata.get(key, 0.0) + line.amount * (line.key in shares.pro_rata)
    amounts = {key: by_node(list(books), np.array(list(books.values()))) for key, books in own.items() if books}
    of_var, rows = _var_by_node(day) if framework.needs_var else {}, []
    alone = {node: amount for charge in framework.charges for node, amount in charge.alone(day).items()}
    for node in sorted({*of_var, *alone, *(node for nodes in amounts.values() for node in nodes)}, key=parts):
        held = {key: nodes.get(node, 0.0) for key, nodes in amounts.items()}
        charge, (component, incremental) = sum(held.values(), 0.0), of_var.get(node, (0.0, 0.0))
        rows.append(
            BookCharge(
                name=node,
                depth=len(parts(node)) - 1,
                component_var=component,
                incremental_var=incremental,
                var_charge=held.get("var", 0.0),
                stressed_var_charge=held.get("stressed_var", 0.0),
                other_charges=sum(amount for key, amount in held.items() if key not in _TERMS),
                charge=charge,
                share=share_of(charge, capital.total),
                standalone_charge=alone.get(node),
                components=held,
            )
        )
    return Allocation(
        total=capital.total,
        books=rows,
        unallocated=[
            Unallocated(name=line.name, charge=line.amount, share=share_of(line.amount, capital.total))
            for line in capital.components
            if line.amount and line.key not in shares.by_line
        ],
        components=[
            Allocated(key=key, name=name, charge=math.fsum(own[key].values()), pro_rata=pro_rata[key])
            for key, name in dict(map(_column, capital.components)).items()
            if key in amounts
        ],
    )


def _column(line: Component) -> tuple[str, str]:
    """Return the key and the name of the charge that a line is shown in."""
    return (line.key, _TERMS[line.key]) if line.key in _TERMS else (line.group, GROUPS[line.group].title)


def _var_by_node(day: TradingDay) -> dict[str, tuple[float, float]]:
    """Return the component and the incremental one-day VaR of each node of the book tree."""
    daily = day.risk.distribution("var")
    vectors = rolled_up(daily.books, daily.pnl)
    split = decompose(np.array(list(vectors.values())), daily.total, daily)
    return dict(zip(vectors, zip(split.component.tolist(), split.incremental.tolist())))
