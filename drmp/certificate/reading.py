"""A certificate's fields as exact numbers. Each stands for the float that it parses to."""

import json
import math
import sys
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .arithmetic import ONE, ZERO, Atoms, Exact
from .question import Question

FORMAT = "drmp-certificate"
_TAGS = [f"{side}{order}PM" for side in "LU" for order in "ZFS"]


class CertificateError(ValueError):
    """The certificate does not prove its claim. The message says why.

    Attributes
    ----------
    lower_bound, upper_bound : float
        What is proven of the true value all the same. They are infinite if nothing is.
    """

    lower_bound, upper_bound = -math.inf, math.inf


@dataclass(frozen=True)
class Claim:
    problem: str
    question: Question
    value: Fraction
    multipliers: list[Fraction]  # one for each constraint, for outcomes measured from 0; or none
    worst_case: Atoms


def require(condition: object, reason: str) -> None:
    if not condition:
        raise CertificateError(reason)


def parse(text: bytes) -> Any:
    require(text.strip(), "the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates)
    except CertificateError:
        raise
    except (ValueError, RecursionError) as error:
        cut = ", perhaps truncated" * (text.count(b"{") > text.count(b"}"))
        raise CertificateError(f"not valid JSON{cut}: {error}") from None


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Readers differ on which of two equal keys counts, so a person could see another claim."""
    for key, count in Counter(key for key, _ in pairs).items():
        require(count == 1, f"duplicate key {_quoted(key)}")
    return dict(pairs)


def read_claim(data: Any) -> Claim:
    require(isinstance(data, dict) and data.get("format") == FORMAT, "not a drmp certificate")
    version = data.get("version")
    require(
        _finite(version) and version in (1, 2),
        f"unknown version {_quoted(version)}; this drmp reads versions 1 and 2",
    )
    try:
        question = read_question(data)
        return Claim(
            data["problem"],
            question,
            number(data, "value"),
            [] if data["multipliers"] is None else _multipliers(data, question.free),
            read_worst_case(data["worst_case"], question),
        )
    except KeyError as missing:
        raise CertificateError(f"the field {missing} is missing") from None


def read_worst_case(stated: Any, question: Question) -> Atoms:
    require(isinstance(stated, dict), "worst_case is not an object")
    worst = atoms(numbers(stated, "atoms"), numbers(stated, "probabilities"), "probabilities")
    floor = question.floor
    require(floor is None or worst[0] >= floor, "an atom of the worst case is below support_min")
    return worst


def read_question(data: dict[str, Any]) -> Question:
    free, tag, costs = data["version"] == 2, data["problem"], (ONE, ZERO)
    moments = data["moments"] if free else data.get("moments", "pinned")
    expected = "free" if free else "pinned"
    require(moments == expected, f"moments must be {expected!r} in version {data['version']}")
    if free and tag == "newsvendor":
        tag, costs = "UFPM", (number(data, "underage"), number(data, "overage"))
        require(min(costs) > 0, "underage and overage must be positive")
    require(isinstance(tag, str) and tag in _TAGS, f"unknown problem {_quoted(tag)}")
    values = numbers(data, "sample")
    weights = [1.0] * len(values) if data["weights"] is None else numbers(data, "weights")
    sample, delta = atoms(values, weights, "weights"), number(data, "delta")
    mean, std, floor = (
        None if data[name] is None else number(data, name)
        for name in ("mean", "std", "support_min")
    )
    require(delta >= 0 and (std is None or std >= 0), "delta or std is negative")
    require(not free or mean is std is None, "with free moments, mean and std must be null")
    return Question(
        sign=1 if tag[0] == "U" else -1,
        order="ZFS".index(tag[1]),
        tau=number(data, "tau"),
        delta=delta,
        sample=sample,
        free=free,
        mean=sample.mean if mean is None else mean,
        variance=sample.variance if std is None else std**2,
        floor=floor,
        costs=costs,
    )


def _multipliers(data: dict[str, Any], free: bool) -> list[Fraction]:
    l1, l2, l3 = from_zero(numbers(data, "multipliers"), number(data, "origin"))
    require(not free or l2 == l3 == 0, "with free moments, the multipliers λ₂ and λ₃ must be 0")
    return [l1] if free else [l1, l2, l3]


def from_zero(multipliers: Exact, origin: Fraction) -> list[Fraction]:
    """The same multipliers, for outcomes measured from 0."""
    require(len(multipliers) == 3, "there must be three multipliers")
    l1, l2, l3 = (Fraction(one) for one in multipliers)
    require(l1 >= 0, "the multiplier λ₁ is negative")
    return [l1, l2 - 2 * l3 * origin, l3]


def atoms(positions: Exact, masses: Exact, name: str) -> Atoms:
    require(
        len(positions) == len(masses), f"there are {len(masses)} {name} for {len(positions)} points"
    )
    require(min(masses) >= 0 and max(masses) > 0, f"the {name} are negative or all zero")
    return Atoms(positions, masses)


def _finite(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


def number(data: dict[str, Any], name: str) -> Fraction:
    require(_finite(data[name]), f"{name} is not a finite number")
    return Fraction(float(data[name]))


def numbers(data: dict[str, Any], name: str) -> list[float]:
    values = data[name]
    require(isinstance(values, list) and values, f"{name} is not a list of numbers")
    require(all(map(_finite, values)), f"an entry of {name} is not a finite number")
    return list(map(float, values))


def _quoted(value: object) -> str:
    """A short, harmless form of whatever a file holds."""
    if isinstance(value, str) or _finite(value):
        return ascii(value)[:40]
    return "null" if value is None else f"of type {type(value).__name__}"
