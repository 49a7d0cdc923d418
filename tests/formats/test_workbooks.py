"""What a workbook holds beyond its cells' text."""

import io
import re
import zipfile

import pytest
from sheets import FULL, PLANT, SHORT, TOTALS, rows_of, workbook

import batchtime as bt
from batchtime.formats._cells import workbook as _xlsx

SHEET = rows_of(FULL)


def edited(content, *replacements):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as target:
        for member in source.namelist():
            xml = source.read(member)
            for pattern, replacement in replacements:
                xml = re.sub(pattern, replacement, xml)
            target.writestr(member, xml)
    return output.getvalue()


def test_choosing_the_sheet(read):
    assert read(workbook(Notes=[["hello"]], Plan=[["Title"], [], *SHEET, []]), "a.xlsx") == PLANT
    both = workbook(A=SHEET[:2], B=[*SHEET[:2], ["B", 40.00000000000001, "500", 600.0, 2000]])
    assert read(both, "a.xlsx", sheet="B") == PLANT
    with pytest.raises(ValueError, match="'A', 'B' each hold a table.*--sheet"):
        read(both, "a.xlsx")
    with pytest.raises(ValueError, match="no sheet 'C'"):
        read(both, "a.xlsx", sheet="C")


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_never_stands_in_for_a_visible_table(read, state):
    def hide(book):
        book["Old"].sheet_state = state

    assert read(workbook(hide, Old=SHEET[:2], New=SHEET), "a.xlsx") == PLANT
    mistyped = workbook(hide, Old=SHEET, New=rows_of(FULL.replace("demand", "orders")))
    with pytest.raises(ValueError, match="sheet 'New', row 1: there is no column for demand"):
        read(mistyped, "a.xlsx")
    assert read(mistyped, "a.xlsx", sheet="Old") == PLANT
    assert read(workbook(hide, Old=SHEET), "a.xlsx") == PLANT


def test_formulas_give_their_saved_result_or_an_error(read):
    unsaved = workbook(A=rows_of(FULL.replace("500", "=2*250")))
    result, calculated = rb"</f><v ?(/>|></v>)", (rb' fullCalcOnLoad="1"', b"")
    assert read(edited(unsaved, (result, b"</f><v>500</v>")), "a.xlsx") == PLANT
    assert read(edited(unsaved, (result, b"</f><v>0</v>"), calculated), "a.xlsx").demand.tolist() == [1000, 0]
    for content in (unsaved, edited(unsaved, (result, b"</f><v>0</v>"))):
        with pytest.raises(ValueError, match=r"row 3, demand: '=2\*250' is a formula that has never been calculated"):
            read(content, "a.xlsx")


def test_a_saved_empty_result_is_an_empty_cell(read):
    unsaved = workbook(A=[*SHEET[:2], [*SHEET[2][:5], '=""'], ['=""'] * 5])
    assert read(edited(unsaved, (rb"><f>", b' t="str"><f>')), "a.xlsx") == PLANT


def test_codes_shown_with_leading_zeros(read):
    def pad(book):
        book["A"]["A2"].number_format, book["A"]["A3"].number_format = "00000", "0000"
        book["A"]["B2"].number_format = "0000"

    content = workbook(pad, A=rows_of(FULL.replace("A,", "123,").replace("B,", "123,")))
    assert read(content, "a.xlsx") == PLANT.replace(names=["00123", "0123"])


def merged(text, *areas):
    return workbook(lambda book: [book["A"].merge_cells(area) for area in areas], A=rows_of(text))


WEEKS = bt.Horizon([60, 40], [[1000, 500], [200, 100]], 600, [[3000, 2000], [1000, 1000]], **TOTALS, names=["A", "B"])
LONG = "item,week,rate,demand,outlet_limit,stock_limit\nA,1,60,1000,600,3000\n,2,,200,,1000\nB,1,40,500,600,2000\n"
LONG += ",2,,100,,1000"


