"""A plant in its planner's own units, headings and dates."""

import random
import re
import warnings
from datetime import time, timedelta
from fractions import Fraction

import pytest
from plants import IN_UNITS, SAMPLE, SHEETS, contents, folder_with
from sheets import rows_of, workbook

import batchtime as bt

EXPECTED = contents(SAMPLE.replace(width=10 * SAMPLE.width, machine_width=10 * SAMPLE.machine_width, carry_over=True))
SMALL = {
    "products": "product,margin (£/t)\nA,500\n",
    "machines": "machine\nM\n",
    "rates": "product,M (kg/h)\nA,43\n",
    "periods": "period,M (min)\n2027-01-04,480\n",
    "orders": "product,period,quantity (kg)\nA,2027-01-04,86\n",
    "runs": "period,machine,time (min),lane 1\n2027-01-04,M,120,A\n",
}


@pytest.fixture
def plant(tmp_path):
    def read_plant(note=None, sheets=IN_UNITS, columns=None, **changes):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            schedule = bt.read(folder_with(tmp_path / "plant", sheets=sheets, **changes), columns=columns)
        notes = " ".join(str(each.message) for each in caught)
        assert re.search(note, notes) if note else not notes
        return schedule

    return read_plant


def with_column(text, heading, cell):
    first, *rest = text.splitlines()
    return "\n".join([f"{first},{heading}", *(f"{line},{cell}" for line in rest)]) + "\n"


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"machines": "Line,width,run_cost,start_colour\n,cm,£ per min,\nLine 1,120,0.25,clear\nLine 2,100,0.2,black\n"},
        {"orders": with_column(IN_UNITS["orders"].replace(" (kg)", ""), "Unit", "kg")},
        {"orders": ("Qty (kg)", "qty kg")},
        {"orders": ("2027-01-07", "46394")},
        {
            "orders": with_column(IN_UNITS["orders"].replace(",400\n", ",401\n"), "delivered", "").replace(
                "401,", "401,1"
            )
        },
        {"machines": ("width (m)", "width (usable)（m）")},
        {"rates": SHEETS["rates"].replace("product", "product (kg/min)")},
        {
            "periods": IN_UNITS["periods"]
            .replace("Line 2", "Line 2 (h)")
            .replace(",7:00", ",7")
            .replace("2027-01-07", "46394")
        },
        {"products": ("backlog_cost (£/kg)", "backlog_cost (£/kg/period)")},
        {"settings": "setting,value,unit\nmin_time,30,min\nholding_cost,0.2,£/100 kg\n"},
        {"settings": ("(h),0.5", ",0:30")},
    ],
)
def test_the_sample_in_other_units_is_the_same_plant(plant, changes):
    assert contents(plant(**changes)) == EXPECTED


def test_a_workbook_with_times_and_durations(read):
    sheets = {name: rows_of(text) for name, text in IN_UNITS.items()}
    for row in sheets["periods"][1:]:
        row[1], row[3], row[4] = time(6), time(8), timedelta(hours=int(row[4][0]))
    assert contents(read(workbook(**sheets), "a.xlsx")) == EXPECTED

    def as_share(book):
        book["products"]["D2"] = 0.35
        book["products"]["D2"].number_format = "0%"

    with pytest.raises(ValueError, match="'35%' is not a number"):
        read(workbook(as_share, **sheets), "a.xlsx")


def test_43_kg_an_hour_for_120_minutes_makes_86(plant, tmp_path):
    s = plant(sheets=SMALL)
    assert (s.scale, s.net(0, 0), Fraction(s.profit, s.money_scale)) == (60, 0, 43)
    for name in ("again", "again.json", "again.xlsx"):
        if name.endswith("xlsx"):
            pytest.importorskip("xlsxwriter")
        bt.write(s, tmp_path / name)
        assert contents(bt.read(tmp_path / name)) == contents(s)


