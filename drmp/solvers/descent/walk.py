"""The walk to the minimum of F for one ξ: through regions, along rays, from vertex to vertex.

Where the walk stands is kept as one integer for each fan, its place: 2k between the lines of atoms
k − 1 and k, and 2k + 1 on the line of atom k. Rounding therefore never decides whether a point is
on a line. On the edge b = 0, an odd place means that fan's apex.
"""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import product

from drmp.solvers.descent.arrangement import Arrangement, Atoms, Direction, Form

Places = tuple[int, ...]
Move = tuple[Places, Direction]  # the region or segment to move in, and the step to its minimum


class Walk:
    """One radius's walks. Each starts where the walk for the previous ξ ended."""

    def __init__(self, atoms: Atoms) -> None:
        self.z = atoms.z
        # It starts where every atom stays as it is.
        self.c = -atoms.t
        self.b = 1.0
        self.places: Places = (0,)
        self.evaluations = 0
        self._forms: dict[Places, Form] = {}

    def descend(self, arrangement: Arrangement) -> float:
        """Walk until no region and no ray leads down, and return F there."""
        self._enter(arrangement)
        settled = False  # at the minimum of the region or segment that the point is in
        visits: dict[tuple[Places, bool, bool], float] = {}
        while True:
            value = self._form(self.places).value
            # Coming back no lower means that only rounding is still moving the point.
            visit = (self.places, self.b == 0, settled)
            if visit in visits and value >= visits[visit]:
                return value
            visits[visit] = value
            move = next(self._moves(settled), None)
            if move is None:
                return value
            settled = self._advance(*move)

    def _enter(self, arrangement: Arrangement) -> None:
        """Place the point among new lines. If it was on a line of the first fan, keep it there."""
        self.arrangement = arrangement
        place = self.places[0]
        if place % 2:
            self.c = arrangement.levels[0] - self.b * self.z[place // 2]
        c, b = self.c, self.b
        self.places = tuple(
            2 * bisect_left(self.z, level, key=lambda z: c + b * z) for level in arrangement.levels
        )
        if place % 2:
            self.places = self._with(0, place)
        self._forms.clear()

    def _form(self, places: Places) -> Form:
        """The quadratic of a region. F is continuous, so for a segment either side serves."""
        region = tuple([place // 2 for place in places])
        if region not in self._forms:
            self._forms[region] = self.arrangement.form(region, self.c, self.b)
            self.evaluations += 1
        return self._forms[region]

    def _moves(self, settled: bool) -> Iterator[Move]:
        """The ways down from here, in the paper's order: regions first, then rays."""
        fans = [fan for fan, place in enumerate(self.places) if place % 2]
        if fans and self.b == 0:
            yield from self._descending(self._rays_from_apex(fans[0]))
            return
        if fans or self.b == 0 or not settled:
            yield from self._into_regions(fans)
        if not settled:
            yield from self._descending(self._rays(fans))

    def _into_regions(self, fans: list[int]) -> Iterator[Move]:
        """The adjacent regions whose own minimum lies on their side of the lines through here."""
        here = self.places
        sides = [(at - 1, at + 1) if at % 2 else (at,) for at in here]
        for region in product(*sides):
            step = self._form(region).to_minimum()
            enters = all(
                (here[fan] - region[fan]) * step.lift_at(self.z[here[fan] // 2]) > 0 for fan in fans
            )
            if enters and (self.b > 0 or step.turn > 0):
                yield region, step

    def _descending(self, rays: Iterator[Move]) -> Iterator[Move]:
        for segment, ray in rays:
            step = self._form(segment).to_minimum_along(ray)
            if step is not None:
                yield segment, step

    def _rays(self, fans: list[int]) -> Iterator[Move]:
        """Both ways along the edge, or along each line through here."""
        here = self.places
        for sign in (1.0, -1.0):
            if self.b == 0:
                yield here, Direction(0.0, sign, 0.0)
            for fan in fans:
                ray = Direction(self.z[here[fan] // 2], 0.0, sign)
                segment = here
                if len(fans) == 2:  # a vertex, where the ray leaves the other fan's line
                    other = here[1 - fan]
                    side = -1 if ray.lift_at(self.z[other // 2]) > 0 else 1
                    segment = self._with(1 - fan, other + side)
                yield segment, ray

    def _rays_from_apex(self, fan: int) -> Iterator[Move]:
        """Both ways along the edge, then the steepest of the n lines.

        If any direction descends, one of these does. The slope along line k is convex in zₖ, and
        least where the regions' slope in c changes sign.
        """
        n = len(self.z)
        yield self._with(fan, 0), Direction(0.0, 1.0, 0.0)
        yield self._with(fan, 2 * n), Direction(0.0, -1.0, 0.0)

        def slope_has_turned(atom: int) -> bool:
            return self._form(self._with(fan, 2 * atom + 2)).lift_slope <= 0

        steepest = bisect_left(range(n - 1), True, key=slope_has_turned)
        yield self._with(fan, 2 * steepest + 1), Direction(self.z[steepest], 0.0, 1.0)

    def _with(self, fan: int, place: int) -> Places:
        """The places, with this one for one fan."""
        return (*self.places[:fan], place, *self.places[fan + 1 :])

    def _advance(self, places: Places, step: Direction) -> bool:
        """Take the step as far as the first line or the edge. True if nothing was in the way."""
        self.places = places
        share, line = self._first_line(step)
        reaches_edge = step.turn < 0 and self.b + share * step.turn <= 0
        if reaches_edge:
            share = self.b / -step.turn
        elif line is not None:
            self.places = self._with(*line)
        self.c += share * step.lift_at(0.0)
        self.b = 0.0 if reaches_edge else self.b + share * step.turn
        if reaches_edge:
            # Every place but the two outermost touches the edge only at its fan's apex.
            self.places = tuple(at | 1 if 0 < at < 2 * len(self.z) else at for at in places)
        for level, place in zip(self.arrangement.levels, self.places, strict=True):
            if place % 2:
                self.c = level - self.b * self.z[place // 2]
        self._forms.clear()
        return line is None and not reaches_edge

    def _first_line(self, step: Direction) -> tuple[float, tuple[int, int] | None]:
        """The share of the step that can be taken, and the fan and place of the line there."""
        share = 1.0
        line = None
        for fan, place in enumerate(self.places):
            if place % 2:
                continue
            for atom, toward in ((place // 2 - 1, 1), (place // 2, -1)):
                if not 0 <= atom < len(self.z):
                    continue
                lift = step.lift_at(self.z[atom])
                if toward * lift <= 0:
                    continue
                gap = self.arrangement.levels[fan] - self.c - self.b * self.z[atom]
                if gap / lift < share:
                    share = max(gap / lift, 0.0)
                    line = (fan, 2 * atom + 1)
        return share, line
