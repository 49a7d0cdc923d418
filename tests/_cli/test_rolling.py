"""Rolling to any moment, and going on with the rest of the plan, is the same as not rolling."""

import csv
import json
import os
import random
import warnings
from collections import Counter
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from plants import FACTORY, folder_with

import batchtime as bt
from batchtime._cli.commands import main
from batchtime._schedule.schedule import plant_of
from batchtime.formats._files import load
from batchtime.formats._schema.fields import Options

MONDAY, HOUR = datetime(2027, 3, 1), timedelta(hours=1)
# The hours at which each day's periods start and end.
SHIFTS = {"days": [(6, 14), (14, 22)], "nights": [(22, 30)], "all three": [(0, 8), (8, 16), (16, 24)], "open": [(6, 0)]}
UNITS = {"Resin": "kg", "Film": "kg", "Print": "kg", "Bag": "pcs", "Sack": "box"}
LOTS = {"Film": 40, "Bag": 9000, "Sack": 30}


def random_sheets(rng):
    kind = rng.choice(list(SHIFTS))
    hours = [(MONDAY + 24 * day * HOUR, *shift) for day in range(6 // len(SHIFTS[kind])) for shift in SHIFTS[kind]]
    starts = [day + start * HOUR for day, start, _ in hours]
    times = ["8,7,6", "6,8,0"] if kind == "open" else [",,", ",,", "5,,", ",0,7.5"]
    periods = [
        f"{day:%d/%m/%Y},{start}:00,{f'{end % 24}:00' if end else ''},{rng.choice(times)}" for day, start, end in hours
    ]
    lead = [rng.choice([0, 1, 1, 2]) for _ in range(4)]
    orders = [
        f"{number},{product},{rng.choice(starts):%Y-%m-%d},{rng.randint(1, LOTS[product])},{rng.choice('ab ')}"
        for number, product in enumerate(rng.choices(list(LOTS), k=14))
    ]
    stop = rng.choice(starts) + rng.randrange(300) * HOUR / 60
    sheets = {
        "products": [
            "product,unit,weight (g),colour,margin,surplus_margin,backlog_cost (£/day),on_hand,lead_time,"
            "safety_stock,safety_cost",
            f"Resin,kg,,,1,,,{rng.randrange(300, 900)},,,",
            f"Film,kg,,a,2,1,0.3,{rng.randrange(90)},{lead[0]},,",
            f"Print,kg,,b,,,,{rng.randrange(90)},{lead[1]},,",
            f"Bag,pcs,{rng.choice([12, 12.5, 17])},a,0.09,0.01,0.003,0,{lead[2] // 2},500,0.001",
            f"Sack,box,3000,b,19,2,0.6,3,{lead[3] // 2},,",
        ],
        "components": [
            "product,component,quantity,per",
            "Film,Resin,1.02,",
            "Print,Film,1,",
            "Bag,Print,18,1000",
            "Sack,Film,3.1,",
        ],
        "machines": ["machine,run_cost (£/h),extra_time_cost (£/h)", "E,6,3", "P,6,3", "S,3,3"],
        "rates": [
            "product,machine,rate,unit",
            "Film,E,30,kg/h",
            "Print,P,24,kg/h",
            "Bag,S,1500,pcs/h",
            "Sack,S,7,box/h",
        ],
        "periods": ["period,start,end,E (h),P (h),S (h)", *periods],
        "orders": ["order,product,due date,quantity,priority", *orders],
        "priorities": ["priority,late_cost", "b,50", "a,"],
        "changeover_time": ["from,to,time (min)", "*,*,10", "a,b,25"],
        "settings": ["setting,value", "carry_over,yes", "holding_cost (£/t),2"],
        "stops": [
            "machine,from,to",
            ",10:00,10:30",
            "S,23:45,0:20",
            f"E,{stop:%d/%m/%Y %H:%M},{stop + 3 * HOUR:%d/%m/%Y %H:%M}",
        ],
        "extra_time": ["period,S (min),E (min)", *(f"{start:%Y-%m-%d %H:%M},90,45" for start in rng.sample(starts, 3))],
        "arrivals": ["product,period,quantity", f"Resin,{rng.choice(starts[:-1]) + HOUR:%Y-%m-%d %H:%M},500"],
    }
    if rng.random() < 0.3:
        del sheets["arrivals"]
    return kind, starts, {name: "\n".join(rows) + "\n" for name, rows in sheets.items()}


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def write_rows(path, rows):
    with open(path, "w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def read(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return bt.read(path)


def outcome(path, capsys):
    """Periods are counted from the last."""
    main(["check", path, "--json"])
    figures, s = json.loads(capsys.readouterr().out, parse_float=Fraction), read(path)
    from_last = {label: len(s.demand) - place for place, label in enumerate(s.labels["period"])}
    orders = {
        order["columns"]["order"]: order | {"complete": from_last.get(order["complete"])} for order in figures["orders"]
    }
    solution = s.replace(time_limit=None, working_hours=None).solution()
    flows = np.vectorize(lambda amount: Fraction(int(amount), s.scale))([solution.stock, solution.backlog])
    costs = [Fraction(int(cost) * s.scale, s.money_scale) for cost in s.backlog_cost]
    return figures, orders, flows, costs


@pytest.mark.parametrize(("output", "plants"), [pytest.param("", 24, marks=pytest.mark.slow), (".xlsx", 3)])
def test_rolling_to_any_moment_changes_nothing(capsys, tmp_path, monkeypatch, output, plants):
    pytest.importorskip("xlsxwriter" if output else "csv")
    monkeypatch.chdir(tmp_path)
    seen = Counter()
    for seed in range(plants * int(os.environ.get("BATCHTIME_ROLLS", "1"))):
        rng = random.Random(f"{seed}{output}")
        kind, starts, sheets = random_sheets(rng)
        folder_with(tmp_path / "plant", sheets=sheets)
        path = f"plan{seed}"
        assert main(["plan", "plant", "--moves", "3000", "-o", path]) == 0
        write_rows(f"{path}/runs.csv", [row | {"fixed": "yes"} for row in rows_of(f"{path}/runs.csv")])
        capsys.readouterr()
        before, orders, flows, costs = outcome(path, capsys)
        moments = {
            rng.choice(starts) + rng.choice([0, 2, 8, 0.1, *[rng.randrange(570) / 60] * 6]) * HOUR for _ in range(3)
        }
        for step, now in enumerate(sorted(moment for moment in moments if moment < starts[-1] + 8 * HOUR)):
            to, later = f"{now + HOUR / 3600:%Y-%m-%d %H:%M}", f"now{seed}-{step}{output}"
            assert main(["roll", path, "--to", to, "-o", later]) == 0, (seed, to, capsys.readouterr().err)
            path, left = later, len(starts) + 1 - sum(f"{start:%Y-%m-%d %H:%M}" <= to for start in starts)
            after, open_orders, new_flows, new_costs = outcome(path, capsys)
            assert (new_flows.tolist(), new_costs) == (flows[:, -left:].tolist(), costs), (seed, to)
            for number, order in orders.items():
                if number in open_orders:
                    assert all(open_orders[number][key] == order[key] for key in ("complete", "short"))
                else:
                    assert order["complete"] > left
            to_come = [run for run in before["runs"] if run["to"] > to and run["products"]]
            ends = [(run["machine"], run["to"]) for run in after["runs"] if run["products"]]
            assert (ends, after["fits"]) == ([(run["machine"], run["to"]) for run in to_come], True), (seed, to)
            for number, order in open_orders.items():
                if (orders[number]["ready"] or "") > to:
                    assert all(order[key] == orders[number][key] for key in ("ready", "days_late"))
                    seen["a late order"] += order["days_late"] > 0
            seen.update([kind, f"roll {step}"])
            seen["a changeover in progress"] += len(ends) < len(after["runs"])
            seen["a run in progress"] += any(run["from"] < to for run in to_come)
            seen["output that waits"] += bool(read(path).planned[1:, 1:].any())
            seen["a night after midnight"] += kind == "nights" and now.hour < 6
    assert min(seen[each] for each in ("roll 2", "a run in progress", "output that waits")) >= 2
    assert (
        output
        or min(seen[each] for each in (*SHIFTS, "a night after midnight", "a late order", "a changeover in progress"))
        >= 2
    )


def net_position(path):
    """What each product will have over, once every run, arrival and order has been counted, however late."""
    plant = load(path, Options()).plant
    s, (orders, arrivals) = plant.schedule, map(plant.books.get, ("orders", "arrivals"))
    made, used = plant_of(s).totals_of(s.runs.values())
    net = (s.planned + made - used - s.demand).sum(axis=0)
    for book, sign in ((orders, -1), (arrivals, 1)):
        if book:
            np.add.at(net, book.products[book.periods < 0], sign * book.open[book.periods < 0])
    return [Fraction(int(amount), s.scale) for amount in net]


@pytest.mark.parametrize("seed", range(8))
def test_nothing_is_lost_as_the_weeks_move_on(run, tmp_path, seed):
    rng = random.Random(seed)
    _, starts, sheets = random_sheets(rng)
    sheets["orders"] += "90,Bag,2027-03-17,700,a\n91,Sack,2027-06-01,7,a\n"
    path, now = str(folder_with(tmp_path / "plant", sheets=sheets)), starts[0]
    for step in range(4):
        run("plan", path, "--moves", 1000, "-o", plan := f"plan{step}")
        if runs := rows_of(f"{plan}/runs.csv"):
            write_rows(f"{plan}/runs.csv", [row | {"fixed": "yes"} for row in runs])
        now += rng.randrange(rng.choice([30, 200, 400]) * 60) * timedelta(minutes=1)
        run("roll", plan, "--to", f"{now:%Y-%m-%d %H:%M}", "-o", path := f"now{step}")
        assert net_position(path) == net_position(plan)


def in_own_units(s, amounts):
    return [
        Fraction(int(amount), s.scale) / weight
        for amount, weight in zip(amounts, (1, 1, 1, Fraction(1, 50), 5), strict=True)
    ]


@pytest.mark.parametrize("output", ["now", "now.xlsx"])
def test_the_sample_at_four_in_the_afternoon(run, tmp_path, output):
    pytest.importorskip("xlsxwriter")
    run("roll", folder_with(tmp_path / "plant", sheets=FACTORY), "--to", "2027-03-01 16:00", "-o", output)
    s = bt.read(output)
    assert in_own_units(s, s.planned[0]) == [88, 322, 0, 18_000, 4]
    assert in_own_units(s, s.demand.sum(axis=0)) == [0, 100, 0, 27_000, 82]
    assert (s.start_products.tolist(), s.time_limit.tolist()) == (
        [[1, 1], [3, -1]],
        [[360, 360], [450, 450], [480, 420]],
    )
    assert (len(s), s.labels["period"][0][:16]) == (0, "2027-03-01 14:00")


@pytest.mark.parametrize(
    ("to", "on_hand", "arrivals", "times"),
    [
        ("2027-03-01 10:15", [Fraction("210.4"), 4, 0, 6000, 4], [0, 480, 0, 0, 0], [210, 210]),  # in the break
        ("2027-03-01 14:00", [88, 574, 0, 6000, 4], [600, 0, 0, 0, 0], [480, 480]),
        ("2027-03-01 23:00", [88, 154, 0, 26_000, 4], [600, 0, 0, 0, 0], [0, 0]),
        ("2027-03-02", [688, 154, 0, 0, 4], [0, 0, 0, 0, 0], [450, 450]),
        ("2027-03-02 22:10", [238, 112, 54, 1000, 76], None, [0, 50]),  # in extra time
    ],
)
def test_the_sample_at_other_moments(run, tmp_path, to, on_hand, arrivals, times):
    runs = ("280,290", ",") if to.endswith("10:15") else FACTORY["runs"]
    run("roll", folder_with(tmp_path / "plant", sheets=FACTORY, runs=runs), "--to", to, "-o", "now")
    s = bt.read("now")
    assert (in_own_units(s, s.planned[0]), s.time_limit[0].tolist()) == (on_hand, times)
    assert arrivals is None or in_own_units(s, s.planned[1]) == arrivals
    assert (len(rows_of("now/stops.csv")), len(rows_of("now/periods.csv"))) == (2, 4)


def test_orders_that_poor_output_leaves_open_are_kept(run, tmp_path):
    runs = FACTORY["runs"].replace("200,Carrier,,,", "200,Carrier,,4500,")
    run("roll", folder_with(tmp_path / "plant", sheets=FACTORY, runs=runs), "--to", "2027-03-02", "-o", "now")
    delivered = {row["order"]: row["delivered"] for row in rows_of("now/orders.csv")}
    assert delivered == {"501": "", "502": "10500", "503": "", "504": "", "505": ""}
    assert rows_of("now/products.csv")[1]["on_hand"] == "154"  # the film went as planned


def test_the_next_week(run, tmp_path):
    products = FACTORY["products"].replace("0.5,4,0,", "0.5,4,2,")
    run("roll", folder_with(tmp_path / "plant", sheets=FACTORY, products=products), "--to", "2027-03-08", "-o", "next")
    s = bt.read("next")
    assert s.labels["period"][::3] == ["2027-03-08 06:00", "2027-03-09 14:00"]
    assert s.time_limit[:, 1].tolist() == [450, 480, 450, 540]  # the new blade stayed behind, and extra time moved on
    assert [in_own_units(s, row)[4] for row in s.planned] == [0, 76, 0, 0]
    orders = json.loads(run("check", "next", "--json"))["orders"]
    assert [(order["quantity"], order["ready"], order["days_late"]) for order in orders] == [
        (66, "2027-03-08 14:00", 6),
        (12, None, None),
    ]


def test_a_plant_in_whole_hours(run, tmp_path):
    sheets = {
        "products": "product,margin\nA,1\n",
        "machines": "machine\nM\n",
        "rates": "product,M\nA,120\n",
        "periods": "period,start,M (h)\n2027-03-01,6:00,8\n2027-03-02,6:00,8\n",
        "orders": "product,due date,quantity\nA,2027-03-02,2000\n",
        "runs": "period,machine,time,lane 1,fixed\n2027-03-01,M,8,A,yes\n",
    }
    run("roll", folder_with(tmp_path / "plant", sheets=sheets), "--to", "2027-03-01 10:25", "-o", "now")
    s = read("now")
    assert (s.planned[0, 0] / s.scale, s.time_limit.tolist(), s.run(0).time) == (530, [[215], [480]], 215)
    assert "no whole number of min" in run("roll", "plant", "--to", "2027-03-01 10:25:30", "-o", "now", status=1)


def test_the_old_plan_is_a_start_from_the_moment_on(run, tmp_path):
    run("roll", folder_with(tmp_path / "plant", sheets=FACTORY), "--to", "2027-03-01 16:00", "-o", "now")
    summary = run("plan", "now", "--start", "plant", "--change-cost", 10_000, "--moves", 2000)
    assert "4 of 4 runs kept" in summary
    pytest.importorskip("matplotlib")
    run("check", "now", "--plot", "now.svg")
    assert "14:00, from 16:00" in Path("now.svg").read_text("utf-8")
