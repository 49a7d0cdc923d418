"""Workbooks whose runs wait: for components that cool, for resources, and in whole lots with a yield."""

import json
import random
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import plants
import pytest
from plants import folder_with
from support import ROOT
from test_rolling import HOUR, net_position, random_sheets, read, rows_of, write_rows
from waiting_plants import assert_it_can_be_kept, waiting_plant

import batchtime as bt
from batchtime._cli.commands import main

CASES = {each["shows"]: each["sheets"] for each in json.loads((ROOT / "tests/default_cases.json").read_text())["clock"]}
SHOP = {
    "products": "product,margin,colour,on_hand\nFlour,1,,5000\nDough,,d,\nLoaf,3,l,\nBun,4,b,",
    "machines": "machine\nMixer\nOven 1\nOven 2",
    "rates": "product,machine,rate (kg/h)\nDough,Mixer,240\nLoaf,Oven 1,60\nBun,Oven 2,60",
    "components": "product,component,quantity\nDough,Flour,1\nLoaf,Dough,1\nBun,Dough,1",
    "periods": "period,start,end\n2027-03-01,06:00,14:00\n2027-03-02,06:00,14:00",
    "changeover_time": "from,to,time (min)\n*,*,10",
    "orders": "product,due date,quantity\nLoaf,2027-03-01,120\nBun,2027-03-02,90",
}


def with_column(sheet, heading, *cells, sheets=SHOP):
    return {sheet: "\n".join(map(",".join, zip(sheets[sheet].split("\n"), (heading, *cells), strict=True)))}


def shop(**changes):
    return folder_with(Path("plant"), sheets=SHOP | changes)


def planned(run, path, *more):
    return json.loads(run("plan", path, "--moves", 20_000, "--json", *more))


@pytest.mark.parametrize(
    ("shows", "runs", "ready"),
    [
        ("a fast sealer after a slow extruder", [("Film", "06:00"), ("Bag", "12:00")], "2027-03-01 14:00"),
        ("the same runs, given", [("Film", "06:00"), ("Bag", "12:00")], "2027-03-01 14:00"),
        ("two stages on one machine", [("Film", "06:00"), ("Bag", "10:00")], "2027-03-03 14:00"),
        ("a lead time in days", [("A", "00:00")], "2027-03-03 02:00"),
    ],
)
def test_the_worked_cases(run, shows, runs, ready):
    found = planned(run, folder_with(Path("plant"), sheets=CASES[shows]))
    assert [(*each["products"], each["from"][-5:]) for each in found["runs"]] == runs
    assert [(order["ready"], order["complete"]) for order in found["orders"]] == [(ready, ready[:10])]


def test_a_written_plan_that_no_longer_fits_says_what_it_waits_for(capsys, tmp_path):
    sheets = CASES["the same runs, given"]
    plant = folder_with(
        tmp_path / "plant", sheets=sheets | with_column("products", "lead_time", "0:30", "", sheets=sheets)
    )
    assert main(["check", str(plant)]) == 1
    assert (
        'by 30 on machine "Sealer" in period "2027-03-01", where runs wait for product "Film"'
        in capsys.readouterr().out
    )


def test_timed_no_gives_the_literatures_model(run):
    sheets = CASES["the same runs, given"] | {"settings": "setting,value\ntimed,no"}
    found = json.loads(run("check", folder_with(Path("plant"), sheets=sheets), "--json"))
    assert [each["start"] for each in found["runs"]] == [0, 0]


@pytest.mark.parametrize(
    ("heading", "cell"), [("Lead Time (h)", "1.5"), ("lead_time", "1:30"), ("lead time min", "90")]
)
def test_a_lead_time_by_the_clock(run, heading, cell):
    s = bt.read(shop(**with_column("products", heading, "", cell, "", "")))
    assert (s.transfer_time.tolist(), s.lead_time.any()) == ([0, 90, 0, 0], False)


