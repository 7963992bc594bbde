"""The figures and tables that the workflow makes: their captions, data and scripts."""

from dataclasses import dataclass
from pathlib import Path

CAPTIONS = Path(__file__).parent / "captions"

FIGURES = tuple(f"figure_{number}" for number in range(1, 10))
TABLES = tuple(f"table_{number}" for number in range(1, 8))
WORST_CASES = ("worst_cases_two_point", "worst_cases_iphone", "worst_cases_basket")
ADDITIONS = ("units", "mesh", "holdings")  # each shows one of our findings
# The paper's LaTeX source has only the captions of these, so ours were never compared with its own.
REDRAWN = ("figure_1", "figure_3", "figure_5", "figure_7", "figure_8")

# The figures of each drawing job. The two take about as long as each other.
SAMPLE_FIGURES = (*REDRAWN, *WORST_CASES)
CURVE_FIGURES = ("figure_2", "figure_4", "figure_6", "figure_9", *ADDITIONS)

# The files under results/ that hold what each figure is drawn from.
FIGURE_DATA = {
    "figure_1": ("data/two_point.csv",),
    "figure_2": ("bounds.csv", "claims.csv"),
    "figure_3": ("data/iphone.csv",),
    "figure_4": ("bounds.csv", "claims.csv"),
    "figure_5": ("data/iphone.csv",),
    "figure_6": ("bounds.csv", "claims.csv"),
    "figure_7": ("data/basket.csv",),
    "figure_8": ("data/basket.csv",),
    "figure_9": ("bounds.csv", "claims.csv"),
    "worst_cases_two_point": ("data/two_point.csv",),
    "worst_cases_iphone": ("data/iphone.csv",),
    "worst_cases_basket": ("data/basket.csv",),
    "units": ("data/iphone.csv",),
    "mesh": ("mesh.csv", "placements.csv"),
    "holdings": ("tables/table_7.csv",),
}


@dataclass(frozen=True)
class Caption:
    title: str
    text: str


def caption(name: str) -> Caption:
    """What goes with a figure or a table, in our report and in Snakemake's."""
    title, text = (CAPTIONS / f"{name}.rst").read_text(encoding="utf-8").split("\n\n")
    return Caption(title, " ".join(text.split()))


def script(name: str) -> str:
    """The script that makes a figure or a table."""
    if name in TABLES:
        return "scripts/write_tables.py"
    if name in CURVE_FIGURES:
        return "scripts/draw_curve_figures.py"
    return "scripts/draw_sample_figures.py"
