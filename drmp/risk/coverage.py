"""How often a bound from a simulated sample covers the truth, and by how much."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from drmp.model import checks
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats
from drmp.model.defaults import LEVEL
from drmp.model.measures import Measure, PartialMoment
from drmp.model.problems import find_problem
from drmp.radius import Radius
from drmp.risk.query import Query
from drmp.solvers.answers import answer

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
    "confidence": (Radius("confidence", LEVEL), 1.0),
}


class Score(NamedTuple):
    coverage: float
    standard_error: float
    tightness: float  # the median of bound / truth, if the truth is positive

    @classmethod
    def of(cls, bounds: Floats, truth: float) -> "Score":
        """A sample that got no bound counts as a miss."""
        covered = float(np.mean(bounds >= truth))
        error = float(np.sqrt(covered * (1 - covered) / len(bounds)))
        tightness = float(np.nanmedian(bounds)) / truth if truth > 0 else np.nan
        return cls(covered, error, tightness)


def bounds_of(samples: Floats, measure: Measure, radius: Radius, **options: Any) -> Floats:
    """One bound for each row, or NaN where there is none."""
    query = Query.of(measure, radius, **options)
    found = np.full(len(samples), np.nan)
    posed = query.pose(Ambiguity.of_rows(list(samples), query.constraints))
    if posed.ball:
        found[posed.rows] = answer(measure, posed.ball, query.method).value
    return found


def simulate(
    *, repetitions: int = 2000, sizes: Sequence[int] = (12, 30, 59, 200), seed: int = 0
) -> dict[str, list[Any]]:
    """Score the bound on the expected excess over the population's 90th percentile.

    There is a row for each population, sample size and rule. All rules see the same samples.
    """
    repetitions = checks.as_count(repetitions, "repetitions", least=1)
    rows = []
    for index, (name, population) in enumerate(POPULATIONS.items()):
        tau = float(population.ppf(0.9))
        truth = population.expect(lambda x, tau=tau: x - tau, lb=tau)
        for size in sizes:
            n = checks.as_count(size, "a sample size", least=2)
            rng = np.random.default_rng([seed, index, n])
            samples = population.rvs(size=(repetitions, n), random_state=rng)
            for rule, (radius, scale) in RULES.items():
                excess = PartialMoment(find_problem("UFPM"), scale * tau)
                bounds = bounds_of(scale * samples, excess, radius)
                rows.append((name, n, rule, *Score.of(bounds / scale, truth)))
    names = ("population", "n", "rule", *Score._fields)
    return {name: list(column) for name, column in zip(names, zip(*rows, strict=True), strict=True)}
