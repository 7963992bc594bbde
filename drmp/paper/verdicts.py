"""The rules that turn a comparison into a verdict. There is one for each kind of claim."""

from drmp.paper.printed import Printed

REPRODUCED, CLOSE, DIFFERS = VERDICTS = ("reproduced", "close", "differs")

# Both are shares of the printed value.
ABOUT = 0.05
RECONSTRUCTION = 0.01  # our two reconstructions of the basket differ by up to 0.9%
RECONSTRUCTED_DATASET = "basket"

RULES = {
    REPRODUCED: "A number is within one unit of its last printed digit, or equal if it is a "
    "closed form or a count. A statement passes its test.",
    CLOSE: f"A number is within {ABOUT:.0%} where the paper says “about”, or within "
    f"{RECONSTRUCTION:.0%} where the input is our reconstruction of the basket.",
    DIFFERS: "All else. A statement or a slip that fails its test is never “close”.",
}


def tolerance(row: Printed) -> float:
    """The largest difference at which a number does not yet differ."""
    share = max(
        ABOUT if row.precision == "about" else 0.0,
        RECONSTRUCTION if row.dataset == RECONSTRUCTED_DATASET else 0.0,
    )
    return max(row.last_digit, share * abs(row.value))


def within_last_digit(row: Printed, ours: float) -> bool:
    return _within(row, ours, row.last_digit)


def judge_number(row: Printed, ours: float) -> str:
    if within_last_digit(row, ours):
        return REPRODUCED
    return CLOSE if _within(row, ours, tolerance(row)) else DIFFERS


def _within(row: Printed, ours: float, allowed: float) -> bool:
    # A difference of exactly one unit must not fail because decimals are not binary.
    return abs(ours - row.value) <= allowed + 1e-12 * abs(row.value)
