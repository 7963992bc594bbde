"""Show a run's files in the report: pictures, tables and notes."""

import csv
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from urllib.parse import quote

from drmp.problems import PROBLEMS
from drmp.report.page import Block, Grid, Link, Links, Picture, Section, Verbatim

MOST_ROWS = 25
MOST_LINES = 40


def folder_sections(files: Sequence[Path], root: Path) -> list[Section]:
    """A section for each data set or panel, whose files share a folder of its name."""
    folders = dict.fromkeys(path.parent for path in files)
    return [
        _folder_section(folder.name, [path for path in files if path.parent == folder], root)
        for folder in folders
    ]


def _folder_section(title: str, files: Sequence[Path], root: Path) -> Section:
    """Notes, then tables, then pictures."""
    blocks: list[Block] = []
    for path in _with_suffix(files, ".txt"):
        blocks.append(Verbatim(_first_lines(path, root)))
    for path in _with_suffix(files, ".csv"):
        blocks.append(Section(_anchor(path, root), _heading(path), [read_grid(path, root)]))
    for path in _with_suffix(files, ".png"):
        picture = Picture(path, f"{title}: {_heading(path)}")
        blocks.append(Section(_anchor(path, root), _heading(path), [picture]))
    blocks.append(Links([link(path, root) for path in files]))
    return Section(_anchor(files[0].parent, root), title, blocks)


def read_grid(path: Path, root: Path, *, most_rows: int = MOST_ROWS) -> Grid:
    """A CSV table, cut short if it is long."""
    with path.open(encoding="utf-8", newline="") as file:
        reader = csv.reader(file)
        header, rows = next(reader, []), list(islice(reader, most_rows))
        hidden = sum(1 for _ in reader)
    caption = (
        f"The first {len(rows)} of {len(rows) + hidden:,} rows; all are in {_name(path, root)}."
    )
    return Grid(
        header, [[shorten(cell) for cell in row] for row in rows], caption if hidden else ""
    )


def shorten(cell: str) -> str:
    """Six digits of a long fraction. Anything else, such as a part number, stays as it is."""
    try:
        number = float(cell)
    except ValueError:
        return cell
    if cell != repr(number) or len(cell) < 9:
        return cell
    return f"{number:.0f}" if 1e6 <= abs(number) < 1e15 else f"{number:.6g}"


def link(path: Path, root: Path) -> Link:
    return Link(path.name, quote(_name(path, root)))


def _with_suffix(files: Iterable[Path], suffix: str) -> list[Path]:
    return [path for path in files if path.suffix == suffix]


def _first_lines(path: Path, root: Path) -> str:
    lines = path.read_text(encoding="utf-8").splitlines()
    if len(lines) > MOST_LINES:
        lines[MOST_LINES:] = [f"… and {len(lines) - MOST_LINES:,} more in {_name(path, root)}"]
    return "\n".join(lines)


def _heading(path: Path) -> str:
    tag, _, rest = path.stem.partition("_")
    if tag in PROBLEMS:
        return (
            f"{PROBLEMS[tag].name.replace('-', ' ').capitalize()} ({tag}): {rest.replace('_', ' ')}"
        )
    return path.stem.replace("_", " ").capitalize() + (" plot" if path.suffix == ".png" else "")


def _name(path: Path, root: Path) -> str:
    return path.relative_to(root).as_posix()


def _anchor(path: Path, root: Path) -> str:
    return quote(_name(path, root))
