"""The sample's own figures, which are the answers at δ = 0. `sign` is that of the measures."""

import numpy as np

from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats
from drmp.model.measures import Level, thresholds
from drmp.model.problems import problem_of

_LEVEL_ROUNDING = 1e-13  # a level so near a share of the sample means that share
SUMMARY = ("mean", "std", "sum", "min", "p10", "median", "p90", "max")


def sample_quantile(ambiguity: Ambiguity, level: Level, sign: int = 1) -> Floats:
    """The least value with at least `level` of the sample at or below it."""
    running = np.cumsum(ambiguity.counts[:, ::sign], axis=1)
    needed = running[:, -1:] * level.below * (1 - _LEVEL_ROUNDING)
    position = np.argmax(running >= needed, axis=1)
    quantile: Floats = ambiguity.values[:, ::sign][np.arange(len(position)), position]
    return sign * quantile


def sample_tail_mean(ambiguity: Ambiguity, level: Level, sign: int = 1) -> Floats:
    quantile = sample_quantile(ambiguity, level, sign)
    beyond = ambiguity.average_payoff(problem_of(1, sign), sign * quantile)
    return quantile + beyond / level.above


def summary(sample: Floats) -> dict[str, float]:
    """The figures under `SUMMARY`. The deviation divides by n, and percentiles are Hazen's."""
    one = Ambiguity.checked(sample)
    percentiles = (thresholds(f"p{percent}", one) for percent in (0, 10, 50, 90, 100))
    figures = one.empirical.mean, one.empirical.std, sample.sum(), *percentiles
    return {name: figure.item() for name, figure in zip(SUMMARY, figures, strict=True)}