def test_an_order_is_made_early_enough_to_cool(run):
    (loaf, bun) = planned(run, shop(**with_column("products", "lead_time (h)", "", "", "", "20")))["orders"]
    assert (loaf["on_time"], bun["on_time"], "2027-03-02 02:00" < bun["ready"] < "2027-03-02 10:01") == (True,) * 3


def test_an_order_that_names_a_period_is_late_if_it_cools_for_longer(run):
    orders = "product,period,quantity\nLoaf,2027-03-01,60\nBun,2027-03-01,60"
    found = planned(run, shop(**with_column("products", "lead_time (h)", "", "", "30", "2"), orders=orders))
    outcomes = [(order["on_time"], order["complete"]) for order in found["orders"]]
    assert outcomes == [(False, "2027-03-02"), (True, "2027-03-01")]


def test_a_component_that_is_sold_and_cures_for_days_is_still_made(run):
    periods = "period,start,end\n" + "".join(f"2027-03-0{day},06:00,14:00\n" for day in range(1, 6))
    orders = "product,due date,quantity\nDough,2027-03-01,100"
    found = planned(
        run, shop(**with_column("products", "lead_time (days)", "", "2", "", ""), periods=periods, orders=orders)
    )
    assert [(order["short"], order["ready"][:10]) for order in found["orders"]] == [(0, "2027-03-03")]


def test_resources_as_people_write_them(run):
    rows = "Resource,Count,Product,Machine,During\nFitter,,,*,Set-up\ntray,2,Loaf,,\n,,bun,,\nTRAY,2,,Mixer,run"
    assert bt.read(shop(resources=rows)).resources == (
        bt.Resource(machines=[0, 1, 2], during="changeover", name="Fitter"),
        bt.Resource(count=2, products=[2, 3], machines=[0], name="tray"),
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"resources": "resource,count,product\nTray,0,Loaf"},
            "row 2, count: '0' must be a whole number of at least 1",
        ),
        ({"resources": "resource,product\nTray,Cake"}, "'Cake' is no product"),
        ({"resources": "resource,machine\nTray,Oven 3"}, "'Oven 3' is no machine"),
        ({"resources": "resource,product,during\nTray,Loaf,night"}, "'night' must be run, changeover or both"),
        ({"resources": "resource,product,machine\nTray,Loaf,Mixer"}, "a product or a machine, and not both"),
        ({"resources": "resource,count\nTray,1"}, "give it a product or a machine"),
        ({"resources": "resource,count,product\nTray,1,Loaf\nTray,2,Bun"}, "an earlier row gives 'Tray' the count 1"),
        ({"resources": "resource,qty,product\nTray,2,Loaf"}, "'qty' is not read, and may be meant for count"),
        ({"moulds": "mould,product\nTray,Loaf"}, "'moulds' is not read, and may be meant for resources"),
        ({"working_hours": "period,machine,from,to (min)\n2027-03-01,Mixer,0,9"}, "already say when the machines work"),
        (with_column("products", "yield", "", "92", "", ""), "row 3, yield: '92' must be above 0 and at most 100%"),
        (with_column("products", "yield", "", "0%", "", ""), "must be above 0"),
        (with_column("products", "yield (%)", "", "0.92", "", ""), "could be a share or in percent"),
        (with_column("products", "scrap %", "", "8", "", ""), "may be meant for yield"),
        (with_column("products", "lot_size", "", "-5", "", ""), "'-5' is negative"),
        (with_column("products", "lot_size", "", "", "500", ""), "a lot of 'Loaf' on 'Oven 1' takes 500 min"),
        (with_column("products", "lead_time (shifts)", "", "1", "", ""), "cannot be in 'shifts'"),
        (with_column("products", "lead_time", "", "1:30", "2", ""), "row 4, lead_time: others are by the clock"),
    ],
)
def test_what_is_refused(run, changes, cause):
    with pytest.raises(ValueError, match=cause):
        bt.read(shop(**changes))


