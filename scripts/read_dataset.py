"""Read one series from a user's file."""

from typing import TYPE_CHECKING

from drmp.data.reading import ReadOptions, read_one
from drmp.pipeline.handover import store_reading, write_notes
from drmp.pipeline.jobs import logged, write_sample

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    source = snakemake.params.source
    options = ReadOptions(**source["reader"])
    reading = read_one(source["file"], options, beside=source["beside"])
    (series,) = reading.series
    write_sample(snakemake.output.sample, series.values, series.dates)
    store_reading(snakemake.output.reading, reading)
    write_notes(snakemake.output.notes, reading, snakemake.params.uses)
