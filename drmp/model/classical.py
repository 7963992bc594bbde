"""The answers that use the mean and the variance alone, with or without a floor."""

import numpy as np

from drmp.model import checks
from drmp.model.ambiguity import Ambiguity, Constraints, raise_first
from drmp.model.arrays import Floats
from drmp.model.measures import Level
from drmp.model.problems import Problem, find_problem
from drmp.model.samples import Scale


def classical_bound(
    problem: str, *, tau: float, mean: float, std: float, support_min: float | None = None
) -> float:
    """The largest partial moment over all distributions with this mean and deviation.

    This is the paper's (C1)–(C6), and the limit of `bound` as δ grows. With t = (τ − μ)/σ, an
    upper problem has Cantelli's 1/(1 + t₊²) for order 0, Scarf's σ(√(1 + t²) − t)/2 for order 1,
    and σ²(1 + (−t)₊²) for order 2.

    Parameters
    ----------
    problem : str
        As for `bound`.
    tau, mean, std : float
        The threshold τ, the mean μ and the deviation σ.
    support_min : float, optional
        Only distributions at or above this value count.

    Returns
    -------
    float
        The bound; for order 2 the moment, and not its root.

    Examples
    --------
    >>> import drmp
    >>> drmp.classical_bound("probability-above", tau=13, mean=10, std=1)
    0.1
    """
    centre = np.array([[checks.as_number(mean, "mean")]])
    constraints = Constraints(mean, checks.as_number(std, "std"), support_min)
    ambiguity = Ambiguity(centre, np.ones((1, 1)), constraints)
    raise_first(ambiguity.moment_faults())
    taus = np.array([checks.as_number(tau, "tau")])
    limits = classical_limits(find_problem(problem), taus, ambiguity.required, support_min)
    return float(limits[0])


def classical_limits(
    problem: Problem, tau: Floats, moments: Scale, support_min: float | None
) -> Floats:
    t = moments.standardise(tau)
    with np.errstate(all="ignore"):
        value = _whole_line(problem.order, problem.sign * t)
        if support_min is not None:
            value = _with_floor(problem, t, moments.standardise(support_min), value)
            value = np.where((problem.sign < 0) & (tau < support_min), 0.0, value)
    return np.where(moments.std > 0, value * moments.std**problem.order, problem.payoff(-t, 0.0))


def _whole_line(order: int, t: Floats) -> Floats:
    above: Floats = np.maximum(t, 0)
    below: Floats = np.maximum(-t, 0)
    if order == 0:
        return 1 / (1 + above * above)
    if order == 1:
        return below + 1 / (2 * (np.sqrt(1 + t * t) + above + below))
    return 1 + below * below


def _with_floor(problem: Problem, t: Floats, floor: Floats, whole_line: Floats) -> Floats:
    """Where the floor binds, the worst case has two points, one of them at the floor."""
    at_floor = np.maximum(t - floor, 0) ** problem.order / (1 + floor**2)
    if problem.order == 1:
        return np.where(t - np.hypot(1, t) < floor, at_floor - t * (problem.sign > 0), whole_line)
    if problem.tag == "UZPM":  # Markov's bound
        return np.where(t * floor > -1, -floor / (np.maximum(t, 0) - floor), whole_line)
    if problem.tag == "LSPM":
        return np.where(t * floor > -1, at_floor, whole_line)
    return whole_line


def classical_quantile(ambiguity: Ambiguity, level: Level, sign: int = 1) -> Floats:
    """Cantelli's bound or, with a floor, Markov's. The worst tail is one point, so this is also the
    classical tail mean."""
    t = np.full(len(ambiguity.values), level.quantile_range[1])
    if ambiguity.floor is not None and sign > 0:
        t = np.minimum(t, -ambiguity.floor * level.below / level.above)
    return sign * ambiguity.above_floor(ambiguity.required.restore(sign * t))


def scarf_order(ambiguity: Ambiguity, level: Level) -> Floats:
    low, high = level.quantile_range
    order = ambiguity.required.restore(np.full(len(ambiguity.values), (low + high) / 2))
    if ambiguity.floor is not None:
        order[(low < ambiguity.floor) & (ambiguity.required.std > 0)] = (
            ambiguity.constraints.support_min
        )
    return order
