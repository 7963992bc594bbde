"""What a person is shown of Snakemake's log: a few lines of progress, then how the run ended."""

import csv
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from drmp.paper.findings import headline

_STEPS = 20
_MOST_LINES = 40
_DONE = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_FINISHED = re.compile(r"Finished jobid: \d+ \(Rule: (\w+)\)")
# The workflow's own messages. Their further lines are indented.
_MESSAGES = r"^{}: .*(?:\n[ \t].*)*"


class Progress:
    """Takes the log piece by piece, and prints a line for each twentieth of the jobs."""

    def __init__(self) -> None:
        self.shown, self._rest, self._rule = 0, "", ""

    def __call__(self, piece: str) -> None:
        *lines, self._rest = (self._rest + piece).split("\n")
        for line in lines:
            if finished := _FINISHED.match(line):
                self._rule = finished[1]
            elif match := _DONE.match(line):
                done, total = map(int, match.groups())
                if (step := 1 + _STEPS * done // total) > self.shown:
                    self.shown = step
                    print(f"{done:>4} of {total} jobs done: {self._rule}", flush=True)


def show_failure(log: str, path: Path) -> None:
    """The workflow's account of the cause or, failing that, the end of Snakemake's."""
    _show(_messages("error", log) or log.splitlines()[-_MOST_LINES:])
    _show([f"The run failed. The full log is {path}"])


def show_success(log: str, path: Path, results: Path, *, paper: bool) -> None:
    _show(_messages("warning", log))
    print(f"The full log is {path}")
    if paper and (results / "claims.csv").exists():
        with (results / "claims.csv").open(encoding="utf-8", newline="") as claims:
            print(headline(list(csv.DictReader(claims))))
    if (results / "report.html").exists():
        print(f"The report is {results / 'report.html'}")


def _messages(kind: str, log: str) -> list[str]:
    found = re.findall(_MESSAGES.format(kind), log, re.MULTILINE)
    return "\n".join(dict.fromkeys(found)).splitlines()


def _show(lines: Sequence[str]) -> None:
    for line in lines[:_MOST_LINES]:
        print(line, file=sys.stderr)
    if len(lines) > _MOST_LINES:
        print(f"... and {len(lines) - _MOST_LINES:,} more lines in the log", file=sys.stderr)
