"""Close the gap between an upper bound from prices and a lower bound from a mixture of maps.

Any prices give a map, and with it an upper bound. A mixture of maps that meets the rows is in the
set, and gives a lower bound. Dantzig and Wolfe's method alternates the two, and converges from any
start. Newton's method on the maps that it mixes then finishes in a few steps, and follows a curve
from one radius to the next. It only proposes prices and weights, which are judged like any others.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from operator import mul
from typing import NamedTuple

from drmp.solvers.payoff.maps import Cuts, Map, Maps, Triple
from drmp.solvers.payoff.master import Column, Master, Mixture, excess, newton_step

MEAN, VARIANCE, DISTANCE = range(3)

_GAP = 1e-11  # wanted, beside the payoff's scale
_DIGITS = 1e-8  # the same, beside the value
_NEGLIGIBLE = 1e-24  # beside the scale: the gap at which a value of 0 counts as reached
_ROUNDING = 2e-15  # of a bound, beside its terms
_NOISY = 4  # a bound with terms so much larger than itself may have lost its digits
_RESIDUAL = 1e-12  # allowed in a row, beside its unit
_INSIDE = 1e-14  # how far prices stay from those at which an atom would gain without limit
_MOST_STEPS = 400
_SHARES = (0.5, 0.5, 0.99)  # in turn: how far to go from the best prices to the master's
_NEWTON_EVERY = 4  # steps
_NEWTON_STEPS = 16
_LONGEST_STEP = 1e3  # beside the prices; a longer one comes from a singular system
_NO_PRICES = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Objective:
    """Maximise `sign` · Eψ − `distance_price` · E d²/2, while the `binding` rows meet `targets`.

    The distance may stay under its target. The other rows must equal theirs.
    """

    sign: int
    binding: range
    targets: Triple
    units: Triple  # the size of a change in each row that matters
    scale: float  # the size of a change in the objective that matters
    distance_price: float = 0.0


class Solution(NamedTuple):
    goal: Objective
    upper: float
    prices: Triple  # γ, η and λ, which prove `upper`
    lower: float
    mixture: Mixture  # which earns `lower`; empty if no member of the set was found


class _Bound(NamedTuple):
    upper: float
    noise: float  # how far rounding may have moved it
    prices: Triple


class Search:
    """One goal's search. It prices each row by its unit, so that all prices are alike in size."""

    def __init__(self, maps: Maps, goal: Objective) -> None:
        self._maps = maps
        self._goal = goal
        self._factors = [1 / goal.units[row] if row in goal.binding else 0.0 for row in range(3)]

        # κ is the largest curvature of ±ψ on an unbounded interval. A vanishing mass far away
        # earns κ times the variance that it carries.
        unbounded = [one for one in maps.intervals if one.high - one.low == math.inf]
        self._kappa = max((goal.sign * one.piece.curvature for one in unbounded), default=-math.inf)
        entries = 0.0, self._factors[VARIANCE], self._factors[DISTANCE]
        far = Column(None, 2 * self._kappa - goal.distance_price, entries)
        self._far = [far] if unbounded else []

        self._ceiling = _Bound(math.inf, 0.0, _NO_PRICES)  # the bound at prices of 0
        if goal.sign:
            largest = max(one.largest(goal.sign) for one in maps.intervals)
            self._ceiling = _Bound(largest, _ROUNDING * abs(largest), _NO_PRICES)
        self._best = _Bound(math.inf, 0.0, _NO_PRICES)  # of those from a map
        self._lower = -math.inf
        self._mixture: Mixture = []
        self._columns: list[Column] = []
        self._cuts: Cuts | None = None  # of the latest map

    def solution(self) -> Solution:
        bound = self._least_bound()
        prices = self._in_rows(bound.prices)
        return Solution(self._goal, bound.upper, prices, self._lower, self._mixture)

    def follow(self, earlier: Solution, guess: Triple) -> bool:
        """Start from a smaller radius' solution, and a guess at the prices. Say if that closed."""
        mixture = [(weight, self._column(column.map)) for weight, column in earlier.mixture]
        self._judge(mixture, _NO_PRICES)
        prices = [price * unit for price, unit in zip(guess, self._goal.units, strict=True)]
        self._newton(self._inside(prices), mixture)
        return self._closed()

    def run(self, width: float, seeds: Sequence[Map]) -> None:
        """Dantzig and Wolfe's method. `width` is a guess at the size of the prices."""
        goal = self._goal
        self._columns[:0] = map(self._column, seeds)
        last_row = goal.binding[-1]
        first = [0.0, 0.0, 0.0]
        first[last_row] = width / 2 + max(2 * self._kappa, 0) * goal.units[last_row]
        self._evaluate(self._inside(first))
        self._columns += self._far

        master = Master(goal.binding, DISTANCE in goal.binding, goal.scale)
        for step in range(1, _MOST_STEPS):
            centre = self._best.prices
            mixture, aim, on_walls = master.solve(self._columns, centre, width)
            self._judge(mixture, centre)
            if self._closed():
                return
            if on_walls > _RESIDUAL:
                width *= 2
            share = _SHARES[step % len(_SHARES)]
            between = [old + share * (new - old) for old, new in zip(centre, aim, strict=True)]
            # A convex piece that ends very far away puts a cliff in the dual. Stay on top of it.
            for row in (VARIANCE, DISTANCE):
                between[row] += _INSIDE * abs(between[row])
            self._evaluate(self._inside(between))
            if step % _NEWTON_EVERY == 0:
                self._newton(self._best.prices, mixture)
                if self._closed():
                    return

    def _newton(self, prices: Triple, mixture: Mixture) -> None:
        """Sequential quadratic programming on the largest of the duals with fixed cuts."""
        escaping = any(column.map is None and weight > 0 for weight, column in mixture)
        for _ in range(_NEWTON_STEPS):
            mixture = self._at_prices(prices, mixture)
            if self._closed():
                return
            if escaping:
                mixture += [(0.0, far) for far in self._far]
            change, mixture = newton_step(mixture, self._curvature(mixture, prices), prices)
            self._judge(mixture, prices)
            if not mixture or self._closed():
                return
            if max(map(abs, change)) > _LONGEST_STEP * (max(map(abs, prices)) + self._goal.scale):
                return
            aim = tuple(price + step for price, step in zip(prices, change, strict=True))
            prices = self._inside(aim)
            escaping = prices != aim or any(column.map is None for _, column in mixture)

    def _at_prices(self, prices: Triple, mixture: Mixture) -> Mixture:
        """The best map at these prices and, after it, the best with each of the mixture's cuts."""
        shares: dict[Cuts, float] = {}
        for weight, column in mixture:
            if column.map is not None and weight > 0:
                shares[column.map.cuts] = shares.get(column.map.cuts, 0.0) + weight
        best = self._evaluate(prices)
        assert best.map is not None
        own_share = shares.pop(best.map.cuts, 0.0)

        others = []
        for cuts, share in shares.items():
            found = self._maps.with_cuts(self._goal.sign, self._in_rows(prices), cuts)
            column = self._column(found)
            if math.dist(column.entries, best.entries) <= _RESIDUAL:  # the cuts differ at a knot
                own_share += share
            else:
                self._columns.append(column)
                others.append((share, column))
        return [(own_share if others else 1.0, best), *others]

    def _curvature(self, mixture: Mixture, prices: Triple) -> list[list[float]]:
        """The Hessian of the mixture's dual, in this search's prices. Shape (3, 3)."""
        weighted = [(weight, column.map) for weight, column in mixture if weight and column.map]
        hessian = self._maps.hessian(weighted)
        miss = max(abs(excess(mixture, row)) for row in self._goal.binding)

        # While whole atoms have yet to cross a jump, the sample counts there as a density.
        best = mixture[0][1].map
        lam = self._in_rows(prices)[DISTANCE]
        for jump in self._maps.jumps(best) if best and lam else ():
            per_atom = jump.mass * jump.length * max(map(abs, map(mul, jump.rates, self._factors)))
            share = 1.0 if miss >= per_atom else miss / per_atom
            bend = share * jump.density * jump.length / lam
            for row, column in product(range(3), repeat=2):
                hessian[row][column] += bend * jump.rates[row] * jump.rates[column]

        for row, factor in enumerate(self._factors):
            for column, other in enumerate(self._factors):
                hessian[row][column] *= factor * other
            if not factor:  # this price is not free
                hessian[row][row] = 1.0
        return hessian

    def _in_rows(self, prices: Sequence[float]) -> Triple:
        factors = self._factors
        lam = self._goal.distance_price + prices[DISTANCE] * factors[DISTANCE]
        return prices[MEAN] * factors[MEAN], prices[VARIANCE] * factors[VARIANCE], lam

    def _inside(self, prices: Sequence[float]) -> Triple:
        """These prices, raised if need be until every atom has a best place."""
        goal = self._goal
        raised = [prices[MEAN], prices[VARIANCE], max(prices[DISTANCE], 0.0)]
        if self._far:  # η + λ must pass 2κ
            row = VARIANCE if VARIANCE in goal.binding else DISTANCE
            other = self._in_rows(raised)[DISTANCE] if row == VARIANCE else 0.0
            typical = goal.scale / goal.units[VARIANCE]
            margin = _INSIDE * (2 * abs(self._kappa) + other) + _INSIDE**2 * typical
            raised[row] = max(raised[row], (2 * self._kappa - other + margin) * goal.units[row])
        return raised[MEAN], raised[VARIANCE], raised[DISTANCE]

    def _column(self, found: Map | None) -> Column:
        if found is None:
            return self._far[0]
        goal = self._goal
        shift, widening, cost = found.rows
        entries = (
            (shift - goal.targets[MEAN]) * self._factors[MEAN],
            (widening - goal.targets[VARIANCE]) * self._factors[VARIANCE],
            (cost - goal.targets[DISTANCE]) * self._factors[DISTANCE],
        )
        return Column(found, goal.sign * found.payoff - goal.distance_price * cost, entries)

    def _evaluate(self, prices: Triple) -> Column:
        """The best map at these prices, whose upper bound is kept if it is the least."""
        found = self._maps.best(self._goal.sign, self._in_rows(prices), self._cuts)
        self._cuts = found.cuts
        column = self._column(found)
        self._columns.append(column)
        terms = [abs(price * entry) for price, entry in zip(prices, column.entries, strict=True)]
        noise = _ROUNDING * (abs(column.gain) + sum(terms) + sum(map(abs, prices)))
        upper = column.net(prices)
        if noise > _GAP * self._goal.scale + _NOISY * _ROUNDING * abs(upper):
            upper += noise  # too much to forgive, as where an atom goes very far
            noise = 0.0
        if upper + noise < self._best.upper + self._best.noise:
            self._best = _Bound(upper, noise, prices)
        return column

    def _judge(self, mixture: Mixture, prices: Triple) -> None:
        """Keep a mixture that meets the rows but for rounding, if it gains most."""
        mixture = [(weight, column) for weight, column in mixture if weight > 0]
        mass = sum(weight for weight, column in mixture if column.map is not None)
        if not abs(mass - 1) <= _RESIDUAL:
            return
        lower = sum(weight * column.gain for weight, column in mixture) / mass
        for row in self._goal.binding:
            over = excess(mixture, row)
            miss = max(over, 0.0) if row == DISTANCE else abs(over)
            if not miss <= _RESIDUAL:
                return
            lower -= miss * abs(prices[row])
        if lower > self._lower:
            self._lower = lower
            self._mixture = mixture

    def _least_bound(self) -> _Bound:
        return self._ceiling if self._ceiling.upper <= self._best.upper else self._best

    def _closed(self) -> bool:
        bound = self._least_bound()
        scale = self._goal.scale
        wanted = min(_GAP * scale, _DIGITS * abs(bound.upper) + _NEGLIGIBLE * scale)
        return bound.upper - self._lower <= wanted + bound.noise
