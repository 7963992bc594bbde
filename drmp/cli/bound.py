"""`drmp bound`."""

from argparse import ArgumentParser, Namespace
from typing import Any

from drmp.cli import options, questions, text
from drmp.cli.job import Job
from drmp.cli.outputs import add_outputs
from drmp.cli.reading import add_reading
from drmp.cli.trajectory import plot
from drmp.model.measures import PartialMoment
from drmp.model.problems import Problem, find_problem
from drmp.radius.confidence import is_exact
from drmp.risk.bounds import curve
from drmp.risk.query import Query
from drmp.risk.results import Bound, fields_of_set
from drmp.risk.saturation import useful_radii

PURPOSE = "the worst case of a tail probability, an expected excess or a semideviation"
EXAMPLES = [
    "bound sales.csv --problem excess --tau p90",
    "bound sales.csv --problem UFPM --tau 221.77 --delta 290 --certificate proof.json",
    "bound parts.csv --all --problem UZPM --tau 5 --relative 0.1 --support-min 0 --out all.csv",
]
NOTES = options.PROBLEM_LIST
_FIELDS = "problem method n mean std support_min tau delta value empirical classical gap attained"
_IN_WORDS = {
    "UZPM": "the chance of {} or more",
    "LZPM": "the chance of {} or less",
    "UFPM": "the expected excess over {}",
    "LFPM": "the expected shortfall below {}",
    "USPM": "the semideviation above {}",
    "LSPM": "the semideviation below {}",
}


def add_arguments(parser: ArgumentParser) -> None:
    options.add_problem(parser)
    options.add_radius(parser)
    options.add_model(parser)
    add_outputs(parser, plot=True, proof=True)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    problem = find_problem(arguments.problem)
    query, job = options.query(arguments, PartialMoment(problem, arguments.tau)), Job(arguments)
    if arguments.all:
        questions.all_series(job, query)
        return
    _, result = questions.one_series(job, query, condense=False)
    if arguments.plot:
        question = {"problem": problem.tag, "tau": result.tau, **vars(query.constraints)}
        deltas = useful_radii(job.values, 201, reaching=result.delta, **question)
        plot(
            job,
            curve(job.values, deltas=deltas, **question),
            result.tau,
            result.moments,
            result.delta,
        )

    moments = [result.empirical, result.value, result.classical]
    own, value, _ = shown = problem.in_data_units(moments).tolist()
    rows: list[tuple[str | float, ...]] = [(problem.formula, *moments)]
    fields: dict[str, Any] = {"series": job.name}
    fields |= {name: getattr(result, name) for name in _FIELDS.split()}
    fields["multipliers"] = result.multipliers and list(result.multipliers)
    if problem.order == 2:
        fields["semideviation"] = value
        rows.insert(0, ("semideviation", *shown))
    measure = _IN_WORDS[problem.tag].format(text.number(result.tau))
    at = text.number(result.tau) + _source(arguments.tau)
    lines = [
        f"Worst-case {problem.formula} ({problem.tag}) at τ = {at},",
        questions.describe_set(query, result),
        "",
        text.table(["", *questions.column_names(query)], rows),
        "",
        *_remarks(problem, result),
        *caveats(query),
        "",
        questions.conclusion(query, f"{measure} is at most {text.number(value)}", value, own),
    ]
    job.answer(fields | fields_of_set(result), "\n".join(lines))


def caveats(query: Query) -> list[str]:
    """What a reader could take amiss in an answer with free moments."""
    classical = (
        "The classical bound keeps the sample's mean and deviation, so the robust one can pass it."
    )
    calibrated = "The confidence is calibrated by simulation under an assumption; it is no theorem."
    assumed = query.confidence is not None and not is_exact(query.measure)
    return [classical] * query.constraints.free + [calibrated] * assumed


def _source(tau: str) -> str:
    """Where a τ that was not given as a number came from."""
    word = tau.strip().lower()
    digits = word.strip("pth% ")
    return " (the mean)" if word == "mean" else "" if digits == word else f" (percentile {digits})"


def _remarks(problem: Problem, result: Bound) -> list[str]:
    remarks = [questions.SEMIDEVIATION.format(problem.formula)] if problem.order == 2 else []
    if result.gap is None:
        return [*remarks, f"Method {result.method} gives an upper bound, without a certificate."]
    if result.attained is False:
        remarks.append("Distributions approach this bound, but none attains it.")
    apart = f"differ by {result.gap:.1g}" if result.gap else "agree"
    return [*remarks, f"The proven bound and its worst case {apart}."]
