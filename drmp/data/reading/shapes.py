"""What a cell is, judged by its shape: its text with every digit replaced by 9.

Millions of cells have only a few shapes between them, so each pattern here runs a few times.
"""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache


class Kind(IntEnum):
    EMPTY = 0
    MISSING = 1
    TEXT = 2
    DATE = 3
    NUMBER = 4
    BROKEN = 5  # Stands for a number but is none: infinity, #DIV/0!, a formula never computed.


@dataclass(frozen=True)
class NumberShape:
    """`point` and `comma` are the shape as Python would write it, if that is the decimal mark."""

    point: str | None
    comma: str | None
    unit: str


_TO_NINES = str.maketrans("012345678", "9" * 9)
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")
_MISSING = frozenset(
    {"na", "n/a", "n.a.", "n.a", "#n/a", "#na", "#n/a n/a", "<na>", "nan", "-nan", "nat", "null"}
    | {"(null)", "none", "nd", "n.d.", "n/d", "missing", "(blank)", "\\n", "#nv", "k.a.", "?", ":"}
    | {".", "..", "...", "…", "-", "--", "---", "–", "—", "−"}
)
_BROKEN = re.compile(r"[-+−]?(?:(?-i:[Ii]nf)|infinity|∞)|#[\w/]+[!?]|#{3,}|err:9+", re.I)
UNCOMPUTED = "#UNCOMPUTED!"  # Stands in for a workbook's formula that has no stored value.

_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[€£¥₹₽₩₺₪₫฿₴₦₱¢￥元円]|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?|руб\.?|USD|EUR|GBP|JPY|CHF|CAD"
    r"|AUD|NZD|CNY|RMB|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|CZK|HUF|RUB|TRY|BRL|MXN|ZAR)"
)
_NUMBER = re.compile(
    rf"(?P<before>(?:[-+( ]|{_CURRENCY}){{0,6}})(?P<body>[.,]?9(?:[9.,' ]*9)?\.?)"
    rf"(?P<exponent>[eE][-+]?9+)?(?P<after>(?:[-)% ]|{_CURRENCY}){{0,6}})"
)
_SIGNS = {("", ""): "", ("+", ""): "", ("-", ""): "-", ("", "-"): "-", ("(", ")"): "-"}
_PLAIN_MARKS = str.maketrans("−–‒－\u00a0\u202f\u2009’．，％", "----   '.,%")
_ACCOUNTING_ZERO = re.compile(rf"{_CURRENCY} *-|- *{_CURRENCY}")
_LONGEST_NUMBER = 400
WITH_UNIT = re.compile(r"[-+<>~]?\$?9[9.,]*(?:\s[^\W\d]{1,6}\.?|[kKMB]|bn|k?g)")

