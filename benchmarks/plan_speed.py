"""The stock plan's time beside AutoETS, and its time and memory on a large panel."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import drmp
from benchmarks.plan_panels import Panel, tuning_panels
from benchmarks.tables import Timed, duration, markdown, speed_ups
from drmp.inventory.history import History

_LARGE_PANEL = 500  # series
_SERIES, _WEEKS = 30_000, 104
_ASKED = ("--underage", "5", "--overage", "1", "--lead-time", "2")
# It needs Linux, for the peak memory.
_COMMAND = """
import sys, time
from drmp.cli import main
assert main(sys.argv[1:]) == 0
peak = next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line)
print(time.process_time(), peak)
"""


def _beside_ets(panel: Panel) -> Timed:
    """Processor time for a series, tuning included."""
    from benchmarks.plan_peer import ets_seconds, subset

    history = History.of(panel.demand, panel.season)
    drmp.plan(panel.demand.iloc[:, :2], service_level=0.95)  # loads the modules
    start = time.process_time()
    drmp.plan(panel.demand, service_level=0.95, season=panel.season)
    ours = (time.process_time() - start) / len(history.names)
    chosen = subset(history.demand, len(history.demand) - 1)
    theirs = ets_seconds(history.demand[:, chosen], history.season)
    return Timed(f"one series of {panel.name}", ours, theirs)


def _write_shop(folder: Path) -> None:
    """Seasonal Poisson sales, a twentieth of them sold out, and each item's stock."""
    rng = np.random.default_rng(0)
    weeks = pd.date_range("2023-01-02", periods=_WEEKS, freq="7D", name="week")
    names = pd.Index([f"item {place}" for place in range(_SERIES)], name="item")
    season = 1 + 0.4 * np.sin(2 * np.pi * np.arange(_WEEKS) / 52)
    rates = rng.lognormal(1, 1.5, _SERIES)
    sales = rng.poisson(np.outer(season, rates))
    pd.DataFrame(sales, weeks, names).to_csv(folder / "sales.csv")
    pd.DataFrame(rng.binomial(1, 0.05, sales.shape), weeks, names).to_csv(folder / "marks.csv")
    stock = rng.poisson(rates, (3, _SERIES)).T
    pd.DataFrame(stock, names, ["on_hand", "due_1", "due_2"]).to_csv(folder / "items.csv")


def command_table() -> str:
    """The whole command, with reading the files and the comparison."""
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_shop(folder)
        files = [folder / "sales.csv", "--items", folder / "items.csv", "--out", folder / "out.csv"]
        cases = {
            "backorders": [],
            "lost sales": ["--lost-sales"],
            "lost sales, with sold-out marks": ["--lost-sales", "--sold-out", folder / "marks.csv"],
        }
        for case, flags in cases.items():
            command = [sys.executable, "-c", _COMMAND, "plan", *files, *_ASKED, *flags]
            seconds, kilobytes = map(float, subprocess.check_output(command).split()[-2:])
            rows.append([case, duration(seconds), f"{kilobytes / 1e3:.0f} MB"])
    return markdown([f"{_SERIES:,} series of {_WEEKS} weeks", "time", "peak memory"], rows)


def measure(data: Path | None) -> Iterator[str]:
    large = [panel for panel in tuning_panels(data) if panel.demand.shape[1] >= _LARGE_PANEL]
    if large:
        yield speed_ups("AutoETS", map(_beside_ets, large))
    yield command_table()
