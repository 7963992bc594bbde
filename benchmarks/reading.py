"""Time and memory of reading large files, each in a process of its own."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import returns

_READ = """
import sys, time
from drmp.data.reading import ReadOptions, read_all
start = time.perf_counter()
count = sum(len(series.values) for series in read_all(sys.argv[1], ReadOptions()).series)
peak = next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line)
print(count, time.perf_counter() - start, peak)
"""


def _tables() -> Iterator[tuple[str, int, Iterator[str]]]:
    for count in (10**6, 10**7):
        yield "one column", count, (f"{value:.4f}" for value in returns(count).tolist())
    months = (np.datetime64("2010-01") + np.arange(100)).astype(str).tolist()
    panel = returns(30_000, 100).round(4).tolist()
    wide = (f"part {row},{','.join(map(str, values))}" for row, values in enumerate(panel))
    yield "30,000 series in rows", 3 * 10**6, iter([",".join(["part", *months]), *wide])
    long = (
        f"part {row},{month},{value}"
        for row, values in enumerate(panel)
        for month, value in zip(months, values, strict=True)
    )
    yield "30,000 series, long", 3 * 10**6, iter(["part,month,units", *long])


def measure() -> str:
    """Needs Linux, for the peak memory."""
    lines = ["| table | values | time | peak memory |", "|---|--:|--:|--:|"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, expected, rows in _tables():
            path.write_text("\n".join(rows))
            printed = subprocess.check_output([sys.executable, "-c", _READ, path])
            count, elapsed, kilobytes = map(float, printed.split())
            if count != expected:
                raise SystemExit(f"{name}: read {count:.0f} values of {expected}")
            lines.append(f"| {name} | {expected:,} | {elapsed:.1f} s | {kilobytes / 1e3:.0f} MB |")
    return "\n".join(lines)
