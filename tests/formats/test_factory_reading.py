"""The sheets of a plant with stages: components, own units, late costs, changeover lists and the calendar."""

import random
from datetime import datetime, timedelta
from fractions import Fraction

import numpy as np
import pytest
from plants import FACTORY, contents, folder_with

import batchtime as bt
from batchtime._plant.calendar import Calendar, Stops


@pytest.fixture
def plant(tmp_path):
    """The sample with those changes. Any note is an error, unless `note` is a pattern that the only one must match."""

    def read(note=None, **changes):
        folder = folder_with(tmp_path / "plant", sheets=FACTORY, **changes)
        if note is None:
            return bt.read(folder)
        with pytest.warns(UserWarning, match=note) as notes:
            s = bt.read(folder)
        assert len(notes) == 1
        return s

    return read


def money(s, amount):
    return Fraction(int(amount), s.money_scale)


def in_words(s):
    return str(s.solution()), s.components.tolist(), s.time_limit.tolist(), s.orders[:, :2].tolist()


def test_the_sample(plant):
    s = plant()
    solution = s.solution()
    assert money(s, s.profit) == Fraction("1131.048")
    assert [money(s, solution.money[part]) for part in ("safety", "late_orders", "extra_time")] == [-4, -40, -15]
    assert (solution.stock.sum(axis=1) / s.scale).tolist() == [232, 292, 420, 332]
    assert s.components.tolist() == [[1, 0, 51, 50], [2, 0, 1, 1], [3, 1, 21, 20], [4, 2, 11, 10]]
    assert (s.regular_time.T.tolist(), s.time_limit[3, 1]) == ([[450, 480, 450, 480], [450, 480, 450, 360]], 420)
    assert s.changeover_time.tolist() == [[[10, 20], [60, 10]], [[10, 10], [10, 10]]]
    orders = [(*row[:2], row[2] / s.scale, money(s, row[3])) for row in s.orders.tolist()]
    assert orders == [(3, 1, 240, 200), (3, 1, 300, 20), (1, 3, 100, 20), (4, 3, 350, 200), (4, 3, 60, 20)]


