"""European options on the difference between two prices."""

from regcap.pricing.context import Context
from regcap.pricing.instruments.two_asset_options import OPTIONAL, REQUIRED, read_payoff
from regcap.pricing.legs import Leg
from regcap.pricing.member_risks import exposures
from regcap.pricing.member_terms import two_members
from regcap.pricing.registry import instrument
from regcap.pricing.rows import Rows


@instrument("spread_option", required=(*REQUIRED, "right", "strike"), optional=OPTIONAL, exposures=exposures())
def spread_option(rows: Rows, context: Context) -> list[Leg]:
    """Price an option on `second_underlying` less `underlying`. Its strike may be zero or below."""
    return [two_members(rows, context, (None, None), read_payoff(rows, "spread"))]