def test_random_units_against_fractions(plant, tmp_path):
    masses = {"g": Fraction(1, 1000), "kg": 1, "t": 1000, "lb": Fraction("0.45359237"), "100 kg": 100}
    times, rng, other_scales = {"s": 1, "min": 60, "h": 3600}, random.Random(0), 0
    for _ in range(150):
        made, ordered, held, priced = rng.choices(list(masses), k=4)
        per, clock, run, cost = rng.choices(list(times), k=4)
        rate, order, stock, margin, running = (Fraction(rng.randint(1, 999), rng.choice([1, 10])) for _ in range(5))
        sheets = {
            "products": f"product,margin (€/{priced}),surplus_margin (€/{priced}),on_hand ({held})\n"
            f"A,{float(margin)},{float(margin)},{float(stock)}\n",
            "machines": f"machine,run_cost (EUR/{cost})\nM,{float(running)}\n",
            "rates": f"product,M ({made}/{per})\nA,{float(rate)}\n",
            "periods": f"period,M ({clock})\n1,7\n",
            "orders": f"product,period,quantity ({ordered})\nA,1,{float(order)}\n",
            "runs": f"period,machine,time ({run}),lane 1\n1,M,3,A\n",
        }
        try:
            s = plant(sheets=sheets)
        except ValueError as error:
            assert "lb" in (made, ordered, held, priced), error  # noqa: PT017
            continue
        output = rate * masses[made] * 3 * times[run] / times[per]
        assert Fraction(s.net(0, 0), s.scale) == (output + stock * masses[held]) / masses[ordered] - order
        assert (
            Fraction(s.profit, s.money_scale)
            == output / masses[priced] * margin - running * 3 * times[run] / times[cost]
        )
        assert s.time_limit.item() == 7 * times[clock] // min(times[clock], times[run])
        if str(s.scale).strip("0") != "1":
            other_scales += 1
            bt.write(s, tmp_path / "again.json")
            assert contents(bt.read(tmp_path / "again.json")) == contents(s)
    assert other_scales > 30


@pytest.mark.parametrize(
    ("changes", "note", "clock", "rate"),
    [
        ({"periods": ("(min)\n2027-01-04,480", "(h)\n2027-01-04,8"), "runs": None}, None, 8, 43),
        ({"periods": ("(min)\n2027-01-04,480", "(h)\n2027-01-04,7.5"), "runs": None}, None, 450, Fraction(43, 60)),
        ({"periods": ("480", "7:30")}, None, 450, Fraction(43, 60)),
        ({"periods": ("480", "1900-01-01 00:00:00")}, None, 1440, Fraction(43, 60)),
        ({"periods": ("(min)\n2027-01-04,480", "(h)\n2027-01-04,7.33333333333333")}, None, 440, Fraction(43, 60)),
        ({"settings": "setting,value\ntime_unit,s\n"}, None, 28_800, Fraction(43, 3600)),
        (
            {"periods": (" (min)", ""), "runs": None, "settings": "setting,value\ntime_unit,min\n"},
            None,
            480,
            Fraction(43, 60),
        ),
        ({"rates": (" (kg/h)", "")}, None, 480, 43),
    ],
)
def test_how_time_is_counted(plant, changes, note, clock, rate):
    s = plant(note, SMALL, **changes)
    assert (s.time_limit.item(), Fraction(s.rate.item(), s.scale)) == (clock, rate)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"periods": (" (min)", ""), "runs": None}, "time_limit .* no unit of time, and rate in kg/h"),
        (
            {"periods": (" (min)", ""), "runs": None, "settings": "setting,value\nmin_time (min),5\n"},
            "time_limit .* no unit",
        ),
        ({"rates": (" (kg/h)", ""), "periods": ("480", "8:00"), "runs": None}, "rate .* has no unit of time"),
        ({"machines": "machine,run_cost\nM,18\n"}, "run_cost .* has no unit of time"),
        ({"rates": (" (kg/h)", ""), "orders": (" (kg)", "")}, "demand .* no unit of quantity, and margin in £/t"),
        ({"rates": ("kg/h", "kg/day")}, "does not say how many hours a day has"),
        ({"rates": ("kg/h", "Stk/h")}, "the units disagree .*rate in Stk/h"),
        ({"periods": "period,M (h/day)\n2027-01-04,8\n2027-01-11,8\n"}, "is for a day, and a period is not one"),
        ({"rates": ("kg/h", "lb/h"), "orders": ("(kg)", "(tons)")}, "say which ton"),
    ],
)
def test_a_unit_is_never_guessed(plant, changes, fault):
    with pytest.raises(ValueError, match=fault):
        plant(sheets=SMALL, **changes)


def test_a_short_ton(plant):
    s = plant(
        sheets=SMALL,
        rates=("(kg/h)\nA,43", "(lb/h)\nA,2000"),
        orders=("(kg)", "(short tons)"),
        products=("£/t", "£/lb"),
    )
    assert Fraction(s.net(0, 0), s.scale) == 2 - 86


