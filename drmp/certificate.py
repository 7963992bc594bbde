"""Check a certificate in exact rational arithmetic, with the standard library alone.

A certificate claims that `value` is the largest Eψ(X) over all X with a given mean and variance
within squared Wasserstein distance δ of a sample. Two checks pin it from both sides:

- Above: for any λ₁ ≥ 0, λ₂ and λ₃, weak duality gives Eψ(X) ≤ F(λ). This is a proof.
- Below: the stated distribution meets the constraints and has that value. Its numbers are rounded
  to floats, so each equality holds up to a residual, which is bounded and reported.

Every number in the file stands for the float that it parses to.
"""

import json
import math
import sys
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

FORMAT, VERSIONS = "drmp-certificate", (1, 2)
CERTIFIED_GAP = 1e-9  # allowed on the value, in units of σᵏ
RESIDUAL = Fraction(1, 10**11)  # allowed on the constraints, in units of σ or σ²
ROUNDING = Fraction(1, 2**50)  # of a float, relative to its size
ZERO = Fraction(0)

Atoms = list[tuple[Fraction, Fraction]]  # (position, probability), ascending


class CertificateError(ValueError):
    """The certificate does not prove its claim. The message says why."""


@dataclass(frozen=True)
class Verification:
    """An accepted certificate: its claim, the proven bound, and the distribution's residuals."""

    problem: str
    value: float
    upper_bound: float
    residuals: dict[str, float]


@dataclass(frozen=True)
class Claim:
    sign: int  # +1 for the upper tail, −1 for the lower
    order: int
    tau: Fraction
    delta: Fraction
    sample: Atoms
    mean: Fraction
    variance: Fraction
    support_min: Fraction | None
    free: bool
    costs: tuple[Fraction, Fraction]  # the payoff's factor in the tail, and outside it

    def payoff(self, x: Fraction) -> Fraction:
        excess = self.sign * (x - self.tau)
        return self.costs[0] * excess**self.order if excess >= 0 else -self.costs[1] * excess


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise CertificateError(reason)


def number(value: Any, name: str) -> Fraction:
    require(
        type(value) in (int, float) and abs(value) <= sys.float_info.max,
        f"{name} is not a finite number",
    )
    return Fraction(value)


def numbers(values: Any, name: str) -> list[Fraction]:
    require(isinstance(values, list) and len(values) > 0, f"{name} is not a list of numbers")
    return [number(value, f"an entry of {name}") for value in values]


def normalised(positions: list[Fraction], masses: list[Fraction], name: str) -> Atoms:
    require(
        len(positions) == len(masses), f"there are {len(masses)} {name} for {len(positions)} points"
    )
    total = sum(masses)
    require(min(masses) >= 0 and total > 0, f"the {name} are negative or all zero")
    merged: dict[Fraction, Fraction] = Counter()  # type: ignore[assignment]
    for x, mass in zip(positions, masses, strict=True):
        merged[x] += mass
    return sorted((x, mass / total) for x, mass in merged.items() if mass)


def moments(atoms: Atoms) -> tuple[Fraction, Fraction]:
    mean = sum((p * x for x, p in atoms), ZERO)
    return mean, sum((p * x * x for x, p in atoms), ZERO) - mean**2


def root(x: Fraction) -> Fraction:
    """√x to 60 digits, and exactly if it is rational."""
    return Fraction(math.isqrt(x.numerator * x.denominator * 10**120), x.denominator * 10**60)


def squared_distance(first: Atoms, second: Atoms) -> Fraction:
    """W₂², by pairing the two distributions' mass in ascending order."""
    total, y, left = ZERO, ZERO, ZERO
    others = iter(second)
    for x, mass in first:
        while mass:
            if not left:
                y, left = next(others)
            moved = min(mass, left)
            total, mass, left = total + moved * (x - y) ** 2, mass - moved, left - moved
    return total


