"""Compare ordering rules on a whole panel's history."""

from typing import TYPE_CHECKING

from drmp.data.reading import ReadOptions, read_all
from drmp.inventory.backtest import backtest
from drmp.pipeline.backtests import write_backtest
from drmp.pipeline.logs import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    source = snakemake.params.source
    reading = read_all(source["file"], ReadOptions(**source["reader"]))
    series = {one.name: one.values for one in reading.series}
    dates = {one.name: one.dates for one in reading.series if one.dates is not None}
    write_backtest(
        backtest(series, dates=dates, **snakemake.params.backtest), **dict(snakemake.output.items())
    )
