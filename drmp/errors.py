"""Messages that hold the options they name as data, so that each front end spells them its way."""

import json
import re
import shlex
from collections.abc import Callable, Iterable
from typing import NamedTuple, Self

_LOOKS_LIKE_A_FLAG = re.compile(r"-[^\d.]")
# Words that YAML reads as the text that they are.
_PLAIN_IN_YAML = re.compile(r"(?!(?:yes|no|on|off|true|false|null)$)[^\W\d][\w ./-]*(?<! )", re.I)


class Option(NamedTuple):
    """An option by its keyword in the library, and perhaps a value to give it."""

    name: str
    value: object = None

    def as_keyword(self) -> str:
        if self.value is None:
            return self.name
        value = list(self.value) if isinstance(self.value, tuple) else self.value
        return f"{self.name}={value!r}"

    def as_words(self) -> list[str]:
        """The words of a command line. A tuple or a list is several values."""
        flag = "--" + self.name.replace("_", "-")
        if self.value is None or self.value is True:
            return [flag]
        values = self.value if isinstance(self.value, tuple | list) else [self.value]
        words = [str(value) for value in values]
        if any(_LOOKS_LIKE_A_FLAG.match(word) for word in words):
            return [f"{flag}={word}" for word in words]
        return [flag, *words]

    def as_flag(self) -> str:
        """Quoted, so that a shell takes a user's names as text."""
        return shlex.join(self.as_words())

    def as_key(self) -> str:
        if self.value is None:
            return f"`{self.name}`"
        if isinstance(self.value, str) and _PLAIN_IN_YAML.fullmatch(self.value):
            return f"`{self.name}: {self.value}`"
        return f"`{self.name}: {json.dumps(self.value, ensure_ascii=False, default=str)}`"


class Retry(NamedTuple):
    """A part of a refusal: options that would mend it, and the case in which they are right.

    It adds no text, since each front end offers it in its own way. An option replaces the one that
    was given under its name, and the value False takes that away.
    """

    options: tuple[Option, ...]
    case: str = ""  # such as "if the day comes first"; empty if there is only one way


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


class SolverError(RuntimeError):
    """A search of ours stalled. The input is not at fault."""

    def __str__(self) -> str:
        return str(Message(*self.args))


def joined(separator: str, parts: Iterable[object]) -> Message:
    pieces: list[object] = []
    for part in parts:
        pieces += [separator, part]
    return Message(*pieces[1:])


def retries(text: object) -> list[Retry]:
    """The retries among the parts of a message or an error."""
    if isinstance(text, Retry):
        return [text]
    if isinstance(text, Message | InputError):
        parts = text.parts if isinstance(text, Message) else text.args
        return [retry for part in parts for retry in retries(part)]
    return []


def spell(text: object, spelling: Spelling) -> str:
    """A message, an error or any other text, with its options in this spelling."""
    if isinstance(text, Retry):
        return ""
    if isinstance(text, Option):
        return spelling(text)
    if isinstance(text, Message):
        return "".join(spell(part, spelling) for part in text.parts)
    if isinstance(text, InputError | SolverError):
        return "".join(spell(part, spelling) for part in text.args)
    return str(text)
