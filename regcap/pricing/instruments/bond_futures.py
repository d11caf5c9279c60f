"""Bond futures, valued on the one bond that the position names as cheapest to deliver."""

import numpy as np
import pandas as pd

from regcap.pricing.book import Book
from regcap.pricing.context import Context
from regcap.pricing.exposures import Debt
from regcap.pricing.legs import Leg
from regcap.pricing.payments import Payments, margined, read_discounting
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows
from regcap.pricing.schedules import SCHEDULE_COLUMNS, read_terms


def _bonds(futures: pd.DataFrame) -> pd.DataFrame:
    faces, bonds = futures["quantity"] / futures["conversion_factor"], futures.drop(columns="spread", errors="ignore")
    return bonds.assign(type="bond", quantity=faces, maturity=futures["underlying_maturity"])


def _exposures(rows: Rows, book: Book) -> None:
    """State the bond, and the payment for it at delivery."""
    amounts = book.values_of(_bonds(book.table(rows)))
    book.debt(rows, rows.date("underlying_maturity"), amounts)
    book.rate_leg(rows, rows.date("maturity"), -amounts)


@instrument(
    "bond_future",
    required=("currency", "maturity", "underlying_maturity", "coupon", "conversion_factor"),
    optional=("price", "start", "frequency", "day_count", *SCHEDULE_COLUMNS, "curve", "convention"),
    new_columns={"underlying_maturity": "date", "conversion_factor": "number"},
    exposures=_exposures,
    debt=Debt("fixed", _bonds),
)
@margined
def bond_future(rows: Rows, context: Context) -> list[Leg]:
    """Price a future on a bond, for delivery at `maturity`, T (Hull, Options, Futures, chapter 6).

    Value = face x (F - price / 100), undiscounted.
    F = (sum of the bond's flows after T x P(t) / P(T) - interest accrued at T) / conversion factor.
    """
    discounting = read_discounting(rows, context)
    terms = read_terms(rows, business_day="unadjusted", maturity="underlying_maturity")
    delivery, factors = rows.date("maturity"), rows.number("conversion_factor")
    rows.refuse((factors <= 0) | (factors > 5), "conversion_factor", "conversion_factor is a ratio such as 0.8125.")
    rows.refuse(rows.number("price") <= 2, "price", "its price is for 100 of face, such as 121.5.")
    rows.refuse(
        terms.starts > delivery, "start", "start is the bond's first day of interest: by delivery, at maturity."
    )
    rows.check()
    early = np.minimum(terms.maturities, terms.rolling.roll(terms.maturities)) <= delivery
    rows.refuse(early, "underlying_maturity", "the bond must be repaid after its delivery, which is `maturity`.")
    rows.check()
    periods = terms.schedule(delivery, adjust_accrual=False)
    owners, faces, coupons = periods.owners, rows.number("quantity"), rows.number("coupon") / 100
    flows = (faces / factors)[owners] * (coupons[owners] * periods.fractions + periods.last)
    accrued = (faces / factors * coupons)[owners] * terms.accrued(periods, delivery)
    payments = Payments(rows, context, discounting, discounted=False)
    payments.pay(
        np.arange(len(rows)), delivery, np.bincount(owners, flows - accrued) - faces * rows.number("price", 0) / 100
    )
    curves = discounting.map(lambda basis: basis.curve)
    payments.project(curves, owners, periods.pays, delivery[owners], delivery[owners], flows)
    return payments.legs()
