"""The speed of the exact solver. Each measurement also checks its answers."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import drmp
from benchmarks.peer import Peer
from benchmarks.tables import Timed, markdown, multiples, require_agreement, speed_ups
from benchmarks.timing import PROBLEMS, peak_bytes, radii, returns, seconds
from drmp.model.arrays import Floats
from tests.cone import order_of

# In σᵏ. The peer runs at Clarabel's default tolerances, which favours its speed.
PEER_ACCURACY = 1e-5
OWN_ACCURACY = 1e-9
_TURNS = 20
_PEER_TAKES_EVERY = 100  # of many series


def _error(ours: ArrayLike, theirs: ArrayLike, std: ArrayLike, problem: str) -> float:
    difference = np.abs(np.subtract(ours, theirs))
    return float(np.max(difference / np.power(std, order_of(problem))))


def _percentile_90(sample: Floats) -> float:
    return float(np.quantile(sample, 0.9))


def short_curve(problem: str) -> Timed:
    work = f"1,000 radii, n = 59, {problem}"
    sample = returns(59)
    tau = _percentile_90(sample)
    deltas = radii(sample, 1000)
    peer = Peer(sample, problem, tau)
    curve = partial(drmp.trajectory, sample, problem, tau=tau, deltas=deltas)

    answers: list[float] = []
    ours = []
    theirs = []
    for part in np.split(deltas, _TURNS):  # in turns, so that a slow spell hits both alike
        theirs.append(seconds(partial(answers.extend, map(peer.bound, part)), repeats=1))
        ours.append(seconds(curve, repeats=9))
    error = _error(curve()["value"].to_numpy(), answers, sample.std(), problem)
    require_agreement(work, error, PEER_ACCURACY)
    return Timed(work, float(np.mean(ours)), sum(theirs))


def one_bound(problem: str) -> Timed:
    work = f"a bound and its certificate, n = 10,000, {problem}"
    sample = returns(10_000)
    tau = _percentile_90(sample)
    delta = 0.04 * sample.var()
    peer = Peer(sample, problem, tau)

    def certify() -> dict[str, object]:
        return drmp.bound(sample, problem, tau=tau, delta=delta).certificate()

    proven = drmp.verify(certify())
    error = _error(proven.value, peer.bound(delta), sample.std(), problem)
    require_agreement(work, error, PEER_ACCURACY)
    return Timed(work, seconds(certify, repeats=101), seconds(lambda: peer.bound(delta), repeats=3))


def many_series(problem: str) -> Timed:
    work = f"each of 30,000 series of 100, {problem}"
    samples = returns(30_000, 100)
    solve = partial(drmp.each_column, pd.DataFrame(samples.T), problem, tau="p90", relative=0.02)
    checked = solve()[::_PEER_TAKES_EVERY]
    peer = Peer(samples[0], problem, checked["tau"].iloc[0], any_sample=True)
    answers = []

    def solve_by_peer() -> None:
        for sample, row in zip(samples[::_PEER_TAKES_EVERY], checked.itertuples(), strict=True):
            peer.load(sample, row.tau)
            answers.append(peer.bound(row.delta))

    ours = seconds(solve, repeats=3)
    theirs = seconds(solve_by_peer, repeats=1)
    error = _error(checked["value"].to_numpy(), answers, checked["std"].to_numpy(), problem)
    require_agreement(work, error, PEER_ACCURACY)
    return Timed(work, ours / len(samples), theirs / len(answers))


def long_curve(problem: str) -> tuple[Timed, float]:
    """The time against a sort, and the peak memory as a multiple of the sample's."""
    work = f"1,000 radii, n = 10⁷, {problem}"
    sample = returns(10**7)
    tau = _percentile_90(sample)
    curve = partial(drmp.trajectory, sample, problem, tau=tau, deltas=radii(sample, 1000))

    # The peer cannot go this far, so one bound is checked against the dual, summed over all values.
    found = curve()
    row = found.iloc[200]
    whole = drmp.bound(sample, problem, tau=tau, delta=row.delta)
    dual = drmp.dual_value(sample, problem, whole.multipliers, tau=tau, delta=row.delta)
    differences = [found["gap"].max(), dual - row.value]
    require_agreement(work, _error(differences, 0, sample.std(), problem), OWN_ACCURACY)

    timed = Timed(work, seconds(curve, repeats=7), seconds(lambda: np.sort(sample), repeats=7))
    return timed, peak_bytes(curve) / sample.nbytes


def free_moments(problem: str) -> Timed:
    work = f"free moments, 1,000 radii, n = 59, {problem}"
    sample = returns(59)
    pinned = partial(drmp.trajectory, sample, problem, tau="p90", deltas=radii(sample, 1000))
    free = partial(pinned, moments="free")
    gaps = free()["gap"].to_numpy()
    require_agreement(work, _error(gaps, 0, sample.std(), problem), OWN_ACCURACY)
    return Timed(work, seconds(free, repeats=21), seconds(pinned, repeats=21))


def measure(data: Path | None) -> Iterator[str]:
    cases = (short_curve, one_bound, many_series)
    yield speed_ups("cone program", [case(problem) for case in cases for problem in PROBLEMS])
    times, peaks = zip(*map(long_curve, PROBLEMS), strict=True)
    yield multiples("one sort", times)
    rows = [[timed.work, f"{peak:.1f}"] for timed, peak in zip(times, peaks, strict=True)]
    yield markdown(["work", "peak memory, in samples"], rows)
    yield multiples("pinned moments", map(free_moments, PROBLEMS))
