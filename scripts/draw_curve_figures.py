"""Draw Figures 2, 4, 6 and 9, and the pictures of the units, the mesh and the holdings."""

from typing import TYPE_CHECKING

from drmp.data.writing import read_records
from drmp.paper.curve_figures import draw_all
from drmp.paper.datasets import CASE_STUDIES
from drmp.paper.mesh import MeshPoint
from drmp.paper.reproduction import Reproduction
from drmp.pipeline.jobs import logged, read_rows, read_sample
from drmp.plots.style import save_all

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    samples = {name: read_sample(snakemake.input[name]) for name in CASE_STUDIES}
    ours = Reproduction(samples, read_records(MeshPoint, *snakemake.input.meshes))
    rows = []
    for path in snakemake.input.bounds:
        rows += read_rows(path)
    save_all(draw_all(ours, rows), snakemake.output)
