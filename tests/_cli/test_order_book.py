"""No order is lost, misread or called complete when it is not. The cases are those of misread_plants.json."""

import csv
import json
import random
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest
from plants import folder_with
from support import ROOT

import batchtime as bt
from batchtime._cli.commands import main

MISREAD = json.loads((ROOT / "tests" / "misread_plants.json").read_text("utf-8"))
CASES = {case["shows"]: case["sheets"] for case in MISREAD["cases"]}
HEAD = "order,product,due date,qty (kg)"


class Command:
    """It keeps the last notes."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *arguments):
        status = main(list(map(str, arguments)))
        printed, self.notes = self._capsys.readouterr()
        assert status == 0, self.notes
        return json.loads(printed, parse_float=Fraction) if "--json" in arguments else printed

    def plant(self, case=None, **sheets):
        sheets = MISREAD["base"] | CASES.get(case, {}) | sheets
        assert case is None or case in CASES
        return folder_with(Path("plant"), sheets={name: f"{text}\n" for name, text in sheets.items()})

    def plan(self, case=None, output="plan", options=(), **sheets):
        return self("plan", self.plant(case, **sheets), "--moves", 5000, "--json", "-o", output, *options)

    def refusal(self, case=None, **sheets):
        with pytest.raises(ValueError, match="plant: ") as raised:
            bt.read(self.plant(case, **sheets))
        return str(raised.value)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Command(capsys)


def column(path, heading):
    return [row[heading] for row in csv.DictReader(Path(path).read_text("utf-8-sig").splitlines())]


def completion(figures):
    return [order["complete"] for order in figures["orders"]]


def test_an_order_that_was_never_begun(command):
    assert "0 of 2 orders on time" in command("check", command.plant("an order that was never begun"))
    command("roll", "plant", "--to", "2027-01-12", "-o", "rolled")
    assert column("rolled/orders.csv", "order") == ["1", "2"]


@pytest.mark.parametrize(("heading", "cell", "after"), [("delivered", "", "500"), ("Open Qty", "501", "1")])
def test_roll_writes_nothing_off(command, heading, cell, after):
    orders, runs = f"{HEAD},{heading}\n1,A,2027-01-11,501,{cell}", "period,machine,time,lane\n2027-01-11,M,1,A"
    command(
        "roll",
        command.plant("an order that was never begun", orders=orders, runs=runs),
        "--to",
        "2027-01-12",
        "-o",
        "rolled",
    )
    assert (column("rolled/orders.csv", heading), command("check", "rolled", "--json")["ordered"]) == ([after], 1)


@pytest.mark.parametrize(
    ("low", "high"),
    [("Low", "Urgent"), ("Low", ""), ("medium", "HIGH"), ("10", "9"), ("P10", "P2"), ("2 - Low", "1 - High")],
)
def test_priorities(command, low, high):
    orders = CASES["priorities in words"]["orders"].replace("Low", low).replace("Urgent", high)
    assert completion(command.plan(orders=orders)) == ["2027-01-12", "2027-01-11"]


@pytest.mark.parametrize(("low", "high"), [("B", "A"), ("1", "Rush"), ("", "VIP")])
def test_priorities_that_are_not_known(command, low, high):
    orders = CASES["priorities in words"]["orders"].replace("Low", low).replace("Urgent", high)
    assert "list them in a sheet priorities" in command.refusal(orders=orders)
    assert completion(command.plan(orders=orders, priorities=f"priority\n{high}\n{low}")) == [
        "2027-01-12",
        "2027-01-11",
    ]


@pytest.mark.parametrize("output", ["plan", "plan.xlsx"])
def test_closed_orders_are_not_planned_and_stay_in_the_plant(command, output):
    pytest.importorskip("xlsxwriter")
    assert command.plan("closed orders", output)["ordered"] == 100
    command("convert", output, "copy")
    assert Path("copy/orders.csv").read_text().splitlines() == CASES["closed orders"]["orders"].splitlines()


@pytest.mark.parametrize(
    ("heading", "cell", "ordered"),
    [
        *(("Line Status", "Shipped", 0), ("Customer", "Acme", 300), ("Delivered Qty", "100", 200)),
        *(("Qty Shipped (t)", "0.1", 200), ("Dispatched", "300", 0), ("Open Qty", "120", 120), ("Remaining", "", 300)),
        *(
            ("Unit price", "2.5", 300),
            ("Ship to", "4711", 300),
            ("Cancelled", "no", 300),
            ("Ship date", "2027-01-09", 300),
        ),
        *(("Order date", "2027-01-02", 300), ("Packaging", "box", 300), ("Payment status", "paid", 300)),
        ("Status,Shipped Qty", "Partially shipped,50", 250),
    ],
)
def test_columns_with_one_reading(command, heading, cell, ordered):
    assert command.plan(orders=f"{HEAD},{heading}\n1,A,2027-01-11,300,{cell}")["ordered"] == ordered
    assert not command.notes


@pytest.mark.parametrize(
    ("heading", "cell", "setting", "ordered"),
    [
        *(("Status", "On hold", "closed=On hold", 0), ("Status", "Partially shipped", "open=Partially shipped", 300)),
        *(("Shipped", "yes", "ignore=Shipped", 300), ("Cancelled", "Y", "ignore=Cancelled", 300)),
        *(("Stand", "closed", "ignore=Stand", 300), ("Date shipped", "2027-01-05", "ignore=Date shipped", 300)),
        *(("Balance", "120", "ignore=Balance", 300), ("delivered,Open Qty", "100,150", "ignore=Open Qty", 200)),
        *(
            ("Status,Line status", "Open,Cancelled", "ignore=Line status", 300),
            ("Prio code", "2", "ignore=Prio code", 300),
        ),
    ],
)
def test_a_doubt_is_settled_once_by_the_setting_that_its_refusal_names(command, heading, cell, setting, ordered):
    orders = f"{HEAD},{heading}\n1,A,2027-01-11,300,{cell}"
    assert "--set {}='{}'".format(*setting.split("=")) in command.refusal(orders=orders)
    assert command.plan(orders=orders, options=("--set", setting))["ordered"] == ordered
    assert command("check", "plan", "--json")["ordered"] == ordered


@pytest.mark.parametrize(
    ("case", "name", "value"),
    [
        ("another heading for delivered", "ordered", 200),
        ("another heading for the unit", "ordered", 305),
        ("one order in grams", "profit", 410),
        ("a totals row under the orders", "ordered", 600),
        ("a due date with two shifts", "on_time", 900),
        ("the day on which the clocks go back", "on_time", 300),
    ],
)
def test_figures(command, case, name, value):
    assert (command.plan(case)[name], command.notes) == (value, "")
    assert command("check", "plan", "--json")[name] == value


@pytest.mark.parametrize("row", [",,,600", ",Total,,600", ",,Grand total,600", ",A Total,,300"])
def test_other_totals(command, row):
    assert command.plan(orders=f"{MISREAD['base']['orders']}\n{row}")["ordered"] == 600


def test_a_negative_order_may_be_a_return_or_a_correction(command):
    assert "row 3, qty (kg): '-40' is negative: take it off" in command.refusal("stock and orders under zero")


@pytest.mark.parametrize(("made", "left", "short"), [(5, "-7", 300), (112, "0", 200)])
def test_stock_under_zero_is_owed_before_any_order(command, made, left, short):
    sheets = {
        "orders": f"{HEAD},late_cost\n1,A,2027-01-11,300,9",
        "runs": f"period,machine,time,lane\n2027-01-11,M,{made},A",
    }
    plant = command.plant("stock and orders under zero", **sheets)
    assert [order["short"] for order in command("check", plant, "--json")["orders"]] == [short]
    command("roll", plant, "--to", "2027-01-12", "-o", "rolled")
    assert column("rolled/products.csv", "on_hand (kg)") == [left, "0"]
    assert [order["short"] for order in command("check", "rolled", "--json")["orders"]] == [short]


def test_a_material_under_zero_is_paid_from_its_arrivals(command):
    sheets = {
        "products": "product,margin,on_hand\nA,2,0\nB,0,-30",
        "rates": "product (kg/h),M\nA,60",
        "orders": f"{HEAD}\n1,A,2027-01-12,300",
    }
    sheets |= {
        "components": "product,component,qty\nA,B,1",
        "arrivals": "product,period,qty\nB,2027-01-11,20\nB,2027-01-12,100",
    }
    assert command.plan(**sheets)["on_time"] == 90
    command("roll", "plan", "--to", "2027-01-12", "-o", "rolled")
    assert (column("rolled/products.csv", "on_hand (kg)"), bt.read("rolled").planned.tolist()) == (
        ["0", "-10"],
        [[0, 90]],
    )


@pytest.mark.parametrize("row", ["3,,,600", "3,Total Care,,600"])
def test_an_order_with_gaps_is_no_total(command, row):
    with pytest.raises(ValueError, match="row 4"):
        bt.read(command.plant(orders=f"{MISREAD['base']['orders']}\n{row}"))


def test_negative_stock_in_one_batch(tmp_path):
    (path := tmp_path / "a.csv").write_text("product,rate,demand,outlet_limit,stock_limit,on_hand\nA,1,5,0,9,-3\n")
    assert bt.read(path, outlet_total=0, stock_total=9, time_limit=99).max_time() == 5 + 3 + 9


def test_the_unit_of_bare_margins_outlasts_a_roll(command):
    orders = "order,product,due date,qty,unit\n1,A,2027-01-12,5000,g\n2,B,2027-01-11,100,kg\n3,B,2027-01-11,100,kg"
    runs = "period,machine,time,lane\n2027-01-11,M,200,B"
    command("roll", command.plant("one order in grams", orders=orders, runs=runs), "--to", "2027-01-12", "-o", "out")
    assert command("plan", "out", "--moves", 5000, "--json")["profit"] == 10


@pytest.mark.parametrize("output", ["plan", "plan.xlsx"])
@pytest.mark.parametrize("first", ["6:00 AM", "0:00"])
def test_a_row_for_each_shift(command, first, output):
    pytest.importorskip("xlsxwriter")
    periods, start = CASES["a row for each shift"]["periods"].replace("6:00 AM", first), first[:4].zfill(5)
    command.plan(output=output, periods=periods)
    assert not command.notes
    plan = bt.read(output)
    assert plan.labels["period"] == [f"2027-01-11 {start}", "2027-01-11 14:00", f"2027-01-12 {start}"]
    assert plan.demand.tolist() == [[0, 0], [300, 0], [0, 300]]


def test_days_on_which_the_clocks_change(command):
    for periods in ("2027-10-31,25\n2027-11-01,24", "2027-10-30 22:00,9\n2027-10-31 06:00,8"):
        assert len(bt.read(command.plant(periods=f"period,M (h)\n{periods}", orders=HEAD)).demand) == 2
    assert "h is longer than the period" in command.refusal(periods="period,M (h)\n2027-10-24,25\n2027-10-25,24")
    periods = "period,M (h)\n2027-03-28T00:00+01:00,24\n2027-03-29T00:00+02:00,24"
    assert bt.read(command.plant(periods=periods, orders=HEAD)).time_limit.tolist() == [[23], [24]]


def test_one_attempt_lists_all_that_must_be_settled(command):
    sheets = {
        "orders": f"{HEAD},Status,Priority\n1,A,2027-01-11,3,Quote,\n3,A,2027-01-11,1,,Gold"
        + "\n2,A,2027-01-11,9,,Tin" * 2
    }
    sheets |= {"changeover_time": "from,A,B\nA,10,\nB,30,10", "purchases": "a,b"}
    lines = command.refusal("changeovers with no unit", **sheets).splitlines()
    causes = [
        "'Quote' may or",
        "repeats row 4",
        "the priorities",
        "from 'A' to 'B'",
        "'purchases' is not",
        "no unit of time",
    ]
    assert [cause in line for cause, line in zip(causes, lines, strict=True)] == [True] * 6


@pytest.mark.parametrize(
    ("sheets", "why"),
    [
        ({"rates": "product,M\nA,0\nB,0"}, "no machine can make any product"),
        ({"periods": "period,M\n2027-01-11,0\n2027-01-12,0"}, "has any time"),
        ({"settings": "setting,value\nmin_time,481"}, "no run of min_time fits any period"),
        ({"orders": HEAD}, "no order awaits"),
        ({"machines": "machine,run_cost (£/min)\nM,99", "settings": "setting,value\nlate_cost,1"}, "it does not pay"),
        (
            {"products": "product,margin,stock_limit\nA,2,0\nB,2,0", "settings": "setting,value\nmin_time,400"},
            "no room",
        ),
    ],
)
def test_a_plan_with_no_runs_says_why(command, sheets, why):
    assert why in command.plan(**sheets)["why_no_runs"]


@pytest.mark.parametrize("form", ["", ".xlsx", ".json"])
def test_fixed_runs_that_are_still_to_come_are_kept(command, form):
    pytest.importorskip("xlsxwriter")
    runs = CASES["a fixed run that is still to come"]["runs"] + "\n2027-01-11,M,5,A\n2027-01-12,M,7,A"
    command.plan(output=f"plan{form}", runs=runs)
    command("roll", f"plan{form}", "--to", "2027-01-12", "-o", f"rolled{form}")
    command("roll", f"rolled{form}", "--to", "2027-01-12", "-o", "again")
    assert [(run.products.tolist(), run.time) for run in bt.read("again").runs.values()] == [([], 90), ([0], 7)]


def test_the_users_own_columns_of_runs_are_kept(command):
    runs = "period,machine,time,lane 1,Operator,fixed\n2027-01-12,M,7,B,Kim,x\n2027-01-11,M,5,A,Sam,"
    command("check", command.plant(runs=runs), "-o", "checked")
    command("check", "checked", "-o", "again")
    assert [column("again/runs.csv", heading) for heading in ("Operator", "fixed")] == [["Sam", "Kim"], ["", "yes"]]
    command("roll", "again", "--to", "2027-01-12", "-o", "rolled")
    assert column("rolled/runs.csv", "Operator") == ["Kim"]


@pytest.mark.parametrize(("ordered", "limit", "kept"), [(500, "inf", "500"), (200, "inf", "200"), (500, 120, "120")])
def test_stock_that_next_weeks_order_awaits(command, ordered, limit, kept):
    products = f"product,margin,surplus_margin,on_hand (kg),stock_limit\nA,2,2,500,{limit}\nB,2,2,0,0"
    plant = command.plant(
        "stock that next week's order awaits", products=products, orders=f"{HEAD}\n1,A,2027-01-20,{ordered}"
    )
    command("roll", plant, "--to", "2027-01-12", "-o", "rolled")
    assert column("rolled/products.csv", "on_hand (kg)") == [kept, "0"]
    assert column("rolled/outlets.csv", "total") == column("rolled/outlet_limits.csv", "Shop") == [str(400 + int(kept))]


def test_a_cancelled_orders_run(command):
    command.plan()
    plant = command.plant(orders=f"{HEAD}\n1,A,2027-01-11,300", machines="machine,run_cost (£/min)\nM,1")
    new = command("plan", plant, "--start", "plan", "--change-cost", 50, "--moves", 20_000, "--json")
    assert all(run["time"] for run in new["runs"])
    is_gone = all(run["products"] != ["B"] for run in new["runs"])
    assert [change["kind"] for change in new["changes"] if change["products"] == ["B"]] == [
        "dropped" if is_gone else "re-timed"
    ]


def random_week(rng):
    """Its runs are all fixed, so that a roll keeps them. Time is coarse, so that orders end a little short."""
    days = [f"2027-01-{day:02}" for day in range(4, 8)]
    kind = rng.choice(["undated", "days", "nights", "shifts", "midnight"])
    starts = {"nights": ["22:00"], "shifts": ["06:00", "22:00"], "midnight": ["00:00", "12:00"]}.get(kind, [""])
    labels = [f"{day} {start}".strip() for day in days for start in starts]
    labels = [f"week {week}" for week in range(4)] if kind == "undated" else labels
    dues = (
        labels if kind == "undated" else [*days, *labels, *(f"{day} 03:00" for day in days), "2027-01-02", "2027-02-01"]
    )
    periods = ["period,M (h)", *(f"{label},8" for label in labels)]
    if any(starts) and rng.random() < 0.5:
        periods = ["period,start,M (h)", *(f"{label.replace(' ', ',')},8" for label in labels)]
    orders = [f"order,product,{rng.choice(['period', 'due date'])},qty (kg),priority"]
    for number in range(rng.randint(3, 9)):
        quantity = 100 * rng.randint(1, 3) + rng.choice([0, 1, 1, 40])
        orders.append(f"{number},{rng.choice('AAB')},{rng.choice(dues)},{quantity},{rng.choice(['Low', 'Urgent', ''])}")
    runs = ["period,machine,time,lane,fixed"]
    runs += [f"{rng.choice(labels)},M,{rng.randint(1, 2)},{rng.choice('AAB')},yes" for _ in range(4)]
    sheets = {"periods": periods, "orders": orders, "runs": runs, "rates": ["product (kg/h),M", "A,100", "B,100"]}
    sheets |= {"outlets": ["outlet,total", "Shop,150"], "outlet_limits": ["product,Shop", "A,150"]}
    return kind, labels, {name: "\n".join(rows) for name, rows in sheets.items()}


@pytest.mark.slow
def test_the_same_runs_give_each_order_the_same_outcome_before_and_after_a_roll(command):
    rng, seen = random.Random(0), Counter()

    def outcomes(plant):
        orders = command("check", plant, "--json")["orders"]
        return {own["columns"]["order"]: (own["complete"], own["short"]) for own in orders}

    for case in range(80):
        kind, labels, sheets = random_week(rng)
        plant = command.plant(**sheets)
        before = outcomes(plant)
        for step, first in enumerate(sorted(rng.sample(range(1, len(labels)), 2))):
            command("roll", plant, "--to", labels[first], "-o", plant := f"rolled {case} {step}")
            after = outcomes(plant)
            assert after.keys() <= before.keys()
            for order, (complete, short) in before.items():
                is_done = complete is not None and complete < labels[first][: len(complete)]
                if order in after:
                    assert after[order] == (complete, short), (case, order)
                    seen[kind] += complete is None or complete > labels[first]
                else:
                    assert is_done, (case, order)
    assert len(seen) == 5
    assert min(seen.values()) >= 3, seen
