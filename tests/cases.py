"""Seeded random problems: ordinary ones for the cone program, and awkward ones for the verifier."""

import numpy as np

import drmp
from tests.cone import TAGS

IPHONE = [1.39, 11.63, 20.73, 39.99, 72.29, 125.05, 150.26, 169.22, 231.22, 211.88, 216.76, 217.72]
INTERMITTENT = [0, 0, 0, 0, 0, 1, 0, 2, 0, 9, 0, 3]


def ordinary_sample(rng):
    while True:
        n = rng.choice([2, 3, 5, 12, 30])
        draws = rng.normal(size=n), rng.lognormal(size=n), rng.poisson(0.8, n), rng.uniform(size=n)
        sample = draws[rng.integers(len(draws))].astype(float)
        if np.ptp(sample) > 0:
            return sample


def awkward_sample(rng):
    sample = ordinary_sample(rng)
    draws = (
        np.append(sample, rng.choice([-1, 1]) * 10 ** rng.uniform(2, 6)),  # an outlier
        np.round(2 * sample / np.ptp(sample))
        + rng.normal(size=len(sample)) * 10 ** rng.uniform(-16, -4),  # near ties
        sample * 10.0 ** rng.integers(-9, 13),
        sample + 1e9,
    )
    return draws[rng.integers(len(draws))]


def problem_case(seed, *, floor, awkward=False):
    """Arguments for `drmp.bound` and for `cone_bound`. The problem cycles with the seed."""
    rng = np.random.default_rng([seed, floor, awkward])
    sample = (awkward_sample if awkward else ordinary_sample)(rng)
    options = {"weights": rng.uniform(0.05, 1, len(sample))} if rng.random() < 0.3 else {}
    mean = np.average(sample, weights=options.get("weights"))
    std = np.sqrt(np.average((sample - mean) ** 2, weights=options.get("weights")))
    if floor:
        options["support_min"] = sample.min() - std * rng.choice([0, 0, 0.3])
    if rng.random() < 0.25:
        options |= {"mean": mean + std * rng.uniform(0, 0.3), "std": std * rng.uniform(0.5, 1.6)}
    taus = (
        *(mean + std * rng.normal(size=3) * [0.3, 1, 2]),
        rng.choice(sample),
        sample.min(),
        sample.max(),
    )
    relative = 10 ** rng.uniform(-18 if awkward and rng.random() < 0.5 else -3, 0.1)
    delta = smallest_delta(sample, **options) + 2 * std**2 * relative
    return {"sample": sample, "tau": float(rng.choice(taus)), "delta": delta, **options}, TAGS[
        seed % 6
    ]


def smallest_delta(sample, **options):
    try:
        drmp.bound(sample, "UFPM", tau=0, delta=0, **options)
    except drmp.InputError as error:
        return float(str(error).split()[-1])
    return 0.0
