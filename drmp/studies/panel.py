"""The same questions for every series of a table, with a row for each series and question.

The work is in two steps, so that the workflow can answer a long panel in chunks.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING
from warnings import catch_warnings

import numpy as np

from drmp.data.reading import Reading, Series
from drmp.errors import Message
from drmp.model.arrays import Columns, Floats, Progress
from drmp.model.defaults import LEVEL
from drmp.model.measures import (
    ConditionalValueAtRisk,
    Goal,
    Newsvendor,
    PartialMoment,
    ServiceLevel,
    ValueAtRisk,
)
from drmp.report.account import Account, Drawing, Rows
from drmp.report.blocks import Certified, Table, Text
from drmp.risk.certificates import Certificate, Restatement, certificate
from drmp.risk.panel import BELOW_ZERO, interleaved, tabulate, with_errors
from drmp.risk.query import Query
from drmp.risk.volatility import DECAY, WARM_UP, Restated
from drmp.studies import common, risk
from drmp.studies.bound import in_words, threshold_in_words
from drmp.studies.order import PERIODS_ALIKE
from drmp.text import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 2000  # on a page
_VAR_TITLE = "worst-case VaR"


@dataclass(frozen=True)
class PanelAnswers:
    table: Columns  # each series' rows stand together, in the order of the queries
    warned: Sequence[Counter[str]]  # for each query, how many series each warning concerns


def study(
    reading: Reading,
    queries: Sequence[Query],
    progress: Progress | None = None,
    volatility: str | None = None,
) -> Account:
    answers = answer_each(reading.series, queries, progress, volatility)
    return account(reading, answers, queries, volatility)


def reading_warnings(reading: Reading, query: Query, volatility: str | None = None) -> list[str]:
    """The reader's warnings that bear on this question."""
    warnings = [*reading.warnings, *unread_warnings(reading.series)]
    if isinstance(query.measure, Goal):
        warnings += reading.as_demand
    elif isinstance(query.measure, ConditionalValueAtRisk):
        warnings += risk.input_warnings(reading, query, volatility)
    return warnings


def answer_each(
    series: Sequence[Series],
    queries: Sequence[Query],
    progress: Progress | None = None,
    volatility: str | None = None,
) -> PanelAnswers:
    """A series that could not be read or solved has its reason under `note`."""
    samples = {one.name: one.values for one in series}
    tables = []
    warned = [Counter[str]() for _ in queries]
    for query, counts in zip(queries, warned, strict=True):
        tables.append(tabulate(query, samples, progress, counts, volatility=volatility))
    errors = {one.name: one.error for one in series if one.error}
    return PanelAnswers(with_errors(interleaved(tables), errors), warned)


def certificates(
    series: Sequence[Series],
    answers: PanelAnswers,
    queries: Sequence[Query],
    volatility: str | None = None,
    first_row: int = 1,
) -> dict[str, Callable[[], Certificate]]:
    """One for each figure that `account` marks. In the panel, these rows start at `first_row`."""
    answered = ~np.isnan(_shown(answers.table, queries).answers)
    found: dict[str, Callable[[], Certificate]] = {}
    for place, (one, query) in enumerate(product(series, queries)):
        if not answered[place]:
            continue
        row = first_row + place
        found[f"row-{row}"] = partial(_certificate, query, one.values, volatility)
        measure = query.measure
        if not isinstance(measure, ConditionalValueAtRisk):
            continue
        if not np.isnan(answers.table["var"][place]):
            for_var = replace(query, measure=ValueAtRisk(measure.level, measure.sign))
            found[f"row-{row}-VaR"] = partial(_certificate, for_var, one.values, volatility)
    return found


def _certificate(query: Query, values: Floats, volatility: str | None) -> Certificate:
    restatement = None
    if volatility is not None:
        restated = Restated.of(values, query.constraints.support_min)
        restatement = Restatement(restated.history, DECAY, WARM_UP)
        values = restated.values
    with catch_warnings(action="ignore", category=UserWarning):  # the table has them already
        return certificate(query, query.solve(values), volatility=restatement)


def unread_warnings(series: Sequence[Series]) -> list[str]:
    """One bad series stops no other, so it must not pass in silence."""
    unread = [one for one in series if one.error]
    if not unread:
        return []
    first = unread[0]
    if len(unread) == 1:
        return [Message(f"{first.name!r} could not be read, and is left out: ", first.error)]
    count = f"{len(unread):,} series could not be read, and are left out"
    return [Message(f"{count}. The first is {first.name!r}: ", first.error)]


