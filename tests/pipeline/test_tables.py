import numpy as np
import pytest

from drmp.data.reading import Series
from drmp.pipeline.chunks import read_chunk, write_chunks
from drmp.pipeline.entries import Panel
from drmp.pipeline.files import concatenate, read_rows, write_table
from drmp.pipeline.tables import tabulate


@pytest.fixture(scope="module")
def panel():
    rng = np.random.default_rng(0)
    smooth = [rng.gamma(2, 5, rng.integers(2, 200)) for _ in range(6)]
    tied = [rng.poisson(1, rng.integers(2, 60)).astype(float) for _ in range(6)]
    series = [Series(f"part {number}", values) for number, values in enumerate(smooth + tied)]
    return [*series, Series("broken", np.empty(0), error="line 3: 'x' is not a number")]


def in_chunks(folder, panel, size, kind, entry):
    write_chunks(panel, folder, size)
    parts = []
    for chunk in sorted(folder.glob("*.npz")):
        parts.append(chunk.with_suffix(".csv"))
        write_table(
            parts[-1], tabulate(kind, *read_chunk(chunk), **Panel(file="", **entry).question(kind))
        )
    concatenate(parts, folder / "all")
    return folder / "all"


@pytest.mark.parametrize("limit", [{}, {"support_min": 0}, {"confidence": 0.9}])
@pytest.mark.parametrize("kind", ["summary", "order", "risk"])
def test_series_of_any_lengths_give_the_same_bytes_in_any_chunks(tmp_path, panel, kind, limit):
    entry = {"order": {"service_level": 0.8}, "risk": {"gains": False}, "tau": "p80"} | limit
    files = [in_chunks(tmp_path / str(size), panel, size, kind, entry) for size in (1, 5, 100)]
    assert len({file.read_bytes() for file in files}) == 1
    assert read_rows(files[0])[-1]["note"] == panel[-1].error


def test_the_seed_moves_the_bootstrap_radius(panel):
    def delta(seed):
        question = Panel(file="", radius={"bootstrap": 0.9, "seed": seed}).question("summary")
        return tabulate("summary", {"a": panel[0].values}, **question)["delta"][0]

    assert delta(1) == delta(1) != delta(2)
