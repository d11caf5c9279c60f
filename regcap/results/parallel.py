"""Both frameworks on one day, and where their difference comes from by risk class and by book."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from regcap.allocation.charge import allocate
from regcap.arrays import Mask
from regcap.books import lineage, parts, within
from regcap.capital import frtb, internal_models
from regcap.capital.frameworks import framework_of
from regcap.capital.internal_models import lines as model_lines
from regcap.capital.standardised.measure import standardised_charge, with_options
from regcap.results import steps
from regcap.results.analyses import Analysis
from regcap.results.days import DailyFigures
from regcap.results.steps import Total
from regcap.risk.breakdown import RISK_CLASS_NAMES, class_masks
from regcap.rules.frtb.in_force import has_desks, rulebook_of
from regcap.rules.frtb.names import DEFAULT_TYPES, FRTB, RESIDUAL_TYPES
from regcap.trading_book.day import TradingDay
from regcap.wording import some
from schemas.findings import Finding, InputError, error, warning
from schemas.frameworks import DEFAULT_FRAMEWORK
from schemas.frtb import Compared, Frtb, FrtbSettings, Parallel, StandardisedApproach
from schemas.standardised import Standardised

_CLASSES = {name: RISK_CLASS_NAMES[name] for name in ("interest_rate", "credit_spread", "equity", "fx", "commodity")}
_CLASSES |= {"default": "Default and migration", "residual": "Residual risk"}
_CLASS_OF = {"GIRR": "interest_rate", "EQ": "equity", "FX": "fx", "COMM": "commodity"}
_CLASS_OF |= dict.fromkeys(("CSR_NS", "CSR_SNC", "CSR_SC"), "credit_spread")
_CLASS_OF |= dict.fromkeys(DEFAULT_TYPES, "default") | dict.fromkeys(RESIDUAL_TYPES, "residual")
NOT_ALLOCATED = "Not allocated"


class Amounts(defaultdict[str, float]):
    """Amounts by name, which are zero until something is added."""

    def __init__(self, amounts: Mapping[str, float] | None = None) -> None:
        super().__init__(float, amounts or {})


def parallel_run(day: TradingDay, daily: DailyFigures, total: Total) -> Analysis:
    """Return both frameworks side by side, if the settings ask for that."""
    return compared(day, daily, total) if day.settings.section(FrtbSettings).parallel else Analysis({})


def compared(day: TradingDay, daily: DailyFigures, total: Total) -> Analysis:
    """Return the charge of the framework that is not in force, beside `total`, which is that of the one that is.

    A bank with no VaR is compared with the standardised method of 1996 on its whole book.
    """
    if day.positions is None and day.vectors is None:
        message = "Basel 2.5 cannot be worked out from CRIF rows, so there is nothing to compare. Add positions."
        raise InputError(error("no_positions", message, file="positions/"))
    new, is_new = frtb.measured(day).frtb, day.settings.capital.framework == FRTB
    results: dict[str, object] = {} if is_new else {"frtb": new}
    findings: list[Finding] = [] if is_new else _beside(new.findings, "the FRTB")
    models = internal_models.modelled(day, daily.days) if has_desks(day.settings) else None
    new_side = _of_models(day) if models else _of_frtb(day, new)
    if models and not is_new:
        # Its daily figures go on record, for the averages and the desks' tests of later days.
        results["days"] = list(total.history.with_figures(models.record.added).days)
        results["internal_models"] = models.results
        findings += _beside([one for one in models.results.findings if one not in new.findings], "the FRTB")
    if not framework_of(day).needs_var:
        charge = standardised_charge(day, whole_book=True)
        old, classes = charge.total, _of_standardised(charge)
        books = _standardised_by_book(day, classes)
        findings = _beside([one for one in charge.findings if one not in new.findings], "Basel 2.5")
    else:
        if is_new:
            day = day.under_framework(DEFAULT_FRAMEWORK)
            own, total = total, steps.charge(day, daily)
            # Later days average the figures of both.
            figures = {
                one.date: one.figures | {"credit_expected_loss": one.credit_expected_loss} for one in total.history.days
            }
            results["days"] = list(own.history.with_figures(figures).days)
            said = {finding for one in own.assessments for finding in one.findings}
            findings += _beside([f for one in total.assessments for f in one.findings if f not in said], "Basel 2.5")
        old, classes = total.capital.total, _old_classes(day, total)
        books = Amounts({book.name: book.charge for book in allocate(day, total.capital).books})
    if lacking := [book for book, sources in new.sources.items() if sources == ["crif"] and not _held(day, book)]:
        message = f"{some(lacking)} has only CRIF rows, so it is in the FRTB's side of the comparison alone."
        findings.append(warning("compared_in_part", message, file="crif/", column="PortfolioID"))
    if new.simplified:
        classes["interest_rate"] += classes.pop("credit_spread", 0.0)  # It has no class for spreads.
    results["frameworks"] = _side_by_side(old, classes, books, *new_side)
    return Analysis(results, findings)


def _beside(findings: Sequence[Finding], framework: str) -> list[Finding]:
    """Return the findings of the framework that is not reported, saying so."""
    return [one.model_copy(update={"message": f"For {framework}, in parallel: {one.message}"}) for one in findings]


def _held(day: TradingDay, book: str) -> bool:
    return any(within(one, [book]) or within(book, [one]) for books in day.books for one in books)


def _of_standardised(charge: Standardised) -> Amounts:
    """Return the charges of 1996 by class. The specific risk of debt stands for credit spread."""
    classes = Amounts(with_options(charge))
    classes["interest_rate"] -= charge.interest_rate_specific
    classes["credit_spread"] += charge.interest_rate_specific
    return classes


def _standardised_by_book(day: TradingDay, classes: Amounts) -> Amounts:
    """Return the charges of 1996 by node of the book tree. Each class is shared as its books are charged alone."""
    if day.positions is None:
        return Amounts()
    alone = {
        str(book): _of_standardised(standardised_charge(day.with_positions(rows), whole_book=True))
        for book, rows in day.positions.groupby("book", observed=True)
    }
    nodes = Amounts()
    for name, amount in classes.items():
        if total := sum(own[name] for own in alone.values()):
            for book, own in alone.items():
                for node in lineage(book):
                    nodes[node] += amount * own[name] / total
    return nodes


def _old_classes(day: TradingDay, total: Total) -> Amounts:
    """Return Basel 2.5 by class. Each VaR term is shared as the classes lose in the scenarios that make it."""
    risk, capital = day.risk, total.capital
    classes = _of_standardised(own) if (own := total.results.get("standardised")) else Amounts()
    classes["default"] += capital.irc_charge + capital.crm_charge
    stressed = risk.distribution("var" if risk.stressed_var_is_floored else "stressed", 10)
    for term, whole in ((capital.var_charge, risk.distribution("var", 10)), (capital.stressed_var_charge, stressed)):
        if whole is None or whole.scenarios is None or (var := float(whole.var(whole.total))) <= 0:
            continue
        weights = whole.weights(whole.total)
        scenarios = whole.scenarios.take(columns := np.flatnonzero(weights))
        for name, mask in class_masks(risk).items():
            if name in _CLASSES:
                classes[name] -= term / var * float(weights[columns] @ risk.pnl(scenarios.only(mask)))
    return classes


def _frtb_by_book(day: TradingDay, new: Frtb) -> Amounts:
    """Return the FRTB charge by node of the book tree, before the transitional multiplier."""
    nodes = Amounts({desk.name: desk.contribution for desk in new.standardised.desks} if new.standardised else {})
    if new.simplified:
        shares = frtb.CHARGE.shares(day)
        for one in new.simplified.classes:
            for book, share in shares.get(f"{frtb.SIMPLIFIED}_{one.name}", {}).items():
                for node in lineage(book):
                    nodes[node] += new.simplified.scalar * one.charge * share
    return nodes


def _by_class(approach: StandardisedApproach) -> Amounts:
    classes = Amounts()
    for part, amount in approach.parts().items():
        classes[_CLASS_OF[part]] += amount
    return classes


def _of_frtb(day: TradingDay, new: Frtb) -> tuple[float, Amounts, Amounts]:
    """Return the charge of a bank with no desks before the transitional multiplier: in all, by class and by node."""
    classes = _by_class(new.standardised) if new.standardised else Amounts()
    if new.simplified:
        classes.update({one.name: new.simplified.scalar * one.charge for one in new.simplified.classes})
    return new.total / new.transitional_multiplier, classes, _frtb_by_book(day, new)


def _of_models(day: TradingDay) -> tuple[float, Amounts, Amounts]:
    """Return the same of a bank with desks. The IMCC is shared as the classes' expected shortfalls are."""
    from regcap.capital.internal_models.shares import contributions, shared_out

    found, classes, nodes, stressed = internal_models.modelled(day), Amounts(), Amounts(), Amounts()
    own, total = found.results, found.results.aggregate
    assert total is not None and own.stress_charge is not None
    lines = model_lines.components(total, rulebook_of(day.settings, day.date).name)
    amounts = {line.key: line.amount for line in lines if line.key != frtb.TRANSITIONAL}
    for factor in own.stress_charge.factors:
        stressed[factor.risk_class] += factor.contribution
    of_models: dict[str, Mapping[str, float]] = {
        model_lines.IMCC: {name: one.es for name, one in own.classes.items()},
        model_lines.SES: stressed,
        model_lines.DRC: {"default": 1.0},
    }

    def of_rows(rows: Mask) -> Amounts:
        return _by_class(found.standardised.approach.scaled(rows).results(False)) if rows.any() else Amounts()

    for line in shared_out(found, amounts, of_models, of_rows).values():
        for name, amount in line.items():
            classes[name] += amount
    for line in contributions(found, amounts).values():
        for book, amount in line.items():
            for node in lineage(book):
                nodes[node] += amount
    return total.total / total.transitional_multiplier, classes, nodes