def dual(claim: Claim, multipliers: list[Fraction], origin: Fraction) -> Fraction:
    """F(λ) = λ₁δ + λ₂μ + λ₃(σ² + μ²) + Σ wᵢ sup_x [ψ(x) − λ₁(x − xᵢ)² − λ₂x − λ₃x²].

    Positions are measured from `origin`. On each side of τ the bracket is a quadratic, so its
    supremum lies at a vertex, at τ or at the least x allowed.
    """
    require(len(multipliers) == 3, "there must be three multipliers")
    l1, l2, l3 = multipliers
    xi, floor, tau, mean = l1 + l3, claim.support_min, claim.tau - origin, claim.mean - origin
    tail_xi = xi - (claim.order == 2)
    tail_pull = (ZERO, claim.sign * claim.costs[0], -2 * tau)[claim.order]
    bounded_tail = floor is not None and claim.sign < 0
    require(l1 >= 0, "the multiplier λ₁ is negative")
    require(not claim.free or l2 == l3 == 0, "with free moments, the multipliers λ₂ and λ₃ are 0")
    flat = claim.free and (claim.order == 0 or bounded_tail)
    require(
        (xi > 0 or flat) and (tail_xi > 0 or bounded_tail or flat),
        "the multipliers make F infinite",
    )
    total = l1 * claim.delta + l2 * mean + l3 * (claim.variance + mean**2)
    for position, weight in claim.sample:
        x = position - origin
        pull = 2 * l1 * x - l2
        points = {tau, (pull - claim.costs[1]) / (2 * xi) if xi else x}
        if tail_xi > 0:
            points.add((pull + tail_pull) / (2 * tail_xi))
        if floor is not None:
            points = {floor - origin} | {y for y in points if y > floor - origin}
        best = max(claim.payoff(y + origin) + y * (pull - xi * y) for y in points)
        total += weight * (best - l1 * x * x)
    return total


def only_member(claim: Claim, own_moments: bool) -> Fraction:
    """The value of the one distribution in a set that needs no multipliers.

    That is the sample, shifted and stretched to the required moments, when δ pays for no more.
    """
    if claim.free:
        require(claim.delta == 0, "the multipliers are missing")
        return sum((p * claim.payoff(x) for x, p in claim.sample), ZERO)
    if claim.variance == 0:
        return claim.payoff(claim.mean)
    mean, variance = moments(claim.sample)
    require(variance > 0, "the multipliers are missing")
    old, new = root(variance), root(claim.variance)
    least = (claim.mean - mean) ** 2 + (new - old) ** 2
    rounding = 2 * ROUNDING * root(least) * (old + new + root(least))
    require(claim.delta <= least + rounding, "the multipliers are missing")
    image = [(claim.mean + (x - mean) * new / old, p) for x, p in claim.sample]
    if claim.order == 0 and not own_moments:  # an image that misses τ by rounding alone is on it
        near = ROUNDING * (abs(claim.tau) + abs(mean) + old + new)
        image = [(x + claim.sign * near, p) for x, p in image]
    return sum((p * claim.payoff(x) for x, p in image), ZERO)


def read_claim(data: dict[str, Any]) -> Claim:
    tag = data["problem"]
    free, costs = data["version"] == 2, (Fraction(1), ZERO)
    if free:
        require(data["moments"] == "free", 'in version 2, moments must be "free"')
        require(data["mean"] is None and data["std"] is None, "free moments cannot be given")
        if tag == "newsvendor":
            tag = "UFPM"
            costs = number(data["underage"], "underage"), number(data["overage"], "overage")
            require(min(costs) > 0, "the costs must be positive")
    require(tag in [f"{side}{k}PM" for side in "LU" for k in "ZFS"], f"unknown problem {tag!r}")
    values = numbers(data["sample"], "sample")
    weights = numbers([1] * len(values) if data["weights"] is None else data["weights"], "weights")
    sample = normalised(values, weights, "weights")
    mean, variance = moments(sample)
    delta = number(data["delta"], "delta")
    given_mean, std, floor = (
        None if data[name] is None else number(data[name], name)
        for name in ("mean", "std", "support_min")
    )
    require(delta >= 0 and (std is None or std >= 0), "delta or std is negative")
    return Claim(
        sign=1 if tag[0] == "U" else -1,
        order="ZFS".index(tag[1]),
        tau=number(data["tau"], "tau"),
        delta=delta,
        sample=sample,
        mean=mean if given_mean is None else given_mean,
        variance=variance if std is None else std**2,
        support_min=floor,
        free=free,
        costs=costs,
    )


