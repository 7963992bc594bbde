"""What the user asked: its step from the bound, and the statement of it."""

import hashlib
import math

import numpy as np
import pytest

import drmp
from drmp.certificate.interval import Prover
from drmp.model import measures
from drmp.radius import Radius
from drmp.risk.certificates import Restatement, certificate, stock_certificate
from drmp.risk.query import Query
from drmp.risk.volatility import DECAY, WARM_UP, Restated
from tests.cases import INTERMITTENT, IPHONE

LEVEL = measures.Level.of(0.8)
MEASURES = {
    "VaR": measures.ValueAtRisk(LEVEL),
    "VaR of gains": measures.ValueAtRisk(LEVEL, -1),
    "CVaR": measures.ConditionalValueAtRisk(LEVEL),
    "CVaR of gains": measures.ConditionalValueAtRisk(LEVEL, -1),
    "service level": measures.ServiceLevel(LEVEL),
    "order": measures.Newsvendor((4, 1)),
}


def certified(measure, sample=IPHONE, delta=100, volatility=None, **options):
    query = Query.of(measure, Radius("delta", delta), **options)
    return certificate(query, query.solve(sample), volatility=volatility)


def claiming(proof, **claim):
    return proof | {"claim": proof["claim"] | claim}


def refused(proof, reason):
    with pytest.raises(drmp.CertificateError, match=reason):
        drmp.verify(proof)


def at_another_tau(proof, step):
    """The same claim beside a true bound at another τ."""
    asked = {"tau": proof["tau"] + step, "delta": proof["delta"], "moments": proof["moments"]}
    return proof | drmp.bound(IPHONE, proof["problem"], **asked).certificate() | {"version": 3}


@pytest.mark.parametrize("moments", ["pinned", "free"])
@pytest.mark.parametrize("name", MEASURES)
def test_the_headline_is_what_was_asked(name, moments):
    proof = certified(MEASURES[name], moments=moments)
    word, _, figure, *_ = drmp.verify(proof).statement[0].split()
    assert word == name.replace("service level", "order").split()[0]
    assert float(figure) == pytest.approx(proof["claim"]["value"], rel=1e-5)


@pytest.mark.parametrize("moments", ["pinned", "free"])
@pytest.mark.parametrize("name", ["CVaR", "CVaR of gains"])
def test_a_cvar_is_the_least_over_all_thresholds(name, moments):
    proof = certified(MEASURES[name], moments=moments)
    value = proof["claim"]["value"]
    for wrong in ({"value": value * (1 + 2e-6)}, {"value": value * (1 - 2e-6)}, {"level": 0.8001}):
        refused(claiming(proof, **wrong), "the worst CVaR is not shown")
    for step in (-5, 5):  # the formula holds at this τ too, but gives more than the CVaR
        other = at_another_tau(proof, step)
        formula = MEASURES[name].sign * other["tau"] + other["value"] / LEVEL.above
        refused(claiming(other, value=formula), "the worst CVaR is not shown")


@pytest.mark.parametrize("moments", ["pinned", "free"])
@pytest.mark.parametrize("name", ["VaR", "VaR of gains", "service level"])
@pytest.mark.parametrize(("step", "reason"), [(-1e-3, "too low"), (1e-3, "higher than it need")])
def test_a_quantile_is_checked_from_both_sides(name, moments, step, reason):
    sign = MEASURES[name].sign
    other = at_another_tau(certified(MEASURES[name], moments=moments), sign * step)
    refused(other, "tau is not the threshold")
    refused(claiming(other, value=sign * other["tau"]), reason)


@pytest.mark.parametrize("unproven", [{"lower": 0}, {"upper": None}], ids=str)
def test_a_quantile_that_the_search_leaves_open_is_refused(unproven, monkeypatch):
    proof = certified(MEASURES["VaR"])
    prove = Prover.prove

    def stops_short(prover, question, settled):
        interval = prove(prover, question, settled)
        is_the_bound = question.payoff.knots == (proof["tau"],)
        return interval if is_the_bound else interval._replace(**unproven)

    monkeypatch.setattr(Prover, "prove", stops_short)
    refused(proof, "the VaR is left open")


