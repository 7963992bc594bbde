"""Both ends of a payoff's expectation: at one radius, as the radius grows, or for every series."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from drmp.data.reading import Reading, Series
from drmp.errors import InputError, Message, SolverError, joined
from drmp.model.arrays import Columns, Floats, Progress
from drmp.model.measures import ExpectedPayoff
from drmp.model.payoff import Payoff
from drmp.radius import Radius
from drmp.report.account import Account, Drawing, Rows
from drmp.report.blocks import Cell, Certified, Table, Text
from drmp.risk.expectation import End, Expectation, band, both_ends, with_payoff
from drmp.risk.query import Query
from drmp.risk.results import fields_of_set
from drmp.risk.saturation import curve_shares, spaced_radii
from drmp.studies import common, panel
from drmp.text import number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOT_POINTS = 61
_TRIAL_RADII = 21  # at which to look for where a band levels off
_LEVEL = 1e-6  # a band so near its full width, relatively, has levelled off
_ENDS = ["least", "sample", "largest"]
_PANEL_COLUMNS = (
    *("series", "n", "payoff", "delta_lower", "delta_upper"),
    *("lower", "empirical", "upper", "note"),
)
_BELOW_ZERO = Message(
    "the sample is never negative, but the scenario behind an end is. ", common.ADD_A_FLOOR
)


@common.keeps_warnings
def study(reading: Reading, query: Query, unit: str = "") -> Account:
    """Both ends at the query's radius. `unit` is the values', for the pictures."""
    (series,) = reading.series
    query = with_payoff(query, series.values)
    result = both_ends(query, series.values)
    ends = {"upper": result.upper, "lower": result.lower}

    def curve() -> Columns:
        reaching = max(result.lower.delta, result.upper.delta)
        deltas = radii(series.values, query, _PLOT_POINTS, reaching)
        return band(query, series.values, None, deltas)

    def figure_of(other: Query) -> str:
        found = both_ends(other, series.values)
        return " to ".join(common.beside(found.lower.value, found.upper.value))

    def draw_ends() -> "Figure":
        from drmp.plots.trajectory import plot_ends

        return plot_ends(series.values, _payoff(query), result, title=series.name, unit=unit)

    least, own, largest = common.beside(result.lower.value, result.empirical, result.upper.value)
    claim = f"the expectation of {result.payoff} is at least {least} and at most {largest}"
    return Account(
        title=_title(query),
        answer=f"{_condition(query)}, {claim}. The sample's own figure is {own}.",
        warnings=[
            *reading.warnings,
            *common.radius_warnings(query),
            *result.warnings,
            *([_BELOW_ZERO] if _goes_negative(series.values, result) else []),
        ],
        details=[
            *common.bootstrap_notice(query, figure_of),
            _table(query, result),
            _conditions(query, result),
        ],
        drawings={
            "plot": _band_drawing(curve, query, series.name, unit, result),
            "worst_case": Drawing("The distributions behind the two ends", draw_ends),
        },
        certificates={name: end.certificate for name, end in ends.items()},
        notes=reading.notes,
        recipe=reading.recipe.as_json(),
        fields=_fields(series.name, result),
        exports={"worst_case": lambda: _distributions(ends)},
    )


@common.keeps_warnings
def trajectory(reading: Reading, query: Query, deltas: Floats, unit: str = "") -> Account:
    """Both ends at each of these radii, in place of the query's own."""
    (series,) = reading.series
    query = with_payoff(query, series.values)
    text = _payoff(query).text
    curve = band(query, series.values, None, deltas)

    last = deltas.argmax()
    figures = [curve[name][last] for name in ("lower", "empirical", "upper")]
    least, own, largest = common.beside(*figures)
    answer = (
        f"The expectation of {text} is at least {least} and at most {largest} at "
        f"δ = {number(deltas[last])}. The sample's own figure is {own}."
    )
    rows = list(zip(deltas, curve["lower"], curve["empirical"], curve["upper"], strict=True))
    constraints = common.constraints_in_words(query)
    caption = f"The ends are over all distributions with {constraints} within δ of the sample."
    if not query.constraints.free:
        limits = common.beside(curve["classical_lower"][0], curve["classical_upper"][0])
        caption += f" For large δ they reach {limits[0]} and {limits[1]}."
    fields = {
        "series": series.name,
        "payoff": text,
        "n": len(series.values),
        "support_min": query.constraints.support_min,
        "support_max": query.constraints.support_max,
        "moments": query.constraints.moments,
        "rows": Rows(curve),
    }
    return Account(
        title=_title(query),
        answer=answer,
        warnings=reading.warnings,
        details=[Table(["δ", *_ENDS], rows, caption, precise=True)],
        drawings={"plot": _band_drawing(lambda: curve, query, series.name, unit)},
        notes=reading.notes,
        recipe=reading.recipe.as_json(),
        fields=fields,
        results=curve,
    )


