"""Signs that a column of returns is not what it seems: prices, or a price that has stopped."""

import numpy as np

from drmp.model.arrays import Floats, Indices, Mask

_FEWEST_PRICES = 10  # fewer returns than this are often all gains
_ABOVE_INTEREST = 3  # interest never loses either, but stays under this many typical returns

_SHORTEST_STOP = 4  # periods; a long weekend filled with the last price makes three
_TELLING_SHARE = 0.1  # of the history: a shorter stop that has ended hardly lowers the risk
_CHANCE = 1e-3  # the most that zeros scattered at random may explain a stop


def price_like(values: Floats) -> Mask:
    """The columns of `values` (periods, assets) that vary, never lose, and are not interest."""
    lowest = np.fmin.reduce(values)
    highest = np.fmax.reduce(values)
    true_returns = np.abs(values[:, lowest < 0])
    typical = np.nanmedian(true_returns) if true_returns.size else 0.0
    high = lowest > _ABOVE_INTEREST * typical
    varies = highest > lowest * (1 + 1e-9)
    return np.asarray(high & varies & (len(values) >= _FEWEST_PRICES))


def runs(flags: Mask) -> Indices:
    """Each run of true values as a row: its start, and the place after its end."""
    edges = np.diff(flags, prepend=False, append=False)
    return np.flatnonzero(edges).reshape(-1, 2)


def stopped_price_warning(returns: Floats, name: str) -> str | None:
    """A warning if `returns`, oldest first and without NaN, have a telling run of zeros.

    A price that never moved is taken for cash. Nor does a run count where zeros are common, as
    they are in claims or in a thinly traded asset.
    """
    still = returns == 0
    if still.all() or not still.any():
        return None
    periods = len(returns)
    starts, ends = runs(still).T
    lengths = ends - starts
    telling = (ends == periods) | (lengths >= _TELLING_SHARE * periods)
    longest = int(lengths[telling].max(initial=0))
    if longest < _SHORTEST_STOP:
        return None
    # Were the zeros in random order, this bounds the chance of so long a run in any of the gaps
    # around the periods that moved.
    zeros = int(still.sum())
    drawn = np.arange(longest)
    gaps = periods - zeros + 1
    if gaps * np.prod((zeros - drawn) / (periods - drawn)) > _CHANCE:
        return None
    return (
        f"{name} has not moved for {longest:,} of {periods:,} periods, which makes it look safer "
        "than it is; if its price is stale, leave those periods blank"
    )
