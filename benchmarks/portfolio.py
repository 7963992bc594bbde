"""The joint bound and the robust holdings beside their peers: speed, and risk out of sample.

`python -m benchmarks.portfolio [speed] [tuning] [later]`
"""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
from skfolio import datasets
from skfolio.optimization import DistributionallyRobustCVaR
from sklearn.covariance import ledoit_wolf

import drmp
from benchmarks.timing import peak_bytes, returns
from drmp.model.arrays import Floats
from drmp.portfolio.backtest import ROBUST, SAMPLE, Backtest, Rule, usual_rules
from drmp.portfolio.limits import Limits
from drmp.portfolio.market import DEFAULT_RELATIVE, JointSet, Market
from drmp.portfolio.table import Table

PANELS = Path(__file__).parents[2] / "shared/data/returns"
TAIL, WINDOW = 0.05, 60
SHRUNK = "Ledoit–Wolf"


def _row(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def _header(*cells: str) -> str:
    return f"\n{_row(*cells)}\n|---|" + "--:|" * (len(cells) - 1)


def _verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def _market(periods: int, assets: int) -> Floats:
    """Daily returns as fractions, which skfolio's radius presumes, with one common factor."""
    return (returns(periods, assets) + returns(periods, 1)) / 100


def _timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median CPU time, and the answer."""
    times = []
    for _ in range(repeats):
        start, answer = time.process_time(), work()
        times.append(time.process_time() - start)
    return float(np.median(times)), answer


def reduced_program(table: Floats, holdings: Floats, delta: float) -> float:
    """The worst CVaR from the covariance of the sample, its tail and the worst case."""
    unit, (n, d) = table.std(), table.shape
    centred = (table.mean(axis=0) - table) / unit
    covariance = centred.T @ centred / n
    shares, gain, overlap = cp.Variable((n, 1)), cp.Variable((d, 1)), cp.Variable((d, d))
    lean, spread = centred.T @ shares / n, np.array([[TAIL * (1 - TAIL)]])
    block = [[covariance, lean, overlap.T], [lean.T, spread, gain.T], [overlap, gain, covariance]]
    constraints = [shares >= 0, shares <= 1, cp.sum(shares) == n * TAIL, cp.bmat(block) >> 0]
    constraints.append(cp.trace(overlap) >= np.trace(covariance) - delta / unit**2 / 2)
    most = cp.Problem(cp.Maximize(holdings @ gain), constraints).solve(cp.CLARABEL)
    return float(unit * most / TAIL - table.mean(axis=0) @ holdings)


def speed() -> Iterator[str]:
    def line(work: str, ours: float, peer: str, theirs: float, target: int) -> str:
        ratio = f"{theirs / ours:.0f} ×", f"{target} ×, {_verdict(theirs >= target * ours)}"
        return _row(work, f"{1000 * ours:.0f} ms", peer, f"{theirs:.2f} s", *ratio)

    yield _header("work", "drmp", "peer", "its time", "ratio", "target")
    small, equal, differences = _market(252, 20), np.full(20, 0.05), []
    for relative in 0.01, DEFAULT_RELATIVE:
        ours, risk = _timed(lambda r=relative: drmp.portfolio_cvar(small, equal, relative=r), 51)
        theirs, value = _timed(lambda d=risk.delta: reduced_program(small, equal, d), 5)
        differences.append(abs(value - risk.value) / risk.std)
        yield line(f"joint bound, 252 × 20, radius {relative}", ours, "CVXPY", theirs, 50)
    ours, _ = _timed(lambda: drmp.robust_portfolio(small), 21)
    theirs, _ = _timed(lambda: DistributionallyRobustCVaR().fit(small), 3)
    yield line("best holdings, 252 × 20", ours, "skfolio", theirs, 10)
    large = _market(1000, 100)
    ours, _ = _timed(lambda: drmp.robust_portfolio(large), 5)
    theirs, _ = _timed(lambda: DistributionallyRobustCVaR().fit(large[:, :20]), 1)
    yield line("best holdings, 1,000 × 100", ours, "skfolio on 1,000 × 20", theirs, 1)
    peak = peak_bytes(lambda: drmp.robust_portfolio(large))
    yield f"\nThe last allocates {peak / 1e6:.0f} MB at most (under 1 GB: {_verdict(peak < 1e9)})."
    yield f"The bound and the program differ by {max(differences):.0e} deviations."
    if max(differences) > 1e-5:
        raise SystemExit("the bound DISAGREES with the reduced program")


def _shrunk_variance(market: Market, limits: Limits) -> Floats:
    held = cp.Variable(len(market.mean), nonneg=True)
    variance = cp.quad_form(held, cp.psd_wrap(ledoit_wolf(market.losses)[0]))
    cp.Problem(cp.Minimize(variance), [cp.sum(held) == 1]).solve(cp.CLARABEL)
    return np.asarray(held.value)


def _skfolio(radius: float) -> Rule:
    model = DistributionallyRobustCVaR(wasserstein_ball_radius=radius)
    return lambda market, _: model.fit(-market.losses / 100).weights_


def _backtests(
    tables: Mapping[str, Floats], rules: Mapping[str, Rule], every: int
) -> list[Backtest]:
    return [
        Backtest.of(table, rules, Limits.of(Table.of(table)), WINDOW, every)
        for table in tables.values()
    ]


def _compared(tests: list[Backtest], names: list[str], base: str) -> tuple[pd.DataFrame, list[str]]:
    """Each rule's later CVaR on each table, and rows that show it against the rule `base`."""
    scores = [pd.DataFrame(test.rows(TAIL)).set_index("rule") for test in tests]
    risks = pd.concat([score["cvar"] for score in scores], axis=1, keys=names)
    turnover = sum(score["turnover"] for score in scores) / len(scores)
    lines = [_header("rule", *names, "mean", "turnover")]
    for rule, change in (risks / risks.loc[base] - 1).iterrows():
        cells = [f"{one:+.1%}" for one in (*change, change.mean())]
        if rule == base:
            cells = [*(f"{risk:.2f}" for risk in risks.loc[base]), ""]
        lines.append(_row(rule, *cells, f"{turnover[rule]:.0%}"))
    return risks, lines


def later() -> Iterator[str]:
    """On tables that did not tune the default radius, from when all their assets have returns."""
    tables = {
        path.stem: pd.read_csv(path, index_col=0).dropna().to_numpy()
        for path in sorted(PANELS.glob("*.csv"))
    }
    if not tables:
        yield f"\nThere are no tables of returns in {PANELS}."
        return
    rules = usual_rules(TAIL, JointSet()) | {SHRUNK: _shrunk_variance}
    # Its default radius gives nearly equal weights, so a smaller one is tried too.
    peers = {f"skfolio, radius {radius}": _skfolio(radius) for radius in (0.02, 0.002)}
    for every, compared in (1, rules), (12, rules | peers):  # skfolio takes a second a choice
        tests = _backtests(tables, compared, every)
        risks, lines = _compared(tests, list(tables), SAMPLE)
        yield from (f"\nLater CVaR, choosing every {every} months:", *lines)
        bounds = [test.mean_bound(ROBUST, TAIL, JointSet()) for test in tests]
        yield _row("robust: mean bound", *(f"{bound:.2f}" for bound in bounds), "", "")
        sample, shrunk = (risks.loc[ROBUST] / risks.loc[rule] - 1 for rule in (SAMPLE, SHRUNK))
        yield ""
        for name, change, most in (
            ("the sample's minimum CVaR, on average", sample.mean(), -0.07),
            ("the sample's minimum CVaR, at worst", sample.max(), 0.02),
            ("Ledoit–Wolf minimum variance, on average", shrunk.mean(), 0.02),
        ):
            yield f"Against {name}: {change:+.1%} (at most {most:+.0%}: {_verdict(change <= most)})"


def tuning() -> Iterator[str]:
    """The tables that chose the default radius: the prices that come with skfolio."""

    def sampled(prices: pd.DataFrame, step: str) -> Floats:
        return 100 * prices.resample(step).last().pct_change().dropna().to_numpy()

    stocks = sampled(prices := datasets.load_sp500_dataset(), "ME")
    tables = {
        "20 stocks": stocks,
        "first 10": stocks[:, :10],
        "last 10": stocks[:, 10:],
        "random 5": stocks[:, np.random.default_rng(0).choice(20, 5, replace=False)],
        "20, weekly": sampled(prices, "W")[-800:],
        "5 factors, weekly": sampled(datasets.load_factors_dataset(), "W"),
    }
    rules = {
        f"radius {relative}": usual_rules(TAIL, JointSet.of(None, relative, None))[ROBUST]
        for relative in (0, 0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 1)
    }
    yield from _compared(_backtests(tables, rules, 6), list(tables), "radius 0")[1]


def main(*parts: str) -> None:
    for part in parts or ("speed", "tuning", "later"):
        for line in {"speed": speed, "later": later, "tuning": tuning}[part]():
            print(line, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
