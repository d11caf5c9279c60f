"""Draft the query that turns an export of trades, with its security masters, into positions."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from regcap.intake.unconfirmed import OPEN
from regcap.pricing.registry import INSTRUMENTS
from regcap.starter.drafts import codes, scope
from regcap.starter.drafts.export import Column
from regcap.starter.drafts.masters import Master, join
from regcap.starter.drafts.quantities import Products, quantity_of
from regcap.starter.drafts.roles import AMOUNTS, MOST_CODES, Roles
from regcap.starter.drafts.sql import Query, among, case, name, text
from regcap.starter.drafts.terms import term
from regcap.starter.series import Named
from regcap.wording import some
from schemas.columns import POSITION_COLUMNS

_SET_APART = ("date", "id", "book", "type", "quantity", "maturity", "expiry")
_EXPIRING = ("option", "fx_option")
"""The types whose `maturity` is their expiry."""
_ON_A_CURRENCY = {"option": "fx_option", "equity_future": "fx_forward"}


def holds_trades(roles: Roles) -> bool:
    """Return whether an export seems to be of trades or holdings."""
    signs = [("id",), ("book", "desk"), ("type",), ("side",), ("issue", "underlying"), ("currency",)]
    found = sum(bool(roles.first(*sign)) for sign in signs)
    if roles.first(*AMOUNTS):
        return found >= 2 and bool(roles.first("book", "desk", "side", "id"))
    return found >= 3 and bool(roles.first("side", "book", "desk")) and bool(roles.free("number"))


def needs_query(roles: Roles) -> bool:
    """Return whether mappings alone could not read these trades rightly."""
    amounts = [column for column in roles.all(*AMOUNTS) if column.values]
    return bool(
        scope.narrows(roles)
        or any(column.values for column in roles.all("side", "lots", "size", "scale", "pair"))
        or len(amounts) > 1
        or any(scope.scale_of(column) != 1 for column in amounts)
        or (roles.first("desk") and roles.first("book") and roles.all("book")[0].heading.casefold() != "book")
        or (roles.first("id") and roles.first("system") and not roles.is_key(roles.all("id")[:1]))
        or any(column.kind == "text" and column.values for column in roles.all("frequency"))
        or any(0 < column.numbers.abs().max() < 0.2 and column.heading != "coupon" for column in roles.all("coupon"))
    )


def id_of(query: Query, roles: Roles, rows: pd.Series) -> str:
    """Return the expression for an id that is unique in a day's rows, from two columns if one does not do."""
    number = roles.first("id") or roles.take("id", lambda one: one.kind != "date" and roles.is_key([one], rows))
    if number is None:
        query.guess("No column tells the rows apart, so the id is the row's number.")
        return f"concat({text(f'{query.export.name}-')}, t.source_row)"
    if not roles.is_key([number], rows):
        for other in (*roles.all("system"), *roles.free("text"), *roles.all("desk", "book", "type")):
            if len(other.values) <= MOST_CODES and not other.cells.hasnans and roles.is_key([other, number], rows):
                query.guess(f"{number.heading} repeats, so the id is {other.heading}-{number.heading}.")
                return f"{query.read(other)} || '-' || {query.read(number)}"
    query.guess(f"The id is {number.heading}.")
    return query.read(number)


