"""Compare ordering rules on a whole panel's history."""

from typing import TYPE_CHECKING

from drmp.backtest import backtest

from drmp.pipeline.chunks import read_chunks
from drmp.pipeline.logs import logged
from drmp.pipeline.pictures import write_backtest

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    series, _ = read_chunks(snakemake.input.chunks)
    write_backtest(backtest(series, **snakemake.params.backtest), snakemake.output.files)
