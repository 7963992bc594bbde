"""The data and the captions that ship beside this module."""

import csv
from pathlib import Path

FOLDER = Path(__file__).parent / "data"
CAPTIONS = Path(__file__).parent / "captions"

# What the workflow draws and tabulates. Each has a caption of the same name.
FIGURES = tuple(f"figure_{number}" for number in range(1, 10))
TABLES = tuple(f"table_{number}" for number in range(1, 8))
WORST_CASES = ("worst_cases_two_point", "worst_cases_iphone", "worst_cases_basket")
ADDITIONS = ("units", "mesh", "holdings")


def read_rows(name: str) -> list[dict[str, str]]:
    """The rows of a bundled table, as text so that the printed digits survive."""
    with (FOLDER / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def caption(name: str) -> tuple[str, str]:
    """The title and the text that go with a figure or a table, in either report."""
    title, text = (CAPTIONS / f"{name}.rst").read_text(encoding="utf-8").split("\n\n")
    return title, " ".join(text.split())
