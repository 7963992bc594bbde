"""Write the certificate of an answer. docs/certificates.md describes the fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from drmp.certificate import FORMAT
from drmp.model.arrays import Floats
from drmp.model.measures import (
    ConditionalValueAtRisk,
    Newsvendor,
    ServiceLevel,
    ValueAtRisk,
)
from drmp.risk.bounds import proven_bound
from drmp.risk.query import Query, Solved
from drmp.risk.results import Bound, Distribution, Evidence

Certificate = dict[str, Any]  # ready for `json.dump`


@dataclass(frozen=True)
class Restatement:
    """How a sample was made from a history, by an exponentially weighted volatility."""

    history: Floats  # oldest first, with the sample's sign
    decay: float
    warm_up: int


def certificate(
    query: Query, solved: Solved, *, volatility: Restatement | None = None
) -> Certificate:
    """The certificate of a bound, a VaR, a CVaR or an order, in the oldest version that can."""
    counts = solved.ball.ambiguity.counts
    weighted = bool((counts != 1).any())
    proof = proven_bound(solved.answer.proof(), solved.fields, weighted=weighted).certificate()
    claim = _claim(query, solved)
    if claim is not None:
        proof = _in_version_3(proof, claim=claim)
    if volatility is not None:
        restatement = {
            "decay": volatility.decay,
            "warm_up": volatility.warm_up,
            "history": volatility.history.tolist(),
        }
        proof = _in_version_3(proof, volatility=restatement)
    return proof


def stock_certificate(
    bound: Bound, quantity: float, *, whole: bool = False, service_level: float | None = None
) -> Certificate:
    """The certificate of what a plan's stock risks on its scenarios.

    `bound` is the expected excess over `quantity`, or the chance of the least demand that passes
    it: one unit more if demand is `whole`, and else the next float. A `service_level` adds the
    claim that the stock meets it.
    """
    claim = {
        "measure": "stock",
        "value": float(quantity),
        "whole": bool(whole),
        "level": service_level,
    }
    return _in_version_3(bound.certificate(), claim=claim)


def payoff_certificate(
    *,
    knots: Sequence[float],
    at_knots: Sequence[float],
    pieces: Sequence[Sequence[float]],
    end: str,
    delta: float,
    value: float,
    support_max: float | None,
    worst_case: Distribution,
    evidence: Evidence,
) -> Certificate:
    """The certificate of the "lower" or "upper" `end` of a payoff's expectation.

    A piece (anchor, c₀, c₁, c₂) is c₀ + c₁ (x − anchor) + c₂ (x − anchor)² strictly between two
    knots. The multipliers are those of the largest expectation of ψ or, at the lower end, of −ψ.
    """
    payoff = {
        "knots": [float(knot) for knot in knots],
        "at_knots": [float(height) for height in at_knots],
        "pieces": [[float(number) for number in piece] for piece in pieces],
    }
    return _in_version_3(
        evidence.fields(worst_case),
        moments=evidence.constraints.moments,
        problem="payoff",
        payoff=payoff,
        end=end,
        delta=float(delta),
        value=float(value),
        support_max=support_max,
    )


def _in_version_3(proof: Certificate, **fields: Any) -> Certificate:
    """A proof with these fields too, and a default for each other field of version 3."""
    defaults = {"moments": "pinned", "claim": None, "support_max": None, "volatility": None}
    return {"format": FORMAT, "version": 3} | defaults | proof | fields | {"version": 3}


def _claim(query: Query, solved: Solved) -> dict[str, Any] | None:
    """What the user asked, unless the bound itself says it."""
    measure, answer = query.measure, solved.answer
    value = answer.value.item()
    if isinstance(measure, ServiceLevel):
        return {"measure": "service level", "value": value, "level": measure.level.below}
    if isinstance(measure, ValueAtRisk | ConditionalValueAtRisk):
        return {
            "measure": "VaR" if isinstance(measure, ValueAtRisk) else "CVaR",
            "value": value,
            "level": measure.level.below,
            "gains": measure.sign < 0,
        }
    if isinstance(measure, Newsvendor):
        assert answer.cost is not None
        underage, overage = measure.costs
        return {
            "measure": "order",
            "value": value,
            "underage": float(underage),
            "overage": float(overage),
            "cost": answer.cost.item(),
        }
    return None
