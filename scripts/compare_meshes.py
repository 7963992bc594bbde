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
    runs = mesh.study(Evidence({name: read_sample(snakemake.input[name]) for name in STUDIES}))
    for path, default in ((snakemake.output.sizes, True), (snakemake.output.placements, False)):
        own = [run for run in runs if (run["placement"] == mesh.DEFAULT) == default]
        write_table(path, {name: [run[name] for run in own] for name in runs[0]})
