"""What the paper prints, and the rules by which our value for it gets a verdict.

The paper's results are in data/printed.csv, and in no other file.
"""

import tomllib
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path

from drmp.data.writing import read_records

DATA = Path(__file__).parent / "data"

REPRODUCED = "reproduced"
CLOSE = "close"
DIFFERS = "differs"
VERDICTS = (REPRODUCED, CLOSE, DIFFERS)

# Both are shares of the printed value.
ABOUT = 0.05
RECONSTRUCTION = 0.01  # our two reconstructions of the basket differ by up to 0.9%
# A difference of exactly one unit must not fail because decimals are not binary.
_BINARY_ROUNDING = 1e-12

RULES = {
    REPRODUCED: "A number is within one unit of its last printed digit, or equal if it is a "
    "closed form or a count. A statement passes its test.",
    CLOSE: f"A number is within {ABOUT:.0%} where the paper says “about”, or within "
    f"{RECONSTRUCTION:.0%} where the input is our reconstruction of the basket.",
    DIFFERS: "All else. A statement or a slip that fails its test is never “close”.",
}


@dataclass(frozen=True)
class Printed:
    """A row of printed.csv. It is all text, so that the printed digits survive."""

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
    def digits(self) -> str:
        return self.paper.removesuffix("%")

    @property
    def value(self) -> float:
        return float(self.digits)

    @property
    def scale(self) -> float:
        """100 for a probability that is printed as a percentage."""
        return 100.0 if self.paper.endswith("%") else 1.0

    @property
    def is_reconstructed(self) -> bool:
        """Whether our input is not the paper's own."""
        return self.dataset == "basket"

    @property
    def last_digit(self) -> float:
        """One unit of the last printed digit: 0.01 for 15.80, and 1 for 290. It is 0 if exact."""
        if self.precision == "exact":
            return 0.0
        return 10.0 ** int(Decimal(self.digits).as_tuple().exponent)

    @property
    def tolerance(self) -> float:
        """The largest difference at which a number does not yet differ."""
        share = 0.0
        if self.precision == "about":
            share = ABOUT
        elif self.is_reconstructed:
            share = RECONSTRUCTION
        return max(self.last_digit, share * abs(self.value))

    def judge(self, ours: float) -> str:
        """The verdict on a number."""
        distance = abs(ours - self.value) - _BINARY_ROUNDING * abs(self.value)
        if distance <= self.last_digit:
            return REPRODUCED
        if distance <= self.tolerance:
            return CLOSE
        return DIFFERS


@dataclass(frozen=True)
class Reason:
    """Why a claim is not reproduced: an entry of reasons.toml."""

    title: str
    text: str
    weight: str = "unexplained"  # or conclusion, number or slip: what it changes
    picture: str = ""  # the figure that shows it
    quotes: str = ""  # the id of the claim whose result the report's summary gives


@cache
def everything() -> tuple[Printed, ...]:
    return tuple(read_records(Printed, DATA / "printed.csv"))


def select(**fields: str) -> list[Printed]:
    """The rows whose fields have the given values."""
    rows = list(everything())
    for name, value in fields.items():
        rows = [row for row in rows if getattr(row, name) == value]
    return rows


def radii(**fields: str) -> tuple[float, ...]:
    """Every δ at which the selected rows plot or quote a bound, in increasing order."""
    rows = select(**fields)
    used = {float(row.at) for row in rows if row.check in ("point", "quoted")}
    named = {row.value for row in rows if row.check in ("radius", "approaches")}
    return tuple(sorted(used | named))


@cache
def reasons() -> dict[str, Reason]:
    """Each explanation that a row can name, weightiest first."""
    entries = tomllib.loads((DATA / "reasons.toml").read_text(encoding="utf-8"))
    return {key: Reason(**entry) for key, entry in entries.items()}
