"""The six problems with free moments. The dual is the paper's F with λ₂ = λ₃ = 0."""

from dataclasses import dataclass, fields

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.problems import Problem
from drmp.solvers.ball import Ball
from drmp.solvers.bounds import Bounds
from drmp.solvers.free.ranked import Ranked
from drmp.solvers.methods import Method

_FAR = 1e13  # an escaping mass goes this many times farther than τ, and misses the value by 2e-13


@dataclass(frozen=True)
class Moves:
    """The atoms before `stop`, and a `piece` of the next, rise by shift + stretch · (y − τ)₊."""

    value: Floats
    spent: Floats
    price: Floats  # λ₁
    stop: Indices
    piece: Floats | float
    shift: Floats | float
    stretch: Floats | float = 0.0

    def where(self, chosen: Mask, other: "Moves") -> "Moves":
        pairs = ((getattr(self, one.name), getattr(other, one.name)) for one in fields(self))
        return Moves(*(np.where(chosen, *pair) for pair in pairs))


def _lift(top: Ranked, level: Floats | float, payoff: Floats | float) -> Moves:
    """Move the nearest mass below `level` onto it, where each unit earns `payoff`."""
    squares = level - top.y
    np.maximum(squares, 0, out=squares)
    costs = top.running(np.square(squares, out=squares))
    stop = top.first(lambda i: top.at(costs, i + 1) > top.deltas)
    each = np.where(stop < top.size, (level - top.atom(stop)) ** 2, np.inf)
    piece = (top.deltas - top.at(costs, stop)) / each
    spent = np.where(stop < top.size, top.deltas, top.at(costs, stop))
    return Moves(payoff * (top.mass(stop) + piece), spent, payoff / each, stop, piece, np.inf)


def _order0(top: Ranked, tau: Floats) -> Moves:
    return _lift(top, tau, 1.0)


def _order1(top: Ranked, tau: Floats) -> Moves:
    def joins_at(index: Indices) -> Floats:
        """The shift s at which an atom's gain covers its cost, at the price 1/(2s)."""
        short, room = np.maximum(tau - top.atom(index), 0), top.ceiling - tau
        return np.where(short <= room, 2 * short, (room + short) ** 2 / (2 * room))

    stop = top.first(lambda i: top.shifted(joins_at(i), i + 1, 0.0)[1] > top.deltas)
    whole, joins = top.shift(stop, 0.0), np.where(stop < top.size, joins_at(stop), np.inf)
    shift = np.minimum(whole, joins)
    (moved, spent), step = top.shifted(shift, stop, 0.0), top.step(shift, stop)
    piece = np.where(joins < whole, np.maximum(top.deltas - spent, 0) / step**2, 0.0)
    excess = top.at(top.running(top.y[:, : stop.max()] - tau), stop)
    value = excess + moved + piece * (top.atom(stop) - tau + step)
    return Moves(value, spent + piece * step**2, 1 / (2 * shift), stop, piece, shift)


def _order2(top: Ranked, tau: Floats) -> Moves:
    tail = top.y[:, : np.count_nonzero((top.y > tau).any(axis=0))]
    beyond = top.running(np.maximum(tail - tau, 0) ** 2, step=-1)

    def stays_under_ceiling(index: Indices) -> Mask:
        excess, room = top.atom(index) - tau, top.ceiling - top.atom(index)
        cost = top.to_ceiling(index)[1] + (room / excess) ** 2 * top.at(beyond, index)
        return (excess <= 0) | (cost > top.deltas)

    capped, none = top.ceiling < np.inf, np.zeros(top.deltas.shape, dtype=np.intp)
    held = top.first(stays_under_ceiling) if capped else none
    spent = top.to_ceiling(held)[1] if capped else 0.0
    moment, left = top.at(beyond, held), np.maximum(top.deltas - spent, 0)
    value, stretch = (np.sqrt(moment) + np.sqrt(left)) ** 2, np.sqrt(left / moment)
    price = np.nextafter(1 + 1 / stretch, np.inf)  # F is infinite at 1
    if capped:
        payoff = (top.ceiling - tau) ** 2
        value += payoff * top.mass(held)
        stretched = Moves(value, spent + left, price, none + top.size, 0.0, 0.0, stretch)
        return stretched.where(moment > 0, _lift(top, top.ceiling, payoff))
    # With no tail to stretch, a vanishing mass goes far away, unless an atom is at τ.
    stretched = Moves(value, left, price, none + top.size, 0.0, 0.0, stretch)
    short = tau - top.atom(none)
    far = np.where(short > 0, _FAR * short, 0) + np.sqrt(left / top.mass(none + 1))
    return stretched.where(moment > 0, Moves(value, left, price, none, left / far**2, far))


class FreeBounds(Bounds):
    @np.errstate(all="ignore")  # each formula runs on every query, and is dropped where it fails
    def __init__(self, ball: Ball, problem: Problem, tau: Floats, method: Method) -> None:
        super().__init__(ball, problem, tau, method)
        self._top = top = Ranked(ball, problem.sign)
        self._tau = problem.sign * tau[:, None]
        moves = (_order0, _order1, _order2)[problem.order](top, self._tau)
        out_of_reach = self._tau >= top.ceiling if problem.order else self._tau > top.ceiling
        nothing = np.zeros(ball.deltas.shape)
        still = Moves(self.empirical[:, None], nothing, nothing, nothing.astype(np.intp), 0.0, 0.0)
        self._moves = moves = still.where(ball.rigid | out_of_reach, moves)
        most = np.inf if problem.order else 1.0
        self.value = np.clip(moves.value, self.empirical[:, None], most)
        # Each atom sits where F's inner supremum does, so only the unspent radius is left over.
        self.gap = moves.price * np.abs(ball.deltas - moves.spent)
        if problem.order == 2 and top.ceiling == np.inf:
            self.attained = ball.rigid | (top.y[:, :1] >= self._tau)

    def multipliers(self, origin: float = 0.0) -> Floats:
        price = self._moves.price
        return np.where(self.ball.rigid, np.nan, np.stack([price, 0 * price, 0 * price]))

    def _destinations(self, y: Floats) -> Floats:
        moves, limit = self._moves, self._top.ceiling if self.problem.order else self._tau
        with np.errstate(invalid="ignore"):
            rise = moves.shift + np.where(y > self._tau, moves.stretch * (y - self._tau), 0.0)
        risen: Floats = np.maximum(y, np.minimum(y + rise, limit))
        return risen

    def worst_case(self) -> tuple[Floats, Floats]:
        top, moves = self._top, self._moves
        outcomes, masses = top.split(self._destinations(top.y), top.y, moves.stop, moves.piece)
        return self.problem.sign * outcomes + 0.0, masses

    def _negative(self) -> Mask:
        moved = self._top.mass(self._moves.stop) + self._moves.piece > 0
        return moved & (self.problem.sign < 0) & (self._destinations(self._top.y[:, :1]) > 0)