def account(
    reading: Reading, answers: PanelAnswers, queries: Sequence[Query], volatility: str | None = None
) -> Account:
    """Its figures are `Certified` under the names that `certificates` gives."""
    shown = _shown(answers.table, queries)
    leading = _leading_rows(queries)
    notes = list(reading.notes)
    details: list[Table | Text] = []
    at_confidence = None
    if queries[0].radius.kind == "bootstrap":
        at_confidence = _at_usual_confidence(reading.series, queries, volatility)
        details.append(_bootstrap_notice(reading.series, shown, at_confidence, len(queries)))
    details.append(_table(answers.table, shown, at_confidence))
    details.append(Text(_conditions(queries)))
    if isinstance(queries[0].measure, Goal):
        details.append(Text(PERIODS_ALIKE))
    if isinstance(queries[0].measure, ConditionalValueAtRisk):
        notes.append(risk.convention(queries[0]))
    if "volatility" in answers.table:
        details.append(Text(risk.RESTATED))
    return Account(
        title=shown.title,
        answer=_answer(answers.table, shown, leading) + _meaning(queries[0]),
        warnings=[
            *reading_warnings(reading, queries[0], volatility),
            *counted_warnings(_series_warned(answers)),
            *common.radius_warnings(queries[0]),
        ],
        details=details,
        drawings={"plot": _drawing(answers.table, shown, leading)},
        notes=notes,
        recipe=reading.recipe.as_json(),
        fields={"rows": Rows(answers.table)},
        results=answers.table,
    )


def _series_warned(answers: PanelAnswers) -> Counter[str]:
    warned = Counter[str]()
    for counts in answers.warned:
        warned |= counts  # the larger count, since the queries are of the same series
    if BELOW_ZERO in warned:
        concerned = [BELOW_ZERO in note for note in answers.table["note"]]
        warned[BELOW_ZERO] = len(set(answers.table["series"][concerned]))
    return warned


def counted_warnings(warned: Mapping[str, int]) -> list[str]:
    messages: list[str] = []
    for text, count in warned.items():
        if text == BELOW_ZERO:
            fault = f"the worst case goes below 0 for {count:,} non-negative series. "
            messages.append(Message(fault, common.ADD_A_FLOOR))
        else:
            messages.append(Message(f"for {count:,} series, ", text))
    return messages


@dataclass(frozen=True)
class _Shown:
    """A panel's table as a person reads it. Each array has a value for each row."""

    title: str
    measure: str  # of the first query, in words
    answer_title: str
    answers: Floats
    own: Floats  # the sample's
    before: Columns = field(default_factory=dict)  # further columns by title, left of the answers
    after: Columns = field(default_factory=dict)


def _shown(table: Columns, queries: Sequence[Query]) -> _Shown:
    measure = queries[0].measure
    if isinstance(measure, PartialMoment):
        return _shown_bounds(table, queries)
    if isinstance(measure, Goal):
        cost = {"worst-case cost": table["worst_cost"]}
        orders = table["quantity"]
        return _Shown("Orders", "order", "order", orders, table["sample_quantile"], after=cost)
    name = "worst-case CVaR"
    after = {_VAR_TITLE: table["var"], "sample's VaR": table["var_empirical"]}
    if "volatility" in table:
        after["coming volatility"] = table["volatility"]
        after["sample's volatility"] = table["sample_volatility"]
    return _Shown(
        "Worst-case losses", name, name, table["cvar"], table["cvar_empirical"], after=after
    )


def _shown_bounds(table: Columns, queries: Sequence[Query]) -> _Shown:
    measures = [query.measure for query in queries if isinstance(query.measure, PartialMoment)]
    series_count = len(table["series"]) // len(queries)
    problems = [measure.problem for measure in measures] * series_count
    rooted = np.array([problem.order == 2 for problem in problems])

    def in_data_units(name: str) -> Floats:
        moments = np.asarray(table[name], dtype=np.float64)
        return np.where(rooted, np.sqrt(np.maximum(moments, 0.0)), moments)

    questions = []
    for problem, tau in zip(problems, table["tau"][:MOST_ROWS], strict=False):
        questions.append(in_words(problem, "τ" if np.isnan(tau) else tau))
    first = in_words(measures[0].problem, threshold_in_words(measures[0].tau))
    return _Shown(
        "Worst cases",
        f"worst-case {first}",
        "worst case",
        in_data_units("value"),
        in_data_units("empirical"),
        before={"question": questions},
    )


def _at_usual_confidence(
    series: Sequence[Series], queries: Sequence[Query], volatility: str | None
) -> Floats | None:
    """The answers to set beside a bootstrap's, for the rows that a page shows."""
    confident = [one for one in map(common.at_usual_confidence, queries) if one is not None]
    if not confident:
        return None
    on_page = series[: math.ceil(MOST_ROWS / len(queries))]
    answers = answer_each(on_page, confident, volatility=volatility)
    return _shown(answers.table, confident).answers