@pytest.mark.parametrize(
    "changes",
    [
        {"components": None, "bom": FACTORY["components"], "extra_time": None, "overtime": FACTORY["extra_time"]},
        {
            "components": "Item,Material,Qty (g)\nClear film,Resin,1020\nBlack film,Resin,1000\n"
            "Carrier,Clear film,21\nBin liner,Black film,5500"
        },
        {
            "components": "product,component,quantity,unit,per\nClear film,Resin,1.02,t,1000\nBlack film,Resin,1,,\n"
            "Carrier,Clear film,21,g,\nBin liner,Black film,11,kg,2"
        },
        {"products": ("Resin,kg,,clear,500,", "Resin,kg,,,500,")},
        {"products": FACTORY["products"].replace("weight (g)", "weight (kg/1000)")},
        {"products": FACTORY["products"].replace("pcs", "carriers"), "rates": ("pcs/h", "carriers/h")},
        {"products": FACTORY["products"].replace("on_hand", "on_hand (kg)").replace("0.5,4,", "0.5,20,")},
        {"rates": ("6000,pcs/h", "120,kg/h")},
        {"rates": ("6000,pcs/h", "6,1000 pcs/h")},
        {"rates": "product (per h),Extruder,Sealer\nClear film,60,\nBlack film,90,\nCarrier,,6000\nBin liner,,12\n"},
        {"orders": FACTORY["orders"].replace("priority", "priority,unit").replace("15000,normal", "0.3,normal,t")},
        {
            "priorities": "priority\nrush\nnormal\n",
            "settings": ("yes", "yes\nlate_cost (£),20"),
            "orders": FACTORY["orders"].replace("priority", "priority,late_cost (£)").replace("rush", "rush,200"),
        },
        {"stops": ("10:00,10:30", "10:00 AM,10:30 AM")},
        {
            "stops": FACTORY["stops"]
            + "*,22:00,23:00,\n,10:10,10:20,\nExtruder,23:00,05:00,night\n".replace("*", "Extruder")
        },
        {"stops": FACTORY["stops"].replace("2027-03-02", "2.3.2027")},
        {"periods": ("03-01,14:00,22:00", "03-01,14:00,2027-03-01 22:00")},
    ],
)
def test_other_ways_to_say_the_same(plant, changes):
    """Its scales may be finer."""
    assert in_words(plant(**changes)) == in_words(plant())


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (
            {"components": FACTORY["components"] + "Resin,Carrier,1,1\n"},
            "'components', row 6: .*circle, .*'Carrier' into 'Resin'.*: delete one",
        ),
        ({"components": FACTORY["components"] + "Resin,Resin,1,1\n"}, "'components', row 6: .*circle"),
        (
            {"components": ("Black film,5.5", "Blak film,5.5")},
            "'components', row 5, component: 'Blak film' is no product .*nearest is 'Black film'",
        ),
        ({"components": ("21,1000", "21,0")}, "'components', row 4, per: it is 0"),
        ({"components": ("21,1000", ",1000")}, "'components', row 4, quantity: the cell is empty"),
        ({"stops": ("17:00", "13:00")}, "'stops', row 3: .* ends before it begins: swap them"),
        ({"stops": ("10:00,10:30", "10:30,10:00")}, "'stops', row 2: .* ends before it begins: swap them"),
        ({"stops": ("10:00,10:30", "10:00,10:00")}, "'stops', row 2: .* ends as it begins"),
        ({"stops": ("2027-03-02 17:00", "17:00")}, "'stops', row 3: .* two times of day, .* two dates"),
        ({"changeover_time": ("time (min)", "minutes")}, "'changeover_time', row 1: there is no column time: add it"),
        ({"stops": ("Sealer", "Seeler")}, "'stops', row 3, machine: 'Seeler' is no machine"),
        ({"products": ("pcs,20", "pcs,")}, "'products', row 5, unit: 'pcs' has no weight, .*: give what one weighs"),
        ({"products": ("pcs,20", "pcs,0")}, "'products', row 5, unit: 'pcs' has no weight"),
        ({"products": ("weight (g)", "weight (m)")}, "weight in m .* cannot be converted to kg"),
        ({"products": ("400,0.06", "400,")}, "'products', row 5, margin: the cell is empty"),
        ({"products": ("black,500", "black,")}, "'products', row 4, width .*: the cell is empty"),
        ({"products": ("130,1,", "130,1.5,")}, "'products', row 3, lead_time: '1.5' is not a whole number"),
        (
            {"rates": ("pcs/h", "box/h")},
            "'rates', row 4, rate: '6000' is in 'box/h', and 'Carrier' is counted in 'pcs'",
        ),
        (
            {"orders": ("70,rush", "70,urgent")},
            "'orders', row 5, priority: 'urgent' is no priority in sheet 'priorities'.*add it there",
        ),
        ({"priorities": ("normal", "rush")}, "'priorities', row 3, priority: 'rush' is repeated"),
        (
            {"periods": ("01,06:00,14:00", "01,06:00,15:00")},
            "'periods', row 2, end: '15:00' is no time between its start",
        ),
        (
            {"periods": ("01,06:00,14:00", "01,06:00,")},
            "'periods', row 1: there is no column for the machine 'Extruder'",
        ),
        ({"extra_time": ("02 14:00", "03 14:00")}, "'extra_time', row 2, period: '2027-03-03 14:00' is no period"),
        ({"changeover_time": ("black,clear", "clear,black")}, "'changeover_time', row 3: .*repeated from .*row 2"),
        (
            {"machines": ("6,30,,", "6,30,Clear film,")},
            "'machines', start lanes: machine .Sealer. cannot be running .*Clear film",
        ),
        ({"runs": ("60,Carrier,,,", "60,Carrier,,,9")}, "'runs', row 3, good 2: the run has no lane 2"),
    ],
)
def test_faults(plant, changes, fault):
    with pytest.raises(ValueError, match=fault):
        plant(**changes)


