"""A written workbook keeps its formulas, number formats and widths, and means the same when it is calculated again."""

import shutil
import subprocess
from datetime import datetime

import pytest

import batchtime as bt

openpyxl, xlsxwriter = pytest.importorskip("openpyxl"), pytest.importorskip("xlsxwriter")

MONDAY = 46_447  # 2027-03-01
DATE = "dd mmm yyyy"
# A pair is a formula and its result.
SHEETS = {
    "Price list": [["item", "price", "uplift"], ["A", 2, 1.5], ["B", 4]],
    "products": [
        ["product", "margin", "on_hand (kg)", "safety_stock (kg)", "backlog_cost"],
        ["A", ("=VLOOKUP(A2,'Price list'!A:B,2,FALSE)*uplift", 3), 100, ("=C2/10", 10), ('=IF(B2>9,1,"")', " ")],
        ["B", ("='Price list'!B3", 4), ("=1-1", 0), 0, 1],
    ],
    "machines": [["machine"], ["M"]],
    "rates": [["product", "M (kg/h)"], ["A", 60], ["B", ("=B2/2", 30)]],
    "periods": [
        ["period", "M (h)", "running total"],
        [MONDAY, 8, ("=SUM(B$2:B2)", 8)],
        [("=A2+1", MONDAY + 1), ("=B2-1", 7), ("=SUM(B$2:B3)", 15)],
        [("=A2+7", MONDAY + 7), ("=B2", 8), ("=SUM(B$2:B4)", 23)],
        [("=A4+1", MONDAY + 8), ("=B3", 7), ("=SUM(B$2:B5)", 30)],
    ],
    "orders": [
        ["Orders for March"],
        [],
        ["order", "product", "due date", "quantity", "delivered", "open", "worth", "late_cost"],
        [1, "A", MONDAY, 100, 0, ("=D4-E4", 100), ("=D4*3", 300), 5],
        [2, "B", MONDAY + 1, ("=D4*9", 900), 0, ("=D5-E5", 900), ("=D5*4", 3600), ("=G5/100", 36)],
        [3, "A", MONDAY + 8, 50, 0, ("=D6-E6", 50), ("=D6*3", 150), ("=VLOOKUP(B6,products!A:E,2,0)", 3)],
        ["Total", "", "", ("=SUM(D4:D6)", 1050)],
    ],
    "runs": [["period", "machine", "time (h)", "lane 1"], [MONDAY, "M", 2, "B"]],
    "board": [[("=SUM(orders!D4:D6)", 1050), ("=COUNT(orders!$A$4:$A$900)", 3), ("=orders!D4", 100), "=text"]],
}


@pytest.fixture
def book(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as workbook:
        workbook.calc_on_load = False
        workbook.define_name("uplift", "='Price list'!$C$2")
        date, money = (workbook.add_format({"num_format": form}) for form in (DATE, "£#,##0.00"))
        for title, rows in SHEETS.items():
            sheet = workbook.add_worksheet(title)
            sheet.set_column(0, 0, 31)
            for row, place, cell in ((row, *each) for row, cells in enumerate(rows) for each in enumerate(cells)):
                value = cell[1] if isinstance(cell, tuple) else cell
                form = None if isinstance(value, str) else date if value >= MONDAY else money if place == 6 else None
                if isinstance(cell, tuple):
                    sheet.write_formula(row, place, cell[0], form, value)
                elif cell != "":
                    (sheet.write_string if isinstance(cell, str) else sheet.write)(row, place, cell, form)
    return tmp_path / "book.xlsx"


def cells(sheet, area):
    return [cell.value for row in sheet[area] for cell in row]


def test_a_plan_keeps_them_all(run, book):
    run("plan", book, "--moves", 500, "-o", "plan.xlsx")
    old, new, saved = map(openpyxl.load_workbook, (book, "plan.xlsx", "plan.xlsx"), [False] * 3, [False] * 3, [0, 0, 1])
    for title in ("rates", "periods"):
        assert [*new[title].values] == [*old[title].values]
    assert new["products"]["B2"].value == "=VLOOKUP(A2,'Price list'!A:B,2,FALSE)*'Price list'!$C$2"
    assert cells(new["orders"], "D4:H4") == ["=D3*9", 0, "=D4-E4", "=D4*4", "=G4/100"]  # the empty row has gone
    assert cells(saved["orders"], "D4:H4") == [900, 0, 900, 3600, 36]
    assert cells(new["board"], "A1:D1") == ["=SUM(orders!D3:D5)", "=COUNT(orders!$A$3:$A$900)", "=orders!D3", "=text"]
    assert (new["board"]["D1"].data_type, new["orders"]["D6"].value) == ("s", "=SUM(D3:D5)")
    assert [new["orders"][cell].number_format for cell in ("C3", "G3")] == [DATE, "£#,##0.00"]
    assert new["orders"].column_dimensions["A"].width == old["orders"].column_dimensions["A"].width


def test_a_roll_keeps_those_that_still_hold(run, book):
    run("roll", book, "--to", "2027-03-08", "-o", "next.xlsx")
    new = openpyxl.load_workbook("next.xlsx")
    assert cells(new["products"], "C2:D3") == [0, 10, "=1-1", 0]
    assert cells(new["orders"], "D3:H3") == [900, 60, 840, "=D3*4", "=G3/100"]
    assert cells(new["orders"], "F4:H4") == ["=D4-E4", "=D4*3", "=VLOOKUP(B4,products!A:E,2,0)"]
    assert cells(new["board"], "A1:C1") == ["=SUM(orders!D3:D4)", "=COUNT(orders!$A$3:$A$900)", 100]
    days = [datetime(2027, 3, day) for day in (8, 15, 16)]
    assert cells(new["periods"], "A2:A5") == [days[0], "=A2+1", *days[1:]]
    assert cells(new["periods"], "B2:C5") == [
        "=B4",
        23,
        "=B5",
        "=SUM(B$2:B5)",
        8,
        "=SUM(B$4:B4)",
        "=B4-1",
        "=SUM(B$4:B5)",
    ]
    assert new["periods"]["A5"].number_format == DATE


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_calculates_the_same_plant(run, book, tmp_path):
    run("roll", book, "--to", "2027-03-08", "-o", "next.xlsx")
    openpyxl.load_workbook("next.xlsx").save("bare.xlsx")  # which drops the results
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--convert-to", "xlsx", "--outdir", "again", "bare.xlsx"], check=True)
    for path, output in (("again/bare.xlsx", "again.json"), ("next.xlsx", "next.json")):
        bt.write(bt.read(path), output)
    assert (tmp_path / "again.json").read_text() == (tmp_path / "next.json").read_text()
