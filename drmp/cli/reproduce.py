"""`drmp reproduce`."""

from argparse import Namespace
from pathlib import Path

from drmp.pipeline.launch import reproduce


def run(arguments: Namespace) -> int:
    status = reproduce(
        arguments.out, arguments.config, arguments.cores, arguments.targets, arguments.extra
    )
    report = Path(arguments.out) / "results" / "report.html"
    if status == 0 and report.exists():
        print(f"The report is {report}")
    return status
