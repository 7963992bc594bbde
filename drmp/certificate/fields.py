"""Read JSON so that the checker and a person see the same claim in it."""

import json
import math
import re
import sys
import unicodedata
from collections import Counter
from collections.abc import Collection
from difflib import SequenceMatcher
from fractions import Fraction
from typing import Any

_SYMBOLS = {"δ": "delta", "τ": "tau", "μ": "mean", "σ": "std"}
_LIKENESS = 0.85  # of two spellings: "weight" for "weights" passes it, and "data" for "delta" not
_LONGEST_QUOTE = 40
_MOST_IGNORED = 20  # in one object, so that each can be named


class CertificateError(ValueError):
    """The certificate does not prove its claim. The message says why.

    Attributes
    ----------
    lower_bound, upper_bound : float
        What is proven of the true value all the same. They are infinite if nothing is.
    """

    lower_bound = -math.inf
    upper_bound = math.inf


def require(condition: object, reason: str) -> None:
    if not condition:
        raise CertificateError(reason)


def parse(text: bytes) -> Any:
    require(text.strip(), "the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates)
    except CertificateError:
        raise
    except (ValueError, RecursionError) as error:
        hint = ", perhaps truncated" if text.count(b"{") > text.count(b"}") else ""
        raise CertificateError(f"not valid JSON{hint}: {error}") from None


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Readers differ on which of two equal keys counts, so a person could see another claim."""
    for key, count in Counter(key for key, _ in pairs).items():
        require(count == 1, f"duplicate key {quoted(key)}")
    return dict(pairs)


class Fields:
    """A JSON object that knows which of its keys were read. A number stands for its float."""

    def __init__(self, content: dict[Any, Any]) -> None:
        self._content = content
        self._read: set[str] = set()
        self._parts: list[Fields] = []

    def __contains__(self, name: str) -> bool:
        return name in self._content

    def __getitem__(self, name: str) -> Any:
        require(name in self._content, f"the field {name!r} is missing")
        self._read.add(name)
        return self._content[name]

    def part(self, name: str) -> "Fields":
        require(isinstance(self[name], dict), f"{name} is not an object")
        self._parts.append(Fields(self[name]))
        return self._parts[-1]

    def one_of(self, name: str, choices: Collection[str]) -> str:
        value = self[name]
        require(isinstance(value, str) and value in choices, f"unknown {name} {quoted(value)}")
        return str(value)

    def flag(self, name: str) -> bool:
        require(isinstance(self[name], bool), f"{name} is not true or false")
        return bool(self[name])

    def number(self, name: str) -> Fraction:
        require(is_finite(self[name]), f"{name} is not a finite number")
        return Fraction(float(self[name]))

    def optional_number(self, name: str) -> Fraction | None:
        return None if self[name] is None else self.number(name)

    def numbers(self, name: str) -> list[float]:
        require(self[name], f"{name} is not a list of numbers")
        return as_numbers(self[name], name)

    def ignored(self, names: Collection[str]) -> list[str]:
        """The keys that were not read, here and in the parts. None may look like one of `names`."""
        unread = [key for key in self._content if key not in self._read]
        require(len(unread) <= _MOST_IGNORED, f"there are over {_MOST_IGNORED} unknown keys")
        for key in unread:
            require(key not in names, f"the field {quoted(key)} has no place in this certificate")
            spelling = _plain(str(key))
            for name in names:
                reason = f"the key {quoted(key)} imitates the field {name!r}"
                require(not _resembles(spelling, _plain(name)), reason)
        ignored = list(map(quoted, unread))
        for part in self._parts:
            ignored += part.ignored(names)
        return ignored


def _plain(key: str) -> str:
    """A key without its case, accents, punctuation and invisible marks."""
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", key).casefold())
    return _SYMBOLS.get(letters, letters)


def _resembles(spelling: str, name: str) -> bool:
    if abs(len(spelling) - len(name)) > 2:
        return False
    if len(spelling) == len(name) and any(map(str.isascii, spelling)):
        # A letter of another alphabet can look like any of ours.
        pairs = zip(spelling, name, strict=True)
        if all(letter == ours or not letter.isascii() for letter, ours in pairs):
            return True
    unmasked = spelling.replace("1", "l").replace("0", "o")
    return SequenceMatcher(None, unmasked, name).ratio() >= _LIKENESS


def is_finite(value: Any) -> bool:
    is_number = isinstance(value, float) or type(value) is int
    return is_number and abs(value) <= sys.float_info.max


def as_numbers(values: Any, name: str) -> list[float]:
    require(isinstance(values, list), f"{name} is not a list of numbers")
    require(all(map(is_finite, values)), f"an entry of {name} is not a finite number")
    return list(map(float, values))


def quoted(value: object) -> str:
    """A short, harmless form of whatever a file holds."""
    if isinstance(value, str) or is_finite(value):
        return ascii(value)[:_LONGEST_QUOTE]
    return "null" if value is None else f"of type {type(value).__name__}"
