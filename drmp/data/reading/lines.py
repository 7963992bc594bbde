"""The user's own edits to a table's lines: `fill_down`, and then `where`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.body import Body
from drmp.data.reading.grid import Labels
from drmp.data.reading.names import BLANK, Remarks, quote
from drmp.data.reading.options import Condition, ReadOptions
from drmp.data.reading.shapes import Kind
from drmp.errors import InputError, Message, Option
from drmp.model.arrays import Mask
from drmp.text import counted


def fill_down(body: Body, options: ReadOptions, remarks: Remarks) -> Body:
    """Each empty cell repeats the one above, within the group that the columns to its left begin.

    So a new order with no status of its own does not take that of the order before it.
    """
    if not options.fill_down:
        return body
    columns = sorted({body.only("fill_down", name) for name in options.fill_down})
    grid = body.grid
    filled = replace(
        grid,
        shape_ids=grid.shape_ids.copy(),
        kinds=grid.kinds.copy(),
        digit_ends=grid.digit_ends.copy(),
    )
    positions = np.arange(len(body.rows))
    begins_group = np.zeros(len(body.rows), dtype=np.bool_)
    count = 0
    for column in columns:
        is_empty = body.is_empty(column)
        if not is_empty.any():
            begins_group |= np.diff(body.labels(column).codes, prepend=-1) != 0
            continue
        begins_group |= ~is_empty
        cells = body.cells(column)
        sources = cells[np.maximum.accumulate(np.where(begins_group, positions, 0))]
        filled.shape_ids.flat[cells] = grid.shape_ids.flat[sources]
        filled.kinds.flat[cells] = grid.kinds.flat[sources]
        filled.digit_ends[cells] = grid.digit_ends[sources]
        count += int(np.count_nonzero(is_empty & (filled.kinds.flat[cells] > Kind.EMPTY)))
    remarks.note(f"Filled {counted(count, 'empty cell')} of {body.listed(columns)} from above.")
    return replace(body, grid=filled, unfilled=grid)


def keep_lines(body: Body, options: ReadOptions, remarks: Remarks) -> Body:
    """The body with only the lines that meet every condition."""
    if not options.where:
        return body
    is_kept = np.ones(len(body.rows), dtype=np.bool_)
    for text in options.where:
        condition = Condition.parse(text)
        column = body.only("where", condition.column)
        matches = _matches(body, column, condition, remarks)
        passes = matches if condition.keeps else ~matches
        _check_continued(body, column, passes, options, remarks)
        amount = counted(int(np.count_nonzero(is_kept & ~passes)), "line")
        remarks.note(f"Left out {amount} by ", Option("where", text), ".")
        is_kept &= passes
    if not is_kept.any():
        raise InputError(Option("where"), " leaves no line")
    return replace(body, rows=body.rows[is_kept])


def _matches(body: Body, column: int, condition: Condition, remarks: Remarks) -> Mask:
    """The lines that hold one of the condition's values, in any letter case or spacing."""
    labels = body.labels(column)
    folded = np.array([names.fold(text or BLANK) for text in labels.texts])
    wanted = [condition.values]
    if names.fold(condition.values) not in folded:  # A value may hold a comma itself.
        wanted = condition.values.split(",")
    is_match = np.zeros(len(folded), dtype=np.bool_)
    faults = []
    for value in wanted:
        found = folded == names.fold(value.strip() or BLANK)
        is_match |= found
        if value.strip() and not found.any():
            faults.append(_no_such_value(body, labels, value.strip()))
    if faults and condition.keeps and not is_match.any():
        raise InputError(faults[0])
    # A config that is run each week must survive a week with no cancellation.
    for fault in faults:
        remarks.warn(fault, ".")
    return is_match[labels.codes]


def _no_such_value(body: Body, labels: Labels, value: str) -> Message:
    texts = sorted(text or BLANK for text in labels.texts)
    return Message(
        Option("where"),
        f" finds no {quote(value)} under {quote(body.name(labels.column))}",
        f"{names.suggestion(value, texts)}; the values are {names.listing(texts)}",
    )


def _check_continued(
    body: Body, column: int, passes: Mask, options: ReadOptions, remarks: Remarks
) -> None:
    """An order whose status is on its first line alone would be cut in two."""
    is_empty = body.is_empty(column)
    is_cut = is_empty[1:] & ~is_empty[:-1] & (passes[1:] != passes[:-1])
    filled = [body.only("fill_down", name) for name in options.fill_down]
    if column in filled or not is_cut.any() or not on_first_lines_only(body, column):
        return
    line = body.grid.line(body.rows[is_cut.argmax() + 1])
    remarks.warn(
        f"{quote(body.name(column))} is empty on {line}, which ",
        Option("where"),
        " parts from the line above; if they are one order, give ",
        filling(body, options, [column]),
        ".",
    )


def on_first_lines_only(body: Body, column: int) -> list[int]:
    """The columns that are written on the same lines as this one, as an order's own fields are.

    A column with no such company may be empty for a reason of its own, and the list is then empty.
    """
    written = replace(body, grid=body.unfilled or body.grid)
    is_empty = written.is_empty(column)
    if is_empty[0] or not is_empty.any():
        return []
    alike = [j for j in range(body.grid.width) if np.array_equal(written.is_empty(j), is_empty)]
    return alike if len(alike) > 1 else []


def filling(body: Body, options: ReadOptions, columns: Sequence[int]) -> Option:
    """The option that fills these columns too."""
    addresses = [*options.fill_down, *map(body.address, columns)]
    return Option("fill_down", tuple(dict.fromkeys(addresses)))
