"""A question, apart from its data. The library, the command line and the workflow all build one."""

import inspect
import warnings
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError, Option
from drmp.model import defaults
from drmp.model.ambiguity import FREE, Ambiguity, Constraints, raise_first
from drmp.model.arrays import Floats, Indices, Mask
from drmp.model.measures import ExpectedPayoff, Measure, PartialMoment
from drmp.radius import Radius
from drmp.radius.confidence import GIVE_A_RADIUS, require_limit
from drmp.solvers.answers import Answer, answer, bounds
from drmp.solvers.ball import Ball, Bounds
from drmp.solvers.methods import EXACT, Method

_CONFIDENCE = Option("confidence")


class Posed(NamedTuple):
    """A query on a batch of samples."""

    rows: Indices  # those that can be solved
    ball: Ball | None  # around those rows, if there are any
    faults: dict[int, str]  # why each other row cannot
    warnings: dict[str, Mask]  # over `rows`


class Solved(NamedTuple):
    """A query answered for one sample."""

    ball: Ball
    answer: Answer
    fields: dict[str, Any]  # of every result: delta, moments, confidence and warnings


@dataclass(frozen=True)
class Query:
    measure: Measure
    radius: Radius
    constraints: Constraints = field(default_factory=Constraints)
    method: Method = field(default_factory=Method)

    @classmethod
    def of(
        cls,
        measure: Measure,
        radius: Radius,
        *,
        moments: str | None = None,
        mean: float | None = None,
        std: float | None = None,
        support_min: float | None = None,
        support_max: float | None = None,
        method: str = defaults.METHOD,
        mesh: int = defaults.MESH,
    ) -> "Query":
        """From a user's options, which must agree with one another."""
        solver = Method(method, mesh)
        confident = radius.kind == "confidence"
        if confident and not moments:
            moments = "free"
        if confident and (moments == "pinned" or mean is not None or std is not None):
            fault = " frees the moments, so they cannot be pinned"
            raise InputError(_CONFIDENCE, fault, GIVE_A_RADIUS)
        constraints = Constraints(mean, std, support_min, moments or "pinned", support_max)
        if confident:
            require_limit(measure, constraints)

        if support_max is not None and not isinstance(measure, PartialMoment | ExpectedPayoff):
            raise InputError(Option("support_max"), " is only for a problem or a payoff")
        query = cls(measure, radius, constraints, solver)
        if not solver.exact and query.two_sided:
            unmet = Option("payoff" if support_max is None else "support_max")
            raise InputError(f"method {solver.name!r} cannot honour ", unmet, "; use ", EXACT)
        if not solver.exact and (constraints.free or support_min is not None):
            freed_by = _CONFIDENCE if confident else FREE
            unmet = freed_by if constraints.free else Option("support_min")
            raise InputError(f"method {solver.name!r} cannot honour ", unmet, "; use ", EXACT)
        return query

    @property
    def two_sided(self) -> bool:
        """Whether it is for `risk.expectation`, whose solver alone takes any payoff or a cap."""
        return isinstance(self.measure, ExpectedPayoff) or self.constraints.support_max is not None

    @property
    def confidence(self) -> float | None:
        return self.radius.value if self.radius.kind == "confidence" else None

    def at(self, delta: float) -> "Query":
        """The same question at a given radius, for the exact solver."""
        return replace(self, radius=Radius("delta", delta), method=Method())

    def pose(self, ambiguity: Ambiguity, deltas: Floats | None = None) -> Posed:
        """Set the problem up for each row, at the query's radius or else at all of `deltas`."""
        rows = np.arange(len(ambiguity.values))
        faults: dict[int, str] = {}

        def without(found: dict[int, str]) -> Mask:
            """Set these rows aside with their faults, and say which are left."""
            nonlocal rows, ambiguity
            faults.update({int(rows[row]): reason for row, reason in found.items()})
            sound = np.ones(len(rows), dtype=bool)
            sound[list(found)] = False
            rows = rows[sound]
            ambiguity = ambiguity[sound]
            return sound

        for check in (Ambiguity.range_faults, Ambiguity.moment_faults, self.method.faults):
            if not without(check(ambiguity)).any():
                return Posed(rows, None, faults, {})
        radii = self.radius.radii(ambiguity, self.measure)
        if deltas is None:
            grid = radii.deltas.reshape(len(rows), -1)
        else:
            grid = np.tile(deltas, (len(rows), 1))
        ball = Ball.of(ambiguity, grid)
        sound = without(ball.faults | radii.faults)
        if not sound.any():
            return Posed(rows, None, faults, {})
        if not sound.all():
            ball = Ball.of(ambiguity, grid[sound])
        cautions = {text: mask[sound] for text, mask in radii.warnings.items() if mask[sound].any()}
        return Posed(rows, ball, faults, cautions)

    def ball(
        self,
        sample: ArrayLike,
        weights: ArrayLike | None = None,
        deltas: Floats | None = None,
        *,
        condense: bool = True,
    ) -> tuple[Ball, tuple[str, ...]]:
        """One sample as a panel of one: its ball and the warnings, or an error."""
        radii = None
        if condense:
            radii = 1 if deltas is None else len(deltas)
        ambiguity = Ambiguity.of_sample(sample, weights, self.constraints, radii)
        posed = self.pose(ambiguity, deltas)
        raise_first(posed.faults)
        assert posed.ball is not None
        return posed.ball, tuple(posed.warnings)

    def solve(
        self, sample: ArrayLike, weights: ArrayLike | None = None, *, condense: bool = True
    ) -> Solved:
        ball, cautions = self.ball(sample, weights, condense=condense)
        for message in cautions:
            warn_caller(message)
        fields = {
            "delta": ball.deltas.item(),
            "moments": self.constraints.moments,
            "confidence": self.confidence,
            "warnings": cautions,
        }
        return Solved(ball, answer(self.measure, ball, self.method), fields)

    def along(self, sample: ArrayLike, weights: ArrayLike | None, deltas: Floats) -> Bounds:
        """A partial moment at each of these radii, in place of the query's own."""
        assert isinstance(self.measure, PartialMoment)
        ball, _ = self.ball(sample, weights, deltas)
        taus = self.measure.thresholds(ball.ambiguity)
        return bounds(ball, self.measure.problem, taus, self.method)


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called into the package, however deep this call is."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("drmp."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
