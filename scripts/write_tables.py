"""Write the paper's Tables 1–7."""

from pathlib import Path
from typing import TYPE_CHECKING

from drmp.data.writing import write_text
from drmp.paper import tables
from drmp.pipeline.jobs import logged, read_rows, read_sample

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    years = [row["date"][:4] for row in read_rows(snakemake.input.iphone)]
    for table in tables.build(read_sample(snakemake.input.iphone), years):
        csv_path, tex_path = snakemake.output[table.name]
        write_text(Path(csv_path), table.csv())
        write_text(Path(tex_path), table.tex())
