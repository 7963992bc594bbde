"""Put the whole run on one page."""

from pathlib import Path
from typing import TYPE_CHECKING

from drmp.data.writing import write_text
from drmp.paper import sections as paper
from drmp.pipeline.files import read_rows
from drmp.pipeline.logs import logged
from drmp.report import files, page, run

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    config, root = snakemake.params.config, Path(snakemake.output.report).parent
    sections, heading = [], ("Worst-case bounds", "Computed by drmp from the data below.")
    if config["paper"]:
        claims = read_rows(snakemake.input.claims)
        sections, heading = paper.build(claims, root, config["datasets"]), paper.HEADING
    questions = {root / folder: lines for folder, lines in snakemake.params.questions.items()}
    sections += files.folder_sections([Path(path) for path in snakemake.input.own], root, questions)
    for folder in dict.fromkeys(Path(path).parent for path in snakemake.input.portfolios):
        from drmp.pipeline.portfolios import portfolio_section  # it loads pandas

        anchor, title = f"portfolios/{folder.name}", f"Portfolio: {folder.name}"
        sections.append(portfolio_section(folder, anchor, title))
    if snakemake.input.agreement:
        sections.append(run.agreement_section(read_rows(snakemake.input.agreement)))
    sections.append(run.provenance_section([Path(p) for p in snakemake.input.samples], config))
    write_text(Path(snakemake.output.report), page.render(*heading, sections))
