"""The speed of `drmp.expectation`, beside the cone program in CVXPY and beside a sort.

The peer is at its best: compiled once, at Clarabel's default tolerances, and for one end alone.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cvxpy as cp
import numpy as np

import drmp
from benchmarks.tables import Timed, multiples, require_agreement, speed_ups
from benchmarks.timing import radii, returns, seconds
from drmp.model.arrays import Floats
from drmp.model.measures import expected
from drmp.radius import Radius
from drmp.risk.query import Query
from drmp.solvers.payoff import LOWER, UPPER, PayoffBounds
from tests.payoff_cone import program, standardised

PEER_ACCURACY = 1e-5  # the payoffs vary by about 1
_ZERO = (0, 0, 0)
# name: the text, and the cone program's pieces
PAYOFFS = {
    "layer": (
        "min(max(x - 0.5, 0), 1)",
        [(-np.inf, 0.5, *_ZERO), (0.5, 1.5, -0.5, 1, 0), (1.5, np.inf, 1, 0, 0)],
    ),
    "distance": ("abs(x - 0.3)", [(-np.inf, 0.3, 0.3, -1, 0), (0.3, np.inf, -0.3, 1, 0)]),
    "interval": ("-1 <= x <= 1", [(-np.inf, -1, *_ZERO), (-1, 1, 1, 0, 0), (1, np.inf, *_ZERO)]),
}
_ENDS = {UPPER: "upper", LOWER: "lower"}


class Peer:
    def __init__(self, sample: Floats, name: str, sign: int) -> None:
        self._sign = sign
        self._variance = sample.var()
        self._radius = cp.Parameter(value=1.0)
        z = (sample - sample.mean()) / sample.std()
        pieces = standardised(PAYOFFS[name][1], sample.mean(), sample.std(), sign)
        self._program = program(z, np.full(len(z), 1 / len(z)), pieces, self._radius, (0, 1))
        self._program.get_problem_data(cp.CLARABEL)  # compiles
        self.value = np.nan

    def solve(self, delta: float) -> None:
        self._radius.value = delta / self._variance
        self.value = self._sign * self._program.solve(cp.CLARABEL)


def one_end(sample: Floats, name: str, sign: int, deltas: Floats) -> list[float]:
    """All that `drmp.trajectory` does for one end, from the text and the unsorted sample on."""
    query = Query.of(expected(None, None, PAYOFFS[name][0]), Radius("delta", 0))
    ball, _ = query.ball(sample, None, deltas)
    bounds = PayoffBounds(ball.ambiguity, query.measure.payoff)  # type: ignore[union-attr]
    return [end.value for end in bounds.along(sign, deltas)]


def one_radius() -> Iterator[Timed]:
    sample = returns(10_000)
    delta = 0.04 * sample.var()
    for name in PAYOFFS:
        for sign, end in _ENDS.items():
            title = f"{name}, {end} end, n = 10,000"
            work = partial(one_end, sample, name, sign, np.array([delta]))
            peer = Peer(sample, name, sign)
            theirs = seconds(partial(peer.solve, delta), 1)
            require_agreement(title, abs(work()[0] - peer.value), PEER_ACCURACY)
            yield Timed(title, seconds(work, 11), theirs)


def curves() -> Iterator[Timed]:
    sample = returns(59)
    deltas = radii(sample, 50)
    for name in PAYOFFS:
        for sign, end in _ENDS.items():
            title = f"{name}, {end} end, 50 radii, n = 59"
            work = partial(one_end, sample, name, sign, deltas)
            peer = Peer(sample, name, sign)
            solves = []
            for delta, value in zip(deltas, work(), strict=True):
                solves.append(seconds(partial(peer.solve, delta), 1))
                require_agreement(title, abs(value - peer.value), PEER_ACCURACY)
            yield Timed(title, seconds(work, 7), float(np.median(solves)))


def long_samples() -> Iterator[Timed]:
    sample = returns(10**6)
    delta = 0.04 * sample.var()
    for name, (text, _) in PAYOFFS.items():
        work = partial(drmp.expectation, sample, text, delta=delta)
        # The peer cannot go this far, so the checker judges.
        drmp.verify(work().upper.certificate())
        sort = seconds(partial(np.sort, sample), 11)
        yield Timed(f"{name}, both ends, n = 10⁶", seconds(work, 11), sort)


def measure(data: Path | None) -> Iterator[str]:
    yield speed_ups("CVXPY", one_radius())
    yield multiples("one solve in CVXPY", curves())
    yield multiples("np.sort", long_samples())
