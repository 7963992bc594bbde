"""The worst quantile, tail mean and order with pinned moments. `sign` is that of the measures.

Unless it says otherwise, a function takes a ball of one radius, and gives an entry a sample.
"""

import numpy as np

from drmp.errors import SolverError
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats
from drmp.model.classical import classical_quantile
from drmp.model.measures import Level, Newsvendor, sample_quantile
from drmp.model.problems import problem_of
from drmp.solvers import exact
from drmp.solvers.ball import Ball
from drmp.solvers.exact.search import last_nonpositive
from drmp.solvers.methods import Method
from drmp.solvers.pinned import PinnedBounds
from drmp.solvers.pinned.least_radius import sharpened

# In deviations: how closely a quantile is found by the exact method, and by the paper's.
_EXACT_TOLERANCE = 1e-13
_DUAL_TOLERANCE = 1e-8
# A quantile within `_NEAR_ZERO` deviations of 0 needs a finer search for its six digits.
_NEAR_ZERO = 1e-5
_FINEST_TOLERANCE = 1e-15
_ORDER_TOLERANCE = 1e-9  # in deviations, of an order by the paper's methods
_STEPS_OVER = 3  # tolerances; the search ends up to two short of its root


def worst_quantile(ball: Ball, level: Level, sign: int, method: Method) -> Floats:
    """The largest quantile in each set, found by inverting the bound of order 0."""
    ball = sharpened(ball)
    ambiguity = ball.ambiguity
    required = ambiguity.required
    rigid = ball.rigid[:, 0]

    def spare_chance(t: Floats) -> Floats:
        # Where rounding leaves the chance open it is steep in τ, so the quantile is not in doubt.
        tau = required.restore(sign * t)
        chance = PinnedBounds(ball, problem_of(0, sign), tau, method, warn=False)
        return (level.above - chance.value[:, 0]) * ~rigid

    def search(low: Floats, high: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """Just short of the root, and just over it, where the level is met and not just missed."""
        t = last_nonpositive(spare_chance, low, high, tolerance)
        return t, t + _STEPS_OVER * tolerance * (1 + np.abs(t))

    lowest, highest = level.quantile_range
    ones = np.ones_like(required.std)
    tolerance = _EXACT_TOLERANCE if method.exact else _DUAL_TOLERANCE
    short, over = search(lowest * ones, highest * ones, tolerance)
    size = np.abs(required.restore(sign * over))
    lacks_digits = method.exact & ~rigid & (size < _NEAR_ZERO * required.std)
    if lacks_digits.any():
        _, finer = search(short, np.where(lacks_digits, over, short), _FINEST_TOLERANCE)
        over = np.where(lacks_digits, finer, over)
    found = sign * required.restore(sign * over)
    found = np.minimum(found, classical_quantile(ambiguity, level, sign))
    return np.where(rigid, _quantile_of_image(ambiguity, level, sign), found)


def worst_tail_mean(ball: Ball, level: Level, sign: int, method: Method) -> tuple[Floats, Floats]:
    """The largest CVaR, and the τ at which the bound of order 1 proves it."""
    # The mass below a cut falls short of the mean by as much as the mass above exceeds it.
    moment, tau = worst_tail_moment(ball, level.seen_from(sign), method)
    tail_mean = sign * ball.ambiguity.required.mean + moment[:, 0] / level.above
    classical = classical_quantile(ball.ambiguity, level, sign)
    return np.minimum(tail_mean, classical), tau[:, 0]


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
    ambiguity = ball.ambiguity
    if method.exact:
        moment, t = _exactly(ball, level)
    else:
        moment, t = _by_line_search(ball, level, method)

    order = ambiguity.required.restore(t.T).T
    if ambiguity.floor is not None:
        order[t <= ambiguity.floor[:, None]] = ambiguity.constraints.support_min
    order = np.where(ball.rigid, _quantile_of_image(ambiguity, level, 1)[:, None], order)
    std = ambiguity.required.std[:, None]
    return np.where(std > 0, std * moment, 0.0), order


def _quantile_of_image(ambiguity: Ambiguity, level: Level, sign: int) -> Floats:
    """Of each sample, shifted and stretched to the required moments."""
    quantile = sample_quantile(ambiguity, level, sign)
    return quantile + sign * ambiguity.moves(sign * quantile[:, None])[:, 0]


def _exactly(ball: Ball, level: Level) -> tuple[Floats, Floats]:
    """The tail's moment and the order, in standard units."""
    ambiguity, shape = ball.ambiguity, ball.slack.shape
    row, _ = np.indices(shape)
    slack = ball.slack * ~ball.rigid
    moment, t = exact.largest_tail_moment(
        ambiguity.samples, row.ravel(), slack.ravel(), level.above, level.below, ambiguity.floor
    )
    return moment.reshape(shape), t.reshape(shape)


def _by_line_search(ball: Ball, level: Level, method: Method) -> tuple[Floats, Floats]:
    """The same by the paper's methods, which give only the bound, so search over the order."""
    from scipy.optimize import minimize_scalar  # slow to import

    def cost(t: float, one: Ball) -> float:
        moments = one.ambiguity.required
        order = moments.restore(np.array([t]))
        excess = PinnedBounds(one, problem_of(1, 1), order, method)
        return level.above * t + float(excess.value.item() / moments.std.item())

    ambiguity = ball.ambiguity
    moment = np.zeros(ball.deltas.shape)
    t = np.zeros(ball.deltas.shape)
    options = {"xatol": _ORDER_TOLERANCE}
    for row, column in np.ndindex(ball.deltas.shape):
        if ambiguity.required.std[row] == 0:
            continue
        sample = ambiguity[np.arange(len(ambiguity.values)) == row]
        one = Ball.of(sample, np.full((1, 1), ball.deltas[row, column]))
        best = minimize_scalar(cost, args=(one,), bounds=level.quantile_range, options=options)
        if not best.success:
            raise SolverError(f"the search over the order by method {method.name!r} did not settle")
        moment[row, column] = best.fun
        t[row, column] = best.x
    return moment, t
