"""Accept a certificate or refuse it, and say either way what is proven."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from .arithmetic import DOWN, UP, OutOfWork, Work, as_float, shown
from .decisions import Proven, Step, check_wording
from .fields import CertificateError, parse, require
from .interval import Interval, OnStage, Prover
from .nearest import Nearest
from .question import Coupled
from .reading import Certificate, Data, read_certificate
from .rounding import Allowances
from .statement import Findings, between, name_of_bound, statement

# In the units of `Work`, of which a million take a second or two.
_WORK = 4_000_000
_WORK_AFTER_A_FAULT = 1_000_000  # the verdict is then known, and the interval is a courtesy
_TOO_MUCH_WORK = "its numbers are so long that checking it passes the limit on work"


@dataclass(frozen=True)
class Verification:
    """An accepted certificate.

    Attributes
    ----------
    problem, value
        The bound that it states. A VaR, a CVaR or an order rests on that bound.
    lower_bound, upper_bound : float
        A proven interval for the true bound. `value` may lie just outside it.
    residuals : dict
        By how much rounding leaves the stated worst case off each constraint.
    added_delta : float
        0, unless the stated δ is too small by rounding alone, so that its set is empty. The
        value is then that of a δ so much larger, and an atom within rounding of τ counts as on it.
    statement : tuple of str
        All that was proven, in words: a headline, and then a sentence to a line.
    """

    problem: str
    value: float
    upper_bound: float
    residuals: dict[str, float]
    lower_bound: float = 0.0
    added_delta: float = 0.0
    statement: tuple[str, ...] = ()


def verify(certificate: dict[str, Any], *, data: Iterable[float] | None = None) -> Verification:
    """Prove that a certificate's value is right, to six significant digits and to 1e-9 σᵏ.

    Parameters
    ----------
    certificate : dict
        From `Bound.certificate`, or from its JSON file.
    data : iterable of float
        Your own sample. If it is given, the certificate must be about these values.

    Returns
    -------
    Verification
        The `statement` that was proven, its `problem` and `value`, the proven `lower_bound` and
        `upper_bound`, and the `residuals` of the stated worst case.

    Raises
    ------
    CertificateError
        If the value is false or not proven. The error gives the interval that is.

    Examples
    --------
    >>> import drmp
    >>> proof = drmp.bound([10, 12], "UZPM", tau=11.5, delta=1).certificate()
    >>> found = drmp.verify(proof, data=[12, 10])
    >>> print(f"{found.lower_bound:.6f} {found.upper_bound:.6f}")
    0.800000 0.800000
    >>> found.statement[1]
    'The largest probability above τ, P(X ≥ τ), is 0.8 for τ = 11.5.'
    """
    named = None if data is None else {"the data that were given": list(map(float, data))}
    return _verify(certificate, named, lambda _: None)


def verify_file(path: str | Path) -> Verification:
    """`verify` for a JSON file."""
    return verify_json(Path(path).read_bytes())


def verify_json(
    text: bytes, data: Data | None = None, on_stage: OnStage = lambda _: None
) -> Verification:
    """`verify` for a file's content. Its sample must be one of the series in `data`, if given."""
    on_stage("reading")
    return _verify(parse(text), data, on_stage)


def _verify(content: Any, data: Data | None, on_stage: OnStage) -> Verification:
    on_stage("summing the sample")
    certificate = read_certificate(content, Work(_WORK))
    check_wording(certificate)
    source = None if data is None else certificate.sample.source_among(data)
    try:
        return _judge(certificate, source, on_stage)
    except OutOfWork:
        raise CertificateError(_TOO_MUCH_WORK) from None


def _judge(certificate: Certificate, source: str | None, on_stage: OnStage) -> Verification:
    """The cheap checks come first, then the search for the interval, then the step to a claim."""
    question = certificate.question
    allowances = Allowances(question, Nearest.of(question))
    added_delta = allowances.added_delta()
    on_stage("measuring the worst case")
    worst_case = question.coupled(certificate.worst_case)
    prover = Prover(allowances.meant, certificate.multipliers, worst_case, on_stage)

    try:
        residuals = _check_evidence(certificate, allowances, worst_case)
    except CertificateError as fault:
        question.work.left = min(question.work.left, _WORK_AFTER_A_FAULT)
        try:
            interval = prover.prove(question, allowances.is_narrow)
        except OutOfWork:
            raise fault from None
        raise _refusal(fault, certificate, interval, added_delta) from None

    interval = prover.prove(question, allowances.is_narrow)
    try:
        is_zero = _check_value(certificate.end * certificate.value, interval, allowances)
        decision = None
        if certificate.claim is not None:
            decision = Step(certificate, allowances, prover, interval).check(certificate.claim)
    except CertificateError as fault:
        raise _refusal(fault, certificate, interval, added_delta) from None

    bound = _as_stated(certificate, interval)
    assert bound is not None
    findings = Findings(bound, decision, is_zero, added_delta, bool(allowances.meant.blur), source)
    return Verification(
        problem=certificate.problem,
        value=float(certificate.value),
        lower_bound=as_float(bound.lower, DOWN),
        upper_bound=as_float(bound.upper, UP),
        residuals=residuals,
        added_delta=as_float(added_delta, UP),
        statement=statement(certificate, findings),
    )


def _check_evidence(
    certificate: Certificate, allowances: Allowances, worst_case: Coupled
) -> dict[str, float]:
    """No proof needs these checks. They keep a file from showing false evidence."""
    if certificate.problem != "payoff":
        require(certificate.value >= 0, "the value is negative, and the payoff never is")
    value = certificate.end * certificate.value
    residuals = allowances.residuals(worst_case, value)
    if certificate.multipliers:
        allowances.check_multipliers(certificate.multipliers, value)
    elif certificate.version < 3:
        require(not allowances.leaves_room, "the multipliers are missing")
    return residuals


def _check_value(value: Fraction, interval: Interval, allowances: Allowances) -> bool:
    """Require the whole interval to be close. Return whether only as 0 within rounding."""
    lower, upper, _ = interval
    if upper is None:
        raise OutOfWork
    furthest = max(upper - value, value - lower)
    allowed = allowances.allowed(value)
    if furthest <= allowed:
        return False
    if allowances.is_zero(value, lower, upper):
        return True
    outside = max(value - upper, lower - value)
    require(outside > allowed, "the search leaves the value open")
    raise CertificateError(f"the value is {shown(outside)} outside the proven interval")


def _as_stated(certificate: Certificate, interval: Interval) -> Proven | None:
    """The interval for the stated end, since the least Eψ is minus the largest of −ψ."""
    if interval.upper is None:
        return None
    return Proven(*sorted([certificate.end * interval.lower, certificate.end * interval.upper]))


def _refusal(
    fault: CertificateError, certificate: Certificate, interval: Interval, added_delta: Fraction
) -> CertificateError:
    bound = _as_stated(certificate, interval)
    if bound is None:
        return fault
    message = f"{fault}; {name_of_bound(certificate)} is proven to lie {between(bound)}"
    if added_delta:
        message += f" at δ + {shown(added_delta, 2, UP)}, the least that works"
    error = CertificateError(message)
    error.lower_bound = as_float(bound.lower, DOWN)
    error.upper_bound = as_float(bound.upper, UP)
    return error
