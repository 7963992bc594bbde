"""From the recipe to each series' cells, with the notes and warnings on its choices."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from drmp.data.reading import names
from drmp.data.reading.body import Body
from drmp.data.reading.keys import divides, in_any_case, labels_of, split_groups
from drmp.data.reading.layout import period_cells
from drmp.data.reading.lines import filling, on_first_lines_only
from drmp.data.reading.names import BLANK, quote
from drmp.data.reading.numbers import parse_numbers
from drmp.data.reading.options import COUNT_LINES, retry
from drmp.data.reading.recipe import Recipe, Request, quantities, shares_days
from drmp.data.reading.roles import Role, finest_dates, with_role
from drmp.data.reading.shapes import Kind
from drmp.data.reading.timeline import Timeline, read_timeline
from drmp.errors import InputError, Message, Option, Retry, joined
from drmp.model.arrays import Indices, Mask
from drmp.text import counted

_UNDONE = (
    "(?:wc-)?(?:return|refund|void|cancell?)(?:ed|ation)?|credit note|storno|storniert|retoure?|"
    "gutschrift|avoir|annulée?|remboursée?|devolución|(?:anul|cancel)ad[oa]|reso|annullato|"
    "geannuleerd"
)
_NO_SALE = re.compile(rf"{_UNDONE}|(?:day |daily )?{names.TOTAL.pattern}", re.I)
_UNDONE_TITLE = re.compile(rf"(?:is[ _]?)?(?:{_UNDONE})(?:[ _](?:at|on|date|time))?\??", re.I)
_YES = re.compile("yes|y|true|x|ja|oui|s[ií]", re.I)
_WHOLE_NUMBER = re.compile("9+")
_LONG_NUMBER = re.compile("9{4,}")


@dataclass(frozen=True)
class Pick:
    """A series' cells in the file's order. `times` are their positions on the timeline."""

    name: str
    cells: Indices
    timeline: Timeline | None
    times: Indices | slice = field(default_factory=lambda: slice(None))

    @property
    def has_time(self) -> Mask:
        """Which cells are not on a line that lacks its date."""
        if self.timeline is None or self.timeline.moments is None:
            return np.ones(len(self.cells), dtype=np.bool_)
        return ~np.isnat(self.timeline.moments[self.times])


def all_cells(picks: list[Pick]) -> Indices:
    return picks[0].cells if len(picks) == 1 else np.concatenate([pick.cells for pick in picks])


def edges(picks: list[Pick]) -> Indices:
    """Where each pick's cells end among them all, but for the last."""
    return np.cumsum([len(pick.cells) for pick in picks])[:-1]


def pick_series(recipe: Recipe, request: Request) -> list[Pick]:
    if recipe.layout == "rows":
        return _pick_rows(recipe, request)
    _note_columns(recipe, request)
    if request.options.sums and recipe.dates:
        _check_quantity(recipe, request)
        _check_marks(recipe, request)
        _check_pooled(recipe, request)
        _check_renamed(recipe, request)
        _check_variants(recipe, request)
    if recipe.layout == "long":
        return _pick_groups(recipe, request)
    return _pick_columns(recipe, request)


def _pick_columns(recipe: Recipe, request: Request) -> list[Pick]:
    titles = [_column_title(request, column) for column in recipe.values]
    titles = names.made_unique(titles, [f"column {column + 1}" for column in recipe.values])
    return [
        Pick(title, request.body.cells(column), request.timeline(recipe.dates.get(column)))
        for title, column in zip(titles, recipe.values, strict=True)
    ]


def _column_title(request: Request, column: int) -> str:
    """With the column "Close", the series of a two-row header go by their tickers."""
    if request.options.count:
        return "lines"
    wanted = names.fold(request.options.column or "")
    rest = [part for part in request.body.names[column] if names.fold(part) != wanted]
    return " ".join(rest) if request.every and rest else request.body.name(column)