_MONTH_NAMES = (
    "jan january januar jän janv janvier ene enero gennaio januari janeiro",
    "feb february februar févr février febrero febbraio februari fev fevereiro",
    "mar march mär märz mrz mars marzo maart mrt março",
    "apr april avr avril abr abril aprile",
    "may mai mayo maggio mei maj maio",
    "jun june juni juin junio giugno junho",
    "jul july juli juil juillet julio luglio julho",
    "aug august août ago agosto augustus",
    "sep sept september septembre septiembre settembre setembro",
    "oct october okt oktober octobre octubre ottobre outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember déc décembre dic diciembre dicembre dezembro",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_NAME = rf"(?P<name>{'|'.join(sorted(MONTHS, key=len, reverse=True))})\.?"
_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
_SECONDS = r"(?P<second>99)(?:[.,](?P<fraction>9{1,6})9*)?"
_HALF_AND_ZONE = (
    r"(?:[- ]?(?P<half>[ap])\.? ?m\.?| uhr)?(?: ?(?:z|utc|gmt|[a-z]{1,3}t))?(?: ?[-+]99?(?::?99)?)?"
    r"(?: (?:utc|[a-z]{1,3}t)| ?\[?[a-z]+/[a-z_/]+\]?| \([\w ]+\))?"
)
# Alone, a time needs its colon or its AM. After a date, much else can only be a time.
_CLOCK = rf"(?P<hour>99?)(?::(?P<minute>99)(?::{_SECONDS})?|(?=[- ]?[ap]m)){_HALF_AND_ZONE}"
_TIME = (
    r"(?P<hour>99?)(?:(?P<colon>[-:.h]|(?<=t99))(?P<minute>99)"
    rf"(?:(?P=colon){_SECONDS})?)?h?{_HALF_AND_ZONE}"
)
_DAY = r"(?P<day>99?)(?:st|nd|rd|th|\.)?"
_DAY_AND_MONTH = r"(?P<left>99?)(?P<mark>[-/.]) ?(?P<middle>99?)(?P=mark) ?(?P<right>9999|99)"
# In any language, as in "Mo., 04.03.2024". Without its comma, a word may begin a code.
_DAY_NAME = rf"(?:{_WEEKDAY}\.?,? |[^\W\d]{{2,10}}\.?, (?=9+[-/. ])|(?:mo|di|mi|do|fr|sa|so)\.? )?"
_DATES = [
    re.compile(rf"{_DAY_NAME}{pattern}(?:(?:[t_:]|,? (?:at |à |- )?){_TIME})?", re.I)
    for pattern in (
        r"(?P<year>9999)[-/.年] ?(?P<month>99?)[-/.月] ?(?P<day>99?)日?",
        _DAY_AND_MONTH,
        r"(?P<year>9999)(?:[-/年]| ?-?m)(?P<month>99?)月?",
        r"(?P<month>99?)[-/](?P<year>9999)",
        r"(?P<year>9999)(?P<month>99)(?P<day>99)(?=[t ])",
        rf"{_DAY}(?: de)?[-/ ]?{_NAME}(?: de)?[-/, ]*(?P<year>9999|99)",
        rf"{_NAME}[-/ ]{_DAY}[-/, ]+(?P<year>9999|99)",
        rf"(?P<year>9999)[-/ ]?{_NAME}(?:[-/ ]{_DAY})?",
        rf"{_NAME}[-/,' ]*(?P<year>9999)",
        rf"{_NAME}[-/' ]*(?P<short>99?)",
        rf"(?P<short>99?)[-/ ]{_NAME}",
        r"(?:fy ?)?(?P<year>9999)[-/: ]?q(?P<quarter>9)",
        r"q(?P<quarter>9)[-/' ]*(?:fy ?)?(?P<year>9999|99)",
        r"(?P<year>9999)[- ]?w(?P<week>99?)",
        r"(?:w|wk|week|kw) ?(?P<week>99?)[-/ ](?P<year>9999)",
        r"[fc]y ?(?P<year>9999|99)",
    )
]
_DATES += [
    re.compile(rf"{_DAY_NAME}{_NAME} {_DAY} {_CLOCK} (?P<year>9999)", re.I),  # as Unix prints it
    re.compile(rf"{_CLOCK},? {_DAY_AND_MONTH}", re.I),
]
CLOCK = re.compile(_CLOCK, re.I)
PERIOD = re.compile(
    rf"{_NAME}|{_WEEKDAY}|(?:[dwmqtp]|day|wk|week|kw|month|quarter|period|year)[-_ .]?9+", re.I
)


def shape_of(text: str) -> str:
    return tidy(text).translate(_TO_NINES)


def tidy(text: str) -> str:
    """Drop padding, and the ="..." that keeps a spreadsheet from reformatting a cell."""
    text = " ".join(text.split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def visible(text: str) -> str:
    return _INVISIBLE.sub("", text)


def kind_of(shape: str) -> Kind:
    if not shape:
        return Kind.EMPTY
    if shape.casefold() in _MISSING:
        return Kind.MISSING
    if ("9" in shape or "-" in shape) and number_shape(shape):
        return Kind.NUMBER
    if date_shape(shape):
        return Kind.DATE
    return Kind.BROKEN if _BROKEN.fullmatch(shape) else Kind.TEXT


@lru_cache(maxsize=4096)
def number_shape(shape: str) -> NumberShape | None:
    if len(shape) > _LONGEST_NUMBER:
        return None
    shape = shape.translate(_PLAIN_MARKS)
    shape = re.sub(r"(?<=9)[.,]--?", "", shape)  # 12,- is a round 12.
    if _ACCOUNTING_ZERO.fullmatch(shape):
        return NumberShape("0", "0", shape.strip("- "))
    match = _NUMBER.fullmatch(shape)
    if not match:
        return None
    before, after = (re.sub(r"[^-+()]", "", match[side]) for side in ("before", "after"))
    sign = _SIGNS.get((before, after))
    point = _ungrouped(match["body"], decimal=".", thousands=",")
    comma = _ungrouped(match["body"], decimal=",", thousands=".")
    if sign is None or not (point or comma):
        return None
    exponent = match["exponent"] or ""
    return NumberShape(
        point and sign + point + exponent,
        comma and sign + comma + exponent,
        re.sub(r"[-+() ]", "", match["before"] + match["after"]),
    )


def _ungrouped(body: str, decimal: str, thousands: str) -> str | None:
    whole, mark, fraction = body.partition(decimal)
    # Groups are of three, or of two above the thousands as in India.
    grouped = rf"9*|9{{1,3}}([{thousands}' ])999(?:\1(?:999))*|99?(?:,99)+,999"
    if fraction.strip("9") or not re.fullmatch(grouped, whole):
        return None
    return "9" * whole.count("9") + ("." + fraction if mark else "")


def date_shape(shape: str) -> re.Match[str] | None:
    if "9" not in shape:
        return None
    return next((match for pattern in _DATES if (match := pattern.fullmatch(shape))), None)
