"""Forge certificates near each tolerance, and judge the checker against closed forms.

The sample is two equally likely points, for which the truth is known to as many digits as we like.
"""

import random
import warnings
from collections import Counter
from decimal import Context, Decimal, localcontext

import pytest

import drmp
from tests.cone import TAGS, order_of

HALF = Decimal("0.5")


def last(holds, low, high):
    for _ in range(130):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def pinned_truth(order, t, rho):
    """In standard units, for a sample at ±1 and t > 1. The tail is a part p of the upper atom."""
    rho = max(rho, Decimal(0))

    def correlation(p):  # with the tail at t, and the rest on a line
        spread = 1 - p / (1 - p)
        return t * p / (1 - p) + (max(1 - t * t * p / (1 - p), Decimal(0)) * spread).sqrt()

    def excess(p):
        if p >= rho * (p * (1 - p)).sqrt():
            return (p * (1 - p)).sqrt() - p * t
        return rho * p + ((1 - rho * rho) * p * (1 - 2 * p)).sqrt() - p * t

    if order == 0:
        return last(lambda p: correlation(p) >= rho, Decimal(0), 1 / (1 + t * t))
    if order == 1:
        return excess(last(lambda p: excess(p + Decimal("1e-50")) > excess(p), Decimal(0), HALF))
    return 1 - rho * rho


def free_truth(order, near, far, delta):
    """For atoms that lie `near` and `far` short of τ."""
    if order == 0:
        left = max(delta - near * near / 2, Decimal(0))
        return min(delta / near**2, HALF) + min(left / far**2, HALF)
    if order == 1:
        masses = (
            min(delta / (2 * near) ** 2, HALF),
            min(max(delta / (2 * far) ** 2, HALF), Decimal(1)),
        )
        lift = [min(p, HALF) * near + max(p - HALF, Decimal(0)) * far for p in masses]
        return max((delta * p).sqrt() - cost for p, cost in zip(masses, lift, strict=True))
    return delta


def truth(proof):
    """The value and its unit, or None if the closed forms do not cover the question."""
    sign, order = (1 if proof["problem"][0] == "U" else -1), order_of(proof["problem"])
    with localcontext(Context(prec=120)):
        low, high = sorted(sign * Decimal(x) for x in proof["sample"])
        tau, delta = sign * Decimal(proof["tau"]), Decimal(proof["delta"])
        own_mean, own_std = (low + high) / 2, (high - low) / 2
        if proof["version"] == 2:
            unit = (own_std**2 + delta).sqrt() ** order
            return (free_truth(order, tau - high, tau - low, delta), unit) if tau > high else None
        mean = own_mean if proof["mean"] is None else sign * Decimal(proof["mean"])
        std = own_std if proof["std"] is None else Decimal(proof["std"])
        spare, t = delta - (mean - own_mean) ** 2 - (std - own_std) ** 2, (tau - mean) / std
        if spare < 0 or t <= 1:
            return None
        return pinned_truth(order, t, 1 - spare / (2 * std * own_std)) * std**order, std**order


def question(kind, rng):
    tag, scale = rng.choice(TAGS), 2.0 ** rng.choice([0, 0, -30, 40])
    sign, mean, std, options = (1 if tag[0] == "U" else -1), 0.0, scale, {}
    beyond, spare = 10 ** rng.uniform(-6, 0), 10 ** rng.uniform(-22, -8)
    if kind == "tau near an atom":
        beyond = 10 ** rng.uniform(-14, -5)
        spare = beyond**2 * 10 ** rng.uniform(-3, 0)
    if kind == "delta near its least":
        options["mean"] = mean = scale * 10.0 ** rng.randint(0, 4)
        spare = (mean / scale) ** 2 * 10 ** rng.uniform(-16, -10)
    if kind == "unequal scales":
        options["std"] = std = scale * 2.0 ** (rng.choice([-1, 1]) * rng.randint(10, 24))
        spare = std / scale * 10 ** rng.uniform(-6, 0.5)
    if not options and rng.random() < 0.4:
        options["moments"] = "free"
    delta = mean**2 + (std - scale) ** 2 + spare * scale**2
    tau = mean + sign * std * (1 + beyond)
    return {"sample": [-scale, scale], "problem": tag, "tau": tau, "delta": delta, **options}


def certified(asked):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return drmp.bound(**asked).certificate()


def forgeries(kind, rng):
    """A true certificate, then the answers to nearby questions passed off as its own."""
    asked = question(kind, rng)
    honest = certified(asked)
    yield honest
    least = (
        asked.get("mean", 0) ** 2 + (asked.get("std", asked["sample"][1]) - asked["sample"][1]) ** 2
    )
    up = 1 + 10 ** rng.uniform(-15, -9)
    for change in (
        {"delta": least},
        {"delta": least + (asked["delta"] - least) * 10 ** rng.uniform(-2, 8)},
        {"delta": asked["delta"] * up},
        {"tau": asked["tau"] * up ** rng.choice([-1, 1])},
    ):
        other = certified(asked | change)
        evidence = {name: other[name] for name in ("value", "worst_case")}
        yield honest | evidence
        yield honest | evidence | {"multipliers": other["multipliers"]}
    shift = rng.choice([-1, 1]) * 10 ** rng.uniform(-10, -6)
    yield honest | {
        "value": honest["value"] + shift * asked["sample"][1] ** order_of(asked["problem"])
    }


KINDS = ["tiny delta", "delta near its least", "tau near an atom", "unequal scales"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 60), marks=pytest.mark.slow)])
def test_what_is_proven_holds_the_truth_and_what_is_verified_is_true(kind, seeds, monkeypatch):
    if len(seeds) > 3:  # A question's forgeries would each repeat one search, after their verdict.
        monkeypatch.setattr("drmp.certificate.verdict._WORK_AFTER_A_FAULT", 0)
    seen = Counter()
    for seed in seeds:
        proofs = list(forgeries(kind, random.Random(f"{kind} {seed}")))
        if (known := truth(proofs[0])) is None:
            continue
        value, unit = known
        noise = unit * Decimal("1e-30")  # of the closed forms' own search
        allowed = unit * Decimal("1e-9" if kind in KINDS[::2] else "1e-7")
        for proof in proofs:
            try:
                found = drmp.verify(proof)
            except drmp.CertificateError as refusal:
                found = refusal
            lower, upper = Decimal(found.lower_bound), Decimal(found.upper_bound)
            assert lower - noise <= value <= upper + noise, seed
            assert upper - lower <= 2 * allowed or (len(seeds) > 3 and upper.is_infinite()), seed
            true = abs(Decimal(proof["value"]) - value) <= allowed
            verified = not isinstance(found, drmp.CertificateError)
            assert true or not verified, seed
            seen[true, verified] += 1
    assert min(seen[True, True], seen[False, False]) >= len(seeds) / 3, seen
