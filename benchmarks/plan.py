"""Stock levels on real demand, when customers wait.

Before each period of a panel's last quarter, the plan is fitted and tuned afresh on the past. A
service level L is scored at a cost of L a unit short and 1 − L a unit left over.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import drmp
from benchmarks import plan_peer
from benchmarks.plan_panels import (
    Panel,
    change,
    held_out_panels,
    tuning_panels,
    usual_levels,
    whole_units,
    window_sums,
)
from benchmarks.tables import markdown
from drmp.inventory.demand_model import Choice, DemandModel
from drmp.inventory.history import History
from drmp.model.arrays import Floats, Indices
from drmp.model.measures import ordering_goal

_LEVELS = np.array([0.8, 0.9, 0.95, 0.99])
_SHOWN = 2  # the place of the level whose service is shown
_LEAD_TIME, _LONG_LEAD_TIME = 3, 7
_STEADY_SERIES, _STEADY_PERIODS, _STEADY_LEAD_TIME = 200, 104, 6
_STEADY_MEAN, _STEADY_STD, _STEADY_LEVEL = 100, 20, 0.95


@dataclass(frozen=True)
class Score:
    """Each figure is given at every service level."""

    cost: Floats  # over that of the best usual rule
    service: Floats
    cost_without_radius: Floats
    service_without_radius: Floats
    against_ets: Floats | None


def _origins(periods: int, cover: int) -> Indices:
    return np.arange(periods - periods // 4, periods - cover + 1)


def _plan_levels(history: History, cover: int) -> Floats:
    """(2, levels, items): the plan's, and those at δ = 0. One fit serves all."""
    items = np.arange(len(history.names))
    model = DemandModel(history, cover)
    coming = model.coming(items).outlook
    found = np.empty((2, len(_LEVELS), len(items)))
    for place, level in enumerate(_LEVELS):
        goal = ordering_goal(service_level=level)
        found[0, place] = model.levels(items, coming, goal, model.choose(goal))[0]
        found[1, place] = model.levels(items, coming, goal, Choice(0.0, 0))[0]
    return found


def _costs(levels: Floats, demand: Floats, scored: Any) -> Floats:
    """For stock levels of shape (..., levels, items), summed over the scored items."""
    short = demand - levels
    costs = np.maximum(_LEVELS[:, None] * short, (_LEVELS[:, None] - 1) * short)
    total: Floats = costs[..., scored].sum(axis=-1)
    return total


def score(panel: Panel, lead_time: int) -> Score:
    history = History.of(panel.demand, panel.season)
    cover = lead_time + 1
    origins = _origins(len(history.demand), cover)
    sums = window_sums(history.demand, cover)
    chosen = plan_peer.subset(history.demand, origins[0])
    ets = None
    if not lead_time:
        ets = plan_peer.ets_levels(history.demand[:, chosen], history.season, origins, _LEVELS)
    spent: dict[str, Any] = defaultdict(float)
    served = []
    for place, origin in enumerate(origins):
        ours = _plan_levels(history.before(origin, np.arange(len(history.names))), cover)
        usual = usual_levels(sums[: origin - lead_time], _LEVELS)
        actual = sums[origin]
        scored = ~np.isnan(usual + actual).any(axis=(0, 1))
        spent["plan"] += _costs(ours, actual, scored)
        spent["usual"] += _costs(usual, actual, scored)
        served.append((ours >= actual)[..., scored])
        if ets is not None:
            both = np.array([ours[0][:, chosen], *whole_units(ets[place, None])])
            spent["ets"] += _costs(both, actual[chosen], scored[chosen])
    _require_public_levels(panel, history, lead_time, np.where(scored, ours[0, 0], np.nan))
    cost = spent["plan"] / spent["usual"].min(axis=0)
    service = np.concatenate(served, axis=2).mean(axis=2)
    against_ets = None if ets is None else spent["ets"][0] / spent["ets"][1:].min(axis=0)
    return Score(cost[0], service[0], cost[1], service[1], against_ets)


def _require_public_levels(panel: Panel, history: History, lead_time: int, last: Floats) -> None:
    past = history.demand[: -lead_time - 1]
    public = drmp.plan(past, service_level=_LEVELS[0], lead_time=lead_time, season=history.season)
    if (np.abs(public["quantity"] - last) > 0).any():
        raise SystemExit(f"{panel.name}: these are not the levels that drmp.plan gives")


def _worst_gap(services: Iterable[Floats]) -> str:
    gap = min((service - _LEVELS).min() for service in services)
    return f"{100 * gap:+.1f}".replace("-", "−")


def _tables(panels: Iterable[Panel]) -> Iterator[str]:
    ratios = {}
    service_rows = []
    for panel in panels:
        print(f"Scoring {panel.name}", file=sys.stderr)
        now = score(panel, 0)
        later = score(panel, _LEAD_TIME)
        ratios[panel.name] = [now.cost, later.cost, now.cost_without_radius, now.against_ets]
        gap = _worst_gap([now.service, later.service])
        gap_without = _worst_gap([now.service_without_radius, later.service_without_radius])
        reached = [f"{one.service[_SHOWN]:.1%}" for one in (now, later)]
        service_rows.append([panel.name, *reached, gap, gap_without])
        if panel.name == "manufacturing":
            cost = score(panel, _LONG_LEAD_TIME).cost
            header = [f"lead time {_LONG_LEAD_TIME}", *(f"{level:.0%}" for level in _LEVELS)]
            yield markdown(header, [[panel.name, *map(change, cost)]])
    if not ratios:
        return
    ratios["**all**"] = list(zip(*ratios.values(), strict=True))
    leads = ["lead time 0", f"lead time {_LEAD_TIME}"]
    rows = [[name, *map(change, row)] for name, row in ratios.items()]
    yield markdown(["panel", *leads, "at δ = 0", "against AutoETS"], rows)
    yield markdown(["panel", *leads, "worst gap", "at δ = 0"], service_rows)


def steady_table() -> str:
    """One series at a time, of independent normal demand. Its expected cost has a closed form."""
    from scipy.stats import norm

    cover = _STEADY_LEAD_TIME + 1
    law = norm(cover * _STEADY_MEAN, np.sqrt(cover) * _STEADY_STD)

    def expected_cost(levels: Any) -> Any:
        z = (levels - law.mean()) / law.std()
        return np.mean(norm.pdf(z) - z * norm.sf(z) + (1 - _STEADY_LEVEL) * z)

    shape = (_STEADY_SERIES, _STEADY_PERIODS)
    histories = np.random.default_rng(0).normal(_STEADY_MEAN, _STEADY_STD, shape)
    spread = np.sqrt(cover) * histories.std(axis=1, ddof=1)
    levels = {"the normal rule": cover * histories.mean(axis=1) + norm.ppf(_STEADY_LEVEL) * spread}
    for name, season in ("plan", 1), ("plan, with a season of 52", 52):
        asked = {"service_level": _STEADY_LEVEL, "lead_time": _STEADY_LEAD_TIME, "season": season}
        levels[name] = np.array([drmp.plan(one, **asked)["quantity"].item() for one in histories])
    least = expected_cost(law.ppf(_STEADY_LEVEL))
    rows = [[name, change(expected_cost(found) / least)] for name, found in levels.items()]
    return markdown(["one steady series", "over the optimum"], rows)


def measure(data: Path | None) -> Iterator[str]:
    yield steady_table()
    yield from _tables(tuning_panels(data))
    yield from _tables(held_out_panels(data))
