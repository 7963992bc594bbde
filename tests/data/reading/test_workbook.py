import datetime
import io
import zipfile

import openpyxl
import pytest

COVER = [["Sales report"], [], ["Year", 2024], ["Version", 3], ["Author", "Finance"]]
TABLE = [
    ["Sales"],
    [],
    ["Day", "Units"],
    [datetime.date(2024, 1, 2), 1.234],
    [datetime.date(2024, 1, 1), 987],
]


def workbook(number_format=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if number_format:
            for cell in sheet["A"]:
                cell.number_format = number_format
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def edited(content, old, new):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(buffer, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return buffer.getvalue()


def test_a_cover_sheet_is_passed_over(files):
    content = workbook(Cover=COVER, Empty=[], Data=TABLE)
    series = files.one(content)
    assert series.values.tolist() == [987, 1.234]
    assert str(series.dates[0]) == "2024-01-01"
    assert "Used sheet 'Data'" in files.notes(content)


def test_several_tables_are_listed(files):
    content = workbook(North=TABLE, South=[[None, 5], [None, 9], [None, 7]])
    assert "--sheet: 'North', 'South'" in files.refusal(content)
    assert files.values(content, sheet="south") == files.values(content, sheet="2") == [5, 9, 7]
    assert files.values(content, column="units") == [987, 1.234]
    assert "not among" in files.refusal(content, sheet="West")


@pytest.mark.parametrize(
    ("style", "expected"), [("0.0%", [7, -1.234]), ('0.0"%"', [0.07, -0.01234])]
)
def test_percent_cells_read_as_shown(files, style, expected):
    assert files.values(workbook(style, Data=[[0.07], [-0.01234]])) == expected


def test_numbers_stored_as_text_mix_with_real_ones(files):
    assert files.values(workbook(Data=[["x"], [1.5], ["2,25"], [1.125]])) == [1.5, 2.25, 1.125]


@pytest.mark.parametrize("cell", [True, "#DIV/0!", datetime.date(2024, 1, 1), "=A2*2"])
def test_a_bad_cell_is_reported_with_its_row(files, cell):
    assert files.refusal(workbook(Data=[["x"], [5], [9], [cell]])).startswith("row 4")


def test_formulas_give_their_stored_values(files):
    content = workbook(Data=[["x"], [5], ["=A2*2"], [7]])
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml")
    empty = sheet[sheet.index(b"</f>") : sheet.index(b"</c>", sheet.index(b"</f>"))]
    assert files.values(edited(content, empty, b"</f><v>10</v>")) == [5, 10, 7]
    assert "no stored value" in files.refusal(edited(content, empty, b"</f><v>0</v>"))


def test_a_total_needs_no_stored_value(files):
    assert files.values(workbook(Data=[*TABLE, ["Total", "=SUM(B4:B5)"]])) == [987, 1.234]


def test_a_wrong_declared_size_cuts_nothing(files):
    content = edited(workbook(Data=[[5], [9], [7]]), b'ref="A1:A3"', b'ref="A1:A2"')
    assert files.values(content) == [5, 9, 7]
