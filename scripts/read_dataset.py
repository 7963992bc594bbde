"""Read one series from a user's file."""

from typing import TYPE_CHECKING

from drmp.data.reading import ReadOptions, read_one
from drmp.pipeline.files import write_notes, write_sample
from drmp.pipeline.logs import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    reading = read_one(snakemake.input.file, ReadOptions(**snakemake.params.reader))
    (series,) = reading.series
    write_sample(snakemake.output.sample, series.values, series.dates)
    write_notes(snakemake.output.notes, reading.notes)
