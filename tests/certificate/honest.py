"""Seeded questions on awkward input, and the certificates that the solvers write for them.

`python -m tests.certificate.honest COUNT` checks so many of each kind.
"""

import sys
import warnings
from collections import Counter

import numpy as np

import drmp
from drmp.model import measures
from drmp.radius import Radius
from drmp.risk.certificates import certificate
from drmp.risk.query import Query
from tests.cases import awkward_sample, ordinary_sample, problem_case, smallest_delta
from tests.cone import TAGS
from tests.payoff_cases import payoff_case


def _mixed(rng, seed):
    """Outliers, near ties, offsets, odd scales, weights, other moments and tiny radii."""
    asked, problem = problem_case(seed, floor=bool(rng.integers(2)), awkward=True)
    return asked | {"problem": problem}


def _free(rng, seed):
    asked = _mixed(rng, seed)
    return asked | {"moments": "free", "mean": None, "std": None}


def _outlier(rng, seed):
    """The question is about the ordinary values, which one outlier makes tiny beside σ."""
    sample = ordinary_sample(rng)
    outlier = rng.choice([-1, 1]) * 10 ** rng.uniform(2, 7)
    asked = {
        "sample": np.append(sample, outlier),
        "problem": TAGS[seed % 6],
        "tau": rng.choice([rng.choice(sample), sample.mean() + sample.std() * rng.normal()]),
        "delta": rng.choice([0, sample.var() * 10 ** rng.uniform(-6, 2)], p=[0.1, 0.9]),
        "moments": rng.choice(["pinned", "free"], p=[0.7, 0.3]),
    }
    if rng.random() < 0.4:
        asked["support_min"] = asked["sample"].min() - rng.choice([0, 1])
    return asked


def _tiny_value(rng, seed):
    """τ is far out, or δ is 0 or next to it."""
    sample = ordinary_sample(rng)
    problem = TAGS[seed % 6]
    side = 1 if problem[0] == "U" else -1
    outermost = side * max(side * sample)
    beyond = rng.choice([0, 10 ** rng.uniform(-6, 6)], p=[0.2, 0.8])
    return {
        "sample": sample,
        "problem": problem,
        "tau": outermost + side * sample.std() * beyond,
        "delta": rng.choice([0, sample.var() * 10 ** rng.uniform(-14, 1)], p=[0.1, 0.9]),
        "moments": rng.choice(["pinned", "free"]),
        "support_min": rng.choice([None, sample.min() - sample.std() * rng.choice([0, 1])]),
    }


def _degenerate(rng, seed):
    """Whole numbers, often all equal, with τ on one of them or on the floor."""
    sample = rng.integers(0, rng.choice([1, 2, 5]), rng.choice([1, 2, 4, 12])) + rng.choice([0, 3])
    asked = {
        "sample": sample.astype(float),
        "problem": TAGS[seed % 6],
        "tau": float(rng.choice([0, rng.choice(sample), sample.max() + 1])),
        "support_min": rng.choice([None, 0.0]),
    }
    if rng.random() < 0.5:
        asked |= {"mean": sample.mean() + rng.choice([0.5, 1]), "std": rng.choice([0, 1, 2])}
    else:
        asked["moments"] = rng.choice(["pinned", "free"])
    options = {name: asked.get(name) for name in ("mean", "std", "support_min")}
    return asked | {"delta": smallest_delta(asked["sample"], **options) + rng.choice([0, 0.25, 9])}


def _many_members(rng, seed):
    """δ is exactly its least, at which all but the highest atom lie on the floor."""
    count = rng.choice([2, 4, 8])
    top = float(rng.integers(1, 6))
    sample = np.append(rng.integers(0, top, count - 1), top)
    mean = rng.choice([0.25, 0.5, 1, 2])
    std = mean * rng.choice([3, 4, 8])
    return {
        "sample": sample,
        "problem": TAGS[seed % 6],
        "tau": rng.choice([0, 1e-15, 1e-9, mean, mean * count, mean * count + 1]),
        "delta": np.mean(sample**2) + mean**2 + std**2 - 2 * top * mean,
        "mean": mean,
        "std": std,
        "support_min": 0.0,
    }


def _rounded_moments(rng, seed):
    """δ is its least but for rounding, with τ on or next to an atom."""
    sample = ordinary_sample(rng)
    sample -= sample.min()
    shift, stretch = rng.choice([(0, 1), (0, 1), (0.7, 1), (0, 1.3)])
    options = {
        "mean": sample.mean() + shift,
        "std": sample.std() * stretch,
        "support_min": rng.choice([None, 0.0]),
    }
    tau = rng.choice([1e-15, 0, rng.choice(sample), sample.mean()])
    delta = 0 if (shift, stretch) == (0, 1) else smallest_delta(sample, **options)
    return {"sample": sample, "problem": TAGS[seed % 6], "tau": tau, "delta": delta, **options}


BOUNDS = {
    "mixed": _mixed,
    "free moments": _free,
    "outlier": _outlier,
    "tiny value": _tiny_value,
    "degenerate": _degenerate,
    "many members": _many_members,
    "rounded moments": _rounded_moments,
}
DECISIONS = ("VaR", "CVaR", "service level", "order")
KINDS = (*BOUNDS, *DECISIONS, "least payoff", "largest payoff")


def _decision(kind, rng):
    sample = rng.choice([ordinary_sample, awkward_sample])(rng)
    level = measures.Level.of(rng.choice([0.1, 0.5, 0.75, 0.9, 0.95, 0.999]))
    sign = int(rng.choice([-1, 1]))
    measure = {
        "VaR": measures.ValueAtRisk(level, sign),
        "CVaR": measures.ConditionalValueAtRisk(level, sign),
        "service level": measures.ServiceLevel(level),
        "order": measures.Newsvendor((10 ** rng.uniform(-1, 3), 1.0)),
    }[kind]
    relative = rng.choice(
        [0, 10 ** rng.uniform(-14, -3), 10 ** rng.uniform(-3, 1)], p=[0.1, 0.2, 0.7]
    )
    query = Query.of(
        measure,
        Radius("delta", relative * sample.var()),
        moments=rng.choice(["pinned", "free"]),
        support_min=rng.choice([None, sample.min() - sample.std() * rng.choice([0, 0.3])]),
    )
    weights = rng.uniform(0.05, 1, len(sample)) if rng.random() < 0.2 else None
    return query, query.solve(sample, weights)


def honest_certificate(kind, seed):
    """It is None if the solver says that floats leave the value open."""
    rng = np.random.default_rng([seed, *kind.encode()])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if kind in BOUNDS:
            proof = drmp.bound(**BOUNDS[kind](rng, seed)).certificate()
        elif kind in DECISIONS:
            proof = certificate(*_decision(kind, rng))
        else:
            sample, text, _, options = payoff_case(seed, awkward=rng.random() < 0.7)
            found = drmp.expectation(sample, text, **options)
            proof = (found.lower if kind == "least payoff" else found.upper).certificate()
    is_open = any("rounding leaves" in str(warning.message) for warning in caught)
    return None if is_open else proof


def main(count):
    fates = Counter()
    for kind in KINDS:
        for seed in range(count):
            try:
                proof = honest_certificate(kind, seed)
                if proof is not None:
                    drmp.verify(proof)
            except (drmp.CertificateError, drmp.SolverError) as error:
                print(f"{kind}, seed {seed}: {error}", flush=True)
                fates[type(error).__name__] += 1
            else:
                fates["left open by the solver" if proof is None else "verified"] += 1
    print(dict(fates))


if __name__ == "__main__":
    main(int(sys.argv[1]))
