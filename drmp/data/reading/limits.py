"""How large a file may be. Each limit is checked before the work that it guards."""

from drmp.errors import InputError

MAX_BYTES = 1_000_000_000
MAX_CELLS = 100_000_000
MAX_UNPACKED_BYTES = 500_000_000


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the file is over the limit of {MAX_BYTES:,} bytes; split it")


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
