"""Samples ranked from their tail inward, and what it costs to move their top."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask
from drmp.solvers.ball import Ball
from drmp.solvers.exact.search import first_true


class Ranked:
    """The values y = sign · x, descending, in the data's units so that distances to τ stay exact.

    A table's column i sums over the atoms before i. A floor under x is a ceiling over y.
    Indices and results have the ball's shape, (samples, radii).
    """

    def __init__(self, ball: Ball, sign: int) -> None:
        ambiguity = ball.ambiguity
        floor = ambiguity.constraints.support_min
        self.deltas = ball.deltas
        self.size = ambiguity.values.shape[1]
        self.start = np.zeros(ball.deltas.shape, dtype=np.intp)  # the first atom, for each query
        self.y = ambiguity.values[:, ::-1] if sign > 0 else -ambiguity.values
        self.counts = ambiguity.counts[:, ::-sign]
        self.total = self.counts.sum(axis=1, keepdims=True)
        self.ceiling = np.inf if floor is None or sign > 0 else -floor
        self.capped = self.ceiling < np.inf
        self._unweighted = self.counts.strides[1] == 0  # one count, broadcast along the row
        self._rows = np.arange(len(self.y))[:, None]

    def running(self, terms: Floats, step: int = 1) -> Floats:
        """Σ count × term over the atoms before each column or, with step −1, from it on.

        Terms may stop short of the row's end, which spares a long sample most of the work.
        """
        table = np.zeros((len(self.y), terms.shape[1] + 1))
        weighted = terms if self._unweighted else terms * self.counts[:, : terms.shape[1]]
        np.cumsum(weighted[:, ::step], axis=1, out=table[:, ::step][:, 1:])
        return table

    def at(self, table: Floats, index: Indices) -> Floats:
        """A running sum as a share of the whole sample."""
        shares: Floats = table[self._rows, np.minimum(index, table.shape[1] - 1)] / self.total
        return shares

    def atom(self, index: Indices) -> Floats:
        values: Floats = self.y[self._rows, np.minimum(index, self.size - 1)]
        return values

    def first(self, test: Callable[[Indices], Mask], stop: Indices | None = None) -> Indices:
        """The first atom before `stop` that passes a monotone test, or else `stop`."""
        high = self.start + self.size if stop is None else stop

        def passes(index: Indices) -> Mask:
            # A search that has ended still probes its last index.
            return test(np.minimum(index, self.size - 1)) | (index >= high)

        return first_true(passes, np.zeros_like(high), high)

    @cached_property
    def _mass(self) -> Floats:
        return self.running(np.ones_like(self.y))

    def mass(self, stop: Indices) -> Floats:
        """Of the atoms before `stop`."""
        if self._unweighted:
            return np.asarray(stop / self.size)
        return self.at(self._mass, stop)

    def cut(self, mass: float) -> tuple[Indices, Floats]:
        """The top `mass` as whole atoms up to an index, and a piece of the atom there."""
        last = self.start + self.size - 1
        stop = self.first(lambda i: self.mass(i + 1) > mass, last)
        return stop, mass - self.mass(stop)

    @cached_property
    def _to_ceiling(self) -> tuple[Floats, Floats]:
        room = self.ceiling - self.y
        return self.running(room), self.running(room * room)

    def to_ceiling(self, stop: Indices) -> tuple[Floats, Floats]:
        """Σ w d and Σ w d², if the atoms before `stop` move to the ceiling."""
        moved, cost = self._to_ceiling
        return self.at(moved, stop), self.at(cost, stop)

    def step(self, shift: Floats, index: Indices) -> Floats:
        """How far one atom gets."""
        step: Floats = np.minimum(shift, self.ceiling - self.atom(index))
        return step

    def shifted(self, shift: Floats, stop: Indices, piece: Floats | float) -> tuple[Floats, Floats]:
        """Σ w d and Σ w d², if the top moves by `shift` but no atom passes the ceiling."""
        mass = self.mass(stop) + piece
        if not self.capped:
            return mass * shift, mass * shift**2
        held = self.first(lambda i: self.ceiling - self.atom(i) >= shift, stop)
        moved, cost = self.to_ceiling(held)
        step = self.step(shift, stop)
        mass -= self.mass(held)
        return moved + mass * step, cost + mass * step**2

    def shift(self, stop: Indices, piece: Floats | float, beside: Floats | float = 0.0) -> Floats:
        """The shift of the top that spends δ, if `beside` × its square is spent elsewhere.

        It is infinite if the ceiling leaves some of δ unspent.
        """
        mass = self.mass(stop) + piece
        if not self.capped:
            return np.sqrt(self.deltas / (mass + beside))

        def cost_to_reach(index: Indices) -> Floats:
            """That of the shift which takes this atom to the ceiling."""
            _, held_cost = self.to_ceiling(index)
            moving = mass - self.mass(index) + beside
            return held_cost + moving * (self.ceiling - self.atom(index)) ** 2

        held = self.first(lambda i: cost_to_reach(i) > self.deltas, stop)
        all_held = (held == stop) & (cost_to_reach(stop) <= self.deltas)
        _, held_cost = self.to_ceiling(held)
        piece_cost = all_held * piece * (self.ceiling - self.atom(stop)) ** 2
        left = np.maximum(self.deltas - (held_cost + piece_cost), 0)
        moving = np.where(all_held, 0.0, mass - self.mass(held)) + beside
        return np.where(moving > 0, np.sqrt(left / moving), np.inf)

    def split(
        self, top: Floats, rest: Floats, stop: Indices, piece: Floats | float
    ) -> tuple[Floats, Floats]:
        """One sample's outcomes and masses, if its top goes to `top` and the rest to `rest`."""
        weights = (self.counts / self.total)[0]
        index = int(stop.item())
        moved = np.where(np.arange(self.size) < index, weights, 0.0)
        moved[index : index + 1] = np.clip(np.ravel(piece), 0, weights[index : index + 1])
        return np.append(top, rest), np.append(moved, weights - moved)
