"""The three versions of the format, read into one record. docs/certificates.md lists the fields."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from .arithmetic import ZERO, Atoms, Work
from .fields import Fields, as_numbers, is_finite, quoted, require
from .payoff import Payoff, Quadratic
from .question import Question
from .sample import Sample, distribution

FORMAT = "drmp-certificate"
MOST_KNOTS = 100

SIGNS = {"L": -1, "U": 1}
ORDERS = {"Z": 0, "F": 1, "S": 2}
_TAGS = [f"{side}{order}PM" for side in SIGNS for order in ORDERS]
_PROBLEMS = {1: _TAGS, 2: [*_TAGS, "newsvendor"], 3: [*_TAGS, "newsvendor", "payoff"]}
_MEASURES = "VaR", "CVaR", "service level", "order", "stock"
_NAMES = """
    format version moments problem tau delta value underage overage mean std support_min
    support_max sample weights multipliers origin worst_case atoms probabilities payoff knots
    at_knots pieces end claim measure level gains cost whole volatility decay warm_up history
""".split()  # noqa: SIM905

Costs = tuple[Fraction, Fraction]  # underage and overage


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
    return Payoff.partial_moment(SIGNS[problem[0]], ORDERS[problem[1]], tau)


def _stated_payoff(fields: Fields) -> Payoff:
    knots = as_numbers(fields["knots"], "knots")
    at_knots = as_numbers(fields["at_knots"], "at_knots")
    require(len(knots) <= MOST_KNOTS, f"the payoff has more than {MOST_KNOTS} knots")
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
