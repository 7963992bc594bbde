"""The table of ways to choose δ."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from drmp.errors import InputError, Option, joined
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity
from drmp.model.defaults import SEED
from drmp.model.measures import Measure
from drmp.radius import confidence, rules
from drmp.radius.rules import R1_CAVEAT, Radii, r1_beta, r1_delta, r1_reach

__all__ = ["KINDS", "R1_CAVEAT", "Radius", "r1_beta", "r1_delta", "r1_reach"]


class RadiusKind(NamedTuple):
    radii: Callable[..., Radii]  # of an ambiguity, a measure and the rule's value
    check: Callable[[object, str], float]
    words: str  # for a result
    help: str


KINDS = {
    "confidence": RadiusKind(
        confidence.radii,
        checks.as_probability,
        "for a confidence of {value:g}",
        "cover the truth this often, with free moments; the choice for new data",
    ),
    "bootstrap": RadiusKind(
        rules.bootstrap_radii,
        checks.as_probability,
        "bootstrap at {value:g}, seed {seed}",
        "from resampling the data at this level; too small on skewed data",
    ),
    "relative": RadiusKind(
        rules.relative_radii,
        rules.as_share,
        "relative radius {value:g}",
        "δ/(2σ²): 0 trusts the sample, 1 only its mean and variance",
    ),
    "delta": RadiusKind(
        rules.given_radii,
        partial(checks.as_number, least=0),
        "as given",
        "the squared Wasserstein distance, in the data's units squared",
    ),
    "beta": RadiusKind(
        rules.r1_radii,
        checks.as_probability,
        "by (R1) at β = {value:g}",
        "by the paper's (R1), which depends on the data's units",
    ),
}


@dataclass(frozen=True)
class Radius:
    """A rule that gives each sample its δ."""

    kind: str
    value: float
    seed: int = SEED

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", KINDS[self.kind].check(self.value, self.kind))
        object.__setattr__(self, "seed", checks.as_count(self.seed, "seed", least=0))

    @classmethod
    def one_of(cls, seed: int = SEED, **offered: float | None) -> "Radius":
        """The only kind that was given a value, of those that a caller offers."""
        given = [(kind, value) for kind, value in offered.items() if value is not None]
        if len(given) != 1:
            raise InputError("give exactly one of ", joined(", ", map(Option, offered)))
        kind, value = given[0]
        return cls(kind, value, seed)

    def __str__(self) -> str:
        return KINDS[self.kind].words.format(value=self.value, seed=self.seed)

    def radii(self, ambiguity: Ambiguity, measure: Measure) -> Radii:
        rule = KINDS[self.kind].radii
        if self.kind == "bootstrap":
            return rule(ambiguity, measure, self.value, self.seed)
        return rule(ambiguity, measure, self.value)
