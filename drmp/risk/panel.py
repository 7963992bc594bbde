"""Many series at once, one row of results each. A series that cannot be solved gets a note."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drmp.errors import InputError, Message, joined
from drmp.model.ambiguity import Ambiguity
from drmp.model.arrays import LONGEST_BATCHED, Columns, Floats, Indices, Mask, Progress
from drmp.model.measures import ConditionalValueAtRisk, Goal, PartialMoment, ValueAtRisk
from drmp.radius.rules import SKEWED
from drmp.risk.query import Query
from drmp.risk.volatility import STORM, Restated, check_model, ends_in_storm
from drmp.solvers.answers import Answer, answer
from drmp.solvers.ball import Ball

BELOW_ZERO = "the worst case goes below 0 (see support_min)"

_CELLS_AT_ONCE = 1 << 17  # a batch of so many values stays in the processor's cache


def tabulate(
    query: Query,
    series: Mapping[Any, Floats],
    progress: Progress | None = None,
    warned: Counter[str] | None = None,
    *,
    volatility: str | None = None,
) -> Columns:
    """The query's answer for each series of finite values; for CVaR, the VaR as well.

    `warned` counts the series that each warning concerns. For a risk, series run oldest first, and
    `volatility` restates each at its coming volatility.
    """
    check_model(volatility, query)
    samples = list(series.values())
    rows = _Rows(query, len(samples))
    if volatility is not None:
        samples = rows.restate(samples)
    sizes = np.array([len(sample) for sample in samples], dtype=np.intp)
    rows.notes[(sizes == 0) & (rows.notes == "")] = "no values"
    for batch in _batches(sizes, alone=not query.method.exact):
        rows.solve(batch, [samples[row] for row in batch])
        if progress:
            progress(len(batch))
    if volatility is None and isinstance(query.measure, ConditionalValueAtRisk):
        rows.watch_for_storms(samples)
    if warned is not None:
        warned.update({text: len(places) for text, places in rows.warnings.items() if places})

    table: dict[str, Any] = {
        "series": np.fromiter(series, dtype=object, count=len(series)),
        "n": sizes,
    }
    table |= rows.figures
    if query.constraints.free:
        table["moments"] = np.full(len(sizes), "free", dtype=object)
    table["note"] = rows.notes_with_warnings()
    return table


def interleaved(tables: Sequence[Columns]) -> Columns:
    """Tables of the same series as one, in which each series' rows stand together."""
    return {name: np.column_stack([table[name] for table in tables]).ravel() for name in tables[0]}


def with_errors(table: Columns, errors: Mapping[Any, str]) -> Columns:
    """Put the reason that a series could not be read in place of its note."""
    notes = map(errors.get, table["series"], table["note"])
    return {**table, "note": np.fromiter(notes, dtype=object)}


