"""Where the workflow's files are, and which of them each job's result depends on."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the Snakefile and its folders inside the package; a checkout has them beside it.
ROOT = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parent


def code(script: str, *extra: str, without: tuple[str, ...] = ()) -> list[str]:
    """List scripts/<script>.py and every module of drmp that it imports, directly or not.

    Snakemake does not follow imports, so a rule takes these files as inputs. `extra` adds files
    or folders under drmp/ that no import reveals, such as templates. `without` names modules that
    the job imports but never calls; what only they import is left out as well.
    """
    found: set[Path] = set()
    pending = [ROOT / "scripts" / f"{script}.py"]
    for name in extra:
        pending += _files_under(PACKAGE / name)
    while pending:
        path = pending.pop()
        if path not in found and not _is_within(path, without):
            found.add(path)
            pending += _imported_files(path)
    return sorted(str(path) for path in found)


def _files_under(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return [file for file in path.rglob("*") if file.is_file() and "__pycache__" not in file.parts]


def _is_within(path: Path, modules: tuple[str, ...]) -> bool:
    dotted = ".".join(path.relative_to(PACKAGE).parts) if path.is_relative_to(PACKAGE) else ""
    return any(dotted.startswith(module) for module in modules)


@cache
def _imported_files(path: Path) -> tuple[Path, ...]:
    if path.suffix != ".py":
        return ()
    return tuple(_imports(ast.parse(path.read_bytes()), path))


def _imports(tree: ast.AST, path: Path) -> Iterator[Path]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _module_file(PACKAGE.parent.joinpath(*alias.name.split(".")))
        elif isinstance(node, ast.ImportFrom):
            base = path.parents[node.level - 1] if node.level else PACKAGE.parent
            module = base.joinpath(*(node.module or "").split("."))
            for alias in node.names:
                yield from _module_file(module / alias.name) or _module_file(module)


def _module_file(module: Path) -> list[Path]:
    if not module.is_relative_to(PACKAGE):
        return []
    return [file for file in (module.with_suffix(".py"), module / "__init__.py") if file.is_file()]
