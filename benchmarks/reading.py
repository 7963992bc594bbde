"""Time and memory of reading large files, each in a process of its own."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tables import duration, markdown
from benchmarks.timing import returns

LINES = 5_000_000
ITEMS = 30_000
DAYS = 365

_TIMED = """
import sys, time
if sys.argv[2] == "log":
    import pandas as pd, drmp.data.frames
from drmp.data.reading import ReadOptions, read_all
path, start = sys.argv[1], time.process_time()
result = {}
peak = next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line)
print(result, time.process_time() - start, peak)
"""
_COUNT = "sum(len(series.values) for series in read_all(path, ReadOptions()).series)"
_OURS = "drmp.read(path, per='day', by='item').to_numpy().sum()"
# The peer is spared the zeros, and the dates where it can group by their text.
_PEER = "(log := pd.read_csv(path)).groupby(['item', {}])['quantity'].sum().sum()"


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


def _logs() -> Iterator[tuple[str, pd.DataFrame, str]]:
    """Each log, and the days that pandas groups it by."""
    rng = np.random.default_rng(0)
    seconds = np.sort(rng.integers(DAYS * 86_400, size=LINES))
    times = np.datetime64("2024-01-01") + seconds.astype("timedelta64[s]")
    items = rng.integers(ITEMS, size=LINES)
    quantity = rng.integers(1, 13, size=LINES)
    codes = np.array([f"SKU-{item:05}" for item in range(ITEMS)], dtype=object)
    log = pd.DataFrame({"date": times.astype("datetime64[D]"), "item": codes[items]})
    yield "date, code, quantity", log.assign(quantity=quantity), "'date'"
    words = ["".join(word) for word in rng.choice(list("abcdefghijklmnop"), (ITEMS, 12)).tolist()]
    names = np.array([f"{word}, large" if word < "b" else word for word in words], dtype=object)
    till = log.assign(date=times, item=names[items], quantity=quantity)
    till = till.assign(receipt=100_000 + np.arange(LINES) // 3, price=(items % 2000 + 50) / 100)
    days = "pd.to_datetime(log['date']).dt.normalize()"
    yield "time, name (some in quotes), quantity, receipt, price", till, days


def _run(code: str, path: Path, expected: float) -> tuple[float, float]:
    """Seconds of processor time, and megabytes. Needs Linux, for the peak memory."""
    kind = "table" if code == _COUNT else "log"  # Only the logs need pandas and its memory.
    command = [sys.executable, "-Wignore", "-c", _TIMED.format(code), str(path), kind]
    printed = subprocess.check_output(command)
    result, seconds, kilobytes = map(float, printed.split())
    if result != expected:
        raise SystemExit(f"{code} gave {result:.0f}, not {expected}")
    return seconds, kilobytes / 1e3


def measure(data: Path | None) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        rows = []
        for name, count, lines in _tables():
            path.write_text("\n".join(lines))
            seconds, memory = _run(_COUNT, path, count)
            rows.append([name, f"{count:,}", duration(seconds), f"{memory:.0f} MB"])
        yield markdown(["table", "values", "time", "peak memory"], rows)

        rows = []
        for name, log, days in _logs():
            log.to_csv(path, index=False)
            total = log.quantity.sum()
            ours, our_memory = _run(_OURS, path, total)
            theirs, their_memory = _run(_PEER.format(days), path, total)
            times = [duration(ours), duration(theirs), f"{ours / theirs:.1f}"]
            rows.append([name, *times, f"{our_memory:.0f} MB", f"{their_memory:.0f} MB"])
        title = f"log of {LINES:,} lines and {ITEMS:,} items"
        yield markdown([title, "drmp", "pandas", "ratio", "drmp's memory", "pandas' memory"], rows)
