"""Users' config files, which are laid over the default one, and the files that they name."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from drmp.errors import InputError


def read_overlay(path: Path) -> dict[str, Any]:
    """Read a YAML or JSON config file."""
    try:
        text = path.read_text(encoding="utf-8-sig")
        if path.suffix.lower() == ".json":
            overlay = json.loads(text)
        else:
            overlay = yaml.safe_load(text)
            _refuse_repeated_keys(yaml.compose(text, yaml.SafeLoader))
    except OSError as error:
        raise InputError(f"cannot read the config {path}: {error.strerror}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"cannot read the config {path}: {_syntax_fault(error)}") from None
    if not isinstance(overlay, dict):
        raise InputError(f"the config {path} must hold keys with values, such as `datasets:`")
    return overlay


def merge(base: Any, overlay: Any) -> Any:
    """Merge as Snakemake's --configfile does: mappings key by key, and all else replaced whole."""
    if not (isinstance(base, Mapping) and isinstance(overlay, Mapping)):
        return overlay
    return {**base, **{key: merge(base.get(key), value) for key, value in overlay.items()}}


def locate_files(config: dict[str, Any], overlays: Sequence[Path]) -> None:
    """Make each entry's `file` absolute.

    A relative path is tried beside the config file that gives it, then in the working directory.
    """
    origins = {
        (place, entry["file"]): path.absolute().parent
        for path in overlays
        for place, entry in _entries_with_files(read_overlay(path))
    }
    for place, entry in _entries_with_files(config):
        folders = [origins.get((place, entry["file"]), Path.cwd()), Path.cwd()]
        tried = list(dict.fromkeys(folder / Path(entry["file"]).expanduser() for folder in folders))
        found = next((path for path in tried if path.is_file()), None)
        if found is None:
            raise InputError(f"{place}.file: there is no file {' or '.join(map(str, tried))}")
        entry["file"] = str(found.resolve())
        if set(entry["file"]) & set("{}"):
            raise InputError(
                f"{place}.file: Snakemake cannot take a path with braces; rename {found}"
            )


def _entries_with_files(config: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for section in ("datasets", "panels"):
        for name, entry in (config.get(section) or {}).items():
            if isinstance(entry, dict) and isinstance(entry.get("file"), str):
                yield f"{section}.{name}", entry


def _refuse_repeated_keys(node: yaml.Node | None) -> None:
    """YAML keeps the last of two equal keys, which would drop a data set without a word."""
    if isinstance(node, yaml.MappingNode):
        seen = set()
        for key, value in node.value:
            if key.value in seen:
                raise ValueError(f"line {key.start_mark.line + 1}: {key.value!r} is given twice")
            seen.add(key.value)
            _refuse_repeated_keys(value)


def _syntax_fault(error: Exception) -> str:
    if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
        return f"line {error.problem_mark.line + 1}: {error.problem}"
    return "it is not UTF-8 text" if isinstance(error, UnicodeError) else str(error)
