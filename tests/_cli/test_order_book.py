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

    def plan(self, case=None, output="plan", **sheets):
        return self("plan", self.plant(case, **sheets), "--moves", 5000, "--json", "-o", output)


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


@pytest.mark.parametrize(("quantity", "left"), [(505, ["2"]), (506, ["1", "2"])])
def test_roll_says_what_it_writes_off(command, quantity, left):
    orders, runs = f"{HEAD}\n1,A,2027-01-11,{quantity}\n2,B,2027-01-12,9", "period,machine,time,lane\n2027-01-11,M,1,A"
    plant = command.plant("an order that was never begun", orders=orders, runs=runs)
    command("roll", plant, "--to", "2027-01-12", "-o", "rolled")
    assert column("rolled/orders.csv", "order") == left
    assert ('5 kg of "A" is written off' in command.notes) == (quantity == 505)


@pytest.mark.parametrize(
    ("low", "high", "is_noted"),
    [
        *(("Low", "Urgent", False), ("Low", "", False), ("medium", "HIGH", False), ("10", "9", False)),
        *(("P10", "P2", False), ("2 - Low", "1 - High", False), ("B", "A", True), ("1", "Rush", True)),
    ],
)
def test_priorities(command, low, high, is_noted):
    orders = CASES["priorities in words"]["orders"].replace("Low", low).replace("Urgent", high)
    assert completion(command.plan(orders=orders)) == ["2027-01-12", "2027-01-11"]
    assert (f"served in the order '{high}', '{low}'" in command.notes) == is_noted


@pytest.mark.parametrize("output", ["plan", "plan.xlsx"])
def test_closed_orders_are_not_planned_and_stay_in_the_plant(command, output):
    pytest.importorskip("xlsxwriter")
    assert command.plan("closed orders", output)["ordered"] == 100
    assert "'Cancelled' is no longer owed, so it is left out, with 1 more row" in command.notes
    command("convert", output, "copy")
    assert Path("copy/orders.csv").read_text().splitlines() == CASES["closed orders"]["orders"].splitlines()


@pytest.mark.parametrize(
    ("heading", "cell", "ordered", "note"),
    [
        *(("Line Status", "Shipped", 0, "no longer owed"), ("Status", "Partially shipped", 300, "")),
        *(("Order State", "On hold", 300, "'On hold' is not known"), ("Customer", "Acme", 300, "")),
        *(("Delivered Qty", "100", 200, ""), ("Qty Shipped (t)", "0.1", 200, ""), ("Dispatched", "300", 0, "")),
        *(("Shipped", "yes", 300, "not read: 'Shipped'"), ("delivered", "-5", 300, "under zero")),
        *(("Cancelled", "Y", 300, "may change what is owed"), ("Open Qty", "120", 300, "may change what is owed")),
        *(("Stand", "closed", 300, "may change what is owed"), ("Unit price", "2.5", 300, "")),
        *(("Ship to", "4711", 300, ""), ("Sales UOM", "rolls", 300, "'Sales UOM' is passed over, since")),
    ],
)
def test_no_column_that_changes_what_is_owed_is_passed_over(command, heading, cell, ordered, note):
    assert command.plan(orders=f"{HEAD},{heading}\n1,A,2027-01-11,300,{cell}")["ordered"] == ordered
    assert note in command.notes
    assert bool(note) == bool(command.notes)


@pytest.mark.parametrize(
    ("case", "name", "value", "notes"),
    [
        ("another heading for delivered", "ordered", 200, []),
        ("another heading for the unit", "ordered", 305, []),
        ("one order in grams", "profit", 410, ["per kg is taken for margin"]),
        ("stock and orders under zero", "ordered", 300, ["'-12' is under zero", "'-40' is taken for a return"]),
        ("a totals row under the orders", "ordered", 600, ["'600' is taken for a total"]),
        ("a due date with two shifts", "on_time", 900, []),
        ("the day on which the clocks go back", "on_time", 300, []),
    ],
)
def test_figures(command, case, name, value, notes):
    assert command.plan(case)[name] == value
    assert all(note in command.notes for note in notes)
    assert command("check", "plan", "--json")[name] == value


@pytest.mark.parametrize("row", [",,,600", ",Total,,600", ",,Grand total,600", ",A Total,,300", "3,A,2027-01-11,(40)"])
def test_other_totals_and_returns(command, row):
    assert command.plan(orders=f"{MISREAD['base']['orders']}\n{row}")["ordered"] == 600
    assert "and left out" in command.notes


