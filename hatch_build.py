"""Record in each wheel and source archive which commit it was built from, for the report."""

import json
import runpy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class RevisionHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = TemporaryDirectory()
        package = Path(self.root, "drmp")
        # Run as a file, since drmp is not installed where it is being built.
        module = runpy.run_path(str(package / "report" / "revision.py"))
        # An editable install asks git as it runs. A wheel made from a source archive inherits
        # the archive's record.
        if version == "editable" or (package / module["RECORD"]).exists():
            return
        revision = module["find_revision"](package)
        if revision is not None:
            record = Path(self._scratch.name, module["RECORD"])
            record.write_text(json.dumps(revision._asdict()), encoding="utf-8")
            build_data["force_include"][str(record)] = f"drmp/{record.name}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
