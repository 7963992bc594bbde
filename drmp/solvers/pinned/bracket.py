"""An interval for a bound that rounding leaves open, from radii on either side that it does not.

Rounding the standard form moves the sample by about `_BLUR`, which is as if √δ/σ had changed by as
much. A bound never falls as δ grows, and a probability never rises with t.
"""

import numpy as np

from drmp.certificate import CERTIFIED_GAP
from drmp.model.arrays import Floats, Indices
from drmp.solvers import exact
from drmp.solvers.exact.whole_line import LEAST_SLACK
from drmp.solvers.pinned.standard_form import StandardForm

_BLUR = 2.0**-51
_STEPS = _BLUR * 8.0 ** np.arange(17)


def doubt(form: StandardForm, solution: exact.Solution) -> Floats:
    """How far rounding may have moved each value, to first order."""
    queries, price = solution.queries, 2 * solution.transport.multipliers[0]  # of slack
    unsure = _BLUR * np.sqrt(2 * queries.slack) + LEAST_SLACK[0] * (queries.slack < LEAST_SLACK[0])
    found: Floats = price * unsure + _cancelled(form, queries.row)
    if form.problem.tag == "UZPM" and form.limit is not None:
        # The mass that δ lifts off the floor is as uncertain as the height of τ.
        height = queries.t - form.limit.level[queries.row]
        found += (price > 0) * solution.transport.share * 2 * _BLUR / height
    return found


def bracket(form: StandardForm, row: Indices, slack: Floats, least: Floats) -> Floats:
    """The lower and upper ends for each query, in standard units. `least` is the least slack."""
    reach, least = np.sqrt(2 * slack)[:, None], np.maximum(least, LEAST_SLACK[0])[:, None]
    narrower = np.maximum(reach - _STEPS, 0) ** 2 / 2
    value, gap = _solve(form, row, np.maximum(narrower, least), 1)
    lower = np.where((narrower > least) & (gap <= CERTIFIED_GAP), value - gap, 0.0).max(axis=1)
    value, gap = _solve(form, row, (reach + _STEPS) ** 2 / 2, -1)
    upper = np.fmin.reduce(value + gap, axis=1, initial=np.inf)
    nearest, margin = [_nearest_value(form, one) for one in row], _cancelled(form, row)
    return np.stack([np.maximum(lower, nearest) - margin, upper + margin])


def _solve(form: StandardForm, row: Indices, slacks: Floats, side: int) -> tuple[Floats, Floats]:
    """Values and gaps at a table of slacks. A probability's τ is moved to one side of its blur."""
    order, limit = form.problem.order, form.limit
    t = form.t + side * (order == 0) * _BLUR * (1 + np.abs(form.t))
    if limit is not None:
        t = np.where(limit.side * (t - limit.level) > 0, limit.level, t)
    samples, rows = form.oriented(form.ambiguity.samples), np.repeat(row, slacks.shape[1])
    solution = exact.solve(order, samples, t, rows, slacks.ravel(), limit)
    return solution.transport.value.reshape(slacks.shape), solution.gap.reshape(slacks.shape)


def _cancelled(form: StandardForm, row: Indices) -> Floats:
    """What is lost in adding t to the other side's bound."""
    return _BLUR * np.abs(form.t[row]) * (form.sign != form.problem.sign)


def _nearest_value(form: StandardForm, row: int) -> float:
    """The value of the member nearest to the sample, with an atom in doubt left out of the tail."""
    whole, floor, rows = form.ambiguity.samples, form.ambiguity.floor, np.array([row])
    sample = whole.window(rows, np.zeros_like(rows), whole.sizes[rows])
    outcomes, masses = sample.z[0], sample.weights()[0]
    if floor is not None:
        outcomes, masses = exact.nearest_above(sample, floor[rows])[0].distribution()
    excess = form.sign * outcomes - form.t[row]
    in_tail = excess > 4 * _BLUR * (1 + np.abs(outcomes))
    return float(masses[in_tail] @ excess[in_tail] ** form.problem.order)
