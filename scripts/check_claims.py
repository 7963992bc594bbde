"""Give every claim of the paper a verdict, and every bound behind one a verified certificate."""

from pathlib import Path
from typing import TYPE_CHECKING

from drmp.paper import case_studies, ledger, mesh
from drmp.paper.datasets import STUDIES
from drmp.paper.evidence import Evidence
from drmp.pipeline.files import read_rows, read_sample, write_table
from drmp.pipeline.logs import logged

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    samples = {name: read_sample(snakemake.input[name]) for name in STUDIES}
    meshes = [mesh.parse(row) for path in snakemake.input.meshes for row in read_rows(path)]
    evidence = Evidence(samples, meshes)
    entries = ledger.audit(evidence)
    ledger.write_certificates(entries, Path(snakemake.output.certificates).parent)
    write_table(snakemake.output.claims, ledger.columns([entry.cells() for entry in entries]))
    write_table(snakemake.output.confidence, ledger.columns(case_studies.at_confidence(evidence)))
