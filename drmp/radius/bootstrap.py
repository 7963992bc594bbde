"""A radius from the distance between a sample and its resamples."""

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import Message, Option
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats
from drmp.model.defaults import LEVEL, SEED
from drmp.model.measures import Measure
from drmp.radius.confidence import skewed
from drmp.radius.radii import Radii

RESAMPLES = 1000
SKEWED = Message(
    "the sample is skewed, so a bound at the bootstrap's radius covers the truth less often than "
    "its level says; use ",
    Option("confidence", LEVEL),
)
_CELLS_AT_ONCE = 1 << 21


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
    values, beta = Ambiguity.checked(sample).values, checks.as_probability(beta, "beta")
    count = checks.as_count(resamples, "resamples", least=1)
    if not isinstance(rng, np.random.Generator):
        rng = np.random.default_rng(checks.as_count(rng, "the seed", least=0))
    return float(_bootstrap(values, beta, rng, count)[0])


def radii(ambiguity: Ambiguity, measure: Measure, beta: float, seed: int) -> Radii:
    sizes, deltas = ambiguity.sizes, np.empty(len(ambiguity.values))
    for n in np.unique(sizes):
        rows, rng = ambiguity.values[sizes == n, :n], np.random.default_rng(seed)
        deltas[sizes == n] = _bootstrap(rows, beta, rng, RESAMPLES)
    return Radii(deltas, {SKEWED: skewed(ambiguity, measure.sign)})


def _bootstrap(ascending: Floats, beta: float, rng: np.random.Generator, resamples: int) -> Floats:
    """Rows share their draws, so that a series' radius does not depend on its neighbours."""
    rows, n = ascending.shape
    distances = np.empty((rows, resamples))
    draws = max(_CELLS_AT_ONCE // n, 1)
    for start in range(0, resamples, draws):
        ranks = rng.integers(n, size=(min(draws, resamples - start), n), dtype=np.int32)
        ranks.sort(axis=1)
        for row, values in enumerate(ascending):
            moves = values.take(ranks) - values
            distances[row, start : start + draws] = np.einsum("ij,ij->i", moves, moves) / n
    return np.quantile(distances, beta, axis=1)
