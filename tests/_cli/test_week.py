"""A planner's week through the command: orders, times of day, changes, and `roll`."""

import csv
import json
import random
import re
import shutil
from collections import Counter
from datetime import date, datetime, timedelta
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from plants import IN_UNITS, folder_with

import batchtime as bt
from batchtime._cli.commands import main

pytestmark = pytest.mark.filterwarnings("ignore:.*too late for the last period")

QUICK = ("--moves", 60_000)
BAGS = Path(bt.__file__).parent / "_cli" / "bags"
SMALL = {
    "products": "product,margin,backlog_cost,stock_limit\nA,1,1,inf\nB,1,1,0\nC,1,1,inf\nD,-9,1,inf\nE,1,1,inf\n",
    "machines": "machine\nM\nN\n",
    "rates": "product,M,N\nA,10,\nB,,10\nC,0,\nD,,10\nE,,10\n",
    "periods": "period,M,N\n1,10,100\n2,10,0\n",
    "runs": "period,machine,time,lane 1\n1,M,10,A\n2,M,10,A\n",
}


def table(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def figures(text):
    return json.loads(text, parse_float=Fraction)


def test_the_whole_week(run):
    openpyxl = pytest.importorskip("openpyxl")
    first = figures(run("plan", "--example", "bags", *QUICK, "-o", "plan.xlsx", "--json"))
    assert figures(run("check", "plan.xlsx", "--json")) == first
    assert (first["fits"], len(first["orders"]), first["ordered"]) == (True, 57, 36_900)
    book = openpyxl.load_workbook("plan.xlsx")
    for path in BAGS.glob("*.csv"):
        assert [cell.value for cell in book[path.stem][1]] == list(table(path)[0])
        assert book[path.stem].max_row == 1 + len(table(path)) + (path.stem == "settings")  # for the version
    assert [cell.value for cell in book["orders"][115]][::3] == [4214, datetime(2027, 1, 22)]
    runs = book["runs"]
    own = dict(zip((cell.value for cell in runs[1]), (cell.value for cell in runs[2]), strict=True))
    assert own["from"] == datetime(2027, 1, 11, 6) + timedelta(minutes=own["start"])
    assert own["to"] - own["from"] == timedelta(minutes=own["time (min)"])
    assert (runs.sheet_properties.pageSetUpPr.fitToPage, runs.page_setup.fitToHeight) == (True, 0)

    runs["C2"] = own["time (min)"] + 2000
    book.save("overrun.xlsx")
    assert main(["check", "overrun.xlsx", "-o", "overrun"]) == 1
    assert "time_limit is broken" in table("overrun/report_breaches.csv")[0]["what does not fit"]

    run("roll", "plan.xlsx", "--to", "2027-01-13", "-o", "wed.xlsx")
    book = openpyxl.load_workbook("wed.xlsx")
    assert (book["periods"].max_row, book["runs"].max_row) == (6, 1)
    book["products"]["H2"] = 12.5
    book["orders"].append([9001, "Customer Z", "Blue 300", date(2027, 1, 14), 400, 1])
    book.save("wed.xlsx")
    assert (wed := bt.read("wed.xlsx")).planned[0, 0] * 2 == 25 * wed.scale

    summary = run("plan", "wed.xlsx", "--start", "plan.xlsx", "--change-cost", 50, *QUICK, "-o", "plan2")
    second = figures(run("check", "plan2", "--json"))
    old, new = (
        Counter(
            (own["period"], own["machine"], *sorted(own["products"]))
            for own in each["runs"]
            if own["period"] >= "2027-01-13"
        )
        for each in (first, second)
    )
    assert f"{(old & new).total()} of {old.total()} runs kept" in summary
    assert (old & new).total() > 0.7 * old.total()
    listed = Counter(row["change"] for row in table("plan2/report_changes.csv"))
    assert (listed["added"], listed["dropped"]) == ((new - old).total(), (old - new).total())
    on_time = sum(row["on time"] == "yes" for row in table("plan2/report_orders.csv"))
    assert f"{on_time} of {len(second['orders'])} orders on time" in summary
    assert second["orders"][-1]["columns"] | {"delivered": ""} == {
        "Order No": "9001",
        "Customer": "Customer Z",
        "priority": "1",
        "delivered": "",
    }

    run("roll", "plan2", "--to", "2027-01-18", "-o", "next")
    assert [row["period"] for row in table("next/periods.csv")] == [f"2027-01-{day}" for day in range(18, 23)]
    unfinished = sum(order["complete"] is None for order in second["orders"])
    assert len(table("next/orders.csv")) == 57 + unfinished
    assert figures(run("plan", "next", *QUICK, "--json"))["fits"]


def test_output_goes_to_orders_by_date_priority_and_row(run, tmp_path):
    orders = "product,period,quantity,priority,delivered\n"
    orders += "A,2,30,,\nA,1,80,2,\nA,1,50,10,\nA,1,45,1,20\nA,2,20,,\nA,2,9,,99\n"
    found = figures(run("check", folder_with(tmp_path / "plant", sheets=SMALL, orders=orders), "--json"))["orders"]
    assert [(own["quantity"], own["complete"], own["short"], own["why"]) for own in found] == [
        *((30, "2", 0, None), (80, "2", 0, "no time on M"), (50, "2", 0, "no time on M")),
        *((25, "1", 0, None), (20, None, 5, "no time on M"), (0, "2", 0, None)),
    ]


def test_why_an_order_is_short_in_a_plant_with_stages(run):
    """The first product is a material, of which there is none. The third would arrive too late."""
    plant = bt.Schedule(
        [0, 1, 1, 1], [[0, 9, 9, 0], [0, 0, 0, 9]], 0, None, 0, None, 50, margin=5, width=1, machine_width=1,
        components=[(1, 0, 1)], lead_time=[0, 0, 2, 1],
    )  # fmt: skip
    bt.write(plant, "plant.json")
    reasons = [order["why"] for order in figures(run("check", "plant.json", "--json"))["orders"]]
    assert reasons == ["not enough P1", "no time for the lead_time of P3", "not planned, though there is time and room"]


def test_why_an_order_is_short(run, tmp_path):
    orders = "product,period,quantity\nA,2,500\n" + "".join(f"{name},2,50\n" for name in "BCDE")
    run("check", folder_with(tmp_path / "plant", sheets=SMALL, orders=orders), "-o", "out", "--set", "orders_first=no")
    assert [(row["complete"], row["short"], row["why"]) for row in table("out/report_orders.csv")] == [
        *(("", "300", "no time on M"), ("", "50", "no time on N; no room for B"), ("", "50", "no machine can make C")),
        *(("", "50", "it does not pay"), ("", "50", "not planned, though there is time and room")),
    ]


@pytest.mark.parametrize("output", ["out", "out.xlsx"])
@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({}, ()),
        (
            {
                "orders": "Week 1\n"
                + IN_UNITS["orders"].replace("Qty (kg)", "Qty\n,,,,kg\n# rush").replace("Customer A", "=A")
            },
            (),
        ),
        ({"products": IN_UNITS["products"].replace(",", ";").replace(".", ",")}, ()),
        (
            {"orders": ("2027-01-11", "11/01/2027"), "periods": ("2027-01-12", "12/1/2027")},
            ("--set", "dates=day first"),
        ),
        ({"orders": ("Qty", "Menge")}, ("--column", "quantity=Menge")),
        ({"rates": ("(kg/h)", "(kg/h)\n,,-")}, ()),
        ({"orders": ("820.5", "820.54")}, ("--decimals", 1)),
        # Only the runs say what the bare times are in.
        (
            {
                "changeover_time": (" (min)", ""),
                "settings": None,
                "periods": "period,Line 1,Line 2\n2027-01-07,480,480\n",
            },
            (),
        ),
    ],
)
def test_the_written_plan_keeps_the_sheets_and_opens_by_itself(run, capsys, tmp_path, changes, options, output):
    pytest.importorskip("xlsxwriter")
    plant = folder_with(tmp_path / "plant", sheets=IN_UNITS, **changes)
    found = figures(run("plan", plant, "--moves", 3000, "-o", output, "--json", *options))
    again = figures(run("check", output, "--json", "-o", "again"))
    assert again | {"orders": 0, "runs": 0, "limits": 0} == found | {"orders": 0, "runs": 0, "limits": 0}
    assert [own["from"] for own in again["runs"]] == [own["from"] for own in found["runs"]]
    text = Path("again/orders.csv").read_text("utf-8")
    assert len(text.splitlines()) == len((plant / "orders.csv").read_text("utf-8").splitlines())
    assert "1014,Customer" in text


