"""An account as a folder of files, and the folders of an entry as its section of the report."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import quote

from drmp.data.writing import SCRATCH_PREFIX, csv_text, write_text
from drmp.report.account import Account, certificate_text
from drmp.report.blocks import Block, Folded, Link, Links, Rendered, Section, Text
from drmp.report.page import account_blocks, fragment
from drmp.risk.certificates import Certificate

WARNING = "Warning: "  # opens such a line of a text file

_LISTING = ".written"
_SECTION = ".section.json"
_SCRATCH_FILES = (".snakemake_timestamp", SCRATCH_PREFIX)  # Snakemake's own, and a killed job's
_HEADING_LEVEL = 4  # under those of the page, the entry and the question


@dataclass(frozen=True)
class Checked:
    """By name: the certificates that the checker passed, and why it refused each other one."""

    proofs: dict[str, Certificate] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)

    def warnings(self) -> list[str]:
        if not self.refusals:
            return []
        name, reason = next(iter(self.refusals.items()))
        count = len(self.refusals)
        total = count + len(self.proofs)
        return [
            f"the checker could not verify {count:,} of {total:,} certificates, so their figures "
            f"are unproven and have no link. Of {name} it says: {reason}"
        ]


def check_certificates(certificates: Mapping[str, Callable[[], Certificate]]) -> Checked:
    from drmp.certificate import CertificateError, verify

    checked = Checked()
    for name, make in certificates.items():
        certificate = json.loads(certificate_text(make()))  # as one who opens its file gets it
        try:
            verify(certificate)
        except CertificateError as refusal:
            checked.refusals[name] = str(refusal)
        else:
            checked.proofs[name] = certificate
    return checked


@dataclass(frozen=True)
class Filed:
    """What the report needs of an account. Its warnings and notes may be others' too."""

    title: str
    opening: str  # HTML: the answer and its picture
    warnings: list[str]
    body: str  # HTML: the details, further pictures, and links to its files
    notes: list[str]

    @classmethod
    def read(cls, folder: Path) -> "Filed":
        return cls(**json.loads((folder / _SECTION).read_bytes()))


def file_account(
    account: Account,
    proofs: Mapping[str, Certificate],
    folder: Path,
    elsewhere: Mapping[str, Path],
    root: Path,
) -> None:
    """Write an account's tables, pictures and `proofs`, and its part of a page that lies in `root`.

    A file goes into `folder`, unless `elsewhere` has a path for its name. Only such a path asks
    for a picture as PDF, or for the prose as answer.txt.
    """

    def path(name: str) -> Path:
        return elsewhere.get(name, folder / name)

    texts = _texts(account, with_prose="answer.txt" in elsewhere)
    drawings = [name for name, drawing in account.drawings.items() if drawing.on_page]
    images = [f"{name}.png" for name in drawings]
    images += [name for name in elsewhere if name.endswith(".pdf")]
    proof_files = {name: f"certificate-{name}.json" for name in proofs}
    list_files(folder, [*texts, *images, *proof_files.values(), _SECTION])

    for name, text in texts.items():
        write_text(path(name), text)
    for name, proof in proofs.items():
        write_text(path(proof_files[name]), certificate_text(proof))
    for name in drawings:
        from drmp.plots.style import save  # Matplotlib is slow to load

        paths = [path(image) for image in images if Path(image).stem == name]
        save(account.drawings[name].draw(), *paths)

    pictures = {name: path(f"{name}.png") for name in drawings}
    proof_links = {name: link(path(file), root) for name, file in proof_files.items()}
    blocks = account_blocks(replace(account, warnings=(), notes=()), pictures, proof_links)
    opening_length = 2 if pictures else 1
    body = blocks[opening_length:]
    if proofs:
        body.append(Text("This run checked each linked certificate in exact arithmetic.", "small"))
    body.append(Links([link(path(name), root) for name in [*texts, *images]]))
    filed = Filed(
        title=account.title,
        opening=fragment(blocks[:opening_length], _HEADING_LEVEL),
        warnings=list(account.warnings),
        body=fragment(body, _HEADING_LEVEL),
        notes=list(account.notes),
    )
    write_text(folder / _SECTION, json.dumps(vars(filed)))


