"""Run the spherical method as printed on several meshes, beside directional descent."""

from typing import TYPE_CHECKING

from drmp.data.writing import record_columns
from drmp.paper.datasets import CASE_STUDIES
from drmp.paper.mesh import DEFAULT, MeshPoint, compare_methods
from drmp.pipeline.jobs import logged, read_sample, write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    samples = {name: read_sample(snakemake.input[name]) for name in CASE_STUDIES}
    points = compare_methods(samples)
    default = [point for point in points if point.placement == DEFAULT]
    shifted = [point for point in points if point.placement != DEFAULT]
    write_table(snakemake.output.sizes, record_columns(MeshPoint, default))
    write_table(snakemake.output.placements, record_columns(MeshPoint, shifted))
