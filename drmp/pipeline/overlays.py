"""Users' config files, which are laid over the default one, and the files that they name."""

import json
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from drmp.data.writing import expanded
from drmp.errors import InputError


def read_overlay(path: Path) -> dict[str, Any]:
    """Read a YAML or JSON config file."""
    try:
        text = _decoded(expanded(path).read_bytes())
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


def locate(file: str, keys: Sequence[str], overlays: Mapping[Path, Any]) -> str:
    """The absolute path of the file that the config names under these keys.

    A relative path is tried beside the overlay that gives it, then in the working directory.
    """
    givers = [path for path, overlay in overlays.items() if reduce(_under, keys, overlay) == file]
    folders = [*(expanded(path).absolute().parent for path in givers[-1:]), Path.cwd()]
    tried = list(dict.fromkeys(folder / expanded(file) for folder in folders))
    for path in tried:
        if path.is_file():
            return str(path.resolve())
    raise InputError(f"{'.'.join(keys)}: there is no file {' or '.join(map(str, tried))}")


def _under(overlay: Any, key: str) -> Any:
    return overlay.get(key) if isinstance(overlay, Mapping) else None


def _decoded(content: bytes) -> str:
    """Windows saves text as UTF-16 or cp1252. JSON's rule tells the Unicode encodings apart."""
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeError:
        return content.decode("cp1252")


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
    binary = isinstance(error, UnicodeError | yaml.reader.ReaderError)
    return "it is not plain text; save it as UTF-8" if binary else str(error)
