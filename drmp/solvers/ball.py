"""What a radius buys: whether the ambiguity set is empty, a single distribution, or more."""

from dataclasses import dataclass

import numpy as np

from drmp.model.ambiguity import Ambiguity, raise_first
from drmp.model.arrays import Floats, Mask
from drmp.solvers import exact


@dataclass(frozen=True)
class Budget:
    """For radii of shape (samples, radii)."""

    least: Floats  # for each sample, the smallest δ that leaves the set non-empty
    slack: Floats
    rigid: Mask  # the set holds only the sample, shifted and stretched to the required moments
    faults: dict[int, str]  # rows for which some radius leaves the set empty

    @classmethod
    def of(cls, ambiguity: Ambiguity, deltas: Floats) -> "Budget":
        own, required = ambiguity.empirical, ambiguity.required
        price, spent = ambiguity.price, ambiguity.moment_cost
        for_floor = price * _slack_for_floor(ambiguity)
        least = spent + for_floor
        # `least` is rounded, and so are moments that the caller computed from the same sample.
        rounding = 2.0**-50 * np.sqrt(least) * (own.std + required.std + np.sqrt(least))
        forgiven = 1e-11 * least + rounding + (2.0**-50 * (np.abs(own.mean) + own.std)) ** 2
        faults = {
            int(row): (
                f"the ambiguity set is empty: no distribution with mean {required.mean[row]:g} and "
                f"std {required.std[row]:g} lies within delta = {deltas[row].min():.12g} of the "
                f"sample; the smallest delta that works is {least[row]:.12g}"
            )
            for row in np.flatnonzero(deltas.min(axis=1) < least - forgiven)
        }
        spare = np.maximum(deltas, least[:, None]) - spent[:, None]
        rigid = (spare <= rounding[:, None]) & (own.std > 0)[:, None] | (required.std == 0)[:, None]
        with np.errstate(over="ignore"):
            slack = (spare + rounding[:, None]) / np.where(price > 0, price, np.nan)[:, None]
        # A constant sample is equally far from every distribution with the required moments.
        return cls(least, np.nan_to_num(slack, nan=1.0), rigid, faults)

    @classmethod
    def checked(cls, ambiguity: Ambiguity, deltas: Floats) -> "Budget":
        """The budget, or an error if any row cannot be solved."""
        raise_first(ambiguity.range_faults())
        raise_first(ambiguity.moment_faults())
        budget = cls.of(ambiguity, deltas)
        raise_first(budget.faults)
        return budget


def _slack_for_floor(ambiguity: Ambiguity) -> Floats:
    """Other moments can push the sample's image through the floor, and lifting it has a cost."""
    floor, own = ambiguity.floor, ambiguity.empirical
    if floor is None or ambiguity.constraints.own_moments:
        return np.zeros_like(own.std)
    crosses = own.standardise(ambiguity.values[:, 0]) < floor - 1e-14
    slack: Floats = np.where(crosses, exact.nearest_above(ambiguity.samples, floor)[1], 0.0)
    return slack
