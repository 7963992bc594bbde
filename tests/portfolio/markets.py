"""Small made-up tables of returns, each awkward in its own way."""

import numpy as np
import pandas as pd


def returns(periods, assets, seed=0):
    rng = np.random.default_rng([periods, assets, seed])
    own = rng.standard_t(4, (periods, assets)) * rng.uniform(0.5, 2, assets)
    return own + rng.standard_t(4, (periods, 1)) + rng.normal(0.3, 0.3, assets)


def frame(periods=40, assets=4):
    months = pd.date_range("2020-01-31", periods=periods, freq="ME")
    return pd.DataFrame(returns(periods, assets), months, list("ABCDEFGHIJKL"[:assets]))


PLAIN = returns(9, 3)
TABLES = {
    "plain": PLAIN,
    "ties": returns(10, 3).round(),
    "wide": returns(3, 4),
    "duplicate": PLAIN[:, [0, 1, 0]],
    "cash": np.column_stack([PLAIN[:, :2], np.full(9, 0.2)]),
    "hedge": np.column_stack([PLAIN[:, :2], -PLAIN[:, 0]]),
}


def in_span(table):
    """Returns = mean + coordinates @ axes. The plain program needs a covariance of full rank."""
    centred = table - table.mean(axis=0)
    axes = np.linalg.svd(centred)[2][: np.linalg.matrix_rank(centred, tol=1e-9)]
    return centred @ axes.T, axes
