"""Run the benchmarks: `./run benchmark [library] [workflow] [scaling] [reading] [certificates]`.

`plan` and `portfolio` are long and need outside data, so they run only when named.
The exit status is 1 if two answers disagree. A missed speed target is only reported.
"""

import argparse
import os
import platform
from pathlib import Path

import clarabel
import cvxpy
import numpy

from benchmarks import certificates, plan, portfolio, reading, scaling, targets, workflow

_PARTS = ("library", "workflow", "scaling", "reading", "certificates")


def _amount(value: float, unit: str) -> str:
    for factor, prefix in ((1, ""), (1e3, "m"), (1e6, "µ")):
        if value * factor >= 1 or prefix == "µ":
            break
    return f"{value * factor:.3g} {prefix}{unit}"


def _row(result: targets.Result) -> str:
    cells = (
        result.work,
        result.problem,
        _amount(result.ours, result.unit),
        _amount(result.reference, result.unit),
        f"{result.ratio:,.0f} × faster" if result.faster else f"{result.ratio:.1f} ×",
        f"{'≥' if result.faster else '≤'} {result.target:,}{'' if result.met else ' MISSED'}",
        f"{result.error:.0e}{'' if result.error <= result.allowed_error else ' DISAGREES'}",
    )
    return f"| {' | '.join(cells)} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(_PARTS)}")
    parser.add_argument("--out", type=Path, default=Path("results/benchmark"), help="for the plot")
    arguments = parser.parse_args()
    parts = arguments.parts or _PARTS
    if unknown := set(parts) - {*_PARTS, "plan", "portfolio"}:
        parser.error(f"unknown part {unknown.pop()!r}")
    packages = ", ".join(f"{one.__name__} {one.__version__}" for one in (numpy, cvxpy, clarabel))
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, "
        f"Python {platform.python_version()}, {packages}\n"
    )
    print("| work | problem | drmp | reference | ratio | target | difference (σᵏ) |")
    print("|---|---|--:|--:|--:|--:|--:|")
    agreed = True
    for name, module in (("library", targets), ("workflow", workflow)):
        for result in module.measure() if name in parts else ():
            print(_row(result), flush=True)
            agreed &= result.error <= result.allowed_error
    if "scaling" in parts:
        print("", scaling.measure(arguments.out), sep="\n")
    if "reading" in parts:
        print("", reading.measure(), sep="\n")
    if "certificates" in parts:
        print("", certificates.measure(), sep="\n")
    if "plan" in parts:
        print("", plan.measure(), sep="\n")
    if "portfolio" in parts:
        portfolio.main()
    return 0 if agreed else 1


raise SystemExit(main())
