"""From a path or standard input to bytes, out of any archive, and from bytes to UTF-8 text."""

import codecs
import gzip
import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import IO, Any
from zipfile import ZipFile

from drmp.data.reading import limits
from drmp.data.reading.names import Remarks, fold, listing
from drmp.data.reading.options import ReadOptions
from drmp.data.writing import expanded
from drmp.errors import InputError, Option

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
# A byte that is not UTF-8 is decoded as a lone surrogate. This gives it its sign in cp1252.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_MARKUP = re.compile(rb'\s*(?:<(?:[!?]|html|table|head|body|div|meta)|\{\s*"|\[\s*[\[{])', re.I)
# What other code pages look like in cp1252: a byte that it lacks or ƒ, which begins a Japanese
# kana; a word with no plain letter, as in Cyrillic, Greek or Chinese; a sign inside a Polish word.
_NOT_CP1252 = re.compile(
    r"[\ufffdƒ]|(?<![A-Za-z¡-ÿ])[¡-ÿ][^\0-\xa0]{2,40}+(?![A-Za-z])|[A-Za-z][¹³¿¯£¥¾][a-z]"
)
_GZIP_FILE = b"\x1f\x8b"
_SAMPLE_BYTES = 1 << 16  # enough to tell text from binary data
_SEARCHED_BYTES = 1 << 20  # for names
_PIECE_BYTES = 1 << 20
_MOST_CONTROL_SHARE = 0.02  # random bytes have four times as many
# In UTF-16, each digit and separator has a zero byte, and always on the same side.
_LEAST_ZERO_SHARE = 0.25
_MOST_STRAY_ZERO_SHARE = 0.05


def read_bytes(source: Source) -> bytes:
    """All that the source holds. A pipe gives it only once."""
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
        reason = error.strerror or str(error)
        raise InputError(f"cannot be read: {reason.lower()}") from None


def _read_all(stream: IO[Any] | gzip.GzipFile) -> bytes:
    """In pieces, since read(n) reserves n bytes whatever the stream holds."""
    content = io.BytesIO()
    while piece := stream.read(_PIECE_BYTES):
        content.write(piece.encode() if isinstance(piece, str) else piece)
        limits.check_bytes(content.tell())
    return content.getvalue()


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_archive(content: bytes) -> bool:
    return is_zip(content) or content.startswith(_GZIP_FILE)


def unpack(content: bytes) -> bytes:
    """The one file in a gzip or zip archive. Its size is checked before any of it is kept."""
    if is_zip(content):
        return _unzip(content)
    with damage_named("gzip archive"), gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
        size = file.seek(limits.MAX_BYTES + 1)
        limits.check_bytes(size, "the unpacked file")
        file.seek(0)
        return _read_all(file)


def _unzip(content: bytes) -> bytes:
    with damage_named("zip archive"):
        archive = ZipFile(io.BytesIO(content))
    members = [one for one in archive.infolist() if not _LITTER.search(one.filename)]
    if len(members) != 1:
        names = listing([member.filename for member in members]) or "nothing"
        raise InputError(f"this is a zip archive of {names}, not of one file; unpack it first")
    (member,) = members
    is_encrypted = member.flag_bits & 1
    if is_encrypted:
        raise InputError("this zip archive has a password; unpack it first")
    limits.check_bytes(member.file_size, "the unpacked file")
    with damage_named("zip archive"), archive.open(member) as file:
        return _read_all(file)


@contextmanager
def damage_named(what: str) -> Iterator[None]:
    """A damaged file surfaces from a library as almost any exception.

    So put only the library's calls inside, or the file will be blamed for a fault of ours.
    """
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise InputError(f"the {what} is damaged or cut short ({error})") from error


def to_utf8(content: bytes, options: ReadOptions, remarks: Remarks) -> bytes:
    """Decode `content`, and refuse it if it is no text table."""
    for signature, name in _OTHER_FORMATS.items():
        if re.match(signature, content):
            raise InputError(f"this is {name}; {_READABLE}")
    encoding = options.encoding or _unicode_encoding(content)
    if encoding:
        content = _recode(content, encoding)
    sample = content[:_SAMPLE_BYTES]
    controls = _CONTROL.findall(sample.replace(b"\0", b""))
    if len(controls) > _MOST_CONTROL_SHARE * len(sample):
        raise InputError(f"this is binary data; {_READABLE}")
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError:
        content = _from_code_page(content, options, remarks)
    content = content.replace(codecs.BOM_UTF8, b"").replace(b"\0", b"")
    content = content.rstrip(b"\x1a")  # the end of a file in DOS
    if _MARKUP.match(content):
        raise InputError("this is HTML, XML or JSON, not a table; save it as CSV or .xlsx")
    return content


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    even_zeros = sample[::2].count(0)
    odd_zeros = sample[1::2].count(0)
    fewer, more = sorted([even_zeros, odd_zeros])
    if more > _LEAST_ZERO_SHARE * len(sample) and fewer < _MOST_STRAY_ZERO_SHARE * len(sample):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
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


def _from_code_page(content: bytes, options: ReadOptions, remarks: Remarks) -> bytes:
    """Digits are the same in every code page, so only names depend on the choice."""
    western = content.decode(errors="surrogateescape").translate(_STRAY_BYTES)
    asked = [name for name in (options.column, options.series) if name and not name.isascii()]

    def holds_names(text: str) -> bool:
        folded = fold(text[:_SEARCHED_BYTES])
        return all(fold(name) in folded for name in asked)

    if asked and not holds_names(western):
        for page in _CODE_PAGES:
            if holds_names(content[:_SEARCHED_BYTES].decode(page, "replace")):
                return content.decode(page, "replace").encode()

    assumed = "The file is not UTF-8 and was read as cp1252"
    garbled = _NOT_CP1252.search(western, 0, _SEARCHED_BYTES)
    if garbled:
        line = 1 + western.count("\n", 0, garbled.start())
        remarks.warn(
            f"{assumed}, which garbles names such as the one on line {line}; set ",
            Option("encoding"),
            ", as in cp1250 (Polish, Czech), cp1251 (Cyrillic), cp932 (Japanese) or gbk (Chinese).",
        )
    else:
        remarks.note(f"{assumed}; if names look wrong, set ", Option("encoding"), ".")
    return western.encode()
