"""Read a payoff from its text, by recursive descent. Nothing in the text is ever executed.

comparison = sum { ("<" | "<=" | ">" | ">=" | "==" | "!=") sum }
sum        = product { ("+" | "-") product }
product    = signed { ("*" | "/") signed }
signed     = ("+" | "-") signed | term [ ("**" | "^") signed ]
term       = number | "x" | "(" comparison ")" | function "(" comparison { "," comparison } ")"
"""

import operator
import re
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from drmp.errors import InputError, Option
from drmp.model import checks
from drmp.model.payoff import Payoff, Piecewise
from drmp.model.problems import Problem

MOST_CHARACTERS = 1000
MOST_PIECES = 50
_MOST_DEPTH = 60  # of brackets and signs: far inside Python's limit on recursion
_MOST_POWER = 100
_MOST_BITS = 2000  # in one exact number, so that no text makes the arithmetic slow
_SHOWN_AROUND = 30  # characters on each side of a fault

_TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)|(?P<name>\w+)|\*\*|[<>=!]=|\S"
)
_COMMA_IN_A_NUMBER = re.compile(r"[0-9],[0-9]")
_SYNONYMS = {"^": "**", "≤": "<=", "≥": ">=", "≠": "!=", "−": "-", "×": "*", "X": "x"}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_OUT_OF_RANGE = (
    "a number must be 0, or between "
    f"{checks.SMALLEST_SPREAD:g} and {checks.LARGEST_VALUE:g} in size"
)
_SPLIT_NUMBER = (
    "this comma would start another argument; write numbers like 1500 or 1.5, or add a space "
    "after it if that is meant"
)
_ABOVE_SQUARE = "this gives a power of x above 2, and each piece must be at most quadratic"


def parse_payoff(text: object) -> Payoff:
    """The payoff that this text describes, or an InputError that points at the fault."""
    if not isinstance(text, str):
        example = "such as 'max(x - 150, 0)'"
        raise InputError(Option("payoff"), f" must be text, {example}, not {type(text).__name__}")
    if len(text) > MOST_CHARACTERS:
        limit = f"the limit is {MOST_CHARACTERS:,}"
        raise InputError(Option("payoff"), f" has {len(text):,} characters, and {limit}")
    payoff = _Parser(text).whole().rounded(" ".join(text.split()))
    for knot, following in pairwise(payoff.knots):
        if knot == following:
            fault = f" bends or jumps twice at {knot:g}, closer together than a float can tell"
            raise InputError(Option("payoff"), fault)
    return payoff


def problem_payoff(problem: Problem, tau: float) -> Payoff:
    """One of the six problems as a payoff."""
    threshold = repr(tau).removesuffix(".0")
    if problem.order == 0:
        return parse_payoff(f"x >= {threshold}" if problem.sign > 0 else f"x <= {threshold}")
    excess = f"x - {threshold}" if problem.sign > 0 else f"{threshold} - x"
    positive_part = f"max({excess.replace('- -', '+ ')}, 0)"
    return parse_payoff(positive_part if problem.order == 1 else f"{positive_part}^2")


