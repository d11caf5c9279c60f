"""Fixed-coupon bonds that the issuer may call or the holder may put. Quantity is face, and the value is dirty."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regcap.arrays import ByRow, Dates, Indices, Mask, Years
from regcap.inputs.tables import calls
from regcap.market.scenarios import State
from regcap.market.shifts import shifting
from regcap.pricing.accruals import DEBT_TERMS, Accruals, fixed_bonds
from regcap.pricing.bond_prices import QUOTE_COLUMNS, value_at_price
from regcap.pricing.book import Book
from regcap.pricing.cash_flows import Discounting
from regcap.pricing.context import Context
from regcap.pricing.exposures import Debt
from regcap.pricing.instruments.bonds import BOND_COLUMNS, bond
from regcap.pricing.legs import Leg
from regcap.pricing.payments import read_discounting
from regcap.pricing.quoted_prices import solved_spreads
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.short_rates.models import Swaption
from regcap.pricing.short_rates.rights import Market, Rights, state_rights
from regcap.pricing.short_rates.rollback import Redeemable
from regcap.pricing.short_rates.volatility import LATTICE_COLUMNS, ShortRates
from regcap.pricing.steps import in_order
from regcap.pricing.term_exposures import principal, state_fixed_debt
from schemas.columns import Columns

_UNUSUAL_PRICE = 200
_OWN: Columns = {"first_call": "date", "call_price": "number", "first_put": "date", "put_price": "number"}


class _Exercises(NamedTuple):
    """The calls or the puts to come, by row and then by date, and what each pays for a quantity of one."""

    owners: Indices
    dates: Dates
    amounts: ByRow


@dataclass(frozen=True, eq=False)
class _Callable:
    """A bond from its next exercise on. Each array has an entry for each event, and NaN where there is no right."""

    years: Years
    flows: ByRow
    calls: ByRow
    puts: ByRow
    swap: Indices
    """The next exercise and the coupon dates after it."""
    basis: Discounting
    solved_spread: float

    @property
    def exercised(self) -> Mask:
        """A mask of the events with a call or a put."""
        return ~(np.isnan(self.calls) & np.isnan(self.puts))

    def market(self, state: State) -> Market:
        """Return its amounts' values under each scenario. The spread discounts them, and is not in the swaption."""
        curve, years = state.curve(self.basis.curve), self.years
        discounts = risky = curve.discount(years)
        spreads = self.solved_spread + (0.0 if self.basis.spread is None else state.level(self.basis.spread))
        if shifted := shifting(state, "issuer"):
            spreads = spreads + shifted.moves("issuer", years)
        if np.any(spreads):
            risky = discounts * np.exp(spreads * -years[:, None])
        amounts = (one[:, None] * risky for one in (self.flows, self.calls, self.puts))
        held = Redeemable(next(amounts), next(amounts), next(amounts), ~np.isnan(self.calls), ~np.isnan(self.puts))
        return Market(
            held, curve, Swaption(years[self.swap], np.diff(years[self.swap]), discounts[self.swap]), self.swap
        )


def _exercises(rows: Rows, context: Context, bonds: Accruals, right: str) -> _Exercises:
    """Return the calls or the puts: each coupon date from the first, and the table's dates, whose prices prevail."""
    periods, firsts, prices = bonds.periods, rows.date(f"first_{right}"), rows.number(f"{right}_price")
    message = f"its {right}_price is a clean price for 100 of face, such as 101.5."
    rows.refuse((prices <= 2) | (prices > 10_000), f"{right}_price", message)
    rows.warn(prices >= _UNUSUAL_PRICE, f"{right}_price", f"{message} Check it.", "unusual_price")
    message = f"its first_{right} is after its maturity, so it is valued with no such right. Check both dates."
    rows.warn(firsts > rows.date("maturity"), f"first_{right}", message, "no_calls")
    message = f"it has a {right}_price and no first_{right}. Fill that in, or give the price in calls.csv."
    rows.refuse(~np.isnan(prices) & np.isnat(firsts), f"first_{right}", message)
    regular = np.flatnonzero(np.maximum(periods.ends, periods.pays) >= firsts[periods.owners])
    owners, entries = context.terms(rows, calls.TABLE)
    listed = (entries["right"] == right).to_numpy(bool)
    owners, dates = owners[listed], entries["date"].to_numpy("datetime64[D]")[listed]
    late = np.bincount(owners[dates > rows.date("maturity")[owners] + 31], minlength=len(rows)) > 0
    rows.refuse(late, "maturity", f"calls.csv gives it a {right} after its maturity. Correct one.", "bad_schedule")
    on_coupon = np.zeros(len(owners), dtype=bool)
    for edges in (periods.ends, periods.pays) if len(owners) and len(periods.owners) else ():
        keys = in_order(periods.owners, edges)
        places = np.minimum(np.searchsorted(keys, in_order(owners, dates)), len(keys) - 1)
        named = ~on_coupon & (keys[places] == in_order(owners, dates))
        dates, on_coupon = np.where(named, periods.pays[places], dates), on_coupon | named
    prices = np.append(
        entries["price"].to_numpy(float)[listed], np.nan_to_num(prices, nan=100)[periods.owners[regular]]
    )
    owners, dates = np.append(owners, periods.owners[regular]), np.append(dates, periods.pays[regular])
    ends = np.full(len(rows), context.day)
    ends[periods.owners[periods.last]] = periods.pays[periods.last]
    kept = np.unique(in_order(owners, dates), return_index=True)[1]
    kept = kept[(dates[kept] > context.day) & (dates[kept] < ends[owners[kept]])]
    between = np.append(~on_coupon, np.zeros(len(regular), dtype=bool))[kept]
    owners, dates = owners[kept], dates[kept]
    amounts = prices[kept] / 100 * bonds.outstanding(dates, owners)
    if between.any():
        amounts[between] += bonds.accrued(dates[between], owners[between])
    return _Exercises(owners, dates, amounts)


