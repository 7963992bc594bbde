"""The rules for δ that look at the sample alone: relative, the bootstrap, and the paper's (R1)."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError, Message, Option
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats, Mask, row_sums
from drmp.model.defaults import LEVEL, SEED
from drmp.model.measures import Measure

RESAMPLES = 1000
SKEWED = Message(
    "the sample is skewed, so a bound at the bootstrap's radius covers the truth less often than "
    "its level says; use ",
    Option("confidence", LEVEL),
)
R1_CAVEAT = Message(
    Option("beta"),
    " uses the paper's (R1), which depends on the data's units, so its level is no guarantee; "
    "for new data use ",
    Option("confidence"),
)
_CELLS_AT_ONCE = 1 << 21  # resampled values held in memory at a time


@dataclass(frozen=True)
class Radii:
    """What a rule gives a batch of samples."""

    deltas: Floats  # (samples,), or (samples, 2) if an expectation's two ends each have their own
    warnings: dict[str, Mask] = field(default_factory=dict)  # each with the rows that it concerns
    faults: dict[int, str] = field(default_factory=dict)  # rows with no δ, and why


def given_radii(ambiguity: Ambiguity, measure: Measure, delta: float) -> Radii:
    return Radii(np.full(len(ambiguity.values), delta))


def relative_delta(sample: ArrayLike, relative: float) -> float:
    """A radius on the sample's own scale: δ = 2σ² × `relative`.

    Parameters
    ----------
    sample : array_like, shape (n,)
    relative : float
        From 0, which trusts the sample wholly, to 1, which trusts only its mean and variance.

    Returns
    -------
    float
        δ, in the data's units squared.

    Examples
    --------
    >>> import drmp
    >>> drmp.relative_delta([7, 13], 0.5)
    9.0
    """
    radii = relative_radii(Ambiguity.checked(sample), None, as_share(relative))
    return float(radii.deltas[0])


def as_share(value: object, name: str = "relative") -> float:
    share = checks.as_number(value, name, least=0)
    if share > 1:
        raise InputError(Option(name), f" must lie between 0 and 1; it is {share:g}")
    return share


def relative_radii(ambiguity: Ambiguity, measure: Measure | None, share: float) -> Radii:
    # Other moments than the sample's displace the radii that matter.
    return Radii(ambiguity.moment_cost + ambiguity.price * share)


def bootstrap_delta(
    sample: ArrayLike,
    beta: float = LEVEL,
    *,
    rng: int | np.random.Generator = SEED,
    resamples: int = RESAMPLES,
) -> float:
    """The β-quantile of W₂²(sample, resample) over bootstrap resamples.

    It follows the data's units. On skewed data a bound at this radius covers the truth far less
    often than β; there, pass `confidence` to `bound` instead.

    Parameters
    ----------
    sample : array_like, shape (n,)
    beta : float
        The nominal level.
    rng : int or numpy.random.Generator
        The same seed gives the same radius.
    resamples : int
        How many to draw.

    Returns
    -------
    float
        δ, in the data's units squared.

    Examples
    --------
    >>> import drmp
    >>> drmp.bootstrap_delta([0, 1] * 10, 0.8)
    0.15
    """
    values = Ambiguity.checked(sample).values
    beta = checks.as_probability(beta, "beta")
    count = checks.as_count(resamples, "resamples", least=1)
    if not isinstance(rng, np.random.Generator):
        rng = np.random.default_rng(checks.as_count(rng, "the seed", least=0))
    return float(_bootstrap(values, beta, rng, count)[0])


def bootstrap_radii(ambiguity: Ambiguity, measure: Measure, beta: float, seed: int) -> Radii:
    sizes = ambiguity.sizes
    deltas = np.empty(len(sizes))
    for n in np.unique(sizes):
        rows = sizes == n
        rng = np.random.default_rng(seed)
        deltas[rows] = _bootstrap(ambiguity.values[rows, :n], beta, rng, RESAMPLES)
    return Radii(deltas, {SKEWED: _skewed(ambiguity, measure.sign)})


def _bootstrap(ascending: Floats, beta: float, rng: np.random.Generator, resamples: int) -> Floats:
    """The β-quantile of W₂² for each row of `ascending`, which has shape (samples, n).

    Rows share their draws, so that a series' radius does not depend on its neighbours.
    """
    rows, n = ascending.shape
    distances = np.empty((rows, resamples))
    draws = max(_CELLS_AT_ONCE // n, 1)
    for start in range(0, resamples, draws):
        count = min(draws, resamples - start)
        ranks = rng.integers(n, size=(count, n), dtype=np.int32)
        ranks.sort(axis=1)
        for row, values in enumerate(ascending):
            moves = values.take(ranks) - values
            distances[row, start : start + count] = np.einsum("ij,ij->i", moves, moves) / n
    return np.quantile(distances, beta, axis=1)


def _skewed(ambiguity: Ambiguity, sign: int) -> Mask:
    """The rows with a skewness above 1 toward this tail, where a bootstrap's δ is too small."""
    z = ambiguity.empirical.standardise(ambiguity.values.T).T
    return sign * row_sums(ambiguity.counts * z**3) > row_sums(ambiguity.counts)


