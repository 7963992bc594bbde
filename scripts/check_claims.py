"""Give every claim of the paper a verdict, and every bound behind one a verified certificate."""

from pathlib import Path
from typing import TYPE_CHECKING

from drmp.data.writing import read_records, record_columns
from drmp.paper import ledger
from drmp.paper.datasets import CASE_STUDIES
from drmp.paper.findings import Estimate, PaperClaim
from drmp.paper.mesh import MeshPoint
from drmp.paper.reproduction import Reproduction
from drmp.pipeline.jobs import logged, read_sample, write_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with logged(snakemake.log[0]):
    samples = {name: read_sample(snakemake.input[name]) for name in CASE_STUDIES}
    ours = Reproduction(samples, read_records(MeshPoint, *snakemake.input.meshes))
    entries = ledger.audit(ours)
    ledger.write_certificates(entries, Path(snakemake.output.certificates).parent)
    claims = [entry.claim for entry in entries]
    write_table(snakemake.output.claims, record_columns(PaperClaim, claims))
    write_table(snakemake.output.confidence, record_columns(Estimate, ours.estimates()))
