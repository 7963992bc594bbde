"""From a clean CSV file to its series."""

import csv
import sys
from os import PathLike
from pathlib import Path

import numpy as np

from drmp.data.reading.options import ReadOptions
from drmp.data.reading.results import Reading, Series
from drmp.data.returns import simple_returns
from drmp.errors import InputError


def read_all(source: str | PathLike[str], options: ReadOptions) -> Reading:
    """Read every numeric column."""
    text = sys.stdin.read() if source == "-" else Path(source).read_text("utf-8-sig")
    header, *rows = csv.reader(text.splitlines())
    found = []
    for index, name in enumerate(header):
        try:
            values = np.array([float(row[index]) for row in rows if row[index]])
        except ValueError:
            continue
        if (options.column or options.series) in (None, name):
            found.append(Series(name, simple_returns(values) if options.returns else values))
    return Reading(tuple(found), (f"Read {len(found)} series from {source}.",))


def read_one(source: str | PathLike[str], options: ReadOptions) -> Reading:
    """Read one numeric column."""
    reading = read_all(source, options)
    if len(reading.series) != 1:
        raise InputError("choose one column of numbers with --column")
    return reading
