"""Blocks and accounts as HTML that needs no other file and no network."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from drmp.report.account import Account, certificate_text
from drmp.report.blocks import (
    Block,
    Cell,
    Certified,
    Link,
    Picture,
    Section,
    Table,
    Text,
    cell_text,
    numeric_columns,
)
from drmp.text import DIGITS


def render(title: str, subtitle: str, blocks: Sequence[Block]) -> str:
    """A whole page. Its menu lists the sections among `blocks`."""
    sections = [block for block in blocks if isinstance(block, Section)]
    template = _templates().get_template("page.html")
    return template.render(title=title, subtitle=subtitle, blocks=blocks, sections=sections)


def fragment(blocks: Sequence[Block], heading_level: int) -> str:
    """Part of a page, for `Rendered`."""
    macros = _templates().get_template("blocks.html").module
    show = vars(macros)["show"]
    return "".join(str(show(block, heading_level)) for block in blocks)


def account_blocks(
    account: Account, pictures: Mapping[str, Path], proofs: Mapping[str, Link]
) -> list[Block]:
    """The answer and its picture, then warnings, details, further pictures and notes.

    `pictures` has the PNG of each drawing to show, and `proofs` a link to each certificate.
    """
    shown = [
        Picture(pictures[name], drawing.description)
        for name, drawing in account.drawings.items()
        if name in pictures
    ]
    blocks: list[Block] = [Text(account.answer, "answer"), *shown[:1]]
    blocks += [Text(f"Warning: {warning}", "notice") for warning in account.warnings]
    for block in account.details:
        blocks.append(_linked(block, proofs) if isinstance(block, Table) else block)
    for picture in shown[1:]:
        blocks += [Text(picture.description, "title"), picture]
    if account.notes:
        blocks.append(Text("Notes", "title"))
    blocks += [Text(note, "small") for note in account.notes]
    return blocks


def account_page(account: Account, subtitle: str) -> str:
    """A page for one account, with its pictures and certificates inside it."""
    from drmp.plots.style import save

    proofs = {}
    for name, certificate in account.certificates.items():
        content = _base64(certificate_text(certificate()).encode())
        proofs[name] = Link("", f"data:application/json;base64,{content}", download=f"{name}.json")
    with TemporaryDirectory() as folder:
        pictures = {}
        for place, (name, drawing) in enumerate(account.drawings.items()):
            if drawing.on_page:
                pictures[name] = Path(folder, f"{place}.png")
                save(drawing.draw(), pictures[name])
        return render(account.title, subtitle, account_blocks(account, pictures, proofs))


def _linked(table: Table, proofs: Mapping[str, Link]) -> Table:
    def linked(cell: Cell) -> Cell:
        if isinstance(cell, Certified) and cell.certificate in proofs:
            return replace(proofs[cell.certificate], text=cell_text(cell, DIGITS))
        return cell

    rows = [[linked(cell) for cell in row] for row in table.rows]
    caption = table.caption
    if rows != [list(row) for row in table.rows]:
        caption = f"{caption} A linked figure leads to its certificate, for drmp verify."
    return replace(table, rows=rows, caption=caption.strip())


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "base64": lambda path: _base64(path.read_bytes()),
        "cell_text": lambda cell: cell_text(cell, DIGITS),
        "numeric_columns": numeric_columns,
    }
    return environment
