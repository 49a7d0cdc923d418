"""Cells of a plant's workbook whose values alone would mislead."""

import io
import zipfile
from datetime import date, datetime

import pytest

import batchtime as bt
from batchtime._cli.commands import main

xlsxwriter, openpyxl = pytest.importorskip("xlsxwriter"), pytest.importorskip("openpyxl")
pytest.importorskip("openpyxl")

MONDAY = 46398  # 2027-01-11
SHEETS = {
    "products": [["product", "margin"], ["A", 2]],
    "machines": [["machine"], ["M"]],
    "rates": [["product (kg/min)", "M"], ["A", 1]],
    "periods": [["period", "M (min)"], [(MONDAY, "yyyy-mm-dd"), 480], [(MONDAY + 1, "yyyy-mm-dd"), 480]],
    "orders": [["product", "due date", "qty (kg)"], ["A", (MONDAY, "yyyy-mm-dd"), 300]],
}


@pytest.fixture
def book(tmp_path):
    """A cell may be a value and its number format."""

    def write(change=lambda book: None, date_1904=False, **sheets):
        with xlsxwriter.Workbook(path := tmp_path / "plant.xlsx", {"date_1904": date_1904}) as workbook:
            for title, rows in (SHEETS | sheets).items():
                sheet = workbook.add_worksheet(title)
                for row, cells in enumerate(rows):
                    for place, cell in enumerate(cells):
                        value, code = cell if isinstance(cell, tuple) else (cell, "General")
                        sheet.write(row, place, value, workbook.add_format({"num_format": code}))
            change(workbook)
        return path

    return write


@pytest.mark.parametrize("code", ["0%", r"0.00\ %", "0%_)", "0.0%;[Red]-0.0%", '0"%"', r"0\%", "[$-409]#,##0.0 %"])
def test_a_percentage_is_no_amount(book, code):
    with pytest.raises(ValueError, match="margin: '[23]0*%' is not a number"):
        bt.read(book(products=[["product", "margin"], ["A", (2, code)]]))


@pytest.mark.parametrize("code", ["0_%", '0.00" hours"', "[Red]0.00", "#,##0.00 [$USD]"])
def test_other_formats_change_nothing(book, code):
    assert bt.read(book(products=[["product", "margin"], ["A", (2, code)]])).margin.tolist() == [2]


@pytest.mark.parametrize("date_1904", [False, True])
@pytest.mark.parametrize("code", ["h:mm", "[h]:mm", "hh:mm:ss", 20])
def test_times_go_to_the_nearest_second(book, code, date_1904):
    days = [0.9999999999999999, 1, 1 / 3 - 1e-7, 0, 40.5]
    periods = [["period", "M"], *([f"week {week}", (time, code)] for week, time in enumerate(days))]
    plant = bt.read(book(date_1904=date_1904, periods=periods, orders=SHEETS["orders"][:1]))
    assert plant.time_limit.ravel().tolist() == [1440, 1440, 480, 0, 58_320]
    with pytest.raises(ValueError, match="'-6:00' is negative"):
        bt.read(book(date_1904=date_1904, periods=[["period", "M"], [1, (-0.25, code)]], orders=SHEETS["orders"][:1]))


@pytest.mark.parametrize("due", [(MONDAY + 14 / 24 - 0.005 / 86_400, "yyyy-mm-dd h:mm"), "2027-01-11 13:59:59.995"])
def test_an_order_due_just_short_of_a_shift(book, due):
    periods = [["period", "M (min)"], ["2027-01-10 22:00", 480], ["2027-01-11 06:00", 480], ["2027-01-11 14:00", 480]]
    assert bt.read(book(periods=periods, orders=[SHEETS["orders"][0], ["A", due, 5]])).demand[:, 0].tolist() == [
        0,
        5,
        0,
    ]


def test_bare_serial_dates_that_count_from_1904(book):
    periods = [["period", "M (min)"], [MONDAY - 1462, 480], [(MONDAY - 1461, "yyyy-mm-dd"), 480]]
    plant = bt.read(book(date_1904=True, periods=periods, orders=[SHEETS["orders"][0], ["A", MONDAY - 1461, 5]]))
    assert (plant.labels["period"], plant.demand.tolist()) == (["2027-01-11", "2027-01-12"], [[0], [5]])


