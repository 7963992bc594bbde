"""The sample that a certificate is about, and whether it is the reviewer's own."""

import hashlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from .arithmetic import Atoms
from .fields import CertificateError, Fields, require

_DIGEST_DIGITS = 32
_RESTATED_WITHIN = 1e-9  # relatively; the recursion runs in floats, here and in the solver

Data = Mapping[str, Sequence[float]]  # a reviewer's own series, each under a phrase that names it


def distribution(positions: Sequence[float], masses: Sequence[float], name: str) -> Atoms:
    reason = f"there are {len(masses)} {name} for {len(positions)} points"
    require(len(positions) == len(masses), reason)
    require(min(masses) >= 0 and max(masses) > 0, f"the {name} are negative or all zero")
    return Atoms(positions, masses)


@dataclass(frozen=True)
class Volatility:
    """An exponentially weighted volatility of a history that runs oldest first."""

    history: list[float]
    decay: float
    warm_up: int

    @classmethod
    def read(cls, fields: Fields) -> "Volatility":
        history = fields.numbers("history")
        decay = fields.number("decay")
        warm_up = fields.number("warm_up")
        require(0 < decay < 1, "decay must lie strictly between 0 and 1")
        is_count = warm_up.denominator == 1 and 0 < warm_up < len(history)
        require(is_count, "warm_up must count some of the history, and not all of it")
        return cls(history, float(decay), int(warm_up))

    def deviations(self) -> list[float]:
        """The volatility before each value that follows the warm-up, and last the coming one."""
        variance = sum(x * x for x in self.history[: self.warm_up]) / self.warm_up
        variances = [variance]
        for x in self.history[self.warm_up :]:
            variance = self.decay * variance + (1 - self.decay) * x * x
            variances.append(variance)
        usable = all(0 < variance < math.inf for variance in variances)
        require(usable, "the history's volatility is zero or overflows")
        return list(map(math.sqrt, variances))

    def restated(self, floor: float) -> list[float]:
        """The values that follow the warm-up, each as if it had met the coming volatility."""
        *past, coming = self.deviations()
        pairs = zip(self.history[self.warm_up :], past, strict=True)
        return [max(x / deviation * coming, floor) for x, deviation in pairs]


@dataclass(frozen=True)
class Sample:
    values: list[float]
    weights: list[float] | None
    atoms: Atoms
    volatility: Volatility | None

    @classmethod
    def read(cls, fields: Fields, floor: Fraction | None, *, may_be_restated: bool) -> "Sample":
        values = fields.numbers("sample")
        weights = None if fields["weights"] is None else fields.numbers("weights")
        atoms = distribution(values, weights or [1.0] * len(values), "weights")
        if not may_be_restated or fields["volatility"] is None:
            return cls(values, weights, atoms, None)

        volatility = Volatility.read(fields.part("volatility"))
        restated = volatility.restated(-math.inf if floor is None else float(floor))
        reason = "the sample is not the history restated at the coming volatility"
        require(weights is None and len(restated) == len(values), reason)
        for stated, found in zip(sorted(values), sorted(restated), strict=True):
            require(math.isclose(stated, found, rel_tol=_RESTATED_WITHIN), reason)
        return cls(values, weights, atoms, volatility)

    @property
    def digest(self) -> str:
        """The start of the SHA-256 of a line for each value, ascending, with its weight if any."""
        values = [value + 0.0 for value in self.values]  # which turns −0.0 into 0.0
        if self.weights is None:
            lines = [f"{value!r}\n" for value in sorted(values)]
        else:
            pairs = sorted(zip(values, self.weights, strict=True))
            lines = [f"{value!r},{weight!r}\n" for value, weight in pairs]
        return hashlib.sha256("".join(lines).encode()).hexdigest()[:_DIGEST_DIGITS]

    def source_among(self, data: Data) -> str:
        """The name of the series that the sample was made of."""
        difference = None
        for name, values in data.items():
            difference = self._difference_from(values)
            if difference is None:
                return name
        if len(data) == 1:
            raise CertificateError(f"the sample is not {name}: {difference}")
        raise CertificateError(f"the sample is none of the {len(data):,} series in the data")

    def _difference_from(self, data: Sequence[float]) -> str | None:
        """The first difference. Order counts in a history alone, and weights may count repeats."""
        values = self.values if self.volatility is None else self.volatility.history
        if self.weights is None and len(values) != len(data):
            return f"it is made of {len(values):,} values, and the data of {len(data):,}"
        if self.volatility is not None:
            for period, (stated, own) in enumerate(zip(values, data, strict=True), 1):
                if stated != own:
                    return f"value {period} of its history is {stated!r}, and of the data {own!r}"
            return None

        counts = Counter(data)
        positions = list(map(float, self.atoms.positions))
        for value in positions:
            if value not in counts:
                return f"it holds {value!r}, which is not in the data"
        total = sum(self.atoms.counts)
        for value, weight in zip(positions, self.atoms.counts, strict=True):
            if weight * len(data) != counts[value] * total:
                return f"it gives {value!r} another weight than the data do"
        return None
