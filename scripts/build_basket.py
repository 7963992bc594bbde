"""Turn a price table into a basket's monthly returns."""

from typing import TYPE_CHECKING

from drmp.data.basket import read_basket
from drmp.data.reading import ReadOptions
from drmp.pipeline.files import write_notes, write_sample
from drmp.pipeline.logs import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    options = ReadOptions(**snakemake.params.reader)
    reading = read_basket(snakemake.input.prices, options, **snakemake.params.basket)
    (series,) = reading.series
    write_sample(snakemake.output.sample, series.values, series.dates)
    write_notes(snakemake.output.notes, reading.notes)
