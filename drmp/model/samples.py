"""A batch of samples, sorted, standardised and with ties merged; and a long sample, condensed."""

from dataclasses import dataclass

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask, row_sums

# Standardised values this close differ by rounding alone, as 0.1 + 0.2 and 0.3 do.
_TIE = 4e-15
CACHED_VALUES = 1 << 15  # a pass over a long sample takes so many at a time, to stay in the cache


@dataclass(frozen=True)
class Samples:
    """One sample a row, each with mean 0 and variance 1; a constant sample is one atom at 0.

    Rows are padded, by at least one column, with their largest value and a count of 0. Counts are
    not normalised, so that their running sums are exact.
    """

    z: Floats
    counts: Floats
    sizes: Indices  # distinct values in each row

    def weights(self) -> Floats:
        total: Floats = self.counts.sum(axis=1, keepdims=True)
        return self.counts / total

    def window(self, rows: Indices, start: Indices, sizes: Indices, step: int = 1) -> "Samples":
        """From each of `rows`, `sizes` atoms from `start` on. The result is not standardised."""
        columns = np.arange(sizes.max() + 1)
        last = sizes[:, None] - 1
        first = rows * self.z.shape[1] + start  # an index into the flattened arrays
        source = first[:, None] + step * np.minimum(columns, last)
        counts = self.counts.take(source) * (columns <= last)
        return Samples(self.z.take(source), counts, sizes)

    def reflected(self) -> "Samples":
        backwards = self.window(np.arange(len(self.sizes)), self.sizes - 1, self.sizes, step=-1)
        return Samples(-backwards.z, backwards.counts, self.sizes)


@dataclass(frozen=True)
class Scale:
    """Each row's mean and deviation. The mean is `centre + offset`, which keeps 10⁹ ± 1 exact."""

    centre: Floats
    offset: Floats
    std: Floats

    @property
    def mean(self) -> Floats:
        return self.centre + self.offset

    def standardise(self, level: float | Floats) -> Floats:
        return (level - self.centre - self.offset) / np.where(self.std > 0, self.std, 1.0)

    def restore(self, standard: Floats) -> Floats:
        return self.centre + (self.offset + self.std * standard)


def standardise(values: Floats, counts: Floats) -> tuple[Floats, Scale]:
    """Standardise each row, by the same arithmetic as `Scale.standardise`."""
    total = counts.sum(axis=1)
    constant = (values == values[:, :1]).all(axis=1)
    centre = np.where(constant, values[:, 0], row_sums(counts * values) / total)
    z = values - centre[:, None]
    offset = row_sums(counts * z) / total
    z -= offset[:, None]
    std = np.sqrt(row_sums(counts * z * z) / total)
    z /= np.where(std > 0, std, 1.0)[:, None]
    return z, Scale(centre, offset, std)


def merge_ties(z: Floats, counts: Floats) -> Samples:
    """Make each run of equal values in the ascending rows one atom."""
    starts_atom = np.ones(z.shape, dtype=bool)
    starts_atom[:, 1:] = np.diff(z) > _TIE * (1 + np.abs(z[:, 1:]))
    sizes = np.count_nonzero(starts_atom, axis=1)
    starts = np.flatnonzero(starts_atom)
    atoms = z.take(starts)
    filled = np.arange(sizes.max() + 1) < sizes[:, None]
    merged_z = np.empty(filled.shape)
    merged_z[:] = atoms[np.cumsum(sizes) - 1, None]
    merged_z[filled] = atoms
    merged_counts = np.zeros(filled.shape)
    merged_counts[filled] = np.add.reduceat(counts.ravel(), starts)
    return Samples(merged_z, merged_counts, sizes)


class Leaves:
    """A long sample condensed into short runs of neighbouring values, called leaves.

    A worst case is linear in the data between a few bends. A leaf that holds no bend therefore
    counts only through its mass, mean and variance, and two atoms stand in for it without error.
    """

    def __init__(self, ascending: Floats, size: int) -> None:
        self.size = size
        count = len(ascending) // size
        self._runs = ascending[: count * size].reshape(count, size)
        self._leftover = ascending[count * size :]
        self.lows = self._runs[:, 0].copy()

        # The sums of each leaf's rises above its least value, and of their squares.
        self.rises = first = np.empty(count)
        self.squared_rises = second = np.empty(count)
        step = max(CACHED_VALUES // size, 1)
        for start in range(0, count, step):
            part = slice(start, start + step)
            rises = self._runs[part] - self.lows[part, None]
            first[part] = np.einsum("ij->i", rises)
            second[part] = np.einsum("ij,ij->i", rises, rises)

        # One atom at the leaf's least value and one further up match its first two moments.
        self._flat = second == 0
        self._rise = second / np.where(self._flat, 1, first)
        self._upper_count = first / np.where(self._flat, 1, self._rise)

        centre = ascending[len(ascending) // 2]
        lows = self.lows - centre
        values = np.concatenate([lows, lows + self._rise, self._leftover - centre])
        ones = np.ones(len(self._leftover))
        counts = np.concatenate([size - self._upper_count, self._upper_count, ones])
        _, scale = standardise(values[None], counts[None])
        self.scale = Scale(np.array([centre]), scale.mean, scale.std)
        self._low_z = self.scale.standardise(self.lows)
        self._high_z = self.scale.standardise(self._runs[:, -1])

    def meeting(self, lows: Floats, highs: Floats, margin: int = 0) -> Mask:
        """The leaves with more than one value that meet these ranges of z, or lie near one."""
        count = len(self.lows)
        starts = np.maximum(np.searchsorted(self._high_z, lows) - margin, 0)
        stops = np.minimum(np.searchsorted(self._low_z, highs, side="right") + margin, count)
        opened = np.bincount(starts, minlength=count + 1)
        closed = np.bincount(stops, minlength=count + 1)
        open_ranges = np.cumsum(opened - closed)[:-1]
        touched: Mask = (open_ranges > 0) & ~self._flat
        return touched

    def samples(self, expanded: Mask) -> Samples:
        """The sample with the `expanded` leaves in full and two atoms for each other."""
        size = self.size
        atoms_of_leaf = np.where(expanded, size, 2)
        in_full = np.repeat(expanded, atoms_of_leaf)
        in_full = np.append(in_full, np.ones(len(self._leftover), bool))
        z = np.empty(len(in_full))
        counts = np.ones(len(in_full))
        z[in_full] = self.scale.standardise(np.append(self._runs[expanded], self._leftover))

        lows = self._low_z[~expanded]
        highs = lows + self._rise[~expanded] / self.scale.std
        upper_count = self._upper_count[~expanded]
        z[~in_full] = np.column_stack([lows, highs]).ravel()
        counts[~in_full] = np.column_stack([size - upper_count, upper_count]).ravel()
        return merge_ties(z[None], counts[None])
