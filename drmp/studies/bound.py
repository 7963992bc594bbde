"""One of the paper's six problems for one series: at one radius, or as the radius grows."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from drmp.data.reading import Reading
from drmp.model.arrays import Columns, Floats
from drmp.model.measures import PartialMoment
from drmp.model.problems import Problem
from drmp.report.account import Account, Drawing, Rows
from drmp.report.blocks import Cell, Certified, Table
from drmp.risk.bounds import columns, proven_bound
from drmp.risk.query import Query
from drmp.risk.results import Bound, fields_of_set
from drmp.risk.saturation import useful_radii
from drmp.studies import common
from drmp.text import digits_apart, in_units, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_IN_WORDS = {
    "UZPM": "chance of {} or more",
    "LZPM": "chance of {} or less",
    "UFPM": "expected excess over {}",
    "LFPM": "expected shortfall below {}",
    "USPM": "semideviation above {}",
    "LSPM": "semideviation below {}",
}
_BOUND_FIELDS = (
    *("problem", "method", "n", "mean", "std", "support_min", "tau", "delta"),
    *("value", "empirical", "classical", "gap", "attained"),
)
_CURVE_COLUMNS = ("delta", "value", "empirical", "classical", "gap")
_PLOT_POINTS = 201
_TAU_DIGITS = 6  # a threshold is often typed, and should read as it was


@common.keeps_warnings
def study(reading: Reading, query: Query, unit: str = "") -> Account:
    """The bound at the query's radius. `unit` is the values'."""
    (series,) = reading.series
    measure = _partial_moment(query)
    problem = measure.problem
    solved = query.solve(series.values, condense=False)
    proof = solved.answer.proof()
    result = proven_bound(proof, solved.fields)

    def figure_of(other: Query) -> str:
        value = other.solve(series.values).answer.value.item()
        return _shown(problem, unit, value)[0]

    def curve() -> Columns:
        deltas = radii(series.values, query, _PLOT_POINTS, reaching=result.delta)
        return columns(query.at(0).along(series.values, None, deltas))

    words = in_words(problem, result.tau)
    worst, own = _shown(problem, unit, result.value, result.empirical)
    drawing = _curve_drawing(curve, query, series.name, result.tau, unit, chosen=result.delta)
    worst_case = common.worst_case_drawing(result, series.name, series.values, unit=unit)
    return Account(
        title=words.capitalize(),
        answer=common.conclusion(query, f"the {words} is at most {worst}", own),
        warnings=[*reading.warnings, *common.radius_warnings(query), *common.sign_warnings(proof)],
        details=[
            *common.bootstrap_notice(query, figure_of),
            _bound_table(query, result),
            common.conditions(query, result),
        ],
        drawings={"plot": drawing, **worst_case},
        certificates=common.certificates(problem.tag, query, solved),
        notes=reading.notes,
        recipe=reading.recipe.as_json(),
        fields=_fields(series.name, problem, result),
        exports=common.worst_case_export(result),
    )


@common.keeps_warnings
def trajectory(reading: Reading, query: Query, deltas: Floats, unit: str = "") -> Account:
    """The bound at each of these radii, in place of the query's own."""
    (series,) = reading.series
    problem = _partial_moment(query).problem
    found = query.along(series.values, None, deltas)
    curve = columns(found)
    tau = found.tau.item()

    words = in_words(problem, tau)
    first = deltas.argmin()
    last = deltas.argmax()
    least, most = _shown(problem, unit, curve["value"][first], curve["value"][last])
    answer = f"The {words} is at most {least} at δ = {number(deltas[first])}"
    if deltas[last] > deltas[first]:
        answer += f", and at most {most} at δ = {number(deltas[last])}"

    shown = [problem.in_data_units(curve[name]) for name in ("empirical", "value", "classical")]
    rows = [
        [delta, *common.figures(query, *row)] for delta, *row in zip(deltas, *shown, strict=True)
    ]
    header = ["δ", *common.figure_names(query)]
    results = {name: curve[name] for name in _CURVE_COLUMNS}
    fields = {
        "series": series.name,
        "problem": problem.tag,
        "method": query.method.name,
        "tau": tau,
        "n": len(series.values),
        "rows": Rows(results),
    }
    if query.constraints.free:
        fields["moments"] = "free"
    return Account(
        title=words.capitalize(),
        answer=answer + ".",
        warnings=[*reading.warnings, *common.sign_warnings(found)],
        details=[Table(header, rows, _definition(query), title=words.capitalize(), precise=True)],
        drawings={"plot": _curve_drawing(lambda: curve, query, series.name, tau, unit)},
        notes=reading.notes,
        recipe=reading.recipe.as_json(),
        fields=fields,
        results=results,
    )


