"""Accept a claim or refuse it, and say either way what is proven."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .arithmetic import as_float, shown
from .interval import Progress, prove
from .reading import CertificateError, Claim, parse, read_claim, require
from .rounding import Allowances


@dataclass(frozen=True)
class Verification:
    """An accepted certificate.

    Attributes
    ----------
    problem, value
        The claim.
    lower_bound, upper_bound : float
        A proven interval for the true value. It holds `value` too.
    residuals : dict
        By how much rounding leaves the stated worst case off each constraint.
    added_delta : float
        0, unless the stated δ is too small by rounding alone, so that its set is empty. The
        value is then that of a δ so much larger, and an atom within rounding of τ counts as on it.
    """

    problem: str
    value: float
    upper_bound: float
    residuals: dict[str, float]
    lower_bound: float = 0.0
    added_delta: float = 0.0


def verify(certificate: dict[str, Any]) -> Verification:
    """Prove that a certificate's value is sup Eψ(X) over its set, to 1e-9 σᵏ.

    Parameters
    ----------
    certificate : dict
        From `Bound.certificate`, or from its JSON file.

    Returns
    -------
    Verification
        The `problem` and `value`, the proven `lower_bound` and `upper_bound`, and the `residuals`
        of the stated worst case.

    Raises
    ------
    CertificateError
        If the value is false or not proven. The error gives the interval that is.

    Examples
    --------
    >>> import drmp
    >>> proof = drmp.bound([10, 12], "UZPM", tau=11.5, delta=1).certificate()
    >>> found = drmp.verify(proof)
    >>> print(f"{found.lower_bound:.6f} {found.upper_bound:.6f}")
    0.800000 0.800000
    """
    return _judge(read_claim(certificate), lambda _: None)


def verify_file(path: str | Path) -> Verification:
    """`verify` for a JSON file."""
    return verify_json(Path(path).read_bytes())


def verify_json(text: bytes, progress: Progress = lambda _: None) -> Verification:
    """`verify` for a file's content. `progress` is told the name of each stage."""
    progress("reading")
    data = parse(text)
    progress("summing the sample")
    return _judge(read_claim(data), progress)


def _judge(claim: Claim, progress: Progress) -> Verification:
    allowances = Allowances(claim.question, claim.value)
    question, value, allowed = allowances.meant(), claim.value, allowances.gap
    added = question.delta - claim.question.delta
    progress("measuring the worst case")
    worst = replace(claim.question, delta=question.delta).outcome_of(claim.worst_case)
    lower, upper = prove(
        question, allowances.nearest, allowances.width, claim.multipliers, worst, progress
    )
    try:
        residuals = allowances.residuals(claim.worst_case, worst)
        allowances.check_multipliers(claim.multipliers)
        why = "rounding leaves the value open, with δ so near its least: " * allowances.tight
        over, under = value - upper, lower - value
        require(over <= allowed, f"{why}the value exceeds the proven upper bound by {shown(over)}")
        require(under <= allowed, f"{why}the value is {shown(under)} under the proven lower bound")
        require(upper - allowed <= value <= lower + allowed, "rounding leaves the value open")
    except CertificateError as fault:
        ends = f"{shown(lower, 12, -1)} and {shown(upper, 12, 1)}"
        ends += f" at δ + {shown(added, 2, 1)}, the least that works" if added else ""
        error = CertificateError(f"{fault}; {claim.problem} is proven to lie between {ends}")
        error.lower_bound, error.upper_bound = as_float(lower, -1), as_float(upper, 1)
        raise error from None
    return Verification(
        claim.problem,
        float(value),
        as_float(max(upper, value), 1),
        residuals,
        as_float(min(lower, value), -1),
        as_float(added, 1),
    )
