"""Clocks, scales and test data for the benchmarks."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

from drmp.model.arrays import Floats

PROBLEMS = ("UZPM", "UFPM", "USPM")


def seconds(work: Callable[[], object], repeats: int) -> float:
    """The median wall time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def peak_bytes(work: Callable[[], object]) -> int:
    """The most memory that the work allocates at once, NumPy's arrays included."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def returns(*shape: int) -> Floats:
    """Student t with five degrees of freedom: distinct values with heavy tails."""
    return np.random.default_rng(shape).standard_t(5, shape)


def radii(sample: Floats, count: int) -> Floats:
    """Radii up to a relative 0.1. Beyond that many bounds are classical, which is easier for us."""
    return 0.2 * sample.var() * np.linspace(0, 1, count + 1)[1:]
