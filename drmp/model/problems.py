"""The six problems: a partial moment of order 0, 1 or 2, in the lower or the upper tail."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from drmp.errors import InputError
from drmp.model.arrays import Floats


@dataclass(frozen=True)
class Problem:
    tag: str
    order: int
    sign: int  # +1 for the upper tail, −1 for the lower
    name: str
    formula: str

    def payoff(self, outcomes: Floats, tau: float | Floats) -> Floats:
        """ψ at each outcome. An outcome equal to τ is in both tails."""
        excess = self.sign * (outcomes - tau)
        if self.order == 0:
            return (excess >= 0).astype(np.float64)
        return np.maximum(excess, 0.0) ** self.order

    def in_data_units(self, moments: ArrayLike) -> Floats:
        """A bound as people read it: for order 2 its root, the semideviation."""
        values = np.asarray(moments, dtype=np.float64)
        return np.sqrt(np.maximum(values, 0.0)) if self.order == 2 else values


PROBLEMS = {
    problem.tag: problem
    for problem in (
        Problem("LZPM", 0, -1, "probability-below", "P(X ≤ τ)"),
        Problem("UZPM", 0, +1, "probability-above", "P(X ≥ τ)"),
        Problem("LFPM", 1, -1, "shortfall", "E(τ − X)₊"),
        Problem("UFPM", 1, +1, "excess", "E(X − τ)₊"),
        Problem("LSPM", 2, -1, "lower-semideviation", "E(τ − X)₊²"),
        Problem("USPM", 2, +1, "upper-semideviation", "E(X − τ)₊²"),
    )
}
# With a free mean, an order's cost is no partial moment plus a constant, so it has its own proof.
NEWSVENDOR = Problem("newsvendor", 1, +1, "cost", "expected cost")
_SYNONYMS = {"stockout": "UZPM", "lost-sales": "UFPM", "leftover": "LFPM", "downside": "LSPM"}


def problem_of(order: int, sign: int) -> Problem:
    return next(one for one in PROBLEMS.values() if (one.order, one.sign) == (order, sign))


def find_problem(name: str) -> Problem:
    """Look a problem up by its tag or plain name, in any letter case."""
    spelling = re.sub(r"[\s_]+", "-", str(name).strip().lower())
    for problem in PROBLEMS.values():
        if spelling in (problem.tag.lower(), problem.name):
            return problem
    if spelling in _SYNONYMS:
        return PROBLEMS[_SYNONYMS[spelling]]
    choices = ", ".join(f"{problem.tag} ({problem.name})" for problem in PROBLEMS.values())
    raise InputError(f"unknown problem {name!r}; choose one of {choices}")