def test_a_broken_sheet_of_components_is_the_only_fault(plant):
    with pytest.raises(ValueError, match="there is no column component") as raised:
        plant(components=("component", "stuff"))
    assert "\n" not in str(raised.value)


def test_a_cost_for_a_day_or_a_week(plant):
    """Two shifts a day are half a day each."""
    assert contents(plant(settings=("(£/t),2", "(£/t/day),4"))) == contents(plant())
    assert contents(plant(settings=("(£/t),2", "(£/t/year),1460"))) == contents(plant())
    assert contents(plant(priorities="priority,late_cost (£/week)\nrush,2800\nnormal,280\n")) == contents(plant())
    with pytest.raises(ValueError, match="£/t/shift .* does not say what a period costs"):
        plant(settings=("(£/t),2", "(£/t/shift),2"))


def test_times_are_cut_down_to_the_working_hours(plant):
    periods = FACTORY["periods"].replace("(t)", "(t),Sealer (min)").replace("14:00,2\n", "14:00,2,480\n", 1)
    assert plant(periods=periods).time_limit[:, 1].tolist() == [450, 480, 450, 420]
    with pytest.raises(ValueError, match="600 min is longer than the period, which lasts 8:00"):
        plant(periods=periods.replace("480", "600"))
    assert plant(extra_time=FACTORY["extra_time"] + "2027-03-01 06:00,30\n").time_limit[0, 1] == 450


def test_a_stop_with_plain_dates_covers_both_days(plant):
    for last, times in (("01", [0, 0, 480, 480]), ("02", [0] * 4)):
        s = plant(stops=f"machine,from,to\nExtruder,2027-03-01,2027-03-{last}\n", runs=None)
        assert s.time_limit[:, 0].tolist() == times


def test_a_lead_time_in_days_is_not_taken_for_periods(plant):
    products = ("lead_time", "Lead time (days)")
    s = plant(products=products)
    assert (s.transfer_time.tolist(), s.transfer_time.any()) == ((1440 * plant().lead_time).tolist(), True)
    assert not plant(products=products, settings=("yes", "yes\nignore,Lead time (days)")).lead_time.any()


def test_a_long_circle_gives_a_short_error(tmp_path):
    names = [f"P{i}" for i in range(3000)]
    sheets = {
        "machines": "machine\nM",
        "rates": "product,M\nP0,1",
        "periods": "period,M\n1,9",
        "orders": "product,period,qty",
    }
    sheets["products"] = "product,margin\n" + "".join(f"{name},1\n" for name in names)
    sheets["components"] = "product,component,qty\n" + "".join(
        f"{name},{names[i - 1]},1\n" for i, name in enumerate(names)
    )
    with pytest.raises(ValueError, match=r"circle, ('P\d+' into ){4}2,995 more into 'P\d+' into 'P\d+': delete"):
        bt.read(folder_with(tmp_path / "plant", sheets=sheets))
    with pytest.raises(ValueError, match=r"circle: .{,200}$"):
        bt.Schedule([1] * 3000, [0] * 3000, 0, 0, 0, 0, 9, components=[(i, (i + 1) % 3000, 1) for i in range(3000)])


def test_the_row_that_says_most_serves_a_changeover(plant):
    rows = "Machine,From,To,Changeover time\n,*,*,1\n,*,black,2\n,clear,*,3\nSealer,black,*,4\n,black,black,5\n"
    assert plant(changeover_time=rows).changeover_time.tolist() == [[[3, 3], [1, 5]], [[3, 3], [4, 4]]]
    with pytest.raises(ValueError, match="no cell gives the change from 'black' to 'clear'.*from . to ."):
        plant(changeover_cost="from,to,cost (£)\nclear,black,7\n")
    with pytest.raises(ValueError, match="no product is 'blak', which is near 'black'"):
        plant(changeover_cost="from,to,cost (£)\nclear,blak,7\n*,*,0\n")
    s = plant(changeover_cost="from,to,cost (£)\nclear,black,7\n*,*,0\n")
    assert (s.changeover_cost / s.money_scale).tolist() == [[0, 7], [0, 0]]


