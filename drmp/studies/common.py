"""What the studies of a worst case share: its words, its warnings, and its scenario's files."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from typing import TYPE_CHECKING, ParamSpec

import numpy as np

from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Columns, Floats
from drmp.model.defaults import LEVEL
from drmp.model.measures import Newsvendor
from drmp.radius import R1_CAVEAT, Radius
from drmp.radius.confidence import assumption, is_exact
from drmp.report.account import Account, Drawing
from drmp.report.blocks import Cell, Text
from drmp.risk.certificates import Certificate, certificate
from drmp.risk.expectation import Expectation
from drmp.risk.query import Query, Solved
from drmp.risk.results import Bound, Distribution
from drmp.risk.saturation import useful_radii
from drmp.solvers.ball import Bounds
from drmp.text import digits_apart, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Arguments = ParamSpec("Arguments")

ADD_A_FLOOR = Message("If outcomes cannot be negative, add ", Option("support_min", 0), ".")
USUAL_CONFIDENCE = Option("confidence", LEVEL)
# The coverage of an expected excess at 20 values, on the worst population of docs/radius.md.
BOOTSTRAP_CAVEAT = (
    "A bootstrap's level is no confidence: in our own study, its “95%” bound covered the truth "
    "as little as 37% of the time."
)
_DECISION_POINTS = 61  # each is a solve of its own


def keeps_warnings(study: Callable[Arguments, Account]) -> Callable[Arguments, Account]:
    """What the library warns of during a study goes into its account."""

    @wraps(study)
    def collecting(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Account:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            account = study(*args, **kwargs)
        raised = [one.message.args[0] for one in caught if isinstance(one.message, Warning)]
        return replace(account, warnings=[*account.warnings, *raised])

    return collecting


def condition(query: Query) -> str:
    """The words that a claim opens with."""
    if query.confidence:
        return f"With {100 * query.confidence:g}% confidence"
    return "In the worst case within the radius"


def conclusion(query: Query, claim: str, own: str) -> str:
    return f"{condition(query)}, {claim}. The sample's own figure is {own}."


def beside(*figures: float) -> list[str]:
    """Such as a bound and the sample's own figure, with enough digits to tell them apart."""
    digits = digits_apart(*figures)
    return [number(figure, digits) for figure in figures]


def constraints_in_words(query: Query, result: Bound | Expectation | None = None) -> str:
    """What follows "all distributions with". Only a `result` knows the pinned moments' values."""
    words = "the pinned mean and standard deviation"
    if query.constraints.free:
        words = "any mean and standard deviation"
    elif result is not None:
        words = f"mean {number(result.mean)} and standard deviation {number(result.std)}"
    limits = {"below": query.constraints.support_min, "above": query.constraints.support_max}
    given = [f"{side} {number(limit)}" for side, limit in limits.items() if limit is not None]
    return f"{words}, never {' or '.join(given)}," if given else words


def radius_in_words(query: Query, delta: float) -> str:
    origin = "" if query.radius.kind == "delta" else f" ({query.radius})"
    return f"the radius δ = {number(delta)}{origin}"


def conditions(query: Query, result: Bound) -> Text:
    """The set that the worst case is over, and what the answer assumes of it."""
    scope = (
        f"The worst case is over all distributions with {constraints_in_words(query, result)} "
        f"within {radius_in_words(query, result.delta)} of the sample (n = {result.n:,})."
    )
    return Text(f"{scope} {assumed(query)}")


def assumed(query: Query) -> str:
    if not query.confidence:
        return "The bound holds if the true distribution is one of them."
    sentence = f"The confidence assumes {assumption(query.measure)}."
    if is_exact(query.measure):
        return sentence
    return f"{sentence} It is calibrated by simulation, and is no theorem."


def figure_names(query: Query) -> list[str]:
    """The titles of `figures`."""
    if query.constraints.free:
        return ["sample", "worst case"]
    return ["sample", "worst case", "limit for large δ"]


def figures(query: Query, own: Cell, worst: Cell, classical: Cell) -> list[Cell]:
    """The classical bound keeps the sample's moments, so it is a limit only if the set does."""
    if query.constraints.free:
        return [own, worst]
    return [own, worst, classical]


def at_usual_confidence(query: Query) -> Query | None:
    """The question to show beside a bootstrap's, where a confidence can answer it."""
    if query.radius.kind != "bootstrap" or isinstance(query.measure, Newsvendor):
        return None
    floor = query.constraints.support_min
    cap = query.constraints.support_max
    return Query.of(query.measure, Radius("confidence", LEVEL), support_min=floor, support_max=cap)


def bootstrap_notice(query: Query, figure_of: Callable[[Query], str]) -> list[Text]:
    """For a bootstrap's radius: how little it can cover, and the figure under a confidence."""
    if query.radius.kind != "bootstrap":
        return []
    comparison = Message()
    # No confidence answers for a constant sample, or for a payoff that both rises and falls.
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they are about the other question
        confident = at_usual_confidence(query)
        if confident is not None:
            comparison = Message(
                " With ", USUAL_CONFIDENCE, f" the figure is {figure_of(confident)}."
            )
    return [Text(Message(BOOTSTRAP_CAVEAT, comparison), "notice")]


def radius_warnings(query: Query) -> list[str]:
    return [Message(R1_CAVEAT, ".")] if query.radius.kind == "beta" else []


def sign_warnings(found: Bounds) -> list[str]:
    if not found.below_zero().item():
        return []
    return [Message("the sample is never negative, but its worst case is. ", ADD_A_FLOOR)]


def certificates(name: str, query: Query, solved: Solved) -> dict[str, Callable[[], Certificate]]:
    """For `Account.certificates`. The paper's methods give none."""
    if not query.method.exact:
        return {}
    return {name: lambda: certificate(query, solved)}


def distribution_columns(outcomes: Distribution) -> Columns:
    return {"atom": outcomes.atoms, "probability": outcomes.probabilities}


def worst_case_export(result: Bound) -> dict[str, Callable[[], Columns]]:
    """For `Account.exports`. The paper's methods find no worst case."""
    worst_case = result.worst_case
    if worst_case is None:
        return {}
    return {"worst_case": lambda: distribution_columns(worst_case)}


def worst_case_drawing(
    result: Bound, name: str, sample: Floats, weights: Floats | None = None, unit: str = ""
) -> dict[str, Drawing]:
    """For `Account.drawings`."""

    def draw() -> "Figure":
        from drmp.plots.worst_case import plot_worst_case

        return plot_worst_case(sample, result, title=name, weights=weights, unit=unit)

    if result.worst_case is None:
        return {}
    return {"worst_case": Drawing("The worst case, above the sample that it was moved from", draw)}


def decision_drawing(
    query: Query,
    name: str,
    sample: Floats,
    chosen: float,
    decide: Callable[[Query], Mapping[str, float]],
    label: str,
) -> Drawing:
    """A decision against the radius, from the least possible to past the one chosen."""

    def draw() -> "Figure":
        from drmp.plots.decisions import plot_against_radius

        deltas = useful_radii(sample, _DECISION_POINTS, reaching=chosen, **vars(query.constraints))
        found = [decide(query.at(delta)) for delta in deltas]
        curves = {curve: np.array([one[curve] for one in found]) for curve in found[0]}
        return plot_against_radius(deltas, curves, chosen=chosen, label=label, title=name)

    return Drawing(f"{label} against the radius", draw)