@pytest.mark.parametrize(
    ("labels", "unit", "share"),
    [
        ("2027-01-04 2027-01-11", "day", 7),
        ("2027-01-07 2027-01-08 2027-01-11 2027-01-12", "day", Fraction(3, 2)),
        ("2027-01-01 2027-02-01 2027-03-01", "day", 30),
        ("2027-01-01 2027-02-01 2027-03-01", "year", Fraction(1, 12)),
        ("week1 week2", "week", 1),
    ],
)
def test_a_cost_for_a_time_goes_by_the_periods_mean_length(plant, labels, unit, share):
    sheets = {"periods": "period,M (min)\n" + "".join(f"{label},480\n" for label in labels.split()), "runs": None}
    sheets |= {
        "products": f"product,margin (£/kg),holding_cost (£/kg/{unit})\nA,1,1\n",
        "orders": "product,period,qty\n",
    }
    s = plant(sheets=SMALL, **sheets)
    assert Fraction(int(s.holding_cost[0]) * s.scale, s.money_scale) == share


def test_a_unit_for_each_row(plant):
    s = plant(sheets=SMALL, orders="product,period,quantity,UoM\nA,2027-01-04,1.5,t\nA,2027-01-04,20,kg\n")
    assert s.demand.item() == 1520 * s.scale
    s = plant(sheets=SMALL, products="product,margin (£/t),Unit\nA,500,t\n", orders=(" (kg)", ""))
    assert (s.demand.item(), Fraction(s.profit, s.money_scale)) == (86 * s.scale, 43)
    assert Fraction(s.rate.item(), s.scale) == Fraction(43, 60_000)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"changeover_cost": ("£", "p")}, "changeover_cost in p on .* against .* in £/t .* cannot be converted"),
        ({"orders": ("(kg)", "(rolls)")}, "demand in rolls on sheet 'orders' against stock_limit in t"),
        ({"products": ("margin (£/t),s", "margin (%),s")}, "margin in % .* is no unit of money per quantity"),
        ({"products": ("margin (£/t),s", "margin (£/h),s")}, "margin in £/h .* is no unit of money per quantity"),
        ({"machines": ("£/h", "£/kg")}, "run_cost in £/kg .* is no unit of money per time"),
        ({"rates": ("kg/h", "min/kg")}, "is no unit of quantity per time"),
        (
            {"outlets": (" (kg)", "")},
            "outlet_total on sheet 'outlets' has no unit of quantity, and .*in t .*in kg",
        ),
        ({"changeover_time": (" (min)", "")}, "changeover_time .* has no unit"),
        ({"orders": with_column(IN_UNITS["orders"], "unit", "t")}, "Qty \\(kg\\): the row's unit is 't'"),
        ({"settings": ("0.5", "0.51")}, "is not a whole number of min: .*time_unit"),
        ({"periods": ("06:00,3,8:00,0:00", "06:00,3,8:00,73:00")}, "row 3, Line 2: 4380 min is longer .* lasts 72:00"),
        ({"periods": ("06:00,2.5", "noon,2.5")}, "'noon' is no time of that day"),
        ({"settings": ("value", "value\ntime_unit,kg")}, "'kg' must be a unit of time"),
    ],
)
def test_faults(plant, changes, fault):
    with pytest.raises(ValueError, match=fault) as caught:
        plant(**changes)
    assert "\n" not in str(caught.value)


def test_one_attempt_lists_the_faults_of_every_sheet(plant):
    changes = {
        "machines": ("1.2", "wide"),
        "orders": IN_UNITS["orders"].replace("Clear 45", "Clear 54").replace(",900", ",").replace("2027-01-06", "soon"),
        "outlets": ("total", "room"),
        "changeover_cost": ("£", "p"),
        "settings": ("min_time", "min_tim"),
    }
    with pytest.raises(ValueError, match="plant") as caught:
        plant(**changes)
    causes = ["'min_tim (h)' is no", "'Clear 54' is no", "'soon' is no", "row 3, Qty (kg): the cell is empty"]
    causes += ["row 15, Qty (kg): the cell", "no column total", "'wide' is not a number", "the units disagree"]
    assert [cause in line for cause, line in zip(causes, str(caught.value).split("\n"), strict=True)] == [True] * 8
    with pytest.raises(ValueError, match=r"^(.*is no product.*\n){10}.*$"):
        plant(orders=IN_UNITS["orders"] + "".join(f"1,A,x{i},2027-01-07,1\n" for i in range(20)))


def test_headings_that_are_mapped(plant):
    changes = {"orders": ("Item code,Due date,Qty", "Artikel,Termin,Menge")}
    mapped = {"product": "Artikel", "period": "Termin", "quantity": "Menge"}
    assert contents(plant(columns=mapped, **changes)) == EXPECTED
    with pytest.raises(ValueError, match="no column product, nor period, nor quantity: .*--column product="):
        plant(**changes)
    with pytest.raises(ValueError, match="no column of any sheet is called 'Breite'"):
        plant(columns={"width": "Breite"})
