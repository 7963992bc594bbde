"""The flags that several commands share, and the query that they make."""

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from drmp.errors import InputError, Option, joined
from drmp.model.ambiguity import MOMENTS
from drmp.model.defaults import COMMAND_LINE, LEVEL, METHOD, SEED
from drmp.model.measures import Measure, expected
from drmp.model.problems import PROBLEMS
from drmp.radius import KINDS, Radius
from drmp.risk.query import Query
from drmp.solvers.methods import EXACT

Add = Callable[..., Action]
_PROBLEMS = "\n".join(
    f"  {problem.tag}  {problem.name:<20} {problem.formula}" for problem in PROBLEMS.values()
)
PROBLEM_LIST = f"""problems:
{_PROBLEMS}

payoffs, in x with numbers, + - * / ^, min, max, abs, and comparisons that count as 0 or 1:
  'min(max(x - 150, 0), 50)'   '100 <= x <= 200'   'abs(x - 120)'"""


def add_problem(parser: ArgumentParser) -> Add:
    add = parser.add_argument_group("the question (--problem and --tau, or --payoff)").add_argument
    add("--problem", help="a tag or a name from the list below")
    add("--tau", help="the threshold: a number, mean, or a percentile such as p90")
    add("--payoff", metavar="TEXT", help="a formula in x, whose expectation is bounded both ways")
    about = "the largest possible outcome; a problem then gets both ends, as a payoff does"
    add("--support-max", type=float, metavar="X", help=about)
    return add


def measure(arguments: Namespace) -> Measure:
    return expected(arguments.problem, arguments.tau, arguments.payoff)


def add_goal(parser: ArgumentParser) -> Add:
    add = parser.add_argument_group("the question").add_argument
    add("--underage", type=float, metavar="COST", help="the cost of each unit short")
    add("--overage", type=float, metavar="COST", help="the cost of each unit left over")
    about = "instead of costs: the chance of no shortage, such as 0.95"
    add("--service-level", type=float, metavar="L", help=about)
    return add


def goal(arguments: Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("underage", "overage", "service_level")}


def add_radius(parser: ArgumentParser, *, required: bool = False) -> None:
    default = "" if required else f"; by default --{COMMAND_LINE.radius} {LEVEL}"
    group = parser.add_argument_group(f"the radius (choose one{default})")
    add = group.add_mutually_exclusive_group(required=required).add_argument
    for name, kind in KINDS.items():
        if name in ("confidence", "bootstrap"):
            add(f"--{name}", type=float, nargs="?", const=LEVEL, metavar="LEVEL", help=kind.help)
        else:
            add(f"--{name}", type=float, metavar=name[0].upper(), help=kind.help)
    group.add_argument("--seed", type=int, default=SEED, help="for --bootstrap (%(default)s)")


def add_support(add: Add) -> None:
    about = "the least possible outcome, such as 0 for demand"
    add("--support-min", type=float, metavar="X", help=about)


def add_model(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the model").add_argument
    add_support(add)
    about = "whether the mean and deviation are held (default: pinned, but free for --confidence)"
    add("--moments", choices=MOMENTS, help=about)
    add("--mean", type=float, help="the mean to pin (default: the sample's)")
    add("--std", type=float, help="the deviation to pin (default: the sample's, dividing by n)")
    add("--method", default=METHOD, help="exact (the default), or the paper's dd, sm or sm-plain")


def model(arguments: Namespace) -> dict[str, Any]:
    names = ("moments", "mean", "std", "support_min", "method")
    given = {name: getattr(arguments, name) for name in names}
    return given | {"support_max": getattr(arguments, "support_max", None)}


def unit(arguments: Namespace) -> str:
    """The only unit that a command knows of is that of the returns which it computes."""
    return "%" if arguments.returns or arguments.monthly else ""


def number_list(words: list[str], name: str) -> list[float]:
    """The option's numbers, separated by commas or spaces."""
    try:
        return [float(part) for word in words for part in word.strip(",").split(",")]
    except ValueError:
        fault = f" takes numbers such as 0.1,1,10, not {' '.join(words)!r}"
        raise InputError(Option(name), fault) from None


def query(arguments: Namespace, measure: Measure) -> Query:
    asked = _query(arguments, measure)
    if (arguments.worst_case or arguments.certificate) and not asked.method.exact:
        fault = f"method {asked.method.name!r} finds no worst case and no certificate; use "
        raise InputError(fault, EXACT)
    return asked


def _query(arguments: Namespace, measure: Measure) -> Query:
    offered = {kind: getattr(arguments, kind) for kind in KINDS}
    if any(value is not None for value in offered.values()):
        return Query.of(measure, Radius.one_of(arguments.seed, **offered), **model(arguments))
    try:
        return Query.of(measure, Radius(COMMAND_LINE.radius, LEVEL), **model(arguments))
    except InputError as error:
        others = joined(", ", (Option(kind) for kind in KINDS if kind != COMMAND_LINE.radius))
        default = Option(COMMAND_LINE.radius, LEVEL)
        raise InputError(error, " (without ", others, ", the radius is ", default, ")") from None
