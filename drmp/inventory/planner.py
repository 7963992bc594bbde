"""A panel's plan: its table, the case for each item, and how it would have done."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from drmp.errors import InputError, Message, Option
from drmp.inventory.forecast import totals
from drmp.inventory.history import History
from drmp.inventory.items import Items
from drmp.inventory.policy import RULES, Policy, representatives
from drmp.inventory.usual_rules import WINDOWED_RULES, period_costs
from drmp.model.arrays import Indices
from drmp.model.measures import Goal, Newsvendor, ServiceLevel
from drmp.risk.bounds import bound
from drmp.risk.results import Bound, Distribution

Progress = Callable[[int], object]  # told how many more are done
_FEW = 6  # values
_MOST_GOALS = 100
_REPLAYED_CELLS = 1 << 20


@dataclass(frozen=True)
class Explanation:
    """Why an item has its stock level.

    Attributes
    ----------
    quantity : float
        The stock level.
    scenarios : Distribution
        Demand over the covered periods.
    bound : Bound
        What the level risks if demand strays up to δ from the scenarios: the chance of a stockout
        or, with unit costs, the expected units short. It has the worst case and the certificate.
    history : Series
        The demand that was planned from.
    cover : int
        The periods that the level covers.
    """

    quantity: float
    scenarios: Distribution
    bound: Bound
    history: "pd.Series[float]"
    cover: int


class Planner:
    def __init__(self, history: History, items: Items, progress: Progress | None = None) -> None:
        self.history, self.items = history, items
        self.faults = items.faults | history.faults
        self.terms = {item: one for item, one in items.terms.items() if item not in self.faults}
        self.policies: dict[int, Policy] = {}
        count = len(history.names)
        self.quantity, self.forecast, self.delta = np.full((3, count), np.nan)
        self.rule, self.idle = np.full(count, "", dtype=object), np.zeros(count, dtype=bool)
        if progress:
            progress(len(self.faults))
        for cover, group in _groups({item: one.cover for item, one in self.terms.items()}):
            self.policies[cover] = Policy(history, cover)
            self._decide(self.policies[cover], group, progress)

    @classmethod
    def of(
        cls,
        history: Any,
        *,
        underage: float | None = None,
        overage: float | None = None,
        service_level: float | None = None,
        lead_time: int = 0,
        review: int = 1,
        season: int | None = None,
        forecasts: Any = None,
        items: Any = None,
        progress: Progress | None = None,
    ) -> "Planner":
        """From the arguments of `drmp.plan`."""
        panel = History.of(history, season, forecasts)
        goal = {"underage": underage, "overage": overage, "service_level": service_level}
        options = {**goal, "lead_time": lead_time, "review": review}
        return cls(panel, Items.of(panel.names, items, options), progress)

    def _decide(self, policy: Policy, group: Indices, progress: Progress | None) -> None:
        coming, choose = policy.coming(group, progress), cache(policy.choose)
        self.forecast[group], self.idle[group] = coming.level, coming.idle
        goals = [self.terms[item].goal for item in group]
        if len(set(goals)) > _MOST_GOALS:  # each takes a solve, and cost is flat near its least
            goals = [_rounded(goal, 2) for goal in goals]
        for goal, places in _groups(dict(enumerate(goals))):
            items, outlook = group[places], coming[places]
            choice = choose(_rounded(goal, 1))
            self.quantity[items], rules = policy.levels(items, outlook, goal, choice)
            deltas = policy.pools.deltas(choice.radius)[policy.pools.of(outlook)]
            self.delta[items], self.rule[items] = deltas * outlook.scale**2, np.take(RULES, rules)

    def table(self) -> dict[str, Any]:
        """A row for each series. One with no answer has NaN, and the reason in `note`."""
        known, terms = ~np.isnan(self.history.demand), np.full((2, len(self.rule)), np.nan)
        for item, (goal, cover) in self.terms.items():
            terms[:, item] = cover, goal.level.below
        bought = self.items.positions is not None
        return {
            "series": self.history.names.to_numpy(dtype=object),
            "quantity": self.quantity,
            **({"order": self.items.amounts(self.quantity)} if bought else {}),
            "forecast": self.forecast,
            "safety_stock": self.quantity - self.forecast,
            "cover": terms[0],
            "service_level": terms[1],
            "n": known.sum(axis=0),
            "rule": self.rule,
            "delta": self.delta,
            "note": self._item_notes(),
        }

    def notes(self) -> list[str]:
        """What a planner should know of how the whole panel was treated."""
        history, notes = self.history, list[str]()
        if not isinstance(history.periods, pd.DatetimeIndex):
            notes.append("There are no dates, so the periods are taken to be oldest first.")
        if history.season == 1:
            notes.append(Message("No season is used; ", Option("season"), " gives its length."))
        elif any(policy.forecaster.season == 1 for policy in self.policies.values()):
            notes.append(f"The history is too short to learn a season of {history.season} periods.")
        else:
            notes.append(f"The season is {history.season} periods long.")
        if covers := sorted(self.policies):
            span = f"{covers[0]} to " * (len(covers) > 1) + f"{covers[-1]} period"
            notes.append(f"Each level covers {span}{'s' * (covers[-1] > 1)}: lead time and review.")
        notes += [
            f"{count:,} levels follow a usual rule ({rule}), which did clearly better of late."
            for rule in WINDOWED_RULES
            if (count := np.count_nonzero(self.rule == rule))
        ]
        return notes

    def _item_notes(self) -> Any:
        history, positions = self.history, self.items.positions
        known = ~np.isnan(history.demand)
        sold = np.logical_or.accumulate(history.demand > 0)
        silent = np.cumprod(~known[::-1], axis=0, dtype=bool).sum(axis=0)
        seen, covers = (sold & known).sum(axis=0), np.zeros(len(silent))
        covers[list(self.terms)] = [one.cover for one in self.terms.values()]
        forgotten = (self.forecast == 0) & (history.forecasts is None)  # its sales are too old
        cautions = {
            "never sold": ~sold[-1],
            f"under {_FEW} values since its first sale": sold[-1] & (seen < _FEW),
            "its history is under twice its cover, so the safety stock is a guess": (
                (seen >= _FEW) & (seen < 2 * covers)
            ),
            "seems to have stopped selling": self.idle | (sold[-1] & forgotten),
            "its latest periods are blank": silent > silent.min(),
            "negative periods count as 0": history.returns > 0,
            "no stock position": np.isnan(positions) if positions is not None else [],
        }
        if history.forecasts is not None:
            ahead = np.cumprod(history.forecasts[len(known) :] >= 0, axis=0).sum(axis=0)
            cautions["no forecast given for the coming periods, so ours is used"] = [
                item in self.terms and periods < self.terms[item].cover
                for item, periods in enumerate(ahead)
            ]
        notes = np.full(len(silent), "", dtype=object)
        for text, concerned in cautions.items():
            for item in np.flatnonzero(concerned).tolist():
                notes[item] += "; " + text if notes[item] else text
        for item, fault in self.faults.items():
            notes[item] = fault
        return notes

    def explain(self, name: Any) -> Explanation:
        places = [item for item, label in enumerate(self.history.names) if label == name]
        if len(places) != 1:
            raise InputError(f"{len(places) or 'no'} series have the name {name!r}")
        if (item := places[0]) in self.faults:
            raise InputError(f"{name!r} has no plan: ", self.faults[item])
        (goal, cover), quantity = self.terms[item], float(self.quantity[item])
        atoms, chances = self.policies[cover].scenarios(item)
        problem, tau = "excess", quantity
        if isinstance(goal, ServiceLevel):  # a stockout is demand strictly above the level
            whole = self.history.whole[item]
            problem, tau = "stockout", quantity + 1 if whole else np.nextafter(quantity, np.inf)
        worst = bound(
            atoms, problem, tau=tau, delta=self.delta[item], weights=chances, moments="free"
        )
        past = pd.Series(self.history.demand[:, item], self.history.periods, name=name)
        return Explanation(quantity, Distribution(atoms, chances), worst, past, cover)

    @cached_property
    def _replayed(self) -> tuple[Indices, Indices]:
        """The items and the periods of the comparison: as much of the last quarter as is quick."""
        demand = self.history.demand
        planned = np.array(sorted(self.terms), dtype=np.intp)
        items = planned[representatives(demand[:, planned])]
        if not len(items):
            return items, items
        end = len(demand) - min(self.terms[item].cover for item in items) + 1
        count = np.clip(_REPLAYED_CELLS // len(items) // len(demand), 13, 56)
        count = min(max(count // len(self.policies), 4), len(demand) // 4)
        return items, np.arange(max(end - count, 2), end)

    @property
    def rounds(self) -> int:
        """The steps of progress in `compare`."""
        return len(self._replayed[1])

    def compare(self, progress: Progress | None = None) -> dict[str, Any]:
        """Plan afresh before each of the latest periods, and score that beside the usual rules."""
        items, origins = self._replayed
        sums = np.zeros((4, 1 + len(WINDOWED_RULES)))
        for origin in origins:
            past = self.history.before(origin, items)
            terms = {
                place: self.terms[item]
                for place, item in enumerate(items)
                if origin + self.terms[item].cover <= len(self.history.demand)
            }
            replay = Planner(past, Items(terms, {}, np.zeros(0), None))
            for (goal, cover), places in _groups(replay.terms):
                outcomes = self.history.demand[origin : origin + cover, items[places]]
                actual = totals(outcomes, cover)[0]
                usual = replay.policies[cover].usual(places, goal)
                levels = np.vstack([replay.quantity[places], usual])
                scored = ~np.isnan(levels + actual).any(axis=0)
                figures = np.ones_like(levels), period_costs(levels, actual, goal), levels >= actual
                sums += np.array([*figures, levels])[:, :, scored].sum(axis=2)
            if progress:
                progress(1)
        cost, served, level = sums[1:] / (sums[0, 0] or np.nan)
        return {
            "rule": np.array(["plan", *WINDOWED_RULES], dtype=object),
            "cost": cost,
            "change_percent": 100 * (cost / (cost[1:].min() or np.nan) - 1),
            "service_level": served,
            "mean_quantity": level,
            "cycles": sums[0].astype(np.intp),
            "items": np.full(len(cost), len(items)),
            "periods": np.full(len(cost), len(origins)),
        }


def _groups(keys: Mapping[int, Any]) -> Iterator[tuple[Any, Indices]]:
    """Each distinct key, with the places that have it."""
    places: dict[Any, list[int]] = {}
    for place, key in keys.items():
        places.setdefault(key, []).append(place)
    return ((key, np.array(group)) for key, group in places.items())


def _rounded(goal: Goal, digits: int) -> Goal:
    """Unit costs whose tail has only so many digits, for similar ones to share their work."""
    if isinstance(goal, ServiceLevel):
        return goal
    tail = float(f"{min(goal.level.below, goal.level.above):.{digits}g}")
    return Newsvendor((1 - tail, tail) if goal.level.below > 0.5 else (tail, 1 - tail))
