"""Close the gap between an upper bound from prices and a lower bound from a mixture of maps.

Any prices give a map, and with it an upper bound. A mixture of maps that meets the rows is in the
set, and gives a lower bound. Dantzig and Wolfe's method alternates the two, and converges from any
start. Newton's method on the maps that it mixes then finishes in a few steps, and follows a curve
from one radius to the next. It only proposes prices and weights, which are judged like any others.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drmp.solvers.payoff.maps import Map, Maps, Triple
from drmp.solvers.payoff.master import Master

GAP = 1e-11  # wanted, beside the payoff's scale
DIGITS = 1e-8  # the same, beside the value
_ROUNDING = 2e-15  # of a bound, beside its terms
_RESIDUAL = 1e-12  # allowed in a row, beside its unit
_INSIDE = 1e-14  # how far prices stay from those at which an atom would gain without limit
_MOST_STEPS = 400
_SHARES = (0.5, 0.5, 0.99)  # in turn: how far to go from the best prices to the master's
_NEWTON_EVERY = 6  # steps
_NEWTON_STEPS = 8

MEAN, VARIANCE, DISTANCE = range(3)


@dataclass(frozen=True)
class Goal:
    """Maximise `sign` · Eψ − `fixed` · rows, while the `binding` rows meet their `targets`.

    The distance may stay under its target. The other rows must equal theirs.
    """

    sign: int
    binding: range
    targets: Triple
    units: Triple  # the size of a change in each row that matters
    scale: float  # the size of a change in the objective that matters
    fixed: Triple = (0.0, 0.0, 0.0)


class Column(NamedTuple):
    map: Map | None  # None for a vanishing mass far away, which carries variance alone
    gain: float  # of the objective
    entries: Triple  # the excess over each target, in its unit; 0 for a row that does not bind


Mixture = list[tuple[float, Column]]  # with weights


class Solution(NamedTuple):
    upper: float
    prices: Triple
    lower: float
    mixture: Mixture  # empty if no member of the set was found


class Search:
    """One goal's search. Its own prices are per unit of each row."""

    def __init__(self, maps: Maps, goal: Goal) -> None:
        self._maps = maps
        self._goal = goal
        self._sign = goal.sign
        self._factors = [0.0] * 3  # from rows to entries
        for row in goal.binding:
            self._factors[row] = 1 / goal.units[row]
        self._rows = slice(goal.binding.start, goal.binding.stop)
        self._limited = DISTANCE in goal.binding

        # κ, the largest curvature of ±ψ on an unbounded interval.
        unbounded = [one for one in maps.intervals if one.high - one.low == math.inf]
        self._kappa = max((goal.sign * one.piece.curvature for one in unbounded), default=-math.inf)
        self._far: Column | None = None
        if unbounded:
            entries = 0.0, self._factors[VARIANCE], self._factors[DISTANCE]
            self._far = Column(None, 2 * self._kappa - goal.fixed[DISTANCE], entries)

        self._columns: list[Column] = []
        self._best: Column | None = None
        self._prices: Triple = (0.0, 0.0, 0.0)  # of the best column
        self._dual = math.inf
        self._noise = 0.0
        self._ceiling = math.inf  # the bound at prices of 0
        if goal.sign:
            self._ceiling = max(one.largest(goal.sign) for one in maps.intervals)
        self._lower = -math.inf
        self._mixture: Mixture = []

    def solution(self) -> Solution:
        if self._ceiling <= self._dual:
            return Solution(self._ceiling, (0.0, 0.0, 0.0), self._lower, self._mixture)
        return Solution(self._dual, self._in_rows(self._prices), self._lower, self._mixture)

    def follow(self, prices: Triple, mixture: Mixture) -> bool:
        """Try Newton's method alone, from a guess at the prices and a similar goal's mixture."""
        own = [price * unit for price, unit in zip(prices, self._goal.units, strict=True)]
        mixture = [(weight, self._column(column.map)) for weight, column in mixture]
        self._judge(mixture, (0.0, 0.0, 0.0))
        self._newton(self._inside(own), mixture)
        return self._closed()

    def run(self, width: float, seeds: Sequence[Map]) -> None:
        """Dantzig and Wolfe's method. `width` is a guess at the size of the prices."""
        master = Master(len(self._goal.binding), self._limited)
        self._columns[:0] = map(self._column, seeds)
        first = [0.0, 0.0, 0.0]
        first[self._goal.binding[-1]] = (
            width / 2 + max(2 * self._kappa, 0) * self._goal.units[self._goal.binding[-1]]
        )
        self._evaluate(self._inside(first))
        if self._far is not None:
            self._columns.append(self._far)

        for step in range(1, _MOST_STEPS):
            new = self._columns[master.count :]
            entries = [(one.map is not None, *one.entries[self._rows]) for one in new]
            master.add(entries, [one.gain for one in new])
            centre = np.array(self._prices)
            aim = centre.copy()
            weights, aim[self._rows], on_walls = master.solve(centre[self._rows], width)
            mixture = [(weight, self._columns[place]) for place, weight in weights.items()]
            self._judge(mixture, self._prices)
            if self._closed():
                return
            if on_walls > _RESIDUAL:
                width *= 2
            share = _SHARES[step % len(_SHARES)]
            self._evaluate(self._inside((centre + share * (aim - centre)).tolist()))
            if step % _NEWTON_EVERY == 0:
                self._newton(self._prices, mixture)
                if self._closed():
                    return

    def _newton(self, prices: Triple, mixture: Mixture) -> None:
        """Sequential quadratic programming on the largest of the duals with fixed cuts."""
        shares: dict[tuple[int, ...], float] = {}
        for weight, column in mixture:
            if column.map is not None and weight > 0:
                shares[column.map.cuts] = shares.get(column.map.cuts, 0.0) + weight
        escaping = any(column.map is None and weight > 0 for weight, column in mixture)

        for _ in range(_NEWTON_STEPS):
            best = self._evaluate(prices)
            assert best.map is not None
            mixture = [(shares.pop(best.map.cuts, 0.0), best)]
            for cuts, share in shares.items():
                found = self._maps.with_cuts(self._sign, self._in_rows(prices), cuts)
                self._columns.append(self._column(found))
                mixture.append((share, self._columns[-1]))
            if escaping and self._far is not None:
                mixture.append((0.0, self._far))

            change, mixture = self._newton_step(prices, mixture)
            self._judge(mixture, prices)
            if not mixture or self._closed():
                return
            shares = {one.map.cuts: weight for weight, one in mixture if one.map is not None}
            aim = [price + step for price, step in zip(prices, change, strict=True)]
            prices = self._inside(aim)
            escaping = len(shares) < len(mixture) or list(prices) != aim

    def _newton_step(self, prices: Triple, mixture: Mixture) -> tuple[list[float], Mixture]:
        """The change in prices at which these columns tie and some mixture of them has no excess.

        A column whose weight comes out negative is dropped. With no step, the mixture is empty.
        """
        hessian = [0.0] * 6
        for weight, column in mixture:
            if weight and column.map is not None:
                terms = zip(hessian, self._maps.hessian(column.map), strict=True)
                hessian = [total + weight * term for total, term in terms]
        a, b, c = self._factors
        aa, ab, ac, bb, bc, cc = hessian
        curvature = [
            [aa * a * a or float(not a), ab * a * b, ac * a * c],
            [ab * a * b, bb * b * b or float(not b), bc * b * c],
            [ac * a * c, bc * b * c, cc * c * c or float(not c)],
        ]

        columns = [column for _, column in mixture]
        level = _net(columns[0], prices)
        while columns:
            # The unknowns: the change in each price, the change in the bound, and the weights.
            masses = [float(column.map is not None) for column in columns]
            system = [
                [*curvature[row], 0.0, *(-column.entries[row] for column in columns)]
                for row in range(3)
            ]
            system.append([0.0, 0.0, 0.0, 0.0, *masses])
            sides = [0.0, 0.0, 0.0, 1.0]
            for mass, column in zip(masses, columns, strict=True):
                system.append([*column.entries, mass] + [0.0] * len(columns))
                sides.append(_net(column, prices) - mass * level)
            if len(columns) > len(self._goal.binding) + 1:
                del columns[min(range(1, len(columns)), key=lambda k: _net(columns[k], prices))]
                continue
            try:
                unknowns = np.linalg.solve(system, sides).tolist()
            except np.linalg.LinAlgError:
                break
            if not math.isfinite(sum(unknowns)):
                break
            weights = unknowns[4:]
            if min(weights) >= 0:
                return unknowns[:3], list(zip(weights, columns, strict=True))
            del columns[weights.index(min(weights))]
        return [], []

    def _in_rows(self, prices: Triple) -> Triple:
        fixed = self._goal.fixed
        factors = self._factors
        return (
            fixed[0] + prices[0] * factors[0],
            fixed[1] + prices[1] * factors[1],
            fixed[2] + prices[2] * factors[2],
        )

    def _inside(self, prices: Sequence[float]) -> Triple:
        """These prices, raised if need be until every atom has a best place."""
        raised = [
            price if factor else 0.0 for price, factor in zip(prices, self._factors, strict=True)
        ]
        raised[DISTANCE] = max(raised[DISTANCE], 0.0)
        _, eta, lam = self._in_rows((raised[0], raised[1], raised[2]))
        row = VARIANCE if VARIANCE in self._goal.binding else DISTANCE
        typical = self._goal.scale / max(self._goal.units[VARIANCE:])
        margin = _INSIDE * (abs(eta) + lam) + _INSIDE**2 * typical
        lacking = 2 * self._kappa + margin - (eta + lam)
        if lacking > 0:
            raised[row] += lacking * self._goal.units[row]
        return raised[0], raised[1], raised[2]

    def _column(self, found: Map | None) -> Column:
        if found is None:
            assert self._far is not None
            return self._far
        shift, widening, cost = found.rows
        targets = self._goal.targets
        factors = self._factors
        entries = (
            (shift - targets[0]) * factors[0],
            (widening - targets[1]) * factors[1],
            (cost - targets[2]) * factors[2],
        )
        return Column(found, self._sign * found.payoff - self._goal.fixed[2] * cost, entries)

    def _evaluate(self, prices: Triple) -> Column:
        """The best map at these prices, whose upper bound is kept if it is the least."""
        near = self._best.map.cuts if self._best and self._best.map else None
        column = self._column(self._maps.best(self._sign, self._in_rows(prices), near))
        self._columns.append(column)
        terms = [price * entry for price, entry in zip(prices, column.entries, strict=True)]
        noise = _ROUNDING * (abs(column.gain) + sum(map(abs, terms)) + prices[DISTANCE])
        dual = column.gain - sum(terms)
        if dual + noise < self._dual + self._noise:
            self._best, self._prices, self._dual, self._noise = column, prices, dual, noise
        return column

    def _judge(self, mixture: Mixture, prices: Triple) -> None:
        """Keep a mixture that meets the rows but for rounding, if it gains most."""
        mixture = [(weight, column) for weight, column in mixture if weight > 0]
        mass = sum(weight for weight, column in mixture if column.map is not None)
        if not mass:
            return
        lower = sum(weight * column.gain for weight, column in mixture) / mass
        for row in self._goal.binding:
            excess = sum(weight * column.entries[row] for weight, column in mixture) / mass
            miss = max(excess, 0.0) if row == DISTANCE else abs(excess)
            if not miss <= _RESIDUAL:
                return
            lower -= miss * abs(prices[row])
        if lower > self._lower:
            self._lower = lower
            self._mixture = [(weight / mass, column) for weight, column in mixture]

    def _closed(self) -> bool:
        upper, noise = self._dual, self._noise
        if self._ceiling <= upper:
            upper, noise = self._ceiling, _ROUNDING * abs(self._ceiling)
        wanted = min(GAP * self._goal.scale, DIGITS * abs(upper))
        return upper - self._lower <= wanted + noise


def _net(column: Column, prices: Triple) -> float:
    entries = column.entries
    return column.gain - prices[0] * entries[0] - prices[1] * entries[1] - prices[2] * entries[2]