@pytest.mark.parametrize("row", ["3,,,600", "3,Total Care,,600"])
def test_an_order_with_gaps_is_no_total(command, row):
    with pytest.raises(ValueError, match="row 4"):
        bt.read(command.plant(orders=f"{MISREAD['base']['orders']}\n{row}"))


def test_negative_stock_in_one_batch(tmp_path):
    (path := tmp_path / "a.csv").write_text("product,rate,demand,outlet_limit,stock_limit,on_hand\nA,1,5,0,9,-3\n")
    with pytest.warns(UserWarning, match="'-3' is under zero"):
        assert bt.read(path, outlet_total=0, stock_total=9, time_limit=99).max_time() == 14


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


@pytest.mark.parametrize(
    ("periods", "note"),
    [
        ("2027-03-28T00:00+01:00,24\n2027-03-29T00:00+02:00,24", "which lasts 23:00 as the clocks go forward"),
        ("2027-10-31,25\n2027-11-01,24", "unless the clocks go back"),
        ("2027-10-30 22:00,9\n2027-10-31 06:00,8", "unless the clocks go back"),
    ],
)
def test_days_on_which_the_clocks_change(command, periods, note):
    command.plan(periods=f"period,M (h)\n{periods}", orders=HEAD)
    assert note in command.notes
    with pytest.raises(ValueError, match="25 h is longer than the period"):
        bt.read(command.plant(periods="period,M (h)\n2027-10-24,25\n2027-10-25,24"))


def test_changeovers_with_no_unit(command):
    summary = command("plan", command.plant("changeovers with no unit", other="a,b"), "--moves", 5000)
    assert "(changeover_time) are taken to be in h" in command.notes.splitlines()[0]
    assert "no changeover fits any period: the shortest takes 10 h, and the longest period has 8 h" in summary


def test_a_bare_rate_beside_times_in_two_units_is_the_first_note(command):
    sheets = {"rates": "product,M\nA,60\nB,60", "settings": "setting,value\nmin_time (h),1", "other": "a,b"}
    command.plan(**sheets, orders=f"{HEAD},Status\n1,A,2027-01-11,300,Odd")
    assert "kg per min is taken for rate" in command.notes.splitlines()[0]


@pytest.mark.parametrize(
    ("sheets", "why"),
    [
        ({"rates": "product,M\nA,0\nB,0"}, "no machine can make any product"),
        ({"periods": "period,M\n2027-01-11,0\n2027-01-12,0"}, "has any time"),
        ({"settings": "setting,value\nmin_time,481"}, "no run of min_time fits any period"),
        ({"orders": HEAD}, "no order awaits"),
        ({"machines": "machine,run_cost (£/min)\nM,99"}, "no run would pay"),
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
    products = f"product,margin,on_hand (kg),stock_limit\nA,2,500,{limit}\nB,2,0,0"
    plant = command.plant(
        "stock that next week's order awaits", products=products, orders=f"{HEAD}\n1,A,2027-01-13,{ordered}"
    )
    command("roll", plant, "--to", "2027-01-12", "-o", "rolled")
    assert column("rolled/products.csv", "on_hand (kg)") == [kept, "0"]
    assert column("rolled/outlets.csv", "total") == column("rolled/outlet_limits.csv", "Shop") == [str(400 + int(kept))]
    command("roll", plant, "--to", "2027-01-12", "-o", "rolled.json")
    assert "JSON has no place for the 1 row of orders after the last period" in command.notes


def test_a_cancelled_orders_run(command):
    command.plan()
    plant = command.plant(orders=f"{HEAD}\n1,A,2027-01-11,300")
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
            seen["written off"] += "written off" in command.notes
            after = outcomes(plant)
            assert after.keys() <= before.keys()
            for order, (complete, short) in before.items():
                is_done = complete is not None and complete < labels[first][: len(complete)]
                if order in after:
                    complete = (
                        after[order][0] if is_done and after[order][0] == labels[first][: len(complete)] else complete
                    )
                    assert after[order] == (complete, short), (case, order)
                    seen["complete, and made up later"] += is_done
                    seen[kind] += complete is None or complete > labels[first]
                else:
                    assert is_done, (case, order)
    assert len(seen) == 7
    assert min(seen.values()) >= 3, seen