def _side_by_side(
    old: float, old_classes: Amounts, old_books: Amounts, total: float, classes: Amounts, books: Amounts
) -> Parallel:
    def line(name: str, was: float, now: float, depth: int = 0) -> Compared:
        return Compared(name=name, depth=depth, basel_2_5=was, frtb=now, difference=now - was)

    def closed(lines: list[Compared], name: str) -> list[Compared]:
        """Return the lines with one more for whatever of the totals they leave."""
        top = [one for one in lines if not one.depth]
        rests = old - sum(one.basel_2_5 for one in top), total - sum(one.frtb for one in top)
        was, now = (rest if abs(rest) > 1e-9 * max(old, total) else 0.0 for rest in rests)
        return lines + [line(name, was, now)] * bool(was or now)

    by_class = [line(title, old_classes[key], classes[key]) for key, title in _CLASSES.items()]
    nodes = sorted({*old_books, *books}, key=parts)
    return Parallel(
        basel_2_5=old,
        frtb=total,
        difference=total - old,
        ratio=old / total if total else None,
        classes=closed([one for one in by_class if one.basel_2_5 or one.frtb], "Other, and between classes"),
        books=closed([line(one, old_books[one], books[one], len(parts(one)) - 1) for one in nodes], NOT_ALLOCATED),
    )
