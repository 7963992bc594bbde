"""The case studies' "95%" figures by (R1), beside those of a calibrated confidence."""

import warnings
from typing import Any

from drmp.paper import printed
from drmp.paper.evidence import CONFIDENCE, Evidence, plotted


def at_confidence(evidence: Evidence) -> list[dict[str, Any]]:
    """A row for each robust estimate that the paper quotes, in its units."""
    quoted = [row for row in printed.select(check="quoted") if row.id.endswith(f"-{CONFIDENCE}")]
    return [_compared(row, evidence) for row in quoted]


def _compared(row: printed.Printed, evidence: Evidence) -> dict[str, Any]:
    by_r1 = evidence.by_r1(row.dataset, row.problem)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # they go in the row
        ours = evidence.bound(row.dataset, row.problem, CONFIDENCE, "confidence")
    return {
        "dataset": row.dataset,
        "problem": row.problem,
        "quantity": row.claim.partition(" at β")[0],
        "paper": row.value,
        "empirical": row.scale * plotted(ours, "empirical"),
        "r1_delta": by_r1.delta,
        "r1_value": row.scale * plotted(by_r1),
        "delta": ours.delta,
        "moments": ours.moments,
        "value": row.scale * plotted(ours),
        "warnings": " ".join(ours.warnings),
    }
