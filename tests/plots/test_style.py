import matplotlib
import pytest

from drmp.errors import InputError
from drmp.plots.style import new_figure, plain, save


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