def test_a_lead_time_by_the_clock_needs_a_calendar(run):
    undated = {
        "periods": "period,Mixer (h),Oven 1 (h),Oven 2 (h)\n1,8,8,8",
        "orders": "product,period,quantity\nLoaf,1,5",
    }
    with pytest.raises(ValueError, match="needs periods that are dates"):
        bt.read(shop(**undated, **with_column("products", "lead_time (h)", "", "2", "", "")))


@pytest.mark.parametrize("sheet", ["machines", "rates", "periods"])
def test_a_fault_in_one_sheet_is_not_blamed_on_others(run, sheet):
    headings = SHOP[sheet].partition("\n")[0]
    with pytest.raises(ValueError, match=f"^plant: sheet '{sheet}': there is no row under the headings[^\n]*$"):
        bt.read(shop(**{sheet: headings}, **with_column("products", "lead_time (h)", "", "2", "", "")))


def test_an_earlier_releases_own_columns_and_sheets_stay_its_own(run):
    own = with_column("products", "yield", "", "high", "", "") | with_column("rates", "lot_size", "7", "7", "7")
    s = bt.read(shop(**own, resources="who,phone\nthe fitter,12", settings="setting,value\nversion,2"))
    assert (s.timed, s.resources, s.time_step.any(), s.scrap_rate.any()) == (False, (), False, False)


@pytest.mark.parametrize(
    ("heading", "cell"), [("yield", "0.8"), ("Yield", "80%"), ("yield (%)", "80"), ("Yield %", "80 %")]
)
def test_with_a_yield_enough_is_made_and_components_go_into_all_of_it(run, heading, cell):
    found = planned(run, shop(**with_column("products", heading, "", "", cell, "")), "-o", "out")
    rows = [row for row in rows_of("out/report_machines.csv") if row["product"] == "Loaf"]
    assert [(row["quantity"], row["with scrap"], row["inputs"]) for row in rows] == [("120", "150", "150 kg Dough")]
    assert found["on_time"] == 210


def test_each_machine_has_its_own_yield_and_lot(run):
    rates = "product,machine,rate (kg/h),yield,lot_size\nDough,Mixer,240,,\nLoaf,Oven 1,60,90%,25\nLoaf,Oven 2,70,,\n"
    rates += "Bun,Oven 2,60,,"
    s = bt.read(shop(rates=rates, **with_column("products", "lot_size", "", "", "50", "")))
    assert s.time_step[1:, 2].tolist() == [25, 43]
    assert [Fraction(int(each), s.scale) for each in (s.rate * s.time_step)[1:, 2]] == [Fraction(45, 2), 50]
    s.add([1], 25), s.add([2], 25, machine=1), s.add([2], 43, machine=2)
    assert s.solution().used[0, 1] == 75 * s.scale


def test_lots_whose_times_no_scale_holds_take_a_little_longer(run):
    times = [37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97]
    sheets = SHOP | {"components": None, "changeover_time": None, "orders": "product,period,qty\nP37,2027-03-01,9"}
    sheets["products"] = "product,margin,lot_size\n" + "".join(f"P{time},2,{time + 1}\n" for time in times)
    sheets["rates"] = "product,machine,rate (kg/min)\n" + "".join(f"P{t},Mixer,{(t + 1.1) / t:.4f}\n" for t in times)
    with pytest.warns(UserWarning, match="14 of them take longer"):
        s = bt.read(folder_with(Path("plant"), sheets=sheets))
    assert (s.rate * s.time_step)[0].tolist() == [(time + 1) * s.scale for time in times]
    assert all(time < step < 1.12 * time for time, step in zip(times, s.time_step[0], strict=True))


