"""What sales and operators get for a plant with stages."""

import csv
import json
from datetime import datetime
from pathlib import Path

import pytest
from plants import FACTORY, folder_with

from batchtime._cli.commands import main


def columns(path, *headings):
    rows = csv.DictReader(Path(path).read_text("utf-8-sig").splitlines())
    return [tuple(row[heading] for heading in headings) for row in rows]


def test_the_samples_reports(run, tmp_path):
    summary = run("check", folder_with(tmp_path / "plant", sheets=FACTORY), "-o", "out")
    assert "Extra time is bought: 30 min on Sealer.\nUnder safety stock at times: Carrier." in summary
    assert columns("out/report_orders.csv", "ready", "days late", "short", "short in") == [
        *(("2027-03-02 06:10", "1", "0", "pcs"), ("2027-03-01 15:00", "0", "0", "pcs")),
        *(("2027-03-01 14:00", "0", "0", "kg"), ("2027-03-02 21:40", "0", "0", "box"), ("", "", "2", "box")),
    ]
    assert [
        (a[11:], b[11:], *rest)
        for a, b, *rest in columns("out/runs.csv", "from", "to", "quantity 1", "orders", "good 2")
    ] == [
        *(("06:00", "11:30", "300", "502, 501, 503", "290"), ("06:10", "07:10", "6000", "502", "")),
        *(("14:00", "17:20", "20000", "502, 501", ""), ("06:20", "11:50", "450", "504, 505", "")),
        *(("06:00", "06:20", "2000", "501", ""), ("14:10", "22:30", "76", "504, 505", "")),
    ]
    assert columns("out/report_components.csv", "arrives", "used", "delivered", "left")[4:8] == [
        *(("130", "126", "0", "4"), ("570", "420", "0", "154"), ("0", "42", "0", "112"), ("0", "0", "100", "12")),
    ]
    figures = json.loads(run("check", "out", "--json", "-o", "again"))
    assert figures["extra_time"] == [{"machine": "Sealer", "time": 30}]
    assert figures["under_safety_stock"] == [{"product": "Carrier", "most": 2000, "periods": 3, "unit": "pcs"}]
    assert Path("again/runs.csv").read_bytes() == Path("out/runs.csv").read_bytes()


def test_a_column_of_the_users_own_called_orders_is_kept(run, tmp_path):
    runs = FACTORY["runs"].replace("good 2", "good 2,orders").replace("280,290", "280,290,ring Ann")
    run("check", folder_with(tmp_path / "plant", sheets=FACTORY, runs=runs), "-o", "out")
    run("check", "out", "-o", "again")
    headings, first = list(csv.reader(Path("again/runs.csv").read_text("utf-8-sig").splitlines()))[:2]
    assert [cell for heading, cell in zip(headings, first, strict=True) if heading == "orders"] == [
        "502, 501, 503",
        "ring Ann",
    ]


def test_a_material_that_runs_out_is_named(run, tmp_path):
    runs = FACTORY["runs"].replace("Extruder,300,Black", "Extruder,58,Black").replace("380,Bin", "75,Bin")
    folder_with(tmp_path / "plant", sheets=FACTORY, arrivals=None, runs=runs)
    figures = json.loads(run("check", "plant", "--json"))
    assert (figures["materials"], figures["orders"][3]["why"]) == (["Resin"], "not enough Resin")
    assert "  the supply of Resin" in run("check", "plant")


@pytest.mark.parametrize(("pause", "waits"), [(0, True), (200, False)])
def test_an_operator_sees_what_a_run_waits_for_and_uses(capsys, tmp_path, pause, waits):
    runs = "period,machine,time,lane 1\n@,Extruder,100,\n@,Extruder,300,Black film\n"
    runs += f"@,Sealer,{pause},\n@,Sealer,200,Bin liner\n"
    changes = {"runs": runs.replace("@", "2027-03-01 06:00"), "products": ("500,,,0,0,1", "500,,,0,0,0")}
    plant = folder_with(tmp_path / "plant", sheets=FACTORY, **changes)
    assert main(["check", str(plant), "-o", str(tmp_path / "out")]) == 0
    *_, row = csv.DictReader((tmp_path / "out" / "report_machines.csv").read_text("utf-8-sig").splitlines())
    assert (row["waits for"], bool(row["wait (min)"])) == ("Black film" * waits, waits)
    assert (row["from"] > "2027-03-01 07:40", row["inputs"].endswith(" kg Black film")) == (True, True)


def test_a_shortage_is_in_the_products_own_unit(capsys, tmp_path):
    components = FACTORY["components"] + "Bin liner,Carrier,500,1\n"
    assert main(["check", str(folder_with(tmp_path / "plant", sheets=FACTORY, components=components))]) == 1
    assert 'a shortage of 10,000 for product "Carrier"' in capsys.readouterr().out


def test_each_machine_has_a_page_in_large_type(run):
    openpyxl = pytest.importorskip("openpyxl")
    run("plan", "--example", "factory", "--moves", 5000, "-o", "plan.xlsx")
    sheet = openpyxl.load_workbook("plan.xlsx")["report_machines"]
    machines = [cell.value for cell in sheet["A"]]
    assert [machines[each.id] for each in sheet.row_breaks.brk] == ["Extruder 2", "Press", "Sealer 1", "Sealer 2"]
    assert (sheet["B2"].font.sz, sheet["B2"].value >= datetime(2027, 3, 1, 6)) == (13, True)
