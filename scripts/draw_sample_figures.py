"""Draw Figures 1, 3, 5, 7 and 8, and the worst cases."""

from typing import TYPE_CHECKING

from drmp.paper.datasets import CASE_STUDIES
from drmp.paper.reproduction import Reproduction
from drmp.paper.sample_figures import draw_all
from drmp.pipeline.jobs import logged, read_rows, read_sample
from drmp.plots.style import save_all

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    samples = {name: read_sample(snakemake.input[name]) for name in CASE_STUDIES}
    dates = [row["date"] for row in read_rows(snakemake.input.basket)]
    save_all(draw_all(Reproduction(samples), dates), snakemake.output)