def test_a_step_that_is_under_way_goes_on(run):
    runs = "period,machine,time (min),lane 1,fixed\n2027-03-01,Mixer,120,Dough,no\n2027-03-01,Oven 1,120,Loaf,yes"
    run(
        "roll",
        shop(**with_column("products", "lot_size", "", "240", "", ""), runs=runs),
        "--to",
        "2027-03-01 06:30",
        "-o",
        "now",
    )
    assert [[*row.values()][:4] for row in rows_of("now/in_transit.csv")] == [
        ["Dough", *["2027-03-01 07:10"] * 2, "240"]
    ]
    assert rows_of("now/products.csv")[0]["on_hand (kg)"] == "4760"
    pause, oven = json.loads(run("check", "now", "--json"))["runs"]
    assert (pause["products"], pause["to"], oven["from"]) == ([], "2027-03-01 07:10", "2027-03-01 07:10")


@pytest.mark.parametrize(("during", "begins"), [("run", "07:10"), ("both", "07:20"), ("changeover", "06:40")])
def test_a_step_that_is_under_way_keeps_its_crew_and_its_mould(run, during, begins):
    plant = shop(
        products="product,margin,colour,on_hand,lot_size\nFlour,1,,,\nDough,,d,500,\nLoaf,3,l,,60\nBun,4,b,,",
        resources=f"resource,product,during\nTray,Loaf,{during}\nTray,Bun,",
        runs="period,machine,time (min),lane 1,fixed\n2027-03-01,Oven 1,120,Loaf,no",
    )
    run("roll", plant, "--to", "2027-03-01 06:20", "-o", "earlier")
    run("roll", "earlier", "--to", "2027-03-01 06:30", "-o", "now")
    s = bt.read("now")
    minutes = 6 * 60 + 30 + s.start(s.add([3], 10, machine=2))
    assert (s.start_hold.tolist(), f"{minutes // 60:02}:{minutes % 60:02}") == ([0, 40, 0], begins)
    run("roll", "now", "--to", "2027-03-01 07:30", "-o", "later")
    assert not bt.read("later").start_hold.any()


@pytest.mark.parametrize(("count", "lanes"), [(1, [-1, -1, 3]), (2, [-1, 2, 3])])
@pytest.mark.parametrize("has_run", [True, False])
def test_a_mould_is_where_it_was_needed_last(run, count, lanes, has_run):
    runs = ["period,machine,time (min),lane 1", *["2027-03-01,Oven 1,60,Loaf"] * has_run, "2027-03-01,Oven 2,60,Bun"]
    plant = shop(
        **with_column("machines", "start lane 1", "", "Loaf", ""),
        products="product,margin,colour,on_hand\nFlour,1,,\nDough,,d,500\nLoaf,3,l,\nBun,4,b,",
        resources=f"resource,count,product,during\nTray,{count},Loaf,both\nTray,,Bun,",
        runs="\n".join(runs),
    )
    run("roll", plant, "--to", "2027-03-02", "-o", "now")
    s = bt.read("now")
    assert (s.start_products[:, 0].tolist(), s.start_colour[1:].tolist()) == (lanes, s.colour[2:].tolist())


@pytest.mark.parametrize("moments", ["2027-03-01 07:30,2027-03-01 12:00", "46447.3125,46447.5"])
def test_stock_in_transit_comes_by_its_dates(run, moments):
    s = bt.read(shop(in_transit=f"product,from,to,quantity\nDough,{moments},54"))
    assert (s.in_transit.tolist(), s.planned[0, 1]) == ([[1, 90, 360, 54]], 54)


