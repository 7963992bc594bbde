"""What the two ways of picking series, along rows and down columns, have in common."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from drmp.data.reading import names
from drmp.data.reading.options import COUNT_LINES, ReadOptions
from drmp.data.reading.roles import Role
from drmp.data.reading.table import Table
from drmp.data.reading.timeline import Timeline
from drmp.errors import InputError, Option
from drmp.model.arrays import Indices


@dataclass(frozen=True)
class Pick:
    """A series' cells in the file's order. `times` are their positions on the timeline."""

    name: str
    cells: Indices
    timeline: Timeline | None
    times: Indices | slice = field(default_factory=lambda: slice(None))


@dataclass(frozen=True)
class Request:
    """A request for one series of a table or, with `every`, for all that the options leave."""

    table: Table
    roles: list[Role]
    options: ReadOptions
    every: bool
    notes: list[str]

    def choose(
        self, titles: list[str], labels: list[tuple[str, ...]], wanted: str | None, situation: str
    ) -> Sequence[int]:
        """Return the positions of the series that go by `wanted`, as a title or as one label."""
        chosen: Sequence[int] = range(len(titles))
        if wanted is not None:
            aliases = [(title, *parts) for title, parts in zip(titles, labels, strict=True)]
            chosen = names.find(wanted, aliases)
            if not chosen:
                raise names.unknown("series", wanted, titles)
        if len(chosen) > 1 and not self.every:
            choices = names.listing([titles[index] for index in chosen])
            raise InputError(situation, "; pick one with ", Option("series"), f": {choices}")
        return chosen

    def no_values(self) -> InputError:
        found = f"no column holds values: {self._columns_but(set())}; "
        count = [", or ", COUNT_LINES] * (Role.DATES in self.roles)
        return InputError(found, Option("column"), " picks one", *count)

    def note_unread(self, read: set[int]) -> None:
        if unread := self._columns_but(read):
            self.notes.append(f"Other columns: {unread}.")

    def _columns_but(self, read: set[int]) -> str:
        by_role: dict[Role, list[str]] = {}
        for column, role in enumerate(self.roles):
            if column not in read and role is not Role.UNUSED:
                by_role.setdefault(role, []).append(self.table.name(column))
        return "; ".join(
            f"{names.listing(found)} ({role.value})" for role, found in by_role.items()
        )


def made_unique(titles: list[str], places: list[str]) -> list[str]:
    """Name a series by its place if it has no title, and by both if it shares its title."""
    counts = Counter(titles)
    return [
        (title if counts[title] == 1 else f"{title} ({place})") if title else place
        for title, place in zip(titles, places, strict=True)
    ]
