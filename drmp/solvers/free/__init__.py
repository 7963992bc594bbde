"""The six problems over the plain Wasserstein ball, in which the mean and the variance are free.

Every worst case moves the top of the sample outward and leaves the rest. The dual is the paper's F
with λ₂ = λ₃ = 0. See "Free moments" in docs/method.md. Arrays have shape (samples, radii).
"""

from dataclasses import dataclass, fields

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.problems import Problem
from drmp.solvers.ball import Ball, Bounds
from drmp.solvers.free.ranked import Ranked
from drmp.solvers.methods import Method

_FAR = 1e13  # an escaping mass goes this many times farther than τ, and misses the value by 2e-13


@dataclass(frozen=True)
class Moves:
    """The atoms before `stop`, and a `piece` of the next, rise by shift + stretch · (y − τ)₊."""

    value: Floats
    spent: Floats  # of δ
    price: Floats  # λ₁
    stop: Indices
    piece: Floats | float = 0.0
    shift: Floats | float = 0.0
    stretch: Floats | float = 0.0

    def where(self, chosen: Mask, other: "Moves") -> "Moves":
        """These moves for the chosen queries, and the other's for the rest."""
        merged = {}
        for item in fields(self):
            name = item.name
            merged[name] = np.where(chosen, getattr(self, name), getattr(other, name))
        return Moves(**merged)


class FreeBounds(Bounds):
    @np.errstate(all="ignore")  # each formula runs on every query, and is dropped where it fails
    def __init__(self, ball: Ball, problem: Problem, tau: Floats, method: Method) -> None:
        super().__init__(ball, problem, tau, method)
        top = Ranked(ball, problem.sign)
        self._top = top
        self._tau = problem.sign * tau[:, None]

        if problem.order == 0:
            moves = _lift(top, self._tau, payoff=1.0)
            out_of_reach = self._tau > top.ceiling
        else:
            solve = _order1 if problem.order == 1 else _order2
            moves = solve(top, self._tau)
            out_of_reach = self._tau >= top.ceiling
        zeros = np.zeros(ball.deltas.shape)
        empirical = self.empirical[:, None]
        still = Moves(empirical, spent=zeros, price=zeros, stop=top.start)
        self._moves = still.where(ball.rigid | out_of_reach, moves)

        most = 1.0 if problem.order == 0 else np.inf
        self.value = np.clip(self._moves.value, empirical, most)
        # Each atom sits where F's inner supremum does, so only the unspent radius is left over.
        self.gap = self._moves.price * np.abs(ball.deltas - self._moves.spent)
        if problem.order == 2 and not top.capped:
            self.attained = ball.rigid | (top.y[:, :1] >= self._tau)

    def multipliers(self, origin: float = 0.0) -> Floats:
        price = self._moves.price
        return np.where(self.ball.rigid, np.nan, np.stack([price, 0 * price, 0 * price]))

    def worst_case(self) -> tuple[Floats, Floats]:
        top, moves = self._top, self._moves
        outcomes, masses = top.split(self._destinations(top.y), top.y, moves.stop, moves.piece)
        return self.problem.sign * outcomes + 0.0, masses  # which turns −0 into 0

    def _negative(self) -> Mask:
        top, moves = self._top, self._moves
        moved = top.mass(moves.stop) + moves.piece > 0
        passes_zero = self._destinations(top.y[:, :1]) > 0
        return moved & passes_zero & (self.problem.sign < 0)

    def _destinations(self, y: Floats) -> Floats:
        """Where atoms go if they move."""
        moves = self._moves
        limit = self._tau if self.problem.order == 0 else self._top.ceiling
        with np.errstate(invalid="ignore"):
            stretched = np.where(y > self._tau, moves.stretch * (y - self._tau), 0.0)
        rise = moves.shift + stretched
        risen: Floats = np.maximum(y, np.minimum(y + rise, limit))
        return risen


