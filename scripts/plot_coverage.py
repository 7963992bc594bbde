"""Draw the coverage table."""

from typing import TYPE_CHECKING

import pandas as pd

from drmp.pipeline.jobs import logged
from drmp.plots.coverage import plot_coverage
from drmp.plots.style import save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    table = pd.read_csv(snakemake.input.table)
    save(
        plot_coverage({name: table[name].to_numpy() for name in table.columns}),
        *snakemake.output.figures,
    )
