"""The master problem: the best mixture of the maps so far, and the prices that it implies.

The weights must give a mass of 1 and no excess in any row. `Master` solves that linear program, and
`newton_step` the same with the dual's curvature added.
"""

import math
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np

from drmp.model.arrays import Floats
from drmp.solvers.payoff.maps import Map, Triple

_MOST_PIVOTS = 30  # at a time
_ROUNDING = 1e-15  # of a reduced cost, beside its terms
_ONE = 2.0**160  # as an integer; what is under 1e-48 of a column's largest entry is lost


class Column(NamedTuple):
    map: Map | None  # None for a vanishing mass far away, which carries variance alone
    gain: float  # of the objective
    entries: Triple  # the excess over each target, in its unit; 0 for a row that does not bind

    @property
    def mass(self) -> float:
        return 0.0 if self.map is None else 1.0

    def net(self, prices: Triple) -> float:
        """The gain, less the price of the excesses."""
        first, second, third = self.entries
        return self.gain - (prices[0] * first + prices[1] * second + prices[2] * third)


Mixture = list[tuple[float, Column]]  # with weights


def excess(mixture: Mixture, row: int) -> float:
    return sum(weight * column.entries[row] for weight, column in mixture)


def newton_step(
    mixture: Mixture, curvature: list[list[float]], prices: Triple
) -> tuple[list[float], Mixture]:
    """The change in prices at which these columns tie, and a mixture of them has no excess.

    The first column is the best at `prices`. Those that get a negative weight are dropped, one at a
    time. If there is no such step, the mixture is empty.
    """
    level = mixture[0][1].net(prices)
    columns = [column for _, column in mixture]
    rows = len(curvature)
    if len(columns) > rows + 1:  # no more can tie
        columns.remove(min(columns, key=lambda column: column.net(prices) - column.mass * level))
    while columns:
        # The unknowns are the change in each price, the change in the bound, and the weights.
        system = []
        for row in range(rows):
            system.append([*curvature[row], 0.0, *(-column.entries[row] for column in columns)])
        system.append([0.0] * (rows + 1) + [column.mass for column in columns])
        sides = [0.0] * rows + [1.0]
        for column in columns:
            system.append([*column.entries, column.mass] + [0.0] * len(columns))
            sides.append(column.net(prices) - column.mass * level)
        try:
            unknowns = np.linalg.solve(system, sides).tolist()
        except np.linalg.LinAlgError:
            break
        if not math.isfinite(sum(unknowns)):
            break
        weights = unknowns[rows + 1 :]
        if min(weights) >= 0:
            return unknowns[:rows], list(zip(weights, columns, strict=True))
        del columns[weights.index(min(weights))]
    return [], []


