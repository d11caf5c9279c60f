"""VaR under stressed correlation, the bands of a stochastic correlation, and fat tails."""

from schemas.base import Model


class BlendedVar(Model):
    """Normal one-day VaR with the correlations moved by `weight`, from 0 to 1, towards the worst for the book."""

    weight: float
    var: float


class StressedCorrelation(Model):
    """The positions' normal one-day VaR, from their deltas and today's volatilities, under other correlations."""

    blends: list[BlendedVar]
    stress_window_var: float | None
    """Under the correlations of the stress window."""
    meaning: str


class CorrelationBand(Model):
    """Where the average correlation of 21 days should lie, so many such periods on."""

    periods: int
    lower: float
    median: float
    upper: float
    weight: float
    """The blend that takes the VaR window's average correlation to `upper`; 0 if it is there already."""
    var: float
    """The normal one-day VaR under that blend."""


class StochasticCorrelation(Model):
    """The average correlation as a random process in z = atanh(correlation)."""

    level: float
    """The probability of each band."""
    speed: float
    noise: float
    """The standard deviation of a period's surprise in z."""
    sampling_error: float
    """That of z from measuring it on only 21 days."""
    speed_net_of_sampling: float | None
    """None where sampling error could explain all that z varies."""
    johnson_gamma: float
    johnson_delta: float
    bands: list[CorrelationBand]
    meaning: str


class SeriesTails(Model):
    """The tails of one series of daily moves."""

    name: str
    days: int
    skewness: float
    kurtosis: float
    """It is 3 for a normal law."""
    shares_beyond: list[float]
    """The share of days further from the mean, either way, than each of `deviations`."""
    largest: float
    """The largest move, in standard deviations."""


class FatTails(Model):
    """The tails of the book's P&L in the VaR window, and of its main factors over all history."""

    deviations: list[int]
    normal_shares: list[float]
    book: SeriesTails | None
    factors: list[SeriesTails]
    meaning: str
