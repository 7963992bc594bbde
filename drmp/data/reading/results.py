"""What the reader returns."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from drmp.data.reading.names import Remarks as Remarks  # TEMPORARY
from drmp.errors import Message
from drmp.model.arrays import Floats, Mask

Dates = NDArray[np.datetime64]


class Doubt(Message):
    """A note on something that may make an answer wrong. It ends up among the warnings."""


@dataclass(frozen=True)
class Series:
    """One series: finite values, oldest first when there are dates.

    `missing` counts the cells that were skipped as missing. A series that cannot be used for a
    reason of its own has no values, and `error` says why. To line series up, `present` marks which
    of its periods have a value, and `times` are the moments or numbers of them all.
    """

    name: str
    values: Floats
    dates: Dates | None = None
    missing: int = 0
    error: str | None = None
    present: Mask | None = None
    times: NDArray[Any] | None = None

    @classmethod
    def of(
        cls, name: str, numbers: Floats, times: NDArray[Any] | None, *, dated: bool, missing: int
    ) -> Self:
        """The series with a number, or NaN, for each of its periods."""
        present = ~np.isnan(numbers)
        # Views let the items of a log share one array of dates.
        known = slice(None) if present.all() else present
        dates = times[known].astype("M8[D]", copy=False) if dated and times is not None else None
        return cls(name, numbers[known], dates, missing, None, present, times)


@dataclass(frozen=True)
class Reading:
    """The series of a file, and notes for a person on what was read and what was skipped.

    `warnings` say what may make any answer wrong. Those in `as_demand` apply only if the values
    are taken for each period's demand, and those in `as_losses` if for losses or gains.
    """

    series: tuple[Series, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    as_demand: tuple[str, ...] = ()
    as_losses: tuple[str, ...] = ()
    recipe: Any = None
    closing_column: str | None = None

    @property
    def calendar(self) -> Any:
        from drmp.data.reading.dates import Calendar

        dated = [one.dates for one in self.series if one.dates is not None and len(one.dates)]
        return Calendar.of(np.concatenate(dated)) if dated else None
