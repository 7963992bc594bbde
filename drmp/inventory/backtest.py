"""A rolling, out-of-sample comparison of ordering rules.

Each period's order sees only the `window` values before it. The earlier half of the scored periods
chooses the radius, and the later half, which had no say in that choice, scores it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from drmp.errors import InputError, Message, Option, joined
from drmp.inventory.usual_rules import USUAL_RULES, period_costs, usual_orders
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import Floats, Mask, Progress
from drmp.model.defaults import RELATIVES
from drmp.model.measures import Goal, ordering_goal
from drmp.radius import Radius
from drmp.radius.rules import as_share
from drmp.solvers.ball import Ball
from drmp.solvers.methods import Method
from drmp.solvers.pinned.tail_measures import worst_tail_moment

_CELLS_AT_ONCE = 1 << 16
_ROUNDING = 1e-12
_SAME_COST = 5e-4  # a smaller difference would show as 0.0%


@dataclass(frozen=True)
class Backtest:
    """Each array has one entry a rule: the baselines, then the robust order at each radius."""

    relatives: tuple[float, ...]
    earlier_cost: Floats  # per period, as are the next three, which cover the later periods
    later_cost: Floats
    served: Floats  # the share of periods without a shortage
    order: Floats
    fill_rate: Floats  # the share of the later periods' units that were served
    periods: tuple[int, int]  # earlier and later, summed over the series
    series: int
    skipped: dict[str, str]  # name: reason

    @property
    def chosen(self) -> int:
        """The robust rule that was cheapest on the earlier periods; ties go to less radius."""
        costs = self.earlier_cost[len(USUAL_RULES) :]
        return len(USUAL_RULES) + int(np.argmax(costs <= costs.min() * (1 + _ROUNDING)))

    @property
    def recommended(self) -> float:
        return self.relatives[self.chosen - len(USUAL_RULES)]

    def change(self, costs: Floats) -> Floats:
        """Costs in percent above the sample quantile's; NaN if that cost nothing."""
        return 100 * (costs / (float(costs[0]) or np.nan) - 1)

    def table(self) -> dict[str, Any]:
        return {
            "rule": [*USUAL_RULES, *["robust"] * len(self.relatives)],
            "relative": [*[np.nan] * len(USUAL_RULES), *self.relatives],
            "earlier_cost": self.earlier_cost,
            "later_cost": self.later_cost,
            "later_change_percent": self.change(self.later_cost),
            "later_service_level": self.served,
            "later_mean_order": self.order,
            "recommended": np.arange(len(self.order)) == self.chosen,
        }

    def _outcome(self) -> str:
        cost = self.later_cost[self.chosen]
        reference = self.later_cost[0]
        if abs(cost - reference) <= _SAME_COST * reference:
            return "level with"
        size = f"{abs(self.change(self.later_cost)[self.chosen]):.1f}% " if reference else ""
        return size + ("dearer than" if cost > reference else "cheaper than")

    def summary(self) -> str:
        earlier, later = self.periods
        lines = []
        if self.recommended == 0:
            lines.append(
                "Recommended: δ = 0, the sample quantile. "
                "No positive radius was cheaper on the earlier periods."
            )
        else:
            lines.append(
                f"Recommended: relative radius {self.recommended:g}. "
                f"On the later periods it was {self._outcome()} the sample quantile."
            )
        best = int(np.argmin(self.later_cost))
        if self.later_cost[best] < self.later_cost[self.chosen] * (1 - 2 * _SAME_COST):
            names = [
                *(f"the {name} rule" for name in USUAL_RULES),
                *(f"relative radius {r:g}" for r in self.relatives),
            ]
            saving = 100 * (1 - self.later_cost[best] / self.later_cost[self.chosen])
            lines.append(
                f"In hindsight, {names[best]} would have cost {saving:.1f}% less than that."
            )
        lines.append(
            f"In {self.series:,} series, {earlier:,} earlier orders choose the radius "
            f"and {later:,} later ones score it."
        )
        for reason, count in Counter(self.skipped.values()).items():
            lines.append(f"Left out {count:,} series: {reason}.")
        return "\n".join(lines)


