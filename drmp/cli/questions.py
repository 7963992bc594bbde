"""What the commands with a bound share: asking, the words around an answer, and its files."""

import json
import textwrap
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from drmp.cli.job import Job, progress_bar
from drmp.cli.outputs import IMAGES
from drmp.cli.text import number
from drmp.data.writing import csv_text, write_text
from drmp.errors import InputError, Message
from drmp.model.arrays import Floats
from drmp.radius import R1_CAVEAT
from drmp.radius.confidence import assumption
from drmp.risk.bounds import proven_bound
from drmp.risk.panel import BELOW_ZERO, interleaved, tabulate
from drmp.risk.query import Query, Solved
from drmp.risk.results import Bound, Distribution
from drmp.risk.saturation import useful_radii
from drmp.solvers.bounds import Bounds
from drmp.solvers.methods import EXACT

SEMIDEVIATION = "Semideviation is the root of {}, averaged over all outcomes and not only the tail."
_REMEDY = "If outcomes cannot be negative, add --support-min 0."


def all_series(job: Job, *queries: Query) -> None:
    """Answer for every series, with a row for each query."""
    series, warned = job.panel, Counter[str]()
    total = len(queries) * sum(len(values) > 0 for values in series.values())
    with progress_bar(total, "series" if len(queries) == 1 else "answers") as progress:
        table = interleaved([tabulate(query, series, progress, warned) for query in queries])
    if warned.pop(BELOW_ZERO, 0):
        count = len(set(table["series"][[BELOW_ZERO in note for note in table["note"]]]))
        job.warn(f"the worst case goes below 0 for {count:,} non-negative series. {_REMEDY}")
    job.warn(*(Message(f"for {count:,} series, ", text) for text, count in warned.items()))
    _warn_of_r1(job, queries[0])
    job.answer_all(table)


def one_series(job: Job, query: Query, *, condense: bool = True) -> tuple[Solved, Bound]:
    """The answer and the bound that proves it, whose files are written if they were asked for."""
    arguments = job.arguments
    if (arguments.worst_case or arguments.certificate) and not query.method.exact:
        fault = f"method {query.method.name!r} finds no worst case and no certificate; use "
        raise InputError(fault, EXACT)
    solved = query.solve(job.values, condense=condense)
    proof = solved.answer.proof()
    result = proven_bound(proof, solved.fields)
    _warn_of_r1(job, query)
    warn_if_negative(job, proof)
    write_proof(arguments, result, job.name, job.values)
    return solved, result


def write_proof(
    arguments: Namespace, result: Bound, name: str, sample: Floats, weights: Floats | None = None
) -> None:
    """The files of --certificate and --worst-case."""
    if arguments.certificate:
        write_text(arguments.certificate, json.dumps(result.certificate(), indent=1) + "\n")
    if arguments.worst_case and Path(arguments.worst_case).suffix.lower() in IMAGES:
        from drmp.plots.style import save
        from drmp.plots.worst_case import plot_worst_case

        save(plot_worst_case(sample, result, title=name, weights=weights), arguments.worst_case)
    elif arguments.worst_case and result.worst_case:
        write_distribution(arguments.worst_case, result.worst_case)


def write_distribution(path: str, outcomes: Distribution) -> None:
    write_text(path, csv_text({"atom": outcomes.atoms, "probability": outcomes.probabilities}))


def _warn_of_r1(job: Job, query: Query) -> None:
    if query.radius.kind == "beta":
        job.warn(Message(R1_CAVEAT, "."))


def warn_if_negative(job: Job, found: Bounds) -> None:
    if found.below_zero().item():
        job.warn(f"the sample is never negative, but its worst case is. {_REMEDY}")


def describe_set(query: Query, result: Bound) -> str:
    origin = "" if query.radius.kind == "delta" else f" ({query.radius})"
    floor = "" if result.support_min is None else f", never below {number(result.support_min)}"
    moments = f"mean {number(result.mean)} and deviation {number(result.std)}"
    moments = "any mean and deviation" if query.constraints.free else moments
    return (
        f"over all distributions with {moments}{floor},\n"
        f"within δ = {number(result.delta)}{origin} of the sample (n = {result.n:,})."
    )


def column_names(query: Query) -> list[str]:
    """With free moments the classical bound is no limit: a robust one may pass it."""
    return ["sample", "robust bound", f"classical {'bound' if query.constraints.free else 'limit'}"]


def conclusion(query: Query, claim: str, value: float, own: float) -> str:
    """The answer, what it assumes, and how far the sample's own figure is from it."""
    if query.confidence:
        assumed = assumption(query.measure)
        sentence = f"With {100 * query.confidence:g}% confidence, {claim}, assuming {assumed}"
    else:
        held = "" if query.constraints.free else "has this mean and deviation and "
        sentence = f"If the true distribution {held}lies within δ of the sample, {claim}"
    share = f" ({1 - own / value:.0%})" if 0 <= own < value else ""
    apart = f"{number(abs(value - own))}{share} {'below' if own < value else 'above'} that"
    ending = (
        f"; the sample's own figure, {number(own)}, is {'the same' if own == value else apart}."
    )
    return textwrap.fill(sentence + ending, 100)


def plot_decision(
    job: Job, query: Query, chosen: float, decide: Callable[[Query], dict[str, float]], label: str
) -> None:
    """Draw a decision against the radius, from the least possible to past the one chosen."""
    from drmp.plots.decisions import plot_against_radius
    from drmp.plots.style import save

    deltas = useful_radii(job.values, 61, reaching=chosen, **vars(query.constraints))
    found = [decide(query.at(delta)) for delta in deltas]
    curves = {name: np.array([one[name] for one in found]) for name in found[0]}
    figure = plot_against_radius(deltas, curves, chosen=chosen, label=label, title=job.name)
    save(figure, job.arguments.plot)
