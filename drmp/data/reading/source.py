"""From a path or standard input to bytes, and from bytes to UTF-8 text."""

import codecs
import re
import sys
from os import PathLike
from pathlib import Path

from drmp.data.reading import limits
from drmp.data.reading.names import fold
from drmp.data.reading.options import ReadOptions
from drmp.errors import InputError

Source = str | PathLike[str]

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"\x1f\x8b": "a gzip archive",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"%PDF": "a PDF document",
    b"PAR1\x15": "a Parquet file",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x93NUMPY": "a NumPy array",
    b"SQLite format": "a database",
}
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *(f"cp{page}" for page in range(1250, 1259)),
    "cp874",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
)
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_MARKUP = re.compile(rb'\s*(?:<(?:[!?]|html|table|head|body|div|meta)|\{\s*"|\[\s*[\[{])', re.I)
_SAMPLE_BYTES = 1 << 16


def read_bytes(source: Source) -> bytes:
    try:
        if source == "-":
            content = sys.stdin.buffer.read(limits.MAX_BYTES + 1)
        else:
            path = Path(source).expanduser()
            limits.check_bytes(path.stat().st_size)
            with path.open("rb") as file:
                # A pipe or a device has no size to check beforehand.
                content = file.read() if path.is_file() else file.read(limits.MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    limits.check_bytes(len(content))
    for signature, name in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"this is {name}; drmp reads text tables (CSV, TSV) and .xlsx")
    return content


def to_utf8(content: bytes, options: ReadOptions, doubts: list[str]) -> bytes:
    """Decode `content`. A code page that had to be assumed is reported in `doubts`."""
    encoding = options.encoding or _unicode_encoding(content)
    if encoding:
        content = _recode(content, encoding)
    sample = content[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(sample.replace(b"\0", b""))) > len(sample) / 50:
        raise InputError("this is binary data; drmp reads text tables (CSV, TSV) and .xlsx")
    if not encoding and not _is_utf8(content):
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
        raise InputError(f"--encoding {encoding} is not a known text encoding") from None
    except UnicodeError as error:
        raise InputError(f"this is not {encoding} text ({error}); set --encoding") from None


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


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
    doubts.append(
        "The file is not UTF-8 and was read as cp1252; if names look wrong, set --encoding."
    )
    return western.encode()
