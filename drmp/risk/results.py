"""What the library returns: small frozen records that read well in a terminal or a notebook."""

import html
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from drmp import certificate
from drmp.errors import InputError
from drmp.model.ambiguity import Constraints
from drmp.model.arrays import Floats
from drmp.model.problems import PROBLEMS


class Readable:
    """Shows the rows of `_summary` as text and as a table."""

    def _summary(self) -> tuple[str, dict[str, object]]:
        raise NotImplementedError

    def _shown(self) -> tuple[str, list[tuple[str, str]]]:
        title, rows = self._summary()
        return title, [
            (name, f"{value:.6g}" if isinstance(value, float) else str(value))
            for name, value in rows.items()
            if value is not None
        ]

    def __repr__(self) -> str:
        _, rows = self._shown()
        return f"{type(self).__name__}({', '.join(f'{name}={text}' for name, text in rows)})"

    def _repr_html_(self) -> str:
        title, rows = self._shown()
        cells = "".join(
            f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>" for name, text in rows
        )
        return f"<table><caption>{html.escape(title)}</caption>{cells}</table>"


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Readable):
    """Distinct `atoms` in ascending order, and their `probabilities`."""

    atoms: Floats
    probabilities: Floats

    @classmethod
    def _merged(cls, atoms: Floats, masses: Floats) -> "Distribution":
        held = np.flatnonzero(masses > 0)
        held = held[np.argsort(atoms[held], kind="stable")]
        atoms = atoms[held]
        starts = np.flatnonzero(np.append(True, atoms[1:] > atoms[:-1]))
        probabilities = np.add.reduceat(masses[held], starts)
        return cls(atoms[starts], probabilities / probabilities.sum())

    def _summary(self) -> tuple[str, dict[str, object]]:
        return "A discrete distribution", {
            name: np.array2string(array, precision=5, threshold=12, max_line_width=10_000)
            for name, array in (("atoms", self.atoms), ("probabilities", self.probabilities))
        }


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a certificate needs beyond a bound's own fields."""

    sample: Floats
    weights: Floats | None
    constraints: Constraints
    origin: float
    multipliers: tuple[float, float, float] | None  # for the data measured from `origin`


@dataclass(frozen=True, eq=False, repr=False)
class Bound(Readable):
    """The largest partial moment over an ambiguity set. For order 2 it is not the root.

    Attributes
    ----------
    value, empirical, classical
        The bound, the sample's own value, and the limit of the bound as δ grows.
    worst_case
        A distribution in the set whose partial moment is within `gap` of `value`.
    multipliers
        The paper's (λ₁, λ₂, λ₃) in the data's units. None if the set holds one distribution, as
        at δ = 0: the dual then has no minimiser.
    gap
        How far F at the multipliers is from the worst case's value.
    attained
        False if distributions only approach the bound. `worst_case` then has one very distant
        atom of vanishing probability.

    Only the exact method finds a distribution. For the others, `worst_case`, `gap` and `attained`
    are None.
    """

    problem: str
    method: str
    tau: float
    delta: float
    n: int
    mean: float
    std: float
    support_min: float | None
    value: float
    empirical: float
    classical: float
    worst_case: Distribution | None
    multipliers: tuple[float, float, float] | None
    gap: float | None
    attained: bool | None
    _evidence: Evidence = field(kw_only=True)

    def certificate(self) -> dict[str, Any]:
        """The proof of this bound, ready for `json.dump`. `drmp.verify` checks it."""
        if self.worst_case is None:
            raise InputError(f"method {self.method!r} gives no certificate; use method 'exact'")
        evidence = self._evidence
        return {
            "format": certificate.FORMAT,
            "version": certificate.VERSION,
            "problem": self.problem,
            "tau": self.tau,
            "delta": self.delta,
            "value": self.value,
            "multipliers": None if evidence.multipliers is None else list(evidence.multipliers),
            "origin": evidence.origin,
            "mean": evidence.constraints.mean,
            "std": evidence.constraints.std,
            "support_min": self.support_min,
            "sample": evidence.sample.tolist(),
            "weights": None if evidence.weights is None else evidence.weights.tolist(),
            "worst_case": {
                "atoms": self.worst_case.atoms.tolist(),
                "probabilities": self.worst_case.probabilities.tolist(),
            },
        }

    def _summary(self) -> tuple[str, dict[str, object]]:
        names = "problem tau delta value empirical classical support_min method gap attained"
        title = f"Worst-case {PROBLEMS[self.problem].formula}"
        return title, {name: getattr(self, name) for name in names.split()}


@dataclass(frozen=True, repr=False)
class Order(Readable):
    """A robust order, beside its two limits.

    Attributes
    ----------
    quantity, worst_cost
        The order, and its largest expected cost over the set; None for a service level.
    sample_quantile
        The order that trusts the sample wholly: the limit at δ = 0.
    scarf
        The order that trusts only the mean and variance: the limit for large δ. For a service
        level, it is the stock that Cantelli's bound asks for.
    """

    quantity: float
    worst_cost: float | None
    sample_quantile: float
    scarf: float
    delta: float

    def _summary(self) -> tuple[str, dict[str, object]]:
        return "Robust order", vars(self)


@dataclass(frozen=True, repr=False)
class Risk(Readable):
    """A worst-case "VaR" or "CVaR", with the sample's own and the limit for large δ."""

    measure: str
    level: float
    delta: float
    value: float
    empirical: float
    classical: float

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Worst-case {self.measure}; a loss is positive", vars(self)
