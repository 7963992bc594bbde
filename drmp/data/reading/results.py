"""What the reader returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drmp.model.arrays import Floats

Dates = NDArray[np.datetime64]


@dataclass(frozen=True)
class Series:
    """One series: finite values, oldest first when there are dates.

    `missing` counts the cells that were skipped as missing. A series that cannot be used for a
    reason of its own has no values, and `error` says why.
    """

    name: str
    values: Floats
    dates: Dates | None = None
    missing: int = 0
    error: str | None = None


@dataclass(frozen=True)
class Reading:
    """The series of a file, and notes for a person on what was read and what was skipped.

    `warnings` say what may make an answer wrong.
    """

    series: tuple[Series, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
