"""What a workbook holds beyond its cells' text."""

import io
import re
import zipfile

import pytest
from sheets import FULL, PLANT, rows_of, workbook

from batchtime.formats import _xlsx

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
    assert read(workbook(hide, Old=SHEET), "a.xlsx", note="read from the hidden sheet 'Old'") == PLANT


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


def test_too_many_rows_are_refused_before_any_is_parsed(read):
    content = edited(workbook(A=SHEET), (b"</sheetData>", b"<row><not xml></row>" * 2**20 + b"</sheetData>"))
    with pytest.raises(ValueError, match="past the limit of 1048576 rows"):
        read(content, "a.xlsx")


@pytest.mark.parametrize(("limit", "message"), [("MOST_CELLS", "past the limit"), ("MOST_UNPACKED_BYTES", "unpacks")])
def test_other_limits(read, monkeypatch, limit, message):
    monkeypatch.setattr(_xlsx, limit, 2)
    with pytest.raises(ValueError, match=message):
        read(workbook(A=SHEET), "a.xlsx")
