"""The ledger: each claim of the paper beside our value, with a verdict and its proofs."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np

from drmp.certificate import verify_file
from drmp.data.writing import write_text
from drmp.model.problems import PROBLEMS
from drmp.paper import printed, statements, theory
from drmp.paper.findings import PaperClaim
from drmp.paper.printed import CLOSE, DIFFERS, REPRODUCED, Printed, reasons
from drmp.paper.reproduction import Reproduction, plotted
from drmp.radius import r1_reach
from drmp.risk.results import Bound

CERTIFICATES = "certificates"  # the folder, beside the ledger
_STEADY_DECIMALS = 9  # beyond these, rounding varies between machines


@dataclass(frozen=True)
class LedgerEntry:
    claim: PaperClaim
    proofs: Mapping[str, Bound]  # the bounds that it rests on, by the name of their certificates


@dataclass(frozen=True)
class Measured:
    """Our value for a number that the paper prints, in the paper's units."""

    value: float
    note: str = ""
    bounds: Sequence[Bound] = ()


def audit(ours: Reproduction) -> list[LedgerEntry]:
    """Check every claim. A misprint has nothing to compute, so it gets no verdict."""
    return [check(row, ours) for row in printed.everything() if row.kind != "misprint"]


def write_certificates(entries: Sequence[LedgerEntry], folder: Path) -> None:
    """Write each proof, and verify the file as a reviewer would."""
    verified = set()  # some rows rest on the same bound
    for entry in entries:
        for name, bound in entry.proofs.items():
            text = json.dumps(bound.certificate(), indent=1) + "\n"
            write_text(folder / name, text)
            if text not in verified:
                verify_file(folder / name)
                verified.add(text)


def check(row: Printed, ours: Reproduction) -> LedgerEntry:
    if row.kind == "number":
        measured = NUMBER_CHECKS[row.check](row, ours)
        verdict = row.judge(measured.value)
        return _entry(row, ours, verdict, measured.value, measured.note, measured.bounds)
    tested = STATEMENT_CHECKS[row.check](row, ours)
    verdict = REPRODUCED if tested.holds else DIFFERS
    return _entry(row, ours, verdict, tested.ours, tested.note, tested.bounds)


def _entry(
    row: Printed,
    ours: Reproduction,
    verdict: str,
    found: float | str,
    note: str,
    bounds: Sequence[Bound],
) -> LedgerEntry:
    """`found` is a number's value, or a few words on a statement, which has no difference."""
    proofs = {f"{row.id}-{place}.json": bound for place, bound in enumerate(bounds, start=1)}
    if len(bounds) == 1:
        proofs = {f"{row.id}.json": bounds[0]}
    reason = _reason(row, verdict, ours)
    claim = PaperClaim(
        id=row.id,
        location=row.location,
        claim=row.claim,
        paper=row.digits,
        ours=found if isinstance(found, str) else Decimal(f"{found:.8g}"),
        verdict=verdict,
        kind=row.kind,
        difference=None if isinstance(found, str) else _three_digits(found - row.value),
        tolerance=None if isinstance(found, str) else _three_digits(row.tolerance),
        note=note,
        reason=reasons()[reason].text if reason else "",
        certificate=" ".join(f"{CERTIFICATES}/{name}" for name in proofs),
        finding=reason if verdict == DIFFERS else "",
        weight=reasons()[reason].weight if verdict == DIFFERS else "",
    )
    return LedgerEntry(claim, proofs)


def _reason(row: Printed, verdict: str, ours: Reproduction) -> str:
    """A key of reasons.toml, unless the claim is reproduced."""
    if verdict == REPRODUCED:
        return ""
    depends_on_data = row.dataset and row.kind != "slip" and row.reason != "r1-units"
    if depends_on_data and not ours.is_bundled(row.dataset):
        return "other-data"
    if row.reason:
        return row.reason
    if verdict == CLOSE and row.is_reconstructed:
        return "reconstruction"
    return "unknown"


def _three_digits(difference: float) -> float:
    steady = round(difference, _STEADY_DECIMALS) + 0.0  # and never −0
    return float(f"{steady:.3g}")


def _mean(row: Printed, ours: Reproduction) -> Measured:
    return Measured(float(ours.samples[row.dataset].mean()))


def _std(row: Printed, ours: Reproduction) -> Measured:
    return Measured(float(ours.samples[row.dataset].std()))


def _quantile(row: Printed, ours: Reproduction) -> Measured:
    """By Hazen's rule, which is Matlab's."""
    return Measured(float(np.quantile(ours.samples[row.dataset], float(row.at), method="hazen")))


def _month_ends(row: Printed, ours: Reproduction) -> Measured:
    first, last = np.array(row.at.split("/"), dtype="datetime64[M]").astype(int)
    note = (
        "The five years that end on 23 September 2020, the day of Table 7's last prices, hold "
        f"this many. Counting both Septembers in full would give {last - first + 1}."
    )
    return Measured(float(last - first), note)


def _reach(row: Printed, ours: Reproduction) -> Measured:
    return Measured(r1_reach(ours.samples[row.dataset], PROBLEMS[row.problem].sign))


def _radius(row: Printed, ours: Reproduction) -> Measured:
    bound = ours.bound(row.dataset, row.problem, float(row.at), "beta")
    return Measured(bound.delta, f"With n = {bound.n} and r = {_reach(row, ours).value:.5g}.")


def _robust(row: Printed, ours: Reproduction) -> Measured:
    bound = ours.bound(row.dataset, row.problem, float(row.at))
    return Measured(row.scale * plotted(bound), bounds=[bound])


def _classical(row: Printed, ours: Reproduction) -> Measured:
    bound = ours.unconstrained(row.dataset, row.problem)
    return Measured(row.scale * plotted(bound), bounds=[bound])


# Both go by the column `check` of printed.csv.
NUMBER_CHECKS: dict[str, Callable[[Printed, Reproduction], Measured]] = {
    "mean": _mean,
    "std": _std,
    "quantile": _quantile,
    "month_ends": _month_ends,
    "reach": _reach,
    "radius": _radius,
    "classical": _classical,
    "point": _robust,  # plotted in a figure
    "quoted": _robust,  # given in the text
    "empirical": _robust,  # at δ = 0
}
STATEMENT_CHECKS = {test.__name__: test for test in (*statements.CHECKS, *theory.CHECKS)}
