"""The keys of a long table or a log: the columns whose labels tell its series apart."""

from collections.abc import Sequence

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.body import Body
from drmp.data.reading.grid import Labels, factorize
from drmp.data.reading.options import MOST_OFFERED, retry
from drmp.data.reading.roles import Role, with_role
from drmp.data.reading.shapes import PERIOD, Kind, shape_of
from drmp.data.reading.timeline import Timeline
from drmp.errors import InputError, Option
from drmp.model.arrays import Indices

_CODE_COLUMNS = 10  # Later columns of numbers are not searched for codes.
_HEADINGS_CHECKED = 50


def labels_of(body: Body, columns: Sequence[int]) -> list[Labels]:
    return [_as_in_pivot(body.labels(column)) for column in columns]


def _as_in_pivot(labels: Labels) -> Labels:
    """A pivot table writes each label once, on the first of its rows."""
    if "" not in labels.texts:
        return labels
    is_written = ~labels.is_blank
    each_once = np.count_nonzero(is_written) == len(labels.texts) - 1
    if not (is_written[0] and each_once and is_written.mean() <= 0.5):
        return labels
    texts = [labels.texts[code] for code in labels.codes[is_written]]
    return Labels(labels.column, texts, np.cumsum(is_written, dtype=np.intp) - 1)


def table_keys(
    body: Body, roles: list[Role], values: int, timeline: Timeline | None, *, long: bool
) -> list[Labels]:
    """The keys where each row is a period; none if the table holds one series."""
    height = len(body.rows)
    columns = label_columns(roles, values)
    # An order's number tells a log's lines apart, and would hide that it is a log.
    of_orders = [
        j for j in body.called(columns, names.ORDER_WORDS) if names.is_identifier(body.name(j))
    ]
    of_items = body.called(columns, names.ITEM_WORDS)
    if of_items:
        columns = [column for column in columns if column in of_items or column not in of_orders]
    labels = labels_of(body, columns)
    repeating = [one for one in labels if 1 < len(one.texts) < height]
    candidates = [one for one in repeating if not _is_remarks(one)]
    # A date and a value, the usual long series, need no search for repeated dates.
    times = time_codes(body, timeline) if len(roles) > 2 else None
    if times is None:
        keys = _without_redundant(candidates)
    elif _count_distinct([times]) < height:
        known = [times, *(one.codes for one in candidates)]
        candidates += _numeric_key(body, roles, values, known)
        keys = _separating(body, candidates, times)
    else:
        named = [one for one in repeating if names.names_series(body.own_name(one.column))]
        keys = _without_redundant(named)
    if long and not keys:
        keys = _without_redundant(repeating) or labels[:1]
    return keys


def log_keys(body: Body, columns: list[int], series: str | None, *, any_name: bool) -> list[Labels]:
    """The place and the item, among columns of labels. Who bought it, and how, makes no series.

    With `any_name`, the only column left may be the item. One that holds `series` always is.
    """
    named = body.called(columns, names.ITEM_WORDS | names.CODE_WORDS)
    of_buyers = body.called(columns, names.BUYER_WORDS | names.RECEIPT_WORDS)
    # "Order item" is an item, "Order item ID" a line, and "Item type" a kind of item.
    of_lines = [column for column in of_buyers if _numbers_lines(body.name(column))]
    of_kinds = body.called(named, names.KIND_WORDS)
    named = [column for column in named if column not in of_lines + of_kinds]
    rest = [column for column in columns if column not in named + of_buyers]
    of_places = body.called(rest, names.PLACE_WORDS)
    places = _without_redundant([one for one in labels_of(body, of_places) if len(one.texts) > 1])
    items = sorted(labels_of(body, named), key=lambda one: -len(one.texts))

    asked = [one for one in items if one.holds(series)]
    if series and not asked and not any(one.holds(series) for one in places):
        asked = [one for one in labels_of(body, rest) if one.holds(series)]
    if asked:
        items = asked[:1]
    elif items:
        items = [items[0], *_finer_code(body, items[0], items[1:])]
    elif any_name:
        items = _only_key(body, [column for column in rest if column not in of_places], places)
    return sorted(places + items, key=lambda one: one.column)


