"""The time to check a long certificate, beside the time to parse its JSON."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import drmp
from benchmarks.tables import Timed, multiples
from benchmarks.timing import PROBLEMS, returns, seconds
from drmp.certificate.verdict import verify_json
from drmp.model.measures import ConditionalValueAtRisk, Level, ValueAtRisk
from drmp.radius import Radius
from drmp.risk.certificates import Certificate, certificate
from drmp.risk.query import Query

SIZE = 100_000
_DELTA = 0.05
_REPEATS = 3


def _certificates() -> Iterator[tuple[str, Certificate]]:
    sample = returns(SIZE)

    def of_bound(problem: str, **options: Any) -> Certificate:
        return drmp.bound(sample, problem, tau=1.5, delta=_DELTA, **options).certificate()

    for problem in PROBLEMS:
        yield problem, of_bound(problem)
    yield "UFPM, free moments", of_bound("UFPM", moments="free")

    weights = np.random.default_rng(0).uniform(size=SIZE)
    constrained = of_bound("LSPM", weights=weights, support_min=sample.min(), mean=0.1, std=1.2)
    yield "LSPM, with weights, a floor and other moments", constrained

    layer = drmp.expectation(sample, "min(max(x - 1, 0), 2)", delta=_DELTA)
    yield "a layer", layer.upper.certificate()

    for name, measure in (("VaR", ValueAtRisk), ("CVaR", ConditionalValueAtRisk)):
        query = Query.of(measure(Level.of(0.95)), Radius("delta", _DELTA))
        yield name, certificate(query, query.solve(sample))


def measure(data: Path | None) -> Iterator[str]:
    results = []
    for name, proof in _certificates():
        text = json.dumps(proof, indent=1).encode()
        checking = seconds(partial(verify_json, text), _REPEATS)
        parsing = seconds(partial(json.loads, text), _REPEATS)
        results.append(Timed(f"verify {name}, n = {SIZE:,}", checking, parsing))
    yield multiples("`json.loads`", results)
