"""The robust holdings out of sample, beside the rules that a user would otherwise pick."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from skfolio import datasets
from skfolio.optimization import DistributionallyRobustCVaR

from benchmarks.tables import markdown
from drmp.model.arrays import Floats
from drmp.portfolio import backtest
from drmp.portfolio.backtest import HoldingsRule, Schedule, WalkForward, compared_rules, robust_rule
from drmp.portfolio.holdings import understatement
from drmp.portfolio.limits import Limits
from drmp.portfolio.market import JointSet, Market
from drmp.portfolio.universe import Universe
from drmp.text import percent

TAIL = 0.05
WINDOW = 60
PINNED = JointSet.of()
SHRUNK = JointSet.of(moments="shrunk")
FILES = {
    "hedge funds": "edhec.csv",
    "10 industries": "ff10.csv",
    "30 industries": "ff30.csv",
    "49 industries": "ff49.csv",
}


def measure(data: Path | None) -> Iterator[str]:
    tables = read_tables(data) if data else {}
    if tables:
        yield from short_positions(tables)
        yield from long_only(tables)
    yield default_radius()


def read_tables(data: Path) -> dict[str, Floats]:
    """Tables that tuned nothing, each from when all its assets have returns."""
    paths = {name: data / "returns" / file for name, file in FILES.items()}
    return {
        name: pd.read_csv(path, index_col=0).dropna().to_numpy()
        for name, path in paths.items()
        if path.exists()
    }


def _walk(
    table: Floats,
    rules: Mapping[str, HoldingsRule],
    every: int,
    window: int = WINDOW,
    short: bool = False,
) -> WalkForward:
    limits = Limits.of(Universe.of(table), short=short)
    return WalkForward.of(table, rules, limits, Schedule(window, every, len(table) - window))


def short_positions(tables: Mapping[str, Floats]) -> Iterator[str]:
    """Bound against later CVaR for both moments, and what the warning would have said."""
    rules = {
        "pinned": robust_rule(TAIL, PINNED),
        "shrunk": robust_rule(TAIL, SHRUNK),
        "variance": compared_rules(TAIL, SHRUNK)[backtest.SHRUNK_VARIANCE],
    }
    risks, ratios = [], []
    for name, table in tables.items():
        for window in WINDOW, 2 * WINDOW:
            walk = _walk(table, rules, 6, window, short=True)
            pinned, shrunk, variance = (walk.score(rule, TAIL).cvar for rule in rules)
            figures = [walk.mean_bound("pinned", TAIL, PINNED), pinned]
            figures += [walk.mean_bound("shrunk", TAIL, SHRUNK), shrunk, variance]
            change = percent(shrunk / pinned - 1, 0, signed=True)
            risks.append([name, window, *(f"{figure:.2f}" for figure in figures), change])
            found = [*_understatements(walk, PINNED), *_understatements(walk, SHRUNK)]
            ratios.append([name, window, *(f"{ratio:.2f}" for ratio in found)])
    header = ["pinned: bound", "later CVaR", "shrunk: bound", "later CVaR", "Ledoit–Wolf", "change"]
    yield "With short positions, choosing every 6 months:"
    yield markdown(["table", "window", *header], risks)
    yield "The later standard deviation over the one that was pinned:"
    yield markdown(
        ["table", "window", "pinned: estimated", "found", "shrunk: estimated", "found"], ratios
    )


def _understatements(walk: WalkForward, joint: JointSet) -> tuple[float, float]:
    window = walk.schedule.window
    limits = Limits.of(Universe.of(walk.returns), short=True)
    estimates, variances = [], []
    for start, holdings in zip(walk.schedule.starts, walk.holdings[joint.moments], strict=True):
        market = Market.of(walk.returns[start : start + window])
        estimates.append(understatement(market, limits, holdings, joint))
        variances.append(joint.around(market).centre.deviation(holdings) ** 2)
    found = walk.score(joint.moments, TAIL).std / np.sqrt(np.mean(variances))
    return float(np.median(estimates)), float(found)


def _skfolio(radius: float) -> HoldingsRule:
    model = DistributionallyRobustCVaR(wasserstein_ball_radius=radius)
    return lambda market, _: model.fit(-market.losses / 100).weights_


def long_only(tables: Mapping[str, Floats]) -> Iterator[str]:
    rules = compared_rules(TAIL, PINNED)
    rules["robust, shrunk"] = robust_rule(TAIL, SHRUNK)
    rules["Ledoit–Wolf"] = compared_rules(TAIL, SHRUNK)[backtest.SHRUNK_VARIANCE]
    # Its default radius gives nearly equal weights, so a smaller one is tried too.
    rules |= {f"skfolio, radius {radius}": _skfolio(radius) for radius in (0.02, 0.002)}
    walks = {name: _walk(table, rules, 12) for name, table in tables.items()}
    yield "Long only, choosing every year:"
    yield _against(backtest.SAMPLE_CVAR, walks)
    bounds = [walk.mean_bound(backtest.ROBUST, TAIL, PINNED) for walk in walks.values()]
    yield f"The robust holdings' bounds averaged {np.round(bounds, 2).tolist()}."


def _against(base: str, walks: Mapping[str, WalkForward]) -> str:
    """The later CVaR of the rule `base` on each table, and how each other rule's differs."""
    risks = np.array([walk.score(base, TAIL).cvar for walk in walks.values()])
    rows = []
    for rule in next(iter(walks.values())).holdings:
        scores = [walk.score(rule, TAIL) for walk in walks.values()]
        changes = np.array([score.cvar for score in scores]) / risks - 1
        cells = [percent(change, signed=True) for change in (*changes, changes.mean())]
        if rule == base:
            cells = [*(f"{risk:.2f}" for risk in risks), ""]
        turnover = float(np.mean([score.turnover for score in scores]))
        rows.append([rule, *cells, percent(turnover, 0)])
    return markdown(["rule", *walks, "mean", "turnover"], rows)


def default_radius() -> str:
    """On the tables that chose it: the prices that come with skfolio."""

    def sampled(prices: pd.DataFrame, step: str) -> Floats:
        return 100 * prices.resample(step).last().pct_change().dropna().to_numpy()

    prices = datasets.load_sp500_dataset()
    stocks = sampled(prices, "ME")
    tables = {
        "20 stocks": stocks,
        "first 10": stocks[:, :10],
        "last 10": stocks[:, 10:],
        "random 5": stocks[:, np.random.default_rng(0).choice(20, 5, replace=False)],
        "20, weekly": sampled(prices, "W")[-800:],
        "5 factors, weekly": sampled(datasets.load_factors_dataset(), "W"),
    }
    rules = {
        f"radius {relative}": robust_rule(TAIL, JointSet.of(relative=relative))
        for relative in (0, 0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 1)
    }
    return _against("radius 0", {name: _walk(table, rules, 6) for name, table in tables.items()})
