"""Seeded random payoffs, as text and as the cone program's pieces, and questions about them."""

import numpy as np

import drmp
from tests.cases import awkward_sample, ordinary_sample

INF = np.inf


def shapes(a, b, rng):
    """For knots a < b: (text, [(low, high, c₀, c₁, c₂), ...])."""
    width = b - a
    heights = rng.normal(size=(3, 3)).round(2) * (rng.random((3, 3)) < 0.7)
    heights[:, 1:] /= [width, width**2]
    terms = [f"({c0} + {c1}*(x - {a}) + {c2}*(x - {a})^2)" for c0, c1, c2 in heights]
    expanded = [(c0 - c1 * a + c2 * a * a, c1 - 2 * c2 * a, c2) for c0, c1, c2 in heights]

    def three(left, middle, right):
        return [(-INF, a, *left), (a, b, *middle), (b, INF, *right)]

    zero = 0, 0, 0
    return [
        (f"min(max(x - {a}, 0), {b} - {a})", three(zero, (-a, 1, 0), (width, 0, 0))),
        (f"{a} <= x <= {b}", [*three(zero, (1, 0, 0), zero), (a, a, 1, 0, 0), (b, b, 1, 0, 0)]),
        (f"abs(x - {a})", three((a, -1, 0), (-a, 1, 0), (-a, 1, 0))),
        (f"3*min(x, {b}) + max({a} - x, 0)/2", three((a / 2, 2.5, 0), (0, 3, 0), (3 * b, 0, 0))),
        (
            f"max(x - {a}, 0)^2 - max(x - {b}, 0)^2",  # half of Huber's loss
            three(zero, (a * a, -2 * a, 1), (a * a - b * b, 2 * width, 0)),
        ),
        (
            f"(x < {a})*{terms[0]} + ({a} <= x < {b})*{terms[1]} + (x >= {b})*{terms[2]}",
            [*three(*expanded), (a, a, *expanded[1]), (b, b, *expanded[2])],
        ),
    ]


def payoff_case(seed, *, awkward=False):
    """The sample, the text, the pieces, and the keywords of `drmp.expectation` and `cone_end`."""
    rng = np.random.default_rng([seed, awkward, 20])
    sample = (awkward_sample if awkward else ordinary_sample)(rng)
    options = {"weights": rng.uniform(0.05, 1, len(sample))} if rng.random() < 0.3 else {}
    mean = np.average(sample, weights=options.get("weights"))
    std = np.sqrt(np.average((sample - mean) ** 2, weights=options.get("weights")))

    places = np.unique([*(mean + std * rng.normal(size=3)), rng.choice(sample)])
    a, b = np.sort(rng.choice(places, 2, replace=False)).tolist()
    text, pieces = shapes(a, b, rng)[seed % 6]

    if rng.random() < 0.4:
        options["support_min"] = sample.min() - std * rng.choice([0, 0.3])
    if rng.random() < 0.4:
        options["support_max"] = sample.max() + std * rng.choice([0, 0.3])
    least = 0.0
    if rng.random() < 0.25:
        options["moments"] = "free"
    elif rng.random() < 0.25:
        floor, cap = options.get("support_min", -INF), options.get("support_max", INF)
        other = mean + min(std, mean - floor, cap - mean) * rng.uniform(-0.3, 0.3)
        most = np.sqrt((other - floor) * (cap - other))
        options |= {"mean": other, "std": min(std * rng.uniform(0.5, 1.6), 0.95 * most)}
        least = smallest_delta(sample, text, **options)
    relative = 10 ** rng.uniform(-18 if awkward and rng.random() < 0.5 else -4, 0.1)
    return sample, text, pieces, {"delta": least + 2 * std**2 * relative, **options}


def smallest_delta(sample, text, **options):
    try:
        drmp.expectation(sample, text, delta=0, **options)
    except drmp.InputError as error:
        return float(str(error).split()[-1])
    return 0.0
