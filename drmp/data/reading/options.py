"""What to read from a file, and how to settle what the file leaves open."""

from dataclasses import dataclass, field, fields
from typing import Any

from drmp.errors import InputError


def _option(text: str, *choices: str, default: bool | None = None) -> Any:
    metadata = {"help": text, "choices": choices} if choices else {"help": text}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class ReadOptions:
    """The reader's options. Each field is a command-line flag and a config key of the same name."""

    column: str | None = _option("the column of values, by name or by position from 1")
    series: str | None = _option("one series, by name: a row, a group of a long table, or a ticker")
    returns: bool = _option("turn prices into simple returns in percent", default=False)
    monthly: bool = _option("with --returns, use each month's last price", default=False)
    sheet: str | None = _option("the sheet of a workbook, by name or by position from 1")
    table: int | None = _option("which of several tables in the file, from 1 (default: the first)")
    layout: str | None = _option(
        "a series in each column, in each row, or stacked in a long table",
        "columns",
        "rows",
        "long",
    )
    header: int | None = _option("the number of header rows, 0 for none")
    separator: str | None = _option(
        "what separates the cells", "comma", "semicolon", "tab", "pipe", "space", "none"
    )
    decimal: str | None = _option(
        "the decimal mark, which settles 1.234 and 1,234", "point", "comma"
    )
    date_order: str | None = _option("how to read a date such as 01/02/03", "dmy", "mdy", "ymd")
    encoding: str | None = _option("the text encoding, such as cp1252 or cp1251")

    def __post_init__(self) -> None:
        for option in fields(self):
            value, choices = getattr(self, option.name), option.metadata.get("choices")
            if choices and value is not None and value not in choices:
                flag = "--" + option.name.replace("_", "-")
                raise InputError(f"{flag} must be one of {', '.join(choices)}, not {value!r}")
        if self.monthly and not self.returns:
            raise InputError("--monthly takes each month's last price, so it needs --returns")
        if self.table is not None and self.table < 1:
            raise InputError(f"--table counts from 1, so it cannot be {self.table}")
        if self.header is not None and self.header < 0:
            raise InputError(f"--header is a number of rows, so it cannot be {self.header}")
