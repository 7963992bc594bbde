"""The ledger: each claim of the paper beside our value, with a verdict and its proofs."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from drmp.certificate import verify_file
from drmp.data.writing import write_text
from drmp.paper import numbers, printed, slips, statements, theorems, verdicts
from drmp.paper.evidence import Evidence, Measured, Outcome
from drmp.paper.printed import Printed, reasons
from drmp.risk.results import Bound

CERTIFICATES = "certificates"  # the folder, beside the ledger
TESTS = {test.__name__: test for test in statements.CHECKS + theorems.CHECKS + slips.CHECKS}


@dataclass(frozen=True)
class Entry:
    row: Printed
    ours: str
    verdict: str
    difference: float | None  # ours minus the paper's
    tolerance: float | None
    note: str
    reason: str  # a key of `reasons`, unless the claim is reproduced
    bounds: Sequence[Bound]

    def proofs(self) -> dict[str, Bound]:
        """Each bound that the entry rests on, by the file name of its certificate."""
        if len(self.bounds) == 1:
            return {f"{self.row.id}.json": self.bounds[0]}
        return {f"{self.row.id}-{n}.json": bound for n, bound in enumerate(self.bounds, start=1)}

    def cells(self) -> dict[str, str | float | Decimal]:
        differs = self.verdict == verdicts.DIFFERS
        return {
            "id": self.row.id,
            "location": self.row.location,
            "claim": self.row.claim,
            "paper": self.row.paper.removesuffix("%"),
            # As text, a negative number would be guarded like a formula.
            "ours": Decimal(self.ours) if self.row.kind == "number" else self.ours,
            "verdict": self.verdict,
            "kind": self.row.kind,
            "difference": "" if self.difference is None else _rounded(self.difference),
            "tolerance": "" if self.tolerance is None else _rounded(self.tolerance),
            "note": self.note,
            "reason": reasons()[self.reason]["text"] if self.reason else "",
            "certificate": " ".join(f"{CERTIFICATES}/{name}" for name in self.proofs()),
            "finding": self.reason if differs else "",
            "weight": reasons()[self.reason].get("weight", "unexplained") if differs else "",
        }


def audit(evidence: Evidence) -> list[Entry]:
    """Check every claim. A misprint has nothing to compute, so it gets no verdict."""
    return [check(row, evidence) for row in printed.everything() if row.kind != "misprint"]


def columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in rows[0]}


def write_certificates(entries: Sequence[Entry], folder: Path) -> None:
    """Write each proof, and verify the file as a reviewer would."""
    folder.mkdir(parents=True, exist_ok=True)
    for entry in entries:
        for name, bound in entry.proofs().items():
            write_text(folder / name, json.dumps(bound.certificate(), indent=1) + "\n")
            verify_file(folder / name)


def check(row: Printed, evidence: Evidence) -> Entry:
    found: Measured | Outcome
    difference: float | None
    if row.kind == "number":
        found = numbers.CHECKS[row.check](row, evidence)
        ours, verdict = f"{found.value:.8g}", verdicts.judge_number(row, found.value)
        difference, tolerance = found.value - row.value, verdicts.tolerance(row)
    else:
        found = TESTS[row.check](row, evidence)
        ours, verdict = found.ours, verdicts.REPRODUCED if found.holds else verdicts.DIFFERS
        difference, tolerance = found.difference, None
    reason = _reason(row, verdict, evidence)
    return Entry(row, ours, verdict, difference, tolerance, found.note, reason, found.bounds)


def _reason(row: Printed, verdict: str, evidence: Evidence) -> str:
    if verdict == verdicts.REPRODUCED:
        return ""
    if row.kind != "slip" and row.dataset and not evidence.is_bundled(row.dataset):
        return "other-data"
    reconstructed = verdict == verdicts.CLOSE and row.dataset == verdicts.RECONSTRUCTED_DATASET
    return row.reason or ("reconstruction" if reconstructed else "unknown")


def _rounded(difference: float) -> float:
    """Three digits, and none of the rounding noise that varies between machines."""
    return float(f"{round(difference, 9):.3g}") + 0.0
