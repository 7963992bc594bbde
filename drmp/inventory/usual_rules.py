"""The ordering rules that a planner would otherwise use."""

from statistics import NormalDist

import numpy as np

from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import Floats
from drmp.model.classical import scarf_order
from drmp.model.empirical import sample_quantile
from drmp.model.measures import Level

USUAL_RULES = ("sample quantile", "normal", "Scarf")


def usual_orders(histories: Ambiguity, level: Level) -> Floats:
    """Each rule's order after each history, of shape (histories, rules)."""
    own = histories.empirical
    normal = own.mean + own.std * NormalDist().inv_cdf(level.below)
    orders = sample_quantile(histories, level), normal, scarf_order(histories, level)
    return np.column_stack(orders)
