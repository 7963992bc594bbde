"""The stock plan on real demand: `python -m benchmarks.plan [FOLDER]`.

Before each period of a panel's last quarter, the plan is fitted and tuned afresh on the past.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

import drmp
from benchmarks import plan_speed
from benchmarks.plan_panels import (
    FOLDER,
    LEVELS,
    NORMAL,
    UNDATED_SEASONS,
    costs,
    geometric_mean,
    last_quarter,
    read_panels,
    table,
    usual_levels,
    whole_units,
)
from benchmarks.plan_peer import ets_levels, subset
from drmp.inventory.demand_model import Choice, DemandModel
from drmp.inventory.history import History
from drmp.model.arrays import Floats
from drmp.model.measures import ordering_goal

_PARTS = "level alone", "+ season", "+ pooled errors", "+ radius", "plan", "plan from costs"
_SERVICES = [ordering_goal(service_level=level) for level in LEVELS]
_COSTS = [ordering_goal(underage=level, overage=1 - level) for level in LEVELS]


@dataclass(frozen=True)
class Score:
    """Each figure is given at every service level."""

    cost: dict[str, Floats]  # of each part, over that of the best usual rule
    service: dict[str, Floats]
    against_ets: Floats | None


def _parts(history: History, cover: int) -> dict[str, Floats]:
    """The plan's levels as it gains each of its parts, as (levels, items). One fit serves all."""
    items, policy = np.arange(len(history.names)), DemandModel(history, cover)
    coming, choices = policy.coming(items).outlook, list(map(policy.choose, _SERVICES))
    cases = {
        "+ pooled errors": (_SERVICES, [Choice(0.0, 0)] * len(LEVELS)),
        "+ radius": (_SERVICES, [choice._replace(rule=0) for choice in choices]),
        "plan": (_SERVICES, choices),
    }
    found = {}
    if cover == 1:
        cases["plan from costs"] = _COSTS, list(map(policy.choose, _COSTS))
        flat = DemandModel(replace(history, season=1), cover).coming(items).outlook
        for name, outlook in ("level alone", flat), ("+ season", coming):
            deviation = outlook.scale * np.sqrt(np.pi / 2)  # the scale is a mean absolute error
            found[name] = history.stockable(outlook.level + np.outer(NORMAL, deviation), items)
    for name, case in cases.items():
        pairs = zip(*case, strict=True)
        found[name] = np.array([policy.levels(items, coming, *pair)[0] for pair in pairs])
    return found


def score(panel: pd.DataFrame, season: int | None, lead_time: int) -> Score:
    history, cover = History.of(panel, season), lead_time + 1
    demand, origins = history.demand, last_quarter(len(history.demand), cover)
    sums = pd.DataFrame(demand).rolling(cover).sum().to_numpy()[lead_time:]
    chosen, spent, served = subset(demand), defaultdict(float), defaultdict(list)
    ets = None if lead_time else ets_levels(demand[:, chosen], history.season)
    for place, origin in enumerate(origins):
        parts = _parts(history.before(origin, np.arange(demand.shape[1])), cover)
        actual, usual = sums[origin], usual_levels(sums[: origin - lead_time])
        scored = ~np.isnan(usual + actual).any(axis=(0, 1))
        for name, levels in {**parts, "usual": usual}.items():
            spent[name] += costs(levels, actual)[..., scored].sum(axis=-1)
        for name, levels in parts.items():
            served[name].append((levels >= actual)[:, scored])
        if ets is not None:
            both = np.array([parts["plan"][:, chosen], *whole_units(ets[place, None])])
            spent["ets"] += costs(both, actual[chosen])[..., scored[chosen]].sum(axis=-1)
    past = panel[: len(panel) - cover]
    public = drmp.plan(past, service_level=LEVELS[0], lead_time=lead_time, season=history.season)
    if len(panel) == len(demand) and (public["quantity"] != parts["plan"][0])[scored].any():
        raise SystemExit("these are not the levels that drmp.plan gives")
    return Score(
        {name: spent[name] / spent["usual"].min(axis=0) for name in parts},
        {name: np.hstack(cycles).mean(axis=1) for name, cycles in served.items()},
        None if ets is None else spent["ets"][0] / spent["ets"][1:].min(axis=0),
    )


def _changes(header: Iterable[str], ratios: dict[str, list[Floats]]) -> str:
    """Each cell is a geometric mean over the service levels, and the last row one over panels."""
    means = {name: list(map(geometric_mean, row)) for name, row in ratios.items()}
    means["**all**"] = list(map(geometric_mean, np.array([*means.values()]).T))
    rows = {name: [f"{one - 1:+.1%}" for one in row] for name, row in means.items()}
    return table(["panel", *header], rows)


def measure(folder: Path = FOLDER) -> str:
    if not (panels := read_panels(folder)):
        return f"There are no panels of demand in {folder}."
    scores = {}
    for name, panel in panels.items():
        print(f"Scoring {name}", file=sys.stderr)
        scores[name] = [score(panel, UNDATED_SEASONS.get(name), lead) for lead in (0, 3)]
    levels = [f"{level:.0%}" for level in LEVELS]
    cost = {
        name: [*now.cost["plan"], now.cost["plan"], later.cost["plan"], now.against_ets]
        for name, (now, later) in scores.items()
    }
    service = {
        name: [
            *(f"{100 * share:.1f}" for one in both for share in one.service["plan"]),
            f"{100 * min((one.service['plan'] - LEVELS).min() for one in both):+.2f}",
            f"{100 * min((one.service['+ pooled errors'] - LEVELS).min() for one in both):+.1f}",
        ]
        for name, both in scores.items()
    }
    leads = [f"{level}, lead {lead}" for lead in (0, 3) for level in levels]
    parts = {name: [now.cost[part] for part in _PARTS] for name, (now, _) in scores.items()}
    return "\n\n".join(
        [
            "Cost. Targets: -25% in all and +2% on a panel; against AutoETS, under 0 and +5%.",
            _changes([*levels, "mean", "lead time 3", "against AutoETS"], cost),
            "Service reached. Target: a worst gap of -2 points.",
            table(["panel", *leads, "worst gap", "at δ = 0"], service),
            "Cost as each part is added.",
            _changes(_PARTS, parts),
            plan_speed.measure(panels),
        ]
    )


def main() -> None:
    print(measure(*map(Path, sys.argv[1:2])))


if __name__ == "__main__":
    main()
