"""Which commit this code is, in a checkout and in an installed wheel.

The wheel's build hook runs this file by itself, so it uses the standard library alone.
"""

import json
import subprocess
from pathlib import Path
from typing import NamedTuple

RECORD = "_revision.json"  # inside the package, where the build hook puts it
_PACKAGE = Path(__file__).resolve().parents[1]
# A new file counts as a change only among the code, and not where users keep their data.
_CODE = ("drmp", "scripts", "workflow")


class Revision(NamedTuple):
    commit: str
    changed: bool  # whether the tree differed from that commit


def find_revision(package: Path = _PACKAGE) -> Revision | None:
    """What the build recorded, or else what git says of the folder that holds the package."""
    record = package / RECORD
    if record.is_file():
        return Revision(**json.loads(record.read_text(encoding="utf-8")))
    root = package.parent
    if not (root / ".git").exists():  # git would answer for any repository further up
        return None
    try:
        commit = _git(root, "rev-parse", "HEAD")
        edited = _git(root, "status", "--porcelain", "--untracked-files=no")
        added = _git(root, "ls-files", "--others", "--exclude-standard", "--", *_CODE)
    except (OSError, subprocess.CalledProcessError):
        return None
    return Revision(commit, changed=bool(edited or added))


def _git(root: Path, *arguments: str) -> str:
    command = ["git", "--no-optional-locks", *arguments]
    done = subprocess.run(command, cwd=root, capture_output=True, check=True)
    return done.stdout.decode(errors="replace").strip()
