"""What to read from a file, and how to settle what the file leaves open."""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import Field, dataclass, field, fields, replace
from numbers import Integral
from typing import Any, Self

import numpy as np

from drmp.errors import InputError, Message, Option, Retry, joined, retries

RETURNS = Option("returns", True)
COUNT_LINES = Message(
    Option("count", True), " with ", Option("per", "day"), " counts a log's lines"
)
MOST_OFFERED = 4  # answers to one question
_MOST_COMMANDS = 8  # that end one refusal
_MOST_QUESTIONS = 6


def either(option: str, *values: object) -> Message:
    return joined(" or ", (Option(option, value) for value in values))


def retry(case: str = "", **options: object) -> Retry:
    """The options that would mend a refusal, and the case in which they are right."""
    return Retry(tuple(Option(name, value) for name, value in options.items()), case)


def _option(text: str, *choices: str, default: bool | None = None, metavar: str = "") -> Any:
    metadata: dict[str, object] = {"help": text}
    if choices:
        metadata["choices"] = choices
    if metavar:
        metadata["metavar"] = metavar
    return field(default=default, metadata=metadata)


def _list(text: str, metavar: str) -> Any:
    return field(default=(), metadata={"help": text, "metavar": metavar, "many": True})


@dataclass(frozen=True)
class ReadOptions:
    """The reader's options. Each field is a command-line flag and a config key of the same name."""

    column: str | None = _option("the column of values, by name or by position from 1")
    series: str | None = _option("one series, by name: a row, a group of a long table, or a ticker")
    per: str | None = _option(
        "sum a log's lines by period; line takes each for a period", "day", "week", "month", "line"
    )
    by: tuple[str, ...] = _list("the columns whose labels make a series", "COLUMN")
    count: bool = _option("count a log's lines, where it has no quantity", default=False)
    date: str | None = _option("the column of dates, where there are several")
    skip_closed: bool = _option("leave out the periods with no line for any item", default=False)
    missing: tuple[str, ...] = _list("numbers or words that stand for a missing value", "CODE")
    returns: bool = _option("turn prices into simple returns in percent", default=False)
    monthly: bool = _option("take the returns between each month's last prices", default=False)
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
    fill_down: tuple[str, ...] = _list("columns whose empty cells repeat the cell above", "COLUMN")
    where: tuple[str, ...] = _list(
        "keep the lines with COLUMN=VALUE[,VALUE], or drop them with COLUMN!=VALUE[,VALUE]",
        "CONDITION",
    )
    blank: str | None = _option(
        "what an empty cell means: zero, as in a pivot table, or missing", "zero", "missing"
    )
    until: str | None = _option("leave out all that comes after this date", metavar="DATE")

    def __post_init__(self) -> None:
        for option in fields(self):
            object.__setattr__(self, option.name, _checked(option, getattr(self, option.name)))
        if self.monthly:
            object.__setattr__(self, "returns", True)
        for condition in self.where:
            Condition.parse(condition)
        self._check_together()

    def _check_together(self) -> None:
        for name in ("count", "skip_closed"):
            if getattr(self, name) and not self.sums:
                needs = Message(Option(name), " needs ", Option("per"), " day, week or month")
                raise InputError(needs, retry("for daily totals", per="day"))
        if self.sums and self.returns:
            problem = Message(Option("per"), " sums lines, and prices cannot be summed; ")
            raise InputError(problem, "for monthly returns give ", Option("monthly", True))
        if self.blank == "zero" and self.returns:
            raise InputError(Option("blank", "zero"), " is not for prices, which cannot be 0")
        if self.count and self.column:
            raise InputError(Option("count"), " counts lines, so it takes no ", Option("column"))
        if self.by and self.layout == "columns":
            raise InputError(Option("by"), " does not go with ", Option("layout", self.layout))
        if self.table is not None and self.table < 1:
            raise InputError(Option("table"), f" counts from 1, so it cannot be {self.table}")
        if self.header is not None and self.header < 0:
            raise InputError(Option("header"), f" counts rows, so it cannot be {self.header}")

    @property
    def sums(self) -> bool:
        return self.per not in (None, "line")

    def chosen(self) -> tuple[Option, ...]:
        """The options that differ from their defaults."""
        return tuple(
            Option(option.name, getattr(self, option.name))
            for option in fields(self)
            if getattr(self, option.name) != option.default
        )

    def one_by_one(self) -> list[Option]:
        """As `chosen`, but each condition is an option of its own, as on a command line."""
        return [one for option in self.chosen() for one in each_condition(option)]

    @property
    def conditions(self) -> list["Condition"]:
        return [Condition.parse(text) for text in self.where]

    def counting(self) -> Retry:
        """The options that count a log's lines."""
        per = self.per if self.sums else "day"
        return retry(f"to count the lines of each {per}", count=True, per=per)

    def with_retry(self, mending: Retry) -> Self:
        changes: dict[str, Any] = {
            name: None if value is False else value for name, value in mending.options
        }
        return replace(self, **changes)


