"""Which columns of a log hold the quantity, and which tell its series apart."""

import re

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.groups import Labels, is_remarks, labels_of, without_redundant
from drmp.data.reading.numbers import parse_numbers
from drmp.data.reading.options import COUNT_LINES
from drmp.data.reading.results import Doubt
from drmp.data.reading.roles import Role, with_role
from drmp.data.reading.selection import Request
from drmp.data.reading.table import Table
from drmp.errors import InputError, Option

_NO_SALE = re.compile(
    r"(?:return|refund|void|cancell?)(?:ed|ation)?|credit note|storno|retoure?|gutschrift|avoir"
    rf"|devolución|reso|(?:day |daily )?{names.TOTAL.pattern}",
    re.I,
)


def log_keys(table: Table, columns: list[int], series: str | None, *, guess: bool) -> list[Labels]:
    """The place and the item, among columns of labels. Who bought it, and how, makes no series.

    With `guess`, a column of any name may be the item. One that holds `series` always is.
    """
    named = _called(table, columns, names.ITEM_WORDS | names.CODE_WORDS)
    buyers = _called(table, columns, names.BUYER_WORDS | names.RECEIPT_WORDS)
    # "Order item" is an item, "Order item ID" a line, and "Item type" a kind of item.
    named = [j for j in named if j not in buyers or not names.is_identifier(table.name(j))]
    named = [j for j in named if j not in _called(table, named, names.KIND_WORDS)]
    rest = [j for j in columns if j not in named + buyers]
    shops = _called(table, rest, names.PLACE_WORDS)
    places = without_redundant([one for one in labels_of(table, shops) if len(one.texts) > 1])
    items = sorted(labels_of(table, named), key=lambda one: -len(one.texts))
    asked = [one for one in items if one.holds(series)]
    if series and not asked and not any(one.holds(series) for one in places):
        asked = [one for one in labels_of(table, rest) if one.holds(series)]
    if guess and not (items or asked):
        others = labels_of(table, [j for j in rest if j not in shops])
        items = without_redundant([one for one in others if one.texts[1:] and not is_remarks(one)])
        if len(items) > 1:
            choices = names.listing([table.name(one.column) for one in items])
            raise InputError("say with ", Option("by"), f" which columns make a series: {choices}")
    return sorted(places + (asked or items)[:1], key=lambda one: one.column)


def quantities(table: Table, columns: list[int]) -> list[int]:
    others = _called(table, columns, names.PRICE_WORDS | names.UNSOLD_WORDS)
    return [j for j in _called(table, columns, names.QUANTITY_WORDS) if j not in others]


def check_log(request: Request, columns: list[int], dating: set[int], keys: list[int]) -> None:
    """Warn if the lines may be summed by the wrong date, from the wrong column or with others."""
    table, roles, notes = request.table, request.roles, request.notes

    def listed(some: list[int]) -> str:
        return names.listing(list(map(table.name, some)))

    if others := [j for j in with_role(roles, Role.DATES) if j not in dating]:
        used = f"Took the dates from {listed(sorted(dating))}, and not from {listed(others)}; "
        notes.append(Doubt(used, Option("date"), " picks the column."))
    unread = [j for j in with_role(roles, Role.VALUES, Role.UNITS) if j not in columns]
    ignored = [] if quantities(table, columns) else quantities(table, unread)
    odd = _called(table, columns, names.PRICE_WORDS | (names.BUYER_WORDS - {"order"}))
    odd = odd or [j for j in columns if names.is_one_of(table.name(j), names.ORDER_WORDS)]
    if ignored and request.options.count:
        notes.append(Doubt(f"Each line counts as 1, whatever its {listed(ignored)}."))
    elif ignored and not request.options.column:
        notes.append(Doubt(f"Summed {listed(columns)}, and not {listed(ignored)}."))
    elif odd and not (request.options.count or quantities(table, columns)):
        notes.append(Doubt(f"Summed {listed(odd)}, which may be no quantity; ", COUNT_LINES, "."))
    _check_marks(request, columns[0], keys)


def check_pooled(request: Request, columns: list[int]) -> None:
    """Nothing split the lines, but codes under an unknown name look just like values."""
    table, grid = request.table, request.table.grid
    # Among the columns read, only long numbers are suspect: short ones are demand.
    codes = [
        table.name(j)
        for j in with_role(request.roles, Role.VALUES)
        if [j] != columns
        and not names.has_word(table.name(j), names.MEASURE_WORDS)
        and grid.where(
            re.compile("9{4,}" if j in columns else "9+").fullmatch, grid.shape_ids[table.rows, j]
        ).all()
    ]
    if codes:
        pooled = f"Summed the lines of all items; if {names.listing(codes)} tells them apart, give "
        request.notes.append(Doubt(pooled, Option("by"), "."))


def _check_marks(request: Request, values: int, keys: list[int]) -> None:
    """A return nets off only by its sign, and a dated total looks like a sale."""
    table, grid = request.table, request.table.grid
    for column in set(with_role(request.roles, Role.LABELS)) - set(keys):
        rows = table.rows[grid.where(_NO_SALE.fullmatch, grid.shape_ids[table.rows, column])]
        if not request.options.count:
            cells = grid.cells(rows, values)
            rows = rows[
                np.fmax(parse_numbers(grid, cells), parse_numbers(grid, cells, "comma")) > 0
            ]
        if len(rows):
            took = f"Took {names.counted(len(rows), 'marked line')} for sales, first on "
            why = "; only a negative quantity nets off, and "
            first = grid.place(rows[0] * grid.width + column)
            request.notes.append(Doubt(took, first, why, Option("by"), " sets such lines apart."))


def _called(table: Table, columns: list[int], words: frozenset[str]) -> list[int]:
    return [column for column in columns if names.has_word(table.name(column), words)]
