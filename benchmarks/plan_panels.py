"""The real demand panels, and the usual rules on them, written apart from drmp's own."""

import warnings
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd

from drmp.model.arrays import Floats

FOLDER = Path(__file__).parents[2] / "shared/data/demand"
LEVELS = np.array([0.8, 0.9, 0.95, 0.99])
NORMAL = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
UNDATED_SEASONS = {"auto": 12, "jewelry": 52}


def read_panels(folder: Path) -> dict[str, pd.DataFrame]:
    return {path.stem: pd.read_csv(path, index_col=0) for path in sorted(folder.glob("*.csv"))}


def last_quarter(periods: int, cover: int = 1) -> range:
    return range(periods - periods // 4, periods - cover + 1)


def usual_levels(past: Floats) -> Floats:
    """The six rules in whole units, as (rules, levels, items)."""
    scarf = (LEVELS - 0.5) / np.sqrt(LEVELS * (1 - LEVELS))
    rules = []
    for window in past[-12:], past:
        with warnings.catch_warnings(action="ignore"):  # of windows that are all blank
            mean, std = np.nanmean(window, axis=0), np.nanstd(window, axis=0)
        ranks = np.ceil(np.outer(LEVELS, (window >= 0).sum(axis=0)) - 1e-9).astype(int) - 1
        rules.append(np.take_along_axis(np.sort(window, axis=0), ranks, axis=0))
        rules += [mean + np.outer(factors, std) for factors in (NORMAL, scarf)]
    return whole_units(np.array(rules))


def whole_units(rules: Floats) -> Floats:
    """A rival gets both roundings, and is judged by the cheaper."""
    return np.concatenate([np.ceil(rules), np.rint(rules)])


def costs(levels: Floats, demand: Floats) -> Floats:
    """For stock levels of shape (..., levels, items)."""
    short = demand - levels
    return np.maximum(LEVELS[:, None] * short, (LEVELS[:, None] - 1) * short)


def geometric_mean(ratios: Floats | list[float]) -> float:
    return float(np.exp(np.log(ratios).mean()))


def table(header: list[str], rows: dict[str, list[str]]) -> str:
    lines = [header, ["---", *["--:"] * len(header[1:])], *([name, *rows[name]] for name in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
