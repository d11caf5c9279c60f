"""Analyses of credit risk that enter no charge. Amounts are positive for a loss, and shares are fractions."""

from pydantic import Field

from schemas.base import Model


class CreditShocks(Model):
    """The sizes of the credit stresses."""

    downgrade: int = Field(1, ge=0)
    """The rows of the matrix by which each issuer falls."""
    default_multiple: float = Field(2.0, ge=1)
    recovery_cut: float = Field(0.25, ge=0, le=1)
    """The share of each mean recovery that is taken away."""
    correlation_rise: float = Field(0.2, ge=0, le=1)


class StressedIrc(Model):
    """The one-year credit loss under one stress."""

    name: str
    irc: float
    change: float
    standard_error: float
    expected_loss: float


class CreditStress(Model):
    """The IRC as it is, under each stress, and under all of them."""

    shocks: CreditShocks
    scenarios: list[StressedIrc]
    notes: list[str]
    """Where a stress could not be applied in full."""
    meaning: str


class Tranche(Model):
    """The losses of the pool between two shares of its face."""

    attachment: float
    detachment: float
    expected_loss: float
    standard_error: float
    chance_of_loss: float
    fair_spread_bp: float


class TranchesAt(Model):
    """Each tranche's expected loss if every pair of issuers had this asset correlation."""

    correlation: float
    expected_losses: list[float]


class PoolTranches(Model):
    """The issuers that the bank is long of, as a pool cut into tranches."""

    years: int
    paths: int
    issuers: int
    face: float
    expected_loss: float
    """The simulated mean, to which the tranches sum."""
    exact_expected_loss: float
    first_default_by_year: list[float]
    """The chance that some issuer has defaulted by the end of each year."""
    tranches: list[Tranche]
    by_correlation: list[TranchesAt]
    notes: list[str]
    meaning: str


class JointLoss(Model):
    """The 99.9% one-year loss from market and credit risk, at one correlation between them."""

    correlation: float
    loss: float
    diversification: float
    """The sum of the two risks alone, less `loss`."""


class MarketAndCredit(Model):
    """Market and credit risk over one year, apart and together."""

    market_deviation: float
    market_loss: float
    irc: float
    together: list[JointLoss]
    notes: list[str]
    meaning: str


class IssuerVolatility(Model):
    """The standard deviation of an issuer's value in a year."""

    name: str
    rating: str
    expected_loss: float
    volatility: float
    """Over its end ratings, at mean recovery."""
    with_recovery_risk: float


class CreditVolatility(Model):
    """Each issuer's credit volatility, the largest first."""

    issuers: list[IssuerVolatility]
    meaning: str


class DefaultPair(Model):
    """How two issuers default together within a year."""

    first: str
    second: str
    asset_correlation: float
    joint_probability: float
    if_independent: float
    default_correlation: float | None
    """None where a default is impossible or certain."""


class Defaults(Model):
    """The largest issuers' joint defaults, and the matrix over longer horizons."""

    pairs: list[DefaultPair]
    years: int
    cumulative: dict[str, list[float]]
    """Each rating's chance of default by the end of each year."""
    transitions: dict[str, dict[str, float]]
    """The matrix over `years`."""
    notes: list[str]
    meaning: str