@dataclass(frozen=True)
class Condition:
    """One entry of `where`. `values` is the text after the sign, commas and all."""

    column: str
    keeps: bool
    values: str

    @classmethod
    def parse(cls, text: str) -> Self:
        left, sign, values = text.partition("=")
        column = left.removesuffix("!").strip()
        if not (sign and column) or column.endswith(("<", ">")):
            form = f" takes COLUMN=VALUE or COLUMN!=VALUE, not {text!r}"
            raise InputError(Option("where"), form)
        return cls(column, keeps=not left.endswith("!"), values=values)


def each_condition(option: Option) -> list[Option]:
    if option.name == "where" and isinstance(option.value, tuple):
        return [Option("where", condition) for condition in option.value]
    return [option]


def completed(
    error: InputError, options: ReadOptions, attempt: Callable[[ReadOptions], None], trials: int
) -> Message:
    """The refusal, with each retry carried on until the file can be read.

    One answer often leads to another question. So `attempt` reads the file under each retry, at
    most `trials` times in all, and the user gets every question at once.
    """
    offers = [(one, False) for one in retries(error)]  # and whether it needs no further trial
    questions: dict[frozenset[str], Message] = {}
    for _ in range(_MOST_QUESTIONS):
        following: list[list[tuple[Retry, bool]]] = []
        for offer, is_done in offers:
            refusal = None
            if not is_done and trials > 0:
                trials -= 1
                refusal = _refusal(attempt, options, offer)
            if refusal is None:
                following.append([(offer, True)])
                continue
            answers = [one for one in retries(refusal) if set(one.options) - set(offer.options)]
            following.append([(_both(offer, answer), False) for answer in answers])
            if answers:
                asked = frozenset(option.name for option in answers[0].options)
                questions.setdefault(asked, _without_retries(refusal))
        if not any(following):  # Each meets a fault that no option mends, so that comes next.
            break
        if sum(map(len, following)) > _MOST_COMMANDS:
            following = [answers[:1] for answers in following]
        offers = [answer for answers in following for answer in answers]
    answered = {option.name for offer, _ in offers for option in offer.options}
    also = [Message(". Then: ", text) for asked, text in questions.items() if asked <= answered]
    return Message(_without_retries(error), *also, *(offer for offer, _ in offers))


def _refusal(
    attempt: Callable[[ReadOptions], None], options: ReadOptions, offer: Retry
) -> InputError | None:
    try:
        attempt(options.with_retry(offer))
    except InputError as error:
        return error
    return None


def _both(first: Retry, second: Retry) -> Retry:
    values = dict(first.options) | dict(second.options)
    return retry(", ".join(filter(None, (first.case, second.case))), **values)


def _without_retries(text: InputError | Message) -> Message:
    parts: list[object] = []
    for part in text.parts if isinstance(text, Message) else text.args:
        if isinstance(part, InputError | Message):
            parts.append(_without_retries(part))
        elif not isinstance(part, Retry):
            parts.append(part)
    return Message(*parts)


def _checked(option: Field[Any], value: Any) -> Any:
    """Names, positions, codes and dates become text, as they are on the command line."""
    if value is None:
        return option.default
    if option.metadata.get("many"):
        several = isinstance(value, Iterable) and not isinstance(value, str)
        return tuple(map(str, value if several else [value]))
    if option.name == "until" and isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    if option.name == "until" and isinstance(value, np.datetime64):
        return str(value).partition("T")[0]
    if option.name == "until":
        return str(value)
    choices = option.metadata.get("choices")
    if choices and value not in choices:
        wanted = f"one of {', '.join(choices)}"
    elif option.default is False and value not in (True, False):
        wanted = "true or false"
    elif option.type == int | None and not isinstance(value, Integral):
        wanted = "a whole number"
    elif option.type == str | None and not isinstance(value, str | Integral):
        wanted = "one name"
    else:
        return str(value) if option.type == str | None else value
    raise InputError(Option(option.name), f" must be {wanted}, not {value!r}")
