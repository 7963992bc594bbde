import numpy as np
import pytest

from drmp.pipeline.files import concatenate, read_rows, read_sample, write_sample, write_table


@pytest.mark.parametrize("values", [[-1 / 3, 1e-9, 1e12 + 0.1], [2.5]])
def test_a_sample_survives_to_the_last_bit(tmp_path, values):
    write_sample(tmp_path / "sample.csv", np.array(values), None)
    assert read_sample(tmp_path / "sample.csv").tolist() == values


def test_tables_join_under_one_header(tmp_path):
    parts = [tmp_path / name for name in "abc"]
    for part, names in zip(parts, (["two\nlines"], [], ["x", "y"]), strict=True):
        write_table(part, {"name": names})
    concatenate(parts, tmp_path / "all")
    assert [row["name"] for row in read_rows(tmp_path / "all")] == ["two\nlines", "x", "y"]


def test_tables_with_different_columns_do_not_join(tmp_path):
    for name in "ab":
        write_table(tmp_path / name, {name: [1]})
    with pytest.raises(ValueError, match="different columns"):
        concatenate([tmp_path / "a", tmp_path / "b"], tmp_path / "all")