@dataclass
class Trades:
    """The drafting of one query of positions."""

    roles: Roles
    masters: Sequence[Master]
    named: list[Named] = field(default_factory=list)
    """The factors that the positions name."""

    def draft(self, entity: str | None) -> Query:
        """Return the query."""
        roles, export = self.roles, self.roles.export
        query = Query(f"positions/{export.name}.sql", export)
        rows = scope.keep_own_live_rows(query, roles, entity)
        self._recognise_the_rest()
        query.select(scope.day_of(query, roles), "date")
        product = next(iter(self._columns("type")), None)
        for master in self.masters:
            join(query, master, product)
        query.select(id_of(query, roles, rows), "id")
        query.select(scope.book_of(query, roles), "book")
        products = self._select_type(query, product, rows)
        size = next(((column, self._cells(column)) for column in self._columns("size")), None)
        query.select(quantity_of(query, roles, products, size), "quantity")
        self._select_terms(query, products)
        scope.pass_on_the_rest(query)
        self._note_factors(products)
        return query.finish(query.body())

    def _columns(self, *roles: str) -> list[Column]:
        """The trades' own column comes first, then each master's."""
        tables = [self.roles, *(master.roles for master in self.masters)]
        return [column for role in roles for table in tables if (column := table.first(role)) and column.values]

    def _cells(self, column: Column) -> pd.Series:
        master = next((master for master in self.masters if master.roles.export is column.export), None)
        return master.cells(column) if master else column.cells

    def _values(self, *roles: str) -> pd.Series:
        values = pd.Series(None, index=self.roles.export.files.index, dtype="str")
        for column in self._columns(*roles):
            values = values.fillna(self._cells(column).astype("str"))
        return values

    def _recognise_the_rest(self) -> None:
        """Of dates under unknown headings, the latest is the maturity if it lies ahead of the day."""
        day = self.roles.first("date")
        for table in (self.roles, *(master.roles for master in self.masters)):
            if not table.first("maturity", "expiry") and (dates := table.free("date")):
                last = max(dates, key=lambda column: column.dates.max())
                if day is None or last.dates.max() > day.dates.max():
                    table.give("maturity", last)
        for master in self.masters:
            if master.reference in self.roles.free() and not self._columns("underlying"):
                self.roles.give("underlying", master.reference)

    def _select_type(self, query: Query, product: Column | None, rows: pd.Series) -> Products:
        if product is None:
            if (
                self._columns("coupon")
                and not self._values("coupon")[rows].hasnans
                and not self.roles.first("fixed", "index")
            ):
                kind = "bond"
            else:
                kind = (
                    "" if self._values("underlying")[rows].hasnans or self._columns("maturity", "expiry") else "equity"
                )
            if kind:
                query.guess(f"No column gives the type. By their terms, all rows are of the type {kind}.")
            else:
                query.ask("the type. Write one such as 'bond', or a CASE on a column.")
            query.select(text(kind) if kind else OPEN, "type")
            return Products("''", pd.Series("", index=rows.index).where(rows), {"": kind or None})
        cells = self._cells(product).where(rows)
        seen = sorted(cells.value_counts().index[:200])
        types = {code: self._type(code, cells == code) for code in seen}
        query.select(query.decode(product, types, "the type", "one of regcap's, such as 'bond'"), "type")
        return Products(query.read(product), cells, types)

    def _type(self, code: str, rows: pd.Series) -> str | None:
        """A bare `OPT` or `FUT` is told by the terms that its rows have."""
        kind = codes.TYPES.get(codes.key(code))
        if kind in _ON_A_CURRENCY and self._values("counter_currency", "pair")[rows].notna().all():
            return _ON_A_CURRENCY[kind] if kind == "option" else None
        if kind in _ON_A_CURRENCY and self._values("coupon")[rows].notna().any():
            return None
        return kind

    def _select_terms(self, query: Query, products: Products) -> None:
        found = {ours: self._columns(ours) for ours in POSITION_COLUMNS if ours not in _SET_APART}
        found["isin"] = [column for column in found["issue"] if column.share(codes.ISIN.fullmatch) > 0.9]
        found["maturity"] = self._columns("maturity", "expiry")
        if (self._values("maturity").notna() & self._values("expiry").notna()).any():
            found["expiry"] = self._columns("expiry")
        for ours in POSITION_COLUMNS:
            needing = [code for code, kind in products.types.items() if kind and ours in INSTRUMENTS[kind].required]
            if columns := found.get(ours):
                self._select_term(query, ours, columns, products)
            elif needing and ours in found:
                query.select(self._missing(query, ours, needing, products), name(ours))

    def _select_term(self, query: Query, ours: str, columns: list[Column], products: Products) -> None:
        if [codes.key(column.heading) for column in columns] != [codes.key(ours)]:
            query.guess(f"`{ours}` is {', or else '.join(column.heading for column in columns)}.")
        parts = [term(query, column, ours) for column in columns]
        if ours == "currency" and (pairs := self._columns("pair")):
            query.guess(f"A row with no currency is in the first of {pairs[0].heading}.")
            parts.append(f"left({query.read(pairs[0])}, 3)")
        expression = f"coalesce({', '.join(parts)})" if parts[1:] else parts[0]
        if ours == "maturity" and self._columns("expiry") and self._columns("maturity") and products.of(*_EXPIRING):
            last_day = f"coalesce({parts[-1]}, {expression})"
            if (self._values("maturity").notna() & self._values("expiry").notna()).any():
                expression = case([(among(products.expression, products.of(*_EXPIRING)), last_day)], expression)
        filled = set(products.cells[self._values(ours).notna()].dropna().unique())
        takers = [kind for kind, its in INSTRUMENTS.items() if ours in (*its.required, *its.optional)]
        others = [code for code in sorted(filled) if products.types.get(code) not in (None, *takers)]
        # A share with a strike or a swap with a spread is no such type, and regcap must see that.
        if others and ours in ("underlying", "price", "expiry"):
            query.guess(f"{', '.join(others)} take no `{ours}`.")
            expression = case([(f"NOT {among(products.expression, others)}", expression)])
        query.select(expression, name(ours))

    def _missing(self, query: Query, ours: str, needing: list[str], products: Products) -> str:
        """A term that some products need, and that no column is known to give."""
        rows, pair = products.cells.isin(needing), next(iter(self._columns("pair")), None)
        underlyings = self._columns("underlying")
        if ours == "currency" and pair:
            query.guess(f"The amount is in the first currency of {pair.heading}.")
            expression = f"left({query.read(pair)}, 3)"
        elif ours == "counter_currency" and pair:
            query.guess(f"The strike is in the second currency of {pair.heading}, for one of the first.")
            own = [f"left({query.read(pair)}, 3) <> {query.read(one)}" for one in self._columns("currency")[:1]]
            fault = query.fault(pair, "does not begin with the currency of the amount. Say here how to read it.")
            expression = case([(test, fault) for test in own], f"right({query.read(pair)}, 3)")
        elif ours == "volatility" and len(underlyings) == 1 and not self._values("underlying")[rows].hasnans:
            meanings = dict.fromkeys(sorted(self._values("underlying")[rows].unique()))
            hint = "the name of a factor in factors.csv, in quotes"
            expression = query.decode(underlyings[0], meanings, "an option's volatility", hint)
        elif column := self._only_candidate(ours, rows, len(needing) == len(products.types)):
            query.guess(f"`{ours}` is {column.heading}, the one such column that {some(needing)} fill.")
            expression = term(query, column, ours)
        else:
            query.ask(f"`{ours}` of {some(needing, 12)}, which no column is known to give. Name one, or write a value.")
            expression = OPEN
        return case([(among(products.expression, needing), expression)])

    def _only_candidate(self, ours: str, rows: pd.Series, is_for_all: bool) -> Column | None:
        kind = {"underlying": "text", "coupon": "number", "strike": "number", "start": "date"}.get(ours)
        tables = [self.roles, *(master.roles for master in self.masters)] if kind else []
        fitting = [
            (table, column)
            for table in tables
            for column in table.free(kind)
            if self._cells(column)[rows].notna().all() and (is_for_all or self._cells(column).hasnans)
        ]
        return fitting[0][0].give(ours, fitting[0][1]) if len(fitting) == 1 else None

    def _note_factors(self, products: Products) -> None:
        kinds = products.cells.map(products.types)
        for ours in ("underlying", "spread", "volatility"):
            takers = [kind for kind, its in INSTRUMENTS.items() if ours in (*its.required, *its.optional)]
            held = pd.DataFrame({"name": self._values(ours), "type": kinds, "currency": self._values("currency")})
            held = held[kinds.isin(takers) & held["name"].str.contains(r"[^\d.,%\s]")].drop_duplicates("name")
            for factor, kind, currency in held.fillna("").itertuples(index=False):
                is_share = kind.startswith(("equity", "option"))
                is_price = "commodity" if "commodity" in kind else "equity" * is_share
                self.named.append(Named(factor, is_price if ours == "underlying" else ours, currency.upper()))
