"""Check the workflow's config: its schema first, then the keys that depend on each other."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from drmp.data.reading import ReadOptions
from drmp.errors import InputError
from drmp.model.problems import find_problem
from drmp.model.threshold import resolve_tau
from drmp.paper.datasets import STUDIES
from drmp.pipeline.logs import with_config_keys
from drmp.pipeline.overlays import locate_files
from drmp.pipeline.schema import validate
from drmp.radius import KINDS

Entry = Mapping[str, Any]

READER_KEYS = tuple(field.name for field in dataclasses.fields(ReadOptions))
_BASKET_KEYS = ("start", "end", "rebalance")


def check_config(config: Mapping[str, Any], overlays: Sequence[Path] = ()) -> dict[str, Any]:
    """Return the merged config as plain data with absolute paths, or raise InputError.

    `overlays` are the config files that it was merged from, beside which data files are sought.
    """
    checked = validate(config)
    faults = [
        f"datasets.{name}: {fault}"
        for name, entry in checked["datasets"].items()
        for fault in _dataset_faults(name, entry, checked["paper"])
    ]
    faults += [
        f"panels.{name}: {fault}"
        for name, entry in checked["panels"].items()
        for fault in _question_faults(entry)
    ]
    if not (checked["paper"] or checked["datasets"] or checked["panels"]):
        faults.append("there is nothing to do: paper is false, with no datasets and no panels")
    if faults:
        raise InputError("invalid config:\n  " + "\n  ".join(faults))
    locate_files(checked, overlays)
    return checked


def holds_returns(entry: Entry) -> bool:
    """Whether the workflow itself turns this entry's prices into returns."""
    return "tickers" in entry or bool(entry.get("returns"))


def _dataset_faults(name: str, entry: Entry, with_paper: bool) -> Iterator[str]:
    if not (name in STUDIES or "file" in entry or "tickers" in entry):
        yield "give a file or tickers"
    if with_paper and name in STUDIES:
        for key in _given(entry, "problems", "tau", "solvers", "support_min"):
            yield f"the paper fixes {key} here; choose another name, or set paper: false"
    if "support_min" in entry and set(entry.get("solvers", ())) - {"exact"}:
        yield "only the exact solver honours support_min; leave dd and sm out of solvers"
    if "file" not in entry:
        for key in _given(entry, *READER_KEYS):
            yield f"{key} says how to read a file, and there is no file"
    yield from _basket_faults(entry)
    yield from _question_faults(entry)


def _basket_faults(entry: Entry) -> Iterator[str]:
    if "tickers" not in entry:
        for key in _given(entry, *_BASKET_KEYS):
            yield f"{key} applies only to a basket of tickers"
        return
    for key in _given(entry, "series", "returns", "monthly"):
        yield f"{key} does not go with tickers, which always give monthly returns"
    if len({ticker.casefold() for ticker in entry["tickers"]}) < len(entry["tickers"]):
        yield "tickers holds one ticker twice"
    if "start" in entry and "end" in entry:
        if entry["start"] >= entry["end"]:
            yield f"start ({entry['start']}) must be before end ({entry['end']})"
    elif "file" not in entry:
        yield "a download needs both start and end"


def _question_faults(entry: Entry) -> Iterator[str]:
    """What is wrong with the keys that data sets and panels share."""
    try:
        for name in entry.get("problems", ()):
            find_problem(name)
        resolve_tau(entry.get("tau", "mean"), np.zeros(1))
        ReadOptions(**{key: entry[key] for key in _given(entry, *READER_KEYS)})
    except InputError as error:
        yield with_config_keys(str(error))
    if "radius" in entry:
        kinds = _given(entry["radius"], *KINDS)
        if len(kinds) != 1:
            yield f"radius takes exactly one of {', '.join(KINDS)}"
        elif "seed" in entry["radius"] and kinds != ["bootstrap"]:
            yield "radius.seed applies only to bootstrap"
    for key in _given(entry, "order", "backtest"):
        costs = _given(entry[key], "underage", "overage", "service_level")
        if costs not in (["underage", "overage"], ["service_level"]):
            yield f"{key} takes either underage and overage, or service_level"
    if "risk" in entry and "gains" not in entry["risk"] and not holds_returns(entry):
        yield "risk needs gains: true if the values are returns, or false if they are losses"


def _given(entry: Entry, *keys: str) -> list[str]:
    return [key for key in keys if key in entry]