def test_a_workbooks_other_sheets_are_copied_and_what_cannot_be_is_refused(run, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    run("convert", folder_with(tmp_path / "plant", sheets=IN_UNITS), "plant.xlsx")
    book = openpyxl.load_workbook("plant.xlsx")
    book.create_sheet("Notes").append(["ring", 7, date(2027, 2, 1)])
    book.save("plant.xlsx")
    run("check", "plant.xlsx", "-o", "plan.xlsx")
    assert list(openpyxl.load_workbook("plan.xlsx")["Notes"].values) == [("ring", 7, datetime(2027, 2, 1))]
    odd = folder_with(tmp_path / "plant", sheets=IN_UNITS, orders=("Customer A", "\x07"))
    run("convert", odd, "odd.xlsx")
    run("convert", "odd.xlsx", "back")
    assert table("back/orders.csv") == table(odd / "orders.csv")
    long = folder_with(tmp_path / "plant", sheets=IN_UNITS, orders=("Customer A", "A" * 40_000))
    assert "is longer than a cell may be" in run("convert", long, "long.xlsx", status=1)


def random_sheets(rng):
    names, days = [f"P{i}" for i in range(rng.randint(1, 5))], sorted(rng.sample(range(4, 14), rng.randint(2, 5)))
    dated = rng.random() < 0.8
    labels = [f"2027-01-{day:02}" if dated else f"week {day}" for day in days]
    dues = [f"2027-01-{day:02}" for day in range(2, 19)] if dated else labels

    def lines(head, rows):
        return "\n".join([head, *(",".join(map(str, row)) for row in rows)]) + "\n"

    def dealings(count, most):
        return [(rng.choice(names), rng.choice(dues), rng.randint(1, most)) for _ in range(count)]

    products = [
        (name, rng.choice("ab"), 900, 300, 40, rng.choice([0.05, 0.3, 2]), rng.randint(0, 4) / 100) for name in names
    ]
    sheets = {
        "products": lines(
            "product,colour,margin (£/t),surplus_margin (£/t),backlog_cost (£/t),stock_limit (t),on_hand (t)", products
        ),
        "machines": "machine\nM\nN\n",
        "rates": lines("product (kg/h),M,N", [(name, rng.randint(20, 90), rng.randint(20, 90)) for name in names]),
        "periods": lines(
            "period,stock_total (kg),M,N", [(label, rng.choice([300, 900]), "6:00", "3:30") for label in labels]
        ),
        "orders": lines("product,period,qty (kg)", dealings(rng.randint(1, 12), 600)),
        "arrivals": lines("product,period,qty (kg)", dealings(rng.randint(0, 2), 9)),
        "changeover_time": "from (min),a,b\na,5,20\nb,30,5\n",
    }
    if rng.random() < 0.6:
        sheets["outlets"] = lines("outlet,total (kg)", [("X", rng.randint(50, 600)), ("Y", rng.choice([100, "inf"]))])
        sheets["outlet_limits"] = lines(
            "product (kg),X,Y", [(name, rng.randint(0, 400), rng.choice(["", 90])) for name in names]
        )
    return sheets


@pytest.mark.slow
def test_the_rolled_plant_with_the_remaining_runs_has_the_same_stock_and_backlog(run, capsys, tmp_path):
    rng, seen = random.Random(0), Counter()
    for case in range(40):
        for folder in ("plan", "rolled"):
            shutil.rmtree(folder, ignore_errors=True)
        plant = folder_with(tmp_path / "plant", sheets=random_sheets(rng))
        run("plan", plant, "--moves", 1500, "--seed", case, "-o", "plan")
        plan = bt.read("plan")
        labels = plan.labels["period"]
        first = rng.randrange(1, len(labels))
        assert main(["roll", "plan", "--to", labels[first], "-o", "rolled"]) == 0
        if "stays in stock" in capsys.readouterr().err:
            continue  # orders after the last period await some of what the plan ships
        rolled = bt.read("rolled")
        is_new = np.arange(len(rolled.demand)) >= len(labels) - first  # a week that has moved on
        rolled = rolled.replace(stock_total=np.where(is_new, bt.UNLIMITED, rolled.stock_total))
        for own in plan.runs.values():
            if own.period >= first:
                rolled.add(**own._replace(period=own.period - first)._asdict())
        before = plan.solution()
        overdue = rolled.demand[0] * Fraction(1, rolled.scale) - plan.demand[first] * Fraction(1, plan.scale)
        assert (overdue == before.backlog[first - 1] * Fraction(1, plan.scale)).all()
        after = rolled.solution()
        for part in ("stock", "backlog"):
            assert (
                getattr(before, part)[first:] * rolled.scale == getattr(after, part)[: len(labels) - first] * plan.scale
            ).all(), case
        assert list(map(rolled.changeover, rolled.runs)) == [
            plan.changeover(n) for n, own in plan.runs.items() if own.period >= first
        ]
        seen["shipped"] += before.outlet[:first].any()
        seen["overdue"] += bool(overdue.any())
        for setting in table("rolled/settings.csv") if Path("rolled/settings.csv").exists() else ():
            seen[setting["setting"]] += 1
    assert min(seen[name] for name in ("shipped", "overdue", "stored_scale", "now")) >= 2, seen


def test_roll_takes_json_months_and_a_plan_that_does_not_fit(run, tmp_path):
    months = {
        "periods": "period,M,N\n2027-01-31,10,100\n2027-02-28,10,0\n",
        "orders": "product,period,quantity\nA,2027-01-31,999\n",
    }
    run(
        "convert",
        folder_with(tmp_path / "plant", sheets=SMALL, runs=("1,M,10,A\n2", "2027-01-31"), **months),
        "plan.json",
    )
    run("roll", "plan.json", "--to", "2027-03-31", "-o", "later.json")
    later = bt.read("later.json")
    assert (later.labels["period"], later.demand[0, 0], len(later)) == (["2027-03-31", "2027-04-30"], 899, 0)
    overrun = folder_with(tmp_path / "plant", sheets=IN_UNITS, runs=("180,Black 70", "600,Black 50"))
    assert "cannot have been followed, as time_limit is broken" in run(
        "roll", overrun, "--to", "2027-01-08", "-o", "out", status=1
    )
    run("roll", overrun, "--to", "2027-01-07", "-o", "out")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ("roll", "plant", "--to", "2027-01-02", "-o", "out"),
            "'2027-01-02' is before the plant begins, at 2027-01-07",
        ),
        (("roll", "plant", "--to", "2027-01-08", "-o", "./plant/"), "this is the input file"),
        (("plan", "plant", "--change-cost", "5"), "give that with --start"),
        (("plan", "plant", "--start", "plant", "--change-cost", "dear"), "--change-cost: 'dear' is not a number"),
    ],
)
def test_faults(run, tmp_path, arguments, message):
    folder_with(tmp_path / "plant", sheets=IN_UNITS)
    assert re.search(message, run(*arguments, status=1))
    assert not Path("out").exists()