def check_distribution(claim: Claim, stated: dict[str, Any], value: Fraction) -> dict[str, float]:
    probabilities = numbers(stated["probabilities"], "probabilities")
    worst = normalised(numbers(stated["atoms"], "atoms"), probabilities, "probabilities")
    floor = claim.support_min
    require(floor is None or worst[0][0] >= floor, "an atom of the worst case is below support_min")
    mean, variance = moments(worst)
    reached = sum((p * claim.payoff(x) for x, p in worst), ZERO)
    std = root(claim.variance + claim.free * claim.delta)
    span = max(std, root(moments(claim.sample)[1]))
    blur = ROUNDING * (abs(claim.mean) + span)  # how far rounding can move a typical atom
    slope = (ZERO, max(claim.costs), 2 * root(abs(value)) + blur)[claim.order]
    shift = RESIDUAL * span + blur
    checks = {  # name: (residual, allowed)
        "total probability": (sum(probabilities, ZERO) - 1, RESIDUAL),
        "mean": (mean - claim.mean, shift),
        "variance": (variance - claim.variance, 2 * span * shift),
        "distance": (
            max(squared_distance(claim.sample, worst) - claim.delta, ZERO),
            2 * (span + root(claim.delta)) * shift + blur**2 + RESIDUAL * claim.delta,
        ),
        "value": (reached - value, allowed_gap(claim, value) + slope * blur),
    }
    if claim.free:
        del checks["mean"], checks["variance"]
    for name, (residual, allowed) in checks.items():
        require(abs(residual) <= allowed, f"the worst case's {name} is off by {shown(residual)}")
    return {name: float(residual) for name, (residual, _) in checks.items()}


def allowed_gap(claim: Claim, value: Fraction) -> Fraction:
    unit = max(claim.costs) * root(claim.variance + claim.free * claim.delta) ** claim.order
    return Fraction(CERTIFIED_GAP) * unit + 16 * ROUNDING * abs(value)


def shown(x: Fraction) -> str:
    return f"{float(x):.3g}" if abs(x) < 10**300 else "more than 1e300"


def verify(certificate: dict[str, Any]) -> Verification:
    """Accept a certificate, or raise `CertificateError` with the reason."""
    data = certificate
    require(isinstance(data, dict) and data.get("format") == FORMAT, "not a drmp certificate")
    version = data.get("version")
    require(
        type(version) is int and version in VERSIONS,
        f"unknown version {version!r}; this drmp reads versions 1 and 2",
    )
    try:
        claim, value = read_claim(data), number(data["value"], "value")
        require(isinstance(data["worst_case"], dict), "worst_case is not an object")
        residuals = check_distribution(claim, data["worst_case"], value)
        stated = data["multipliers"]
        multipliers = [] if stated is None else numbers(stated, "multipliers")
        if multipliers:
            upper = dual(claim, multipliers, number(data["origin"], "origin"))
        else:
            upper = only_member(claim, data["mean"] is None and data["std"] is None)
    except KeyError as missing:
        raise CertificateError(f"the field {missing} is missing") from None
    require(
        upper <= value + allowed_gap(claim, value),
        f"the multipliers prove only a bound that exceeds the value by {shown(upper - value)}",
    )
    # The worst case may overspend δ by its residual, and λ₁ is what that gains.
    gained = RESIDUAL * claim.delta * (multipliers[0] if multipliers else 0)
    require(
        value <= upper + allowed_gap(claim, value) + gained,
        f"the value exceeds the proven upper bound by {shown(value - upper)}",
    )
    return Verification(data["problem"], float(value), float(upper), residuals)


def verify_file(path: str | Path) -> Verification:
    try:
        data = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise CertificateError(f"not valid JSON, perhaps truncated: {error}") from None
    return verify(data)