def backtest(
    series: Mapping[str, Floats],
    *,
    window: int,
    underage: float | None = None,
    overage: float | None = None,
    service_level: float | None = None,
    relatives: Sequence[float] = RELATIVES,
    support_min: float | None = None,
    dates: Mapping[str, NDArray[np.datetime64]] | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """Compare the rules on series in time order.

    A service level stands for the unit costs that imply it. With `dates`, one calendar date divides
    all series into earlier and later; without, they are taken to start together.
    """
    goal = ordering_goal(underage, overage, service_level)
    constraints = Constraints(support_min=support_min)
    window = checks.as_count(window, "window", least=2)
    radii = tuple(sorted({0.0, *(as_share(one, "relatives") for one in relatives)}))
    faults = {name: _unfit(values, window, support_min) for name, values in series.items()}
    skipped = {name: fault for name, fault in faults.items() if fault}
    names = [name for name in series if name not in skipped]
    if not names:
        reasons = joined("; ", dict.fromkeys(skipped.values())) or "there is none"
        raise InputError("no series can be backtested: ", reasons)
    later = _later_periods({name: series[name] for name in names}, dates, window)

    rules = len(USUAL_RULES) + len(radii)
    earlier_cost = np.zeros(rules)
    later_cost = np.zeros(rules)
    served = np.zeros(rules)
    ordered = np.zeros(rules)
    short = np.zeros(rules)
    wanted = 0.0
    for histories, demand, is_later in _periods([series[name] for name in names], later, window):
        orders = _orders(histories, goal, radii, constraints)
        costs = period_costs(orders, demand[:, None], goal)
        earlier_cost += costs[~is_later].sum(axis=0)
        later_cost += costs[is_later].sum(axis=0)
        missing = demand[is_later, None] - orders[is_later]
        served += np.count_nonzero(missing <= 0, axis=0)
        ordered += orders[is_later].sum(axis=0)
        units = np.maximum(demand[is_later], 0)
        short += np.clip(missing, 0, units[:, None]).sum(axis=0)
        wanted += units.sum()
        if progress:
            progress(len(demand))
    later_count = int(sum(map(np.count_nonzero, later)))
    earlier_count = sum(map(len, later)) - later_count
    return Backtest(
        relatives=radii,
        earlier_cost=earlier_cost / earlier_count,
        later_cost=later_cost / later_count,
        served=served / later_count,
        order=ordered / later_count,
        fill_rate=1 - short / (wanted or np.nan),
        periods=(earlier_count, later_count),
        series=len(names),
        skipped=skipped,
    )


def _later_periods(
    series: Mapping[str, Floats], dates: Mapping[str, NDArray[np.datetime64]] | None, window: int
) -> list[Mask]:
    """For each series, which of its scored periods are in the later half of all."""
    times: list[NDArray[Any]] = [np.arange(window, len(values)) for values in series.values()]
    if dates and all(name in dates for name in series):
        times = [dates[name][window:] for name in series]
    distinct = np.unique(np.concatenate(times))
    if len(distinct) < 2:
        fault = f"a window of {window} leaves one period, and a backtest needs two; shorten it"
        raise InputError(fault)
    return [time >= distinct[len(distinct) // 2] for time in times]


def _unfit(values: Floats, window: int, support_min: float | None) -> str | None:
    if len(values) <= window:
        return f"no more values than the window of {window}"
    if support_min is not None and values.min() < support_min:
        return Message("values below ", Option("support_min"), f" = {support_min:g}")
    if np.abs(values).max() > checks.LARGEST_VALUE:
        return f"values beyond ±{checks.LARGEST_VALUE:g}"
    return None


def _periods(
    series: list[Floats], later: list[Mask], window: int
) -> Iterator[tuple[Floats, Floats, Mask]]:
    """Batches of histories, with the demand that followed each and whether it is a later one."""
    whole = np.concatenate(series)
    is_later = np.concatenate(later)
    ends = np.cumsum([len(values) for values in series])
    scored = np.concatenate(
        [np.arange(end - len(flags), end) for end, flags in zip(ends, later, strict=True)]
    )
    histories = sliding_window_view(whole, window)
    step = max(_CELLS_AT_ONCE // window, 1)
    for start in range(0, len(scored), step):
        at = scored[start : start + step]
        yield histories[at - window], whole[at], is_later[start : start + step]


def _orders(
    histories: Floats, goal: Goal, radii: tuple[float, ...], constraints: Constraints
) -> Floats:
    """Each rule's order after each history, of shape (histories, rules)."""
    ambiguity = Ambiguity(np.sort(histories), np.ones(histories.shape), constraints)
    deltas = [Radius("relative", one).radii(ambiguity, goal).deltas for one in radii]
    ball = Ball.of(ambiguity, np.column_stack(deltas))
    _, robust = worst_tail_moment(ball, goal.level, Method())
    orders = np.column_stack([usual_orders(ambiguity, goal.level), robust])
    # Nobody would order a negative amount for demand that has never been negative.
    least = np.where(ambiguity.values[:, :1] >= 0, 0.0, -np.inf)
    return ambiguity.above_floor(np.maximum(orders, least))
