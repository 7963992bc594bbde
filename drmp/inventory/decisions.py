"""What is decided for each item of a panel: its level, its order, its notes and its proof."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from drmp.errors import InputError, Message
from drmp.inventory import lost_sales as shelf
from drmp.inventory.demand_model import RULES, DemandModel
from drmp.inventory.forecast import Forecasts
from drmp.inventory.history import History, run_at_end
from drmp.inventory.items import Items, Stock, Terms
from drmp.inventory.pools import robust_orders
from drmp.model.arrays import Floats, Indices, Mask, Progress
from drmp.model.measures import Goal, Newsvendor, ServiceLevel
from drmp.risk.bounds import bound
from drmp.risk.certificates import stock_certificate
from drmp.risk.results import Bound, Distribution

Key = TypeVar("Key", bound=Hashable)

_FEW_VALUES = 6  # a history, or a run of sold-out periods, of this length gets a note
_MOST_GOALS = 100  # each takes a solve, so any more are rounded; cost is flat near its least
_DIGITS_TO_SOLVE, _DIGITS_TO_TUNE = 2, 1  # of the chance of a stockout that unit costs imply
_PATH_CELLS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Explanation:
    """Why an item has its stock level.

    Attributes
    ----------
    quantity : float
        The stock level.
    scenarios : Distribution
        Demand over the covered periods. With lost sales, it leaves out what is lost before the
        order arrives, so each scenario is the stock position that would just be enough.
    bound : Bound
        What the level risks if demand strays up to δ from the scenarios: the chance of a stockout
        or, with unit costs, the expected units short. It has the worst case and the certificate.
    history : Series
        The demand that was planned from, with sold-out periods filled in.
    cover : int
        The periods that the level covers.
    sales : Series
        What was sold in the periods that were sold out, and NaN in the others.
    whole : bool
        Whether stock and demand come in whole units.
    """

    quantity: float
    scenarios: Distribution
    bound: Bound
    history: "pd.Series[float]"
    cover: int
    sales: "pd.Series[float]"
    whole: bool

    def certificate(self) -> dict[str, Any]:
        """The bound's certificate, with the stock level that it speaks of."""
        return stock_certificate(self.bound, self.quantity, whole=self.whole)


