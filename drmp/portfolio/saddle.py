"""One interior-point method for every question here: the least over x of the most over q.

x holds the investor's choices, and q ∈ [0, 1]ⁿ each observation's share in the tail. The payoff
sees q only through y = mean(qᵢ · featuresᵢ), so Newton's equations do not grow with the sample.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.linalg import block_diag
from scipy.linalg.lapack import dgetrf, dgetrs

from drmp.errors import InputError
from drmp.model.arrays import Floats

_SOUGHT, _ACCEPTED = 1e-10, 1e-7
_MOST_STEPS, _MOST_HALVINGS = 100, 8

# The gradient and Hessian in (z, y) of a function that is convex in z, proportional to z's
# length, and concave in y. The last entry of z is the price of the radius, times the radius.
Payoff = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Stalled(InputError):
    def __init__(self, *_: object) -> None:
        super().__init__("the search did not converge; check that all returns share their units")


class Region(NamedTuple):
    """lower < x < upper, with `kept` @ x held at its value at `start`."""

    start: Floats
    lower: Floats
    upper: Floats
    kept: Floats


class _State(NamedTuple):
    point: Floats  # x, then q
    slack: Floats  # to each finite limit
    dual: Floats  # of each finite limit
    multipliers: Floats  # of the equalities
    # Where the payoff is differentiated. It is z, but lags when z collapses towards a riskless
    # portfolio, as the direction of so short a vector would be all error.
    shadow: Floats


@dataclass(frozen=True)
class Game:
    """payoff(z, y) + cost·x + reward·mean(q), where z is `exposure` @ x and then a price > 0."""

    payoff: Payoff
    exposure: Floats
    cost: Floats
    region: Region
    features: Floats  # a row an observation, ending in 1
    tail: float | None  # the mean of q, unless that is free
    reward: float = 0.0
    floor: float = 0.0  # errors are judged against the length of z, or this if it is more

    def solve(self) -> tuple[Floats, float, Floats]:
        """x, the price and q at the saddle point."""
        point, size = _Path(self).follow(), len(self.cost)
        return point[:size], point[size], point[size + 1 :]


class _Path:
    """Mehrotra's predictor and corrector, from a feasible start."""

    def __init__(self, game: Game) -> None:
        region, (n, m) = game.region, game.features.shape
        self.game, self.size, self.mass = game, len(region.start) + 1, game.tail or 1.0
        self.basis, self.to_z = game.features / n, block_diag(game.exposure, 1.0)
        self.to_zy = block_diag(self.to_z, np.eye(m))
        self.linear = np.r_[game.cost, np.zeros(m), game.reward]
        self.kept = block_diag(region.kept, np.eye(m + 1)[-1:] if game.tail else np.eye(0, m + 1))
        self.leverage = np.r_[norm(self.to_z, axis=0), np.zeros(n)]
        limits = np.r_[region.lower, 0, np.zeros(n), region.upper, np.inf, np.ones(n)]
        finite = np.flatnonzero(np.isfinite(limits))
        self.limits, self.at = limits[finite], finite % (self.size + n)
        self.sign = np.where(finite == self.at, 1.0, -1.0)
        # The barriers of the choices, the price and the shares weigh about the same in all.
        weights = np.r_[np.full(self.size - 1, 1 / self.size), 1, np.full(n, 1 / n)][self.at]
        self.weights = weights / weights.sum()

    def follow(self) -> Floats:
        state, step = self._start(), 1.0
        hessian, force = self._derivatives(state)
        least, best = np.inf, state.point
        for _ in range(_MOST_STEPS):
            gap, reach = float(state.slack @ state.dual), self._reach(state)
            error = self._error(state, force, reach)
            scale = self.mass * max(float(norm(state.shadow[:-1])), self.game.floor)
            if (gap + error) / scale < least:
                least, best = (gap + error) / scale, state.point
            elif least < _ACCEPTED:  # rounding has the last word
                break
            if least < _SOUGHT:
                break
            newton = self._newton(state, hessian, force)
            target = gap * self.weights
            if step > 0.1:  # after a short step, only return to the centre
                change, step = newton(0 * target)
                target *= max((1 - step) ** 2, min(1, 0.1 * error / gap), 0.01)
                target -= step * change.slack * change.dual
            change, step = newton(target)
            for _ in range(_MOST_HALVINGS):
                trial = self._advance(state, change, step)
                hessian, force = self._derivatives(trial)
                if self._error(trial, force, self._reach(trial)) < trial.slack @ trial.dual:
                    break
                if self._error(trial, force, reach) < (1 - step / 10) * error:
                    break
                step /= 2
            state = trial
        if not least < _ACCEPTED:
            raise Stalled
        return best

    def _start(self) -> _State:
        game, start = self.game, self.game.region.start
        price = np.sqrt(self.mass) * max(float(norm(game.exposure @ start)), game.floor)
        n, rank = len(self.basis), self.basis.shape[1] - 1
        shares, mass = np.empty(n), game.tail or 0.5
        # Starting near the sample's own tail saves a third of the steps.
        worst_first = np.argsort(-self.basis[:, :rank] @ (game.exposure @ start)[:rank])
        shares[worst_first] = 0.3 * mass + 0.7 * np.clip(n * mass - np.arange(n), 0, 1)
        point = np.r_[start, price, shares]
        slack = self.sign * (point[self.at] - self.limits)
        z = self.to_z @ point[: self.size]
        state = _State(point, slack, 0 * slack, np.zeros(len(self.kept)), z)
        room = self._sum(1 / slack)
        work = np.abs(self._derivatives(state)[1])[room > 0] @ (1 / room[room > 0])
        return state._replace(dual=self.weights * max(price, work) / slack)

    def _sum(self, of_limits: Floats) -> Floats:
        return np.bincount(self.at, of_limits).astype(np.float64, copy=False)

    def _lag(self, state: _State) -> Floats:
        return np.asarray(self.to_z @ state.point[: self.size] - state.shadow)

    def _derivatives(self, state: _State) -> tuple[Floats, Floats]:
        """The payoff's Hessian, and the gradient in (x, q) that each player descends."""
        size, width = self.size, len(state.shadow)
        gradient, hessian = self.game.payoff(state.shadow, state.point[size:] @ self.basis)
        gradient[width:] += hessian[width:, :width] @ self._lag(state)
        gradient = gradient @ self.to_zy + self.linear + state.multipliers @ self.kept
        return hessian, np.concatenate([gradient[:size], -self.basis @ gradient[size:]])

    def _reach(self, state: _State) -> Floats:
        """How far each variable can move before it meets a limit or changes z altogether."""
        crowding: Floats = self._sum(1 / state.slack) + self.leverage / (3 * norm(state.shadow))
        return 1 / crowding

    def _error(self, state: _State, force: Floats, reach: Floats) -> float:
        unbalanced = np.abs(force - self._sum(self.sign * state.dual))
        return float(unbalanced @ reach + self.mass * norm(self._lag(state)))

    def _newton(
        self, state: _State, hessian: Floats, force: Floats
    ) -> Callable[[Floats], tuple[_State, float]]:
        """From a target for slack × dual to the change that meets it, and the longest safe step."""
        size, basis, kept, lag = self.size, self.basis, self.kept, self._lag(state)
        stiffness, both = self._sum(state.dual / state.slack), kept.shape[1]
        force = force.copy()
        force[:size] += hessian[: len(lag), : len(lag)] @ lag @ self.to_z
        # The unknowns are the changes in x, y and the multipliers. That in q follows from them.
        system = np.zeros((both + len(kept),) * 2)
        system[:both, :both] = self.to_zy.T @ hessian @ self.to_zy
        system[:both, both:], system[both:, :both] = kept.T, kept
        response, yielding = system[size:both].copy(), basis.T / stiffness[size:]
        system[size:both] = -yielding @ basis @ response
        # The ridge stands in for a stiffness that rounding has swallowed.
        ridge = stiffness[:size] + 1e-15 * system.diagonal()[:size]
        system[np.diag_indices(both)] += np.concatenate([ridge, np.ones(both - size)])
        norms = np.abs(system).max(axis=1)
        factors, pivots, _ = dgetrf(system / norms[:, None])

        def towards(target: Floats) -> tuple[_State, float]:
            push = self._sum(self.sign * target / state.slack) - force
            right = np.concatenate([push[:size], yielding @ push[size:], np.zeros(len(kept))])
            solved = dgetrs(factors, pivots, right / norms)[0]
            shares = (push[size:] + basis @ (response @ solved)) / stiffness[size:]
            point = np.concatenate([solved[:size], shares])
            slack = self.sign * point[self.at]
            dual = (target - state.dual * slack) / state.slack - state.dual
            fall = -min((slack / state.slack).min(), (dual / state.dual).min())
            change = _State(point, slack, dual, solved[both:], self.to_z @ point[:size] + lag)
            # A step that a limit cuts short stops further from it.
            return change, min(1, np.clip(1.2 / fall, 0.7, 0.99) / fall) if fall > 0 else 1.0

        return towards

    def _advance(self, state: _State, change: _State, step: float) -> _State:
        moved = _State(*(old + step * new for old, new in zip(state, change, strict=True)))
        left = float(moved.shadow @ state.shadow / (state.shadow @ state.shadow))
        if left > 0.5 and moved.shadow[-1] > 0:
            return moved
        shadow = moved.shadow + max(1 - left, 0.5) * state.shadow
        shadow[-1] = max(shadow[-1], 0.01 * state.shadow[-1])
        length = norm(self.to_z @ moved.point[: self.size])
        return moved._replace(shadow=shadow * (length / norm(shadow)))
