"""The worst quantile, tail mean and order with pinned moments. `sign` is that of the measures."""

import numpy as np

from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats
from drmp.model.classical import classical_quantile
from drmp.model.empirical import sample_quantile
from drmp.model.measures import Level, Newsvendor
from drmp.model.problems import problem_of
from drmp.solvers import exact
from drmp.solvers.ball import Ball
from drmp.solvers.exact.search import last_nonpositive
from drmp.solvers.methods import Method
from drmp.solvers.pinned.partial_moments import PinnedBounds
from drmp.solvers.pinned.spare import sharpened


def worst_quantile(ball: Ball, level: Level, sign: int, method: Method) -> Floats:
    """The largest quantile in each set, found by inverting the bound of order 0."""
    ball = sharpened(ball)
    ambiguity, required, rigid = ball.ambiguity, ball.ambiguity.required, ball.rigid[:, 0]

    def spare_chance(t: Floats) -> Floats:
        # Where rounding leaves the chance open it is steep in τ, so the quantile is not in doubt.
        tau = required.restore(sign * t)
        chance = PinnedBounds(ball, problem_of(0, sign), tau, method, warn=False)
        return (level.above - chance.value[:, 0]) * ~rigid

    low, high = (np.full_like(required.std, end) for end in level.quantile_range)
    tolerance = 1e-13 if method.exact else 1e-8
    t = last_nonpositive(spare_chance, low, high, tolerance)
    # Step over the root, so that the level is met and not just missed.
    found = sign * required.restore(sign * (t + 3 * tolerance * (1 + np.abs(t))))
    found = np.minimum(found, classical_quantile(ambiguity, level, sign))
    return np.where(rigid, _rescaled_quantile(ambiguity, level, sign), found)


def worst_tail_mean(ball: Ball, level: Level, sign: int, method: Method) -> tuple[Floats, Floats]:
    """The largest CVaR, and the τ at which the bound of order 1 proves it."""
    # The mass below a cut falls short of the mean by as much as the mass above exceeds it.
    moment, tau = worst_tail_moment(ball, level.seen_from(sign), method)
    mean = sign * ball.ambiguity.required.mean + moment[:, 0] / level.above
    return np.minimum(mean, classical_quantile(ball.ambiguity, level, sign)), tau[:, 0]


def best_order(ball: Ball, goal: Newsvendor, method: Method) -> tuple[Floats, Floats]:
    """The order with the least worst cost, and that cost."""
    moment, order = worst_tail_moment(ball, goal.level, method)
    return order[:, 0], sum(goal.costs) * moment[:, 0]


def worst_tail_moment(ball: Ball, level: Level, method: Method) -> tuple[Floats, Floats]:
    """The largest ∫ (X − μ) over the mass above `level`, and the order that hedges against it.

    They are the minimum and the minimiser of (1 − level)(q − μ) + sup E(X − q)₊. Both have the
    shape of the ball, (samples, radii).
    """
    ball = sharpened(ball)
    ambiguity, required, shape = ball.ambiguity, ball.ambiguity.required, ball.slack.shape
    if method.exact:
        row, slack = np.indices(shape)[0].ravel(), (ball.slack * ~ball.rigid).ravel()
        found = exact.largest_tail_moment(
            ambiguity.samples, row, slack, level.above, level.below, ambiguity.floor
        )
        moment, t = (array.reshape(shape) for array in found)
    else:
        moment, t = _by_line_search(ball, level, method)
    order, std = required.restore(t.T).T, required.std[:, None]
    if ambiguity.floor is not None:
        order[t <= ambiguity.floor[:, None]] = ambiguity.constraints.support_min
    return (
        np.where(std > 0, std * moment, 0.0),
        np.where(ball.rigid, _rescaled_quantile(ambiguity, level, 1)[:, None], order),
    )


def _rescaled_quantile(ambiguity: Ambiguity, level: Level, sign: int) -> Floats:
    quantile = sample_quantile(ambiguity, level, sign)
    return quantile + sign * ambiguity.moves(sign * quantile[:, None])[:, 0]


def _by_line_search(ball: Ball, level: Level, method: Method) -> tuple[Floats, Floats]:
    """The paper's methods give only the bound, so search over the order."""
    from scipy.optimize import minimize_scalar

    def cost(t: float, one: Ball) -> float:
        moments = one.ambiguity.required
        excess = PinnedBounds(one, problem_of(1, 1), moments.restore(np.array([t])), method)
        return level.above * t + float(excess.value.item() / moments.std.item())

    ambiguity, found = ball.ambiguity, np.zeros((2, *ball.deltas.shape))
    for row, column in np.ndindex(ball.deltas.shape):
        if ambiguity.required.std[row] > 0:
            sample = ambiguity[np.arange(len(ambiguity.values)) == row]
            one = Ball.of(sample, ball.deltas[np.ix_([row], [column])])
            best = minimize_scalar(
                cost, args=(one,), bounds=level.quantile_range, options={"xatol": 1e-9}
            )
            found[:, row, column] = best.fun, best.x
    return found[0], found[1]
