"""Choose a portfolio's holdings, and bound and backtest them."""

from typing import TYPE_CHECKING

from drmp.data.basket import read_members
from drmp.data.reading import ReadOptions
from drmp.pipeline.handover import write_notes
from drmp.pipeline.jobs import logged
from drmp.pipeline.questions import write_answer
from drmp.studies.portfolio import PortfolioOptions, study
from drmp.studies.portfolio_returns import Returns, read_returns

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params = snakemake.params
    table = params.source["file"] or snakemake.input[0]
    reader = ReadOptions(**params.source["reader"])
    options = dict(params.options)
    if params.members:  # the table holds a basket's prices
        returns = Returns.of(read_members(table, reader, **params.members), percent=True)
        if "holdings" not in options:
            tickers = params.members["tickers"]
            options["holdings"] = dict.fromkeys(tickers, 1 / len(tickers))
            returns = returns.noting("“Your” holdings are the basket's: equal parts of each.")
    else:
        returns = read_returns(table, reader, gains=params.gains)
    account = study(returns, PortfolioOptions(**options))
    write_answer(account, snakemake.output)
    write_notes(snakemake.output.notes, account)
