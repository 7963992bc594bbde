import datetime
import io
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH

# One workbook, as LibreOffice saves it in each format.
SAVED = {path.suffix: path.read_bytes() for path in Path(__file__).parent.glob("workbooks/*")}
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
    return saved(book)


def old_workbook(number_format="General", *, in_1904=False, **sheets):
    book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str=number_format)
    book.dates_1904 = in_1904
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, style)
    return saved(book)


def saved(book):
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
    assert "sheet: 'North', 'South'" in files.refusal(content)
    assert files.values(content, sheet="south") == files.values(content, sheet="2") == [5, 9, 7]
    assert files.values(content, column="units") == [987, 1.234]
    assert "not among" in files.refusal(content, sheet="West")


@pytest.mark.parametrize(
    ("style", "expected"),
    [(style, [7, -1.234]) for style in ("0.0%", "0%_);[Red](0%)", '"a;b"0%', "0__%")]
    + [(style, [0.07, -0.01234]) for style in ('0.0"%"', "0.0_%", "0*%", "0\\%", "0;-0;0%")],
)
@pytest.mark.parametrize("write", [workbook, old_workbook])
def test_percent_cells_read_as_shown(files, write, style, expected):
    assert files.values(write(style, Data=[[0.07], [-0.01234]])) == expected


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


@pytest.mark.parametrize("kind", ["n", "str", "s", "b", "e", "inlineStr"])
def test_a_formula_of_any_type_needs_a_stored_value(files, kind):
    cell = f'<c r="A3" t="{kind}"><f>A2*2</f></c>'.encode()
    content = edited(workbook(Data=[["x"], [5], [6], [7]]), b'<c r="A3" t="n"><v>6</v></c>', cell)
    assert "row 3" in (refusal := files.refusal(content)) and "no stored value" in refusal


def test_a_formula_needs_a_stored_value_in_the_other_formats(files):
    content = old_workbook(Data=[["x"], [5], [xlwt.Formula("A2*2")], [7]])
    assert "no stored value" in files.refusal(content)
    stored = b' office:value-type="float" office:value="10"'
    stored += b' calcext:value-type="float"><text:p>10</text:p>'
    assert "no stored value" in files.refusal(edited(SAVED[".ods"], stored, b">"), column="twice")


@pytest.mark.parametrize("ending", [".xlsx", ".xls", ".ods"])
def test_each_format_reads_alike(files, ending):
    content = SAVED[ending]
    series = files.one(content, column="units")
    assert series.values.tolist() == [5, 1.234, 7, 7]
    assert series.dates.astype(str).tolist() == [f"2024-01-0{day}" for day in range(1, 5)]
    assert files.values(content, column="return") == [7, -1.25, 0.5, 3]
    assert files.values(content, column="twice") == [10, 14, 14]  # one formula gives ""
    assert files.values(content, column="price") == [2.5, 2.5, 2.5, 3]
    assert "row 3, column 6: '#DIV/0!'" in files.refusal(content, column="ratio")
    assert "Used sheet 'Data'; skipped 'Hidden'" in files.notes(content, column="units")
    assert "damaged" in files.refusal(content[: len(content) // 2])


def test_serial_dates_follow_the_epoch(files):
    rows = [["Date", "Units"], [43830, 5], [43831, 9]]
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=rows)))
    book.epoch = MAC_EPOCH
    for content in (saved(book), old_workbook(Data=rows, in_1904=True)):
        assert str(files.one(content).dates[0]) == "2024-01-01"
    assert str(files.one(workbook(Data=rows)).dates[0]) == "2019-12-31"


@pytest.mark.parametrize("place", ["XFD6000", "XFD1048576"])
def test_a_stray_far_cell_costs_little(files, place):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=TABLE)))
    book["Data"][place] = "x"
    content = saved(book)
    tracemalloc.start()
    reading = files.reading(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert reading.series[0].values.tolist() == [987, 1.234]
    assert f"row {place[3:]}" in "".join(reading.notes)
    assert peak < 20e6


def test_repeats_past_the_edge_of_a_sheet_are_refused(files):
    cell = b'<table:table-cell office:value-type="string"'
    repeated = cell + b' table:number-columns-repeated="999999999"'
    assert "past the edge" in files.refusal(edited(SAVED[".ods"], cell, repeated))


@pytest.mark.parametrize(("place", "unknown"), [(0, [2]), (1, [2]), (0, [1, 2]), (1, [0, 1, 2])])
def test_a_date_or_item_that_was_never_computed_is_an_error(files, place, unknown):
    rows = [["2024-01-01", "a", 1], ["2024-01-01", "a", 2], ["2024-01-02", "a", 5]]
    for row in unknown:
        rows[row][place] = "=Z1"
    book = workbook(Log=[["Date", "Item", "Qty"], *rows])
    assert "no stored value" in files.refusal(book, per="day")


def test_the_sheet_of_a_log_with_no_numbers(files):
    book = workbook(Empty=[], Log=[["Date", "Item"], ["2024-01-01", "a"], ["2024-01-03", "a"]])
    assert files.values(book, per="day", count=True) == [1, 0, 1]


def test_a_stray_number_far_away_is_no_column(files):
    book = workbook(Sheet=[["x"], [3], [5], *[[]] * 99, [None] * 99 + [7]])
    assert files.values(book, column="x") == [3, 5]
    assert "below the data, on row 103" in files.notes(book)


def merged_xlsx(rows, *ranges):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=rows)))
    for cells in ranges:
        book["Data"].merge_cells(cells)
    return saved(book)


