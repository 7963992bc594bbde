"""What every part of the config shares: values as YAML leaves them, and faults in plain words."""

import datetime
import difflib
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from drmp.errors import InputError, joined
from drmp.pipeline.jobs import with_keys

# By the first word of pydantic's name for a fault.
_EXPECTED = {
    "bool": "true or false",
    "date": "a date such as 2020-09-23",
    "dict": "keys with values",
    "finite": "a number",
    "float": "a number",
    "int": "a whole number",
    "model": "keys with values",
    "string": "text",
}
_LEAST_LIKENESS = 0.7  # of a key to the one that is suggested for it


def _number(value: object) -> object:
    """YAML takes 1e-8 for text, and `yes` for something that Python would count as 1."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str) or value.isdecimal():
        return value
    try:
        return float(value)
    except ValueError:
        return value


def _text(value: object) -> object:
    if isinstance(value, bool):
        reading = "on, yes or true as true" if value else "off, no or false as false"
        raise InputError(f"YAML reads {reading}; put it in quotes, as in 'ON'")
    if isinstance(value, int | float):
        raise InputError(f"YAML reads this as the number {value}; put it in quotes")
    if isinstance(value, datetime.date):
        return value.isoformat()
    return value


def _number_as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


T = TypeVar("T")
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_number)]
TextKey = Annotated[str, BeforeValidator(_text)]
TextOrNumber = Annotated[TextKey, BeforeValidator(_number_as_text)]
Day = Annotated[datetime.date, BeforeValidator(_text)]
Several = Annotated[list[T], Field(min_length=1), BeforeValidator(_as_list)]


def _amounts(value: object) -> object:
    """Chosen by the value's type, since a union would report a fault for each of its members."""
    if isinstance(value, Mapping):
        return TypeAdapter(dict[TextKey, Number]).validate_python(value)
    number = _number(value)
    if isinstance(number, str):
        return number
    return TypeAdapter(Number).validate_python(number)


AmountsKey = Annotated[Any, BeforeValidator(_amounts)]  # a number, names with numbers, or a file


class Keys(BaseModel):
    """A mapping of the config. A key that is unknown or has no value is a fault."""

    place: ClassVar[str] = ""  # in words, for one who has put its keys elsewhere

    @model_validator(mode="before")
    @classmethod
    def _known(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        faults = []
        for key, value in given.items():
            if key not in cls.model_fields:
                faults.append(f"unknown key {key!r}; {cls._advice(key)}")
            elif value is None:
                faults.append(f"{key} has no value; give it one or leave the key out")
        if faults:
            raise InputError(joined("\n", faults))
        return given

    @classmethod
    def _advice(cls, key: object) -> str:
        places = [one.place for one in _kinds(Keys) if one.place and key in one.model_fields]
        if not places or _closest(key, cls.model_fields):
            return _suggestion(key, cls.model_fields)
        return f"it goes {' or '.join(dict.fromkeys(places))}"

    def given(self, *keys: str) -> dict[str, Any]:
        """What the user gave of these keys, or of all, as plain data in a fixed order."""
        return self.model_dump(mode="json", include=set(keys) or None, exclude_unset=True)


def _kinds(base: type[Keys]) -> Iterator[type[Keys]]:
    for kind in base.__subclasses__():
        yield kind
        yield from _kinds(kind)


def explain(error: ValidationError) -> InputError:
    """Every fault, each after its place in the config."""
    lines = []
    for fault in error.errors():
        place = _dotted(fault["loc"])
        for line in _describe(fault).splitlines():
            lines.append(f"{place}: {line}" if place else line)
    return InputError("invalid config:\n  " + "\n  ".join(lines))


def _dotted(steps: Iterable[int | str]) -> str:
    """Such as datasets.mine.deltas[1]."""
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    return place.removesuffix(".[key]").removeprefix(".")


def _describe(fault: Mapping[str, Any]) -> str:
    kind = fault["type"]
    value = fault["input"]
    if kind == "value_error":
        return with_keys(fault["ctx"]["error"])
    if kind == "missing":
        return "must be given"
    if kind == "too_short":
        return "is empty"
    if kind == "literal_error":
        choices = fault["ctx"]["expected"].split("'")[1::2]
        return f"{value!r} is not allowed; {_suggestion(value, choices)}"
    wanted = _EXPECTED.get(kind.partition("_")[0])
    if wanted is None:
        wanted = fault["msg"].removeprefix("Input should be ")
    return f"expected {wanted}, not {value!r}"


def _suggestion(given: object, choices: Iterable[str]) -> str:
    closest = _closest(given, choices)
    if closest:
        return f"did you mean {closest!r}?"
    return f"choose from {', '.join(choices)}"


def _closest(given: object, choices: Iterable[str]) -> str | None:
    close = difflib.get_close_matches(str(given).lower(), choices, n=1, cutoff=_LEAST_LIKENESS)
    return close[0] if close else None