class Decisions:
    """Each array has an entry an item, which is NaN if the item has a fault.

    `models` keeps the fitted models, for further decisions on the same history to share.
    """

    def __init__(
        self,
        history: History,
        items: Items,
        *,
        lost_sales: bool = False,
        progress: Progress | None = None,
        models: dict[int, DemandModel] | None = None,
    ) -> None:
        self.history = history
        self.filled = shelf.filled_in(history)
        self.items = items
        self.lost_sales = lost_sales
        self.faults = items.faults | history.faults
        self.terms = {item: one for item, one in items.terms.items() if item not in self.faults}
        self.models = {} if models is None else models  # by the periods that their errors span

        count = len(history.names)
        self.stock = items.stock or Stock.unknown(count)
        self.covers = np.full(count, np.nan)
        self.covers[list(self.terms)] = [one.cover for one in self.terms.values()]
        self.positions = self.stock.positions(self.covers, lost_sales=lost_sales)
        self.quantity = np.full(count, np.nan)
        self.forecast = np.full(count, np.nan)
        self.delta = np.full(count, np.nan)
        self.lost = np.zeros(count)  # before the order arrives
        self.rule = np.full(count, "", dtype=object)
        self._supplies: dict[int, Floats] = {}  # of the items whose shelves are simulated

        if progress:
            progress(len(self.faults))
        simulated = self._simulated()
        self._horizon = max((self.terms[item].cover for item in simulated), default=0)
        covers = {item: one.cover for item, one in self.terms.items() if item not in simulated}
        for cover, group in groups(covers):
            self._set_levels(self._model(cover), group, progress)
        if simulated:
            self._simulate_shelves(np.array(sorted(simulated)), progress)

    def _simulated(self) -> set[int]:
        """Lost sales change nothing for an item whose whole stock is there at once."""
        if not self.lost_sales:
            return set()
        late = self.stock.due_after(1) > 0
        return {item for item, one in self.terms.items() if one.lead_time or late[item]}

    def _model(self, cover: int) -> DemandModel:
        horizon = self._horizon if cover == 1 else 0
        if cover not in self.models or self.models[cover].horizon < horizon:
            self.models[cover] = DemandModel(self.filled, cover, horizon)
        return self.models[cover]

    def _shared_terms(self, group: Indices) -> Iterator[tuple[Terms, Indices]]:
        """Each set of terms, with its places in the group."""
        terms = [self.terms[item] for item in group.tolist()]
        if len({one.goal for one in terms}) > _MOST_GOALS:
            terms = [one._replace(goal=_rounded(one.goal, _DIGITS_TO_SOLVE)) for one in terms]
        return groups(dict(enumerate(terms)))

    def _set_levels(self, model: DemandModel, group: Indices, progress: Progress | None) -> None:
        coming = model.coming(group, progress).outlook
        self.forecast[group] = coming.level
        for terms, places in self._shared_terms(group):
            items = group[places]
            choice = model.choose(_rounded(terms.goal, _DIGITS_TO_TUNE))
            self.quantity[items], rules = model.levels(items, coming[places], terms.goal, choice)
            self.delta[items] = model.deltas(coming[places], choice.radius)
            self.rule[items] = np.take(RULES, rules)

    def _simulate_shelves(self, group: Indices, progress: Progress | None) -> None:
        model = self._model(1)
        outlook, path = model.coming(group, progress)
        self.rule[group] = RULES[0]
        for terms, places in self._shared_terms(group):
            items = group[places]
            coming = Forecasts(outlook[places], path[: terms.cover, places])
            self.forecast[items] = coming.path.sum(axis=0)
            radius = model.radius(_rounded(terms.goal, _DIGITS_TO_TUNE))
            # The model's δ is for one period, and squared errors add up over the cover.
            self.delta[items] = terms.cover * model.deltas(coming.outlook, radius)
            self._order_for_shelves(items, coming, terms)

    def _simulator(self, terms: Terms) -> shelf.Simulator:
        """With unit costs the paths are not widened, as the myopic order errs high already."""
        widening = 1.0
        if isinstance(terms.goal, ServiceLevel):
            widening = shelf.persistence(self._model(1), self._model(terms.cover), terms.goal)
        return shelf.Simulator(self._model(1), terms, widening)

    def _order_for_shelves(self, items: Indices, coming: Forecasts, terms: Terms) -> None:
        supply = shelf.supply_of(self.stock, items, terms)
        unknown = np.isnan(supply).any(axis=0)
        if unknown.any():
            supply[:, unknown] = self._typical_supply(items, coming, terms)[:, unknown]
        self._supplies.update(zip(items.tolist(), supply.T, strict=True))
        whole = self.history.whole[items] & (supply == np.rint(supply)).all(axis=0)
        shelves = self._simulator(terms)
        step = max(_PATH_CELLS_AT_ONCE // shelves.path_count, 1)
        for start in range(0, len(items), step):
            part = slice(start, start + step)
            some = Forecasts(coming.outlook[part], coming.path[:, part])
            paths = shelves.simulate(items[part], some, supply[:, part])
            paths.needs.sort(axis=1)
            levels = robust_orders(paths.needs, 1.0, self.delta[items[part]], terms.goal)
            levels = np.maximum(levels, 0)
            self.quantity[items[part]] = np.where(whole[part], np.rint(levels), levels)
            self.lost[items[part]] = paths.lost

    def _typical_supply(self, items: Indices, coming: Forecasts, terms: Terms) -> Floats:
        """A shelf in steady running holds the lead time's forecast and a cycle's safety stock."""
        pools = self.models[1].pools
        factors = pools.safety_factors(terms.goal, 0.0)[pools.of(coming.outlook)]
        safety = factors * coming.outlook.scale * np.sqrt(terms.review)
        positions = coming.path[: terms.lead_time].sum(axis=0) + np.maximum(safety, 0)
        return shelf.spread_out(self.history.stockable(positions, items), terms)

    @property
    def orders(self) -> Floats:
        """What to buy; NaN where the stock is unknown."""
        return self.items.orders(self.quantity - self.positions)

    def table(self) -> dict[str, Any]:
        """A row for each series. One with no answer has NaN, and the reason in `note`."""
        table: dict[str, Any] = {
            "series": self.history.names.to_numpy(dtype=object),
            "quantity": self.quantity,
        }
        if self.lost_sales or self.items.stock is not None:
            table["order"] = self.orders
        table["forecast"] = self.forecast
        if self.lost_sales:
            table["lost_before_arrival"] = np.where(np.isnan(self.quantity), np.nan, self.lost)
        service_levels = np.full(len(self.rule), np.nan)
        for item, terms in self.terms.items():
            service_levels[item] = terms.goal.level.below
        return table | {
            "safety_stock": self.quantity - self.forecast + self.lost,
            "cover": self.covers,
            "service_level": service_levels,
            "n": np.count_nonzero(~np.isnan(self.history.demand), axis=0),
            "rule": self.rule,
            "delta": self.delta,
            "note": self._notes(),
        }

    def _notes(self) -> Any:
        notes = np.full(len(self.rule), "", dtype=object)
        for text, concerned in (self._history_cautions() | self._input_cautions()).items():
            for item in np.flatnonzero(concerned).tolist():
                notes[item] += "; " + text if notes[item] else text
        for item, fault in self.history.forecast_faults.items():
            earlier = f"{notes[item]}; " if notes[item] else ""
            notes[item] = Message(
                earlier, "its forecasts cannot be read, so ours are used: ", fault
            )
        for item, fault in self.faults.items():
            notes[item] = fault
        return notes

    def _history_cautions(self) -> dict[str, Mask]:
        history = self.history
        known = ~np.isnan(history.demand)
        started = np.logical_or.accumulate(history.demand > 0)
        has_sold = started[-1]
        seen = (started & known).sum(axis=0)
        few = seen < _FEW_VALUES
        blank_at_end = history.blanks_at_end
        ours = history.forecasts_ahead < self.covers
        cautions = {
            "never sold": ~has_sold,
            f"under {_FEW_VALUES} values since its first sale": has_sold & few,
            "its history is under twice its cover, so the safety stock is a guess": (
                ~few & (seen < 2 * self.covers)
            ),
            "seems to have stopped selling": has_sold & ours & (self.forecast == 0),
            "its latest periods are blank": blank_at_end > blank_at_end.min(),
            "negative periods count as 0": history.returns > 0,
        }
        if history.sold_out is not None:
            text = f"sold out for {_FEW_VALUES} periods or more, so its demand is a guess"
            cautions[text] = run_at_end(history.sold_out) >= _FEW_VALUES
        return cautions

    def _input_cautions(self) -> dict[str, Mask]:
        cautions = {}
        if self.items.stock is not None:
            cautions["no stock position"] = np.isnan(self.positions)
            too_late = self.stock.due_after(self.covers) > 0
            cautions["what is due after the covered periods is not counted"] = too_late
        if self.lost_sales:
            cautions["negative stock counts as 0"] = self.stock.unreserved < 0
        if self.history.forecasts is not None:
            given = self.history.forecasts_ahead
            too_few = given < self.covers
            too_few[list(self.history.forecast_faults)] = False
            # A simulated shelf takes its forecasts period by period.
            mixed = too_few & (given > 0) & np.isin(np.arange(len(given)), list(self._supplies))
            cautions["no forecast given for the coming periods, so ours is used"] = too_few & ~mixed
            cautions["no forecast given for some coming periods, so ours is used there"] = mixed
        return cautions

    def place_of(self, name: Any) -> int:
        places = [item for item, label in enumerate(self.history.names) if label == name]
        if len(places) != 1:
            raise InputError(f"{len(places) or 'no'} series have the name {name!r}")
        return places[0]

    def explain(self, item: int) -> Explanation:
        name = self.history.names[item]
        if item in self.faults:
            raise InputError(f"{name!r} has no plan: ", self.faults[item])
        terms = self.terms[item]
        quantity = float(self.quantity[item])
        atoms, chances = self._scenarios(item)
        whole = bool(self.history.whole[item] and (atoms == np.rint(atoms)).all())
        whole &= quantity.is_integer()
        problem, tau = "excess", quantity
        if isinstance(terms.goal, ServiceLevel):  # a stockout is demand strictly above the level
            problem = "stockout"
            tau = quantity + 1 if whole else np.nextafter(quantity, np.inf)
        delta = self.delta[item]
        worst = bound(atoms, problem, tau=tau, delta=delta, weights=chances, moments="free")

        periods = self.history.periods
        demand = pd.Series(self.filled.demand[:, item], periods, name=name)
        sold_out = False if self.history.sold_out is None else self.history.sold_out[:, item]
        sales = pd.Series(np.where(sold_out, self.history.demand[:, item], np.nan), periods)
        scenarios = Distribution(atoms, chances)
        return Explanation(quantity, scenarios, worst, demand, terms.cover, sales, whole)

    def _scenarios(self, item: int) -> tuple[Floats, Floats]:
        terms = self.terms[item]
        if item not in self._supplies:
            return self.models[terms.cover].scenarios(item)
        model = self.models[1]
        items = np.array([item])
        supply = self._supplies[item][:, None]
        needs = self._simulator(terms).simulate(items, model.coming(items), supply).needs[0]
        atoms, counts = np.unique(needs, return_counts=True)
        return atoms, counts / len(needs)


def groups(keys: Mapping[int, Key]) -> Iterator[tuple[Key, Indices]]:
    """Each distinct key, with the places that have it."""
    places: dict[Key, list[int]] = {}
    for place, key in keys.items():
        places.setdefault(key, []).append(place)
    return ((key, np.array(group)) for key, group in places.items())


def _rounded(goal: Goal, digits: int) -> Goal:
    """Unit costs whose tail has only so many digits, for similar ones to share their work."""
    if isinstance(goal, ServiceLevel):
        return goal
    level = goal.level
    tail = float(f"{min(level.below, level.above):.{digits}g}")
    if level.below > 0.5:
        return Newsvendor((1 - tail, tail))
    return Newsvendor((tail, 1 - tail))