def _numbers_lines(name: str) -> bool:
    """For a name with a word such as "order": is it the order's number, as "Réf. commande" is?"""
    return names.is_identifier(name) or not names.has_word(name, names.ITEM_WORDS)


def _finer_code(body: Body, item: Labels, others: list[Labels]) -> list[Labels]:
    """A code under which one name is several things, such as a small jar and a big one."""
    if names.is_item_code(body.name(item.column)):
        return []
    for other in others:
        if names.is_item_code(body.name(other.column)) and divides(other, item):
            return [other]
    return []


def divides(finer: Labels, coarser: Labels) -> bool:
    """Whether some label of `coarser` goes with several of `finer`, blanks apart."""
    has_both = ~(finer.is_blank | coarser.is_blank)
    if not has_both.any():
        return False
    codes = coarser.codes[has_both]
    return _count_distinct([codes, finer.codes[has_both]]) > _count_distinct([codes])


def sells_twice_a_day(body: Body, keys: list[Labels], timeline: Timeline) -> bool:
    """Whether some item has several lines on one day, as in a log. A ticker is no item here."""
    assert timeline.moments is not None
    words = names.ITEM_WORDS - {"symbol", "ticker"}
    items = [key.codes for key in keys if body.called([key.column], words)]
    if not items:
        return False
    days = factorize(timeline.moments.astype("M8[D]").view(np.int64))
    return _count_distinct([days, *items]) < len(days)


def _only_key(body: Body, columns: list[int], places: list[Labels]) -> list[Labels]:
    varied = [one for one in labels_of(body, columns) if len(one.texts) > 1]
    keys = _without_redundant([one for one in varied if not _is_remarks(one)])
    if len(keys) <= 1:
        return keys
    offers = []
    words = names.ITEM_WORDS | names.DESCRIPTION_WORDS
    likely = [one for one in keys if names.has_part(body.name(one.column), words)] or keys
    for key in sorted(likely, key=lambda one: -len(one.texts))[:MOST_OFFERED]:
        by = [body.address(one.column) for one in (*places, key)]
        offers.append(retry(f"if {names.quote(body.name(key.column))} is the item", by=tuple(by)))
    choices = body.listed([key.column for key in keys])
    raise InputError("say with ", Option("by"), f" which columns make a series: {choices}", *offers)


def leading_codes(body: Body, columns: list[int], timeline: Timeline) -> list[int]:
    """The first of some columns of numbers, if they tell apart the lines of each time."""
    times = time_codes(body, timeline)
    assert times is not None
    height = len(body.rows)
    if _count_distinct([times]) == height:
        return []
    codes = []
    for count, column in enumerate(columns[:-1][:_CODE_COLUMNS], start=1):
        if not _may_be_code(body, column):
            break
        codes.append(body.labels(column).codes)
        if _count_distinct(codes) > height / 2:
            break
        if _count_distinct([times, *codes]) == height:
            return columns[:count]
    return []


def label_columns(roles: list[Role], values: int) -> list[int]:
    return [column for column in with_role(roles, Role.LABELS, Role.UNITS) if column != values]