def test_copies_keep_their_kinds_of_cell(book, tmp_path):
    odd = [True, (0.03, "0%"), (0.125, "0.0%"), (2958465, "yyyy-mm-dd"), 123456789]
    path = book(
        lambda book: book.get_worksheet_by_name("orders").merge_range("D2:D3", "Acme"),
        orders=[[*SHEETS["orders"][0], "customer", *"abcde"], *[[*SHEETS["orders"][1], None, *odd]] * 2],
        notes=[odd],
    )
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"123456789", b"NaN"))
    assert main(["check", str(path), "-o", str(tmp_path / "copy.xlsx")]) == 0
    copy, expected = openpyxl.load_workbook(tmp_path / "copy.xlsx"), (True, 0.03, 0.125, datetime(9999, 12, 31), "NaN")
    assert [row[3:] for row in copy["orders"].values][1:] == [("Acme", *expected)] * 2
    assert (list(copy["notes"].values), copy["notes"]["C1"].number_format) == ([expected], "0.0%")
    assert copy["orders"]["B2"].value.date() == date(2027, 1, 11)


def test_the_users_own_cells_keep_their_kind(book, tmp_path):
    odd = ["1:30", (1, "yyyy-mm-dd"), "1900-01-01", "2027-01-11", "TRUE", "5%", (0.0625, "h:mm")]
    path = book(orders=[[*SHEETS["orders"][0], *"abcdefg"], [*SHEETS["orders"][1], *odd]], notes=[odd])
    assert main(["check", str(path), "-o", str(tmp_path / "copy.xlsx")]) == 0
    old, new = (openpyxl.load_workbook(each) for each in (path, tmp_path / "copy.xlsx"))
    assert [list(new[title].values) for title in ("orders", "notes")] == [
        list(old[each].values) for each in ("orders", "notes")
    ]


def test_what_is_hidden_stays_hidden_and_is_in_no_report(book, tmp_path, capsys):
    def hide(book):
        book.get_worksheet_by_name("orders").set_column(3, 3, options={"hidden": True})
        book.get_worksheet_by_name("Report for the board").set_row(1, options={"hidden": True})
        book.get_worksheet_by_name("Wages").very_hidden()

    own = {"Wages": [["Ann", 9]], "Report for the board": [["fine"], ["not so"]]}
    path = book(hide, orders=[[*SHEETS["orders"][0], "rebate"], [*SHEETS["orders"][1], "secret"]], **own)
    assert main(["plan", str(path), "--moves", "999", "--json", "-o", str(tmp_path / "copy.xlsx")]) == 0
    copy = openpyxl.load_workbook(tmp_path / "copy.xlsx")
    assert {title: [list(row) for row in copy[title].values] for title in own} == own
    assert (copy["Wages"].sheet_state, copy["Report for the board"].row_dimensions[2].hidden) == ("veryHidden", True)
    assert [sheet.title for sheet in copy if "secret" in str(list(sheet.values))] == ["orders"]
    assert (copy["orders"].column_dimensions["D"].hidden, "secret" in capsys.readouterr().out) == (True, False)
    for other, cause in (("folder", "a folder cannot hide"), ("a.json", "no place for the sheet 'Wages'")):
        assert main(["check", str(path), "-o", str(tmp_path / other)]) == 1
        assert cause in capsys.readouterr().err
    assert sorted(each.name for each in tmp_path.iterdir()) == ["copy.xlsx", "plant.xlsx"]


def test_what_openpyxl_would_warn_of_is_no_damage(book):
    def adorn(book):
        sheet = book.get_worksheet_by_name("products")
        sheet.conditional_format("B2:B9", {"type": "data_bar", "data_bar_2010": True})
        sheet.add_sparkline("F9", {"range": "products!B2:B3"})

    assert bt.read(book(adorn)).margin.tolist() == [2]


@pytest.mark.parametrize(
    ("part", "message"),
    [("content.xml", "such as .ods: save it as .xlsx"), ("xl/workbook.bin", ".xlsb"), ("orders.csv", "unpack it")],
)
def test_other_archives_are_not_called_damaged(tmp_path, part, message):
    with zipfile.ZipFile(tmp_path / "plant.ods", "w") as archive:
        archive.writestr(part, "")
    with pytest.raises(ValueError, match=message):
        bt.read(tmp_path / "plant.ods")
