"""Snakemake deletes a job's outputs before it runs, whoever made them. These checks come first."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from drmp.data.writing import same_file
from drmp.errors import InputError
from drmp.pipeline.chunks import is_chunk

_WILDCARD = re.compile(r"\{.*?\}")
_ENTRY = re.compile(r"\{entry\b.*?\}")  # as in panels/shop


def refuse_inputs_among_outputs(inputs: Mapping[str, str], rules: Iterable[Any]) -> None:
    """No file that the user names, by its place in `inputs`, may be one that a rule writes."""
    for rule in rules:
        for pattern in rule.products():
            for path in Path().glob(_WILDCARD.sub("*", _ENTRY.sub("*/*", pattern))):
                for place, file in inputs.items():
                    if same_file(path, file) and pattern.match(path.as_posix()):
                        raise InputError(
                            f"{place} is {path}, which this workflow writes and would replace; "
                            "move the file, or run in another folder"
                        )


def refuse_strangers(jobs: Iterable[Any], is_recorded: Callable[[str], object]) -> None:
    """No output of these jobs may exist unless a job wrote it."""
    if found := sorted(str(path) for job in jobs for path in _strangers(job, is_recorded)):
        raise InputError(
            "this run would replace files that drmp has no record of writing; move them, or run "
            "in another folder:\n  " + "\n  ".join(found)
        )


def _strangers(job: Any, is_recorded: Callable[[str], object]) -> Iterator[Path]:
    # A log is the record that is left when results/ is copied without Snakemake's own.
    has_run = any(Path(log).exists() for log in job.log)
    for output in job.output:
        path = Path(output)
        if path.is_dir():  # of chunks: no other output is a folder
            yield from (file for file in path.iterdir() if not is_chunk(file))
        elif path.exists() and not (has_run or is_recorded(output)):
            yield path
