"""What the holdings must satisfy."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from drmp.errors import InputError, Option
from drmp.model import checks
from drmp.model.arrays import Floats
from drmp.portfolio.saddle import Region
from drmp.portfolio.table import Table, listed

_PLAY = 1e-11  # the search needs room inside limits that leave only one choice
_DUST = 1e-7


@dataclass(frozen=True)
class Limits:
    """lower ≤ w ≤ upper, Σw = 1, and perhaps a least mean return."""

    lower: Floats
    upper: Floats
    min_return: float | None = None

    @classmethod
    def of(
        cls,
        table: Table,
        min_weight: Any = None,
        max_weight: Any = None,
        short: bool = False,
        min_return: float | None = None,
    ) -> "Limits":
        def each(limit: Any, name: str, default: float) -> Floats:
            if limit is None or isinstance(limit, Real):
                limit = np.full(len(table.assets), default if limit is None else limit)
            return table.per_asset(limit, name, default)

        lower = each(min_weight, "min_weight", -1.0 if short else 0.0)
        upper = each(max_weight, "max_weight", np.inf)
        least, most = Option("min_weight"), Option("max_weight")
        if (crossed := lower > upper).any():
            names = listed(table.assets[table.columns][crossed])
            raise InputError(least, " is above ", most, f" for {names}")
        plausible = 2 + 5 * max(-lower.min(), 0)  # short positions pay for larger long ones
        if len(percents := upper[(upper > plausible) & (upper < np.inf)]):
            meant = f"for {percents[0]:g}%, give {percents[0] / 100:g}"
            raise InputError(most, f" is a share of the whole; {meant}")
        total = f" cannot be met: the {len(lower)} holdings must sum to 1, but it "
        if lower.sum() > 1 + _PLAY / 2:
            raise InputError(least, f"{total}needs {lower.sum():.10g}")
        if upper.sum() < 1 - _PLAY / 2:
            raise InputError(most, f"{total}allows {upper.sum():.10g}")
        if min_return is not None:
            min_return = checks.as_number(min_return, "min_return")
        return cls(lower, np.minimum(upper, lower + max(1 - lower.sum(), 0) + 1), min_return)

    def richest(self, means: Floats) -> Floats:
        """The holdings with the highest mean return."""
        order, holdings = np.argsort(-means), self.lower.copy()
        room = (self.upper - self.lower)[order]
        holdings[order] += np.clip(1 - self.lower.sum() - (np.cumsum(room) - room), 0, room)
        return holdings

    def region(self, means: Floats) -> Region:
        """The holdings, followed by their mean return if that is limited."""
        lower, upper = self.lower - _PLAY, self.upper + _PLAY
        room = self.upper - self.lower
        start = self.lower + room * np.clip((1 - self.lower.sum()) / (room.sum() or 1), 0, 1)
        richest, unit = self.richest(means), np.abs(means).max() or 1.0
        if self.min_return is None or self.min_return < self.richest(-means) @ means + _PLAY * unit:
            return Region(start, lower, upper, np.ones((1, len(start))))
        most, least = richest @ means / unit, self.min_return / unit - _PLAY
        if most < least + _PLAY / 2:
            fault = f" cannot be met: the limits allow a mean return of at most {most * unit:.6g}"
            raise InputError(Option("min_return", self.min_return), fault)
        if most < least + _DUST:  # only the richest will do, and assets of equal mean can swap
            last = means[richest > self.lower].min(initial=means.max())
            tied = np.abs(means - last) < _PLAY * unit
            lower, upper = np.where(tied, [self.lower, self.upper], richest)
            return Limits(lower, upper).region(means)
        if (short := (most + least) / 2 - start @ means / unit) > 0:
            start += (richest - start) * short / (short + (most - least) / 2)
        kept = np.array([np.r_[np.ones(len(start)), 0], np.r_[means / unit, -1]])
        start = np.r_[start, start @ means / unit]
        return Region(start, np.r_[lower, least], np.r_[upper, np.inf], kept)

    def tidy(self, holdings: Floats, deviations: Floats) -> Floats:
        """Put on its limit each holding that only the search's barrier kept off it."""
        size = np.abs(holdings) @ deviations
        dust = _DUST * np.minimum(1, max(size, _DUST * deviations.max()) / (deviations + 1e-300))
        low = holdings < self.lower + dust
        holdings = np.where(low, self.lower, holdings)
        holdings = np.where(high := holdings > self.upper - dust, self.upper, holdings)
        if (inside := ~(low | high)).any():
            holdings[np.argmax(np.abs(holdings) * inside)] += 1 - holdings.sum()
        return np.clip(holdings, self.lower, self.upper)
