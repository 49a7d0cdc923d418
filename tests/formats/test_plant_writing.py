"""A written plan reads back whole, and its reports are right."""

import csv
import json
import os
import random
from collections import Counter
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest
from plants import SAMPLE, contents
from schedules import some_valid_run, staged_plant

import batchtime as bt
from batchtime._plant.argument_table import NUMERIC

FORMS = ["plan", "plan.json", "plan.xlsx"]
NAMES = ["=1+1", "007", "7", "#3", "NA", "a,b;c", 'say "x"', "-", "薄膜", "1e3", "Total", "'@", "inf", "two\nlines"]
NAMES += ["a_x0041_b", "_x005F_"]


def written(schedule, path):
    if path.suffix == ".xlsx":
        pytest.importorskip("xlsxwriter")
    bt.write(schedule, path)
    return bt.read(path)


def random_schedule(rng, reached):
    products, periods, machines, outlets, colours = (rng.randint(least, 4) for least in (1, 1, 1, 0, 1))
    size = rng.choice([1, 1, 10, 1000, 1_000_003])

    def table(*shape, least=0, limit=False):
        values = [rng.randint(least, 9) * size for _ in range(np.prod(shape, dtype=int))]
        return np.array([bt.UNLIMITED if limit and rng.random() < 0.1 else value for value in values], int).reshape(
            shape
        )

    labels = {"machine": rng.sample(NAMES, machines), "colour": rng.sample(NAMES, colours)}
    labels |= {"period": [f"week {d}" for d in range(periods)]} | (
        {"outlet": rng.sample(NAMES, outlets)} if outlets else {}
    )
    schedule = bt.Schedule(
        table(machines, products), table(periods, products, limit=True), table(outlets, products, limit=True),
        table(products, limit=True), table(outlets, limit=True), table(periods, limit=True),
        table(periods, machines, limit=True), planned=table(periods, products) * rng.randint(0, 1),
        margin=table(products, least=-3), surplus_margin=rng.choice([None, table(products, least=-3)]),
        backlog_cost=table(products), holding_cost=rng.randint(0, 2) * size, min_time=rng.randint(0, 1),
        colour=np.arange(products) % colours, width=table(products, least=1), machine_width=20 * size,
        changeover_time=table(colours, colours) * rng.randint(0, 1), changeover_cost=table(colours, colours),
        start_colour=[rng.randrange(-1, colours) for _ in range(machines)], run_cost=table(machines),
        names=rng.sample(NAMES, products), labels=labels,
        scale=10 ** rng.randint(0, 6), money_scale=10 ** rng.randint(0, 6),
    )  # fmt: skip
    lots = [
        {"unit_cost": table(machines, products)},
        {"min_time": (table(machines, products) > 4 * size) * 1},
        {"holding_cost": table(products), "outlet_limit": schedule.outlet_limit * (np.arange(products) == 0)},
        {"changeover_time": table(machines, colours, colours) * rng.randint(0, 1)},
        {"changeover_cost": table(machines, colours, colours)},
        {"carry_over": True},
    ]
    for change in lots:
        if rng.random() < 0.3:
            schedule = schedule.replace(**change)
            reached[next(iter(change))] += 1
    for _ in range(rng.randrange(6)):
        lanes, machine = [rng.randrange(products)] * rng.randint(0, 2), rng.randrange(machines)
        if schedule.can_run(lanes, machine):
            schedule.add(
                lanes,
                rng.randint(1, 3),
                period=rng.randrange(periods),
                machine=machine,
                setup=rng.randint(0, 1),
                position=0,
            )
            reached["pause"] += not lanes
    reached["does not fit"] += not schedule.fits
    reached["money coarser than quantities"] += schedule.money_scale < schedule.scale
    reached["unused colour"] += colours > products
    return schedule


@pytest.mark.parametrize("form", FORMS)
def test_random_schedules_read_back_whole(tmp_path, form):
    rng, reached = random.Random(0), Counter()
    for _ in range(150 if form.endswith("json") else 60):
        schedule = random_schedule(rng, reached)
        back = written(schedule, tmp_path / form)
        assert (contents(back), back.profit) == (contents(schedule), schedule.profit)
    assert min(reached.values()) >= 5