def _texts(account: Account, *, with_prose: bool) -> dict[str, str]:
    """The account's text files, by name."""
    texts = {}
    if account.results is not None:
        texts["results.csv"] = account.as_csv()
    for name, export in account.exports.items():
        texts[f"{name}.csv"] = csv_text(export())
    # The rows are in results.csv, and may be millions.
    fields = {name: value for name, value in account.fields.items() if name != "rows"}
    texts["answer.json"] = replace(account, fields=fields).as_json()
    if with_prose:
        paragraphs = [block.text for block in account.details if isinstance(block, Text)]
        lines = [account.answer, *paragraphs, *account.notes]
        texts["answer.txt"] = notes_text(account.warnings, lines)
    return texts


def notes_text(warnings: Iterable[str], notes: Iterable[str]) -> str:
    """A line for each warning, and then for each note."""
    lines = [WARNING + warning for warning in warnings]
    lines += notes
    return "".join(f"{line}\n" for line in lines)


def warnings_in(*paths: str | Path) -> list[str]:
    """Those in these accounts' folders and files of notes, as far as they exist."""
    warnings = []
    for path in map(Path, paths):
        if path.is_dir():
            warnings += Filed.read(path).warnings
        elif path.exists():
            lines = path.read_text(encoding="utf-8").splitlines()
            warnings += [line.removeprefix(WARNING) for line in lines if line.startswith(WARNING)]
    return warnings


def list_files(folder: Path, names: Iterable[str]) -> None:
    """Record the files that are about to be written, so that none is later taken for a user's."""
    write_text(folder / _LISTING, "".join(f"{name}\n" for name in names))


def unlisted_files(folder: Path) -> list[Path]:
    """The files in a job's folder that someone else has put there."""
    listed = {_LISTING}
    if (folder / _LISTING).is_file():
        listed.update((folder / _LISTING).read_text(encoding="utf-8").splitlines())
    others = [path for path in folder.iterdir() if path.name not in listed]
    return [path for path in others if not path.name.startswith(_SCRATCH_FILES)]


def entry_section(
    folder: Path,
    root: Path,
    *,
    title: str,
    answers: Sequence[str],
    unasked: Sequence[str] = (),
    files: Sequence[str] = (),
) -> Section:
    """The accounts in the folders `answers`, then the `unasked` ones folded away, then the notes.

    A warning or a note that several accounts share is shown once. `files` are the entry's own.
    """
    shown_warnings: set[str] = set()
    notes: list[str] = []

    def question_section(answer_folder: str) -> Section:
        filed = Filed.read(Path(answer_folder))
        blocks: list[Block] = [Rendered(filed.opening)]
        for warning in filed.warnings:
            if warning not in shown_warnings:
                blocks.append(Text(WARNING + warning, "notice"))
        blocks.append(Rendered(filed.body))
        shown_warnings.update(filed.warnings)
        notes.extend(filed.notes)
        return Section(_address(Path(answer_folder), root), filed.title, blocks)

    sections: list[Block] = [question_section(answer) for answer in answers]
    if unasked:
        bounds = [question_section(answer) for answer in unasked]
        sections.append(Folded("The paper's bounds, which every entry gets", bounds))
    closing: list[Block] = [Text(note, "small") for note in dict.fromkeys(notes)]
    if files:
        closing.append(Links([link(Path(file), root) for file in files]))
    if closing:
        sections.append(Section(_address(folder / "notes", root), "Notes", closing))
    return Section(_address(folder, root), title, sections)


def link(path: Path, root: Path) -> Link:
    return Link(path.name, _address(path, root))


def _address(path: Path, root: Path) -> str:
    return quote(path.relative_to(root).as_posix())
