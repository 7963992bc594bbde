"""The worst-case quantile and tail mean of a batch of samples: what every decision rests on.

A function that takes a `sign` describes sign · X: with −1, the losses of which X are the gains.
"""

from dataclasses import dataclass

import numpy as np

from drmp.model import checks
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats
from drmp.model.problems import problem_of
from drmp.solvers import exact
from drmp.solvers.ball import Budget
from drmp.solvers.pinned.partial_moments import Method, solve
from drmp.solvers.standard_form import StandardForm


@dataclass(frozen=True)
class Level:
    """A probability and its complement, kept apart so that neither is rounded."""

    below: float
    above: float

    @classmethod
    def of(cls, level: float) -> "Level":
        level = checks.as_probability(level, "level")
        return cls(level, 1 - level)

    @classmethod
    def of_costs(cls, underage: float, overage: float) -> "Level":
        return cls(underage / (underage + overage), overage / (underage + overage))

    def seen_from(self, sign: int) -> "Level":
        return self if sign > 0 else Level(self.above, self.below)

    @property
    def quantile_range(self) -> tuple[float, float]:
        """By Cantelli's bound, where the quantile of a standardised distribution lies."""
        return -np.sqrt(self.above / self.below), np.sqrt(self.below / self.above)


def sample_quantile(ambiguity: Ambiguity, level: Level, sign: int = 1) -> Floats:
    """The least value with at least `level` of the sample at or below it."""
    running = np.cumsum(ambiguity.counts[:, ::sign], axis=1)
    position = np.argmax(running >= running[:, -1:] * level.below * (1 - 1e-13), axis=1)
    quantile: Floats = ambiguity.values[:, ::sign][np.arange(len(position)), position]
    return sign * quantile


def sample_tail_mean(ambiguity: Ambiguity, level: Level, sign: int) -> Floats:
    quantile = sample_quantile(ambiguity, level, sign)
    beyond = ambiguity.average_payoff(problem_of(1, sign), sign * quantile)
    return quantile + beyond / level.above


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


def worst_quantile(
    ambiguity: Ambiguity, budget: Budget, level: Level, method: Method, sign: int = 1
) -> Floats:
    """The largest quantile in each set, found by inverting the bound of order 0."""
    required, rigid = ambiguity.required, budget.rigid[:, 0]

    def spare_chance(t: Floats) -> Floats:
        form = StandardForm(ambiguity, problem_of(0, sign), required.restore(sign * t))
        return (level.above - solve(form, budget, method).value[:, 0]) * ~rigid

    low, high = (np.full_like(required.std, end) for end in level.quantile_range)
    tolerance = 1e-13 if method.name == "exact" else 1e-8
    t = exact.last_nonpositive(spare_chance, low, high, tolerance)
    # Step over the root, so that the level is met and not just missed.
    found = sign * required.restore(sign * (t + 3 * tolerance * (1 + np.abs(t))))
    found = np.minimum(found, classical_quantile(ambiguity, level, sign))
    return np.where(rigid, _rescaled_quantile(ambiguity, level, sign), found)


def worst_tail_moment(
    ambiguity: Ambiguity, budget: Budget, level: Level, method: Method
) -> tuple[Floats, Floats]:
    """The largest ∫ (X − μ) over the mass above `level`, and the order that hedges against it.

    They are the minimum and the minimiser of (1 − level)(q − μ) + sup E(X − q)₊. Both have the
    shape of the budget, (samples, radii).
    """
    required, shape = ambiguity.required, budget.slack.shape
    if method.name == "exact":
        row, slack = np.indices(shape)[0].ravel(), (budget.slack * ~budget.rigid).ravel()
        found = exact.largest_tail_moment(
            ambiguity.samples, row, slack, level.above, level.below, ambiguity.floor
        )
        moment, t = (array.reshape(shape) for array in found)
    else:
        moment, t = _by_line_search(ambiguity, budget, level, method)
    order, std = required.restore(t.T).T, required.std[:, None]
    if ambiguity.floor is not None:
        order[t <= ambiguity.floor[:, None]] = ambiguity.constraints.support_min
    return (
        np.where(std > 0, std * moment, 0.0),
        np.where(budget.rigid, _rescaled_quantile(ambiguity, level, 1)[:, None], order),
    )


def _rescaled_quantile(ambiguity: Ambiguity, level: Level, sign: int) -> Floats:
    quantile = sample_quantile(ambiguity, level, sign)
    return quantile + sign * ambiguity.moves(sign * quantile[:, None])[:, 0]


def _by_line_search(
    ambiguity: Ambiguity, budget: Budget, level: Level, method: Method
) -> tuple[Floats, Floats]:
    """The paper's methods give only the bound, so search over the order."""
    from scipy.optimize import minimize_scalar

    def cost(t: float, one: Ambiguity, radius: Budget) -> float:
        form = StandardForm(one, problem_of(1, 1), one.required.restore(np.array([t])))
        return level.above * t + float(solve(form, radius, method).value.item() / form.unit.item())

    found = np.zeros((2, *budget.slack.shape))
    for row, column in np.ndindex(budget.slack.shape):
        if ambiguity.required.std[row] > 0:
            cell = np.ix_([row], [column])
            one = ambiguity[np.arange(len(ambiguity.values)) == row]
            best = minimize_scalar(
                cost,
                args=(one, Budget(budget.least[[row]], budget.slack[cell], budget.rigid[cell], {})),
                bounds=level.quantile_range,
                options={"xatol": 1e-9},
            )
            found[:, row, column] = best.fun, best.x
    return found[0], found[1]
