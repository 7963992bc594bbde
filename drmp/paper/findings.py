"""The distinct findings: the claims that differ, grouped by their cause, weightiest first."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from drmp.paper.printed import reasons
from drmp.paper.verdicts import DIFFERS

Claim = Mapping[str, str]  # a row of claims.csv

# What findings of each weight are called: one of them, and several.
WEIGHTS = {
    "conclusion": ("changes a conclusion", "change a conclusion"),
    "number": ("changes a number", "change a number"),
    "slip": ("is a slip of the pen", "are slips of the pen"),
    "unexplained": ("is unexplained", "are unexplained"),
}


class Finding(NamedTuple):
    key: str
    claims: Sequence[Claim]
    title: str
    text: str
    weight: str = "unexplained"
    picture: str = ""  # the name of a figure


def findings(claims: Sequence[Claim]) -> list[Finding]:
    return [
        Finding(key, own, **reason)
        for key, reason in reasons().items()
        if (own := [claim for claim in claims if claim["finding"] == key])
    ]


def by_weight(claims: Sequence[Claim]) -> str:
    counts = Counter(finding.weight for finding in findings(claims))
    parts = [f"{count} {WEIGHTS[weight][count > 1]}" for weight, count in counts.items()]
    return f"{counts.total()} findings: {', '.join(parts) or 'nothing differs'}"


def by_verdict(claims: Sequence[Claim]) -> str:
    counts = Counter(claim["verdict"] for claim in claims)
    words = "{} claims: {} reproduced, {} close and {} that differ"
    return words.format(len(claims), counts["reproduced"], counts["close"], counts[DIFFERS])


def headline(claims: Sequence[Claim]) -> str:
    """Two lines with which to end a run."""
    return f"{by_weight(claims)}.\n{by_verdict(claims)}."