@pytest.mark.parametrize("form", FORMS)
def test_a_plant_with_no_names_or_with_other_colour_numbers(tmp_path, form):
    plan = bt.plan(bt.instances.film_plant(6, 3, 2, 1, 3, 1, 1).replace(colour=[2, 0, 2, 1, 0, 1]), moves=2000)
    back = written(plan, tmp_path / form)
    assert (back.profit, list(back.runs.values())) == (plan.profit, list(plan.runs.values()))
    assert list(map(back.changeover, back.runs)) == list(map(plan.changeover, plan.runs))
    if form.endswith("json"):
        assert contents(back) == contents(plan)
    else:
        assert (back.names[0], back.labels["colour"]) == ("P1", ["C3", "C1", "C2"])


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        (SAMPLE.replace(stock_limit=np.arange(28).reshape(4, 7)), "stock limit changes by period"),
        (bt.instances.plant("EPP001").schedule, "no widths"),
        (SAMPLE.replace(labels={"period": ["4", "3", "2", "1"]}), "the period '4' would come back as '1'"),
        (SAMPLE.replace(names=[f" {name}" for name in SAMPLE.names]), "the product ' Clear 30' would come back"),
        (SAMPLE.replace(labels={"machine": ["product", "x"]}), "both headed"),
        (bt.Schedule([1], [1], 0, 0, 0, 0, 9, start_colour=100_000, width=1, machine_width=1), "colours or more"),
    ],
)
def test_what_sheets_cannot_hold_goes_in_json(tmp_path, schedule, cause):
    with pytest.raises(ValueError, match=f"cannot hold the plant .*{cause}.*use .json"):
        bt.write(schedule, tmp_path / "plan")
    assert list(tmp_path.iterdir()) == []
    assert written(schedule, tmp_path / "plan.json").profit == schedule.profit


def test_a_folder_loses_only_its_stale_sheets(tmp_path):
    written(SAMPLE.replace(planned=SAMPLE.planned + 1), folder := tmp_path / "plant")
    (folder / "notes.txt").write_text("mine")
    assert contents(written(SAMPLE, folder)) == contents(SAMPLE)
    assert not (folder / "arrivals.csv").exists()
    assert (folder / "notes.txt").read_text() == "mine"
    with pytest.raises(ValueError, match="a plant takes several sheets"):
        bt.write(SAMPLE, tmp_path / "plan.csv")


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["Orders.tsv", "Arrivals.csv", "products.csv", "report_stock.csv"])
def test_a_folder_that_is_no_plant_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(ValueError, match=f"would be lost, in the sheet '{name[:-4]}' 'mine'"):
        bt.write(SAMPLE, tmp_path)
    assert files_in(tmp_path) == {name: b"mine"}


def test_a_folder_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch):
    bt.write(SAMPLE, folder := tmp_path / "plant")
    replace = os.replace
    before = files_in(folder)

    def locked(source, target):
        if os.path.basename(source) == "new orders.csv":
            raise PermissionError(13, "Permission denied", target)
        replace(source, target)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(PermissionError):
        bt.write(SAMPLE.replace(margin=1), folder)
    assert files_in(folder) == before


@pytest.mark.parametrize("form", ["plan", "plan.xlsx"])
def test_a_plant_with_no_runs_may_have_a_product_called_total(tmp_path, form):
    plant = bt.Schedule([1, 2], [5, 9], np.zeros((0, 2)), 9, [], 9, 9, width=1, machine_width=1, names=["a", "Total"])
    assert written(plant, tmp_path / form).names == plant.names


