"""Demand whose law is known."""

import numpy as np
import pandas as pd

WEEK = np.array([0.6, 0.7, 0.8, 0.9, 1.4, 2.0, 0.6])


def rates(periods, items):
    return np.outer(np.resize(WEEK, periods), np.geomspace(3, 300, items))


def shop(periods=84, items=12, seed=0):
    """Poisson demand by day, with a weekly season."""
    demand = np.random.default_rng(seed).poisson(rates(periods, items)).astype(float)
    days = pd.date_range("2025-01-06", periods=periods)
    return pd.DataFrame(demand, days, [f"item {place}" for place in range(items)])
