"""The parts that a report is made of, and their rendering. Every string is shown as text."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined


@dataclass(frozen=True)
class Text:
    text: str
    style: str = ""  # "notice" stands out, and "small" stands back


@dataclass(frozen=True)
class Link:
    text: str
    target: str  # "#section", or a path beside the page
    after: str = ""


@dataclass(frozen=True)
class Verdict:
    word: str


@dataclass(frozen=True)
class Detailed:
    """A table cell with smaller print under it."""

    text: str
    detail: str = ""
    links: Sequence[Link] = ()


Cell = str | Verdict | Detailed


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    cards: bool = False  # on a narrow screen, a card for each row rather than sideways scrolling


@dataclass(frozen=True)
class Picture:
    path: Path  # a PNG, which is embedded
    description: str

    def data(self) -> str:
        return base64.b64encode(self.path.read_bytes()).decode("ascii")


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


Block = Text | Grid | Picture | Verbatim | Counts | Links | Folded | Section


def render(title: str, subtitle: str, sections: Sequence[Section]) -> str:
    """A page that needs no other file, no network and no script."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda part: type(part).__name__
    template = environment.get_template("page.html")
    return template.render(title=title, subtitle=subtitle, sections=sections)
