"""The sections that describe the run itself: the solvers' agreement, and provenance."""

import hashlib
import platform
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from drmp.report.blocks import Block, Folded, Section, Table, Text, Verbatim
from drmp.report.revision import Revision, find_revision

_LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib", "snakemake", "yfinance")


def agreement_section(rows: Sequence[Mapping[str, str]]) -> Section:
    """`rows` are those of agreement.csv."""
    worst = []
    for method in sorted({row["method"] for row in rows}):
        own = [row for row in rows if row["method"] == method]
        worst.append(max(own, key=lambda row: float(row["largest_difference"])))
    text = Text(
        "Our implementations of the paper's directional descent (dd) and spherical method (sm, "
        "standardised and refined) against the exact solver, at every δ. Differences are in σᵏ "
        "for a problem of order k, and one beyond its tolerance fails the run. Each solver's "
        "worst curve:"
    )
    every_curve = Folded("Every curve", [_agreement_table(rows)])
    return Section("agreement", "Agreement", [text, _agreement_table(worst), every_curve])


def provenance_section(samples: Sequence[Path], config: Mapping[str, Any]) -> Section:
    """The code that ran, and each source of data with a checksum of what the solvers read."""
    sources = []
    for path in samples:
        entry = config["datasets"].get(path.stem, {})
        sources.append([f"data/{path.name}", describe_source(entry), _checksum(path)])
    for key in ("panels", "portfolios"):
        for name, entry in config.get(key, {}).items():
            if "file" in entry:
                checksum = _checksum(Path(entry["file"]))
                sources.append([f"{key}/{name}", describe_source(entry), checksum])
    versions = [f"Python {platform.python_version()}"]
    versions += [f"{library} {version(library)}" for library in _LIBRARIES]
    settings = yaml.safe_dump(
        dict(config), allow_unicode=True, sort_keys=False, default_flow_style=None
    )
    blocks: list[Block] = [
        Text(f"drmp {version('drmp')}, {_describe_revision(find_revision())}."),
        Text(", ".join(versions) + "."),
        Table(["Data", "Source", "SHA-256"], sources, cards=True),
        Folded("The config of this run", [Verbatim(settings)], open=True),
    ]
    return Section("provenance", "Provenance", blocks)


def describe_source(entry: Mapping[str, Any]) -> str:
    """Where an entry of the config takes its values from."""
    file = Path(entry["file"]).name if "file" in entry else None
    if "tickers" not in entry:
        return f"the file {file}" if file else "bundled with drmp"
    prices = f"the price table {file}" if file else "a Yahoo download"
    held = "rebalanced monthly" if entry.get("rebalance", "monthly") == "monthly" else "held"
    return f"{prices} ({', '.join(entry['tickers'])}; {held})"


def _describe_revision(revision: Revision | None) -> str:
    if revision is None:
        return "from an unknown commit: this copy has no record of one, and git could not tell"
    if revision.changed:
        return f"commit {revision.commit}, with uncommitted changes"
    return f"commit {revision.commit}, unchanged"


def _agreement_table(rows: Iterable[Mapping[str, str]]) -> Table:
    cells = []
    for row in rows:
        difference = f"{float(row['largest_difference']):.1e}"
        tolerance = f"{float(row['tolerance']):.1e}"
        cells.append([row["method"], row["dataset"], row["problem"], difference, tolerance])
    header = ["Solver", "Data set", "Problem", "Largest difference", "Tolerance"]
    return Table(header, cells, cards=True)


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
