"""Which cells make up each series that the user asked for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from drmp.arrays import Indices
from drmp.data.reading import names
from drmp.data.reading.groups import Labels, find_keys, read_labels, split_groups
from drmp.data.reading.layout import period_cells, runs_across
from drmp.data.reading.options import ReadOptions
from drmp.data.reading.roles import Role, own_name, with_role
from drmp.data.reading.table import Table
from drmp.data.reading.timeline import Timeline, column_timeline, read_timeline, time_column
from drmp.errors import InputError


@dataclass(frozen=True)
class Pick:
    """A series' cells in the file's order. `times` are their positions on the timeline."""

    name: str
    cells: Indices
    timeline: Timeline | None
    times: Indices | slice = field(default_factory=lambda: slice(None))


@dataclass(frozen=True)
class Selector:
    """Picks one series of a table or, with `every`, all that the options leave."""

    table: Table
    roles: list[Role]
    options: ReadOptions
    every: bool
    notes: list[str]

    def select(self) -> list[Pick]:
        across = runs_across(self.table, self.roles, self.options, every=self.every)
        return self._rows() if across else self._columns()

    def _rows(self) -> list[Pick]:
        table, grid = self.table, self.table.grid
        periods, timeline = period_cells(table), None
        columns = np.array(with_role(self.roles, Role.VALUES, Role.EMPTY), dtype=np.intp)
        if len(periods) > 1:
            columns = self._period_columns(periods % grid.width)
            cells = grid.cells(int(periods[0]) // grid.width, columns)
            timeline = read_timeline(grid, cells, self.options, self.notes)
        elif not table.header and Role.LABELS not in self.roles:
            columns = np.flatnonzero([role is not Role.UNUSED for role in self.roles])
        if not len(columns):
            raise self._no_values()
        used = [column for column, role in enumerate(self.roles) if role is not Role.UNUSED]
        leading = [column for column in used if column < columns[0]]
        keys = leading or with_role(self.roles, Role.LABELS)
        labels = [
            tuple(filter(None, (grid.text(row, j) for j in keys))) for row in table.rows.tolist()
        ]
        titles = self._row_titles(labels)
        wanted = self.options.series
        if self.options.column and not names.find(self.options.column, table.names):
            wanted = wanted or self.options.column
        chosen = self._choose(titles, labels, wanted, "the table has a series in each row")
        self.notes.append("The series run along the rows.")
        self._note_unread({*columns.tolist(), *keys})
        return [Pick(titles[i], grid.cells(int(table.rows[i]), columns), timeline) for i in chosen]

    def _period_columns(self, periods: Indices) -> Indices:
        """A column between two periods is one too, even if mistyped, unless it is a subtotal."""
        between = range(int(periods[0]), int(periods[-1]) + 1)
        parts = self.table.names
        kept = [j for j in between if parts[j] and not any(map(names.SUMMARY.fullmatch, parts[j]))]
        months = [j for j in kept if not own_name(self.table, j).upper().startswith(("Q", "FY"))]
        return np.array(months if len(months) > len(kept) / 2 else kept, dtype=np.intp)

    def _row_titles(self, labels: list[tuple[str, ...]]) -> list[str]:
        lines = [self.table.grid.line(row) for row in self.table.rows.tolist()]
        firsts = [parts[0] if parts else "" for parts in labels]
        titles = firsts if len(set(firsts)) == len(firsts) else [" / ".join(p) for p in labels]
        return _made_unique(
            [title or line for title, line in zip(titles, lines, strict=True)], lines
        )

    def _columns(self) -> list[Pick]:
        table = self.table
        columns, series = self._value_columns()
        timelines = self._timelines(columns)
        timeline = timelines[columns[0]]
        keys = find_keys(table, self.roles, columns[0], timeline, self.options)
        if series and not keys:
            keys = [self._labels_holding(series)]
        if keys:
            columns = [column for column in columns if all(column != key.column for key in keys)]
            filled = [column for column in columns if self.roles[column] is not Role.EMPTY]
            columns = filled or columns
        if len(columns) > 1 and (keys or not self.every):
            raise self._several_columns(columns, keys)
        dating = {int(one.cells[0]) % table.grid.width for one in timelines.values() if one}
        self._note_unread({*columns, *dating, *(key.column for key in keys)})
        if keys:
            return self._groups(columns[0], keys, series, timelines[columns[0]])
        titles = _made_unique(
            [self._title(j) for j in columns], [f"column {j + 1}" for j in columns]
        )
        return [
            Pick(title, table.cells(j), timelines[j])
            for title, j in zip(titles, columns, strict=True)
        ]

    def _value_columns(self) -> tuple[list[int], str | None]:
        """Return the columns that the options leave, and --series unless it named a column."""
        series = self.options.series
        if self.options.column is not None:
            columns = self._named_columns(self.options.column)
        elif self.every:
            columns = with_role(self.roles, Role.VALUES, Role.EMPTY)
        else:
            columns = with_role(self.roles, Role.VALUES, Role.UNITS)
        if series:
            pool = (
                columns if self.options.column else with_role(self.roles, Role.VALUES, Role.EMPTY)
            )
            if found := names.find(series, [self._aliases(column) for column in pool]):
                return [pool[index] for index in found], None
        if not columns or (
            self.options.column is None and Role.VALUES not in self.roles and self.every
        ):
            raise self._no_values()
        return columns, series

    def _aliases(self, column: int) -> tuple[str, ...]:
        return (self.table.name(column), *self.table.names[column])

    def _named_columns(self, wanted: str) -> list[int]:
        width = self.table.grid.width
        found = names.find(wanted, [self._aliases(column) for column in range(width)])
        if not found and wanted.strip().isdecimal() and 1 <= int(wanted) <= width:
            found = [int(wanted) - 1]
        if not found:
            choices = [self.table.name(j) for j in with_role(self.roles, Role.VALUES, Role.UNITS)]
            raise InputError(
                f"--column {names.quote(wanted)} is not there{names.suggestion(wanted, choices)}; "
                f"the columns of numbers are {names.listing(choices) or 'none'}"
            )
        return [j for j in found if self.roles[j] in (Role.VALUES, Role.EMPTY)] or found

    def _title(self, column: int) -> str:
        """Under --column Close, the series of a two-row header go by their tickers."""
        parts, wanted = self.table.names[column], names.fold(self.options.column or "")
        rest = [part for part in parts if names.fold(part) != wanted]
        return " ".join(rest) if self.every and rest else self.table.name(column)

    def _timelines(self, columns: list[int]) -> dict[int, Timeline | None]:
        several = len(with_role(self.roles, Role.DATES)) > 1
        only = time_column(self.roles, 0)
        sources = {j: time_column(self.roles, j) if several else only for j in columns}
        read = {
            source: column_timeline(self.table, self.roles, source, self.options, self.notes)
            for source in set(sources.values())
            if source is not None and source not in columns
        }
        return {j: None if source is None else read.get(source) for j, source in sources.items()}

    def _labels_holding(self, series: str) -> Labels:
        for column in with_role(self.roles, Role.LABELS):
            labels = read_labels(self.table.grid, self.table.cells(column))
            if names.find(series, [[text] for text in labels.texts]):
                return labels
        choices = [self.table.name(column) for column in with_role(self.roles, Role.VALUES)]
        raise _unknown_series(series, choices)

    def _groups(
        self, column: int, keys: list[Labels], series: str | None, timeline: Timeline | None
    ) -> list[Pick]:
        labels, groups = split_groups(keys)
        titles = [" / ".join(parts) for parts in labels]
        by = " and ".join(names.quote(self.table.name(key.column)) for key in keys)
        situation = f"the table stacks series by {by} (--layout columns would pool them)"
        chosen = self._choose(titles, labels, series, situation)
        self.notes.append(f"The values are {names.quote(self.table.name(column))}, split by {by}.")
        cells = self.table.cells(column)
        return [
            Pick(titles[index], cells[groups[index]], timeline, groups[index]) for index in chosen
        ]

    def _choose(
        self, titles: list[str], labels: list[tuple[str, ...]], wanted: str | None, situation: str
    ) -> Sequence[int]:
        chosen: Sequence[int] = range(len(titles))
        if wanted is not None:
            chosen = names.find(
                wanted, [(t, *parts) for t, parts in zip(titles, labels, strict=True)]
            )
            if not chosen:
                raise _unknown_series(wanted, titles)
        if len(chosen) > 1 and not self.every:
            choices = names.listing([titles[index] for index in chosen])
            raise InputError(f"{situation}; pick one with --series: {choices}")
        return chosen

    def _several_columns(self, columns: list[int], keys: list[Labels]) -> InputError:
        titles = [self.table.name(column) for column in columns]
        positions = [f"column {column + 1}" for column in columns]
        flag = "--column, by name or position"
        if self.options.column and len(set(titles)) == len(titles):
            flag = "--series"
        more = (
            f"; --series then picks a {names.quote(self.table.name(keys[0].column))}"
            if keys
            else ""
        )
        if not self.table.header or Role.LABELS in self.roles and not keys:
            more = "; if each row is a series, give --layout rows"
        choices = names.listing(_made_unique(titles, positions))
        return InputError(f"several columns hold numbers; pick one with {flag}: {choices}{more}")

    def _no_values(self) -> InputError:
        return InputError(
            f"no column holds values: {self._roles_but(set())}; --column overrides that"
        )

    def _roles_but(self, read: set[int]) -> str:
        by_role: dict[Role, list[str]] = {}
        for column, role in enumerate(self.roles):
            if column not in read and role is not Role.UNUSED:
                by_role.setdefault(role, []).append(self.table.name(column))
        return "; ".join(
            f"{names.listing(found)} ({role.value})" for role, found in by_role.items()
        )

    def _note_unread(self, read: set[int]) -> None:
        if unread := self._roles_but(read):
            self.notes.append(f"Other columns: {unread}.")


def _made_unique(titles: list[str], places: list[str]) -> list[str]:
    counts = Counter(titles)
    return [
        t if counts[t] == 1 else f"{t} ({place})" for t, place in zip(titles, places, strict=True)
    ]


def _unknown_series(wanted: str, choices: list[str]) -> InputError:
    return InputError(
        f"--series {names.quote(wanted)} is not there{names.suggestion(wanted, choices)}; "
        f"the series are {names.listing(choices) or 'none'}"
    )
