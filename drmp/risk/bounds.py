"""Bounds for one sample: at one radius with its proof, or along many."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drmp.model import checks
from drmp.model.defaults import MESH, METHOD
from drmp.model.measures import PartialMoment, expected
from drmp.model.problems import find_problem
from drmp.radius import Radius
from drmp.risk.query import Query
from drmp.risk.results import Bound, Distribution, Evidence
from drmp.solvers.ball import Bounds

if TYPE_CHECKING:
    import pandas as pd


def bound(
    sample: ArrayLike,
    problem: str,
    *,
    tau: float | str,
    delta: float | None = None,
    confidence: float | None = None,
    moments: str | None = None,
    method: str = METHOD,
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
    mesh: int = MESH,
) -> Bound:
    """The worst case of a tail probability, an expected excess or a semideviation.

    It is sup Eψ(X) over all X with W₂²(X, sample) ≤ δ and, unless the moments are free, mean μ and
    deviation σ. These are (P1)–(P6) of Singh and Zhang (2020), arXiv:2010.05398:

    | tag | plain names | Eψ(X) | order |
    |---|---|---|---|
    | `LZPM` | `probability-below` | P(X ≤ τ) | 0 |
    | `UZPM` | `probability-above`, `stockout` | P(X ≥ τ) | 0 |
    | `LFPM` | `shortfall`, `leftover` | E(τ − X)₊ | 1 |
    | `UFPM` | `excess`, `lost-sales` | E(X − τ)₊ | 1 |
    | `LSPM` | `lower-semideviation`, `downside` | E(τ − X)₊² | 2 |
    | `USPM` | `upper-semideviation` | E(X − τ)₊² | 2 |

    Parameters
    ----------
    sample : array_like, shape (n,)
        A list, array, Series or one-column DataFrame of finite numbers.
    problem : str
        A tag or a plain name. Order 2 gives the moment, whose root is the semideviation.
    tau : float or str
        The threshold: a number, "mean", or a percentile such as "p90" or "90%". Percentiles are
        Hazen's, as in the paper.
    delta : float
        The *squared* Wasserstein distance, in the data's units squared.
    confidence : float
        In place of `delta`: free the moments and pick δ so that the bound covers the truth this
        often, such as 0.95. That is calibrated under an assumption on the tail, and no theorem.
    moments : {"pinned", "free"}
        Whether X keeps the mean and deviation. With `delta` the default is "pinned".
    method : str
        "exact", or the paper's "dd", "sm" or "sm-plain". Those three give an upper bound and
        multipliers, for pinned moments with no `support_min`.
    mean, std : float
        The moments to pin; by default the sample's, with a deviation that divides by n. Others
        use up (μ − μ̂)² + (σ − σ̂)² of δ.
    weights : array_like, shape (n,)
        Non-negative weights of the values, on any scale. A Series aligns with the sample's index.
    support_min : float
        The least value that X may take, such as 0 for demand.
    mesh : int
        The number of points along each angle of the spherical method, by default 750.

    Returns
    -------
    Bound
        The value, the worst case behind it, and its certificate.

    Raises
    ------
    InputError
        If an argument is unusable, or no distribution meets the constraints.

    Examples
    --------
    >>> import drmp
    >>> demand = [0, 0, 0, 0, 0, 1, 0, 2, 0, 9, 0, 3]
    >>> b = drmp.bound(demand, "lost-sales", tau=3, delta=0.5, support_min=0)
    >>> print(f"{b.empirical:.3f} {b.value:.3f} {b.classical:.3f}")
    0.500 0.609 0.658
    """
    query = Query.of(
        PartialMoment(find_problem(problem), tau),
        Radius.one_of(delta=delta, confidence=confidence),
        moments=moments,
        mean=mean,
        std=std,
        support_min=support_min,
        method=method,
        mesh=mesh,
    )
    solved = query.solve(sample, weights, condense=False)
    return proven_bound(solved.answer.proof(), solved.fields, weighted=weights is not None)


def proven_bound(found: Bounds, fields: dict[str, Any], *, weighted: bool = False) -> Bound:
    """The bound that an answer is, or that it rests on."""
    ambiguity, exact = found.ball.ambiguity, found.method.exact

    def multipliers(origin: float) -> tuple[float, float, float] | None:
        first, second, third = found.multipliers(origin).ravel().tolist()
        return None if np.isnan(first) else (first, second, third)

    return Bound(
        problem=found.problem.tag,
        method=found.method.name,
        tau=found.tau.item(),
        n=ambiguity.values.size,
        mean=ambiguity.required.mean.item(),
        std=ambiguity.required.std.item(),
        support_min=ambiguity.constraints.support_min,
        value=found.value.item(),
        empirical=found.empirical.item(),
        classical=found.classical.item(),
        worst_case=Distribution._merged(*found.worst_case()) if exact else None,
        multipliers=multipliers(0.0),
        gap=found.gap.item() if exact else None,
        attained=found.attained.item() if exact else None,
        **fields,
        _evidence=Evidence(
            found.problem,
            found.costs,
            ambiguity.values[0],
            ambiguity.counts[0] if weighted else None,
            ambiguity.constraints,
            found.origin,
            multipliers(found.origin),
        ),
    )


def trajectory(
    sample: ArrayLike,
    problem: str | None = None,
    *,
    tau: float | str | None = None,
    deltas: ArrayLike,
    moments: str | None = None,
    method: str = METHOD,
    mean: float | None = None,
    std: float | None = None,
    weights: ArrayLike | None = None,
    support_min: float | None = None,
    mesh: int = MESH,
    payoff: str | None = None,
    support_max: float | None = None,
) -> "pd.DataFrame":
    """The curve δ ↦ sup Eψ(X): `bound` at many radii, for little more than the cost of one.

    Parameters
    ----------
    sample, problem, tau, moments, method, mean, std, weights, support_min, mesh
        As for `bound`.
    deltas : array_like
        The radii, in any order.
    payoff, support_max
        As for `expectation`. A payoff takes the place of `problem` and `tau`.

    Returns
    -------
    DataFrame
        A row for each radius: `delta`, `value`, `empirical`, `classical`, `gap`, `attained`,
        `lambda1`, `lambda2`, `lambda3`, and `evaluations`, which counts the work of DD and SM.
        What `bound` would give as None is NaN. With `payoff` or `support_max`, the columns are
        `delta`, `lower`, `upper`, `empirical`, `classical_lower`, `classical_upper` and `gap`.

    Examples
    --------
    >>> import drmp
    >>> drmp.trajectory([10, 12], "UZPM", tau=11.5, deltas=[0, 0.1, 1])["value"].round(3).tolist()
    [0.5, 0.542, 0.8]
    """
    import pandas as pd

    query = Query.of(
        expected(problem, tau, payoff),
        Radius("delta", 0),
        moments=moments,
        mean=mean,
        std=std,
        support_min=support_min,
        support_max=support_max,
        method=method,
        mesh=mesh,
    )
    radii = checks.as_deltas(deltas)
    if query.two_sided:
        from drmp.risk.expectation import band  # its certificates import this module

        return pd.DataFrame(band(query, sample, weights, radii), copy=False)
    return pd.DataFrame(columns(query.along(sample, weights, radii)), copy=False)


def curve(
    sample: ArrayLike,
    problem: str,
    *,
    tau: float | str,
    deltas: ArrayLike,
    weights: ArrayLike | None = None,
    **options: Any,
) -> dict[str, NDArray[Any]]:
    """The columns of `trajectory`, without the cost of importing pandas."""
    query = Query.of(PartialMoment(find_problem(problem), tau), Radius("delta", 0), **options)
    return columns(query.along(sample, weights, checks.as_deltas(deltas)))


def columns(found: Bounds) -> dict[str, NDArray[Any]]:
    deltas = found.ball.deltas[0]
    exact = found.method.exact
    lambda1, lambda2, lambda3 = found.multipliers()[:, 0]
    return {
        "delta": deltas,
        "value": found.value[0],
        "empirical": found.empirical.repeat(len(deltas)),
        "classical": found.classical.repeat(len(deltas)),
        "gap": found.gap[0] if exact else np.nan * deltas,
        "attained": found.attained[0] if exact else np.nan * deltas,
        "lambda1": lambda1,
        "lambda2": lambda2,
        "lambda3": lambda3,
        "evaluations": found.evaluations[0],
    }
