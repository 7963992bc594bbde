"""Read every series of a user's file, and store them in chunks."""

from typing import TYPE_CHECKING

from drmp.data.reading import ReadOptions, read_all
from drmp.pipeline.chunks import write_chunks
from drmp.pipeline.files import write_notes
from drmp.pipeline.logs import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    reading = read_all(snakemake.input.file, ReadOptions(**snakemake.params.reader))
    write_chunks(reading.series, snakemake.output.chunks, snakemake.params.chunk_size)
    write_notes(snakemake.output.notes, reading.notes)