def test_the_reports_against_the_reference(tmp_path):
    plan = bt.plan(SAMPLE.replace(stock_total=SAMPLE.stock_total - 1), moves=20_000)  # so that no quantity is rounded
    bt.write(plan, tmp_path)
    twin = bt.reference.Schedule.of(plan)

    def sheet(name):
        return list(csv.DictReader((tmp_path / f"{name}.csv").read_text("utf-8").splitlines()))

    def total(rows, *columns):
        return sum(Decimal(row[column] or 0) for row in rows for column in columns)

    *parts, profit = sheet("report_profit")
    cent = Decimal("0.01")
    assert Decimal(profit["money"]) == (Decimal(twin.profit) / 100_000).quantize(cent, ROUND_HALF_UP)
    assert abs(total(parts, "money") - Decimal(profit["money"])) <= len(parts) * cent / 2
    runs, last = sheet("runs"), plan.labels["period"][-1]
    assert list(runs[0].values())[:7] == ["2027-01-07", "Line 1", "150", "0", "Clear 30", "Clear 45", "Clear 45"]
    assert [runs[0][column] for column in ("changeover", "start", "end", "quantity 2")] == ["5", "5", "155", "277.50"]
    made = total(runs, *(column for column in runs[0] if column.startswith("quantity")))
    unmet = sum(max(-twin.net(3, product), 0) for product in range(7))
    assert total(sheet("report_late"), "unmet") * 100 == unmet
    gone = total(sheet("orders"), "quantity") - Decimal(unmet) / 100 + total(sheet("report_shipments"), "quantity")
    stock = sheet("report_stock")
    assert made + total(sheet("products"), "on_hand") - gone == total(stock[:7], last) == Decimal(stock[7][last])


def test_a_workbook_to_work_from(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    bt.write(SAMPLE.replace(names=["=1+1", "007", *SAMPLE.names[2:]]), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    runs = book.active
    assert (runs.title, {sheet.freeze_panes for sheet in book}) == ("runs", {"A2"})
    assert [(cell.value, cell.data_type) for cell in runs[2][2:6]] == [
        (150, "n"),
        (0, "n"),
        ("=1+1", "s"),
        ("007", "s"),
    ]
    assert (runs["L2"].value, runs["L2"].number_format, int(runs.column_dimensions["A"].width)) == (
        187.5,
        "#,##0.0",
        12,
    )
    runs["C2"] = 160
    runs.append([datetime(2027, 1, 8), "line 1", 40, None, "White 40"])
    book.save(tmp_path / "plan.xlsx")
    assert [run[1:] for run in bt.read(tmp_path / "plan.xlsx").runs.values()] == [
        (160, 0, 0, 0),
        (180, 0, 1, 0),
        (40, 1, 0, 0),
    ]


def test_plants_with_stages_read_back_whole_from_json(tmp_path):
    for seed in range(60):
        rng = random.Random(seed)
        plant = staged_plant(rng)
        s = bt.Schedule(**plant, scale=10 ** rng.randint(0, 3), money_scale=10 ** rng.randint(0, 3))
        s.add(**some_valid_run(rng, plant, s))
        back = written(s, tmp_path / "plan.json")
        assert [name for name in NUMERIC if not np.array_equal(getattr(s, name), getattr(back, name))] == []
        assert (back.profit, back.shortage) == (s.profit, s.shortage)


def test_json_has_one_version(tmp_path):
    bt.write(SAMPLE, path := tmp_path / "plan.json")
    document = json.loads(path.read_text())
    assert document["version"] == 3
    path.write_text(json.dumps(document | {"version": 4}))
    with pytest.raises(ValueError, match="this release reads version 1 or 2 or 3"):
        bt.read(path)


@pytest.mark.parametrize("change", [{"orders": [(0, 0, 0, 5), (0, 0, 9, 5)]}, {"run_cost": [[3, 4]] * 4}])
def test_sheets_hold_an_order_of_0_and_a_run_cost_that_never_changes(tmp_path, change):
    s = SAMPLE.replace(**change)
    assert written(s, tmp_path / "plan").solution().money == s.solution().money


def test_json_takes_a_scale_on_which_what_is_used_is_whole(tmp_path):
    plant = {"kind": "plant", "rate": [0, 1.5], "demand": [0, 9], "outlet_limit": 0, "outlet_total": 0}
    plant |= {"stock_limit": None, "stock_total": None, "time_limit": 9, "on_hand": [1, 0]}
    plant |= {"components": [[1, 0, 1, 8]], "orders": [[1, 0, 4.5, 0.25]], "runs": [{"products": [1], "time": 2}]}
    (tmp_path / "plan.json").write_text(json.dumps(plant))
    s = bt.read(tmp_path / "plan.json")
    assert (s.solution().used[0, 0] * 8, s.profit * 4) == (3 * s.scale, -s.money_scale)