@pytest.mark.parametrize(
    ("text", "areas"),
    [
        (LONG, "A2:A3 A4:A5 C2:C3 C4:C5 E2:E3 E4:E5"),
        (
            "product,rate,outlet_limit,demand,,stock_limit\n,,,W1,W2,W1,W2\n"
            "A,60,600,1000,200,3000,1000\nB,40,600,500,100,2000,1000",
            "D1:E1 F1:G1 A1:A2",
        ),
        (
            ",,,Week 1,,Week 2\nproduct,rate,outlet_limit,demand,stock_limit,demand,stock_limit\n"
            "A,60,600,1000,3000,200,1000\nB,40,600,500,2000,100,1000",
            "D1:E1 F1:G1",
        ),
    ],
)
def test_a_merged_name_rate_or_heading_is_in_every_place(read, text, areas):
    assert read(merged(text, *areas.split()), "a.xlsx", **TOTALS) == WEEKS


def test_other_merged_cells(read):
    assert read(merged("Week 3\n" + FULL, "A1:H1", "F3:F4"), "a.xlsx") == PLANT
    assert read(merged(SHORT, "B2:B3"), "a.xlsx", **TOTALS) == PLANT.replace(rate=[60, 60])
    for area, name in (("C2:C3", "demand"), ("D2:D3", "outlet_limit"), ("D2:E2", "outlet_limit")):
        with pytest.raises(ValueError, match=f"row 2, {name}: '.*' is merged over several cells"):
            read(merged(SHORT, area), "a.xlsx", **TOTALS)


def test_a_row_that_a_filter_hides_counts_and_any_other_is_in_doubt(read):
    def hide(book):
        book["A"].row_dimensions[3].hidden = book["A"].row_dimensions[7].hidden = True

    def filter_out(book):
        book["A"].auto_filter.ref = "A1:H3"
        hide(book)

    assert read(workbook(filter_out, A=SHEET), "a.xlsx") == PLANT
    with pytest.raises(ValueError, match="row 3: it is hidden, and not by a filter"):
        read(workbook(hide, A=SHEET), "a.xlsx")


def test_too_many_rows_are_refused_before_any_is_parsed(read):
    content = edited(workbook(A=SHEET), (b"</sheetData>", b"<row><not xml></row>" * (2**20 + 1) + b"</sheetData>"))
    with pytest.raises(ValueError, match="past the limit of 1048576 rows"):
        read(content, "a.xlsx")


@pytest.mark.parametrize(("limit", "message"), [("MOST_CELLS", "past the limit"), ("MOST_UNPACKED_BYTES", "unpacks")])
def test_other_limits(read, monkeypatch, limit, message):
    monkeypatch.setattr(_xlsx, limit, 2)
    with pytest.raises(ValueError, match=message):
        read(workbook(A=SHEET), "a.xlsx")


def test_a_strict_workbook(read):
    strict = [
        (
            rb"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
            b"http://purl.oclc.org/ooxml/spreadsheetml/main",
        ),
        (
            rb"http://schemas.openxmlformats.org/officeDocument/2006/rel",
            b"http://purl.oclc.org/ooxml/officeDocument/rel",
        ),
    ]
    assert read(edited(workbook(A=SHEET), *strict), "a.xlsx") == PLANT


def test_an_empty_fill(read):
    content = edited(workbook(A=SHEET), (rb"<fill>.*?</fill>", b"<fill/>"))
    assert b"<fill/>" in zipfile.ZipFile(io.BytesIO(content)).read("xl/styles.xml")
    assert read(content, "a.xlsx") == PLANT


def test_escapes_in_names(read, tmp_path):
    content = workbook(A=rows_of(FULL.replace("A,", "two_x000D_lines,").replace("B,", "a_x005F_x0041_b,")))
    assert read(content, "a.xlsx").names == ("two\rlines", "a_x0041_b")
    bt.write(PLANT.replace(names=["a_x0041_b", "B"]), tmp_path / "b.xlsx")
    assert b"a_x005F_x0041_b" in zipfile.ZipFile(tmp_path / "b.xlsx").read("xl/sharedStrings.xml")


def test_an_error_is_no_empty_cell(read):
    with pytest.raises(ValueError, match="row 3, outlet_total: '#DIV/0!'"):
        read(workbook(A=rows_of(FULL.replace("2000,,", "2000,#DIV/0!,"))), "a.xlsx")
