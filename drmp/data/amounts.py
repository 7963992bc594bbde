"""Holdings or limits by asset, as people write them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from drmp.data.reading import ReadOptions, names
from drmp.data.reading.formats import load
from drmp.data.reading.grid import Grid
from drmp.data.reading.numbers import read_numbers
from drmp.data.reading.shapes import Kind
from drmp.errors import InputError, Option
from drmp.model.arrays import Indices, Mask
from drmp.portfolio.table import MOST_ASSETS

Amounts = str | Mapping[str, float]  # the text names a file, or is a list such as A=0.6,B=0.4

_MOST_LEVERAGE = 3  # a larger holding is money or percent, and no share of the whole
# The titles of a column of amounts, the likeliest first.
_TITLES = {
    "holdings": "holding holdings weight weights allocation percent value amount",
    "min_weight": "min minimum lower floor",
    "max_weight": "max maximum upper cap",
}
_NOT_AMOUNTS = frozenset({"shares", "quantity", "qty", "units", "price", "close"})
_CASH = frozenset({"cash"})


def read_limit(given: Amounts | float | None, option: str, assets: Sequence[str]) -> Any:
    """One limit for all assets, or their own."""
    if not isinstance(given, str | Mapping):
        return given
    try:
        return _number(str(given))
    except ValueError:
        return _by_asset(_amounts(given, option, assets, []), option, assets)


def read_holdings(given: Amounts, assets: Sequence[str], notes: list[str]) -> pd.Series:
    """Shares of the whole."""
    amounts = _amounts(given, "holdings", assets, notes)
    total, gross = amounts.sum(), amounts.abs().sum()
    if not gross:
        raise InputError(Option("holdings"), " are all 0")
    if amounts.abs().max() > _MOST_LEVERAGE or (amounts.min() >= 0 and total > _MOST_LEVERAGE):
        if total < gross / (4 * _MOST_LEVERAGE):
            fault = f" sum to {total:g}, too little to divide by; give shares, such as 0.5 and -0.5"
            raise InputError(Option("holdings"), fault)
        amounts /= total
        notes.append(f"The holdings were divided by their sum, {total:,.10g}.")
    elif abs(total - 1) > 1e-3:
        rest = "the rest is cash" if total < 1 else "the excess is borrowed"
        notes.append(f"The holdings sum to {total:g}; {rest}, with no interest.")
    cash = [n for n in amounts.index if names.has_word(n, _CASH) and not _matches(n, assets)]
    if cash:
        notes.append(f"The table has no {names.listing(cash)}, so that earns nothing.")
    return _by_asset(amounts.drop(cash), "holdings", assets)


def _matches(name: str, assets: Sequence[str]) -> list[int]:
    # Our own tables put an apostrophe before a name that a spreadsheet would run.
    aliases = [(asset, f"'{asset}") for asset in assets]
    return names.find(name, aliases)


def _by_asset(amounts: pd.Series, option: str, assets: Sequence[str]) -> pd.Series:
    found = []
    for name in amounts.index:
        if len(places := _matches(name, assets)) != 1:
            raise names.unknown(option, name, assets)
        found.append(assets[places[0]])
    amounts = amounts.set_axis(found)
    # One asset may be held in several lots, but it has one limit.
    return amounts.groupby(level=0, sort=False).sum() if option == "holdings" else amounts


def _number(text: str) -> float:
    return float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)


def _amounts(given: Amounts, option: str, assets: Sequence[str], notes: list[str]) -> pd.Series:
    if not isinstance(given, str):
        return pd.Series(list(given.values()), list(map(str, given)), dtype=float)
    entries = [entry.rpartition("=") for entry in given.strip(", ").split(",")]
    try:
        numbers = [_number(number) for *_, number in entries]
    except ValueError:
        try:
            if "=" in given and not Path(given).exists():
                raise InputError("give a file, or a list such as A=0.6,B=0.4") from None
            return _from_grid(load(given, ReadOptions(), [], [])[0], option, assets, notes)
        except InputError as error:
            raise InputError(Option(option, given), ": ", error) from None
    labels = [name.strip() for name, *_ in entries]
    if not any(labels) and len(labels) != len(assets):
        raise InputError(Option(option), f" has {len(labels)} values for {len(assets)} assets")
    if not np.isfinite(numbers).all():
        raise InputError(Option(option), " must be finite")
    return pd.Series(numbers, labels if any(labels) else list(assets))


def _from_grid(grid: Grid, option: str, assets: Sequence[str], notes: list[str]) -> pd.Series:
    """The assets' names run down a column or along a row, and the amounts beside them."""
    cells = np.arange(grid.kinds.size).reshape(grid.kinds.shape)
    if cells.size > 100 * MOST_ASSETS:
        raise InputError("the table is too large to be a list of assets and amounts")
    texts = np.vectorize(lambda cell: grid.cell_text(cell).strip(), otypes=[object])(cells)
    folded = {names.fold(form) for asset in assets for form in (asset, f"'{asset}")}
    known = np.vectorize(lambda text: names.fold(text) in folded, otypes=[bool])(texts)
    numeric = grid.kinds == Kind.NUMBER
    if not known.any():
        raise InputError(f"it names none of the assets, which are {names.listing(assets)}")
    if known.sum(axis=1).max() > known.sum(axis=0).max():
        cells, texts, known, numeric = cells.T, texts.T, known.T, numeric.T
    labels = int(known.sum(axis=0).argmax())
    named = known[:, labels]
    beside = [c for c in np.flatnonzero(numeric[named].any(axis=0)).tolist() if c != labels]
    if not beside:
        raise InputError("no numbers stand beside the assets' names")
    filled, first = numeric[:, beside].any(axis=1), int(named.argmax())
    above = np.flatnonzero(~filled[:first] & (texts[:first, beside] != "").any(axis=1))
    titles = {c: texts[above[-1], c] if len(above) else "" for c in beside}
    column = _amounts_column(titles, option)
    rows = _rows(named | numeric[:, column], above[-1] + 1 if len(above) else 0)
    totals = [bool(names.TOTAL.fullmatch(text)) for text in texts[rows, labels]] & ~named[rows]
    rows = rows[~totals & (texts[rows][:, [labels, column]] != "").any(axis=1)]
    numbers = read_numbers(grid, cells[rows, column], cells[rows][:, beside].ravel(), None, notes)
    percent = np.array(["%" in text for text in texts[rows, column]])
    if percent.any() and (bare := ~percent & (np.abs(numbers) > 0)).any():
        raise InputError(f"{grid.place(cells[rows[bare][0], column])} lacks the others' % sign")
    blank = np.isnan(numbers) | (texts[rows, labels] == "")
    if option == "holdings" and blank.any():
        where = grid.place(cells[rows[blank][0], column])
        raise InputError(f"{where}: each holding needs a name and an amount")
    if len(beside) > 1:
        notes.append(f"The holdings are those under {names.quote(titles[column])}.")
    unit = 100 if percent.any() or "%" in titles[column] else 1
    return pd.Series(numbers[~blank] / unit, texts[rows[~blank], labels])


def _rows(listed_rows: Mask, start: int) -> Indices:
    found = start + np.flatnonzero(listed_rows[start:])
    return np.arange(found[0], found[-1] + 1)


def _amounts_column(titles: dict[int, str], option: str) -> int:
    usable = {c: title for c, title in titles.items() if not names.has_word(title, _NOT_AMOUNTS)}
    for word in _TITLES[option].split():
        found = [c for c, title in usable.items() if names.has_word(title, frozenset({word}))]
        exact = [c for c in found if names.fold(usable[c]) == word]
        if len(exact or found) == 1:
            return (exact or found)[0]
    if len(usable) == 1:
        return next(iter(usable))
    word = _TITLES[option].split()[0]
    raise InputError(
        f"none of {names.listing(list(titles.values()))} is plainly the amount, which is a weight "
        f"or a value and not a number of shares; call its column {word!r}"
    )