def r1_delta(beta: ArrayLike, n: int, r: ArrayLike) -> Any:
    """The radius that the paper's (R1) gives confidence β.

    (R1) is 1 − β = exp(−n (√(1 + 4δ/c) − 1)²) with c = 4r + 3. It depends on the data's units, so
    its β is no guarantee; for new data pass `confidence` to `bound`.

    Parameters
    ----------
    beta : float or array
        The confidence, at least 0 and below 1.
    n : int
        The size of the sample.
    r : float or array
        How far from zero the values reach.

    Returns
    -------
    float or array
        δ. Arrays broadcast.

    Examples
    --------
    >>> import drmp
    >>> round(drmp.r1_delta(0.95, 12, 231), 2)
    289.44
    """
    levels = checks.require_finite(checks.as_numbers(beta, "beta"), "beta")
    if ((levels < 0) | (levels >= 1)).any():
        raise InputError(f"beta must be at least 0 and below 1, like 0.95; it is {levels}")
    size = checks.as_count(n, "n", least=1)
    rise = np.sqrt(-np.log1p(-levels) / size)
    return _float_if_scalar(_r1_scale(r) * rise * (rise + 2) / 4)


def r1_beta(delta: ArrayLike, n: int, r: ArrayLike) -> Any:
    """The confidence that (R1) gives a radius: β = 1 − exp(−n (√(1 + 4δ/(4r + 3)) − 1)²).

    Parameters
    ----------
    delta : float or array
        The radius.
    n, r
        As for `r1_delta`, of which this is the inverse.

    Returns
    -------
    float or array
        β. Arrays broadcast.

    Examples
    --------
    >>> import drmp
    >>> round(drmp.r1_beta(290, 12, 231), 3)
    0.95
    """
    growth = 4 * _non_negative(delta, "delta") / _r1_scale(r)
    rise = growth / (np.sqrt(1 + growth) + 1)
    size = checks.as_count(n, "n", least=1)
    return _float_if_scalar(-np.expm1(-size * rise**2))


def _non_negative(values: ArrayLike, name: str) -> Floats:
    array = checks.require_finite(checks.as_numbers(values, name), name)
    checks.as_number(array.min(initial=0), name, least=0)
    return array


def _r1_scale(r: ArrayLike) -> Floats:
    return 4 * _non_negative(r, "r") + 3


def _float_if_scalar(values: Floats) -> Any:
    return values if np.ndim(values) else float(values)


def r1_reach(sample: ArrayLike, sign: int) -> float:
    """r as in the paper: how far the tail reaches past zero or, if it does not, max |x|."""
    values = checks.as_sample(sample)
    least = values.min(keepdims=True)
    largest = values.max(keepdims=True)
    return float(_reach(least, largest, sign)[0])


def _reach(least: Floats, largest: Floats, sign: int) -> Floats:
    own_side = largest if sign > 0 else -least
    return np.where(own_side > 0, own_side, np.maximum(largest, -least))


def r1_radii(ambiguity: Ambiguity, measure: Measure, beta: float) -> Radii:
    sizes = ambiguity.sizes
    deltas = np.empty(len(sizes))
    reach = _reach(ambiguity.values[:, 0], ambiguity.values[:, -1], measure.sign)
    for n in np.unique(sizes):
        deltas[sizes == n] = r1_delta(beta, n, reach[sizes == n])
    return Radii(deltas)