@pytest.mark.parametrize(("products", "note"), [(3, None), (40, "prices for a weight were rounded to 9 significant")])
def test_many_different_weights(tmp_path, products, note):
    """Quantities are always exact. Prices are, until no scale could hold them."""
    rng = random.Random(products)
    weights, margins = ([Fraction(rng.randrange(50, 400), by) for _ in range(products)] for by in (10, 1000))
    rows = [
        f"P{i},pcs,{float(weight)},{float(margin)}"
        for i, (weight, margin) in enumerate(zip(weights, margins, strict=True))
    ]
    sheets = {
        "products": "product,unit,weight (g),margin\n" + "\n".join(rows),
        "machines": "machine\nM\n",
        "rates": "product,M (pcs/h)\n" + "\n".join(f"P{i},7000" for i in range(products)),
        "periods": "period,stock_total (t),M (min)\n1,9,480\n",
        "orders": "product,period,quantity\n" + "\n".join(f"P{i},1,1234" for i in range(products)),
    }
    folder_with(tmp_path / "plant", sheets=sheets)
    if note:
        with pytest.warns(UserWarning, match=note):
            s = bt.read(tmp_path / "plant")
    else:
        s = bt.read(tmp_path / "plant")
    assert [Fraction(units, s.scale) for units in s.demand[0].tolist()] == [1234 * each / 1000 for each in weights]
    errors = [
        money(s, price) * s.scale - 1000 * margin / weight
        for price, margin, weight in zip(s.margin, margins, weights, strict=True)
    ]
    assert max(map(abs, errors)) <= (Fraction(1, 10**6) if note else 0)


@pytest.mark.parametrize("output", ["out", "out.xlsx"])
def test_a_plant_with_stages_is_written_and_read_back(plant, tmp_path, output):
    pytest.importorskip("xlsxwriter")
    generated = bt.plan(bt.instances.factory(12, 4, 4, 0.9, 1), moves=2000)
    for count, s in enumerate((plant(), generated.replace(orders=generated.orders[::-2]))):
        output = f"{count}{output}"
        bt.write(s, tmp_path / output)
        back = bt.read(tmp_path / output)
        assert (back.profit, back.orders.tolist(), back.solution()) == (s.profit, s.orders.tolist(), s.solution())
        assert np.array_equal(back.regular_time, s.regular_time)
    with pytest.raises(ValueError, match="safety stock changes by period.*use .json"):
        bt.write(s.replace(safety_stock=np.arange(4)[:, None] + s.safety_stock), tmp_path / output)


def test_a_calendar_against_a_list_of_its_minutes():
    start, minute, seen = datetime(2027, 3, 1, 6), timedelta(minutes=1), set()
    for seed in range(300):
        rng = random.Random(seed)
        stops = [(begin := rng.randrange(-5, 70), begin + rng.randint(1, 12)) for _ in range(rng.randrange(6))]
        end, given, offered = rng.choice([None, 30, 40]), rng.choice([0, 20, 45]), rng.choice([0, 8, 50])
        periods = [start + count * minute for count in (0, 60, 120)]
        calendar = Calendar(
            periods, [end and start + end * minute, None], *[[Stops((60 * a, 60 * b) for a, b in stops)]] * 2, 60
        )
        regular, extra = (int(times[0, 0]) for times in calendar.fit(np.full((2, 1), given), np.full((2, 1), offered)))
        free = [each for each in range(60) if not any(a <= each < b for a, b in stops)]
        clock = [each for each in free if each < (end or 60)][:given]
        assert regular == len(clock)
        clock += ([each for each in free if each >= end] if end else free[regular:])[:offered]
        assert regular + extra == len(clock)
        first, last = sorted(rng.randint(0, len(clock)) for _ in range(2))
        spans = calendar.spans(0, 0, first, last)
        assert [each for a, b in spans for each in range(a // 60, b // 60)] == clock[first:last]
        now = rng.randint(0, clock[-1] if clock else 0)
        assert calendar.seconds_run(0, 0, 60 * now) == 60 * sum(each < now for each in clock)
        seen.add((min(len(spans), 3), first < regular < last, extra < offered))
    assert len(seen) == 12
