"""The three versions of the format, read into one record. docs/certificates.md lists the fields."""

import hashlib
import math
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from .arithmetic import ZERO, Atoms, Work
from .fields import CertificateError, Fields, as_numbers, is_finite, quoted, require
from .question import Payoff, Quadratic, Question

FORMAT = "drmp-certificate"

_MOST_KNOTS = 100
_SIGNS = {"L": -1, "U": 1}
_ORDERS = {"Z": 0, "F": 1, "S": 2}
_TAGS = [f"{side}{order}PM" for side in _SIGNS for order in _ORDERS]
_PROBLEMS = {1: _TAGS, 2: [*_TAGS, "newsvendor"], 3: [*_TAGS, "newsvendor", "payoff"]}
_MEASURES = "VaR", "CVaR", "service level", "order", "stock"
_NAMES = """
    format version moments problem tau delta value underage overage mean std support_min
    support_max sample weights multipliers origin worst_case atoms probabilities payoff knots
    at_knots pieces end claim measure level gains cost whole volatility decay warm_up history
""".split()  # noqa: SIM905
_DIGEST_DIGITS = 32
_RESTATED_WITHIN = 1e-9  # relatively; the recursion runs in floats, here and in the solver

Costs = tuple[Fraction, Fraction]  # underage and overage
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
        usable = all(sys.float_info.min <= variance < math.inf for variance in variances)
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


@dataclass(frozen=True)
class Claim:
    """What the user asked, where that is a step beyond the bound."""

    measure: str
    value: Fraction
    level: Fraction | None = None
    gains: bool = False  # the loss is −X
    whole: bool = False  # demand comes in whole units
    costs: Costs | None = None
    cost: Fraction = ZERO  # the worst expected cost of an order

    @property
    def sign(self) -> int:
        return -1 if self.gains else 1


@dataclass(frozen=True)
class Certificate:
    """As it was stated. `question` is always for a largest value: at the lower end, that of −ψ."""

    version: int
    problem: str
    payoff: Payoff
    costs: Costs | None
    end: int  # +1 for the largest expectation, −1 for the least
    value: Fraction
    question: Question
    mean: Fraction | None  # None is the sample's own
    std: Fraction | None
    sample: Sample
    claim: Claim | None
    multipliers: list[Fraction]  # one for each constraint, for outcomes measured from 0; or none
    worst_case: Atoms
    ignored: list[str]

    @property
    def tau(self) -> Fraction:
        return self.payoff.knots[0]


def read_certificate(content: Any, work: Work) -> Certificate:
    is_ours = isinstance(content, dict) and content.get("format") == FORMAT
    require(is_ours, "not a drmp certificate")
    fields = Fields(content)
    fields.one_of("format", [FORMAT])
    version = _version(fields)
    free = _moments_are_free(fields, version)
    problem = fields.one_of("problem", _PROBLEMS[version])
    costs = _costs(fields) if problem == "newsvendor" else None
    payoff = _payoff(fields, problem, costs)
    is_lower = problem == "payoff" and fields.one_of("end", ["lower", "upper"]) == "lower"

    delta = fields.number("delta")
    mean = fields.optional_number("mean")
    std = fields.optional_number("std")
    require(delta >= 0 and (std is None or std >= 0), "delta or std is negative")
    require(not free or mean is std is None, "with free moments, mean and std must be null")
    floor = fields.optional_number("support_min")
    cap = fields.optional_number("support_max") if version == 3 else None
    require(floor is None or cap is None or floor <= cap, "support_min is above support_max")

    sample = Sample.read(fields, floor, may_be_restated=version == 3)
    own = sample.atoms
    maximised = -payoff if is_lower else payoff
    question = Question(
        payoff=maximised if payoff.knots else maximised.with_knots([own.mean]),
        delta=delta,
        sample=own,
        free=free,
        mean=own.mean if mean is None else mean,
        variance=own.variance if std is None else std**2,
        floor=floor,
        cap=cap,
        work=work,
    )
    has_claim = version == 3 and fields["claim"] is not None
    return Certificate(
        version=version,
        problem=problem,
        payoff=payoff,
        costs=costs,
        end=-1 if is_lower else 1,
        value=fields.number("value"),
        question=question,
        mean=mean,
        std=std,
        sample=sample,
        claim=_claim(fields.part("claim")) if has_claim else None,
        multipliers=_multipliers(fields, free),
        worst_case=_worst_case(fields.part("worst_case"), question),
        ignored=fields.ignored(_NAMES),  # last, when all else has been read
    )