class _Rows:
    """A table's figures, notes and warnings, as its batches are solved."""

    def __init__(self, query: Query, size: int) -> None:
        self.query = query
        self.figures = {name: np.full(size, np.nan) for name in _figure_names(query)}
        self.notes = np.full(size, "", dtype=object)
        self.warnings: dict[str, set[int]] = defaultdict(set)  # the rows that each concerns

    def restate(self, histories: Sequence[Floats]) -> list[Floats]:
        """Each history at its coming volatility. One that is refused has no values left."""
        coming = self.figures["volatility"] = np.full(len(histories), np.nan)
        usual = self.figures["sample_volatility"] = np.full(len(histories), np.nan)
        samples = [np.empty(0)] * len(histories)
        for row, history in enumerate(histories):
            if not len(history):
                continue
            try:
                restated = Restated.of(history, self.query.constraints.support_min)
            except InputError as error:
                self.notes[row] = Message(error)
                continue
            samples[row] = restated.values
            coming[row] = restated.coming
            usual[row] = restated.usual
            for text in restated.warnings:
                self.warnings[text].add(row)
        return samples

    def watch_for_storms(self, histories: Sequence[Floats]) -> None:
        answered = np.flatnonzero(~np.isnan(self.figures["cvar"])).tolist()
        self.warnings[STORM].update(row for row in answered if ends_in_storm(histories[row]))

    def solve(self, batch: Indices, samples: Sequence[Floats]) -> None:
        """Fill in the rows `batch`, which hold these samples."""
        posed = self.query.pose(Ambiguity.of_rows(samples, self.query.constraints))
        for place, fault in posed.faults.items():
            self.notes[batch[place]] = fault
        if posed.ball is None:
            return
        ball = posed.ball
        rows = batch[posed.rows]
        self._warn(rows, posed.warnings)
        self.notes[rows[ball.ambiguity.empirical.std == 0]] = "constant series"
        moments = ball.ambiguity.required
        self._fill(rows, mean=moments.mean, std=moments.std, delta=ball.deltas[:, 0])
        found = self._fill_answer(rows, ball)
        if ball.ambiguity.unbounded_but_never_negative.any():
            self._warn(rows, {BELOW_ZERO: found.proof().below_zero()})

    def notes_with_warnings(self) -> NDArray[Any]:
        notes = self.notes.copy()
        for text, rows in self.warnings.items():
            if text == SKEWED:  # advice on the question; the note of a sound series stays empty
                continue
            for row in rows:
                notes[row] = joined("; ", [notes[row], text]) if notes[row] else text
        return notes

    def _fill_answer(self, rows: Indices, ball: Ball) -> Answer:
        """Returns the answer whose worst case is watched for outcomes below zero."""
        measure = self.query.measure
        method = self.query.method
        found = answer(measure, ball, method)
        if isinstance(measure, PartialMoment):
            self._fill(rows, tau=found.proof().tau, gap=found.proof().gap[:, 0])
            self._fill(rows, value=found.value)
            self._fill(rows, empirical=found.empirical, classical=found.classical)
            return found
        if isinstance(measure, Goal):
            self._fill(rows, quantity=found.value)
            self._fill(rows, sample_quantile=found.empirical, scarf=found.classical)
            if found.cost is not None:
                self._fill(rows, worst_cost=found.cost)
            return found

        assert isinstance(measure, ConditionalValueAtRisk)
        self._fill_risk(rows, "cvar", found)
        quantile = ValueAtRisk(measure.level, measure.sign)
        if not self.query.confidence:
            at_risk = answer(quantile, ball, method)
            self._fill_risk(rows, "var", at_risk)
            return at_risk
        # A confidence gives each measure its own radius.
        posed = replace(self.query, measure=quantile).pose(ball.ambiguity)
        if posed.ball is not None:
            rows = rows[posed.rows]
            self._warn(rows, posed.warnings)
            self._fill_risk(rows, "var", answer(quantile, posed.ball, method))
            self._fill(rows, var_delta=posed.ball.deltas[:, 0])
        return found

    def _fill_risk(self, rows: Indices, name: str, found: Answer) -> None:
        columns = {
            name: found.value,
            f"{name}_empirical": found.empirical,
            f"{name}_classical": found.classical,
        }
        self._fill(rows, **columns)

    def _fill(self, rows: Indices, **columns: Floats) -> None:
        for name, values in columns.items():
            self.figures[name][rows] = values + 0.0  # which turns −0 into 0

    def _warn(self, rows: Indices, warnings: Mapping[str, Mask]) -> None:
        for text, concerned in warnings.items():
            self.warnings[text].update(rows[concerned].tolist())


def _figure_names(query: Query) -> list[str]:
    names = ["mean", "std", "delta"]
    if isinstance(query.measure, PartialMoment):
        return [*names, "tau", "value", "empirical", "classical", "gap"]
    if isinstance(query.measure, Goal):
        return [*names, "quantity", "worst_cost", "sample_quantile", "scarf"]
    names += ["var", "var_empirical", "var_classical", "cvar", "cvar_empirical", "cvar_classical"]
    if query.confidence:
        names.append("var_delta")
    return names


def _batches(sizes: Indices, *, alone: bool) -> Iterator[Indices]:
    """Non-empty series in groups of like length, small enough to stay in the cache."""
    waiting = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    while len(waiting):
        longest = sizes[waiting[0]]
        count = 1 if alone or longest > LONGEST_BATCHED else _CELLS_AT_ONCE // longest
        yield waiting[:count]
        waiting = waiting[count:]