def split_groups(keys: list[Labels]) -> tuple[list[tuple[str, ...]], list[Indices]]:
    """Return each group's labels and its positions among the rows, in order of appearance."""
    codes = _combined([key.codes for key in keys])
    # NumPy sorts 16-bit keys in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
    sizes = np.bincount(codes)
    ends = np.cumsum(sizes)[sizes > 0]
    starts = ends - sizes[sizes > 0]
    by_appearance = np.argsort(order[starts])
    starts = starts[by_appearance]
    ends = ends[by_appearance]
    groups = [order[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
    texts = [[key.texts[code] for code in key.codes[order[starts]].tolist()] for key in keys]
    return list(zip(*texts, strict=True)), groups


def in_any_case(body: Body, keys: list[Labels], timeline: Timeline | None) -> list[Labels]:
    """Spellings in another letter case are one label if every series then has every time once."""
    has_twins = any(len(set(map(str.casefold, key.texts))) < len(key.texts) for key in keys)
    times = time_codes(body, timeline) if has_twins else None
    if times is None:
        return keys
    joined = []
    for key in keys:
        firsts: dict[str, int] = {}
        codes = [firsts.setdefault(text.casefold(), code) for code, text in enumerate(key.texts)]
        joined.append(Labels(key.column, key.texts, np.array(codes)[key.codes]))
    series = [key.codes for key in joined]
    is_full = _count_distinct(series) * _count_distinct([times]) == len(times)
    has_no_repeat = _count_distinct([*series, times]) == len(times)
    return joined if is_full and has_no_repeat else keys


def refuse_sections(body: Body, timeline: Timeline | None) -> None:
    """A name on a row of its own, after which the times start over, begins another series."""
    if timeline is None:
        return
    grid, rows = body.grid, body.rows
    column = int(timeline.cells[0]) % grid.width
    is_alone = grid.strongest[rows] == Kind.TEXT
    is_alone[is_alone] = np.count_nonzero(grid.kinds[rows[is_alone]], axis=1) == 1
    lone = rows[is_alone]
    lone = lone[~grid.kinds[lone, column + 1 :].any(axis=1)][:_HEADINGS_CHECKED]
    headings = [row for row in lone if not PERIOD.fullmatch(shape_of(grid.text(row, column)))]
    if not headings:
        return
    times = timeline.cells[~is_alone]
    if len(grid.labels(times).texts) < len(times):
        raise InputError(
            f"{grid.row(headings[0])} seems to head another series; "
            "put each series' name in a column, on every row, or give ",
            Option("layout", "columns"),
            " to pool them",
        )


def time_codes(body: Body, timeline: Timeline | None) -> Indices | None:
    if timeline is None:
        return None
    if timeline.moments is None:
        return body.grid.labels(timeline.cells).codes
    return factorize(timeline.moments.view(np.int64))


def _is_remarks(labels: Labels) -> bool:
    return "" in labels.texts and bool(labels.is_blank.mean() > 0.5)


def _combined(codes: list[Indices]) -> Indices:
    combined = codes[0]
    for other in codes[1:]:
        combined = factorize(combined * (other.max() + 1) + other)
    return combined


def _count_distinct(codes: list[Indices]) -> int:
    """How many different combinations of these codes the rows have."""
    return int(np.count_nonzero(np.bincount(_combined(codes))))


def _without_redundant(keys: list[Labels], given: Sequence[Indices] = ()) -> list[Labels]:
    """Drop each key that tells no more rows apart, as a product's name does beside its code."""
    if len(keys) < 2:
        return keys
    most = _count_distinct([*given, *(key.codes for key in keys)])
    for key in reversed(keys):
        rest = [other for other in keys if other is not key]
        if rest and _count_distinct([*given, *(other.codes for other in rest)]) == most:
            keys = rest
    return keys


def _separating(body: Body, candidates: list[Labels], times: Indices) -> list[Labels]:
    """The fewest keys that tell rows of the same time apart, those with telling names first."""
    ranked = sorted(candidates, key=lambda one: not names.names_series(body.own_name(one.column)))
    return sorted(_without_redundant(ranked, [times]), key=lambda one: one.column)


def _numeric_key(body: Body, roles: list[Role], values: int, known: list[Indices]) -> list[Labels]:
    """Whole numbers that tell apart what the `known` codes leave alike are labels, by any name."""
    height = len(body.rows)
    if _count_distinct(known) == height:
        return []
    for column in with_role(roles, Role.VALUES)[:_CODE_COLUMNS]:
        if column != values and _may_be_code(body, column):
            labels = body.labels(column)
            repeats = 1 < len(labels.texts) <= height / 2
            if repeats and _count_distinct([*known, labels.codes]) == height:
                return [labels]
    return []


def _may_be_code(body: Body, column: int) -> bool:
    is_whole = body.grid.text(int(body.rows[0]), column).isdigit()
    return is_whole and not names.has_word(body.name(column), names.MEASURE_WORDS)
