"""With no option, the plan is the one that a planner would make, and its report is true."""

import csv
import json
import random
from pathlib import Path

import pytest
from plants import folder_with
from support import ROOT

import batchtime as bt
from batchtime._cli.commands import main

CASES = {case["shows"]: case for case in json.loads((ROOT / "tests" / "default_cases.json").read_text("utf-8"))["plan"]}
QUICK = ("--moves", 20_000)


def plant_of(shows, **changes):
    return folder_with(Path("plant"), sheets=CASES[shows]["sheets"] | changes)


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize(
    ("shows", "profit", "surplus", "reasons"),
    [
        ("no surplus_margin", 120, 0, [None] * 2),
        ("the same, with time to spare", 20, 0, [None]),
        ("no price on lateness", 3996, 0, [None] * 8),
        ("priorities with no price", 100, 0, ["no time on M", None]),
        ("safety stock with no price", pytest.approx(2152.67, abs=0.01), 50, [None]),
        ("one job over two shifts", 915, 0, [None]),
        ("a run that is not fixed", 100, 0, [None]),
        ("an order that was overdue already", 240, 0, ["it was overdue"]),
        ("a due date with a night shift", pytest.approx(3593.33, abs=0.01), 0, [None]),
        ("the cause, two stages up", 480, 0, ["no time on Press"]),
        ("the same, with a material", pytest.approx(11_063.4), 0, ["no time on E", None]),
        ("what limits a plan", 430, 0, [None, "not enough resin"]),
    ],
)
def test_the_plan(run, shows, profit, surplus, reasons):
    found = json.loads(run("plan", plant_of(shows), *QUICK, "--json"))
    assert (found["profit"], found["surplus"], [order["why"] for order in found["orders"]]) == (
        profit,
        surplus,
        reasons,
    )
    assert [order["on_time"] for order in found["orders"]] == [why is None for why in reasons]
    assert len(found["limits"]) == len({*reasons} - {None, "it was overdue"})
    best = bt.plan(bt.read("plant"), moves=20_000)
    assert [each.time for each in best.runs.values()] == [each["time"] for each in found["runs"]]


def test_the_summary_says_what_orders_first_costs(run):
    assert "first costs at least 100.00 of profit" in run("plan", plant_of("priorities with no price"), *QUICK)


def test_check_counts_good(run):
    found = json.loads(run("check", plant_of("real output"), "--json"))
    assert (found["profit"], found["orders"][0]["short"]) == (80, 60)


def test_roll_cuts_the_runs_that_good_leaves_short(run, capsys):
    runs = "period,machine,time (min),lane 1,good 1\n2027-03-01,E,480,Film,400\n2027-03-01,S,240,Bag,"
    plant = plant_of("the same, with a material", runs=runs)
    assert main(["check", str(plant)]) == 1
    assert main(["roll", str(plant), "--to", "2027-03-02", "-o", "rolled"]) == 0
    assert "cut to what there was: row 3 by 40 min" in capsys.readouterr().err
    assert [row["on_hand (kg)"] for row in rows_of("rolled/products.csv")] == ["960", "0", "0"]
    assert rows_of("rolled/orders.csv")[0]["delivered"] == "400"


def test_a_written_plan_is_a_first_guess_that_a_high_cost_keeps(run):
    run("plan", plant_of("no price on lateness"), "--moves", 50, "-o", "rough")
    assert {row["fixed"] for row in rows_of("rough/runs.csv")} == {"no"}
    assert json.loads(run("plan", "rough", *QUICK, "--change-cost", 10**6, "--json"))["changes"] == []
    assert json.loads(run("plan", "rough", *QUICK, "--json"))["profit"] == 3996


def test_a_plan_with_no_runs_has_its_reports(run):
    run("plan", plant_of("no surplus_margin", periods="period,M\n1,0"), *QUICK, "-o", "out")
    assert [row["why"] for row in rows_of("out/report_orders.csv")] == ["no time on M"] * 2


def test_a_machine_with_no_width_makes_one_product_at_a_time(run):
    sheets = {"machines": "machine,width,max_lanes\nM,,\nN,90,2\nO,90,", "periods": "period,M,N,O\n1,9,9,9"}
    sheets |= {"products": "product,margin,width\nA,2,\nB,1,10", "rates": "product,M,N,O\nA,1,,\nB,1,1,1"}
    s = bt.read(plant_of("no surplus_margin", **sheets))
    assert [max(lanes for lanes in range(1, 12) if s.can_run([1] * lanes, machine)) for machine in range(3)] == [
        1,
        2,
        9,
    ]
    bt.write(s, "copy")
    assert bt.read("copy").max_lanes.tolist() == s.max_lanes.tolist()
    with pytest.raises(ValueError, match="row 2, width: the cell is empty"):
        bt.read(plant_of("no surplus_margin", **sheets | {"rates": "product,M,N,O\nA,1,1,\nB,1,1,1"}))


@pytest.mark.parametrize("form", ["copy", "copy.json"])
def test_ranks_are_written_and_read_back(run, form):
    orders = (
        "product,due date,quantity,priority,late_cost\nA,2027-03-02,5,low,\nA,2027-03-03,6,high,\nA,2027-03-03,7,,0"
    )
    s = bt.read(plant_of("an order that was overdue already", orders=orders))
    assert (s.orders[:, 2].tolist(), s.priority.tolist()) == ([5, 6, 7], [2, 0, -1])
    bt.write(s, form)
    assert bt.read(form).lateness().tolist() == s.lateness().tolist() == [1, 1, 6, 1, 1, 5, 0, 0]


def test_more_of_what_is_named_helps(run):
    """Each cause is tested by giving plenty of all that the report names, and planning again."""
    rng, causes = random.Random(0), set()
    for _ in range(12):
        times, resin = {name: rng.choice([40, 100, 400]) for name in ("Ext", "Press", "Sealer")}, rng.choice([90, 900])

        def found(times, resin):
            sheets = {
                "products": f"product,margin,on_hand\nresin,,{resin}\nfilm,,\nprint,,\nbag,1,",
                "components": "product,component,quantity\nfilm,resin,1\nprint,film,1\nbag,print,1",
                "rates": "product,machine,rate\nfilm,Ext,1\nprint,Press,1\nbag,Sealer,1",
                "periods": f"period,{','.join(times)}\n1,{','.join(map(str, times.values()))}",
                "orders": "product,period,quantity\nbag,1,200",
            }
            return json.loads(run("plan", plant_of("the cause, two stages up", **sheets), "--moves", 5000, "--json"))

        why = found(times, resin)["orders"][0]["why"] or ""
        assert [name in why for name in (*times, "resin")] == [each < 200 for each in (*times.values(), resin)]
        more = {name: 999 if name in why else time for name, time in times.items()}
        assert found(more, 999 if "resin" in why else resin)["orders"][0]["on_time"]
        causes.add(why)
    assert len(causes) > 5


@pytest.mark.parametrize("example", ["film", "factory"])
def test_the_examples_make_little_that_nobody_ordered(run, example):
    found = json.loads(run("plan", "--example", example, "--moves", 200_000, "--json"))
    assert found["unmet"] == 0 if example == "film" else found["surplus"] < found["ordered"] / 20
