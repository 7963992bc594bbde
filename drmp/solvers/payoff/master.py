"""The master problem: the best mixture of the columns so far, by the simplex method.

A column is (mass, excess in each row). The weights must give a mass of 1 and no excess. Artificial
columns hold the prices in a box around the best ones, as in the boxstep method (Marsten, Hogan and
Blankenship, 1975), so the program is never infeasible.
"""

from collections.abc import Sequence

import numpy as np

from drmp.model.arrays import Floats

_MOST_PIVOTS = 30  # at a time, since a degenerate program can cycle
_LEAST_PIVOT = 1e-9  # beside the largest; a smaller one is rounding
_ROUNDING = 1e-15  # of a reduced cost, beside its terms


class Master:
    """With `rows` rows. If `last_is_limit`, the last excess may be negative."""

    def __init__(self, rows: int, last_is_limit: bool) -> None:
        self._rows = rows
        self._last_is_limit = last_is_limit
        self._artificial = 2 * rows
        box = np.vstack([np.eye(rows), -np.eye(rows)])
        self._columns = np.column_stack([np.zeros(self._artificial), box])
        self._gains = np.zeros(self._artificial)
        self._sizes = np.ones(self._artificial)
        self._basis: list[int] = []

    @property
    def count(self) -> int:
        """Of the columns that were added."""
        return len(self._gains) - self._artificial

    def add(self, columns: Sequence[Sequence[float]], gains: Sequence[float]) -> None:
        """The very first column must have a mass."""
        entries = np.array(columns)
        sizes = np.abs(entries).max(axis=1)
        self._columns = np.vstack([self._columns, entries / sizes[:, None]])
        self._gains = np.append(self._gains, gains / sizes)
        self._sizes = np.append(self._sizes, sizes)
        if not self._basis:
            balancing = np.arange(self._rows) + self._rows * (entries[0, 1:] > 0)
            self._basis = [self._artificial, *balancing.tolist()]

    def solve(self, centre: Floats, width: float) -> tuple[dict[int, float], Floats, float]:
        """The weights by column, the rows' prices, and the largest weight on the box's walls."""
        self._gains[: self._rows] = centre - width
        self._gains[self._rows : self._artificial] = -centre - width
        slack = self._rows - 1 if self._last_is_limit else None
        if slack is not None:
            self._gains[slack] = 0.0

        for pivots in range(_MOST_PIVOTS + 1):
            basis = self._columns[self._basis]
            gains = self._gains[self._basis]
            inverse = np.linalg.inv(basis)
            prices = inverse @ gains
            prices += inverse @ (gains - basis @ prices)  # one step of iterative refinement
            weights = inverse[0]
            if pivots == _MOST_PIVOTS or not self._pivot(inverse, prices):
                break
        residual = -weights @ basis
        residual[0] += 1
        weights = weights + residual @ inverse

        chosen = {}
        on_walls = 0.0
        for column, weight in zip(self._basis, weights.tolist(), strict=True):
            if column >= self._artificial:
                chosen[column - self._artificial] = weight / self._sizes.item(column)
            elif column != slack:
                on_walls = max(on_walls, weight)
        return chosen, prices[1:], on_walls

    def _pivot(self, inverse: Floats, prices: Floats) -> bool:
        """Bring in the column that gains most, if any gains."""
        noise = np.abs(self._columns) @ np.abs(prices)
        reduced = self._gains - self._columns @ prices - _ROUNDING * noise
        reduced[self._basis] = 0.0
        entering = int(reduced.argmax())
        if reduced[entering] <= 0:
            return False
        rates = (self._columns[entering] @ inverse).tolist()
        least_rate = _LEAST_PIVOT * max(map(abs, rates))
        limits = {}
        for place, weight in enumerate(inverse[0].tolist()):
            if rates[place] > least_rate:
                limits[place] = max(weight, 0.0) / rates[place], -rates[place]
        if not limits:
            return False
        self._basis[min(limits, key=limits.__getitem__)] = entering
        return True
