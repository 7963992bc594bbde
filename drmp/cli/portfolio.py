"""`drmp portfolio`."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields

from drmp.cli.outputs import InputPath, TableOrImage, add_outputs, check_outputs
from drmp.cli.publish import progress_bar, publish
from drmp.cli.reading import add_reading, read_options
from drmp.model.defaults import LEVEL
from drmp.portfolio import JOINT_MOMENTS

PURPOSE = "the holdings with the least worst-case loss, or the worst case of your own"
EXAMPLES = [
    "portfolio prices.csv --returns --monthly --max-weight 0.3 --out holdings.csv",
    "portfolio returns.csv --holdings mine.csv --tau -5 --report portfolio.html",
    "portfolio returns.csv --short --moments shrunk",
    "portfolio returns.csv --holdings stocks=0.6,bonds=0.4 --worst-case scenarios.csv",
]
NOTES = """\
Every series in the table is an asset. Results are losses, in the units of the returns: percent,
if they come from prices. AMOUNTS is a file of names and amounts, or a list such as A=0.6,B=40%."""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the question").add_argument
    about = "the share of periods that are not in the tail (%(default)s)"
    add("--level", type=float, default=LEVEL, metavar="L", help=about)
    add("--tau", type=float, help="also bound the expected shortfall below this return")
    add("--gains", action="store_true", help="the values are returns, though they look like prices")

    add = parser.add_argument_group("your own holdings").add_argument
    about = "bound these, beside the robust ones: weights, values, or shares and prices"
    add("--holdings", type=InputPath, metavar="AMOUNTS", help=about)
    about = "the column that says what each is worth, or a product such as 'Shares*Price'"
    add("--holdings-column", metavar="NAME", help=about)
    add("--holdings-sheet", metavar="NAME", help="their sheet, in a workbook")
    add("--holdings-decimal", choices=("point", "comma"), help="their file's decimal mark")

    add = parser.add_argument_group("limits on the robust holdings").add_argument
    for flag, about in (("--min-weight", "least"), ("--max-weight", "largest")):
        about = f"the {about} share of each asset: one number, or AMOUNTS"
        add(flag, type=InputPath, metavar="W", help=about)
    add("--short", action="store_true", help="allow short positions, down to -1 each")
    add("--min-return", type=float, metavar="R", help="the least mean return a period")

    group = parser.add_argument_group("the radius (choose one; by default --relative 0.1)")
    add = group.add_mutually_exclusive_group().add_argument
    about = "δ over twice the total variance: 0 trusts the sample, 1 only its mean and covariance"
    add("--relative", type=float, metavar="R", help=about)
    add("--delta", type=float, metavar="D", help="the squared Wasserstein distance")
    about = "the mean and covariance: pinned (default), shrunk for many short positions, or free"
    group.add_argument("--moments", choices=JOINT_MOMENTS, help=about)

    add = parser.add_argument_group("the backtest").add_argument
    about = "periods behind each choice (default: 60 months, 104 weeks or 252 days; at most half)"
    add("--window", type=int, metavar="N", help=about)
    add("--rebalance", type=int, metavar="N", help="periods between choices (default: 30 choices)")
    add("--no-backtest", action="store_false", dest="backtest", help="leave it out")
    about = "write the worst case's scenarios: a .csv, or an image"
    add_outputs(parser, plot=True, proof=False, report=True)
    parser.add_argument("--worst-case", type=TableOrImage, metavar="FILE", help=about)
    add_reading(parser)


def run(arguments: Namespace) -> None:
    # These load pandas, which `drmp --help` can do without.
    from drmp.studies.portfolio import PortfolioOptions, study
    from drmp.studies.portfolio_returns import read_returns

    check_outputs(arguments, plots_all=True)
    given = {option.name: getattr(arguments, option.name) for option in fields(PortfolioOptions)}
    returns = read_returns(arguments.file, read_options(arguments), gains=arguments.gains)
    with progress_bar(len(returns.frame), "periods") as progress:
        account = study(returns, PortfolioOptions(**given), progress)
    publish(account, arguments)
