"""Run the examples in the README and the docs, and follow their links.

Blocks fenced as `python` or `bash` are run, and the lines of a `text` block right after one must
appear in its output. What is slow, or needs a network or a cluster, is fenced as `shell`.
"""

import contextlib
import inspect
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import drmp
from drmp.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "config/README.md",
    ROOT / "results/README.md",
    *sorted(ROOT.glob("docs/*.md")),
]
EXAMPLE = re.compile(r"^```(python|bash)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.S)


def read(page):
    return page.read_text(encoding="utf-8")


def name(page):
    return str(page.relative_to(ROOT))


def run_bash(code):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", code],
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(read(page))], ids=name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["examples"]) == 0
    namespace = {}
    for language, code, expected in EXAMPLE.findall(read(page)):
        if language == "bash":
            output = run_bash(code)
        else:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(code, namespace)
            output = printed.getvalue()
        for line in expected.splitlines():
            assert " ".join(line.split()) in " ".join(output.split())


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", read(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(linked), re.M)
            anchors = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
            assert anchor in anchors + re.findall(r"^::: (.*)", read(linked), re.M)


@pytest.mark.parametrize("public", drmp.__all__)
def test_every_public_name_is_in_the_reference_with_its_parameters_and_an_example(public):
    found = getattr(drmp, public)
    assert f"::: drmp.{public}\n" in read(ROOT / "docs/library.md")
    if inspect.isfunction(found):
        _, parameters, rest = re.split(r"(?:Parameters|Returns)\n-+\n", inspect.getdoc(found))
        listed = ", ".join(re.findall(r"^[\w*](?:[\w, *]*\w)?", parameters, re.M)).replace("*", "")
        assert set(inspect.signature(found).parameters) <= set(listed.split(", "))
        assert ">>>" in rest
