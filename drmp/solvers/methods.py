"""The table of solvers: the exact one, and the paper's, which minimise the dual."""

from dataclasses import dataclass

import numpy as np

from drmp.errors import InputError, Message, Option
from drmp.model import checks, defaults
from drmp.model.ambiguity import Ambiguity
from drmp.solvers import descent, spherical

# Each module has `minimise` and `MAX_POINTS`.
DUAL_METHODS = {"dd": descent, "sm": spherical, "sm-plain": spherical}
METHODS = ("exact", *DUAL_METHODS)
EXACT = Option("method", "exact")


@dataclass(frozen=True)
class Method:
    name: str = defaults.METHOD
    mesh: int = defaults.MESH

    def __post_init__(self) -> None:
        name = str(self.name).strip().lower()
        if name not in METHODS:
            raise InputError(f"unknown method {self.name!r}; choose one of {', '.join(METHODS)}")
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "mesh", checks.as_count(self.mesh, "mesh", least=8))

    @property
    def exact(self) -> bool:
        return self.name == "exact"

    def faults(self, ambiguity: Ambiguity) -> dict[int, str]:
        """The rows too large for this method."""
        if self.exact:
            return {}
        sizes, limit = ambiguity.samples.sizes, DUAL_METHODS[self.name].MAX_POINTS
        return {
            int(row): Message(
                f"the sample is too large for method {self.name!r}: it has {sizes[row]} "
                f"distinct values and the limit is {limit}; use ",
                EXACT,
                ", which has none",
            )
            for row in np.flatnonzero(sizes > limit)
        }