def _pick_groups(recipe: Recipe, request: Request) -> list[Pick]:
    body, options = request.body, request.options
    (column,) = recipe.values
    timeline = request.timeline(recipe.dates.get(column))
    keys = labels_of(body, recipe.keys)
    if not options.sums:
        keys = in_any_case(body, keys, timeline)
    labels, groups = split_groups(keys)
    labels = _without_needless_blanks(labels)
    titles = [" / ".join(parts) for parts in labels]

    by = " and ".join(quote(body.name(key)) for key in recipe.keys)
    ways = [
        Message(Option("by"), " names other columns"),
        Message(Option("layout", "columns"), " pools them"),
    ]
    if timeline and not options.per:
        ways.append(Message(Option("per"), " sums a log"))
    situation = Message(f"the table stacks series by {by} (", joined(", ", ways), ")")
    chosen = _choose(request, titles, labels, recipe.series, situation)

    _check_twins(request, titles, chosen)
    blank = [index for index in chosen if BLANK in labels[index]]
    if blank:
        _warn_of_blanks(recipe, request, titles[blank[0]], [groups[index] for index in blank])
    what = "counts of lines" if options.count else quote(body.name(column))
    request.remarks.note(f"The values are {what}, split by {by}.")
    cells = body.cells(column)
    return [Pick(titles[index], cells[groups[index]], timeline, groups[index]) for index in chosen]


