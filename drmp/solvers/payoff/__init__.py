"""The least and the largest expectation of a piecewise quadratic payoff, for one sample."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drmp.errors import SolverError
from drmp.model.ambiguity import VARIANCE_ROUNDING, Ambiguity
from drmp.model.arrays import ROUNDING, Floats
from drmp.model.payoff import Payoff, Piece
from drmp.solvers.payoff.atoms import Atoms
from drmp.solvers.payoff.maps import Map, Maps, Triple
from drmp.solvers.payoff.search import DISTANCE, MEAN, Objective, Search, Solution
from drmp.solvers.payoff.worst_case import distribution

# The sign of each end.
LOWER = -1
UPPER = 1

_MOMENTS = range(MEAN, DISTANCE)
_ALL_ROWS = range(MEAN, DISTANCE + 1)
_DISTANCE_ALONE = range(DISTANCE, DISTANCE + 1)
_FAR_FROM_ZERO = 100  # deviations; beyond it the multipliers would lose their digits
_FURTHEST = 4  # variances: no two distributions with the same moments are further apart
_IMAGE_ROUNDING = 8 * ROUNDING  # in deviations
_PRICE_ROUNDING = 4 * ROUNDING
_REACH_ROUNDING = 2 * ROUNDING
_ROOM = 1e-12  # added to the least reach, relatively: at the least itself no prices are best
_LEVELLED_OFF = 1e-5  # a gain so small, beside the payoff's scale
# A smaller reach, in variances or outright, is raised to these so that its prices fit in a float.
_LEAST_REACH = 1e-100
_LEAST_FLOAT = 1e-300
_NO_PAYOFF = Payoff("0", (), (), (Piece(0.0, 0.0, 0.0, 0.0),))


@dataclass(frozen=True)
class Extreme:
    """One end at one radius."""

    sign: int
    reach: float
    value: float
    gap: float
    solution: Solution | None  # None if the set holds one distribution

    @property
    def slope(self) -> float:
        """How fast the end moves outward as the reach grows."""
        return math.inf if self.solution is None else self.solution.prices[DISTANCE] / 2


class PayoffBounds:
    """Of the only sample in `ambiguity`.

    Other moments than the sample's are met by shifting and stretching it, which leaves the same
    problem around that image. A radius is given as `reach`, the squared distance from the image.
    """

    def __init__(self, ambiguity: Ambiguity, payoff: Payoff) -> None:
        self.ambiguity = ambiguity
        self.payoff = payoff
        self._free = ambiguity.constraints.free
        self._floor, self._cap = ambiguity.constraints.support
        self._centre = ambiguity.required.centre.item()
        self._offset = ambiguity.required.offset.item()
        self._std = ambiguity.required.std.item()
        self._own_std = ambiguity.empirical.std.item()
        leaves = ambiguity.leaves if ambiguity.leaf_size else None
        self._sample = Atoms(ambiguity.values[0], ambiguity.counts[0], leaves)
        self._classical: dict[int, Solution] = {}
        self._intervals = payoff.intervals(self._floor, self._cap)

        if ambiguity.constraints.own_moments:
            self._origin = 0.0
            self._maps = Maps(self._sample, self._intervals, self._centre + self._offset)
        elif not self._own_std:
            self._origin = self._centre
            self._maps = self._from_the_mean
        else:
            self._origin = self._centre
            z = ambiguity.empirical.standardise(ambiguity.values[0])
            image = self._offset + self._std * z
            # An image that leaves the support by rounding alone is on its edge.
            within = np.clip(image, self._floor - self._centre, self._cap - self._centre)
            image = np.where(np.abs(image - within) <= _IMAGE_ROUNDING * self._std, within, image)
            self._maps = self._centred(Atoms(image, ambiguity.counts[0]))

    @cached_property
    def empirical(self) -> float:
        """The sample's own expectation."""
        return self._sample.expectation(self.payoff)

    def classical(self, end: Extreme) -> float:
        """The same end over all distributions with the required mean and deviation."""
        if self._forced is not None:
            return self._expected(*self._forced) if self._free else end.value
        limit = end.sign * self._from_moments(end.sign).upper + 0.0
        passed = not self._free and end.sign * (end.value - limit) > 0  # by rounding alone
        return end.value if passed else limit

    def least_reach(self) -> float:
        """What it takes to bring the image within the support, with its moments."""
        return -2 * self._nearest.lower if self._crosses else 0.0

    def along(self, sign: int, reaches: Floats) -> list[Extreme]:
        """One end at each of these squared distances, in any order."""
        found: dict[float, Extreme] = {}
        path: list[Solution] = []
        outermost = sign * self.empirical if self.ambiguity.constraints.own_moments else -math.inf
        for reach in np.unique(reaches).tolist():
            if self._only_member(reach) is not None:
                found[reach] = self._of_only_member(sign, reach)
            elif not (self._free or self._own_std):  # each distribution is as far as any other
                found[reach] = self._extreme(sign, reach, self._from_moments(sign))
            else:
                path.append(self._solve(sign, reach, path))
                end = self._extreme(sign, reach, path[-1])
                # Rounding must not take an end back inside the sample's value, or an earlier end.
                outermost = max(outermost, sign * end.value)
                found[reach] = replace(end, value=sign * outermost + 0.0)
        return [found[reach] for reach in reaches.tolist()]

    def worst_case(self, end: Extreme) -> tuple[Floats, Floats]:
        """Outcomes and their masses."""
        if end.solution is None:
            member = self._only_member(end.reach)
            assert member is not None
            return member
        return distribution(
            self._maps,
            end.solution.mixture,
            self.payoff,
            self._intervals,
            sign=end.sign,
            origin=self._origin,
            spread=self._spread(end.reach),
        )

    def multipliers(self, end: Extreme) -> tuple[float, Triple | None]:
        """An origin, and the paper's (λ₁, λ₂, λ₃) for ±ψ with outcomes measured from it."""
        if end.solution is None:
            return 0.0, None
        gamma, eta, lam = end.solution.prices
        if not self._free and end.reach > _FURTHEST * self._std**2:
            gamma, eta, lam = self._from_moments(end.sign).prices  # whose λ is exactly 0
        # Rounding must not lower η + λ: under a distant cap, an atom would gain by going there.
        eta += _PRICE_ROUNDING * abs(eta)
        lam += _PRICE_ROUNDING * lam
        if self._free:
            return 0.0, (lam / 2, 0.0, 0.0)
        origin = self._centre if abs(self._centre) > _FAR_FROM_ZERO * self._std else 0.0
        own = self.ambiguity.empirical
        own_mean = (own.centre.item() - origin) + own.offset.item()
        mean = (self._centre - origin) + self._offset
        priced_from = (self._origin - origin) + self._maps.mean
        stretch = self._std / self._own_std if self._own_std else 1.0
        second = gamma - eta * priced_from - lam * (mean - stretch * own_mean)
        return origin, (lam * stretch / 2, second, (eta + lam * (1 - stretch)) / 2)

    def scale(self, reach: float) -> float:
        """About how much ψ varies over the outcomes that matter."""
        return self.payoff.scale(self._spread(reach), self._centre, self._floor, self._cap)

    def _spread(self, reach: float) -> float:
        return math.sqrt(self._std**2 + reach) if self._free else self._std

    def _solve(self, sign: int, reach: float, path: list[Solution]) -> Solution:
        """`path` holds the solutions at smaller radii, which lead the way."""
        spread = self._spread(reach)
        reach = max(reach, _LEAST_REACH * spread**2, _LEAST_FLOAT)
        if not self._free:
            reach = max(reach, self.least_reach() * (1 + _ROOM))
            reach = min(reach, _FURTHEST * spread**2)
        move = min(math.sqrt(reach), spread)
        goal = Objective(
            sign,
            _DISTANCE_ALONE if self._free else _ALL_ROWS,
            targets=(0.0, 0.0, reach / 2),
            units=(move, move * spread, reach / 2),
            scale=self.scale(reach),
        )
        search = Search(self._maps, goal)
        if not (path and search.follow(path[-1], self._guess(path, goal))):
            search.run(goal.scale * move / spread, self._members)
        return _with_member(search.solution())

    def _guess(self, path: list[Solution], goal: Objective) -> Triple:
        """The prices at a new radius. An end that has levelled off has the classical ones."""
        last = path[-1]
        gain = last.prices[DISTANCE] * last.goal.targets[DISTANCE]  # from doubling the radius
        if self._free or gain > _LEVELLED_OFF * goal.scale:
            return _extrapolated(path, goal)
        return self._from_moments(goal.sign).prices

    def _from_moments(self, sign: int) -> Solution:
        if sign not in self._classical:
            variance = self._std**2
            units = self._std, variance, variance
            goal = Objective(sign, _MOMENTS, (0.0, variance / 2, 0.0), units, self.scale(0.0))
            search = Search(self._from_the_mean, goal)
            search.run(goal.scale, [self._from_the_mean.staying()])
            self._classical[sign] = _with_member(search.solution())
        return self._classical[sign]

    @cached_property
    def _from_the_mean(self) -> Maps:
        """The maps of a single atom, which mix to any distribution."""
        return self._centred(Atoms(np.array([self._offset]), np.ones(1)))

    def _centred(self, atoms: Atoms) -> Maps:
        """For atoms that are measured from the mean, so that 10⁹ ± 1 keeps its digits."""
        intervals = [interval.measured_from(self._centre) for interval in self._intervals]
        return Maps(atoms, intervals, self._offset)

    def _extreme(self, sign: int, reach: float, solution: Solution) -> Extreme:
        upper = solution.upper
        gap = max(upper - solution.lower, 0.0)
        if self._crosses:  # next to its least, the value feels the last digits of the reach
            solved = 2 * solution.goal.targets[DISTANCE]
            slope = solution.prices[DISTANCE] / 2
            doubt = slope * solved * _REACH_ROUNDING
            upper += doubt
            gap += 2 * (doubt + slope * max(solved - reach, 0.0))
        return Extreme(sign, reach, sign * upper + 0.0, gap, solution)

    @property
    def _crosses(self) -> bool:
        """Whether the image leaves the support."""
        image = self._maps.atoms.values
        intervals = self._maps.intervals
        return bool(image[0] < intervals[0].low or image[-1] > intervals[-1].high)

    @cached_property
    def _nearest(self) -> Solution:
        variance = self._std**2
        units = self._std, variance, variance
        goal = Objective(0, _MOMENTS, (0.0, 0.0, 0.0), units, variance, distance_price=1.0)
        search = Search(self._maps, goal)
        search.run(variance, [])
        return _with_member(search.solution())

    @cached_property
    def _members(self) -> list[Map]:
        """Maps of which some mixture is in the set at any radius."""
        if not self._crosses:
            return [self._maps.staying()]
        return [column.map for _, column in self._nearest.mixture if column.map is not None]

    @cached_property
    def _forced(self) -> tuple[Floats, Floats] | None:
        """The outcomes and masses of the only distribution with these moments, if there is one."""
        if not self._std:
            return np.array([self._centre + self._offset]), np.ones(1)
        below = (self._centre - self._floor) + self._offset
        above = (self._cap - self._centre) - self._offset
        if below * above > self._std**2 * (1 + VARIANCE_ROUNDING):
            return None
        return np.array([self._floor, self._cap]), np.array([above, below]) / (above + below)

    def _only_member(self, reach: float) -> tuple[Floats, Floats] | None:
        is_one_point = self._floor == self._cap
        if self._forced is not None and (is_one_point or not self._free):
            return self._forced
        if reach > 0 or self._crosses or not (self._free or self._own_std):
            return None
        values = self._sample.values
        if not self.ambiguity.constraints.own_moments:
            values = values + self.ambiguity.moves(values[None])[0]
            blur = ROUNDING * (abs(self._centre) + self._own_std + self._std)
            for knot in self.payoff.knots:  # an image that misses a knot by rounding alone is on it
                values[np.abs(values - knot) <= blur] = knot
        return np.clip(values, self._floor, self._cap), self._sample.masses

    def _of_only_member(self, sign: int, reach: float) -> Extreme:
        if self.ambiguity.constraints.own_moments:
            return Extreme(sign, reach, self.empirical, 0.0, None)
        member = self._only_member(reach)
        assert member is not None
        return Extreme(sign, reach, self._expected(*member), 0.0, None)

    def _expected(self, outcomes: Floats, masses: Floats) -> float:
        return float(self.payoff(outcomes) @ masses)