def radii(sample: Floats, query: Query, points: int, reaching: float = 0.0) -> Floats:
    """From the least possible radius to where the bound levels off, or to `reaching`."""
    measure = _partial_moment(query)
    question = {"problem": measure.problem.tag, "tau": measure.tau, **vars(query.constraints)}
    return useful_radii(sample, points, reaching=reaching, **question)


def in_words(problem: Problem, tau: float | str) -> str:
    """Such as "expected excess over 250"."""
    threshold = tau if isinstance(tau, str) else number(tau, _TAU_DIGITS)
    return _IN_WORDS[problem.tag].format(threshold)


def threshold_in_words(tau: float | str) -> str:
    """τ as it was asked for: "the mean", "percentile 90" or a number."""
    asked = str(tau).strip().lower()
    percentile = asked.strip("pth% ")
    if asked == "mean":
        return "the mean"
    if percentile != asked:
        return f"percentile {percentile}"
    return number(float(tau), _TAU_DIGITS)


def _partial_moment(query: Query) -> PartialMoment:
    assert isinstance(query.measure, PartialMoment)
    return query.measure


def _shown(problem: Problem, unit: str, *moments: float) -> list[str]:
    """A chance as a percentage, and a second moment as its root."""
    values = problem.in_data_units(moments)
    if problem.order == 0:
        values = 100 * values
        unit = "%"
    digits = digits_apart(*values)
    return [in_units(number(value, digits), unit) for value in values]


def _bound_table(query: Query, result: Bound) -> Table:
    problem = _partial_moment(query).problem
    moments = [result.empirical, result.value, result.classical]

    def row(name: str, own: float, worst: float, classical: float) -> list[Cell]:
        return [name, *common.figures(query, own, Certified(worst, problem.tag), classical)]

    rows = [row(in_words(problem, result.tau), *problem.in_data_units(moments))]
    if problem.order == 2:
        rows.append(row("its square", *moments))
    caption = f"{_definition(query)} {_evidence(result)}"
    return Table(["", *common.figure_names(query)], rows, caption, precise=True)


def _definition(query: Query) -> str:
    measure = _partial_moment(query)
    problem = measure.problem
    sentence = f"This is {problem.formula}, the paper's {problem.tag}"
    if problem.order == 2:
        sentence = (
            "A semideviation averages over all outcomes, not only the tail. "
            f"Its square is {problem.formula}, the paper's {problem.tag}"
        )
    return f"{sentence}, with τ at {threshold_in_words(measure.tau)}."


def _evidence(result: Bound) -> str:
    if result.gap is None:
        return f"Method {result.method} gives an upper bound, without a certificate."
    apart = f"differ by {result.gap:.1g}" if result.gap else "agree"
    sentence = f"The bound and its scenario {apart}."
    if result.attained is False:
        return f"Distributions approach this bound, but none attains it. {sentence}"
    return sentence


def _fields(name: str, problem: Problem, result: Bound) -> dict[str, Any]:
    fields: dict[str, Any] = {"series": name}
    fields |= {field: getattr(result, field) for field in _BOUND_FIELDS}
    fields["multipliers"] = None if result.multipliers is None else list(result.multipliers)
    if problem.order == 2:
        fields["semideviation"] = problem.in_data_units(result.value).item()
    return fields | fields_of_set(result)


def _curve_drawing(
    curve: Callable[[], Columns],
    query: Query,
    name: str,
    tau: float,
    unit: str,
    chosen: float | None = None,
) -> Drawing:
    problem = _partial_moment(query).problem

    def draw() -> "Figure":
        from drmp.plots.trajectory import plot_trajectory

        marks = {} if chosen is None else {f"Chosen δ = {number(chosen)}": chosen}
        moments = query.constraints.moments
        return plot_trajectory(
            curve(), problem.tag, tau=tau, title=name, unit=unit, marks=marks, moments=moments
        )

    return Drawing(f"The worst {in_words(problem, tau)} against the radius", draw)