def test_a_start_in_another_unit_of_time(run, tmp_path):
    folder_with(tmp_path / "old", sheets=IN_UNITS)
    folder_with(tmp_path / "plant", sheets=IN_UNITS, runs=None, settings=("value", "value\ntime_unit,s"))
    found = figures(run("plan", "plant", "--start", "old", "--moves", 0, "--change-cost", 10**6, "--json"))
    assert {9000, 10_800} <= {own["time"] for own in found["runs"]}


@pytest.mark.parametrize("starts", ["06:00", "07:00"])
def test_the_chart_shows_the_time_of_day(run, tmp_path, monkeypatch, starts):
    pytest.importorskip("matplotlib")
    drawn = []
    monkeypatch.setattr("batchtime._cli.check.image_of", lambda figure, _: drawn.append(figure) or b"")
    run(
        "check",
        folder_with(tmp_path / "plant", sheets=IN_UNITS, periods=("06:00,2.5", f"{starts},2.5")),
        "--plot",
        "a.png",
    )
    times = [text.get_text() for text in drawn[0].axes[0].child_axes[0].get_xticklabels()]
    assert (times[0], len(times) > 8, "07:00" in times) == ("06:00", True, starts == "07:00")


@pytest.mark.parametrize(
    ("to", "starts"),
    [
        ("2027-01-04 14:00", ["04 06", "04 14"]),
        ("2027-01-05", ["11 06", "11 14"]),
        ("2027-01-18 22:00", ["25 06", "25 14"]),
    ],
)
def test_roll_by_shifts(run, tmp_path, to, starts):
    periods = "period,M (min),N\n2027-01-04 06:00,480,0\n2027-01-04 14:00,480,0\n"
    plant = folder_with(tmp_path / "plant", sheets=SMALL, periods=periods, runs=None, orders="product,period,qty\n")
    run("roll", plant, "--to", to, "-o", "out")
    assert [row["period"] for row in table("out/periods.csv")] == [f"2027-01-{start}:00" for start in starts]
