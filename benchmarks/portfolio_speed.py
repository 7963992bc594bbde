"""The joint bound and the robust holdings, timed beside their peers."""

import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cvxpy as cp
import numpy as np
from skfolio.optimization import DistributionallyRobustCVaR

import drmp
from benchmarks.tables import Timed, duration, markdown, require_agreement, speed_ups
from benchmarks.timing import peak_bytes, returns, seconds
from drmp.model.arrays import Floats
from drmp.portfolio.market import DEFAULT_RELATIVE

TAIL = 0.05


def measure(data: Path | None) -> Iterator[str]:
    yield speed_ups("CVXPY", [_bound(relative) for relative in (0.01, DEFAULT_RELATIVE)])
    yield speed_ups("skfolio", [_holdings(252), _holdings(1000)])
    large = [(1000, 100, "pinned"), (60, 80, "pinned"), (60, 80, "shrunk")]
    yield markdown(
        ["best holdings, with shorts", "time", "memory"], [_alone(*one) for one in large]
    )


def _market(periods: int, assets: int) -> Floats:
    """Daily returns as fractions, which skfolio's radius presumes, with one common factor."""
    return (returns(periods, assets) + returns(periods, 1)) / 100


def _bound(relative: float) -> Timed:
    table = _market(252, 20)
    equal = np.full(20, 1 / 20)
    work = f"joint bound, 252 × 20, radius {relative}"
    ours = partial(drmp.portfolio_cvar, table, equal, relative=relative)
    risk = ours()
    theirs = partial(reduced_program, table, equal, risk.delta)
    require_agreement(work, abs(theirs() - risk.value) / risk.std, 1e-5)
    return Timed(work, seconds(ours, 51), seconds(theirs, 5))


def _holdings(periods: int) -> Timed:
    table = _market(periods, 20)
    ours = seconds(lambda: drmp.robust_portfolio(table), 21)
    theirs = seconds(lambda: DistributionallyRobustCVaR().fit(table), 1)
    return Timed(f"best holdings, {periods:,} × 20", ours, theirs)


def _alone(periods: int, assets: int, moments: str) -> list[str]:
    work = partial(drmp.robust_portfolio, _market(periods, assets), short=True, moments=moments)
    name = f"{periods:,} × {assets}, {moments}"
    with warnings.catch_warnings(action="ignore"):  # of the overfit, which is meant here
        return [name, duration(seconds(work, 5)), f"{peak_bytes(work) / 1e6:.0f} MB"]


def reduced_program(table: Floats, holdings: Floats, delta: float) -> float:
    """The worst CVaR, from the joint covariance of the sample, its tail and the worst case."""
    periods, assets = table.shape
    unit = table.std()
    centred = (table.mean(axis=0) - table) / unit
    covariance = centred.T @ centred / periods

    shares = cp.Variable((periods, 1))  # of each period in the tail
    gain = cp.Variable((assets, 1))  # the worst case's covariance with the tail
    overlap = cp.Variable((assets, assets))  # and with the sample
    lean = centred.T @ shares / periods
    spread = np.array([[TAIL * (1 - TAIL)]])
    joint = [[covariance, lean, overlap.T], [lean.T, spread, gain.T], [overlap, gain, covariance]]
    constraints = [
        shares >= 0,
        shares <= 1,
        cp.sum(shares) == periods * TAIL,
        cp.bmat(joint) >> 0,
        cp.trace(overlap) >= np.trace(covariance) - delta / unit**2 / 2,
    ]
    most = cp.Problem(cp.Maximize(holdings @ gain), constraints).solve(cp.CLARABEL)
    return float(unit * most / TAIL - table.mean(axis=0) @ holdings)
