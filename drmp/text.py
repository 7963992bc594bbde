"""Numbers and names as a person reads them, the same in every message, table and page."""

import math
from typing import SupportsInt

DIGITS = 4  # significant, in a sentence or on a page
MOST_DIGITS = 12
ABSENT = "–"
_LARGEST_IN_FULL = 1e15  # beyond this a double no longer holds every digit of a whole number


def number(value: float | None, digits: int = DIGITS) -> str:
    """Round to significant digits, but keep every digit before the point.

    >>> number(0.0519481), number(1234567.8), number(None)
    ('0.05195', '1,234,568', '–')
    """
    if value is None or math.isnan(value):
        return ABSENT
    if 10 ** (digits - 1) <= abs(value) < _LARGEST_IN_FULL:
        return f"{value:,.0f}"
    unsigned_zero = value + 0.0
    return f"{unsigned_zero:,.{digits}g}"


def digits_apart(*values: float) -> int:
    """The fewest digits, from the usual number up, at which different values look different."""
    distinct = len({number(value, MOST_DIGITS) for value in values})
    for digits in range(DIGITS, MOST_DIGITS):
        if len({number(value, digits) for value in values}) == distinct:
            return digits
    return MOST_DIGITS


def percent(share: float | None, decimals: int = 1, *, signed: bool = False) -> str:
    """A share as a percentage.

    >>> percent(0.256), percent(0.04, signed=True)
    ('25.6%', '+4.0%')
    """
    if share is None or math.isnan(share):
        return ABSENT
    sign = "+" if signed else ""
    return f"{share:{sign},.{decimals}%}"


def in_units(figure: str, unit: str) -> str:
    """A figure with its unit, if it has one.

    >>> in_units("4.5", "%"), in_units("4.5", "kg"), in_units("4.5", "")
    ('4.5%', '4.5 kg', '4.5')
    """
    if unit in ("", "%"):
        return figure + unit
    return f"{figure} {unit}"


def counted(count: SupportsInt, noun: str, plural: str | None = None) -> str:
    """A count with its noun.

    >>> counted(1, "item"), counted(1200, "item"), counted(2, "series", "series")
    ('1 item', '1,200 items', '2 series')
    """
    if int(count) == 1:
        return f"1 {noun}"
    return f"{int(count):,} {plural or noun + 's'}"


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else " " for letter in text)
