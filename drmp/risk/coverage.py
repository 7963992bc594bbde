"""How often a bound from a simulated sample covers the truth, and by how much.

The quantity is the expected excess over the population's 90th percentile.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from drmp.model import checks
from drmp.radius import Radius
from drmp.risk.panel import bound_table

LEVEL = 0.95
POPULATIONS = {
    "normal": stats.norm(),
    "Student t (4)": stats.t(4),
    "lognormal": stats.lognorm(1),
}
# name: (radius, the factor by which the data's units are changed)
RULES = {
    "sample": (Radius("delta", 0), 1.0),
    "(R1), data × 1": (Radius("beta", LEVEL), 1.0),
    "(R1), data × 10": (Radius("beta", LEVEL), 10.0),
    "(R1), data × 1000": (Radius("beta", LEVEL), 1000.0),
    "bootstrap": (Radius("bootstrap", LEVEL), 1.0),
    "classical": (Radius("relative", 1), 1.0),
}


def simulate(
    *, repetitions: int = 2000, sizes: Sequence[int] = (12, 30, 59, 200), seed: int = 0
) -> dict[str, list[Any]]:
    """One row for each population, sample size and rule. All rules see the same samples.

    `tightness` is the median of bound / truth.
    """
    repetitions = checks.as_count(repetitions, "repetitions", least=1)
    rows = []
    for index, (name, population) in enumerate(POPULATIONS.items()):
        tau = float(population.ppf(0.9))
        truth = population.expect(lambda x, tau=tau: x - tau, lb=tau)
        for size in sizes:
            n = checks.as_count(size, "a sample size", least=2)
            samples = population.rvs(
                size=(repetitions, n), random_state=np.random.default_rng([seed, index, n])
            )
            for rule, (radius, scale) in RULES.items():
                series = {str(row): scale * sample for row, sample in enumerate(samples)}
                bounds = (
                    bound_table(series, "UFPM", tau=scale * tau, radius=radius)["value"] / scale
                )
                covered = float(np.mean(bounds >= truth))
                error = np.sqrt(covered * (1 - covered) / repetitions)
                rows.append(
                    (name, n, rule, covered, float(error), float(np.median(bounds) / truth))
                )
    names = ("population", "n", "rule", "coverage", "standard_error", "tightness")
    return {name: list(column) for name, column in zip(names, zip(*rows, strict=True), strict=True)}
