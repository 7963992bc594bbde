"""Many series at once, one row of results each. A series that cannot be solved gets a note."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drmp.errors import joined
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import LONGEST_BATCHED, Floats, Indices
from drmp.model.measures import Goal, PartialMoment, ValueAtRisk
from drmp.radius.bootstrap import SKEWED
from drmp.risk.query import Query
from drmp.solvers.answers import Answer, answer
from drmp.solvers.ball import Ball

Table = dict[str, NDArray[Any]]
Progress = Callable[[float], object]  # told how many more series are done
Concerns = dict[str, list[int]]  # for each warning, the rows that it concerns
BELOW_ZERO = "the worst case goes below 0 (see support_min)"
_CELLS_AT_ONCE = 1 << 17


def tabulate(
    query: Query,
    series: Mapping[Any, Floats],
    progress: Progress | None = None,
    warned: Counter[str] | None = None,
) -> Table:
    """The query's answer for each series of finite values; for CVaR, the VaR as well.

    `warned` counts the series that each warning concerns.
    """
    samples = list(series.values())
    sizes = np.array([len(sample) for sample in samples], dtype=np.intp)
    table = {name: np.full(len(sizes), np.nan) for name in ("mean", "std", *_names(query))}
    notes = np.where(sizes == 0, "no values", "").astype(object)
    concerned: Concerns = defaultdict(list)
    for batch in _batches(sizes, alone=not query.method.exact):
        posed = query.pose(Ambiguity.of_rows([samples[row] for row in batch], query.constraints))
        for row, fault in posed.faults.items():
            notes[batch[row]] = fault
        if ball := posed.ball:
            rows, moments = batch[posed.rows], ball.ambiguity.required
            for text, mask in posed.warnings.items():
                concerned[text] += rows[mask].tolist()
            columns = moments.mean, moments.std, *_columns(query, ball, rows, concerned)
            for column, values in zip(table.values(), columns, strict=True):
                column[rows] = values + 0.0  # which turns −0 into 0
            notes[rows[ball.ambiguity.empirical.std == 0]] = "constant series"
        if progress:
            progress(len(batch))
    for text, places in concerned.items():
        if warned is not None and places:
            warned[text] += len(set(places))
        # That one is advice on the question, and the note of a sound series stays empty.
        for row in set(places) if text != SKEWED else ():
            notes[row] = joined("; ", [notes[row], text]) if notes[row] else text
    names = np.fromiter(series, dtype=object, count=len(series))
    free = {"moments": np.full(len(sizes), "free", dtype=object)} if query.constraints.free else {}
    return {"series": names, "n": sizes, **table, **free, "note": notes}


def interleaved(tables: Sequence[Table]) -> Table:
    """Tables of the same series as one, in which each series' rows stand together."""
    return {name: np.column_stack([table[name] for table in tables]).ravel() for name in tables[0]}


def with_errors(table: Mapping[str, Any], errors: Mapping[Any, str]) -> Table:
    """Put the reason that a series could not be read in place of its note."""
    notes = map(errors.get, table["series"], table["note"])
    return {**table, "note": np.fromiter(notes, dtype=object)}


def _names(query: Query) -> list[str]:
    if isinstance(query.measure, PartialMoment):
        return ["delta", "tau", "value", "empirical", "classical", "gap"]
    if isinstance(query.measure, Goal):
        return ["delta", "quantity", "worst_cost", "sample_quantile", "scarf"]
    risks = [risk + kind for risk in ("var", "cvar") for kind in ("", "_empirical", "_classical")]
    return ["delta", *risks, *(["var_delta"] if query.confidence else [])]


def _columns(query: Query, ball: Ball, rows: Indices, concerned: Concerns) -> list[Floats]:
    """The values under `_names`, for these rows of the table. Adds to their warnings."""
    measure, deltas = query.measure, ball.deltas[:, 0]
    found = answer(measure, ball, query.method)
    if isinstance(measure, PartialMoment):
        columns = [found.proof().tau, *_trio(found), found.proof().gap[:, 0]]
    elif isinstance(measure, Goal):
        cost = np.nan * deltas if found.cost is None else found.cost
        columns = [found.value, cost, found.empirical, found.classical]
    elif query.confidence:  # which gives each measure its own radius
        quantile = ValueAtRisk(measure.level, measure.sign)
        posed = replace(query, measure=quantile).pose(ball.ambiguity)
        for text, mask in posed.warnings.items():
            concerned[text] += rows[posed.rows[mask]].tolist()
        at_risk = np.full((4, len(rows)), np.nan)
        if own := posed.ball:
            at_risk[:, posed.rows] = *_trio(answer(quantile, own, query.method)), own.deltas[:, 0]
        columns = [*at_risk[:3], *_trio(found), at_risk[3]]
    else:
        tail_mean = _trio(found)
        found = answer(ValueAtRisk(measure.level, measure.sign), ball, query.method)
        columns = [*_trio(found), *tail_mean]
    if ball.ambiguity.unbounded_but_never_negative.any():
        concerned[BELOW_ZERO] += rows[found.proof().below_zero()].tolist()
    return [deltas, *columns]


def _trio(found: Answer) -> tuple[Floats, Floats, Floats]:
    return found.value, found.empirical, found.classical


def _batches(sizes: Indices, *, alone: bool) -> Iterator[Indices]:
    """Non-empty series in groups of like length, small enough to stay in the cache."""
    waiting = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    while len(waiting):
        longest = sizes[waiting[0]]
        count = 1 if alone or longest > LONGEST_BATCHED else _CELLS_AT_ONCE // longest
        yield waiting[:count]
        waiting = waiting[count:]
