"""What every part of the config shares: values as YAML leaves them, and faults in plain words."""

import datetime
import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from drmp.errors import InputError, joined
from drmp.pipeline.logs import with_keys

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


def _number(value: object) -> object:
    """YAML takes 1e-8 for text, and `yes` for something that Python would count as 1."""
    try:
        return float(value) if isinstance(value, str) and not value.isdecimal() else _word(value)
    except ValueError:
        return value


def _word(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value


def _text(value: object) -> object:
    if isinstance(value, bool):
        words = "on, yes or true" if value else "off, no or false"
        raise InputError(f"YAML reads {words} as {_word(value)}; put it in quotes, as in 'ON'")
    if isinstance(value, int | float):
        raise InputError(f"YAML reads this as the number {value}; put it in quotes")
    return value.isoformat() if isinstance(value, datetime.date) else value


T = TypeVar("T")
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_number)]
Text = Annotated[str, BeforeValidator(_text)]
TextOrNumber = Annotated[Text, BeforeValidator(lambda x: str(x) if type(x) in (int, float) else x)]
Day = Annotated[datetime.date, BeforeValidator(_text)]
Several = Annotated[
    list[T],
    Field(min_length=1),
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
]


def _amounts(value: object) -> object:
    """Chosen by the value's type, since a union would report a fault for each of its members."""
    if isinstance(value, Mapping):
        return TypeAdapter(dict[Text, Number]).validate_python(value)
    number = _number(value)
    return number if isinstance(number, str) else TypeAdapter(Number).validate_python(number)


Amounts = Annotated[Any, BeforeValidator(_amounts)]  # a number, names with numbers, or a file


class Keys(BaseModel):
    """A mapping of the config. A key that is unknown or has no value is a fault."""

    @model_validator(mode="before")
    @classmethod
    def _known(cls, given: Any) -> Any:
        faults, known = [], cls.model_fields
        for key, value in given.items() if isinstance(given, Mapping) else ():
            if key not in known:
                faults.append(f"unknown key {key!r}; {_suggestion(key, known)}")
            elif value is None:
                faults.append(f"{key} has no value; give it one or leave the key out")
        if faults:
            raise InputError(joined("\n", faults))
        return given

    def given(self, *keys: str) -> dict[str, Any]:
        """What the user gave of these keys, or of all, as plain data in a fixed order."""
        return self.model_dump(mode="json", include=set(keys) or None, exclude_unset=True)


def explain(error: ValidationError) -> InputError:
    """Every fault, each after its place in the config."""
    lines = []
    for fault in error.errors():
        steps = (f"[{at}]" if isinstance(at, int) else f".{at}" for at in fault["loc"])
        place = "".join(steps).removesuffix(".[key]").removeprefix(".")
        lines += [f"{place}: {line}" if place else line for line in _describe(fault).splitlines()]
    return InputError("invalid config:\n  " + "\n  ".join(lines))


def _describe(fault: Mapping[str, Any]) -> str:
    kind, value = fault["type"], fault["input"]
    if kind == "value_error":
        return with_keys(fault["ctx"]["error"])
    if kind == "missing":
        return "must be given"
    if kind == "too_short":
        return "is empty"
    if kind == "literal_error":
        choices = fault["ctx"]["expected"].split("'")[1::2]
        return f"{value!r} is not allowed; {_suggestion(value, choices)}"
    wanted = _EXPECTED.get(kind.partition("_")[0]) or fault["msg"].removeprefix("Input should be ")
    return f"expected {wanted}, not {value!r}"


def _suggestion(given: object, choices: Iterable[str]) -> str:
    close = difflib.get_close_matches(str(given).lower(), choices, n=1, cutoff=0.7)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(choices)}"