def test_the_var_of_a_constant_is_that_constant():
    proof = certified(MEASURES["VaR"], [0, 0], delta=0)
    assert drmp.verify(proof).statement[0] == "VaR = 0 at δ = 0"
    moved = drmp.bound([0, 0], "UZPM", tau=0, delta=1, mean=1, std=0).certificate()
    refused(proof | moved | {"version": 3}, "not the set's only value")


def test_a_var_of_zero_has_no_six_digits_to_get_right():
    proof = certified(measures.ValueAtRisk(measures.Level.of(0.5)), [-2, -1], 0.5, moments="free")
    for value, is_zero in ((0.0, True), (1e-12, True), (1e-10, False)):
        bound = drmp.bound([-2, -1], "UZPM", tau=value, delta=0.5, moments="free").certificate()
        other = claiming(proof | bound | {"version": 3}, value=value)
        if is_zero:
            assert drmp.verify(other).statement[0] == "VaR = 0 within rounding at δ = 0.5"
        else:
            refused(other, "higher than it need be")


def test_a_level_means_the_share_of_the_sample_that_it_rounds():
    proof = certified(measures.ValueAtRisk(measures.Level.of(0.9)), range(1, 11), delta=0)
    assert drmp.verify(proof).statement[0] == "VaR = 9 at δ = 0"


def test_a_pinned_order_must_be_the_best_and_cost_what_it_says():
    proof = certified(MEASURES["order"])
    refused(claiming(proof, cost=proof["claim"]["cost"] * (1 + 2e-6)), "worst cost is not shown")
    refused(claiming(proof, value=proof["tau"] + 1), "tau is not the threshold")
    other = at_another_tau(proof, 5)
    cost = 5 * other["value"] + other["tau"] - np.mean(IPHONE)
    refused(claiming(other, value=other["tau"], cost=cost), "another order may cost less")


def test_an_outlier_that_inflates_every_cost_excuses_no_order():
    sample = [3, 5, 6, 8, 9, 12, 14, 1e9]
    proof = certified(measures.Newsvendor((1.5, 1)), sample, delta=1)
    assert drmp.verify(proof).statement[0].startswith("order = 9.4276")
    for order in (9.45, 40.0):
        bound = drmp.bound(sample, "UFPM", tau=order, delta=1).certificate()
        cost = 2.5 * bound["value"] + order - np.mean(sample)
        other = claiming(proof | bound | {"version": 3}, value=order, cost=cost)
        refused(other, "another order may cost less")


def test_a_free_order_must_be_the_best_at_its_own_costs():
    proof = certified(MEASURES["order"], moments="free")
    refused(claiming(proof, underage=5.0), "unit costs are not the bound's")
    # At δ = 0 the worst case is the sample, whatever the order.
    proof = certified(MEASURES["order"], [1, 2, 3], delta=0, moments="free")
    other = claiming(proof | {"tau": 2.0, "value": 5 / 3}, value=2.0, cost=5 / 3)
    assert drmp.verify(other | {"claim": None})
    refused(other, "another order may cost less")


@pytest.mark.parametrize(
    ("name", "claim", "reason"),
    [
        ("CVaR", {"gains": True}, "rests on LFPM, not on UFPM"),
        ("CVaR", {"measure": "VaR"}, "rests on UZPM, not on UFPM"),
        ("CVaR", {"measure": "mean"}, "unknown measure"),
        ("CVaR", {"level": 1}, "strictly between"),
        ("CVaR", {"gains": 0}, "not true or false"),
        ("CVaR", {"Level": 0.99}, "imitates"),
        ("service level", {"gains": True}, "has no place"),
    ],
)
def test_a_claim_must_fit_its_bound(name, claim, reason):
    refused(claiming(certified(MEASURES[name]), **claim), reason)


