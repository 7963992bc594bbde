"""The exact solver with no limit on outcomes."""

import numpy as np

from drmp.solvers.exact import order0, order1, order2
from drmp.solvers.exact.plan import Plan
from drmp.solvers.exact.sums import Queries

# Multipliers grow as slack^(−1/2) and would lose their digits below this. It moves a bound of order
# 1 or 2 by about 1e-12. Order 0 has no such rate, and its multipliers stay bounded.
LEAST_SLACK = (1e-28, 1e-24, 1e-24)


def solve(order: int, queries: Queries) -> Plan:
    slack = np.clip(queries.slack, LEAST_SLACK[order], 1.0)
    return (order0, order1, order2)[order].solve(Queries(queries.sums, queries.row, slack))  # type: ignore[no-any-return]
