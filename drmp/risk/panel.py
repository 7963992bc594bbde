"""Many series at once, one row of results each. A series that cannot be solved gets a note."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drmp.model.ambiguity import Ambiguity, Constraints
from drmp.model.arrays import LONGEST_BATCHED, Floats, Indices, Mask
from drmp.model.problems import find_problem, problem_of
from drmp.model.threshold import thresholds
from drmp.radius import Radius
from drmp.risk import decisions
from drmp.risk.decisions import Goal
from drmp.solvers.ball import Budget
from drmp.solvers.pinned.partial_moments import Method, below_zero, solve
from drmp.solvers.pinned.tail_measures import Level
from drmp.solvers.standard_form import StandardForm

Table = dict[str, NDArray[Any]]
Progress = Callable[[float], object]  # told how many more series are done
BELOW_ZERO = "the worst case goes below 0 (see support_min)"
_Found = tuple[tuple[Floats, ...], Mask]  # the columns, and the rows whose worst case is negative
_CELLS_AT_ONCE = 1 << 17
_BOUND_COLUMNS = ("tau", "value", "empirical", "classical", "gap")
_ORDER_COLUMNS = ("quantity", "worst_cost", "sample_quantile", "scarf")
_RISK_COLUMNS = (
    "var",
    "var_empirical",
    "var_classical",
    "cvar",
    "cvar_empirical",
    "cvar_classical",
)


def bound_table(
    series: Mapping[str, Floats],
    problem: str,
    *,
    tau: float | str,
    radius: Radius,
    method: str = "exact",
    progress: Progress | None = None,
    **constraints: float | None,
) -> Table:
    found, solver = find_problem(problem), Method(method)

    def columns(ambiguity: Ambiguity, budget: Budget) -> _Found:
        form = StandardForm(ambiguity, found, thresholds(tau, ambiguity))
        answers = solve(form, budget, solver)
        value, gap = answers.value[:, 0], answers.gap[:, 0]
        values = form.tau, value, answers.empirical, answers.classical, gap
        return values, below_zero(form, budget, answers)

    panel = _Panel(series, radius, found.sign, solver, Constraints(**constraints))
    return panel.table(_BOUND_COLUMNS, columns, progress)


def order_table(
    series: Mapping[str, Floats],
    *,
    radius: Radius,
    underage: float | None = None,
    overage: float | None = None,
    service_level: float | None = None,
    method: str = "exact",
    progress: Progress | None = None,
    **constraints: float | None,
) -> Table:
    goal, solver = Goal(underage, overage, service_level), Method(method)

    def columns(ambiguity: Ambiguity, budget: Budget) -> _Found:
        values = decisions.orders(ambiguity, budget, solver, goal)
        return values, below_zero(StandardForm(ambiguity, goal.problem, values[0]), budget)

    panel = _Panel(series, radius, 1, solver, Constraints(**constraints))
    return panel.table(_ORDER_COLUMNS, columns, progress)


def risk_table(
    series: Mapping[str, Floats],
    *,
    radius: Radius,
    level: float,
    gains: bool,
    method: str = "exact",
    progress: Progress | None = None,
    **constraints: float | None,
) -> Table:
    """Worst-case VaR and CVaR, as losses. With `gains`, a loss is minus a value.

    The constraints, and the mean in the table, describe the values as given.
    """
    at, sign, solver = Level.of(level), -1 if gains else 1, Method(method)

    def columns(ambiguity: Ambiguity, budget: Budget) -> _Found:
        posed = (ambiguity, budget, solver, at, sign)
        values = *decisions.values_at_risk(*posed), *decisions.expected_shortfalls(*posed)
        form = StandardForm(ambiguity, problem_of(0, sign), sign * values[0])
        return values, below_zero(form, budget)

    panel = _Panel(series, radius, sign, solver, Constraints(**constraints))
    return panel.table(_RISK_COLUMNS, columns, progress)


def interleaved(tables: Sequence[Table]) -> Table:
    """Tables of the same series as one, in which each series' rows stand together."""
    return {name: np.column_stack([table[name] for table in tables]).ravel() for name in tables[0]}


def with_errors(table: Mapping[str, Any], errors: Mapping[str, str]) -> Table:
    """Put the reason that a series could not be read in place of its note."""
    notes = [
        errors.get(name, note) for name, note in zip(table["series"], table["note"], strict=True)
    ]
    return {**table, "note": np.array(notes, dtype=object)}


class _Panel:
    def __init__(
        self,
        series: Mapping[str, Floats],
        radius: Radius,
        sign: int,
        method: Method,
        constraints: Constraints,
    ) -> None:
        self.names, self.samples = list(series), list(series.values())
        self.radius, self.sign, self.method, self.constraints = radius, sign, method, constraints
        self.sizes = np.array([len(sample) for sample in self.samples], dtype=np.intp)
        self.notes = np.where(self.sizes == 0, "no values", "").astype(object)

    def table(
        self,
        names: tuple[str, ...],
        columns: Callable[[Ambiguity, Budget], _Found],
        progress: Progress | None,
    ) -> Table:
        table = {
            name: np.full(len(self.sizes), np.nan) for name in ("mean", "std", "delta", *names)
        }
        for batch in _batches(self.sizes, alone=self.method.name != "exact"):
            if usable := self._usable(batch):
                rows, ambiguity, deltas = usable
                found, negative = columns(ambiguity, Budget.of(ambiguity, deltas[:, None]))
                moments = ambiguity.required.mean, ambiguity.required.std
                for column, values in zip(table.values(), (*moments, deltas, *found), strict=True):
                    column[rows] = values + 0.0  # which turns −0 into 0
                self.notes[rows[negative]] = BELOW_ZERO
                self.notes[rows[ambiguity.empirical.std == 0]] = "constant series"
            if progress:
                progress(len(batch))
        series = np.array(self.names, dtype=object)
        return {"series": series, "n": self.sizes, **table, "note": self.notes}

    def _usable(self, rows: Indices) -> tuple[Indices, Ambiguity, Floats] | None:
        """The rows that can be solved, their ambiguity sets and their radii."""
        ambiguity = Ambiguity.of_rows([self.samples[row] for row in rows], self.constraints)
        for check in (Ambiguity.range_faults, Ambiguity.moment_faults, self.method.faults):
            sound = self._note(rows, check(ambiguity))
            if not sound.any():
                return None
            rows, ambiguity = rows[sound], ambiguity[sound]
        deltas = self.radius.deltas(ambiguity, self.sign)
        sound = self._note(rows, Budget.of(ambiguity, deltas[:, None]).faults)
        return (rows[sound], ambiguity[sound], deltas[sound]) if sound.any() else None

    def _note(self, rows: Indices, faults: dict[int, str]) -> Mask:
        sound = np.ones(len(rows), dtype=bool)
        for row, message in faults.items():
            sound[row], self.notes[rows[row]] = False, message
        return sound


def _batches(sizes: Indices, *, alone: bool) -> Iterator[Indices]:
    """Non-empty series in groups of like length, small enough to stay in the cache."""
    waiting = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    while len(waiting):
        longest = sizes[waiting[0]]
        count = 1 if alone or longest > LONGEST_BATCHED else _CELLS_AT_ONCE // longest
        yield waiting[:count]
        waiting = waiting[count:]
