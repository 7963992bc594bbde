"""Seeded questions at the limits of a float's resolution."""

import numpy as np

from tests.cases import ordinary_sample, smallest_delta
from tests.cone import TAGS

CORNERS = ("far atom", "tau at the floor", "least delta", "least delta, no floor")


def corner_case(corner, seed):
    """Arguments for `drmp.bound`."""
    rng = np.random.default_rng([seed, CORNERS.index(corner)])
    sample, options = ordinary_sample(rng), {}
    weights = np.ones(len(sample))
    if corner == "far atom":  # only a small weight can put an atom 10⁴ deviations out
        far = 10 ** rng.uniform(4, 8)
        sample = np.append(sample, sample.mean() + rng.choice([-1, 1]) * far * sample.std())
        options["weights"] = weights = np.append(weights, 10 ** rng.uniform(-2, 1) / far**2)
    mean = np.average(sample, weights=weights)
    std = np.sqrt(np.average((sample - mean) ** 2, weights=weights))
    floor = sample.min() - std * rng.choice([0, 0, 0.3])
    if corner != "least delta, no floor":
        options["support_min"] = floor
    tau = rng.choice([mean + std * rng.normal(), rng.choice(sample)])
    delta = std**2 * 10 ** rng.uniform(-12, 0)
    if corner == "tau at the floor":
        tau, delta = floor + std * 10 ** rng.uniform(-16, -8), std**2 * 10 ** rng.uniform(-26, -8)
    elif corner != "far atom":
        shift, stretch = 10 ** rng.uniform(-2, 3), rng.choice([1, rng.uniform(0.5, 3)])
        options |= {"mean": mean + std * shift, "std": std * stretch}
        image = options["mean"] + stretch * (rng.choice(sample) - mean)
        tau = image + std * rng.choice([-1, 0, 1]) * 10 ** rng.uniform(-9, 0)
        least = smallest_delta(sample, **options)
        if image_fits := options["mean"] + stretch * (sample.min() - mean) >= floor:
            least = (options["mean"] - mean) ** 2 + (options["std"] - std) ** 2
        delta = least * (1 + rng.choice([0, 10 ** rng.uniform(-16, -10 + (not image_fits))]))
    return {"sample": sample, "problem": TAGS[seed % 6], "tau": tau, "delta": delta, **options}
