"""Imports run one way."""

import ast
from pathlib import Path

import drmp

PACKAGE = Path(drmp.__file__).parent
# Each may import only those after it.
ORDER = """
    __main__ cli pipeline paper studies report plots data inventory portfolio risk radius solvers
    model certificate errors text typing
""".split()  # noqa: SIM905
MATHEMATICS = ORDER[ORDER.index("inventory") : ORDER.index("certificate")]


def imports():
    for path in PACKAGE.rglob("*.py"):
        owner = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ((owner, f"{node.module}.{one.name}".split(".")) for one in node.names)
            elif isinstance(node, ast.Import):
                yield from ((owner, one.name.split(".")) for one in node.names)


def test_no_module_imports_one_above_it():
    ours = [(owner, name) for owner, name in imports() if name[0] == "drmp" and name[1:]]
    inner = {(owner, name[1]) for owner, name in ours if owner != "__init__"}
    assert {pair for pair in inner if ORDER.index(pair[0]) > ORDER.index(pair[1])} == set()


def test_the_package_imports_no_peer_and_its_mathematics_touches_no_file():
    assert not {name[0] for _, name in imports()} & {
        "snakemake",
        "cvxpy",
        "skfolio",
        "statsforecast",
        "tests",
    }
    assert not {name[0] for owner, name in imports() if owner in MATHEMATICS} & {
        "matplotlib",
        "pathlib",
    }
