"""Run the benchmarks, and print their tables as Markdown.

Each part is a module here whose `measure(data)` gives tables. It stops, with exit status 1, if our
answer and the peer's disagree.
"""

import argparse
import os
import platform
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

SPEED = (
    "library",
    "workflow",
    "scaling",
    "reading",
    "certificates",
    "payoff",
    "plan_speed",
    "portfolio_speed",
)
# These are long, and most of their work needs --data.
STUDIES = ("coverage", "plan", "plan_lost_sales", "portfolio", "volatility")
_PACKAGES = ("numpy", "pandas", "cvxpy-base", "clarabel")


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./run benchmark", description=__doc__)
    about = f"any of {', '.join(SPEED)}, which run by default, or of {', '.join(STUDIES)}"
    parser.add_argument("parts", nargs="*", metavar="PART", help=about)
    about = "the folder of real data, laid out as in docs/sources.md"
    parser.add_argument("--data", type=Path, metavar="FOLDER", help=about)
    about = "the folder for the plot of scaling (%(default)s)"
    parser.add_argument("--out", type=Path, default=Path("results/benchmark"), help=about)
    arguments = parser.parse_args()
    for part in arguments.parts:
        if part not in SPEED + STUDIES:
            parser.error(f"unknown part {part!r}")
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"--data {arguments.data} is not a folder")
    return arguments


def main() -> None:
    arguments = parse()
    packages = ", ".join(f"{name} {version(name)}" for name in _PACKAGES)
    machine = f"{os.cpu_count()} cores, {platform.machine()}"
    print(f"{machine}, Python {platform.python_version()}, {packages}")
    for part in arguments.parts or SPEED:
        print(f"\n## {part}", flush=True)
        folder = arguments.out if part == "scaling" else arguments.data
        for table in import_module(f"benchmarks.{part}").measure(folder):
            print(f"\n{table}", flush=True)


main()
