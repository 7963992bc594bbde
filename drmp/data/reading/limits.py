"""How large a file may be. Each limit is checked before the work that it guards."""

from drmp.errors import InputError

MAX_BYTES = 1_000_000_000
MAX_CELLS = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_LINE_BYTES = 2_000_000

_LIST_SHAPE = bytes(
    ord("9" if byte in b"0123456789+-.eE" else "," if byte in b", " else "?") for byte in range(256)
)


def check_bytes(size: int, what: str = "the file") -> None:
    if size > MAX_BYTES:
        raise InputError(f"{what} is over the limit of {MAX_BYTES:,} bytes; split it")


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"the table is over the limit of {MAX_CELLS:,} cells (rows times the widest row); "
            "split it"
        )


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to {size:,} bytes, over the limit of {MAX_UNPACKED_BYTES:,}; "
            "save the sheet as CSV"
        )


def check_lines(text: bytes) -> None:
    """Each column costs far more than each row. Only a bare list is read as one column."""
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
    return b"?" not in shape and b"9" * 1000 not in shape and b"," * 1000 not in shape
