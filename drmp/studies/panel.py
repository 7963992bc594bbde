"""The same questions for every series of a table, with a row for each series and question.

The work is in two steps, so that the workflow can answer a long panel in chunks.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drmp.data.reading import Reading, Series
from drmp.errors import Message
from drmp.model.measures import ConditionalValueAtRisk, Goal, PartialMoment
from drmp.report.account import Account, Rows
from drmp.report.blocks import Cell, Certified, Table, Text
from drmp.risk.panel import BELOW_ZERO, interleaved, tabulate, with_errors
from drmp.risk.query import Query
from drmp.studies import common
from drmp.studies.bound import in_words
from drmp.studies.order import PERIODS_ALIKE
from drmp.text import counted, number
from drmp.typing import Columns, Progress

MOST_ROWS = 2000  # on a page


@dataclass(frozen=True)
class PanelAnswers:
    table: Columns  # each series' rows stand together, in the order of the queries
    warned: Counter[str]  # for each warning, how many series it concerns


def study(reading: Reading, queries: Sequence[Query], progress: Progress | None = None) -> Account:
    answers = answer_each(reading.series, queries, progress)
    return account(answers, queries, reading.notes, reading_warnings(reading, queries[0]))


def reading_warnings(reading: Reading, query: Query) -> list[str]:
    """The reader's warnings that bear on this question."""
    warnings = [*reading.warnings, *unread_warnings(reading.series)]
    if isinstance(query.measure, Goal):
        warnings += reading.as_demand
    elif isinstance(query.measure, ConditionalValueAtRisk):
        warnings += reading.as_losses
    return warnings


def answer_each(
    series: Sequence[Series], queries: Sequence[Query], progress: Progress | None = None
) -> PanelAnswers:
    """A series that could not be read or solved has its reason under `note`."""
    samples = {one.name: one.values for one in series}
    tables = []
    warned = Counter[str]()
    for query in queries:
        warned_now = Counter[str]()
        tables.append(tabulate(query, samples, progress, warned_now))
        warned |= warned_now  # the larger count, since the queries are of the same series
    table = interleaved(tables)
    if BELOW_ZERO in warned:
        concerned = [BELOW_ZERO in note for note in table["note"]]
        warned[BELOW_ZERO] = len(set(table["series"][concerned]))
    errors = {one.name: one.error for one in series if one.error}
    return PanelAnswers(with_errors(table, errors), warned)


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
    answers: PanelAnswers,
    queries: Sequence[Query],
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Account:
    """A figure is `Certified` under the name "row-N", with N its row from 1."""
    shown = _shown(answers.table, queries)
    details: list[Table | Text] = [_table(answers.table, shown)]
    if queries[0].radius.kind == "bootstrap":
        details.insert(0, Text(common.BOOTSTRAP_CAVEAT, "notice"))
    details.append(Text(_conditions(queries[0])))
    if isinstance(queries[0].measure, Goal):
        details.append(Text(PERIODS_ALIKE))
    return Account(
        title=shown.title,
        answer=_answer(answers.table, shown, len(queries)),
        warnings=[
            *warnings,
            *counted_warnings(answers.warned),
            *common.radius_warnings(queries[0]),
        ],
        details=details,
        notes=notes,
        fields={"rows": Rows(answers.table)},
        results=answers.table,
    )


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
    """A panel's table as a person reads it."""

    title: str
    measure: str  # what the leading column holds, within a sentence
    leading: str  # its key in `columns`
    columns: Mapping[str, Any]


def _shown(table: Columns, queries: Sequence[Query]) -> _Shown:
    measure = queries[0].measure
    if isinstance(measure, PartialMoment):
        return _shown_bounds(table, queries)
    if isinstance(measure, Goal):
        titles = {"quantity": "order", "worst_cost": "worst-case cost"}
        titles["sample_quantile"] = "sample quantile"
        columns = {title: table[name] for name, title in titles.items()}
        return _Shown("Orders", "order", "order", columns)
    titles = {"cvar": "worst-case CVaR", "cvar_empirical": "sample's CVaR"}
    titles |= {"var": "worst-case VaR", "var_empirical": "sample's VaR"}
    columns = {title: table[name] for name, title in titles.items()}
    return _Shown("Worst-case losses", "worst-case CVaR", "worst-case CVaR", columns)


def _shown_bounds(table: Columns, queries: Sequence[Query]) -> _Shown:
    problems = [
        query.measure.problem for query in queries if isinstance(query.measure, PartialMoment)
    ]
    problems *= len(table["series"]) // len(queries)
    rooted = np.array([problem.order == 2 for problem in problems])

    def in_data_units(name: str) -> Any:
        moments = np.asarray(table[name], dtype=np.float64)
        return np.where(rooted, np.sqrt(np.maximum(moments, 0.0)), moments)

    taus = ["τ" if np.isnan(tau) else tau for tau in table["tau"][:MOST_ROWS]]
    columns = {
        "question": [in_words(problem, tau) for problem, tau in zip(problems, taus, strict=False)],
        "worst case": in_data_units("value"),
        "sample": in_data_units("empirical"),
    }
    return _Shown("Worst cases", f"worst {in_words(problems[0], 'τ')}", "worst case", columns)


def _answer(table: Columns, shown: _Shown, rows_each: int) -> str:
    """It speaks of each series' first question."""
    names = table["series"][::rows_each]
    values = np.asarray(shown.columns[shown.leading][::rows_each], dtype=np.float64)
    answered = np.count_nonzero(~np.isnan(values))
    if not answered:
        return f"None of the {len(names):,} series has an answer; their notes say why."
    largest = np.nanargmax(values)
    answer = (
        f"The {shown.measure} has a median of {number(np.nanmedian(values))} over "
        f"{counted(answered, 'series', 'series')}. It is largest for {names[largest]}, at "
        f"{number(values[largest])}."
    )
    if answered < len(names):
        answer += f" There is no answer for {len(names) - answered:,} more; see the notes."
    return answer


def _table(table: Columns, shown: _Shown) -> Table:
    columns = {"series": table["series"], **shown.columns, "radius δ": table["delta"]}
    columns["note"] = table["note"]
    cells: dict[str, list[Cell]] = {}
    for title, column in columns.items():
        first = list(column[:MOST_ROWS])
        if title == "series" or any(cell != "" and cell == cell for cell in first):
            cells[title] = first
    if shown.leading in cells:
        values = enumerate(columns[shown.leading][:MOST_ROWS], 1)
        cells[shown.leading] = [Certified(value, f"row-{row}") for row, value in values]
    count = len(table["series"])
    caption = f"These are the first {MOST_ROWS:,} rows of {count:,}." if count > MOST_ROWS else ""
    rows = list(zip(*cells.values(), strict=True))
    return Table(list(cells), rows, caption, title="Each series", searchable=True)


def _conditions(query: Query) -> str:
    moments = "any" if query.constraints.free else "the pinned"
    floor = query.constraints.support_min
    limit = "" if floor is None else f", never below {number(floor)},"
    return (
        f"Each worst case is over all distributions with {moments} mean and standard deviation"
        f"{limit} within the radius δ ({query.radius}) of its series. {common.assumed(query)}"
    )
