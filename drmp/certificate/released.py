"""The helpers of the first release's checker, for programs that import them.

They translate to the present checker, which uses none of them.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from . import arithmetic, duality, reading
from .arithmetic import ZERO, shown
from .question import Question
from .reading import CertificateError, require
from .rounding import RESIDUAL, ROUNDING, Allowances

__all__ = [
    "RESIDUAL", "ROUNDING", "VERSION", "ZERO", "Atoms", "Claim", "allowed_gap",
    "check_distribution", "dual", "moments", "normalised", "number", "numbers", "only_member",
    "read_claim", "require", "root", "shown", "squared_distance",
]  # fmt: skip

VERSION = 1  # of a certificate with pinned moments

Atoms = list[tuple[Fraction, Fraction]]  # (position, probability), ascending


@dataclass(frozen=True)
class Claim:
    sign: int
    order: int
    tau: Fraction
    delta: Fraction
    sample: Atoms
    mean: Fraction
    variance: Fraction
    support_min: Fraction | None

    def payoff(self, x: Fraction) -> Fraction:
        excess = self.sign * (x - self.tau)
        return excess**self.order if excess >= 0 else ZERO


def number(value: Any, name: str) -> Fraction:
    return reading.number({name: value}, name)


def numbers(values: Any, name: str) -> list[Fraction]:
    return list(map(Fraction, reading.numbers({name: values}, name)))


def normalised(positions: list[Fraction], masses: list[Fraction], name: str) -> Atoms:
    return _listed(reading.atoms(positions, masses, name))


def moments(atoms: Atoms) -> tuple[Fraction, Fraction]:
    packed = _packed(atoms)
    return packed.mean, packed.variance


def root(x: Fraction) -> Fraction:
    return arithmetic.root(x, bits=200)


def squared_distance(first: Atoms, second: Atoms) -> Fraction:
    return _packed(first).squared_distance(_packed(second))


def read_claim(data: dict[str, Any]) -> Claim:
    asked = reading.read_question({**data, "version": VERSION})
    sample, rest = _listed(asked.sample), (asked.mean, asked.variance, asked.floor)
    return Claim(asked.sign, asked.order, asked.tau, asked.delta, sample, *rest)


def dual(claim: Claim, multipliers: list[Fraction], origin: Fraction) -> Fraction:
    found = duality.dual(_question(claim), reading.from_zero(multipliers, origin))
    if found is None:
        raise CertificateError("the multipliers make F infinite")
    return found[0]


def only_member(claim: Claim, own_moments: bool) -> Fraction:
    """The value of the nearest member. Only `verify` proves that no other does worse."""
    del own_moments  # no atom is rounded onto τ
    allowances = Allowances(_question(claim), ZERO)
    allowances.check_multipliers([])
    return allowances.nearest.outcome(allowances.question).payoff


def allowed_gap(claim: Claim, value: Fraction) -> Fraction:
    return Allowances(_question(claim), value).gap


def check_distribution(claim: Claim, stated: dict[str, Any], value: Fraction) -> dict[str, float]:
    question = _question(claim)
    worst = reading.read_worst_case(stated, question)
    return Allowances(question, value).residuals(worst, question.outcome_of(worst))


def _packed(atoms: Atoms) -> arithmetic.Atoms:
    return arithmetic.Atoms(*zip(*atoms, strict=True))


def _listed(atoms: arithmetic.Atoms) -> Atoms:
    return [(atoms[i], atoms.sums(i, i + 1)[0]) for i in range(len(atoms))]


def _question(claim: Claim) -> Question:
    asked = claim.sign, claim.order, claim.tau, claim.delta, _packed(claim.sample)
    return Question(*asked, False, claim.mean, claim.variance, claim.support_min)
