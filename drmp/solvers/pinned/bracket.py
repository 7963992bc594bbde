"""An interval for a bound that rounding leaves open, from radii on either side that it does not.

Rounding the standard form moves the sample by about `_BLUR`, which is as if √δ/σ had changed by as
much. A bound never falls as δ grows, and a probability never rises with t.
"""

import numpy as np

from drmp.certificate import CERTIFIED_GAP
from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers import exact
from drmp.solvers.exact.whole_line import LEAST_SLACK
from drmp.solvers.pinned.standard_form import StandardForm

_BLUR = 2.0**-51
_STEPS = _BLUR * 8.0 ** np.arange(17)  # of √δ/σ: from the blur itself up to 1/8


def first_order_error(form: StandardForm, solution: exact.Solution) -> Floats:
    """How far rounding may have moved each value, judging by its slope in the slack."""
    queries, transport = solution.queries, solution.transport
    slope = 2 * transport.multipliers[0]
    slack_error = _BLUR * np.sqrt(2 * queries.slack)
    slack_error += LEAST_SLACK[0] * (queries.slack < LEAST_SLACK[0])
    error: Floats = slope * slack_error + _cancelled(form, queries.row)
    if form.problem.tag == "UZPM" and form.limit is not None:
        # The mass that δ lifts off the floor is as uncertain as the height of τ.
        height = queries.t - form.limit.level[queries.row]
        error += (slope > 0) * transport.share * 2 * _BLUR / height
    return error


def steepened(multipliers: Floats, slack: Floats) -> Floats:
    """A probability's multipliers, raised by what rounding may have taken from them.

    They leave an atom at 1/√λ₁ from τ indifferent to moving there. If they are at all too low, F
    counts its whole mass. Raising them costs that share of λ₁δ, which is kept well inside the gap.
    """
    price = multipliers[0]
    rounding = 4 * _BLUR * np.sqrt(price)
    cost = 2 * price * slack * rounding
    share = rounding / np.maximum(cost / (CERTIFIED_GAP / 4), 1)
    raised: Floats = multipliers * (1 + share * (rounding > CERTIFIED_GAP))
    return raised


def may_hide_a_step(form: StandardForm, slack: Floats, least: Floats) -> Mask:
    """Whether the slack beyond the least is so small that rounding may have paid for an atom.

    A probability rises steeply while δ lifts an atom that lies next to τ, and is then flat again.
    So its slope says nothing of how near that step is.
    """
    rounding = np.maximum(_BLUR * np.sqrt(2 * least) / CERTIFIED_GAP, LEAST_SLACK[0])
    hidden: Mask = (slack - least < rounding) & (form.problem.order == 0)
    return hidden


def bracket(form: StandardForm, row: Indices, slack: Floats, least: Floats) -> Floats:
    """Lower and upper ends in standard units, shape (2, queries). `least` is the least slack."""
    reach = np.sqrt(2 * slack)[:, None]
    least = np.maximum(least, LEAST_SLACK[0])[:, None]

    narrower = np.maximum(reach - _STEPS, 0) ** 2 / 2  # (queries, steps)
    value, gap = _solve(form, row, np.maximum(narrower, least), side=1)
    proven = (narrower > least) & (gap <= CERTIFIED_GAP)
    lower = np.where(proven, value - gap, 0.0).max(axis=1)
    lower = np.maximum(lower, [_value_of_a_member(form, one) for one in row])

    wider = (reach + _STEPS) ** 2 / 2
    value, gap = _solve(form, row, wider, side=-1)
    upper = np.fmin.reduce(value + gap, axis=1, initial=np.inf)

    margin = _cancelled(form, row)
    return np.stack([lower - margin, upper + margin])


def _solve(form: StandardForm, row: Indices, slacks: Floats, side: int) -> tuple[Floats, Floats]:
    """Values and gaps at a table of slacks. A probability's τ is moved to one side of its blur."""
    order, limit = form.problem.order, form.limit
    t = form.t
    if order == 0:
        t = t + side * _BLUR * (1 + np.abs(t))
    if limit is not None:
        t = np.where(limit.side * (t - limit.level) > 0, limit.level, t)
    samples = form.oriented(form.ambiguity.samples)
    rows = np.repeat(row, slacks.shape[1])
    solution = exact.solve(order, samples, t, rows, slacks.ravel(), limit)
    return solution.transport.value.reshape(slacks.shape), solution.gap.reshape(slacks.shape)


def _cancelled(form: StandardForm, row: Indices) -> Floats:
    """What is lost in adding t to the other side's bound."""
    return _BLUR * np.abs(form.t[row]) * form.uses_other_side


def _value_of_a_member(form: StandardForm, row: int) -> float:
    """That of one nearest to the sample, with an atom in doubt left out of the tail."""
    sample = form.sample(row)
    outcomes = sample.z[0]
    masses = sample.weights()[0]
    floor = form.ambiguity.floor
    if floor is not None:
        nearest, _ = exact.nearest_above(sample, floor[[row]])
        outcomes, masses = nearest.distribution()
    excess = form.sign * outcomes - form.t[row]
    in_tail = excess > 4 * _BLUR * (1 + np.abs(outcomes))
    return float(masses[in_tail] @ excess[in_tail] ** form.problem.order)