def _bootstrap_notice(
    series: Sequence[Series], shown: _Shown, at_confidence: Floats | None, rows_each: int
) -> Text:
    """Its example is the largest answer to the first query, among those that have both figures."""
    caveat = Text(common.BOOTSTRAP_CAVEAT, "notice")
    if at_confidence is None:
        return caveat
    confident = at_confidence[::rows_each]
    bootstrapped = shown.answers[: len(at_confidence) : rows_each]
    comparable = np.where(np.isnan(confident), np.nan, bootstrapped)
    if np.isnan(comparable).all():
        return caveat
    place = int(np.nanargmax(comparable))
    figure, instead_of = common.beside(confident[place], bootstrapped[place])
    example = f" the figure for {series[place].name} is {figure}, in place of {instead_of}."
    return Text(Message(caveat.text, " With ", common.USUAL_CONFIDENCE, example), "notice")


def _leading_rows(queries: Sequence[Query]) -> slice:
    """The rows that the sentence and the picture are about: of a curve its end, else the first."""
    is_curve = queries[0].measure == queries[-1].measure
    first = len(queries) - 1 if is_curve else 0
    return slice(first, None, len(queries))


def _answer(table: Columns, shown: _Shown, rows: slice) -> str:
    names = table["series"][rows]
    values = shown.answers[rows]
    answered = np.count_nonzero(~np.isnan(values))
    if not answered:
        return f"None of the {len(names):,} series has an answer; their notes say why."
    largest = np.nanargmax(values)
    answer = (
        f"Of {answered:,} series, {names[largest]} has the largest {shown.measure}: "
        f"{number(values[largest])}. The median is {number(np.nanmedian(values))}."
    )
    if answered < len(names):
        answer += f" There is no answer for {len(names) - answered:,} more; see their notes."
    return answer


def _meaning(query: Query) -> str:
    """What each order or risk stands for, as a sentence to follow the answer."""
    measure = query.measure
    if isinstance(measure, Newsvendor):
        underage, overage = measure.costs
        return (
            f" Each order has the least worst-case cost, at {underage:g} a unit short and "
            f"{overage:g} a unit left over."
        )
    if isinstance(measure, ServiceLevel):
        claim = f"each order meets demand in at least {100 * measure.level.below:g}% of periods"
    elif isinstance(measure, ConditionalValueAtRisk):
        claim = f"a series' worst {100 * measure.level.above:g}% of losses average at most its CVaR"
    else:
        return ""
    return f" {common.condition(query)}, {claim}."


def _drawing(table: Columns, shown: _Shown, rows: slice) -> Drawing:
    def draw() -> "Figure":
        from drmp.plots.decisions import plot_largest

        label = shown.measure[0].upper() + shown.measure[1:]
        return plot_largest(table["series"][rows], shown.answers[rows], shown.own[rows], label)

    return Drawing(f"The series with the largest {shown.measure}", draw)


def _table(table: Columns, shown: _Shown, at_confidence: Floats | None) -> Table:
    columns = {"series": table["series"], **shown.before}
    columns[shown.answer_title] = _certified(shown.answers)
    if at_confidence is not None:
        columns[f"with {LEVEL:.0%} confidence"] = at_confidence
    columns["sample alone"] = shown.own
    for title, column in shown.after.items():
        if not np.isnan(column).all():
            columns[title] = _certified(column, "-VaR") if title == _VAR_TITLE else column
    columns["radius δ"] = table["delta"]
    if any(table["note"][:MOST_ROWS]):
        columns["note"] = table["note"]
    rows = list(zip(*columns.values(), strict=False))  # as many as there are answers
    count = len(table["series"])
    caption = f"These are the first {MOST_ROWS:,} rows of {count:,}." if count > MOST_ROWS else ""
    return Table(list(columns), rows, caption, title="Each series", searchable=True)


def _certified(figures: Floats, suffix: str = "") -> list[Certified]:
    rows = enumerate(figures[:MOST_ROWS], start=1)
    return [Certified(figure, f"row-{row}{suffix}") for row, figure in rows]


def _conditions(queries: Sequence[Query]) -> str:
    query = queries[0]
    origin = f" ({query.radius})" if query.radius == queries[-1].radius else ""
    moments = "any" if query.constraints.free else "the pinned"
    floor = query.constraints.support_min
    limit = "" if floor is None else f", never below {number(floor)},"
    return (
        f"Each worst case is over all distributions with {moments} mean and standard deviation"
        f"{limit} within its radius δ{origin} of its series. {common.assumed(query)}"
    )
