"""Show a run's files in the report: pictures, tables and notes."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from urllib.parse import quote

from drmp.model.problems import PROBLEMS
from drmp.report.page import Block, Grid, Link, Links, Picture, Section, Text, Verbatim

MOST_ROWS = 25
MOST_LINES = 40
WARNING = "Warning: "  # opens a line that the report sets apart

_SUMMARY_KEY = (
    "“value” is the worst case within δ of the sample, “empirical” the sample's own value, and "
    "“classical” the worst case from the mean and variance alone. For LSPM and USPM these are "
    "second moments; a plot shows their root."
)


def folder_sections(
    files: Sequence[Path], root: Path, questions: Mapping[Path, Sequence[str]]
) -> list[Section]:
    """A section for each data set or panel, whose files share a folder of its name.

    `questions` says, by folder, what was asked.
    """
    folders = dict.fromkeys(path.parent for path in files)
    return [
        _folder_section(
            folder.name, [path for path in files if path.parent == folder], root, questions[folder]
        )
        for folder in folders
    ]


def _folder_section(
    title: str, files: Sequence[Path], root: Path, question: Sequence[str]
) -> Section:
    """Warnings, then notes, tables and pictures."""
    notes = {p: p.read_text(encoding="utf-8").splitlines() for p in _with_suffix(files, ".txt")}
    warnings = warnings_in(chain(question, *notes.values()))
    blocks: list[Block] = [Text(" ".join(_calm(question)))]
    blocks += [Text(WARNING + text, "notice") for text in warnings]
    blocks += [Verbatim(_first_lines(_calm(notes[path]), _name(path, root))) for path in notes]
    for path in _with_suffix(files, ".csv"):
        key = [Text(_SUMMARY_KEY, "small")] if path.stem == "summary" else []
        blocks.append(Section(_anchor(path, root), _heading(path), [read_grid(path, root), *key]))
    for path in _with_suffix(files, ".png"):
        picture = Picture(path, f"{title}: {_heading(path)}")
        blocks.append(Section(_anchor(path, root), _heading(path), [picture]))
    blocks.append(Links([link(path, root) for path in files]))
    return Section(_anchor(files[0].parent, root), title, blocks)


def warnings_in(lines: Iterable[str]) -> list[str]:
    return [line.removeprefix(WARNING) for line in lines if line.startswith(WARNING)]


def _calm(lines: Iterable[str]) -> list[str]:
    return [line for line in lines if not line.startswith(WARNING)]


def read_grid(path: Path, root: Path, *, most_rows: int = MOST_ROWS) -> Grid:
    """A CSV table, without its empty columns and cut short if it is long."""
    with path.open(encoding="utf-8", newline="") as file:
        reader = csv.reader(file)
        header, rows = next(reader, []), list(islice(reader, most_rows))
        hidden = sum(1 for _ in reader)
    shown = [i for i in range(len(header)) if not rows or any(row[i] for row in rows)]
    cut = f"The first {len(rows)} of {len(rows) + hidden:,} rows; all are in {_name(path, root)}."
    cells = [[shorten(row[i]) for i in shown] for row in rows]
    return Grid([header[i] for i in shown], cells, cut if hidden else "")


def shorten(cell: str) -> str:
    """A few digits of a long fraction. Anything else, such as a part number, stays as it is."""
    try:
        number = float(cell)
    except ValueError:
        return cell
    if cell != repr(number) or len(cell) < 9:
        return cell
    if abs(number) < 1e-6:
        return f"{number:.3g}"
    return f"{number:.0f}" if 1e6 <= abs(number) < 1e15 else f"{number:.6g}"


def link(path: Path, root: Path) -> Link:
    return Link(path.name, quote(_name(path, root)))


def _with_suffix(files: Iterable[Path], suffix: str) -> list[Path]:
    return [path for path in files if path.suffix == suffix]


def _first_lines(lines: list[str], name: str) -> str:
    if len(lines) > MOST_LINES:
        lines[MOST_LINES:] = [f"… and {len(lines) - MOST_LINES:,} more in {name}"]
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
