"""How large a file may be. Each limit is checked before the work that it guards."""

from drmp.errors import InputError

MAX_BYTES = 1_000_000_000
MAX_CELLS = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_LINE_BYTES = 10_000_000
MAX_COLUMNS = 250_000

_LONGEST_RUN = 1000  # of digits or of separators, in a list of numbers
_LIST_SIGNS = dict.fromkeys(b"0123456789+-.eE", ord("9")) | dict.fromkeys(b", ", ord(","))
_LIST_SHAPE = bytes(_LIST_SIGNS.get(byte, ord("?")) for byte in range(256))


def check_bytes(size: int, what: str = "the file") -> None:
    if size > MAX_BYTES:
        raise InputError(f"{what} is over the limit of {MAX_BYTES:,} bytes; split it")


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"the table is over the limit of {MAX_CELLS:,} cells (rows times the widest row); "
            "split it"
        )


def check_columns(count: int) -> None:
    """A column costs a hundred times as much as a row."""
    if count > MAX_COLUMNS:
        raise InputError(f"a line has {count:,} cells, over the limit of {MAX_COLUMNS:,} columns")


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to {size:,} bytes, over the limit of {MAX_UNPACKED_BYTES:,}; "
            "save the sheet as CSV"
        )


def check_lines(text: bytes) -> None:
    """Only a bare list of numbers, which is read as one column, may be one very long line."""
    start = 0
    while len(text) - start > MAX_LINE_BYTES:
        stop = start + MAX_LINE_BYTES + 1
        end = max(text.rfind(b"\n", start, stop), text.rfind(b"\r", start, stop))
        if end < 0:
            if not start and _is_list(text):
                return
            line = 1 + max(text.count(b"\n", 0, start), text.count(b"\r", 0, start))
            raise InputError(f"line {line} is longer than the limit of {MAX_LINE_BYTES:,} bytes")
        start = end + 1


def _is_list(text: bytes) -> bool:
    shape = text.strip().removeprefix(b"[").removesuffix(b"]").translate(_LIST_SHAPE)
    check_cells(shape.count(b"9,"))
    return not any(flaw in shape for flaw in (b"?", b"9" * _LONGEST_RUN, b"," * _LONGEST_RUN))
