"""Choose a portfolio's holdings, and bound and backtest them."""

from pathlib import Path
from typing import TYPE_CHECKING

from drmp.data.reading import ReadOptions
from drmp.pipeline.logs import logged
from drmp.pipeline.portfolios import write_study

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    source, members = snakemake.params.source, snakemake.params.members
    table, options = source["file"] or snakemake.input[0], ReadOptions(**source["reader"])
    write_study(Path(snakemake.output[0]).parent, table, options, members, **snakemake.params.terms)
