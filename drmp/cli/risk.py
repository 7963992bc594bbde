"""`drmp risk`."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from typing import Any

from drmp.cli import options, questions, text
from drmp.cli.bound import caveats
from drmp.cli.job import Job, rows_of
from drmp.cli.outputs import add_outputs
from drmp.cli.reading import add_reading
from drmp.errors import InputError
from drmp.model.defaults import LEVEL
from drmp.model.measures import ConditionalValueAtRisk, Level
from drmp.risk.panel import BELOW_ZERO, tabulate
from drmp.risk.query import Query
from drmp.risk.results import fields_of_set

PURPOSE = "worst-case value at risk (VaR) and conditional value at risk (CVaR)"
EXAMPLES = [
    "risk prices.csv --column Close --returns --monthly --level 0.95",
    "risk claims.csv --losses --level 0.99 --relative 0.05 --support-min 0",
]
NOTES = (
    "Results are losses: 12 means losing 12. --mean, --std and --support-min describe the\n"
    "values as they were read, so a return that cannot pass −100% has --support-min -100."
)
_NAMES = {"var": "VaR", "cvar": "CVaR"}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the question").add_argument
    about = "the share of outcomes that are not in the tail (%(default)s)"
    add("--level", type=float, default=LEVEL, metavar="L", help=about)
    add("--losses", action="store_true", help="the values are losses: large is bad")
    about = "the values are returns or profits: small is bad (implied by --returns)"
    add("--gains", action="store_true", help=about)
    options.add_radius(parser)
    options.add_model(parser)
    add_outputs(parser, plot=True, proof=True)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    level, job = Level.of(arguments.level), Job(arguments)
    gains = _are_gains(job)
    query = options.query(arguments, ConditionalValueAtRisk(level, -1 if gains else 1))
    convention = "a loss is minus a value read" if gains else "the values read are losses"
    job.notes.append(f"Results are losses, so positive is bad: {convention}.")
    job.warn(*level.doubts(), *job.reading.as_losses)
    if arguments.all:
        questions.all_series(job, query)
        return
    _, behind = questions.one_series(job, query)

    def row_of(asked: Query, warned: Counter[str] | None = None) -> dict[str, Any]:
        return rows_of(tabulate(asked, job.panel, warned=warned))[0]

    row = row_of(query, warned := Counter[str]())
    job.warn(*(message for message in warned if message != BELOW_ZERO))
    del row["note"]
    own_radius = (
        f" (which has its own δ = {text.number(row['var_delta'])})" if query.confidence else ""
    )

    def measures_at(other: Query) -> dict[str, float]:
        found = row_of(other)
        return {"CVaR": found["cvar"], f"VaR{own_radius}": found["var"]}

    if arguments.plot:
        label = f"Worst-case loss at level {level.below:g}"
        questions.plot_decision(job, query, behind.delta, measures_at, label)

    rows = [
        (name, row[f"{key}_empirical"], row[key], row[f"{key}_classical"])
        for key, name in _NAMES.items()
    ]
    claim = f"the worst {100 * level.above:g}% of losses average at most {text.number(row['cvar'])}"
    lines = [
        f"Worst-case loss at level {level.below:g}{', in percent' * arguments.returns},",
        questions.describe_set(query, behind),
        "",
        text.table(["", *questions.column_names(query)], rows),
        "",
        f"The loss passes its VaR{own_radius} with chance at most {level.above:g}.",
        f"CVaR is the mean of the worst {100 * level.above:g}% of losses.",
        *caveats(query),
        "",
        questions.conclusion(query, claim, row["cvar"], row["cvar_empirical"]),
    ]
    row |= {"support_min": behind.support_min, "level": level.below, "gains": gains}
    job.answer(row | fields_of_set(behind), "\n".join(lines))


def _are_gains(job: Job) -> bool:
    arguments = job.arguments
    if arguments.losses and arguments.gains:
        raise InputError("the values are either --losses or --gains, not both")
    if arguments.losses or arguments.gains or arguments.returns:
        return not arguments.losses
    if any((series.values < 0).any() for series in job.series):
        raise InputError(
            "some values are negative, so either tail could be the bad one; add --gains if they "
            "are returns or profits, or --losses if they are losses"
        )
    return False
