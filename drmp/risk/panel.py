"""Many series at once, one row of results each. A series that cannot be solved gets a note."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drmp.errors import joined
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import LONGEST_BATCHED, Floats, Indices, Mask
from drmp.model.measures import ConditionalValueAtRisk, Goal, PartialMoment, ValueAtRisk
from drmp.risk.query import Posed, Query
from drmp.solvers.answers import Answer, answer
from drmp.solvers.ball import Ball

Table = dict[str, NDArray[Any]]
Progress = Callable[[float], object]  # told how many more series are done
BELOW_ZERO = "the worst case goes below 0 (see support_min)"
_CELLS_AT_ONCE = 1 << 17


def tabulate(
    query: Query,
    series: Mapping[Any, Floats],
    progress: Progress | None = None,
    warned: Counter[str] | None = None,
) -> Table:
    """The query's answer for each series of finite values; for CVaR, the VaR as well.

    `warned` counts the series that each warning concerns. The warnings are in their notes too.
    """
    samples, free = list(series.values()), query.constraints.free
    sizes = np.array([len(sample) for sample in samples], dtype=np.intp)
    table = {name: np.full(len(sizes), np.nan) for name in ("mean", "std", *_names(query))}
    notes = np.where(sizes == 0, "no values", "").astype(object)
    for batch in _batches(sizes, alone=not query.method.exact):
        posed = query.pose(Ambiguity.of_rows([samples[row] for row in batch], query.constraints))
        for row, fault in posed.faults.items():
            notes[batch[row]] = fault
        if ball := posed.ball:
            rows, moments = batch[posed.rows], ball.ambiguity.required
            columns, cautions = _columns(query, ball, posed.warnings)
            for column, values in zip(
                table.values(), (moments.mean, moments.std, *columns), strict=True
            ):
                column[rows] = values + 0.0  # which turns −0 into 0
            for text, concerned in cautions.items():
                for row in rows[concerned]:
                    notes[row] = joined("; ", [notes[row], text]) if notes[row] else text
                if warned is not None and concerned.any():
                    warned[text] += int(concerned.sum())
            notes[rows[(ball.ambiguity.empirical.std == 0) & ~(free & (notes[rows] != ""))]] = (
                "constant series"
            )
        if progress:
            progress(len(batch))
    names = np.fromiter(series, dtype=object, count=len(series))
    named_set = {"moments": np.full(len(sizes), "free", dtype=object)} if free else {}
    return {"series": names, "n": sizes, **table, **named_set, "note": notes}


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


def _columns(
    query: Query, ball: Ball, cautions: dict[str, Mask]
) -> tuple[list[Floats], dict[str, Mask]]:
    """The values under `_names`, and all the warnings."""
    measure, deltas = query.measure, ball.deltas[:, 0]
    found = answer(measure, ball, query.method)
    if isinstance(measure, PartialMoment):
        columns = [found.proof().tau, *_trio(found), found.proof().gap[:, 0]]
    elif isinstance(measure, Goal):
        cost = np.nan * deltas if found.cost is None else found.cost
        columns = [found.value, cost, found.empirical, found.classical]
    else:
        assert isinstance(measure, ConditionalValueAtRisk)
        quantile = replace(query, measure=ValueAtRisk(measure.level, measure.sign))
        # A confidence gives each measure its own radius.
        posed = Posed(np.arange(len(deltas)), ball, {}, {})
        posed = quantile.pose(ball.ambiguity) if query.confidence else posed
        beside = np.full((4, len(deltas)), np.nan)
        columns = [*beside[:3], *_trio(found), *([beside[3]] if query.confidence else [])]
        if posed.ball:
            at_risk = answer(quantile.measure, posed.ball, query.method)
            beside[:, posed.rows] = *_trio(at_risk), posed.ball.deltas[:, 0]
            found = found if query.confidence else at_risk
        cautions = _merged(cautions, posed, len(deltas))
    if ball.ambiguity.unbounded_but_never_negative.any():
        cautions = {**cautions, BELOW_ZERO: found.proof().below_zero()}
    return [deltas, *columns], cautions


def _trio(found: Answer) -> tuple[Floats, Floats, Floats]:
    return found.value, found.empirical, found.classical


def _merged(cautions: dict[str, Mask], posed: Posed, count: int) -> dict[str, Mask]:
    merged = {text: mask.copy() for text, mask in cautions.items()}
    concerns = [(text, posed.rows[mask]) for text, mask in posed.warnings.items()]
    concerns += [(text, np.array([row])) for row, text in posed.faults.items()]
    for text, rows in concerns:
        merged.setdefault(text, np.zeros(count, dtype=bool))[rows] = True
    return merged


def _batches(sizes: Indices, *, alone: bool) -> Iterator[Indices]:
    """Non-empty series in groups of like length, small enough to stay in the cache."""
    waiting = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    while len(waiting):
        longest = sizes[waiting[0]]
        count = 1 if alone or longest > LONGEST_BATCHED else _CELLS_AT_ONCE // longest
        yield waiting[:count]
        waiting = waiting[count:]


def bound_table(series: Any, problem: str, *, tau: Any, radius: Any, **options: Any) -> Table:
    from drmp.model.problems import find_problem

    return tabulate(Query.of(PartialMoment(find_problem(problem), tau), radius, **options), series)


def order_table(series: Any, *, radius: Any, **options: Any) -> Table:
    from drmp.model.measures import ordering_goal

    goal = ordering_goal(*(options.pop(k, None) for k in ("underage", "overage", "service_level")))
    return tabulate(Query.of(goal, radius, **options), series)


def risk_table(series: Any, *, radius: Any, level: float, gains: bool, **options: Any) -> Table:
    from drmp.model.measures import Level

    measure = ConditionalValueAtRisk(Level.of(level), -1 if gains else 1)
    return tabulate(Query.of(measure, radius, **options), series)