@common.keeps_warnings
def each_series(
    reading: Reading, queries: Sequence[Query], progress: Progress | None = None
) -> Account:
    """A row for each series and query. A series that fails has its reason under `note`."""
    rows = []
    warned = Counter[str]()
    for series in reading.series:
        answers = [_panel_row(series, query) for query in queries]
        rows += [row for row, _ in answers]
        warned.update({text for _, cautions in answers for text in cautions})
        if progress and len(series.values):
            progress(len(queries))
    table = {name: [row.get(name, np.nan) for row in rows] for name in _PANEL_COLUMNS}

    last = slice(len(queries) - 1, None, len(queries))  # of a curve, its end
    names = table["series"][last]
    upper = np.array(table["upper"][last])
    own = np.array(table["empirical"][last])

    def draw() -> "Figure":
        from drmp.plots.decisions import plot_largest

        return plot_largest(names, upper, own, "Largest expected payoff")

    query = queries[0]
    scope = f"{common.constraints_in_words(query)} within its radius δ of its series"
    notices = [Text(common.BOOTSTRAP_CAVEAT, "notice")] if query.radius.kind == "bootstrap" else []
    return Account(
        title="Both ends of an expectation",
        answer=_panel_answer(names, upper),
        warnings=[
            *panel.reading_warnings(reading, query),
            *panel.counted_warnings(warned),
            *common.radius_warnings(query),
        ],
        details=[
            *notices,
            _panel_table(rows),
            Text(f"Each end is over all distributions with {scope}. {_assumed(query)}"),
        ],
        drawings={"plot": Drawing("The series with the largest upper end", draw)},
        notes=reading.notes,
        recipe=reading.recipe.as_json(),
        fields={"rows": Rows(table)},
        results=table,
    )


def radii(sample: Floats, query: Query, points: int, reaching: float = 0.0) -> Floats:
    """From the least possible radius to where both ends level off, or to `reaching`."""
    widest = replace(query, radius=Radius("relative", 1))
    ball, _ = widest.ball(sample)
    least = ball.least.item()
    span = ball.ambiguity.price.item()
    if query.constraints.free:  # the ends may never level off
        span = 2 * reaching or span
    elif span:
        spans = span * curve_shares(_TRIAL_RADII)[1:]
        curve = band(query, sample, None, least + spans)
        width = curve["upper"] - curve["lower"]
        level = width >= (1 - _LEVEL) * width[-1]
        if width[-1] > 0:
            span = spans[level.argmax()]
    return spaced_radii(least, span, points, reaching)


def _panel_row(series: Series, query: Query) -> tuple[dict[str, Any], Sequence[str]]:
    """One answer's columns, and its warnings."""
    row = {"series": series.name, "n": len(series.values), "payoff": "", "note": series.error}
    if series.error:
        return row, ()
    try:
        result = both_ends(query, series.values)
    except (InputError, SolverError) as error:
        return row | {"note": Message(error)}, ()
    row |= {"payoff": result.payoff, "note": joined("; ", result.warnings)}
    return row | _figures(result), result.warnings


def _panel_answer(names: Sequence[str], upper: Floats) -> str:
    answered = np.count_nonzero(~np.isnan(upper))
    if not answered:
        return f"None of the {len(names):,} series has an answer; their notes say why."
    largest = int(np.nanargmax(upper))
    answer = (
        f"Of {answered:,} series, {names[largest]} has the largest upper end: "
        f"{number(upper[largest])}. The median is {number(np.nanmedian(upper))}."
    )
    if answered < len(names):
        answer += f" There is no answer for {len(names) - answered:,} more; see their notes."
    return answer


