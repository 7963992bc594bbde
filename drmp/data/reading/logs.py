"""Which columns of a log hold the quantity, and which tell its series apart."""

from drmp.data.reading import names
from drmp.data.reading.groups import Labels, is_remarks, labels_of, without_redundant
from drmp.data.reading.options import COUNT_LINES
from drmp.data.reading.results import Doubt
from drmp.data.reading.roles import Role, with_role
from drmp.data.reading.selection import Request
from drmp.data.reading.table import Table
from drmp.errors import InputError, Option


def log_keys(table: Table, columns: list[int], series: str | None, *, guess: bool) -> list[Labels]:
    """The place and the item, among columns of labels. Who bought it, and how, makes no series.

    With `guess`, a column of any name may be the item. One that holds `series` always is.
    """
    named = _called(table, columns, names.ITEM_WORDS)
    buyers = _called(table, columns, names.BUYER_WORDS | names.RECEIPT_WORDS)
    # "Order item" is an item, and "Order item ID" a line.
    named = [j for j in named if j not in buyers or not names.is_identifier(table.name(j))]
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
    prices = _called(table, columns, names.PRICE_WORDS)
    return [j for j in _called(table, columns, names.QUANTITY_WORDS) if j not in prices]


def check_log(request: Request, columns: list[int], dating: set[int]) -> None:
    """Warn if the lines may be summed by the wrong date, or from the wrong column."""
    table, roles, notes = request.table, request.roles, request.notes

    def listed(some: list[int]) -> str:
        return names.listing(list(map(table.name, some)))

    if others := [j for j in with_role(roles, Role.DATES) if j not in dating]:
        used = f"Took the dates from {listed(sorted(dating))}, and not from {listed(others)}; "
        notes.append(Doubt(used, Option("date"), " picks the column."))
    if request.options.count:
        if ignored := quantities(table, with_role(roles, Role.VALUES)):
            notes.append(Doubt(f"Each line counts as 1, whatever its {listed(ignored)}."))
        return
    odd = _called(table, columns, names.PRICE_WORDS | (names.BUYER_WORDS - {"order"}))
    if odd and not quantities(table, columns):
        notes.append(Doubt(f"Summed {listed(odd)}, which may be no quantity; ", COUNT_LINES, "."))


def _called(table: Table, columns: list[int], words: frozenset[str]) -> list[int]:
    return [column for column in columns if names.has_word(table.name(column), words)]
