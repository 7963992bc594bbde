"""Imports run one way."""

import ast
from pathlib import Path

import drmp

PACKAGE = Path(drmp.__file__).parent
# Each may import only those after it.
ORDER = """
    __main__ cli pipeline paper report plots coverage backtest panel decisions saturation bounds
    results radius tails solving standard budget solvers classical threshold ambiguity
    leaves samples dual problems data certificate output inputs arrays errors
""".split()  # noqa: SIM905
MATHEMATICS = ORDER[ORDER.index("coverage") : ORDER.index("data")]


def imports():
    for path in PACKAGE.rglob("*.py"):
        owner = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ((owner, f"{node.module}.{one.name}".split(".")) for one in node.names)
            elif isinstance(node, ast.Import):
                yield from ((owner, one.name.split(".")) for one in node.names)


def test_no_module_imports_one_above_it():
    inner = {
        (owner, name[1]) for owner, name in imports() if name[0] == "drmp" and owner != "__init__"
    }
    assert {pair for pair in inner if ORDER.index(pair[0]) > ORDER.index(pair[1])} == set()
    assert not {used for owner, used in inner if owner in MATHEMATICS} & {"data", "output"}


def test_the_package_needs_neither_snakemake_nor_a_cone_solver_to_compute():
    assert not {name[0] for _, name in imports()} & {"snakemake", "cvxpy", "clarabel", "tests"}
    assert not {name[0] for owner, name in imports() if owner in MATHEMATICS} & {
        "matplotlib",
        "pathlib",
    }