class _Token(NamedTuple):
    text: str  # empty at the end of the payoff
    kind: str | None  # "number", "name", or None for a symbol
    position: int


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._depth = 0
        self._place = 0
        self._tokens = []
        for match in _TOKEN.finditer(text):
            spelling = _SYNONYMS.get(match[0], match[0])
            self._tokens.append(_Token(spelling, match.lastgroup, match.start()))
        self._tokens.append(_Token("", None, len(text)))

    def whole(self) -> Piecewise:
        function = self._comparison()
        self._expect("", "an operator such as * or +")
        return function

    def _comparison(self) -> Piecewise:
        left = self._sum()
        if self._next.text not in _COMPARISONS:
            return left
        all_hold = Piecewise.of(1)
        while token := self._take(*_COMPARISONS):
            right = self._sum()
            holds = (left - right).indicator(_COMPARISONS[token.text])
            all_hold = self._checked(all_hold * holds, token)
            left = right
        return all_hold

    def _sum(self) -> Piecewise:
        total = self._product()
        while token := self._take("+", "-"):
            term = self._product()
            total = total + term if token.text == "+" else total - term
            self._checked(total, token)
        return total

    def _product(self) -> Piecewise:
        product = self._signed()
        while token := self._take("*", "/"):
            factor = self._signed()
            if token.text == "/":
                factor = self._reciprocal(factor, token)
            product = self._times(product, factor, token)
        return product

    def _signed(self) -> Piecewise:
        self._depth += 1
        if self._depth > _MOST_DEPTH:
            raise self._fault(self._next, f"this is nested more than {_MOST_DEPTH} deep")
        if self._take("-"):
            function = -self._signed()
        elif self._take("+"):
            function = self._signed()
        else:
            function = self._term()
            if token := self._take("**"):
                function = self._power(function, self._signed(), token)
        self._depth -= 1
        return function

    def _term(self) -> Piecewise:
        if self._take("x"):
            return Piecewise.of(0, linear=1)
        if self._take("("):
            function = self._comparison()
            self._expect(")", "an operator or ')'")
            return function
        if token := self._take("min", "max", "abs"):
            return self._call(token)
        token = self._next
        if token.kind == "name":
            raise self._fault(token, "this name is unknown; the names are x, min, max and abs")
        if token.kind != "number":
            raise self._unexpected("a number, x or '('")
        self._place += 1
        return self._number(token)

    def _number(self, token: _Token) -> Piecewise:
        """Exactly as written, so that `x / 10 <= 0.3` jumps at 3."""
        digits, _, exponent = token.text.lower().partition("e")
        if abs(int(exponent or 0)) > MOST_CHARACTERS:  # too slow even to write out
            raise self._fault(token, _OUT_OF_RANGE)
        number = Fraction(Decimal(digits)) * Fraction(10) ** int(exponent or 0)
        return self._checked(Piecewise.of(number), token)

    def _call(self, name: _Token) -> Piecewise:
        self._expect("(", f"'(' after {name.text}")
        arguments = [self._comparison()]
        commas = []
        while comma := self._take(","):
            commas.append(comma)
            arguments.append(self._comparison())
        self._expect(")", "an operator, ',' or ')'")

        if name.text == "abs":
            if len(arguments) != 1:
                raise self._fault(name, "abs takes one argument")
            arguments.append(-arguments[0])
        elif len(arguments) < 2:
            raise self._fault(name, f"{name.text} takes two or more arguments")
        self._check_commas(commas, arguments)
        beats = operator.lt if name.text == "min" else operator.gt
        best = arguments[0]
        for argument in arguments[1:]:
            lead = argument - best
            best = self._checked(best + lead * lead.indicator(beats), name)
        return best

    def _check_commas(self, commas: list[_Token], arguments: list[Piecewise]) -> None:
        """`max(x - 1,500, 0)` has three arguments. That one of them is idle gives the slip away."""
        numbers = sum(argument.number is not None for argument in arguments)
        if len(arguments) < 3 or numbers < 2:
            return
        for comma in commas:
            if _COMMA_IN_A_NUMBER.match(self._text, comma.position - 1):
                raise self._fault(comma, _SPLIT_NUMBER)

    def _power(self, base: Piecewise, exponent: Piecewise, token: _Token) -> Piecewise:
        count = exponent.number
        if count is None or count.denominator != 1 or abs(count) > _MOST_POWER:
            limits = f"from -{_MOST_POWER} to {_MOST_POWER}"
            raise self._fault(token, f"a power must be a whole number {limits}, and of x at most 2")
        if count < 0:
            base = self._reciprocal(base, token)
        if base.number is not None:
            return self._checked(Piecewise.of(base.number ** abs(int(count))), token)
        if count > 2:
            raise self._fault(token, _ABOVE_SQUARE)
        power = Piecewise.of(1)
        for _ in range(int(count)):
            power = self._times(power, base, token)
        return power

    def _reciprocal(self, divisor: Piecewise, token: _Token) -> Piecewise:
        if divisor.number is None:
            raise self._fault(token, "this divides by x, and only a number can be a divisor")
        if divisor.number == 0:
            raise self._fault(token, "this divides by 0")
        return Piecewise.of(1 / divisor.number)

    def _times(self, first: Piecewise, second: Piecewise, token: _Token) -> Piecewise:
        try:
            return self._checked(first * second, token)
        except OverflowError:
            raise self._fault(token, _ABOVE_SQUARE) from None

    def _checked(self, function: Piecewise, token: _Token) -> Piecewise:
        """Hold each step to the limits, so that the next one is quick too."""
        if len(function.pieces) > MOST_PIECES:
            raise self._fault(token, f"this makes more than {MOST_PIECES} pieces, the limit")
        numbers = set(function.knots).union(*function.pieces)
        for number in numbers - {0}:
            if number.numerator.bit_length() + number.denominator.bit_length() > _MOST_BITS:
                raise self._fault(token, "this makes a number with too many digits")
            too_large = abs(number) > 2 * checks.LARGEST_VALUE  # too large for a float, perhaps
            if (
                too_large
                or not checks.SMALLEST_SPREAD <= abs(float(number)) <= checks.LARGEST_VALUE
            ):
                raise self._fault(token, _OUT_OF_RANGE)
        return function

    @property
    def _next(self) -> _Token:
        return self._tokens[self._place]

    def _take(self, *texts: str) -> _Token | None:
        """The next token, if it is one of these."""
        token = self._next
        if token.text not in texts:
            return None
        self._place += 1
        return token

    def _expect(self, text: str, wanted: str) -> None:
        if self._take(text) is None:
            raise self._unexpected(wanted)

    def _unexpected(self, wanted: str) -> InputError:
        token = self._next
        found = repr(token.text[:_SHOWN_AROUND]) if token.text else "the end"
        return self._fault(token, f"expected {wanted}, and found {found}")

    def _fault(self, token: _Token, reason: str) -> InputError:
        """An error that quotes the text around the token, with a mark under it."""
        start = max(token.position - _SHOWN_AROUND, 0)
        excerpt = self._text[start : token.position + _SHOWN_AROUND]
        printable = "".join(letter if letter.isprintable() else " " for letter in excerpt)
        mark = " " * (token.position - start) + "^"
        place = f", at character {token.position + 1}"
        return InputError(Option("payoff"), f"{place}: {reason}\n  {printable}\n  {mark}")
