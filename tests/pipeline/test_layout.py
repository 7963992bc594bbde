from pathlib import Path

from drmp.pipeline.layout import PACKAGE, ROOT, code


def names(files):
    return {Path(file).relative_to(ROOT).as_posix() for file in files}


def test_a_script_depends_on_what_it_imports_at_any_depth_and_on_nothing_else():
    files = names(code("solve_bounds"))
    assert {"scripts/solve_bounds.py", "drmp/risk/bounds.py", "drmp/model/problems.py"} <= files
    assert not [file for file in files if file.startswith(("drmp/plots", "drmp/cli"))]


def test_unused_modules_can_be_left_out():
    dropped = names(code("solve_bounds")) - names(
        code("solve_bounds", without=("solvers.descent",))
    )
    assert dropped
    assert all(file.startswith("drmp/solvers/descent") for file in dropped)


def test_extra_folders_are_listed_file_by_file():
    assert str(PACKAGE / "paper" / "data" / "iphone.csv") in code("copy_bundled", "paper/data")
