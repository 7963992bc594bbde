"""`drmp portfolio`."""

import textwrap
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from drmp.cli import text
from drmp.cli.job import Job, progress_bar, with_flags
from drmp.cli.outputs import IMAGES, InputFile, TableFile, add_outputs
from drmp.cli.reading import add_reading, read_options
from drmp.data.writing import csv_text, write_text
from drmp.errors import InputError
from drmp.model.ambiguity import MOMENTS
from drmp.model.defaults import LEVEL

if TYPE_CHECKING:  # it loads pandas, which `drmp --help` can do without
    from drmp.portfolio.study import Study

PURPOSE = "the holdings with the least worst-case loss, or the worst case of your own"
EXAMPLES = [
    "portfolio prices.csv --returns --monthly --max-weight 0.3 --out holdings.csv",
    "portfolio returns.csv --holdings mine.csv --tau -5 --report portfolio.html",
    "portfolio returns.csv --holdings stocks=0.6,bonds=0.4 --worst-case scenarios.csv",
]
NOTES = """\
Every series in the table is an asset. Results are losses, in the units of the returns: percent,
if they come from prices. AMOUNTS is a file of names and amounts, or a list such as A=0.6,B=40%."""
_MOST_ROWS = 30
_TERMS = (
    *("holdings", "level", "tau", "delta", "relative", "moments"),
    *("min_weight", "max_weight", "short", "min_return"),
)


class _Scenarios(TableFile):
    endings = (".csv", *IMAGES)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the question").add_argument
    about = "the share of periods that are not in the tail (%(default)s)"
    add("--level", type=float, default=LEVEL, metavar="L", help=about)
    about = "bound these holdings, beside the robust ones: weights or values"
    add("--holdings", type=InputFile, metavar="AMOUNTS", help=about)
    add("--tau", type=float, help="also bound the expected shortfall below this return")
    add("--gains", action="store_true", help="the values are returns, though they look like prices")

    add = parser.add_argument_group("limits on the robust holdings").add_argument
    for flag, about in (("--min-weight", "least"), ("--max-weight", "largest")):
        about = f"the {about} share of each asset: one number, or AMOUNTS"
        add(flag, type=InputFile, metavar="W", help=about)
    add("--short", action="store_true", help="allow short positions, down to -1 each")
    add("--min-return", type=float, metavar="R", help="the least mean return a period")

    group = parser.add_argument_group("the radius (choose one; by default --relative 0.1)")
    add = group.add_mutually_exclusive_group().add_argument
    about = "δ over twice the total variance: 0 trusts the sample, 1 only its mean and covariance"
    add("--relative", type=float, metavar="R", help=about)
    add("--delta", type=float, metavar="D", help="the squared Wasserstein distance")
    about = "whether the mean and covariance are held (default: pinned)"
    group.add_argument("--moments", choices=MOMENTS, help=about)

    add = parser.add_argument_group("the backtest").add_argument
    about = "periods behind each choice (default: 60 months, 104 weeks or 252 days; at most half)"
    add("--window", type=int, metavar="N", help=about)
    add("--rebalance", type=int, metavar="N", help="periods between choices (default: 30 choices)")
    add("--no-backtest", action="store_true", help="leave it out")
    about = "write the worst case's scenarios: a .csv, or an image"
    add_outputs(parser, plot=True, proof=False, report=True)
    parser.add_argument("--worst-case", type=_Scenarios, metavar="FILE", help=about)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    from drmp.report import portfolio as report
    from drmp.report.page import Text

    if arguments.series is not None:
        raise InputError("--series picks one asset; to bound it alone, give --holdings NAME=1")
    implied = {"all": True, "returns": arguments.returns or arguments.monthly}
    job = Job(Namespace(**vars(arguments) | implied), plots_all=True)
    study, percent = _study(job)
    job.warn(*study.warnings)
    schedule = None
    if not arguments.no_backtest:
        schedule = study.schedule(arguments.window, arguments.rebalance)
        job.notes += ["The table is too short for a backtest."] * (not schedule)
    with progress_bar(schedule.choices if schedule else 0, "choices") as progress:
        summary = study.summary(schedule, progress) | {"percent": percent}
    _write_files(arguments, study)
    if arguments.report:
        whole = summary | {"notes": job.notes, "warnings": job.warnings}
        write_text(arguments.report, report.portfolio_page(study, whole, arguments.file))
    parts = []
    for block in (*report.answer(summary, _MOST_ROWS), *report.backtest(summary)):
        if not isinstance(block, Text):
            rows = [[text.printable(str(cell)) for cell in row] for row in block.rows]
            parts.append(text.table(block.header, rows))
        parts.append(textwrap.fill(block.text if isinstance(block, Text) else block.caption, 100))
    job.answer(summary, "\n\n".join(parts), dict(study.assets()))


def _study(job: Job) -> tuple["Study", bool]:
    from drmp.data.portfolio_inputs import read_returns, study_of

    given = job.arguments
    returns = read_returns(given.file, read_options(given), gains=given.gains, reading=job.reading)
    study = study_of(returns, **{name: getattr(given, name) for name in _TERMS})
    job.notes, job.warnings = list(map(with_flags, returns.notes)), []  # of the last reading only
    job.warn(*returns.warnings)
    return study, returns.percent


def _write_files(arguments: Namespace, study: "Study") -> None:
    pictures = {arguments.plot: True} if arguments.plot else {}
    if arguments.worst_case and arguments.worst_case.lower().endswith(IMAGES):
        pictures[arguments.worst_case] = False
    elif arguments.worst_case:
        write_text(arguments.worst_case, csv_text(study.scenarios()))
    for path, whole in pictures.items():
        from drmp.plots.portfolio import portfolio_figure
        from drmp.plots.style import save

        save(portfolio_figure(study, radius=whole), path)
