"""What Table 7 alone says about how the basket was held."""

from itertools import permutations

import numpy as np

from drmp.model.arrays import Floats
from drmp.paper.datasets import prices_2020


def february_to_april() -> Floats:
    """The prices around the basket's worst month and its best."""
    return prices_2020().values[1:4]


def rebalanced_returns(prices: Floats) -> Floats:
    """Percent returns with equal weights restored every month. A row of `prices` is a month."""
    returns: Floats = 100 * (prices[1:] / prices[:-1] - 1).mean(axis=1)
    return returns


def best_rebound(prices: Floats, largest_fall: float) -> float:
    """The highest percent return in the second of two months, over all fixed long holdings that
    lose at most `largest_fall` percent in the first. `prices` has three rows.

    The return is a ratio of linear functions of the holding, so it peaks at a corner of the
    feasible set: one stock, or the mix of two whose first month is exactly at the limit.
    """
    first, both = prices[1] / prices[0], prices[2] / prices[0]
    floor = 1 - largest_fall / 100
    growths = list((both / first)[first >= floor])
    for weak, strong in permutations(range(len(first)), 2):
        if first[weak] < floor < first[strong]:
            share = (first[strong] - floor) / (first[strong] - first[weak])
            growths.append((share * both[weak] + (1 - share) * both[strong]) / floor)
    return 100 * (float(np.max(growths)) - 1)
