"""Run the spherical method as printed on several meshes, beside directional descent."""

from typing import TYPE_CHECKING

from drmp.paper import mesh
from drmp.paper.datasets import STUDIES
from drmp.paper.evidence import Evidence
from drmp.pipeline.files import read_sample, write_table
from drmp.pipeline.logs import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    rows = mesh.study(Evidence({name: read_sample(snakemake.input[name]) for name in STUDIES}))
    write_table(snakemake.output.mesh, {name: [row[name] for row in rows] for name in rows[0]})
