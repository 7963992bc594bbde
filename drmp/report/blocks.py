"""The parts that an account or a page is made of. Every string in them is shown as text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Literal

from drmp.text import ABSENT, DIGITS, number

_FIGURE = re.compile(r"[-+−]?[\d,.]+(e[-+]?\d+)?%?")


@dataclass(frozen=True)
class Text:
    """A paragraph. An answer leads, a title names what follows, and a notice stands out."""

    text: str
    style: Literal["", "answer", "title", "notice", "small"] = ""


@dataclass(frozen=True)
class Link:
    text: str
    target: str  # "#section", a path beside the page, or an address
    after: str = ""
    download: str = ""  # the file name to save the target under


@dataclass(frozen=True)
class Verdict:
    word: str


@dataclass(frozen=True)
class Detailed:
    """A table cell with smaller print under it."""

    text: str
    detail: str = ""
    links: Sequence[Link] = ()


@dataclass(frozen=True)
class Certified:
    """A table cell that a page links to its proof, which is named in `Account.certificates`."""

    value: float | str
    certificate: str


# A number is left as it is, for the terminal and the page to round. None and NaN show as a dash.
Cell = str | int | float | None | Certified | Link | Verdict | Detailed


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    title: str = ""
    cards: bool = False  # on a narrow screen, a card for each row rather than sideways scrolling
    searchable: bool = False  # on a page, the reader can sort and search the rows
    precise: bool = False  # a terminal shows as many digits as a certificate proves
    terminal_rows: int | None = None  # a terminal shows only this many of the first rows


@dataclass(frozen=True)
class Picture:
    path: Path  # a PNG, which is embedded
    description: str


@dataclass(frozen=True)
class Verbatim:
    text: str


@dataclass(frozen=True)
class Counts:
    counts: Sequence[tuple[int, str]]


@dataclass(frozen=True)
class Links:
    links: Sequence[Link]
    numbered: bool = False


@dataclass(frozen=True)
class Folded:
    summary: str
    blocks: Sequence["Block"]
    open: bool = False


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Rendered:
    """What `page.fragment` made of some blocks, perhaps in another job."""

    html: str


Block = Text | Table | Picture | Verbatim | Counts | Links | Folded | Section | Rendered


def cell_text(cell: Cell, digits: int) -> str:
    if isinstance(cell, Certified):
        return cell_text(cell.value, digits)
    if isinstance(cell, Link | Detailed):
        return cell.text
    if isinstance(cell, Verdict):
        return cell.word
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Integral):
        return f"{cell:,}"
    return number(cell, digits)


def numeric_columns(rows: Sequence[Sequence[Cell]]) -> set[int]:
    """The columns that hold only figures. The first holds names, though they may be digits."""
    numeric = set()
    for place, column in enumerate(zip(*rows, strict=True)):
        texts = [cell_text(cell, DIGITS) for cell in column]
        figures = [text for text in texts if text not in ("", ABSENT)]
        are_names = place == 0 and isinstance(column[0], str)
        if any(texts) and not are_names and all(map(_FIGURE.fullmatch, figures)):
            numeric.add(place)
    return numeric