@pytest.mark.parametrize(("whole", "tau"), [(True, 4), (False, math.nextafter(3, 4))])
def test_a_stock_meets_its_service_level_or_is_refused(whole, tau):
    bound = drmp.bound(INTERMITTENT, "UZPM", tau=tau, delta=0.1, support_min=0)
    level = 1 - bound.value
    proof = stock_certificate(bound, 3, whole=whole, service_level=level)
    assert "meets a service level" in " ".join(drmp.verify(proof).statement)
    refused(claiming(proof, level=level + 1e-6), "does not meet")
    refused(claiming(proof, whole=not whole), "tau is not the threshold")
    refused(claiming(proof, whole=True, value=3.5), "not a whole number")


def test_a_stocks_shortage_says_what_it_leaves_unchecked():
    proof = stock_certificate(drmp.bound(INTERMITTENT, "UFPM", tau=3, delta=0), 3)
    said = " ".join(drmp.verify(proof).statement)
    assert "a stock of 3 is short by 0.5 units" in said
    assert "Neither the choice of stock nor the forecast" in said
    refused(claiming(proof, level=0.9), "rests on UZPM")


@pytest.mark.parametrize("floor", [None, -4.0])
def test_a_restated_sample_is_checked_against_its_history(floor):
    history = np.random.default_rng(0).normal(size=80).clip(-1.3) * np.linspace(1, 3, 80)
    values = Restated.of(history, floor).values
    restatement = Restatement(history, DECAY, WARM_UP)
    proof = certified(MEASURES["CVaR"], values, 0.1, restatement, support_min=floor)
    said = " ".join(drmp.verify(proof, data=history).statement)
    assert "restates a history of 80 values" in said
    assert f"the coming one, {Restated.of(history).coming:.6g}" in said

    with pytest.raises(drmp.CertificateError, match="value 1 of its history"):
        drmp.verify(proof, data=history[::-1])
    for change, reason in [
        ({"history": [*history[:-1].tolist(), 9.0]}, "not the history restated"),
        ({"decay": 0.9}, "not the history restated"),
        ({"warm_up": 29}, "not the history restated"),
        ({"warm_up": 80}, "warm_up must"),
        ({"decay": 1}, "decay must"),
        ({"history": [0.0] * 80}, "zero or overflows"),
        ({"history": [1e-161] * 80}, "zero or overflows"),  # its squares have lost their digits
    ]:
        refused(proof | {"volatility": proof["volatility"] | change}, reason)


def test_the_statement_holds_the_whole_question():
    asked = {"tau": 2.5, "delta": 0.75, "mean": 2.25, "std": 1.5, "support_min": -1}
    found = drmp.bound([4, 1, 2], "LSPM", **asked)
    said = " ".join(drmp.verify(found.certificate()).statement)
    digest = hashlib.sha256(b"1.0\n2.0\n4.0\n").hexdigest()[:32]
    for words in (
        "largest second moment below τ",
        "τ = 2.5",
        "squared Wasserstein distance δ = 0.75",
        "mean is 2.25",
        "deviation is 1.5",
        "a floor of -1 and no cap",
        f"3 values from 1 to 4, with digest {digest}",
    ):
        assert words in said


def test_the_digest_covers_the_weights():
    proof = drmp.bound([2, 1], "UFPM", tau=1, delta=0, weights=[1, 3]).certificate()
    lines = "".join(
        f"{x!r},{w!r}\n" for x, w in zip(proof["sample"], proof["weights"], strict=True)
    )
    digest = hashlib.sha256(lines.encode()).hexdigest()[:32]
    assert (
        f"2 weighted values from 1 to 2, with digest {digest}" in drmp.verify(proof).statement[-1]
    )