def _panel_table(rows: Sequence[dict[str, Any]]) -> Table:
    shown = ["series", "payoff", "lower", "empirical", "upper", "note"]
    cells = [[row.get(name) for name in shown] for row in rows[: panel.MOST_ROWS]]
    caption = ""
    if len(cells) < len(rows):
        caption = f"These are the first {len(cells):,} rows of {len(rows):,}."
    return Table(["series", "payoff", *_ENDS, "note"], cells, caption, searchable=True)


def _figures(result: Expectation) -> dict[str, float]:
    return {
        "delta_lower": result.lower.delta,
        "delta_upper": result.upper.delta,
        "lower": result.lower.value,
        "empirical": result.empirical,
        "upper": result.upper.value,
    }


def _payoff(query: Query) -> Payoff:
    assert isinstance(query.measure, ExpectedPayoff)
    return query.measure.payoff


def _title(query: Query) -> str:
    return f"The expectation of {_payoff(query).text}"


def _condition(query: Query) -> str:
    if query.confidence:
        return f"{common.condition(query)} for each end"
    return "Within the radius"


def _table(query: Query, result: Expectation) -> Table:
    lower, upper = result.lower, result.upper
    certified = Certified(lower.value, "lower"), Certified(upper.value, "upper")
    rows: list[list[Cell]] = [["expectation", certified[0], result.empirical, certified[1]]]
    if query.confidence:
        rows.append(["radius δ", lower.delta, None, upper.delta])
    if not query.constraints.free:
        rows.append(["limit for large δ", lower.classical, None, upper.classical])
    return Table(["", *_ENDS], rows, precise=True)


def _conditions(query: Query, result: Expectation) -> Text:
    constraints = common.constraints_in_words(query, result)
    radius = "its radius" if result.delta is None else common.radius_in_words(query, result.delta)
    scope = f"{constraints} within {radius} of the sample (n = {result.n:,})"
    return Text(f"Each end is over all distributions with {scope}. {_assumed(query)}")


def _assumed(query: Query) -> str:
    if not query.confidence:
        return "The ends hold if the true distribution is one of them."
    together = percent(max(2 * query.confidence - 1, 0), 1).replace(".0%", "%")
    return f"For both ends together, the confidence is at least {together}. {common.assumed(query)}"


def _goes_negative(sample: Floats, result: Expectation) -> bool:
    if result.support_min is not None or sample.min() < 0:
        return False
    return bool(min(result.lower.worst_case.atoms[0], result.upper.worst_case.atoms[0]) < 0)


def _fields(name: str, result: Expectation) -> dict[str, Any]:
    fields: dict[str, Any] = {"series": name}
    for field in ("payoff", "n", "mean", "std", "support_min", "support_max", "delta"):
        fields[field] = getattr(result, field)
    fields |= _figures(result)
    fields["classical_lower"] = result.lower.classical
    fields["classical_upper"] = result.upper.classical
    fields["gap"] = max(result.lower.gap, result.upper.gap)
    return fields | fields_of_set(result)


def _distributions(ends: dict[str, End]) -> Columns:
    cases = [end.worst_case for end in ends.values()]
    return {
        "end": np.repeat(list(ends), [len(case.atoms) for case in cases]),
        "atom": np.concatenate([case.atoms for case in cases]),
        "probability": np.concatenate([case.probabilities for case in cases]),
    }


def _band_drawing(
    curve: Callable[[], Columns],
    query: Query,
    name: str,
    unit: str,
    chosen: Expectation | None = None,
) -> Drawing:
    text = _payoff(query).text

    def draw() -> "Figure":
        from drmp.plots.trajectory import plot_band

        pinned = not query.constraints.free
        return plot_band(curve(), text, title=name, unit=unit, pinned=pinned, chosen=chosen)

    return Drawing(f"The least and the largest expectation of {text} against the radius", draw)