def least_slack(ambiguity: Ambiguity) -> Floats:
    """For each sample, the correlation that it loses on the way to other moments in the support."""
    slack = np.zeros(len(ambiguity.values))
    for row in np.flatnonzero(ambiguity.price > 0).tolist():
        reach = PayoffBounds(ambiguity.only(row), _NO_PAYOFF).least_reach()
        slack[row] = reach / (2 * ambiguity.required.std[row] ** 2)
    return slack


def _with_member(solution: Solution) -> Solution:
    if not solution.mixture:
        raise SolverError("the search for this payoff's bound found no distribution in the set")
    return solution


def _extrapolated(path: list[Solution], goal: Objective) -> Triple:
    """The prices at a new radius, if they are linear in 1/√δ as they are near δ = 0."""
    goals = [solution.goal for solution in path[-2:]] + [goal]
    places = [one.targets[DISTANCE] ** -0.5 for one in goals]
    gamma, eta, lam = last = path[-1].prices
    if len(path) == 1 or places[0] == places[1]:
        return gamma, eta, lam * places[-1] / places[-2]
    share = (places[2] - places[1]) / (places[1] - places[0])
    pairs = zip(last, path[-2].prices, strict=True)
    gamma, eta, lam = (new + share * (new - old) for new, old in pairs)
    return gamma, eta, lam
