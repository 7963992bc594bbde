"""What prices look like, and which of their moves are no returns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from drmp.data.reading.dates import usual_step
from drmp.model.arrays import Floats, Mask

_GAP_STEPS = 5
_LONGEST_HOLIDAY, _HOLIDAY_ROWS = np.timedelta64(14, "D"), 10
# Prices by the hour or minute only pause for a long weekend.
_HOURS, _LONGEST_WEEKEND = np.timedelta64(12, "h"), np.timedelta64(5, "D")
_SPLITS = np.array([1.5, 2, 2.5, 3, 4, 5, 6, 7, 8])
_FEWEST_PRICES = 10


def long_gaps(times: NDArray[Any]) -> Mask:
    """The steps, in time or in rows, far longer than the usual one and than any holiday."""
    steps, usual = np.diff(times), usual_step(times)
    holiday: Any = _HOLIDAY_ROWS
    if times.dtype.kind == "M":
        holiday = _LONGEST_HOLIDAY if usual > _HOURS else _LONGEST_WEEKEND
    gaps: Mask = steps > max(_GAP_STEPS * usual, holiday)
    return gaps


def splits(prices: Floats) -> Mask:
    """The moves, up or down, that dwarf the usual one and are close to the ratio of a split."""
    moves = np.abs(np.diff(np.log(prices)))
    usual = np.sort(moves)[(len(moves) - 1) // 2] if len(moves) > 1 else 0.0
    found: Mask = moves > max(0.37, 6 * usual)
    ratios = np.log(_SPLITS)
    # The price also moves as usual on the day. Crashes of a third happen, so 3 for 2 must fit well.
    slack = np.where(_SPLITS % 1, 0.02, np.clip(4 * usual, 0.06, 0.15))
    jumps = moves[found]
    found[found] = (np.abs(jumps[:, None] - ratios) < slack).any(axis=1) | (jumps > ratios[-1])
    return found


def wander(values: Floats) -> bool:
    """Whether each value stays close to the last, as prices do and unsorted losses do not."""
    if len(values) < _FEWEST_PRICES or values.min() <= 0:
        return False
    levels = np.log(values[-1000:])
    moves = np.diff(levels)
    return bool(moves.min() < 0 < moves.max() and moves.var() < levels.var() / 2)
