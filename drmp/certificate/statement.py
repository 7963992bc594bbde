"""Say in full what was proven. Every figure comes from the record that was checked."""

from fractions import Fraction
from typing import NamedTuple

from .arithmetic import DOWN, UP, ZERO, as_float, root, shown
from .decisions import Proven
from .question import Payoff, Quadratic
from .reading import Certificate, Claim

DIGITS = 12
_FEWEST_DIGITS = 6
_ZERO_WITHIN_ROUNDING = "0 within rounding"
_PARTIAL_MOMENTS = {
    "LZPM": "probability below τ, P(X ≤ τ)",
    "UZPM": "probability above τ, P(X ≥ τ)",
    "LFPM": "expected shortfall under τ, E(τ − X)₊",
    "UFPM": "expected excess over τ, E(X − τ)₊",
    "LSPM": "second moment below τ, E(τ − X)₊²",
    "USPM": "second moment above τ, E(X − τ)₊²",
}


class Findings(NamedTuple):
    """What the check of an accepted certificate found."""

    bound: Proven
    decision: Proven | None
    is_zero: bool  # the value is right only as 0 within rounding
    added_delta: Fraction
    is_blurred: bool  # an atom within rounding of a jump was counted as on it
    source: str | None  # the reviewer's data that the sample was made of


def between(proven: Proven) -> str:
    return f"between {shown(proven.lower, DIGITS, DOWN)} and {shown(proven.upper, DIGITS, UP)}"


def name_of_bound(certificate: Certificate) -> str:
    if certificate.problem != "payoff":
        return certificate.problem
    return "the largest expectation" if certificate.end > 0 else "the least expectation"


def statement(certificate: Certificate, findings: Findings) -> tuple[str, ...]:
    """A headline, and then a sentence to a line."""
    claim = certificate.claim
    value = _proven_digits(certificate.value, findings.bound)
    if findings.is_zero:
        value = _ZERO_WITHIN_ROUNDING
    figure = f"{name_of_bound(certificate)} = {value}"
    lines: list[str] = []
    if claim is not None:
        figure, lines = _claim(certificate, claim, findings.decision, value)
    lines += _bound(certificate, value)
    lines.append(f"That is proven to lie {between(findings.bound)}.")
    lines += _set(certificate, findings)
    lines += _sample(certificate)
    if findings.source is not None:
        kind = "sample" if certificate.sample.volatility is None else "history"
        lines.append(f"The {kind} is exactly {findings.source}.")
    if certificate.ignored:
        keys = ", ".join(certificate.ignored)
        lines.append(f"These keys are ignored, and are no part of what is proven: {keys}.")
    return f"{figure} at δ = {_exact(certificate.question.delta)}", *lines


def _exact(x: Fraction) -> str:
    """The fewest digits that name a stated float."""
    return repr(as_float(x)).removesuffix(".0")


def _proven_digits(value: Fraction, proven: Proven) -> str:
    """A stated value, to the last digit that the interval fixes to within 1."""
    if proven.lower <= 0 <= proven.upper and (value or any(proven)):
        return _ZERO_WITHIN_ROUNDING
    furthest = max(abs(value - end) for end in proven)
    digits = _FEWEST_DIGITS
    while digits < DIGITS and furthest * 10 ** (digits + 1) <= abs(value):
        digits += 1
    return shown(value, digits)


def _claim(
    certificate: Certificate, claim: Claim, proven: Proven | None, risk: str
) -> tuple[str, list[str]]:
    """What the user asked: its figure for the headline, and its sentences."""
    if proven is None:
        return f"stock = {_exact(claim.value)}", _stock(certificate, claim, risk)
    if claim.costs is not None:
        order = shown(claim.value, DIGITS)
        cost = _proven_digits(claim.cost, proven)
        return f"order = {order}", [
            f"An order of {order} has the least worst expected cost, {cost}, "
            f"at {_unit_costs(*claim.costs)}.",
            f"Its worst cost and the least of any order are both proven to lie {between(proven)}.",
        ]
    assert claim.level is not None
    level = _exact(claim.level)
    value = _proven_digits(claim.value, proven)
    if claim.measure == "service level":
        name = "order"
        sentence = f"The least order whose worst chance of covering demand X reaches {level}"
    else:
        name = claim.measure
        loss = "the loss −X, where X is a gain," if claim.gains else "the loss X"
        sentence = f"The worst {name} of {loss} at level {level}"
    lines = [f"{sentence} is {value}.", f"That is proven to lie {between(proven)}."]
    return f"{name} = {value}", lines


def _stock(certificate: Certificate, claim: Claim, risk: str) -> list[str]:
    stock = f"Against demand X, a stock of {_exact(claim.value)}"
    if certificate.problem == "UFPM":
        lines = [f"{stock} is short by {risk} units on average, in the worst case."]
    else:
        lines = [f"{stock} runs out with a chance of {risk}, in the worst case."]
        if claim.whole:
            lines.append("Demand is taken to be whole, so to run out is to be a unit short.")
    if claim.level is not None:
        lines.append(f"So the stock meets a service level of {_exact(claim.level)}.")
    lines.append("Neither the choice of stock nor the forecast behind the scenarios is checked.")
    return lines


