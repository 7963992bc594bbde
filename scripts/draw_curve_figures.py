"""Draw the figures that need the solvers' results: 2, 4, 6, 9 and the meshes."""

from typing import TYPE_CHECKING

from drmp.paper import mesh
from drmp.paper.datasets import STUDIES
from drmp.paper.evidence import Evidence
from drmp.paper.figures import additions, curves
from drmp.pipeline.files import read_rows, read_sample
from drmp.pipeline.logs import logged
from drmp.plots.style import save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    samples = {name: read_sample(snakemake.input[name]) for name in STUDIES}
    meshes = [mesh.parse(row) for path in snakemake.input.meshes for row in read_rows(path)]
    evidence = Evidence(samples, meshes)
    rows = [row for path in snakemake.input.bounds for row in read_rows(path)]
    for name in curves.FIGURES:
        save(curves.draw(name, evidence, rows), *snakemake.output[name])
    save(additions.convergence(evidence), *snakemake.output.mesh)
