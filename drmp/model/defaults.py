"""What is assumed when nothing is said.

Where the command line and the config differ, programs rely on each, so both stay.
"""

from typing import NamedTuple

LEVEL = 0.95  # of VaR and CVaR, and of a bootstrap or a confidence that is not given one
SEED = 0
METHOD = "exact"
MESH = 750
RELATIVES = (0.0, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)  # the radii that a backtest tries


class Defaults(NamedTuple):
    """None means that the option must be given or, for `gains`, that the data decide."""

    radius: str  # its kind, at LEVEL; `drmp order` has no default
    tau: str | None
    gains: bool | None
    window: int | None


COMMAND_LINE = Defaults(radius="confidence", tau=None, gains=None, window=12)
CONFIG = Defaults(radius="bootstrap", tau="mean", gains=True, window=None)
