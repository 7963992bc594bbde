"""Turn a price table into a basket's monthly returns."""

from typing import TYPE_CHECKING

from drmp.data.basket import read_basket
from drmp.data.reading import ReadOptions
from drmp.pipeline.handover import store_reading, write_notes
from drmp.pipeline.jobs import logged, write_sample

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    params = snakemake.params
    prices = params.source["file"] or snakemake.input.prices
    options = ReadOptions(**params.source["reader"])
    reading = read_basket(prices, options, **params.members, rebalance=params.rebalance)
    (series,) = reading.series
    write_sample(snakemake.output.sample, series.values, series.dates)
    store_reading(snakemake.output.reading, reading)
    write_notes(snakemake.output.notes, reading)
