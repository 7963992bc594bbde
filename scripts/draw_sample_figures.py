"""Draw the figures that need only the data: 1, 3, 5, 7, 8, units, holdings and worst cases."""

from typing import TYPE_CHECKING

from drmp.paper.datasets import STUDIES
from drmp.paper.evidence import Evidence
from drmp.paper.figures import additions, duals, returns
from drmp.pipeline.files import read_rows, read_sample
from drmp.pipeline.logs import logged
from drmp.plots.style import save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    evidence = Evidence({name: read_sample(snakemake.input[name]) for name in STUDIES})
    for name in duals.FIGURES:
        save(duals.draw(name, evidence), *snakemake.output[name])
    dates = [row["date"] for row in read_rows(snakemake.input.basket)]
    save(returns.draw(evidence.samples["basket"], dates), *snakemake.output.figure_8)
    save(additions.units(evidence), *snakemake.output.units)
    save(additions.fixed_holdings(), *snakemake.output.holdings)
    for name in STUDIES:
        save(additions.worst_cases(name, evidence), *snakemake.output[f"worst_cases_{name}"])