def _without_needless_blanks(labels: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """An item with no code goes by its name alone, unless others of that name have one."""
    if all(map(all, labels)):
        return labels
    uses = Counter(part for parts in labels for part in parts)
    shown = []
    for parts in labels:
        written = tuple(filter(None, parts))
        is_known = any(uses[part] == 1 for part in written)
        shown.append(written if is_known else tuple(part or BLANK for part in parts))
    return shown


def _warn_of_blanks(recipe: Recipe, request: Request, title: str, groups: list[Indices]) -> None:
    body = request.body
    positions = np.concatenate(groups)
    first = positions.min()
    is_blank = [body.labels(key).is_blank[first] for key in recipe.keys]
    column = recipe.keys[int(np.argmax(is_blank))]
    request.remarks.warn(
        f"{quote(body.name(column))} is empty on {counted(len(positions), 'line')}, first on ",
        f"{body.grid.line(body.rows[first])}, which makes the series {quote(title)}; ",
        Message(Option("where", f"{body.address(column)}!="), " leaves such lines out, "),
        Message(Option("fill_down"), " repeats the label above, and "),
        Message(Option("by"), " names other columns."),
    )


def _check_twins(request: Request, titles: list[str], chosen: Sequence[int]) -> None:
    folded = list(map(names.fold, titles))
    spellings = Counter(folded)
    shared = {folded[index] for index in chosen if spellings[folded[index]] > 1}
    if shared:
        twins = sorted((one for one in titles if names.fold(one) in shared), key=names.fold)
        apart = "Kept apart names that differ only in spacing or letter case"
        request.remarks.warn(f"{apart}: {names.listing(twins)}.")


def _pick_rows(recipe: Recipe, request: Request) -> list[Pick]:
    body, grid = request.body, request.body.grid
    columns = np.array(recipe.values, dtype=np.intp)
    periods = period_cells(body)
    timeline = None
    if len(periods) > 1:
        cells = grid.cells(int(periods[0]) // grid.width, columns)
        timeline = read_timeline(grid, cells, request.options, request.remarks)
    rows: list[int] = body.rows.tolist()
    keys = [*labels_of(body, recipe.keys[:-1]), *map(body.labels, recipe.keys[-1:])]
    texts = [[key.texts[code] for code in key.codes.tolist()] for key in keys]
    labels = [tuple(filter(None, (own[index] for own in texts))) for index in range(len(rows))]
    titles = [parts[0] if parts else "" for parts in labels]
    used_keys = recipe.keys[:1]
    if len(set(titles)) < len(titles):
        titles = [" / ".join(parts) for parts in labels]
        used_keys = recipe.keys
    titles = names.made_unique(titles, [grid.line(row) for row in rows])

    pool = _rows_named_by_column(request, titles, labels)
    chosen = _choose(
        request,
        [titles[index] for index in pool],
        [labels[index] for index in pool],
        recipe.series,
        "the table has a series in each row",
    )
    request.remarks.note("The series run along the rows.")
    _note_unread(request, {*recipe.values, *used_keys})
    picked = [pool[index] for index in chosen]
    return [Pick(titles[index], grid.cells(rows[index], columns), timeline) for index in picked]


def _rows_named_by_column(
    request: Request, titles: list[str], labels: list[tuple[str, ...]]
) -> Sequence[int]:
    """`column` may name the column of labels, or a row such as "Sales" in place of a column."""
    wanted = request.options.column
    if not wanted or wanted.isdecimal() or names.find(wanted, request.body.names):
        return range(len(titles))
    found = names.find(wanted, labels)
    if not found:
        raise names.unknown("column", wanted, titles)
    return found


def _choose(
    request: Request,
    titles: list[str],
    labels: list[tuple[str, ...]],
    wanted: str | None,
    situation: str,
) -> Sequence[int]:
    """Return the positions of the series that go by `wanted`, as a title or as one label."""
    chosen: Sequence[int] = range(len(titles))
    if wanted is not None:
        aliases = [(title, *parts) for title, parts in zip(titles, labels, strict=True)]
        chosen = names.find(wanted, aliases)
        if not chosen:
            raise names.unknown("series", wanted, titles)
    if len(chosen) > 1 and not request.every:
        choices = [titles[index] for index in chosen]
        offer = retry(f"for {quote(choices[0])}", series=choices[0])
        pick_one = Message("; pick one with ", Option("series"), f": {names.listing(choices)}")
        raise InputError(situation, pick_one, offer)
    return chosen


def _note_columns(recipe: Recipe, request: Request) -> None:
    body = request.body
    used = sorted(set(recipe.dates.values()))
    others = [column for column in finest_dates(body, request.roles) if column not in used]
    if used and others and request.options.date is None:
        took = f"Took the dates from {body.listed(used)}, and not from {body.listed(others)}; "
        is_doubtful = request.options.sums and not names.is_date_of_sale(body.own_name(used[0]))
        remark = request.remarks.warn if is_doubtful else request.remarks.note
        remark(took, Option("date"), " picks the column.")
    _note_unread(request, {*recipe.values, *recipe.keys, *used})


def _note_unread(request: Request, read: set[int]) -> None:
    if unread := request.describe_columns(without=read):
        request.remarks.note(f"Other columns: {unread}.")


def _check_quantity(recipe: Recipe, request: Request) -> None:
    """Warn if a log may be summed from the wrong column."""
    body, options, remarks = request.body, request.options, request.remarks
    if quantities(body, recipe.values):
        return
    numeric = with_role(request.roles, Role.VALUES, Role.UNITS)
    ignored = quantities(body, [column for column in numeric if column not in recipe.values])
    odd = body.called(recipe.values, names.PRICE_WORDS | (names.BUYER_WORDS - {"order"}))
    odd = odd or [j for j in recipe.values if names.is_one_of(body.name(j), names.ORDER_WORDS)]
    if ignored and options.count:
        remarks.warn(f"Each line counts as 1, whatever its {body.listed(ignored)}.")
    elif ignored and not options.column:
        remarks.warn(f"Summed {body.listed(recipe.values)}, and not {body.listed(ignored)}.")
    elif odd and not options.count:
        remarks.warn(f"Summed {body.listed(odd)}, which may be no quantity; ", COUNT_LINES, ".")


def _check_marks(recipe: Recipe, request: Request) -> None:
    """A return nets off only by its sign, and a dated total looks like a sale."""
    body, grid = request.body, request.body.grid
    is_reported = np.zeros(len(body.rows), dtype=np.bool_)
    for column, role in enumerate(request.roles):
        if column in (*recipe.keys, *recipe.dates.values()):
            continue
        is_marked = _marked_lines(body, column, role)
        if not request.options.count and is_marked.any():
            cells = grid.cells(body.rows[is_marked], recipe.values[0])
            amounts = np.fmax(parse_numbers(grid, cells), parse_numbers(grid, cells, "comma"))
            is_marked[is_marked] = amounts > 0
        if not (is_marked & ~is_reported).any():
            continue
        is_reported |= is_marked
        cells = grid.cells(body.rows[is_marked], column)
        marks = "!=" + ",".join(sorted(grid.labels(cells).texts))
        is_a_date = grid.kinds.flat[cells[0]] == Kind.DATE
        mending = [Option("where", body.address(column) + ("=" if is_a_date else marks))]
        if to_fill := _fields_of_order(body, column, is_marked):
            mending.insert(0, filling(body, request.options, to_fill))
        took = (
            f"Took {counted(len(cells), 'marked line')} for sales, first on {grid.place(cells[0])}"
        )
        request.remarks.warn(f"{took}; to leave such lines out, add ", joined(" ", mending), ".")


def _marked_lines(body: Body, column: int, role: Role) -> Mask:
    """By a word such as "Cancelled" or, under such a title, by a yes or a date."""
    grid = body.grid
    is_titled = bool(_UNDONE_TITLE.fullmatch(body.name(column)))
    if not (is_titled or role is Role.LABELS):
        return np.zeros(len(body.rows), dtype=np.bool_)
    shape_ids = grid.shape_ids[body.rows, column]
    is_marked = grid.where(_NO_SALE.fullmatch, shape_ids)
    if is_titled:
        is_marked |= grid.where(_YES.fullmatch, shape_ids)
        is_marked |= grid.kinds[body.rows, column] == Kind.DATE
    return is_marked


def _fields_of_order(body: Body, column: int, is_marked: Mask) -> list[int]:
    """The columns to fill, so that a mark on an order's first line reaches the rest and no more."""
    if not body.is_empty(column).any():
        return []
    if on_first_lines_only(body, column):
        return [column]
    for other in range(column):
        if not body.is_empty(other)[is_marked].any() and on_first_lines_only(body, other):
            return [other, column]
    return []


def _check_pooled(recipe: Recipe, request: Request) -> None:
    """Nothing split the lines, but codes under an unknown name look just like values."""
    body, grid, options = request.body, request.body.grid, request.options
    timeline = request.timeline(recipe.dates.get(recipe.values[0]))
    if recipe.keys or options.layout or options.series or not shares_days(timeline):
        return
    codes = []
    for column in with_role(request.roles, Role.VALUES):
        if [column] == recipe.values or body.called([column], names.MEASURE_WORDS):
            continue
        # Among the columns read, only long numbers are suspect: short ones are demand.
        pattern = _LONG_NUMBER if column in recipe.values else _WHOLE_NUMBER
        if grid.where(pattern.fullmatch, grid.shape_ids[body.rows, column]).all():
            codes.append(column)
    if codes:
        pooled = f"Summed the lines of all items; if {body.listed(codes)} tells them apart, give "
        request.remarks.warn(pooled, Option("by"), ".")


def _check_renamed(recipe: Recipe, request: Request) -> None:
    """An item that was renamed keeps its code, and would be cut into two series."""
    body = request.body
    items = body.called(recipe.keys, names.ITEM_WORDS)
    if request.options.by or not items or names.is_item_code(body.name(items[0])):
        return
    for column in body.called(with_role(request.roles, Role.LABELS), names.SKU_WORDS):
        codes = body.labels(column)
        if not codes.is_blank.any() and divides(body.labels(items[0]), codes):
            by = sorted({column, *recipe.keys} - {items[0]})
            request.remarks.warn(
                f"Some {body.listed([column])} has several names under {body.listed(items[:1])}, "
                "and each name is a series; if they are one item, give ",
                Option("by", tuple(map(body.address, by))),
                ".",
            )
            return


def _check_variants(recipe: Recipe, request: Request) -> None:
    """The sizes or colours of an item are stocked apart, and would be summed as one."""
    body = request.body
    if request.options.by or not recipe.keys:
        return
    for column in body.called(with_role(request.roles, Role.LABELS), names.VARIANT_WORDS):
        if all(divides(body.labels(column), body.labels(key)) for key in recipe.keys):
            request.remarks.warn(
                f"Summed lines that differ in {body.listed([column])}; to keep them apart, give ",
                Option("by", tuple(map(body.address, [*recipe.keys, column]))),
                ".",
            )
            return


def cut_at(picks: list[Pick], request: Request) -> list[Pick]:
    """Leave out all that comes after `until`, and with it any series that begins later."""
    until = request.options.until
    if until is None:
        return picks
    grid = request.body.grid
    cuts: dict[Timeline, tuple[Timeline, Mask, Indices]] = {}
    shortened = []
    left_out = 0
    for pick in picks:
        if pick.timeline is None:
            raise InputError(Option("until"), " needs dates, and none were found")
        periods = pick.timeline.ordinals
        if periods is not None and not (np.diff(periods[pick.times]) > 0).all():
            raise InputError(Option("until"), " needs dates, or periods that count up just once")
        if pick.timeline not in cuts:
            timeline, is_kept = pick.timeline.until(grid, until)
            cuts[pick.timeline] = timeline, is_kept, np.cumsum(is_kept) - 1
        timeline, is_kept, new_positions = cuts[pick.timeline]
        own = is_kept[pick.times]
        left_out += int(np.count_nonzero(~own))
        if own.any():
            times = pick.times if isinstance(pick.times, slice) else new_positions[pick.times[own]]
            shortened.append(replace(pick, cells=pick.cells[own], timeline=timeline, times=times))
    if not shortened:
        raise InputError(Option("until", until), " leaves nothing: the history begins later")
    request.remarks.note(f"Left out {counted(left_out, 'value')} after {until}.")
    if len(shortened) < len(picks):
        request.remarks.note(f"Left out {len(picks) - len(shortened):,} series that begin later.")
    return shortened


def refuse_undated(recipe: Recipe, request: Request, picks: list[Pick], has_value: Mask) -> None:
    """A value needs its date. `has_value` is for the cells of all the picks in turn."""
    grid = request.body.grid
    timelines = {pick.timeline for pick in picks if pick.timeline}
    if not any(one.moments is not None and np.isnat(one.moments).any() for one in timelines):
        return
    faulty = [
        pick.timeline.cells[pick.times][own & ~pick.has_time]
        for pick, own in zip(picks, np.split(has_value, edges(picks)), strict=True)
        if pick.timeline is not None
    ]
    cells = np.concatenate(faulty)
    if not len(cells):
        return
    cell = int(cells.min())
    place = grid.place(cell)
    kind = grid.kinds.flat[cell]
    if kind == Kind.DATE:
        reason = "makes no valid date, with day and month in the order of the rest"
        raise InputError(f"{place} {reason} (", Option("date_order"), ")")
    if kind > Kind.MISSING:
        raise InputError(f"{place} is not a date")
    fault = f"{place} is no date, but its row has a value"
    if recipe.layout == "rows" or kind == Kind.MISSING:
        raise InputError(fault)
    raise _empty_date(recipe, request, cell % grid.width, fault)


def _empty_date(recipe: Recipe, request: Request, column: int, fault: str) -> InputError:
    body, options = request.body, request.options
    alike = on_first_lines_only(body, column)
    filtered = [body.only("where", one.column) for one in options.conditions]
    wanted = [other for other in alike if other in (*recipe.keys, *filtered)]
    fill = filling(body, options, sorted([column, *wanted]))
    leave_out = f"{body.address(column)}!="
    offers = []
    # A line with no date of delivery was never delivered, and is no part of the line above.
    if not body.is_empty(column)[0] and not body.called([column], names.LATER_WORDS):
        offers.append(Retry((fill,), "if such a line belongs to the one above"))
    if not (offers and alike):
        offers.append(retry("to leave such lines out", where=(*options.where, leave_out)))
    return InputError(
        f"{fault}; ",
        Message(Option("fill_down"), " repeats the date above, and "),
        Message(Option("where", leave_out), " leaves such lines out"),
        *offers,
    )
