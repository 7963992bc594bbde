"""What a rule for the radius gives a batch of samples."""

from dataclasses import dataclass, field

from drmp.model.arrays import Floats, Mask


@dataclass(frozen=True)
class Radii:
    deltas: Floats
    warnings: dict[str, Mask] = field(default_factory=dict)  # each with the rows that it concerns
    faults: dict[int, str] = field(default_factory=dict)  # rows with no δ, and why
