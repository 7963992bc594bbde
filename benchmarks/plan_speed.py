"""The stock plan's time beside AutoETS, and its time and memory on large panels."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import drmp
from benchmarks.plan_panels import FOLDER, UNDATED_SEASONS, read_panels, table
from benchmarks.plan_peer import ets_seconds, subset
from drmp.inventory.history import History

_WEEKS, _SIZES = 104, (15_000, 30_000, 60_000)
_COMMAND = """
import sys, time
from drmp.cli import main
assert main(["plan", sys.argv[1], "--service-level", "0.95", "--out", sys.argv[1] + ".csv"]) == 0
peak = next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line)
print(time.process_time(), peak)
"""


def _seconds(panel: pd.DataFrame, season: int | None) -> list[float]:
    """Processor time for a series: ours, and the peer's."""
    history = History.of(panel, season)
    drmp.plan(panel.iloc[:, :2], service_level=0.95)  # loads the modules
    start = time.process_time()
    drmp.plan(panel, service_level=0.95, season=season)
    ours = (time.process_time() - start) / panel.shape[1]
    return [ours, ets_seconds(history.demand[:, subset(history.demand)[:50]], history.season)]


def _command(series: int) -> list[str]:
    """The whole command, with reading and the replay. Needs Linux, for the peak memory."""
    rng, weeks = np.random.default_rng(0), pd.date_range("2023-01-02", periods=_WEEKS, freq="7D")
    season = 1 + 0.4 * np.sin(2 * np.pi * np.arange(_WEEKS) / 52)
    demand = rng.poisson(np.outer(season, rng.lognormal(1, 1.5, series)))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "panel.csv")
        pd.DataFrame(demand, weeks).add_prefix("item ").to_csv(path, index_label="week")
        printed = subprocess.check_output([sys.executable, "-c", _COMMAND, path])
    seconds, kilobytes = map(float, printed.split()[-2:])
    return [f"{seconds:.1f} s", f"{kilobytes / 1e3:.0f} MB"]


def measure(panels: dict[str, pd.DataFrame]) -> str:
    large = {name: panel for name, panel in panels.items() if panel.shape[1] >= 500}
    times = {name: _seconds(panel, UNDATED_SEASONS.get(name)) for name, panel in large.items()}
    if times:
        times["**mean**"] = np.mean([*times.values()], axis=0)
    rows = {
        name: [f"{1e3 * ours:.3f} ms", f"{1e3 * peer:.1f} ms", f"{peer / ours:.0f}"]
        for name, (ours, peer) in times.items()
    }
    sizes = {f"{series:,}": _command(series) for series in _SIZES}
    return "\n\n".join(
        [
            "Time for a series, tuning included. Target: a ratio of 50 in the mean.",
            table(["panel", "plan", "AutoETS", "ratio"], rows),
            "The command. Target: under 1 GB for 30,000 series, growing linearly.",
            table([f"series of {_WEEKS} weeks", "time", "peak memory"], sizes),
        ]
    )


def main() -> None:
    print(measure(read_panels(FOLDER)))


if __name__ == "__main__":
    main()
