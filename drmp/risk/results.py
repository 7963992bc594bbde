"""What the library returns: small frozen records that read well in a terminal or a notebook."""

import html
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from drmp.certificate import FORMAT
from drmp.errors import InputError
from drmp.model.ambiguity import Constraints
from drmp.model.arrays import Floats
from drmp.model.problems import Problem
from drmp.solvers.methods import EXACT


class Summarised:
    """Shows the rows of `_summary` as text and as a table."""

    def _summary(self) -> tuple[str, dict[str, object]]:
        raise NotImplementedError

    def _cells(self) -> dict[str, str]:
        _, rows = self._summary()
        cells = {}
        for name, value in rows.items():
            if isinstance(value, float):
                cells[name] = f"{value:.6g}"
            elif value is not None:
                cells[name] = str(value)
        return cells

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={text}" for name, text in self._cells().items())
        return f"{type(self).__name__}({fields})"

    def _repr_html_(self) -> str:
        title, _ = self._summary()
        rows = "".join(
            f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>"
            for name, text in self._cells().items()
        )
        return f"<table><caption>{html.escape(title)}</caption>{rows}</table>"


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Summarised):
    """A discrete distribution.

    Attributes
    ----------
    atoms : ndarray
        Distinct outcomes, ascending.
    probabilities : ndarray
        The chance of each.
    """

    atoms: Floats
    probabilities: Floats

    @classmethod
    def _merged(cls, atoms: Floats, masses: Floats) -> "Distribution":
        """From atoms in any order, which may repeat or have no mass."""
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

    problem: Problem | None  # None for a payoff
    costs: tuple[float, float] | None
    sample: Floats
    weights: Floats | None
    constraints: Constraints
    origin: float
    multipliers: tuple[float, float, float] | None  # for the data measured from `origin`

    def fields(self, worst_case: Distribution) -> dict[str, Any]:
        """The set and the evidence, as every version of the certificate holds them."""
        return {
            "multipliers": None if self.multipliers is None else list(self.multipliers),
            "origin": self.origin,
            "mean": self.constraints.mean,
            "std": self.constraints.std,
            "support_min": self.constraints.support_min,
            "sample": self.sample.tolist(),
            "weights": None if self.weights is None else self.weights.tolist(),
            "worst_case": {
                "atoms": worst_case.atoms.tolist(),
                "probabilities": worst_case.probabilities.tolist(),
            },
        }


@dataclass(frozen=True, eq=False, repr=False)
class Bound(Summarised):
    """The largest partial moment over an ambiguity set. For order 2 it is not the root.

    Only the exact method finds a distribution. For the others, `worst_case`, `gap` and `attained`
    are None.

    Attributes
    ----------
    value : float
        The bound.
    empirical : float
        The sample's own value.
    classical : float
        The bound from `mean` and `std` alone. With pinned moments it is the limit as δ grows; with
        free moments `value` may pass it.
    worst_case : Distribution
        The scenario behind the bound: it is in the set, and within `gap` of `value`.
    multipliers : tuple
        The paper's (λ₁, λ₂, λ₃) in the data's units. None if the set holds one distribution, as
        at δ = 0: the dual then has no minimiser.
    gap : float
        How far F at the multipliers is from the worst case's value.
    attained : bool
        False if distributions only approach the bound. `worst_case` then has one very distant
        atom of vanishing probability.
    problem, method, tau, delta, n, mean, std, support_min, moments, confidence
        The question as it was understood. With free moments, `mean` and `std` are the sample's.
    warnings : tuple of str
        Why a `confidence` may not hold for this sample.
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
    moments: str = "pinned"
    confidence: float | None = None
    warnings: tuple[str, ...] = ()
    _evidence: Evidence = field(kw_only=True)

    def certificate(self) -> dict[str, Any]:
        """The proof of this bound, which `drmp.verify` checks.

        Returns
        -------
        dict
            Ready for `json.dump`.
        """
        if self.worst_case is None:
            raise InputError(f"method {self.method!r} gives no certificate; use ", EXACT)
        # A pinned question stays in version 1, which every installed checker reads.
        proof: dict[str, Any] = {"format": FORMAT, "version": 1}
        if self.moments == "free":
            proof |= {"version": 2, "moments": "free"}
        if self._evidence.costs is not None:
            underage, overage = self._evidence.costs
            proof |= {"underage": float(underage), "overage": float(overage)}
        proof |= {
            "problem": self.problem,
            "tau": self.tau,
            "delta": self.delta,
            "value": self.value,
        }
        return proof | self._evidence.fields(self.worst_case)

    def _summary(self) -> tuple[str, dict[str, object]]:
        names = "problem tau delta value empirical classical support_min method gap attained"
        assert self._evidence.problem is not None
        title = f"Worst-case {self._evidence.problem.formula}"
        return title, {name: getattr(self, name) for name in names.split()} | fields_of_set(self)


@dataclass(frozen=True, repr=False)
class Order(Summarised):
    """A robust order, beside its two limits.

    Attributes
    ----------
    quantity, worst_cost : float
        The order, and its largest expected cost over the set; None for a service level.
    sample_quantile : float
        The order that trusts the sample wholly: the limit at δ = 0.
    scarf : float
        The order that trusts only the mean and variance: with pinned moments, the limit for large
        δ. For a service level, it is the stock that Cantelli's bound asks for.
    delta, moments, confidence, warnings
        As in `Bound`.
    """

    quantity: float
    worst_cost: float | None
    sample_quantile: float
    scarf: float
    delta: float
    moments: str = "pinned"
    confidence: float | None = None
    warnings: tuple[str, ...] = ()

    def _summary(self) -> tuple[str, dict[str, object]]:
        return "Robust order", plain_fields(self)


class OverASet(Protocol):
    """A result that says which ambiguity set it is about."""

    @property
    def moments(self) -> str: ...

    @property
    def confidence(self) -> float | None: ...


def fields_of_set(result: OverASet) -> dict[str, Any]:
    """The fields that name a set other than the paper's."""
    if result.moments == "pinned":
        return {}
    return {"moments": result.moments, "confidence": result.confidence}


def plain_fields(result: OverASet) -> dict[str, Any]:
    """The fields that say something about this result."""
    optional = ("moments", "confidence", "warnings")
    return {k: v for k, v in vars(result).items() if k not in optional} | fields_of_set(result)
