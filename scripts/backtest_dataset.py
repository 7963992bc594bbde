"""Compare ordering rules on one data set's history."""

from typing import TYPE_CHECKING

from drmp.inventory.backtest import backtest
from drmp.pipeline.backtests import write_backtest
from drmp.pipeline.files import read_sample
from drmp.pipeline.logs import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    series = {snakemake.wildcards.dataset: read_sample(snakemake.input.sample)}
    write_backtest(backtest(series, **snakemake.params.backtest), **dict(snakemake.output.items()))
