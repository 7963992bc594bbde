import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

from drmp.errors import InputError
from drmp.plots.style import Margins, new_figure, plain, save, save_all


def titled(title):
    figure, (axes,) = new_figure(size=(5, 2))
    axes.set_title(plain(title))
    return figure


@pytest.mark.parametrize("name", ["US$ and CA$", r"$\frac{$", r"a\$b$", "销售\n\x00额", "x" * 999])
def test_any_name_can_be_drawn(name, tmp_path):
    save(titled(name), tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_dollars_stay_in_the_text(tmp_path):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save(titled("US$ and CA$"), tmp_path / "plot.svg")
    assert ">US$ and CA$</text>" in (tmp_path / "plot.svg").read_text()


@pytest.mark.slow
def test_the_same_figure_is_the_same_file_and_settings_are_left_alone(tmp_path):
    before = matplotlib.rcParams["pdf.fonttype"]
    for run in "ab":
        save(titled("same"), *(tmp_path / run / f"plot.{end}" for end in ("png", "PDF", "svg")))
    for file in (tmp_path / "a").iterdir():
        assert file.read_bytes() == (tmp_path / "b" / file.name).read_bytes()
    assert matplotlib.rcParams["pdf.fonttype"] == before


def test_a_bad_path_is_named_and_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.pdf or \.svg"):
        save(titled(""), tmp_path / "good.png", tmp_path / "plot.docx")
    (tmp_path / "folder.png").mkdir()
    with pytest.raises(InputError, match=r"folder\.png"):
        save(titled(""), tmp_path / "folder.png")
    assert [path.name for path in tmp_path.iterdir()] == ["folder.png"]


@pytest.mark.parametrize("label", ["δ ≤ 0.25 (Today's)", "Größe я"])
def test_saving_many_draws_each_letter_as_saving_one_does(label, tmp_path):
    def labelled():
        figure, (axes,) = new_figure(size=(4, 2), margins=Margins(0.5, 0.1, 0.6, 0.1))
        axes.set_xlabel(label)
        return figure

    save(labelled(), tmp_path / "one.png")
    save_all([("name", labelled())], {"name": [tmp_path / "many.png"]})
    np.testing.assert_array_equal(imread(tmp_path / "many.png"), imread(tmp_path / "one.png"))


def test_margins_are_in_inches():
    margins = Margins(left=1, right=0.5, bottom=0.75, top=0.25, across=0.5, down=1)
    figure, (top_left, _, _, bottom_right) = new_figure(2, 2, size=(8, 4), margins=margins)
    assert top_left.bbox.extents / figure.dpi == pytest.approx([1, 2.75, 4, 3.75])
    assert bottom_right.bbox.extents / figure.dpi == pytest.approx([4.5, 0.75, 7.5, 1.75])