def waiting_sheets(rng):
    _, starts, sheets = random_sheets(rng)
    head, *rows = (row.split(",") for row in sheets["products"].splitlines())
    head[8:] = "lead_time (min)", "lot_size", "yield"
    for row, lot in zip(rows, ("", "20", "10", "500", "3"), strict=True):
        row[8:] = (
            rng.choice(["", "", each]) if lot else "" for each in (rng.choice(["45", "200", "1500"]), lot, "80%")
        )
    sheets["products"] = "\n".join(map(",".join, [head, *rows]))
    uses = ["Fitter,,*,changeover", "Die,Film,,both\nDie,Print,,", "Crew,Print,,run\nCrew,Sack,,"]
    uses = rng.sample(uses, rng.choice([0, 0, 1, 2]))
    sheets["resources"] = "\n".join(["resource,product,machine,during", *uses]) if uses else None
    return starts, sheets


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 40), marks=pytest.mark.slow)])
def test_rolling_to_any_moment_loses_nothing_and_promises_nothing_sooner(capsys, tmp_path, monkeypatch, seeds):
    def figures(path):
        capsys.readouterr()
        main(["check", path, "--json"])
        return json.loads(capsys.readouterr().out)

    monkeypatch.chdir(tmp_path)
    seen = Counter()
    for seed in seeds:
        starts, sheets = waiting_sheets(rng := random.Random(seed))
        folder_with(tmp_path / "plant", sheets=sheets)
        path = f"plan{seed}"
        assert main(["plan", "plant", "--moves", "3000", "-o", path]) == 0
        write_rows(f"{path}/runs.csv", [row | {"fixed": "yes"} for row in rows_of(f"{path}/runs.csv")])
        assert_it_can_be_kept(read(path))
        ready, net = (
            {order["columns"]["order"]: order["ready"] for order in figures(path)["orders"]},
            net_position(path),
        )
        for step, now in enumerate(sorted(rng.choice(starts[:-1]) + rng.randrange(480) * HOUR / 60 for _ in range(2))):
            to, before, path = f"{now:%Y-%m-%d %H:%M}", path, f"now{seed}-{step}"
            assert main(["roll", before, "--to", to, "-o", path]) == 0, capsys.readouterr().err
            after = figures(path)
            assert np.abs(np.subtract(net_position(path), net)).max() == 0, (seed, to)
            still = {order["columns"]["order"]: order["ready"] for order in after["orders"]}
            assert {number for number, when in ready.items() if not when or when > to} <= still.keys(), (seed, to)
            if read(path).transfer_time[1] and not after["fits"]:  # film is sold too, and then waits for a period
                break
            assert after["fits"], (seed, to)
            is_same = all(still[number] == ready[number] for number in still if (ready[number] or "") > to)
            assert is_same or sheets["resources"] or read(path).transfer_time[1], (seed, to)
            seen.update(rolls=1, transit=len(read(path).in_transit) > 0)
    assert seen["transit"] > 0.4 * seen["rolls"] > 0.6 * len(seeds), seen


@pytest.mark.parametrize("ending", [".json", "", ".xlsx"])
def test_any_plant_that_waits_is_read_back(tmp_path, ending):
    pytest.importorskip("xlsxwriter" if ending == ".xlsx" else "csv")
    for seed in range(25):
        s = bt.Schedule(**waiting_plant(random.Random(seed)), width=1, machine_width=2, scale=10)
        bt.write(s, path := tmp_path / f"plant{seed}{ending}")
        back = bt.read(path)
        names = ["planned", "transfer_time", "time_step", "scrap_rate", "working_hours", "in_transit", "timed"]
        names += ["start_hold"]
        assert [plants.contents(back)[name] for name in names] == [plants.contents(s)[name] for name in names]
        uses = [
            [(*vars(each).values(),)[:4] for each in one.resources if each.products + each.machines]
            for one in (s, back)
        ]
        assert uses[0] == uses[1]


def test_a_plant_with_working_hours_and_no_calendar_is_rolled(run):
    run(
        "plan", shop(**with_column("products", "lead_time (h)", "", "20", "", "")), "--moves", 20_000, "-o", "plan.json"
    )
    run("roll", "plan.json", "--to", "2027-03-02", "-o", "now")
    s = bt.read("now")
    assert (s.working_hours[:, 2:].tolist(), len(s.demand)) == ([[1440, 1920]] * 3, 1)
    assert bt.plan(s, moves=20_000).solution().backlog.sum() == 0
