"""A radius as a share of the largest that matters with pinned moments."""

from numpy.typing import ArrayLike

from drmp.errors import InputError, Option
from drmp.model import checks
from drmp.model.ambiguity import Ambiguity
from drmp.model.measures import Measure
from drmp.radius.radii import Radii


def relative_delta(sample: ArrayLike, relative: float) -> float:
    """A radius on the sample's own scale: δ = 2σ² × `relative`.

    Parameters
    ----------
    sample : array_like, shape (n,)
    relative : float
        From 0, which trusts the sample wholly, to 1, which trusts only its mean and variance.

    Returns
    -------
    float
        δ, in the data's units squared.

    Examples
    --------
    >>> import drmp
    >>> drmp.relative_delta([7, 13], 0.5)
    9.0
    """
    return float(radii(Ambiguity.checked(sample), None, as_share(relative)).deltas[0])


def as_share(value: object, name: str = "relative") -> float:
    share = checks.as_number(value, name, least=0)
    if share > 1:
        raise InputError(Option(name), f" must lie between 0 and 1; it is {share:g}")
    return share


def radii(ambiguity: Ambiguity, measure: Measure | None, share: float) -> Radii:
    # Other moments than the sample's displace the radii that matter.
    return Radii(ambiguity.moment_cost + ambiguity.price * share)
