"""The audit's results as it stores them, and its findings: the claims that differ, by cause."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from drmp.data.writing import parse_record
from drmp.paper.printed import CLOSE, DIFFERS, REPRODUCED, Reason, reasons

# What findings of each weight do: one of them, and several.
WEIGHTS = {
    "conclusion": ("changes a conclusion", "change a conclusion"),
    "number": ("changes a number", "change a number"),
    "slip": ("is a slip of the pen", "are slips of the pen"),
    "unexplained": ("is unexplained", "are unexplained"),
}


@dataclass(frozen=True)
class PaperClaim:
    """A row of claims.csv, whose columns docs/differences.md describes."""

    id: str
    location: str
    claim: str
    paper: str
    ours: str | Decimal  # written as text, a negative number would be guarded like a formula
    verdict: str
    kind: str
    difference: float | None
    tolerance: float | None
    note: str
    reason: str
    certificate: str
    finding: str
    weight: str


@dataclass(frozen=True)
class Estimate:
    """A row of confidence.csv: one of the paper's "95%" figures, by (R1) and by our confidence."""

    dataset: str
    problem: str
    quantity: str
    paper: float
    empirical: float
    r1_delta: float
    r1_value: float
    delta: float
    moments: str
    value: float
    warnings: str
    quoted_delta: float
    quoted_value: float


@dataclass(frozen=True)
class Finding:
    key: str
    reason: Reason
    claims: Sequence[PaperClaim]

    @property
    def effect(self) -> str:
        singular, _ = WEIGHTS[self.reason.weight]
        return f"This {singular}."


def findings(claims: Sequence[PaperClaim]) -> list[Finding]:
    """The weightiest come first."""
    found = []
    for key, reason in reasons().items():
        own = [claim for claim in claims if claim.finding == key]
        if own:
            found.append(Finding(key, reason, own))
    return found


def by_weight(claims: Sequence[PaperClaim]) -> str:
    counts = Counter(finding.reason.weight for finding in findings(claims))
    parts = []
    for weight, count in counts.items():
        singular, plural = WEIGHTS[weight]
        parts.append(f"{count} {singular if count == 1 else plural}")
    return f"{counts.total()} findings: {', '.join(parts) or 'nothing differs'}"


def by_verdict(claims: Sequence[PaperClaim]) -> str:
    counts = Counter(claim.verdict for claim in claims)
    return (
        f"{len(claims)} claims: {counts[REPRODUCED]} reproduced, {counts[CLOSE]} close "
        f"and {counts[DIFFERS]} that differ"
    )


def headline(rows: Iterable[Mapping[str, str]]) -> str:
    """Two lines with which to end a run, from the rows of claims.csv."""
    claims = [parse_record(PaperClaim, row) for row in rows]
    return f"{by_weight(claims)}.\n{by_verdict(claims)}."