def _lift(top: Ranked, level: Floats | float, payoff: Floats | float) -> Moves:
    """Move the nearest mass below `level` onto it, where each unit earns `payoff`."""
    squares = level - top.y  # worked in place, since a sample may be long
    np.maximum(squares, 0, out=squares)
    np.square(squares, out=squares)
    costs = top.running(squares)
    stop = top.first(lambda i: top.at(costs, i + 1) > top.deltas)

    some_stay = stop < top.size
    unit_cost = np.where(some_stay, (level - top.atom(stop)) ** 2, np.inf)
    piece = (top.deltas - top.at(costs, stop)) / unit_cost
    return Moves(
        value=payoff * (top.mass(stop) + piece),
        spent=np.where(some_stay, top.deltas, top.at(costs, stop)),
        price=payoff / unit_cost,
        stop=stop,
        piece=piece,
        shift=np.inf,
    )


def _order1(top: Ranked, tau: Floats) -> Moves:
    """The top moves by one shift s, at the price 1/(2s)."""

    def joins_at(index: Indices) -> Floats:
        """The shift at which an atom's gain covers its cost."""
        short = np.maximum(tau - top.atom(index), 0)
        room = top.ceiling - tau
        return np.where(short <= room, 2 * short, (room + short) ** 2 / (2 * room))

    def too_dear(index: Indices) -> Mask:
        _, cost = top.shifted(joins_at(index), index + 1, 0.0)
        return cost > top.deltas

    # Either the atoms before `stop` spend all of δ, or a piece of the next joins them.
    stop = top.first(too_dear)
    spends_all = top.shift(stop, 0.0)
    next_joins = np.where(stop < top.size, joins_at(stop), np.inf)
    shift = np.minimum(spends_all, next_joins)
    moved, spent = top.shifted(shift, stop, 0.0)
    step = top.step(shift, stop)
    piece = np.where(next_joins < spends_all, np.maximum(top.deltas - spent, 0) / step**2, 0.0)

    excess = top.at(top.running(top.y[:, : stop.max()] - tau), stop)
    return Moves(
        value=excess + moved + piece * (top.atom(stop) - tau + step),
        spent=spent + piece * step**2,
        price=1 / (2 * shift),
        stop=stop,
        piece=piece,
        shift=shift,
    )


def _order2(top: Ranked, tau: Floats) -> Moves:
    """The excess over τ stretches, but for the atoms that are held at the ceiling."""
    tail = top.y[:, : np.count_nonzero((top.y > tau).any(axis=0))]
    squares_from = top.running(np.maximum(tail - tau, 0) ** 2, step=-1)

    def stays_under_ceiling(index: Indices) -> Mask:
        excess = top.atom(index) - tau
        room = top.ceiling - top.atom(index)
        _, held_cost = top.to_ceiling(index)
        cost = held_cost + (room / excess) ** 2 * top.at(squares_from, index)
        return (excess <= 0) | (cost > top.deltas)

    held = top.start
    held_cost = np.zeros(held.shape)
    if top.capped:
        held = top.first(stays_under_ceiling)
        _, held_cost = top.to_ceiling(held)
    moment = top.at(squares_from, held)
    left = np.maximum(top.deltas - held_cost, 0)
    value = (np.sqrt(moment) + np.sqrt(left)) ** 2
    stretch = np.sqrt(left / moment)
    price = np.nextafter(1 + 1 / stretch, np.inf)  # F is infinite at 1

    # With no tail to stretch, mass is lifted to the ceiling. With no ceiling either, a vanishing
    # mass goes far away, unless an atom is at τ.
    if top.capped:
        payoff = (top.ceiling - tau) ** 2
        value += payoff * top.mass(held)
        no_tail = _lift(top, top.ceiling, payoff)
    else:
        short = tau - top.atom(top.start)
        far = np.where(short > 0, _FAR * short, 0) + np.sqrt(left / top.mass(top.start + 1))
        no_tail = Moves(value, left, price, stop=top.start, piece=left / far**2, shift=far)
    stretched = Moves(value, held_cost + left, price, stop=top.start + top.size, stretch=stretch)
    return stretched.where(moment > 0, no_tail)
