"""Read every series of a user's file, and store them in chunks."""

from typing import TYPE_CHECKING

from drmp.data.reading import ReadOptions, read_all
from drmp.pipeline.chunks import write_chunks
from drmp.pipeline.logs import logged
from drmp.pipeline.readings import write_reading

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    source = snakemake.params.source
    options = ReadOptions(**source["reader"])
    reading = read_all(source["file"], options, lenient=snakemake.params.lenient)
    write_chunks(reading.series, snakemake.output.chunks, snakemake.params.chunk_size)
    write_reading(snakemake.output.notes, reading, snakemake.params.uses)