def _version(fields: Fields) -> int:
    version = fields["version"]
    reason = f"unknown version {quoted(version)}; this drmp reads versions 1, 2 and 3"
    require(is_finite(version) and version in _PROBLEMS, reason)
    return int(version)


def _moments_are_free(fields: Fields, version: int) -> bool:
    if version == 3:
        return fields.one_of("moments", ["pinned", "free"]) == "free"
    expected = "free" if version == 2 else "pinned"
    if version == 2 or "moments" in fields:
        require(fields["moments"] == expected, f"moments must be {expected!r} in version {version}")
    return version == 2


def _costs(fields: Fields) -> Costs:
    costs = fields.number("underage"), fields.number("overage")
    require(min(costs) > 0, "underage and overage must be positive")
    return costs


def _payoff(fields: Fields, problem: str, costs: Costs | None) -> Payoff:
    if problem == "payoff":
        return _stated_payoff(fields.part("payoff"))
    tau = fields.number("tau")
    if costs is not None:
        return Payoff.newsvendor(tau, *costs)
    return Payoff.partial_moment(_SIGNS[problem[0]], _ORDERS[problem[1]], tau)


def _stated_payoff(fields: Fields) -> Payoff:
    knots = as_numbers(fields["knots"], "knots")
    at_knots = as_numbers(fields["at_knots"], "at_knots")
    require(len(knots) <= _MOST_KNOTS, f"the payoff has more than {_MOST_KNOTS} knots")
    require(all(left < right for left, right in pairwise(knots)), "the knots do not ascend")
    require(len(at_knots) == len(knots), "at_knots must hold a value for each knot")
    stated = fields["pieces"]
    fits = isinstance(stated, list) and len(stated) == len(knots) + 1
    require(fits, "there must be one piece more than there are knots")
    pieces = []
    for piece in stated:
        numbers = as_numbers(piece, "a piece")
        require(len(numbers) == 4, "a piece must be an anchor and three coefficients")
        pieces.append(Quadratic.about(*map(Fraction, numbers)))
    return Payoff(tuple(map(Fraction, knots)), tuple(map(Fraction, at_knots)), tuple(pieces))


def _claim(fields: Fields) -> Claim:
    measure = fields.one_of("measure", _MEASURES)
    value = fields.number("value")
    if measure == "order":
        return Claim(measure, value, costs=_costs(fields), cost=fields.number("cost"))
    level = fields.optional_number("level") if measure == "stock" else fields.number("level")
    require(level is None or 0 < level < 1, "level must lie strictly between 0 and 1")
    if measure == "stock":
        return Claim(measure, value, level, whole=fields.flag("whole"))
    if measure == "service level":
        return Claim(measure, value, level)
    return Claim(measure, value, level, gains=fields.flag("gains"))


def _multipliers(fields: Fields, free: bool) -> list[Fraction]:
    """They are stated for outcomes measured from `origin`."""
    origin = fields.number("origin")
    if fields["multipliers"] is None:
        return []
    stated = fields.numbers("multipliers")
    require(len(stated) == 3, "there must be three multipliers")
    l1, l2, l3 = map(Fraction, stated)
    require(l1 >= 0, "the multiplier λ₁ is negative")
    if free:
        require(l2 == l3 == 0, "with free moments, the multipliers λ₂ and λ₃ must be 0")
        return [l1]
    return [l1, l2 - 2 * l3 * origin, l3]


def _worst_case(fields: Fields, question: Question) -> Atoms:
    worst = distribution(fields.numbers("atoms"), fields.numbers("probabilities"), "probabilities")
    floor, cap = question.floor, question.cap
    require(floor is None or worst[0] >= floor, "an atom of the worst case is below support_min")
    require(cap is None or worst[-1] <= cap, "an atom of the worst case is above support_max")
    return worst
