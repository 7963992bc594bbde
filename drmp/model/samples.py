"""A batch of samples, sorted, standardised and with ties merged."""

from dataclasses import dataclass

import numpy as np

from drmp.model.arrays import Floats, Indices, row_sums

# Standardised values this close differ by rounding alone, as 0.1 + 0.2 and 0.3 do.
_TIE = 4e-15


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
        source = (rows * self.z.shape[1] + start)[:, None] + step * np.minimum(columns, last)
        return Samples(self.z.take(source), self.counts.take(source) * (columns <= last), sizes)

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
