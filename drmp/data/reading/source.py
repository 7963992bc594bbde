"""From a path or standard input to bytes, out of any archive, and from bytes to UTF-8 text."""

import codecs
import gzip
import io
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import IO, Any
from zipfile import ZipFile

from drmp.data.reading import limits
from drmp.data.reading.names import fold, listing
from drmp.data.reading.options import ReadOptions
from drmp.data.writing import expanded
from drmp.errors import InputError, Message, Option

Source = str | PathLike[str] | IO[Any]

_OTHER_FORMATS = {
    rb"\xfd7zXZ": "an xz archive",
    rb"BZh\d1AY": "a bzip2 archive",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"\x93NUMPY": "a NumPy array",
    rb"SQLite format": "a database",
}
_READABLE = "drmp reads text tables (CSV, TSV), .xlsx, .xls, .ods and Parquet, also in gzip or zip"
_LITTER = re.compile(r"^__MACOSX/|(?:^|/)(?:\.DS_Store|Thumbs\.db|)$")  # and folders
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_MARKUP = re.compile(rb'\s*(?:<(?:[!?]|html|table|head|body|div|meta)|\{\s*"|\[\s*[\[{])', re.I)
_SAMPLE_BYTES = 1 << 16


def read_bytes(source: Source) -> bytes:
    try:
        if not isinstance(source, str | PathLike):
            return _read_all(source)
        if source == "-":
            return _read_all(sys.stdin.buffer)
        path = expanded(source)
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return file.read() if path.is_file() else _read_all(file)
    except OSError as error:
        raise InputError(f"cannot be read: {(error.strerror or str(error)).lower()}") from None


def _read_all(stream: IO[Any] | gzip.GzipFile) -> bytes:
    """In pieces, since read(n) reserves n bytes whatever the stream holds."""
    content = io.BytesIO()
    while piece := stream.read(1 << 20):
        content.write(piece.encode() if isinstance(piece, str) else piece)
        limits.check_bytes(content.tell())
    return content.getvalue()


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unpack(content: bytes) -> bytes:
    """The one file in a gzip or zip archive. Its size is checked before any of it is kept."""
    if not is_zip(content):
        with damage_named("gzip archive"), gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            limits.check_bytes(file.seek(limits.MAX_BYTES + 1), "the unpacked file")
            file.seek(0)
            return _read_all(file)
    with damage_named("zip archive"), ZipFile(io.BytesIO(content)) as archive:
        members = [one for one in archive.infolist() if not _LITTER.search(one.filename)]
        if len(members) != 1:
            names = listing([member.filename for member in members]) or "nothing"
            raise InputError(f"this is a zip archive of {names}, not of one file; unpack it first")
        if members[0].flag_bits & 1:
            raise InputError("this zip archive has a password; unpack it first")
        limits.check_bytes(members[0].file_size, "the unpacked file")
        with archive.open(members[0]) as member:
            return _read_all(member)


@contextmanager
def damage_named(what: str) -> Iterator[None]:
    """A damaged file surfaces from a library as almost any exception."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and charts that are dropped
            yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise InputError(f"the {what} is damaged or cut short ({error})") from error


def to_utf8(content: bytes, options: ReadOptions, doubts: list[str]) -> bytes:
    """Decode `content`. A code page that had to be assumed is reported in `doubts`."""
    for signature, name in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise InputError(f"this is {name}; {_READABLE}")
    encoding = options.encoding or _unicode_encoding(content)
    if encoding:
        content = _recode(content, encoding)
    sample = content[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(sample.replace(b"\0", b""))) > len(sample) / 50:
        raise InputError(f"this is binary data; {_READABLE}")
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError:
        content = _from_code_page(content, options, doubts)
    content = content.replace(codecs.BOM_UTF8, b"").replace(b"\0", b"").rstrip(b"\x1a")
    if _MARKUP.match(content):
        raise InputError("this is HTML, XML or JSON, not a table; save it as CSV or .xlsx")
    return content


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _recode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except LookupError:
        raise InputError(Option("encoding", encoding), " is not a known text encoding") from None
    except UnicodeError as error:
        raise InputError(
            f"this is not {encoding} text ({error}); set ", Option("encoding")
        ) from None


def _from_code_page(content: bytes, options: ReadOptions, doubts: list[str]) -> bytes:
    """Digits are the same in every code page, so only names depend on the choice."""
    western = content.decode(errors="surrogateescape").translate(_STRAY_BYTES)
    names = [fold(name) for name in (options.column, options.series) if name and not name.isascii()]

    def holds_names(text: str) -> bool:
        folded = fold(text[: 16 * _SAMPLE_BYTES])
        return all(name in folded for name in names)

    if names and not holds_names(western):
        for page in _CODE_PAGES:
            if holds_names(content[: 16 * _SAMPLE_BYTES].decode(page, "replace")):
                return content.decode(page, "replace").encode()
    doubt = "The file is not UTF-8 and was read as cp1252; if names look wrong, set "
    doubts.append(Message(doubt, Option("encoding"), "."))
    return western.encode()
