"""A long sample condensed into short runs of neighbouring values, called leaves.

A worst case is linear in the data between a few bends. A leaf that holds no bend therefore counts
only through its mass, mean and variance, and two atoms can stand in for it without any error.
"""

import numpy as np

from drmp.model.arrays import Floats, Mask
from drmp.model.samples import Samples, Scale, merge_ties, standardise

_CACHED_VALUES = 1 << 15


class Leaves:
    def __init__(self, ascending: Floats, size: int) -> None:
        count = len(ascending) // size
        self._runs = ascending[: count * size].reshape(count, size)
        self._leftover = ascending[count * size :]
        self._lows = self._runs[:, 0].copy()
        first, second = np.empty(count), np.empty(count)
        step = max(_CACHED_VALUES // size, 1)
        for part in (slice(start, start + step) for start in range(0, count, step)):
            rises = self._runs[part] - self._lows[part, None]
            first[part] = np.einsum("ij->i", rises)
            second[part] = np.einsum("ij,ij->i", rises, rises)
        # One atom at the leaf's least value and one further up match its first two moments.
        self._flat = second == 0
        self._rise = second / np.where(self._flat, 1, first)
        self._risen = first / np.where(self._flat, 1, self._rise)

        centre = ascending[len(ascending) // 2]
        lows = self._lows - centre
        values = np.concatenate([lows, lows + self._rise, self._leftover - centre])
        counts = np.concatenate([size - self._risen, self._risen, np.ones(len(self._leftover))])
        _, scale = standardise(values[None], counts[None])
        self.scale = Scale(np.array([centre]), scale.mean, scale.std)
        self._low_z = self.scale.standardise(self._lows)
        self._high_z = self.scale.standardise(self._runs[:, -1])

    def meeting(self, lows: Floats, highs: Floats, margin: int = 0) -> Mask:
        """The leaves with more than one value that meet these ranges of z, or lie near one."""
        count = len(self._lows)
        starts = np.maximum(np.searchsorted(self._high_z, lows) - margin, 0)
        stops = np.minimum(np.searchsorted(self._low_z, highs, side="right") + margin, count)
        opened, closed = (np.bincount(edge, minlength=count + 1) for edge in (starts, stops))
        touched: Mask = (np.cumsum(opened - closed)[:-1] > 0) & ~self._flat
        return touched

    def samples(self, expanded: Mask) -> Samples:
        """The sample with the `expanded` leaves in full and two atoms for each other."""
        size = self._runs.shape[1]
        in_full = np.append(
            np.repeat(expanded, np.where(expanded, size, 2)), np.ones(len(self._leftover), bool)
        )
        z, counts = np.empty(len(in_full)), np.ones(len(in_full))
        z[in_full] = self.scale.standardise(np.append(self._runs[expanded], self._leftover))
        lows, rise, risen = self._low_z[~expanded], self._rise[~expanded], self._risen[~expanded]
        z[~in_full] = np.column_stack([lows, lows + rise / self.scale.std]).ravel()
        counts[~in_full] = np.column_stack([size - risen, risen]).ravel()
        return merge_ties(z[None], counts[None])
