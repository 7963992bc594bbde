"""The series that are stacked in a long table."""

from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.grid import Grid, factorize
from drmp.data.reading.roles import Role, own_name, with_role
from drmp.data.reading.shapes import PERIOD, Kind, shape_of
from drmp.data.reading.table import Table
from drmp.data.reading.timeline import Timeline
from drmp.errors import InputError, Option
from drmp.model.arrays import Indices

_BLANK = "(blank)"


@dataclass(frozen=True)
class Labels:
    """A column's distinct texts, and for each row the index of its own."""

    column: int
    texts: list[str]
    codes: Indices

    def holds(self, name: str | None) -> bool:
        return name is not None and bool(names.find(name, [[text] for text in self.texts]))


def read_labels(grid: Grid, cells: Indices) -> Labels:
    examples, codes = grid.distinct(cells)
    # Padding, invisible marks and the two ways to store an accent make several cells of one text.
    known: dict[str, tuple[int, str]] = {}
    merged = [
        known.setdefault(normalize("NFC", text), (len(known), text))[0]
        for text in map(grid.cell_text, examples.tolist())
    ]
    texts = [text for _, text in known.values()]
    return Labels(int(cells[0]) % grid.width, texts, np.array(merged)[codes])


def find_keys(
    table: Table, roles: list[Role], values: int, timeline: Timeline | None, *, long: bool
) -> list[Labels]:
    """The columns that tell the stacked series apart; none if the table holds one series."""
    height = len(table.rows)
    labels = labels_of(table, label_columns(roles, values))
    repeating = [one for one in labels if 1 < len(one.texts) < height]
    # A date and a value, the usual long series, need no search for repeated dates.
    times = _time_codes(table.grid, timeline) if len(roles) > 2 else None
    if times is None:
        keys = without_redundant([one for one in repeating if not is_remarks(one)])
    elif _distinct([times]) < height:
        known = [times, *(one.codes for one in repeating if not is_remarks(one))]
        keys = _separating(table, repeating + _numeric_labels(table, roles, values, known), times)
    else:
        named = [one for one in repeating if names.names_series(own_name(table, one.column))]
        keys = without_redundant(named)
    if long and not keys:
        keys = without_redundant(repeating) or labels[:1]
    has_twins = any(len(set(map(str.casefold, key.texts))) < len(key.texts) for key in keys)
    return _case_blind(keys, times) if has_twins and times is not None else keys


def label_columns(roles: list[Role], values: int) -> list[int]:
    return [column for column in with_role(roles, Role.LABELS, Role.UNITS) if column != values]


def split_groups(keys: list[Labels]) -> tuple[list[tuple[str, ...]], list[Indices]]:
    """Return each group's labels and its positions among the rows, in order of appearance."""
    codes = _combined([key.codes for key in keys])
    # NumPy sorts 16-bit keys in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
    groups = sorted(filter(len, np.split(order, np.cumsum(np.bincount(codes)))), key=lambda g: g[0])
    labels = [tuple(key.texts[key.codes[group[0]]] or _BLANK for key in keys) for group in groups]
    return labels, groups


def labels_of(table: Table, columns: list[int]) -> list[Labels]:
    return [_filled_down(read_labels(table.grid, table.cells(column))) for column in columns]


def _case_blind(keys: list[Labels], times: Indices) -> list[Labels]:
    """Spellings in another letter case are one label if every series then has every time once."""
    folded = []
    for key in keys:
        firsts: dict[str, int] = {}
        codes = [firsts.setdefault(text.casefold(), code) for code, text in enumerate(key.texts)]
        folded.append(Labels(key.column, key.texts, np.array(codes)[key.codes]))
    series = [key.codes for key in folded]
    whole = _distinct(series) * _distinct([times]) == len(times) == _distinct([*series, times])
    return folded if whole else keys


def refuse_sections(table: Table, timeline: Timeline | None) -> None:
    """A name on a row of its own, after which the times start over, begins another series."""
    if timeline is None:
        return
    grid, rows, column = table.grid, table.rows, int(timeline.cells[0]) % table.grid.width
    alone = grid.strongest[rows] == Kind.TEXT
    alone[alone] = np.count_nonzero(grid.kinds[rows[alone]], axis=1) == 1
    headings = [
        row
        for row in rows[alone][~grid.kinds[rows[alone], column + 1 :].any(axis=1)][:50].tolist()
        if not PERIOD.fullmatch(shape_of(grid.text(row, column)))
    ]
    if headings and len(read_labels(grid, timeline.cells[~alone]).texts) < np.count_nonzero(~alone):
        raise InputError(
            f"{grid.row(headings[0])} seems to head another series; "
            "put each series' name in a column, on every row, or give ",
            Option("layout", "columns"),
            " to pool them",
        )


def _filled_down(labels: Labels) -> Labels:
    """A pivot table writes each label once, on the first of its rows."""
    if "" not in labels.texts:
        return labels
    blank = labels.texts.index("")
    written = labels.codes != blank
    if not written[0] or np.count_nonzero(written) != len(labels.texts) - 1 or written.mean() > 0.5:
        return labels
    codes = (np.cumsum(written) - 1).astype(np.intp)
    return Labels(labels.column, [labels.texts[code] for code in labels.codes[written]], codes)


def is_remarks(labels: Labels) -> bool:
    return "" in labels.texts and bool((labels.codes == labels.texts.index("")).mean() > 0.5)


def _time_codes(grid: Grid, timeline: Timeline | None) -> Indices | None:
    if timeline is None:
        return None
    if timeline.moments is None:
        return read_labels(grid, timeline.cells).codes
    return factorize(timeline.moments.view(np.int64))


def _combined(codes: list[Indices]) -> Indices:
    combined = codes[0]
    for other in codes[1:]:
        combined = factorize(combined * (other.max() + 1) + other)
    return combined


def _distinct(codes: list[Indices]) -> int:
    return int(np.count_nonzero(np.bincount(_combined(codes)))) if codes else 1


def without_redundant(keys: list[Labels], given: list[Indices] | None = None) -> list[Labels]:
    """Drop each key that tells no more rows apart, as a product's name does beside its code."""
    if len(keys) < 2:
        return keys
    given = given or []
    most = _distinct(given + [key.codes for key in keys])
    for key in reversed(keys):
        rest = [other for other in keys if other is not key]
        if rest and _distinct(given + [other.codes for other in rest]) == most:
            keys = rest
    return keys


def _separating(table: Table, candidates: list[Labels], times: Indices) -> list[Labels]:
    """The fewest keys that tell rows of the same time apart, those with telling names first."""
    candidates = [one for one in candidates if not is_remarks(one)]
    candidates.sort(key=lambda one: not names.names_series(own_name(table, one.column)))
    return sorted(without_redundant(candidates, [times]), key=lambda one: one.column)


def _numeric_labels(
    table: Table, roles: list[Role], values: int, known: list[Indices]
) -> list[Labels]:
    """Whole numbers that tell apart what the `known` codes leave alike are labels, by any name."""
    height = len(table.rows)
    if _distinct(known) == height:
        return []
    for column in with_role(roles, Role.VALUES)[:10]:
        if column != values and table.grid.text(int(table.rows[0]), column).isdigit():
            labels = read_labels(table.grid, table.cells(column))
            if 1 < len(labels.texts) <= height / 2 and _distinct([*known, labels.codes]) == height:
                return [labels]
    return []