def _unit_costs(underage: Fraction, overage: Fraction) -> str:
    return f"{_exact(underage)} for a unit short and {_exact(overage)} for a unit left over"


def _bound(certificate: Certificate, value: str) -> list[str]:
    if certificate.problem == "payoff":
        sentence = f"{name_of_bound(certificate).capitalize()} of this payoff of X is {value}:"
        return [sentence, *_pieces(certificate.payoff)]
    tau = _exact(certificate.tau)
    if certificate.costs is not None:
        costs = _unit_costs(*certificate.costs)
        return [f"The largest expected cost of an order of {tau} is {value}, at {costs}."]
    return [f"The largest {_PARTIAL_MOMENTS[certificate.problem]}, is {value} for τ = {tau}."]


def _pieces(payoff: Payoff) -> list[str]:
    """A line for each piece. A knot has its own if it belongs to neither neighbour."""
    if not payoff.knots:
        return [f"  {_formula(payoff.pieces[0], ZERO)}  for all X"]
    lines = []
    anchor = payoff.knots[0]
    lower_limit = ""
    for index, (knot, height) in enumerate(zip(payoff.knots, payoff.at_knots, strict=True)):
        left, right = payoff.pieces[index : index + 2]
        on_left = left(knot) == height
        on_right = not on_left and right(knot) == height
        upper_limit = f"≤ {_exact(knot)}" if on_left else f"< {_exact(knot)}"
        lines.append(f"  {_formula(left, anchor)}  for {lower_limit}X {upper_limit}")
        if not (on_left or on_right):
            lines.append(f"  {shown(height, DIGITS)}  for X = {_exact(knot)}")
        anchor = knot
        lower_limit = f"{_exact(knot)} ≤ " if on_right else f"{_exact(knot)} < "
    lines.append(f"  {_formula(payoff.pieces[-1], anchor)}  for {lower_limit}X")
    return lines


def _formula(piece: Quadratic, anchor: Fraction) -> str:
    x = "X"
    if anchor:
        x = f"(X − {_exact(anchor)})" if anchor > 0 else f"(X + {_exact(-anchor)})"
    terms = []
    for factor, power in ((piece(anchor), ""), (piece.slope(anchor), x), (piece.square, f"{x}²")):
        if factor:
            size = "" if power and abs(factor) == 1 else shown(abs(factor), DIGITS)
            terms += ["+" if factor > 0 else "−", f"{size} {power}".strip()]
    return " ".join(terms).removeprefix("+ ") or "0"


def _set(certificate: Certificate, findings: Findings) -> list[str]:
    question = certificate.question
    delta = _exact(question.delta)
    lines = [
        f"X has any distribution within a squared Wasserstein distance δ = {delta} of the sample."
    ]
    if findings.added_delta:
        lines.append(
            f"That is at δ + {shown(findings.added_delta, 2, UP)}: rounding leaves the stated δ "
            "too small for any distribution."
        )
    if findings.is_blurred and question.payoff.variation.jump:
        lines.append("An atom that has to move to within rounding of a jump counts as on it.")
    if question.free:
        lines.append("Its mean and deviation are free.")
    else:
        mean = _moment(certificate.mean, question.mean)
        std = _moment(certificate.std, root(question.variance))
        lines.append(f"Its mean is {mean}, and its deviation is {std}.")
    floor = "no floor" if question.floor is None else f"a floor of {_exact(question.floor)}"
    cap = "no cap" if question.cap is None else f"a cap of {_exact(question.cap)}"
    lines.append(f"It has {floor} and {cap}.")
    return lines


def _moment(stated: Fraction | None, own: Fraction) -> str:
    return f"the sample's, {shown(own, DIGITS)}" if stated is None else _exact(stated)


def _sample(certificate: Certificate) -> list[str]:
    sample = certificate.sample
    is_plan = certificate.claim is not None and certificate.claim.measure == "stock"
    kind = "scenario" if is_plan else "value"
    if sample.weights is not None:
        kind = f"weighted {kind}"
    if len(sample.values) > 1:
        kind += "s"
    extent = f"from {_exact(sample.atoms[0])} to {_exact(sample.atoms[-1])}"
    lines = [f"The sample is {len(sample.values):,} {kind} {extent}, with digest {sample.digest}."]
    if (volatility := sample.volatility) is not None:
        coming = shown(volatility.deviations()[-1], 6)
        held = "" if certificate.question.floor is None else ", and held at the floor"
        lines += [
            f"It restates a history of {len(volatility.history):,} values, so that X is the next "
            f"one. Each after the first {volatility.warm_up} is divided by its own volatility and "
            f"multiplied by the coming one, {coming}{held}.",
            "Those volatilities are exponentially weighted estimates with decay "
            f"{volatility.decay!r}. Their own error is not bounded.",
        ]
    return lines
