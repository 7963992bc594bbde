"""Put the whole run on one page."""

from pathlib import Path
from typing import TYPE_CHECKING

from drmp.data.writing import write_text
from drmp.paper import sections as paper
from drmp.pipeline.jobs import logged, read_rows
from drmp.report import files, page, run

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    config = snakemake.params.config
    root = Path(snakemake.output.report).parent
    heading = ("Worst-case bounds", "Computed by drmp from the data below.")
    sections = []
    if config["paper"]:
        claims = read_rows(snakemake.input.claims)
        heading = paper.HEADING
        sections = paper.build(claims, root, config["datasets"])
    for folder, contents in snakemake.params.entries.items():
        sections.append(files.entry_section(root / folder, root, **contents))
    compared = read_rows(snakemake.input.agreement) if snakemake.input.agreement else []
    if compared:
        sections.append(run.agreement_section(compared))
    sections.append(run.provenance_section([Path(p) for p in snakemake.input.samples], config))
    write_text(Path(snakemake.output.report), page.render(*heading, sections))
