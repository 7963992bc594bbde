"""Messages that hold the options they name as data, so that each front end spells them its way."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Self


class Option(NamedTuple):
    """An option by its keyword in the library, and perhaps a value to give it."""

    name: str
    value: object = None

    def as_keyword(self) -> str:
        return self.name if self.value is None else f"{self.name}={self.value!r}"

    def as_flag(self) -> str:
        flag = "--" + self.name.replace("_", "-")
        return flag if self.value is None or self.value is True else f"{flag} {self.value}"

    def as_key(self) -> str:
        value = "true" if self.value is True else self.value
        return f"`{self.name}`" if value is None else f"`{self.name}: {value}`"


Spelling = Callable[[Option], str]


class Message(str):
    """Text joined from parts. As a string it names its options by their keywords."""

    parts: tuple[object, ...]

    def __new__(cls, *parts: object) -> Self:
        message = super().__new__(cls, "".join(spell(part, Option.as_keyword) for part in parts))
        message.parts = parts
        return message


class InputError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the fix."""

    def __str__(self) -> str:
        return str(Message(*self.args))


def joined(separator: str, parts: Iterable[object]) -> Message:
    return Message(*[piece for part in parts for piece in (separator, part)][1:])


def spell(text: object, spelling: Spelling) -> str:
    """A message, an error or any other text, with its options in this spelling."""
    if isinstance(text, Option):
        return spelling(text)
    if isinstance(text, Message | InputError):
        parts = text.parts if isinstance(text, Message) else text.args
        return "".join(spell(part, spelling) for part in parts)
    return str(text)