def merged_xls(rows, *ranges):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for cells in ranges:
        left, top, right, bottom = range_boundaries(cells)
        sheet.merge(top - 1, bottom - 1, left - 1, right - 1)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                sheet.write(row, column, cell)
    return saved(book)


def merged_ods(rows, *ranges):
    """Text is written as it stands, so it may hold tags."""
    spans = {}
    for cells in ranges:
        left, top, right, bottom = range_boundaries(cells)
        spans[top, left] = (
            f' table:number-rows-spanned="{bottom - top + 1}"'
            f' table:number-columns-spanned="{right - left + 1}"'
        )
    body = ""
    for row, cells in enumerate(rows, 1):
        body += "<table:table-row>"
        for column, cell in enumerate(cells, 1):
            text = "" if cell is None else f"<text:p>{cell}</text:p>"
            body += f"<table:table-cell{spans.get((row, column), '')}>{text}</table:table-cell>"
        body += "</table:table-row>"
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("table", "text")
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(
            "content.xml", f'<table:table {spaces} table:name="S">{body}</table:table>'
        )
    return buffer.getvalue()


MERGING = pytest.mark.parametrize("merged", [merged_xlsx, merged_xls, merged_ods])


def test_merged_labels_name_every_line_of_their_range(files):
    content = (Path(__file__).parents[2] / "faults" / "merged_labels.xlsx").read_bytes()
    sums = {name: sum(values) for name, values in files.every(content, per="day").items()}
    assert sums == {"North / Nut": 14, "North / Bolt": 77, "South / Nut": 194, "South / Bolt": 365}


@MERGING
def test_merged_cells_fill_their_range_but_a_title_stays_one(files, merged):
    rows = [["Sales by day"], ["date", "item", "qty"]]
    rows += [["2024-01-01", "Nut", 1], [None, "Bolt", 4], ["2024-01-02", "Nut", 9]]
    content = merged([*rows, [None, "Bolt", 16]], "A1:C1", "A3:A4", "A5:A6")
    assert files.every(content, per="day") == {"Nut": [1, 9], "Bolt": [4, 16]}
    assert "Filled 2 ranges of merged cells" in files.notes(content, per="day", series="Nut")


@MERGING
def test_cells_that_are_merged_to_be_larger_count_once(files, merged):
    rows = [["date", "qty"], ["2024-01-01", 5], [], ["2024-01-02", 8], []]
    content = merged(rows, "B1:C1", "A2:A3", "B2:C3", "A4:A5", "B4:C5")
    assert files.every(content) == {"qty": [5, 8]}


@MERGING
def test_an_amount_that_a_merge_repeats_is_warned_of(files, merged):
    rows = [["date", "qty"], ["2024-01-01", 5], ["2024-01-02"], ["2024-01-03", 8]]
    (warning,) = files.reading(merged(rows, "B2:B3")).warnings
    assert "The number 5 on row 2 is in merged cells" in warning


@pytest.mark.parametrize("gap", ["<text:s/>", "<text:line-break/>", "<text:tab/>"])
def test_white_space_within_an_ods_cell_parts_its_words(files, gap):
    content = merged_ods([[f"Red<text:span>{gap}wine</text:span>", "Redwine"], [5, 9], [7, 3]])
    assert files.every(content) == {"Red wine": [5, 7], "Redwine": [9, 3]}


@pytest.mark.parametrize("ending", SAVED)
@pytest.mark.parametrize("ours", ["spreadsheets.cell_text", "workbook.build_grid"])
def test_a_fault_of_our_own_is_not_called_damage(files, monkeypatch, ending, ours):
    monkeypatch.setattr(f"drmp.data.reading.formats.{ours}", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        files.reading(SAVED[ending], column="units")


def test_damage_within_a_sheet_is_called_so(files):
    assert "damaged" in files.refusal(edited(workbook(Data=TABLE), b"<v>987</v>", b"<v>x</v>"))
    assert "damaged" in files.refusal(edited(SAVED[".ods"], b'value="10"', b'value="x"'))
    assert "damaged" in files.refusal(edited(SAVED[".ods"], b"</table:table-row>", b""))
