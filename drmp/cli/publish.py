"""Show an account as the flags ask: in files, and as text, CSV or JSON."""

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from drmp.cli.outputs import IMAGES, console
from drmp.data.reading import Reading
from drmp.data.writing import csv_text, write_text
from drmp.errors import Option
from drmp.model.arrays import Progress
from drmp.report.account import Account, certificate_text
from drmp.report.terminal import as_text
from drmp.risk.query import Query
from drmp.studies import expectation, panel
from drmp.text import counted, printable

# Each of these flags writes the drawing or the export of its own name.
_NAMED_FILES = ("plot", "worst_case", "scenarios")


def publish(account: Account, arguments: Namespace, *, as_rows: bool = False) -> None:
    """With `as_rows` the results go to standard output as CSV, and all prose goes beside it."""
    account = account.spelled(Option.as_flag)
    _write_files(account, arguments)
    if arguments.out and account.results is not None:
        rows = counted(len(next(iter(account.results.values()))), "row")
        account = replace(account, notes=[*account.notes, f"Wrote {rows} to {arguments.out}."])
    if arguments.json:
        write_text("-", account.as_json())
    elif as_rows:
        if not arguments.out:
            write_text("-", account.as_csv())
        print(as_text(account, tables=False), end="", file=sys.stderr)
    else:
        print(as_text(account), end="", flush=True, file=console(arguments))
    for warning in account.warnings:
        print(f"drmp: warning: {printable(warning)}", file=sys.stderr)


def publish_panel(
    reading: Reading, queries: Sequence[Query], arguments: Namespace, volatility: str | None = None
) -> None:
    """Answer the queries for every series."""
    total = len(queries) * sum(len(one.values) > 0 for one in reading.series)
    with progress_bar(total, "series" if len(queries) == 1 else "answers") as progress:
        if queries[0].two_sided:
            account = expectation.each_series(reading, queries, progress)
        else:
            account = panel.study(reading, queries, progress, volatility)
    publish(account, arguments, as_rows=True)


def _write_files(account: Account, arguments: Namespace) -> None:
    asked = {name: path for name, path in vars(arguments).items() if path}
    if "certificate" in asked:
        first = next(iter(account.certificates.values()))
        write_text(asked["certificate"], certificate_text(first()))
    for name in _NAMED_FILES:
        if name not in asked:
            continue
        if Path(asked[name]).suffix.lower() in IMAGES:
            from drmp.plots.style import save

            save(account.drawings[name].draw(), asked[name])
        else:
            write_text(asked[name], csv_text(account.exports[name]()))
    if "report" in asked:
        from drmp.report.page import account_page

        source = "standard input" if arguments.file == "-" else arguments.file
        write_text(asked["report"], account_page(account, source))
    if "out" in asked:
        write_text(asked["out"], account.as_csv())


@contextmanager
def progress_bar(total: int, unit: str = "series") -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=f" {unit}") as bar:
        yield bar.update
