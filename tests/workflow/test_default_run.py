import math
import os
import re
import signal
import subprocess
import sys
import time

import pytest
from matplotlib.image import imread

from drmp.paper.datasets import CASE_STUDIES
from drmp.pipeline import ROOT
from drmp.pipeline.launch import reproduce
from tests.workflow.pages import page_faults

pytestmark = pytest.mark.slow


def test_every_data_set_problem_and_solver_has_every_radius_of_the_paper(paper_run):
    curves = paper_run.table("bounds.csv").groupby(["dataset", "problem", "method"])
    assert curves.ngroups == 3 * 6 * 3
    for (dataset, _, _), curve in curves:
        assert set(curve.delta) >= {0, *CASE_STUDIES[dataset].deltas}
        assert curve.delta.is_unique
        assert curve.value.notna().all()


@pytest.mark.parametrize(
    ("dataset", "problem", "delta", "value", "r"),
    [
        ("two_point", "LZPM", 0.5, 0.80435, 12),
        ("iphone", "UZPM", 290, 0.38085, 231.22),
        ("iphone", "UFPM", 290, 5.44503, 231.22),
        ("basket", "LSPM", 15.4, 8.127**2, 29.77),
        ("basket", "USPM", 22.1, 8.800**2, 43.36),
    ],
)
def test_all_solvers_give_the_cone_programs_values(paper_run, dataset, problem, delta, value, r):
    bounds = paper_run.table("bounds.csv").set_index(["dataset", "problem", "delta"]).sort_index()
    rows = bounds.loc[dataset, problem, delta]
    assert list(rows.value) == pytest.approx([value] * 3, rel=1.3e-4)  # the last digit of 8.127
    beta = 1 - math.exp(-rows.n.iloc[0] * (math.sqrt(1 + 4 * delta / (4 * r + 3)) - 1) ** 2)
    assert list(rows.beta) == pytest.approx([beta] * 3, rel=1e-4)


def test_the_solvers_agree(paper_run):
    agreement = paper_run.table("agreement.csv")
    assert len(agreement) == 3 * 6 * 2
    assert (agreement.largest_difference <= agreement.method.map({"dd": 1e-7, "sm": 1e-5})).all()


def test_all_figures_and_tables_are_there(paper_run):
    assert len(paper_run.contents("figures/figure_?.pdf", "figures/figure_?.png")) == 18
    assert len(paper_run.contents("tables/table_?.csv", "tables/table_?.tex")) == 14
    assert len(paper_run.contents("claims.csv", "report.html", "coverage.csv")) == 2


def test_no_figure_runs_into_its_edge(paper_run):
    """Their margins are fixed, and not fitted to the labels."""
    for path in (paper_run.results / "figures").glob("*.png"):
        pixels = imread(path)
        for edge in (pixels[:2], pixels[-2:], pixels[:, :2], pixels[:, -2:]):
            assert (edge == 1).all(), path.name


def test_each_file_that_the_report_links_to_is_there(paper_run):
    page = (paper_run.results / "report.html").read_text(encoding="utf-8")
    linked = set(re.findall(r'href="(?!#|https:|data:)([^"]+)"', page))
    assert {"bounds.csv", "figures/figure_6.pdf", "certificates/iphone-ufpm-0.95.json"} <= linked
    assert {name for name in linked if not (paper_run.results / name).is_file()} == set()


def test_the_report_is_whole_at_desktop_and_phone_width(paper_run):
    assert page_faults([paper_run.results / "report.html"]) == []


def test_every_column_is_described(paper_run):
    described = (ROOT / "docs" / "workflow.md").read_text()
    columns = {name for table in ("bounds.csv", "agreement.csv") for name in paper_run.table(table)}
    assert {name for name in columns if f"`{name}`" not in described} == set()


def test_a_second_run_has_nothing_to_do(paper_run):
    assert paper_run.run() == set()


def test_a_killed_run_resumes_to_the_same_bytes_as_another_run(paper_run, workflow):
    launch = (
        "import sys; from drmp.pipeline.launch import reproduce; reproduce(sys.argv[1], cores=2)"
    )
    command = [sys.executable, "-c", launch, workflow.folder]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL) as process:
        while not workflow.contents("work/curves/*/*.csv"):
            assert process.poll() is None
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGKILL)
    assert not workflow.contents("bounds.csv")
    time.sleep(1)  # for the rest of the killed processes to go

    assert reproduce(workflow.folder, cores=2) == 0
    results = ("*.csv", "*.html", "data/*", "tables/*", "figures/*", "certificates/*.json")
    assert workflow.contents(*results) == paper_run.contents(*results)


def test_every_rule_that_runs_a_script_declares_what_it_needs():
    text = "".join(path.read_text() for path in (ROOT / "workflow" / "rules").glob("*.smk"))
    rules = re.findall(r"^(?:rule|checkpoint) (\w+):\n((?:    .*\n|\n)+)", text, re.MULTILINE)
    scripted = {name: body for name, body in rules if "script:" in body}
    assert set(scripted) == {path.stem for path in (ROOT / "scripts").glob("*.py")}
    for name, body in scripted.items():
        for needed in ("threads:", "mem_mb=", "runtime=", "log:", f"/{name}.py"):
            assert needed in body, f"{name} lacks {needed}"
        assert ("code=CODE" in body) == (name != "fetch_prices")
