"""Names for the types used throughout, and a sum that padding cannot change."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

ROUNDING = 2.0**-50  # of a few operations on floats, relative to their size
# Longer samples are never padded to share a batch.
LONGEST_BATCHED = 4096

# Told how many more units of work are done.
Progress = Callable[[float], object]
# A table as data: each column's name, and its values as an array or a list.
Columns = Mapping[str, Any]


def row_sums(terms: Floats) -> Floats:
    """Sums along the last axis that trailing zeros leave the same to the last bit.

    That makes a series' result independent of the others in its batch. NumPy's pairwise sum, which
    long rows need for accuracy, groups its terms by the row's length.
    """
    if terms.shape[-1] > LONGEST_BATCHED + 1:
        return np.asarray(terms.sum(axis=-1))
    return np.cumsum(terms, axis=-1)[..., -1].copy()
