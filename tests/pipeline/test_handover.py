import numpy as np
import pytest

from drmp.data.reading import Reading, ReadOptions, Series, read_all
from drmp.data.writing import csv_text
from drmp.errors import Message, Option
from drmp.pipeline import handover
from drmp.pipeline.entries import PanelEntry
from drmp.pipeline.questions import queries, result_columns
from drmp.report.files import Checked, check_certificates
from drmp.studies import panel


@pytest.fixture(scope="module")
def reading():
    rng = np.random.default_rng(0)
    smooth = [rng.gamma(2, 5, rng.integers(2, 200)) for _ in range(5)]
    tied = [rng.poisson(1, rng.integers(2, 60)).astype(float) for _ in range(5)]
    awkward = [np.full(9, 4.0), np.array([3.0, -1.0, 5.0])]
    series = [Series(f"@part {n}", values) for n, values in enumerate(smooth + tied + awkward)]
    broken = Series("broken", np.empty(0), error=Message("line 3: see ", Option("missing")))
    return Reading((*series, broken), notes=())


def in_chunks(folder, reading, size, asked):
    """The table and the warnings that the workflow's jobs would give."""
    handover.store_chunks(folder, reading, size)
    chunks = handover.chunk_files(folder)
    parts = [chunk.with_suffix(".json") for chunk in chunks]
    for chunk, part in zip(chunks, parts, strict=True):
        answers = panel.answer_each(handover.load_reading(chunk).series, asked)
        handover.store_answers(part, answers, Checked())
    answers, _ = handover.load_answers(parts)
    account = panel.account(handover.load_reading(*chunks), answers, asked)
    return csv_text(result_columns(answers.table, asked)), frozenset(account.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("limit", [{}, {"support_min": 0}, {"confidence": 0.9}])
@pytest.mark.parametrize("table", ["summary", "order", "risk"])
def test_series_of_any_lengths_give_the_same_bytes_in_any_chunks(tmp_path, reading, table, limit):
    entry = {"order": {"service_level": 0.8}, "risk": {"gains": False}, "tau": "p80"} | limit
    asked = queries(**PanelEntry(file="", problems=["UZPM", "LSPM"], **entry).question(table))
    found = {in_chunks(tmp_path / str(size), reading, size, asked) for size in (1, 5, 100)}
    ((text, _),) = found
    assert text == csv_text(result_columns(panel.answer_each(reading.series, asked).table, asked))
    assert text.endswith("line 3: see `missing`\n")


def test_a_stored_reading_is_the_same_to_a_study(tmp_path):
    (tmp_path / "a.csv").write_text("date,a,b,c\n2024-01-01,1,,x\n2024-01-02,0.1,3,1\n")
    read = read_all(tmp_path / "a.csv", ReadOptions(date_order="ymd"), lenient=True)
    handover.store_reading(tmp_path / "a.npz", read)
    loaded = handover.load_reading(tmp_path / "a.npz")
    assert (loaded.notes, loaded.warnings) == (read.notes, read.warnings)
    assert loaded.recipe.as_json() == read.recipe.as_json() != {}
    _, b, c = loaded.series
    assert (b.values.tolist(), str(b.dates[0]), len(b.times)) == ([3], "2024-01-02", 1)
    assert "'x' is not a number" in c.error


@pytest.mark.parametrize("volatility", [None, "ewma"])
def test_a_panels_certificates_are_of_the_figures_in_its_rows(volatility):
    returns = np.random.default_rng(0).normal(size=60)
    series = [Series("empty", np.empty(0)), Series("fund", returns)]
    asked = queries(**PanelEntry(file="", risk={"gains": True}, confidence=0.9).question("risk"))
    answers = panel.answer_each(series, asked, volatility=volatility)
    proofs = check_certificates(panel.certificates(series, answers, asked, volatility, 11)).proofs
    assert {name: proof["claim"]["value"] for name, proof in proofs.items()} == pytest.approx(
        {"row-12": answers.table["cvar"][1], "row-12-VaR": answers.table["var"][1]}
    )


def test_the_seed_moves_the_bootstrap_radius(reading):
    def delta(seed):
        question = PanelEntry(file="", radius={"bootstrap": 0.9, "seed": seed}).question("summary")
        return panel.answer_each(reading.series[:1], queries(**question)).table["delta"][0]

    assert delta(1) == delta(1) != delta(2)
