"""Turn a price table into a basket's monthly returns."""

from typing import TYPE_CHECKING

from drmp.data.basket import read_basket
from drmp.data.reading import ReadOptions
from drmp.pipeline.files import write_sample
from drmp.pipeline.logs import logged
from drmp.pipeline.readings import write_reading

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    source, members = snakemake.params.source, snakemake.params.members
    prices, options = source["file"] or snakemake.input.prices, ReadOptions(**source["reader"])
    reading = read_basket(prices, options, **members, rebalance=snakemake.params.rebalance)
    (series,) = reading.series
    write_sample(snakemake.output.sample, series.values, series.dates)
    write_reading(snakemake.output.notes, reading)
