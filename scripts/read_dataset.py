"""Read one series from a user's file."""

from typing import TYPE_CHECKING

from drmp.data.reading import ReadOptions, read_one
from drmp.pipeline.files import write_sample
from drmp.pipeline.logs import logged
from drmp.pipeline.readings import write_reading

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    source = snakemake.params.source
    reading = read_one(source["file"], ReadOptions(**source["reader"]))
    (series,) = reading.series
    write_sample(snakemake.output.sample, series.values, series.dates)
    write_reading(snakemake.output.notes, reading, snakemake.params.uses)
