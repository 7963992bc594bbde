import gzip
import io
import os
import subprocess
import sys
import tarfile
import threading
import tracemalloc
import zipfile
from functools import reduce

import pytest

from drmp.data.reading import InputFile, ReadOptions, limits, read_one
from drmp.errors import InputError

TEXT = "Größe;Preis\n3;1,50 €\n7;2,25 €\n"


def zipped(*names, content="1\n2\n"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(files, encoding):
    assert files.values(TEXT.encode(encoding), column="GRÖSSE") == [3, 7]
    assert files.values(TEXT.encode(encoding), column="preis") == [1.5, 2.25]


@pytest.mark.parametrize(
    ("name", "page"), [("Цена", "cp1251"), ("Ilość", "cp1250"), ("売上", "cp932")]
)
def test_the_name_asked_for_shows_the_code_page(files, name, page):
    assert files.one(f"a,{name}\n5,6\n8,2\n".encode(page), column=name).name == name


def test_an_assumed_code_page_is_reported_and_can_be_set(files):
    content = "Цена\n5\n8\n".encode("cp1251")
    assert "encoding" in files.notes(content)
    assert files.one(content, encoding="cp1251").name == "Цена"
    assert "not a known" in files.refusal(content, encoding="klingon")
    assert "not utf-8 text" in files.refusal(content, encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Чай", "cp1251"),
        ("Masło", "cp1250"),
        ("コーヒー", "cp932"),
        ("绿茶", "gbk"),
        ("Τσάι", "cp1253"),
    ],
)
def test_names_that_are_plainly_not_cp1252_are_warned_of(files, name, page):
    (warning,) = files.reading(f"{name}\n5\n8\n".encode(page)).warnings
    assert "on line 1; set encoding" in warning


@pytest.mark.parametrize("name", ["Größe", "Promoção", "Pääöljy", "Crème à 5 €", "m³", "¿Qué?"])
def test_western_names_are_not(files, name):
    assert not files.reading(f"{name}\n5\n8\n".encode("cp1252")).warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b" \n\n", "empty"),
        (b"date,sales\n", "no numbers"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged"),
        (zipped("content.xml"), "damaged"),
        (zipped("xl/workbook.bin"), ".xlsb"),
        (b"PAR1\x15\x04", "damaged"),
        (zipped("a.csv", "b.csv"), "of 'a.csv', 'b.csv', not of one file"),
        (zipped(), "of nothing"),
        (zipped("xl/workbook.xml"), "damaged"),
        (zipped("sales.csv")[:40], "damaged"),
        (gzip.compress(b"1\n2\n")[:-5], "cut short"),
        (gzip.compress(tarfile.TarInfo("sales.csv").tobuf()), "tar archive"),
        (reduce(lambda inner, _: gzip.compress(inner), range(5), b"1"), "archive of archives"),
        (bytes(range(256)), "binary"),
        (b"<!DOCTYPE html><td>1</td>", "HTML"),
        (b'{"sales": [1, 2, 3]}', "JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_kinds_of_file_are_named(files, content, cause):
    assert cause in files.refusal(content)


def test_a_path_that_cannot_be_read(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match="cannot be read"):
            read_one(path, ReadOptions())


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("4\n9\n".encode("utf-16"))))
    assert read_one("-", ReadOptions()).series[0].values.tolist() == [4, 9]


def test_standard_input_reserves_only_what_it_holds(files, monkeypatch):
    with files.write("4\n9\n").open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        tracemalloc.start()
        read_one("-", ReadOptions())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


PACKERS = {
    "gzip": gzip.compress,
    "gzip in parts": lambda content: gzip.compress(content[:9]) + gzip.compress(content[9:]),
    "zip": lambda content: zipped("a/", "a/sales.csv", "__MACOSX/a/._sales.csv", content=content),
    "gzip in zip": lambda content: zipped("sales.csv.gz", content=gzip.compress(content)),
}


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_an_archive_reads_as_its_file_within_the_same_limit(files, pack, monkeypatch):
    assert files.values(pack(TEXT.encode("utf-16")), column="preis") == [1.5, 2.25]
    monkeypatch.setattr(limits, "MAX_BYTES", 2000)
    assert len(files.values(pack(b"7\n" * 1000))) == 1000
    assert "unpacked file is over the limit" in files.refusal(pack(b"7\n" * 1001))


@pytest.mark.parametrize("piece", ["x", "7", "7;", "a,", '"7",', ",", "7-"])
def test_an_oversized_line_is_refused(files, piece, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 5000)
    line = piece * (limits.MAX_LINE_BYTES + 1)
    assert "line 1 is longer than the limit" in files.refusal(line)
    assert "line 3 is longer than the limit" in files.refusal("x\r\n1\r\n" + line + "\r\n2")


def test_a_bare_list_may_be_longer_than_a_line(files, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 100)
    assert files.values("1.5, " * 99 + "2\n") == [1.5] * 99 + [2]


def test_limits(files, monkeypatch):
    assert "250,000 columns" in files.refusal("1;" * 250_001)
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    assert "100 cells" in files.refusal("1\n" * 101)
    assert "100 cells" in files.refusal("a,b\n" + "1,2\n" * 20 + "," * 20)
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    assert "10 bytes" in files.refusal("1\n" * 6)
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 3)
    assert "unpacks to 4 bytes" in files.refusal(zipped("xl/workbook.xml"))


def test_text_is_read_without_the_slow_imports(files):
    code = (
        "import sys; from drmp.data.reading import *; read_one(sys.argv[1], ReadOptions());"
        "assert not {'pandas', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, files.write("4\n9\n")], check=True)


@pytest.mark.parametrize(
    "options", [{"count": True}, {"layout": "wide"}, {"table": 0}, {"header": -1}]
)
def test_impossible_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        ReadOptions(**options)


def test_a_named_pipe_is_read_once_however_often_it_is_asked(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_text, args=["a,b\n1,2\n3,4\n"], daemon=True).start()
    file = InputFile(pipe)
    assert read_one(file, ReadOptions(column="a")).series[0].values.tolist() == [1, 3]
    pipe.unlink()  # so that a second opening fails, and does not hang
    assert read_one(file, ReadOptions(column="b")).series[0].values.tolist() == [2, 4]
