"""The library's four speed targets. Each also checks its answers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

import drmp
from benchmarks.peer import Peer
from benchmarks.timing import PROBLEMS, peak_bytes, radii, returns, seconds
from drmp.certificate import CERTIFIED_GAP
from drmp.model.arrays import Floats
from tests.cone import order_of

PEER_ACCURACY = 1e-5  # in σᵏ; the peer runs at Clarabel's default tolerances, for its own sake


@dataclass(frozen=True)
class Result:
    work: str
    problem: str
    ours: float
    reference: float
    unit: str
    target: float
    faster: bool  # the target is a least speed-up, and not a largest multiple
    error: float  # in σᵏ
    allowed_error: float

    @property
    def ratio(self) -> float:
        return self.reference / self.ours if self.faster else self.ours / self.reference

    @property
    def met(self) -> bool:
        return self.ratio >= self.target if self.faster else self.ratio <= self.target


def _error(ours: Floats, theirs: list[float], std: Floats | float, problem: str) -> float:
    return float(np.max(np.abs(ours - theirs) / std ** order_of(problem)))


def small_trajectory(problem: str) -> Iterator[Result]:
    sample = returns(59)
    tau, deltas = float(np.quantile(sample, 0.9)), radii(sample, 1000)
    peer, answers = Peer(sample, problem, tau), []
    work = partial(drmp.trajectory, sample, problem, tau=tau, deltas=deltas)
    values, ours, theirs = work()["value"].to_numpy(), 0.0, 0.0
    for part in np.split(deltas, 20):  # in turns, so that a machine's slow spells hit both alike
        theirs += seconds(partial(answers.extend, map(peer.bound, part)), 1)
        ours += seconds(work, 9) / 20
    error = _error(values, answers, sample.std(), problem)
    yield Result(
        "trajectory, 1,000 radii, n = 59",
        problem,
        ours,
        theirs,
        "s",
        1000,
        True,
        error,
        PEER_ACCURACY,
    )


def one_bound(problem: str) -> Iterator[Result]:
    sample = returns(10_000)
    tau, delta = float(np.quantile(sample, 0.9)), 0.04 * sample.var()
    peer, answers = Peer(sample, problem, tau), []
    theirs = seconds(lambda: answers.append(peer.bound(delta)), 3)
    ours = seconds(lambda: drmp.bound(sample, problem, tau=tau, delta=delta).certificate(), 101)
    proven = drmp.verify(drmp.bound(sample, problem, tau=tau, delta=delta).certificate())
    error = _error(np.array(proven.value), answers, sample.std(), problem)
    yield Result(
        "bound with certificate, n = 10,000",
        problem,
        ours,
        theirs,
        "s",
        200,
        True,
        error,
        PEER_ACCURACY,
    )


def long_trajectory(problem: str) -> Iterator[Result]:
    sample = returns(10**7)
    tau, deltas = float(np.quantile(sample, 0.9)), radii(sample, 1000)

    def work() -> Floats:
        return drmp.trajectory(sample, problem, tau=tau, deltas=deltas)[["value", "gap"]].to_numpy()

    sort, ours = seconds(lambda: np.sort(sample), 7), seconds(work, 7)
    values, gaps = work().T
    # The peer cannot go this far. Check our gaps against F summed over all 10⁷ values instead.
    whole = drmp.bound(sample, problem, tau=tau, delta=deltas[200])
    upper = drmp.dual_value(sample, problem, whole.multipliers, tau=tau, delta=deltas[200])
    error = max(gaps.max(), abs(upper - values[200])) / sample.std() ** order_of(problem)
    name = "trajectory, 1,000 radii, n = 10⁷"
    yield Result(
        f"{name}, against np.sort", problem, ours, sort, "s", 4, False, error, CERTIFIED_GAP
    )
    peak, size = peak_bytes(work) / 1e6, sample.nbytes / 1e6
    yield Result(
        f"{name}, peak against input", problem, peak, size, "MB", 10, False, error, CERTIFIED_GAP
    )


def many_series(problem: str) -> Iterator[Result]:
    samples, checked = returns(30_000, 100), slice(0, None, 100)
    solve = partial(drmp.each_column, pd.DataFrame(samples.T), problem, tau="p90", relative=0.02)
    table = {name: column.to_numpy() for name, column in solve().items()}
    ours = seconds(solve, 3) / len(samples)
    peer, answers = Peer(samples[0], problem, table["tau"][0], any_sample=True), []

    def work() -> None:
        for sample, tau, delta in zip(
            samples[checked], table["tau"][checked], table["delta"][checked], strict=True
        ):
            peer.load(sample, tau)
            answers.append(peer.bound(delta))

    theirs = seconds(work, 1) / len(answers)
    error = _error(table["value"][checked], answers, table["std"][checked], problem)
    yield Result(
        "each of 30,000 series of 100", problem, ours, theirs, "s", 100, True, error, PEER_ACCURACY
    )


def free_moments(problem: str) -> Iterator[Result]:
    for name, n, count in (("1,000 radii, n = 59", 59, 1000), ("one radius, n = 10⁶", 10**6, 1)):
        sample = returns(n)
        work = partial(drmp.trajectory, sample, problem, tau="p90", deltas=radii(sample, count))
        free = partial(work, moments="free")
        error = free()["gap"].max() / sample.std() ** order_of(problem)
        times = seconds(free, 21), seconds(work, 21)
        name = f"free moments against pinned, {name}"
        yield Result(name, problem, *times, "s", 1, False, error, CERTIFIED_GAP)


def measure() -> Iterator[Result]:
    for benchmark in (small_trajectory, one_bound, long_trajectory, many_series, free_moments):
        for problem in PROBLEMS:
            yield from benchmark(problem)
