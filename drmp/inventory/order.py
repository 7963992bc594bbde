"""One order from one sample of demand."""

from numpy.typing import ArrayLike

from drmp.model.defaults import METHOD
from drmp.model.measures import ordering_goal
from drmp.radius import Radius
from drmp.risk.query import Query, Solved
from drmp.risk.results import Order


def order_quantity(
    sample: ArrayLike,
    *,
    delta: float | None = None,
    confidence: float | None = None,
    underage: float | None = None,
    overage: float | None = None,
    service_level: float | None = None,
    moments: str | None = None,
    method: str = METHOD,
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
) -> Order:
    """The order that is best against the worst demand within δ of the sample.

    With unit costs, it minimises sup E[underage · (X − q)₊ + overage · (q − X)₊]. With a service
    level, it is the least q with P(X ≤ q) at that level for every X in the set. It is not rounded,
    and treats past periods as alike; `plan` follows drift and season.

    Parameters
    ----------
    sample : array_like, shape (n,)
        Demand in past periods.
    underage, overage : float
        The cost of each unit short, and of each unit left over.
    service_level : float
        In place of the costs: the chance of no shortage.
    delta, confidence, moments, method, mean, std, weights, support_min
        As for `bound`. `confidence` needs a service level. For demand, pass `support_min=0`.

    Returns
    -------
    Order
        The quantity, beside the sample's own and Scarf's.

    Examples
    --------
    >>> import drmp
    >>> demand = [0, 0, 0, 0, 0, 1, 0, 2, 0, 9, 0, 3]
    >>> order = drmp.order_quantity(demand, underage=4, overage=1, delta=0.5, support_min=0)
    >>> print(f"order {order.quantity:.2f} at a worst cost of {order.worst_cost:.2f}")
    order 2.36 at a worst cost of 4.73
    """
    query = Query.of(
        ordering_goal(underage, overage, service_level),
        Radius.one_of(delta=delta, confidence=confidence),
        moments=moments,
        mean=mean,
        std=std,
        support_min=support_min,
        method=method,
    )
    return as_order(query.solve(sample, weights))


def as_order(solved: Solved) -> Order:
    found = solved.answer
    cost = None if found.cost is None else found.cost.item()
    limits = found.empirical.item(), found.classical.item()
    return Order(found.value.item(), cost, *limits, **solved.fields)
