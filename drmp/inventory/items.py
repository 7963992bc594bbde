"""What is asked of each item: a goal, the periods to cover, and how it is bought."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from drmp.errors import InputError, Message, Option
from drmp.model import checks
from drmp.model.arrays import Floats
from drmp.model.measures import Goal, ordering_goal

GOAL_OPTIONS = "underage", "overage", "service_level"
COLUMNS = *GOAL_OPTIONS, "lead_time", "review", "pack_size", "stock_position"
_SYNONYMS = {"pack": "pack_size", "position": "stock_position", "stock": "stock_position"}


class Terms(NamedTuple):
    goal: Goal
    cover: int  # lead time + review


@dataclass(frozen=True)
class Items:
    terms: dict[int, Terms]  # by the item's place in the history
    faults: dict[int, str]  # why the others have none
    packs: Floats  # NaN where any amount can be bought
    positions: Floats | None
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, names: "pd.Index[Any]", table: Any, options: Mapping[str, Any]) -> "Items":
        """An item's row in the table overrides the options, cell by cell."""
        packs, positions = np.full((2, len(names)), np.nan)
        if table is None:
            return cls(dict.fromkeys(range(len(names)), _terms(options)), {}, packs, None)
        rows, columns, warnings = _rows(table, names)
        if any(options[name] is not None for name in GOAL_OPTIONS) or not columns & {*GOAL_OPTIONS}:
            _terms({**options, **dict.fromkeys(columns & {"underage", "overage"}, 1.0)}, options)
        _cover(options)
        terms, faults = {}, dict[int, str]()
        for item, matches in enumerate(rows):
            try:
                if len(matches) > 1:
                    raise InputError(f"it has {len(matches)} rows")
                row = {name: _number(cell) for one in matches for name, cell in one.items()}
                if "pack_size" in row:
                    packs[item] = checks.as_number(row["pack_size"], "its pack size", least=1e-9)
                if "stock_position" in row:
                    positions[item] = checks.as_number(row["stock_position"], "its stock position")
                terms[item] = _terms({**options, **row}, row)
            except InputError as error:
                faults[item] = Message(
                    "in the items table, " if matches else "not in the items table: ", error
                )
        return cls(
            terms, faults, packs, positions if "stock_position" in columns else None, warnings
        )

    def amounts(self, levels: Floats) -> Floats:
        """What to order to reach these levels, in whole packs."""
        assert self.positions is not None
        missing = np.maximum(levels - self.positions, 0)
        packed = np.ceil(np.round(missing / self.packs, 9)) * self.packs
        return np.where(np.isnan(self.packs), missing, packed)


def column_name(title: object) -> str:
    """A title such as Lead time, as it is spelled in `COLUMNS`."""
    name = re.sub(r"[\s_-]+", "_", str(title).strip().lower())
    return _SYNONYMS.get(name, name)


def _cover(options: Mapping[str, Any]) -> int:
    lead_time = checks.as_count(options["lead_time"], "lead_time", least=0)
    return lead_time + checks.as_count(options["review"], "review", least=1)


def _terms(options: Mapping[str, Any], own: Mapping[str, Any] | None = None) -> Terms:
    """A goal of one kind in `own` displaces one of the other kind."""
    goal = {name: options[name] for name in GOAL_OPTIONS}
    stated = {name for name in GOAL_OPTIONS if own and own.get(name) is not None}
    if stated == {"service_level"}:
        goal = {"service_level": goal["service_level"]}
    elif stated and "service_level" not in stated:
        del goal["service_level"]
    return Terms(ordering_goal(**goal), _cover(options))


def _number(cell: Any) -> Any:
    """Text as the number that it spells, if any; the checks refuse the rest."""
    try:
        return float(cell) if isinstance(cell, str) else cell
    except ValueError:
        return cell


def _key(name: object) -> str:
    """Two tables may space a name, encode its accents or store its number in different ways."""
    if isinstance(name, tuple):
        return " / ".join(map(_key, name))
    if isinstance(name, float) and name.is_integer():
        name = int(name)
    return unicodedata.normalize("NFC", " ".join(str(name).split()))


def _counts_from_zero(labels: "pd.Index[Any]") -> bool:
    return labels.equals(pd.RangeIndex(len(labels)))


def _rows(
    table: Any, names: "pd.Index[Any]"
) -> tuple[list[list[dict[Any, Any]]], set[str], tuple[str, ...]]:
    """For each series its rows without their blanks; the columns in use; and warnings."""
    frame, labels = checks.as_table(table, "items"), list(map(_key, names))
    frame = frame.set_axis(list(map(column_name, frame.columns)), axis=1)
    used, others = (
        frame.loc[:, frame.columns.isin(COLUMNS)],
        frame.loc[:, ~frame.columns.isin(COLUMNS)],
    )
    if used.empty or used.columns.has_duplicates:
        raise InputError(
            Option("items"), f" needs rows, and some of {', '.join(COLUMNS)}, each once"
        )
    # The names are in one column, or in several side by side, or else in the index.
    cells, width = [list(map(_key, row)) for row in others.to_numpy(object)], others.shape[1]
    spans = [slice(at, at + size) for size in (1, 2, 3) for at in range(width - size + 1)]
    options = [([" / ".join(row[span]) for row in cells], span) for span in spans]
    index = list(map(_key, frame.index)), slice(0)
    if frame.index.name is not None or not _counts_from_zero(frame.index):
        options.insert(0, index)
    elif _counts_from_zero(names):  # row numbers would otherwise pass for item numbers
        options.append(index)
    if not options:
        raise InputError(Option("items"), f" needs a column of names, such as {labels[0]!r}")
    keys, span = max(options, key=lambda option: len({*option[0]} & {*labels}))
    unused = [name for name in others.columns.delete(range(width)[span]) if name]
    by_name: dict[str, list[dict[Any, Any]]] = {}
    for key, row in zip(keys, used.to_dict("records"), strict=True):
        filled = {name: cell for name, cell in row.items() if not pd.isna(cell) and cell != ""}
        by_name.setdefault(key, []).append(filled)
    strangers = sorted(by_name.keys() - set(labels))
    if len(strangers) == len(by_name):
        raise InputError(Option("items"), f" names none of the series, such as {labels[0]!r}")
    warnings = [f"the items table's column {name!r} is not used" for name in unused]
    if absent := [label for label in labels if label not in by_name]:
        warnings.append(f"{len(absent):,} series are not in the items table, such as {absent[0]!r}")
    if strangers:
        warnings.append(
            f"{len(strangers):,} of the items table's items have no history, "
            f"such as {strangers[0]!r}"
        )
    return [by_name.get(label, []) for label in labels], set(used.columns), tuple(warnings)
