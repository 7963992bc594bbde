"""From a typed value to text that the reader can take in one way only."""

import datetime
import re
from decimal import Decimal
from functools import lru_cache
from numbers import Real

# Quoted text, an escaped character, the padding _x, the filling *x, and [Red] or [$€-407].
_NOT_CODES = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')


def cell_text(value: object, *, percent: bool = False) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool) or not isinstance(value, float | int | Real | Decimal):
        return str(value).replace("\0", "")
    number = str(value).removesuffix(".0")
    if percent:
        number = format(Decimal(number).scaleb(2), "f")
    # With a fourth decimal, 1.234 cannot be taken for a thousand and more.
    return number + "0" * (number[-4:-3] == "." and number[-3:].isdecimal()) + "%" * percent


@lru_cache(maxsize=1024)
def is_percent(number_format: str) -> bool:
    """Whether Excel shows 100 times the value. The part for positive numbers speaks for all."""
    return "%" in _NOT_CODES.sub("", number_format).partition(";")[0]
