"""Read every series of a user's file, and store them in chunks."""

from typing import TYPE_CHECKING

from drmp.data.reading import ReadOptions, read_all
from drmp.pipeline.handover import store_chunks, write_notes
from drmp.pipeline.jobs import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    source = snakemake.params.source
    options = ReadOptions(**source["reader"])
    reading = read_all(source["file"], options, lenient=True, beside=source["beside"])
    store_chunks(snakemake.output.chunks, reading, snakemake.params.chunk_size)
    write_notes(snakemake.output.notes, reading, snakemake.params.uses)
