"""The sections that describe the run itself: the solvers' agreement, and provenance."""

import hashlib
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from drmp.report.page import Folded, Grid, Section, Text, Verbatim

_PACKAGES = ("drmp", "numpy", "scipy", "pandas", "matplotlib", "snakemake", "yfinance")


def agreement_section(rows: Sequence[Mapping[str, str]]) -> Section:
    """`rows` are those of agreement.csv."""
    if not rows:
        return Section("agreement", "Agreement", [Text("Only the exact solver ran.")])
    worst = {}
    for row in sorted(rows, key=lambda row: float(row["largest_difference"])):
        worst[row["method"]] = row
    header = ["Solver", "Data set", "Problem", "Largest difference", "Tolerance"]
    return Section(
        "agreement",
        "Agreement",
        [
            Text(
                "The paper's directional descent (dd) and spherical method (sm, standardised and "
                "refined) against the exact solver, at every δ. Differences are in σᵏ for a "
                "problem of order k, and one beyond its tolerance fails the run. Each solver's "
                "worst curve:"
            ),
            Grid(header, [_agreement_cells(worst[method]) for method in sorted(worst)]),
            Folded("Every curve", [Grid(header, [_agreement_cells(r) for r in rows])]),
        ],
    )


def provenance_section(samples: Sequence[Path], config: Mapping[str, Any]) -> Section:
    """Where each data set came from, with a checksum of the values that the solvers read."""
    entries = config["datasets"]
    data = [
        [f"data/{path.name}", describe_source(entries.get(path.stem, {})), _checksum(path)]
        for path in samples
    ]
    data += [
        [f"{key}/{name}", describe_source(entry), _checksum(Path(entry["file"]))]
        for key in ("panels", "portfolios")
        for name, entry in config.get(key, {}).items()
        if "file" in entry
    ]
    versions = [f"Python {platform.python_version()}", *(f"{p} {version(p)}" for p in _PACKAGES)]
    settings = yaml.safe_dump(
        dict(config), allow_unicode=True, sort_keys=False, default_flow_style=None
    )
    return Section(
        "provenance",
        "Provenance",
        [
            Grid(["Data", "Source", "SHA-256"], data),
            Text(", ".join(versions) + "."),
            Folded("The config of this run", [Verbatim(settings)], open=True),
        ],
    )


def describe_source(entry: Mapping[str, Any]) -> str:
    """Where an entry of the config takes its values from."""
    if "tickers" not in entry:
        return f"the file {Path(entry['file']).name}" if "file" in entry else "bundled with drmp"
    held = "rebalanced monthly" if entry.get("rebalance", "monthly") == "monthly" else "held"
    prices = (
        f"the price table {Path(entry['file']).name}" if "file" in entry else "a Yahoo download"
    )
    return f"{prices} ({', '.join(entry['tickers'])}; {held})"


def _agreement_cells(row: Mapping[str, str]) -> list[str]:
    sizes = (f"{float(row[name]):.1e}" for name in ("largest_difference", "tolerance"))
    return [row["method"], row["dataset"], row["problem"], *sizes]


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
