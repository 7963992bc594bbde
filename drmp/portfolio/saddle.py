"""One interior-point method for every question here: the least over x of the most over q.

x holds the investor's choices, and q ∈ [0, 1]ⁿ each period's share in the tail. The payoff sees q
only through y = mean(qᵢ · featuresᵢ), so Newton's equations do not grow with the sample.

The shapes in this module use k choices, n periods, m features and e exposures.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.linalg import block_diag
from scipy.linalg.lapack import dgetrf, dgetrs

from drmp.errors import SolverError
from drmp.model.arrays import Floats

# The duality gap and the residual together, over the portfolio's deviation.
_SOUGHT = 1e-10
_ACCEPTED = 1e-7  # where rounding stops the progress sooner
_MOST_STEPS = 100  # a search usually takes 15
_MOST_HALVINGS = 8

# After a short step the search is across a kink of the payoff, such as that at riskless holdings.
# The next aims back up the central path, where the barrier rounds the kink off over a wider span.
_SHORT_STEP = 0.1
_RETREAT = 5  # times the gap
_LEAST_CENTRING = 0.01  # no step aims at less than this share of the gap
_GAP_PER_RESIDUAL = 0.1  # the gap must not close far ahead of the residual
_START_IN_TAIL = 0.7  # starting near the sample's own tail saves a third of the steps
_TRUSTED_LENGTHS = 3  # moving z by this many times its length changes it altogether
_RIDGE = 1e-15  # stands in for a stiffness that rounding has swallowed

# From z (e + 1,) and y (m,) to the gradient and Hessian in both. The function is convex in z,
# proportional to z's length, and concave in y. The last entry of z is the price of the radius,
# times the radius.
TailGain = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Region(NamedTuple):
    """lower < x < upper, with `equalities` @ x held at its value at `start`."""

    start: Floats  # (k,)
    lower: Floats  # (k,)
    upper: Floats  # (k,)
    equalities: Floats  # a row each


class Saddle(NamedTuple):
    choices: Floats  # x, (k,)
    price: float
    shares: Floats  # q, (n,)


@dataclass(frozen=True)
class Game:
    """payoff(z, y) + cost·x + reward·mean(q), where z is `exposure` @ x and then a price > 0."""

    payoff: TailGain
    exposure: Floats  # (e, k)
    cost: Floats  # (k,)
    region: Region
    features: Floats  # (n, m); the last column is 1
    tail: float | None  # the mean of q, unless that is free
    reward: float = 0.0
    floor: float = 0.0  # errors are judged against the length of z, or this if it is more
    price_weight: float = 1.0  # of the price's barrier, beside that of all x and that of all q

    def solve(self) -> Saddle:
        """Raises a SolverError if the search stalls."""
        point = _CentralPath(self).follow()
        count = len(self.cost)
        return Saddle(point[:count], point[count], point[count + 1 :])


class _State(NamedTuple):
    point: Floats  # x, the price, then q
    slack: Floats  # to each finite limit
    dual: Floats  # of each finite limit
    multipliers: Floats  # of the equalities
    # Where the payoff is differentiated. It is z, but lags when z collapses towards a riskless
    # portfolio, as the direction of so short a vector would be all error.
    shadow: Floats

    @property
    def gap(self) -> float:
        return float(self.slack @ self.dual)


class _Derivatives(NamedTuple):
    hessian: Floats  # the payoff's, in (z, y)
    force: Floats  # the gradient in (x, price, q) that each player descends


# From a target for slack × dual to the change that meets it, and the longest safe step.
_Newton = Callable[[Floats], tuple[_State, float]]


class _CentralPath:
    """The predictor and corrector of Mehrotra (1992), from a feasible start."""

    def __init__(self, game: Game) -> None:
        periods, features = game.features.shape
        choices = len(game.region.start)
        self.game = game
        self.size = choices + 1  # the minimiser's variables: x and the price
        self.mass = game.tail or 1.0  # the payoff's scale

        self.to_y = game.features / periods  # y = q @ to_y
        self.to_z = block_diag(game.exposure, 1.0)  # z = to_z @ (x, price)
        self.to_zy = block_diag(self.to_z, np.eye(features))
        self.leverage = np.r_[norm(self.to_z, axis=0), np.zeros(periods)]

        # These two act on (x, price, y), whose last entry is the mean of q.
        self.linear = np.r_[game.cost, np.zeros(features), game.reward]
        tail_row = np.eye(features + 1)[-1:] if game.tail else np.empty((0, features + 1))
        self.equalities = block_diag(game.region.equalities, tail_row)

        lower = np.r_[game.region.lower, 0, np.zeros(periods)]
        upper = np.r_[game.region.upper, np.inf, np.ones(periods)]
        limits = np.r_[lower, upper]
        finite = np.flatnonzero(np.isfinite(limits))
        self.limits = limits[finite]
        self.limited = finite % len(lower)  # the variable that each limit is on
        self.sign = np.where(finite < len(lower), 1.0, -1.0)

        of_choices = np.full(choices, 1 / self.size)
        of_shares = np.full(periods, 1 / periods)
        weights = np.r_[of_choices, game.price_weight, of_shares][self.limited]
        self.weights = weights / weights.sum()  # each limit's share of the gap, on the path

    def follow(self) -> Floats:
        """The best point that the search reaches."""
        state = self._start()
        derivatives = self._derivatives(state)
        step = 1.0
        least_error = np.inf
        best = state.point
        for _ in range(_MOST_STEPS):
            residual = self._residual(state, derivatives, self._reach(state))
            scale = self.mass * max(float(norm(state.shadow[:-1])), self.game.floor)
            error = (state.gap + residual) / scale
            if error < least_error:
                least_error = error
                best = state.point
            elif least_error < _ACCEPTED:  # rounding has the last word
                break
            if least_error < _SOUGHT:
                break
            newton = self._newton(state, derivatives)
            target = state.gap * self.weights
            if step > _SHORT_STEP:
                predicted, step = newton(np.zeros_like(target))
                lagging = min(1, _GAP_PER_RESIDUAL * residual / state.gap)
                target *= max((1 - step) ** 2, lagging, _LEAST_CENTRING)
                target -= step * predicted.slack * predicted.dual
            else:
                target *= _RETREAT
            change, step = newton(target)
            state, derivatives, step = self._backtrack(state, residual, change, step)
        if not least_error < _ACCEPTED:
            raise SolverError("the search for the portfolio's worst case did not converge")
        return best

    def _start(self) -> _State:
        game = self.game
        periods, features = game.features.shape
        exposure = game.exposure @ game.region.start
        price = np.sqrt(self.mass) * max(float(norm(exposure)), game.floor)

        losses = self.to_y[:, :-1] @ exposure[: features - 1]
        tail = game.tail or 0.5
        in_tail = np.empty(periods)
        in_tail[np.argsort(-losses)] = np.clip(periods * tail - np.arange(periods), 0, 1)
        shares = _START_IN_TAIL * in_tail + (1 - _START_IN_TAIL) * tail

        point = np.r_[game.region.start, price, shares]
        slack = self.sign * (point[self.limited] - self.limits)
        multipliers = np.zeros(len(self.equalities))
        state = _State(point, slack, np.zeros_like(slack), multipliers, np.r_[exposure, price])

        # The first gap is the work that the force could do before it meets the limits.
        crowding = self._by_variable(1 / slack)
        bounded = crowding > 0
        work = np.abs(self._derivatives(state).force)[bounded] @ (1 / crowding[bounded])
        return state._replace(dual=self.weights * max(price, work) / slack)

    def _by_variable(self, of_limits: Floats) -> Floats:
        """The sum over each variable's limits."""
        return np.bincount(self.limited, of_limits).astype(np.float64, copy=False)

    def _lag(self, state: _State) -> Floats:
        """From the shadow to z."""
        return np.asarray(self.to_z @ state.point[: self.size] - state.shadow)

    def _derivatives(self, state: _State) -> _Derivatives:
        width = len(state.shadow)
        y = state.point[self.size :] @ self.to_y
        gradient, hessian = self.game.payoff(state.shadow, y)
        gradient[width:] += hessian[width:, :width] @ self._lag(state)
        gradient = gradient @ self.to_zy + self.linear + state.multipliers @ self.equalities
        on_shares = -self.to_y @ gradient[self.size :]
        return _Derivatives(hessian, np.concatenate([gradient[: self.size], on_shares]))

    def _reach(self, state: _State) -> Floats:
        """How far each variable can move before it meets a limit or changes z altogether."""
        by_limits = self._by_variable(1 / state.slack)
        by_z = self.leverage / (_TRUSTED_LENGTHS * norm(state.shadow))
        return np.asarray(1 / (by_limits + by_z))

    def _residual(self, state: _State, derivatives: _Derivatives, reach: Floats) -> float:
        """What the forces that no limit balances could still gain, in the payoff's units."""
        unbalanced = derivatives.force - self._by_variable(self.sign * state.dual)
        return float(np.abs(unbalanced) @ reach + self.mass * norm(self._lag(state)))

    def _newton(self, state: _State, derivatives: _Derivatives) -> _Newton:
        """Factor Newton's equations once, for the predictor and the corrector.

        The unknowns are the changes in x, the price, y and the multipliers. That in q follows
        from them, since its block of the equations is diagonal.
        """
        size = self.size
        equalities, unknowns = self.equalities.shape
        stiffness = self._by_variable(state.dual / state.slack)
        lag = self._lag(state)
        force = derivatives.force.copy()
        force[:size] += derivatives.hessian[: len(lag), : len(lag)] @ lag @ self.to_z

        system = np.zeros((unknowns + equalities, unknowns + equalities))
        system[:unknowns, :unknowns] = self.to_zy.T @ derivatives.hessian @ self.to_zy
        system[:unknowns, unknowns:] = self.equalities.T
        system[unknowns:, :unknowns] = self.equalities
        response = system[size:unknowns].copy()  # of the gradient in y to the unknowns
        yielding = self.to_y.T / stiffness[size:]  # of y to a force on q
        system[size:unknowns] = -yielding @ self.to_y @ response
        ridge = stiffness[:size] + _RIDGE * system.diagonal()[:size]
        system[np.diag_indices(unknowns)] += np.concatenate([ridge, np.ones(unknowns - size)])
        row_norms = np.abs(system).max(axis=1)
        factors, pivots, _ = dgetrf(system / row_norms[:, None])

        def towards(target: Floats) -> tuple[_State, float]:
            push = self._by_variable(self.sign * target / state.slack) - force
            right = np.concatenate([push[:size], yielding @ push[size:], np.zeros(equalities)])
            solved, _ = dgetrs(factors, pivots, right / row_norms)
            shares = (push[size:] + self.to_y @ (response @ solved)) / stiffness[size:]
            point = np.concatenate([solved[:size], shares])
            slack = self.sign * point[self.limited]
            dual = (target - state.dual * slack) / state.slack - state.dual
            shadow = self.to_z @ point[:size] + lag
            change = _State(point, slack, dual, solved[unknowns:], shadow)
            return change, _safe_step(state, change)

        return towards

    def _backtrack(
        self, state: _State, residual: float, change: _State, step: float
    ) -> tuple[_State, _Derivatives, float]:
        """Halve the step until the residual is under the gap, or has fallen."""
        reach = self._reach(state)
        for _ in range(_MOST_HALVINGS):
            trial = self._advance(state, change, step)
            derivatives = self._derivatives(trial)
            if self._residual(trial, derivatives, self._reach(trial)) < trial.gap:
                break
            if self._residual(trial, derivatives, reach) < (1 - step / 10) * residual:
                break
            step /= 2
        return trial, derivatives, step

    def _advance(self, state: _State, change: _State, step: float) -> _State:
        moved = _State(*(old + step * new for old, new in zip(state, change, strict=True)))
        remaining = float(moved.shadow @ state.shadow / (state.shadow @ state.shadow))
        if remaining > 0.5 and moved.shadow[-1] > 0:
            return moved
        # z has lost over half its length, or its price. The shadow takes the new length, but
        # keeps much of the old direction, and a price above 0.
        shadow = moved.shadow + max(1 - remaining, 0.5) * state.shadow
        shadow[-1] = max(shadow[-1], 0.01 * state.shadow[-1])
        length = norm(self.to_z @ moved.point[: self.size])
        return moved._replace(shadow=shadow * (length / norm(shadow)))


def _safe_step(state: _State, change: _State) -> float:
    """Go 99% of the way to the nearest limit, but only 70% where that cuts the step very short."""
    fall = -min((change.slack / state.slack).min(), (change.dual / state.dual).min())
    if fall <= 0:
        return 1.0
    fraction = min(max(1.2 / fall, 0.7), 0.99)
    return float(min(1.0, fraction / fall))
