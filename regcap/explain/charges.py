"""Why the charges that do not rest on VaR moved, as each of them tells it."""

from collections.abc import Mapping
from contextlib import suppress

from regcap.books import within
from regcap.capital import value_at_risk
from regcap.capital.charge import Side
from regcap.capital.frameworks import GROUPS, framework_of
from regcap.capital.internal_models.lines import IMCC
from regcap.capital.shares import line_shares
from regcap.explain.history import Past
from regcap.explain.tree import Effects, Node, mixed, paths_of
from regcap.explain.var_terms import Account
from regcap.explain.walk import Scope
from schemas.findings import InputError
from schemas.results import Component


def has_models(side: Side) -> bool:
    """Return whether a side's charge is that of the FRTB's internal models."""
    return side.component(IMCC) is not None


def other_charges(
    before: Side, after: Side, pasts: tuple[Past, Past], scope: Scope, with_var: bool, opened: bool = True
) -> Account:
    """Return the account of every line of the charge, by the name of its cause. The VaR terms are in it `with_var`."""
    was, now = (
        {line.key: line for line in side.capital.components if with_var or line.group != value_at_risk.GROUP}
        for side in (before, after)
    )
    lines, book = was | now, scope.book
    shares = [_shares(side, lines, book) for side in (before, after)]
    amounts = [{key: side[key].amount if key in side else 0.0 for key in lines} for side in (was, now)]
    causes = _causes(before, after, pasts, scope) if opened and amounts[0] != amounts[1] else {}
    names = {key: _cause_name(line) for key, line in lines.items()}
    account = Account(sum(amounts[0][key] * shares[0][key] for key in lines), dict.fromkeys(names.values(), 0.0))
    for key, line in lines.items():
        (old, new), (then, share) = (own[key] for own in amounts), (own[key] for own in shares)
        amount, effects = new * share - old * then, causes.get(key, {})
        if book is not None:
            effects = _within_book(effects, book, (old, new), (then, share))
        if list(names.values()).count(names[key]) > 1:
            own = (Node(line.name, "part"),)
            effects = {own + path: part for path, part in effects.items()} | {own: amount - sum(effects.values())}
        account.add(names[key], amount, effects)
    return account


def _cause_name(line: Component) -> str:
    group = GROUPS[line.group]
    return line.name[:1].lower() + line.name[1:] if group.itemised else group.cause


def _causes(before: Side, after: Side, pasts: tuple[Past, Past], scope: Scope) -> dict[str, Effects]:
    """Return each line's causes by its key. A charge that cannot work out the earlier side again gives none."""
    found: dict[str, Effects] = {}
    for charge in dict.fromkeys(one for side in (after, before) for one in framework_of(side.day).charges):
        with suppress(InputError):
            found |= {key: paths_of(causes) for key, causes in charge.causes(before, after).items()}
    if has_models(before) and has_models(after):
        from regcap.explain.model_lines import model_effects  # which a bank with no desks does without

        with suppress(InputError):
            found |= model_effects(before, after, pasts, scope)
    return found


def _shares(side: Side, lines: Mapping[str, Component], book: str | None) -> dict[str, float]:
    """Return the share of each line that is allocated to the book."""
    if book is None:
        return dict.fromkeys(lines, 1.0)
    shares = line_shares(side.day, side.capital).by_line
    return {key: sum(part for name, part in shares.get(key, {}).items() if within(name, [book])) for key in lines}


def _within_book(effects: Effects, book: str, line: tuple[float, float], shares: tuple[float, float]) -> Effects:
    """Return a line's causes within a book, its part of those that name no book, and what is left to its share."""
    of_books = {path[0] for path in effects if any(node.level == "book" for node in path)}
    found = [(shares[0], {path: amount for path, amount in effects.items() if path[0] not in of_books})]
    for path, amount in effects.items():
        if any(node.level == "book" and node.name == book for node in path):
            own = tuple(node for node in path if node.level != "book" or not within(book, [node.name]))
            found.append((1.0, {own: amount}))
    inside = mixed(found)
    if shares[0] != shares[1]:
        share = Node("its share", "part", f"{shares[0]:.1%} to {shares[1]:.1%}, beyond its own causes")
        inside[(share,)] = shares[1] * line[1] - shares[0] * line[0] - sum(inside.values())
    return inside
