"""The workflow's front end: its config, its launcher, and what its jobs share."""

import hashlib
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the Snakefile and its folders inside the package; a checkout has them beside it.
ROOT = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parent


def code_digest() -> str:
    """Snakemake does not follow imports, so each rule takes this as a parameter."""
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("[!.]*")):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
