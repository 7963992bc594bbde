"""What the paper prints, read from data/printed.csv. No other file holds its results."""

import tomllib
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from drmp.paper.bundled import FOLDER, read_rows


@dataclass(frozen=True)
class Printed:
    id: str
    topic: str  # the figure, table or section of the report that the row belongs to
    location: str  # where it stands in the paper
    kind: str  # number, statement, slip or misprint
    check: str  # the name of the computation that it is held against
    dataset: str
    problem: str
    at: str  # that computation's argument: a δ, a β, a quantile level, a mesh size
    paper: str  # its own digits or words, and nothing of ours
    precision: str  # "about" where it writes ≈, "exact" for a closed form or a count, or rounded
    reason: str  # the explanation to give should the row not be reproduced
    claim: str  # in our words

    @property
    def value(self) -> float:
        return float(self.paper.removesuffix("%"))

    @property
    def scale(self) -> float:
        """100 for a probability that is printed as a percentage."""
        return 100.0 if self.paper.endswith("%") else 1.0

    @property
    def last_digit(self) -> float:
        """One unit of the last printed digit: 0.01 for 15.80, and 1 for 290. It is 0 if exact."""
        if self.precision == "exact":
            return 0.0
        return 10.0 ** int(Decimal(self.paper.removesuffix("%")).as_tuple().exponent)


@cache
def everything() -> tuple[Printed, ...]:
    return tuple(Printed(**row) for row in read_rows("printed"))


def select(**fields: str) -> list[Printed]:
    """The rows whose fields have the given values."""
    return [
        row
        for row in everything()
        if all(getattr(row, name) == value for name, value in fields.items())
    ]


def radii(**fields: str) -> tuple[float, ...]:
    """Every δ at which the selected rows plot or quote a bound, in increasing order."""
    rows = select(**fields)
    used = {float(row.at) for row in rows if row.check in ("point", "quoted")}
    named = {row.value for row in rows if row.check in ("radius", "approaches")}
    return tuple(sorted(used | named))


@cache
def reasons() -> dict[str, dict[str, str]]:
    """Each explanation that a row can name, weightiest first."""
    return tomllib.loads((FOLDER / "reasons.toml").read_text(encoding="utf-8"))