class Master:
    """The linear program over the `binding` rows, by the simplex method.

    Artificial columns hold the prices in a box, as in the boxstep method (Marsten, Hogan and
    Blankenship, 1975), so the program is never infeasible. If `last_is_limit`, the last excess may
    be negative.

    Near the answer the columns are nearly alike, and a basis in floats loses its weights' signs. So
    the basis is inverted in integers, by Bareiss's exact division. At this size that costs no more.
    """

    def __init__(self, binding: range, last_is_limit: bool, scale: float) -> None:
        self._binding = slice(binding.start, binding.stop)
        self._rows = rows = len(binding)
        self._slack = rows - 1 if last_is_limit else None
        self._scale = math.ldexp(1.0, math.frexp(scale)[1])  # a power of two divides exactly
        self._artificial = 2 * rows

        # A row for each column, as (mass, excesses), each divided by its size.
        box = np.vstack([np.eye(rows), -np.eye(rows)])
        self._table = np.column_stack([np.zeros(self._artificial), box])
        self._gains = np.zeros(self._artificial)
        self._sizes = [1.0] * self._artificial
        self._basis: list[int] = []
        # The inverse of the basis is `_adjugate` / `_determinant`, with a row for each column.
        self._adjugate = np.eye(rows + 1, dtype=int).tolist()
        self._determinant = 1

    def solve(
        self, columns: Sequence[Column], centre: Triple, width: float
    ) -> tuple[Mixture, list[float], float]:
        """The best mixture, its prices, and the largest weight on the walls of the box.

        `columns` may only grow from call to call, and the first must have a mass.
        """
        self._add(columns[len(self._sizes) - self._artificial :])
        middle = np.array(centre[self._binding])
        self._gains[: self._rows] = (middle - width) / self._scale
        self._gains[self._rows : self._artificial] = (-middle - width) / self._scale
        if self._slack is not None:
            self._gains[self._slack] = 0.0

        prices = self._prices()
        for _ in range(_MOST_PIVOTS):
            if not self._improve(np.array(prices)):
                break
            prices = self._prices()

        mixture = []
        on_walls = 0.0
        for place, row in zip(self._basis, self._adjugate, strict=True):
            weight = row[0] * int(_ONE) / self._determinant / self._sizes[place]
            if place >= self._artificial:
                mixture.append((weight, columns[place - self._artificial]))
            elif place != self._slack:
                on_walls = max(on_walls, weight)
        aim = list(centre)
        aim[self._binding] = [price * self._scale for price in prices[1:]]
        return mixture, aim, on_walls

    def _add(self, columns: Sequence[Column]) -> None:
        masses = np.array([column.mass for column in columns])
        rows = np.array([column.entries for column in columns])
        entries = np.column_stack([masses, rows[:, self._binding]])
        gains = np.array([column.gain for column in columns])
        sizes = np.abs(entries).max(axis=1)
        self._table = np.concatenate([self._table, entries / sizes[:, None]])
        self._gains = np.concatenate([self._gains, gains / self._scale / sizes])
        self._sizes += sizes.tolist()
        if not self._basis:
            balancing = np.arange(self._rows) + self._rows * (entries[0, 1:] > 0)
            self._basis = [self._artificial, *balancing.tolist()]
            for place, column in enumerate(self._basis):
                self._pivot(place, self._rates(column))

    def _prices(self) -> list[float]:
        gains = [int(self._gains.item(column) * _ONE) for column in self._basis]
        rows = zip(*self._adjugate, strict=True)
        return [sum(map(mul, gains, row)) / self._determinant for row in rows]

    def _improve(self, prices: Floats) -> bool:
        """Bring in the column that gains most at these prices, if any gains."""
        noise = np.abs(self._table) @ np.abs(prices)
        reduced = self._gains - self._table @ prices - _ROUNDING * noise
        reduced[self._basis] = 0.0
        entering = int(reduced.argmax())
        if reduced[entering] <= 0:
            return False

        rates = self._rates(entering)
        limiting = [place for place, rate in enumerate(rates) if rate * self._determinant > 0]
        if not limiting:
            return False
        leaving = limiting[0]
        for place in limiting[1:]:  # the lexicographic ratio test, which cannot cycle
            own = [entry * rates[leaving] for entry in self._adjugate[place]]
            if own < [entry * rates[place] for entry in self._adjugate[leaving]]:
                leaving = place
        self._pivot(leaving, rates)
        self._basis[leaving] = entering
        return True

    def _rates(self, column: int) -> list[int]:
        """The column in terms of the basis, times the determinant."""
        entries = [int(entry * _ONE) for entry in self._table[column].tolist()]
        return [sum(map(mul, row, entries)) for row in self._adjugate]

    def _pivot(self, leaving: int, rates: list[int]) -> None:
        kept = self._adjugate[leaving]
        pivot = rates[leaving]
        for place, rate in enumerate(rates):
            if place != leaving:
                pairs = zip(self._adjugate[place], kept, strict=True)
                row = [(own * pivot - rate * other) // self._determinant for own, other in pairs]
                self._adjugate[place] = row
        self._determinant = pivot