def _contracts(rows: Rows, context: Context, bases: list[Discounting]) -> dict[int, _Callable]:
    """Return the rows that have a call or a put to come, by their place."""
    bonds = fixed_bonds(rows, context)
    # A coupon that has gone ex is paid to another holder whether or not the bond is called.
    bonds.ex_dates = bonds.periods.pays
    parts = [_exercises(rows, context, bonds, right) for right in ("call", "put")] + [_Exercises(*bonds.flows())]
    parts.append(_Exercises(bonds.periods.owners, bonds.periods.pays, bonds.periods.fractions))
    rows.check()
    bounds = [np.searchsorted(part.owners, np.arange(len(rows) + 1)).tolist() for part in parts]
    times, solved, contracts = [context.years(part.dates) for part in parts], solved_spreads(rows), {}
    for row in np.union1d(parts[0].owners, parts[1].owners).tolist():
        own = [slice(*edges[row : row + 2]) for edges in bounds]
        called, put, paid, coupons = (years[some] for years, some in zip(times, own))
        first = min([*called[:1], *put[:1]])
        years, due = np.unique(np.concatenate([called, put, paid[paid > first]])), paid > first
        strikes = np.full((2, len(years)), np.nan)
        for side, dates in enumerate((called, put)):
            strikes[side, np.searchsorted(years, dates)] = parts[side].amounts[own[side]]
        flows = np.bincount(np.searchsorted(years, paid[due]), parts[2].amounts[own[2]][due], len(years))
        swap = np.append(0, np.searchsorted(years, coupons[coupons > first]))
        contracts[row] = _Callable(years, flows, strikes[0], strikes[1], swap, bases[row], float(solved[row]))
    crossed = [row for row, one in contracts.items() if (one.puts > one.calls).any()]
    message = "on one date its put price is above its call price, so neither could be relied on. Correct one."
    rows.refuse(np.isin(np.arange(len(rows)), crossed), "put_price", message)
    rows.check()
    return contracts


def _exposures(rows: Rows, book: Book) -> None:
    """State the bond at its market value, and its rights by delta, gamma and vega."""
    table = book.table(rows)
    state_fixed_debt(rows, book, book.values(rows))
    whole, straight = book.greeks_of(table), book.greeks_of(table.assign(type="bond"))
    state_rights(rows, book, "coupon", whole, straight, principal(rows, book.context, fixed_bonds))


@instrument(
    "callable_bond",
    ("currency", "maturity", "coupon"),
    (*BOND_COLUMNS, *DEBT_TERMS, *QUOTE_COLUMNS, "convention", *_OWN, *LATTICE_COLUMNS),
    _OWN,
    exposures=_exposures,
    debt=Debt("fixed"),
    quoted_value=lambda rows, context: value_at_price(rows, context, fixed_bonds(rows, context)),
)
def callable_bond(rows: Rows, context: Context) -> list[Leg]:
    """Price a bond with calls or puts: the plain bond, plus what the rights add to it on the lattice.

    On a call date the value is at most the price plus accrued interest, and on a put date at least that.
    """
    legs, discounting = list(bond(rows, context)), read_discounting(rows, context, spread=True)
    listed = np.bincount(context.terms(rows, calls.TABLE)[0], minlength=len(rows)) > 0
    plain = ~listed & np.isnat(rows.date("first_call")) & np.isnat(rows.date("first_put"))
    message = "it has no first_call, no first_put and no row in calls.csv, so it is valued as a plain bond."
    rows.warn(plain, "first_call", message, "no_calls")
    if not (found := _contracts(rows, context, [discounting.values[code] for code in discounting.codes])):
        return legs
    places, contracts = np.array(list(found)), list(found.values())
    live, (firsts, ends) = rows.where(places), np.array([one.years[[0, -1]] for one in contracts]).T
    rates = ShortRates(live, context, firsts, np.round((ends - firsts) * 12) / 12)
    currencies = discounting.take(places).map(lambda basis: basis.currency)
    return [*legs, Rights.of(live, live.number("quantity"), currencies, rates, contracts)]
