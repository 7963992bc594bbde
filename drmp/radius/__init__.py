"""Ways to choose δ: the paper's (R1), a share of the largest useful radius, and the bootstrap."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity, Constraints, raise_first
from drmp.model.arrays import Floats

KINDS = ("delta", "relative", "beta", "bootstrap")  # beta is by (R1)
R1_CAVEAT = (
    "beta uses the paper's (R1), which depends on the data's units, so its level is no guarantee; "
    "for new data use the bootstrap"
)
RESAMPLES = 1000
_CELLS_AT_ONCE = 1 << 21


def r1_delta(beta: ArrayLike, n: int, r: ArrayLike) -> Any:
    """The radius that the paper's (R1) gives confidence β, for n values within r of zero.

    (R1) is 1 − β = exp(−n (√(1 + 4δ/c) − 1)²) with c = 4r + 3. It depends on the data's units, so
    its β is no guarantee; for new data use `bootstrap_delta`. Arrays broadcast.
    """
    levels = checks.require_finite(checks.as_numbers(beta, "beta"), "beta")
    if ((levels < 0) | (levels >= 1)).any():
        raise InputError(f"beta must be at least 0 and below 1, like 0.95; it is {levels}")
    rise = np.sqrt(-np.log1p(-levels) / checks.as_count(n, "n", least=1))
    return _plain(_r1_scale(r) * rise * (rise + 2) / 4)


def r1_beta(delta: ArrayLike, n: int, r: ArrayLike) -> Any:
    """The confidence that (R1) gives a radius: the inverse of `r1_delta`."""
    growth = 4 * _non_negative(delta, "delta") / _r1_scale(r)
    rise = growth / (np.sqrt(1 + growth) + 1)
    return _plain(-np.expm1(-checks.as_count(n, "n", least=1) * rise**2))


def _non_negative(values: ArrayLike, name: str) -> Floats:
    array = checks.require_finite(checks.as_numbers(values, name), name)
    checks.as_number(array.min(initial=0), name, least=0)
    return array


def _r1_scale(r: ArrayLike) -> Floats:
    return 4 * _non_negative(r, "r") + 3


def _plain(values: Floats) -> Any:
    return values if np.ndim(values) else float(values)


def r1_reach(sample: ArrayLike, sign: int) -> float:
    """r as in the paper: how far the tail reaches past zero or, if it does not, max |x|."""
    values = checks.as_sample(sample)
    return float(_reach(values.min(keepdims=True), values.max(keepdims=True), sign)[0])


def _reach(least: Floats, largest: Floats, sign: int) -> Floats:
    own_side = largest if sign > 0 else -least
    return np.where(own_side > 0, own_side, np.maximum(largest, -least))


def relative_delta(sample: ArrayLike, relative: float) -> float:
    """δ = 2σ² × `relative`: 0 trusts the sample wholly, and 1 only its mean and variance."""
    return Radius("relative", relative).delta_for(sample, 1)


def bootstrap_delta(
    sample: ArrayLike,
    beta: float = 0.95,
    *,
    rng: int | np.random.Generator = 0,
    resamples: int = RESAMPLES,
) -> float:
    """The β-quantile of W₂² between the sample and its bootstrap resamples.

    It follows the data's units, and the same `rng` gives the same radius. β is a nominal level, not
    a guarantee: docs/radius.md has the coverage that it reaches.
    """
    ambiguity = Ambiguity.of_sample(sample, None, Constraints())
    raise_first(ambiguity.range_faults())
    beta, count = (
        checks.as_probability(beta, "beta"),
        checks.as_count(resamples, "resamples", least=1),
    )
    if not isinstance(rng, np.random.Generator):
        rng = np.random.default_rng(checks.as_count(rng, "the seed", least=0))
    return float(_bootstrap(ambiguity.values, beta, rng, count)[0])


def _bootstrap(ascending: Floats, beta: float, rng: np.random.Generator, resamples: int) -> Floats:
    """Rows share their draws, so that a series' radius does not depend on its neighbours."""
    rows, n = ascending.shape
    distances = np.empty((rows, resamples))
    draws = max(_CELLS_AT_ONCE // n, 1)
    for start in range(0, resamples, draws):
        ranks = rng.integers(n, size=(min(draws, resamples - start), n), dtype=np.int32)
        ranks.sort(axis=1)
        for row, values in enumerate(ascending):
            moves = values.take(ranks) - values
            distances[row, start : start + draws] = np.einsum("ij,ij->i", moves, moves) / n
    return np.quantile(distances, beta, axis=1)


@dataclass(frozen=True)
class Radius:
    """A rule that gives each sample its δ."""

    kind: str
    value: float
    seed: int = 0

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"unknown kind of radius {self.kind!r}")
        checks.as_count(self.seed, "the seed", least=0)
        if self.kind in ("beta", "bootstrap"):
            checks.as_probability(self.value, self.kind)
        elif checks.as_number(self.value, self.kind, least=0) > 1 and self.kind == "relative":
            raise InputError(f"a relative radius lies between 0 and 1; it is {self.value:g}")

    def __str__(self) -> str:
        return {
            "delta": "as given",
            "relative": f"relative radius {self.value:g}",
            "beta": f"by (R1) at β = {self.value:g}",
            "bootstrap": f"bootstrap at {self.value:g}, seed {self.seed}",
        }[self.kind]

    def delta_for(self, sample: ArrayLike, sign: int, **constraints: float | None) -> float:
        ambiguity = Ambiguity.of_sample(sample, None, Constraints(**constraints))
        raise_first(ambiguity.range_faults())
        return float(self.deltas(ambiguity, sign)[0])

    def deltas(self, ambiguity: Ambiguity, sign: int) -> Floats:
        """δ for each unweighted sample. `sign` is the tail, which (R1) depends on."""
        values = ambiguity.values
        deltas = np.full(len(values), float(self.value))
        if self.kind == "delta":
            return deltas
        if self.kind == "relative":  # of the radii that matter, which other moments displace
            return ambiguity.moment_cost + ambiguity.price * self.value
        sizes = np.count_nonzero(ambiguity.counts, axis=1)
        for n in np.unique(sizes):
            rows = values[sizes == n, :n]
            if self.kind == "beta":
                deltas[sizes == n] = r1_delta(self.value, n, _reach(rows[:, 0], rows[:, -1], sign))
            else:
                rng = np.random.default_rng(self.seed)
                deltas[sizes == n] = _bootstrap(rows, self.value, rng, RESAMPLES)
        return deltas
