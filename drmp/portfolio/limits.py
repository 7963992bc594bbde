"""What the holdings must satisfy. Every array here has an entry for each asset."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from drmp.errors import InputError, Option
from drmp.model import checks
from drmp.model.arrays import Floats, Mask
from drmp.portfolio.saddle import Region
from drmp.portfolio.universe import Universe, listed

_PLAY = 1e-11  # the search needs room inside limits that leave only one choice
_DUST = 1e-7  # how far the search's barrier may keep a holding from its limit

# A larger `max_weight` is taken for a percentage. Short positions pay for larger long ones.
_LARGEST_SHARE = 2
_LARGEST_PER_SHORT = 5


@dataclass(frozen=True)
class Limits:
    """lower ≤ w ≤ upper, Σw = 1, and perhaps a least mean return."""

    lower: Floats
    upper: Floats
    means: Floats  # the sample's mean returns, whichever moments the bound pins
    min_return: float | None = None

    @classmethod
    def of(
        cls,
        universe: Universe,
        min_weight: Any = None,
        max_weight: Any = None,
        short: bool = False,
        min_return: float | None = None,
    ) -> Self:
        lower = _limit(universe, min_weight, "min_weight", -1.0 if short else 0.0)
        upper = _limit(universe, max_weight, "max_weight", np.inf)
        _check_weights(universe, lower, upper)
        if min_return is not None:
            min_return = checks.as_number(min_return, "min_return")
        # The search needs finite limits. No holding can come within 1 of these.
        spare = max(1 - lower.sum(), 0)
        upper = np.minimum(upper, lower + spare + 1)
        return cls(lower, upper, -universe.market.mean, min_return)

    @property
    def highest_return(self) -> float:
        return float(self._best_by(self.means) @ self.means)

    def inside(self, holdings: Floats) -> Mask:
        """The holdings that no limit holds back."""
        return (self.lower < holdings) & (holdings < self.upper)

    def _best_by(self, scores: Floats) -> Floats:
        """The holdings with the highest total score: each asset in turn is filled to its limit."""
        order = np.argsort(-scores)
        room = (self.upper - self.lower)[order]
        filled_before = np.cumsum(room) - room
        holdings = self.lower.copy()
        holdings[order] += np.clip(1 - self.lower.sum() - filled_before, 0, room)
        return holdings

    def region(self) -> Region:
        """The search's variables: the holdings, then their mean return if its limit can bind."""
        room = self.upper - self.lower
        filled = np.clip((1 - self.lower.sum()) / (room.sum() or 1), 0, 1)
        start = self.lower + filled * room
        budget = np.ones((1, len(start)))
        region = Region(start, self.lower - _PLAY, self.upper + _PLAY, budget)
        if self.min_return is None:
            return region
        return self._with_min_return(region, self.min_return)

    def _with_min_return(self, region: Region, min_return: float) -> Region:
        unit = np.abs(self.means).max() or 1.0
        means = self.means / unit
        required = min_return / unit - _PLAY
        if required < self._best_by(-means) @ means:
            return region
        richest = self._best_by(means)
        highest = richest @ means
        if highest < required + _PLAY / 2:
            fault = f"the limits allow a mean return of at most {self.highest_return:.6g}"
            raise InputError(Option("min_return", min_return), f" cannot be met: {fault}")
        if highest < required + _DUST:
            # Only the richest will do, but assets of equal mean can swap.
            marginal = means[richest > self.lower].min(initial=means.max())
            tied = np.abs(means - marginal) < _PLAY
            lower = np.where(tied, self.lower, richest)
            upper = np.where(tied, self.upper, richest)
            return Limits(lower, upper, self.means).region()

        # Start at least half way from the required mean to the highest.
        start = region.start
        lacking = (highest + required) / 2 - start @ means
        if lacking > 0:
            start = start + (richest - start) * lacking / (highest - start @ means)
        sums_to_one = np.r_[np.ones(len(start)), 0]
        has_its_mean = np.r_[means, -1]
        return Region(
            start=np.r_[start, start @ means],
            lower=np.r_[region.lower, required],
            upper=np.r_[region.upper, np.inf],
            equalities=np.array([sums_to_one, has_its_mean]),
        )

    def tidy(self, holdings: Floats, deviations: Floats) -> Floats:
        """Put on its limit each holding that only the search's barrier kept off it."""
        # Dust of a wild asset may be much of a quiet portfolio's risk, so less counts as dust.
        risk = max(np.abs(holdings) @ deviations, _DUST * deviations.max())
        dust = _DUST * np.minimum(1, risk / (deviations + 1e-300))
        holdings = np.where(holdings < self.lower + dust, self.lower, holdings)
        holdings = np.where(holdings > self.upper - dust, self.upper, holdings)
        inside = self.inside(holdings)
        if inside.any():
            largest = np.argmax(np.abs(holdings) * inside)
            holdings[largest] += 1 - holdings.sum()
        return np.clip(holdings, self.lower, self.upper)


def _limit(universe: Universe, given: Any, option: str, default: float) -> Floats:
    if given is None:
        given = default
    if isinstance(given, Real):
        given = np.full(len(universe.columns), given)
    return universe.per_asset(given, option, default)


def _check_weights(universe: Universe, lower: Floats, upper: Floats) -> None:
    crossed = universe.assets[lower > upper]
    if len(crossed):
        names = listed(crossed)
        raise InputError(Option("min_weight"), " is above ", Option("max_weight"), f" for {names}")
    plausible = _LARGEST_SHARE + _LARGEST_PER_SHORT * max(-lower.min(), 0)
    percents = upper[(upper > plausible) & np.isfinite(upper)]
    if len(percents):
        meant = f"for {percents[0]:g}%, give {percents[0] / 100:g}"
        raise InputError(Option("max_weight"), f" is a share of the whole; {meant}")
    unmet = f" cannot be met: the {len(lower)} holdings must sum to 1, but it "
    if lower.sum() > 1 + _PLAY / 2:
        raise InputError(Option("min_weight"), f"{unmet}needs {lower.sum():.10g}")
    if upper.sum() < 1 - _PLAY / 2:
        raise InputError(Option("max_weight"), f"{unmet}allows {upper.sum():.10g}")
