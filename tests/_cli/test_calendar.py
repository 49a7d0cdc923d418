"""The calendar comes round again, a stop takes its time, and the clocks change."""

import csv
import json
import random
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from plants import folder_with

import batchtime as bt
from batchtime._cli.commands import main
from batchtime.formats._files import load
from batchtime.formats._schema.fields import Options

MONDAY, HOUR, DAY, WEEK = datetime(2027, 3, 1), timedelta(hours=1), timedelta(days=1), timedelta(weeks=1)
PLANT = {
    "products": "product,margin\nA,2\n",
    "machines": "machine\nM\n",
    "rates": "product,M (kg/h)\nA,60\n",
    "periods": "period,start,end\n" + "".join(f"2027-03-0{day},06:00,14:00\n" for day in range(1, 6)),
    "orders": "product,due date,quantity\n",
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plant(**changes):
    return folder_with(Path("plant"), sheets=PLANT | changes)


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def minutes(path):
    return bt.read(path, settings={"time_unit": "min"}).time_limit[:, 0].tolist()


def planned(run, path):
    return json.loads(run("plan", path, "--moves", 5000, "--json"))


def test_a_roll_on_tuesday_and_then_to_next_week(run):
    run("roll", plant(orders=PLANT["orders"] + "A,2027-03-12,2400"), "--to", "2027-03-02 10:00", "-o", "now")
    assert [row["period"] for row in rows_of("now/periods.csv")] == [f"2027-03-0{day}" for day in range(1, 6)]
    assert "Kept for a later plan: 1 order." in run("check", "now")
    assert main(["roll", "now", "--to", "2027-03-02", "-o", "earlier"]) == 1
    run("roll", "now", "--to", "2027-03-08", "-o", "next")
    found = planned(run, "next")
    assert (found["runs"][0]["from"], found["runs"][-1]["to"]) == ("2027-03-08 06:00", "2027-03-12 14:00")
    assert (found["on_time"], found["later_orders"]) == (2400, 0)


def test_an_order_due_on_saturday_is_made_by_friday(run):
    found = planned(run, plant(orders=PLANT["orders"] + "A,2027-03-06,2400\nA,2027-03-08,1"))
    assert (found["on_time"], found["later_orders"]) == (2400, 1)


def test_a_breakdown_during_a_changeover(run):
    changes = {
        "products": "product,margin\nA,2\nB,2\n",
        "rates": "product,M (kg/h)\nA,60\nB,60\n",
        "changeover_time": "from,to,time (min)\nA,B,90\nB,A,90\n",
        "orders": PLANT["orders"] + "B,2027-03-02,60",
        "runs": "period,machine,time (min),lane\n2027-03-01,M,60,A\n2027-03-01,M,60,B\n",
    }
    run("roll", plant(**changes), "--to", "2027-03-01 07:20", "-o", "now")
    assert next([own["from"][8:], own["to"][8:]] for own in planned(run, "now")["runs"]) == ["01 07:20", "01 08:30"]
    Path("now/stops.csv").write_text("from,to\n2027-03-01 07:30,2027-03-01 20:00\n")
    run("plan", "now", "--moves", 2000, "-o", "again")
    found = json.loads(run("check", "again", "--json"))
    assert [(own["to"][8:], own["changeover"]) for own in found["runs"]] == [
        ("01 07:30", 0),
        ("02 07:00", 0),
        ("02 08:00", 0),
    ]


SHIFTS = {"days": [(6, 14)], "two": [(6, 14), (14, 22)], "nights": [(22, 30)], "three": [(0, 8), (8, 16), (16, 24)]}


@pytest.mark.parametrize("seed", range(24))
def test_after_any_rolls_each_shift_has_its_hours_and_each_monday_the_horizon_its_length(run, seed):
    rng = random.Random(seed)
    shifts, days, weeks = rng.choice(list(SHIFTS.values())), rng.choice([4, 5, 7]), rng.randint(1, 3)
    week = [(day * DAY + start * HOUR, end, rng.choice(["", 300])) for day in range(days) for start, end in shifts]
    whole = [(MONDAY + count * WEEK + start, end, time) for count in range(weeks) for start, end, time in week]
    first = whole[rng.randrange(len(week)) * (weeks > 1) :]
    form = rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%a %d %B %Y"])
    periods = "".join(f"{start:{form},%H:%M},{end % 24}:00,{time}\n" for start, end, time in first)
    offers = "".join(f"{start:%Y-%m-%d %H:%M},30\n" for start, _, _ in first if start.weekday() == 2)
    path = plant(periods="period,start,end,M (min)\n" + periods, extra_time="period,M (min)\n" + offers)
    usual = {
        (start - MONDAY) % WEEK: (time or 480) + 30 * (start.weekday() == 2 and end % 24 not in [s for s, _ in shifts])
        for start, end, time in whole
    }
    now = first[0][0]
    for step in range(6):
        now += rng.choice([7, 30, 100, 700]) * rng.randint(1, 60) * HOUR / 60
        if is_monday := step % 2:
            now = MONDAY + ((now - MONDAY) // WEEK + 1) * WEEK + shifts[0][0] * HOUR
        run("roll", path, "--to", f"{now:%Y-%m-%d %H:%M}", "-o", path := f"rolled {step}")
        starts = load(path, Options()).plant.original.periods.starts
        times = dict(zip(starts, minutes(path), strict=True))
        assert all(time == usual[(start - MONDAY) % WEEK] for start, time in times.items() if start >= now)
        if is_monday:
            assert starts == [start - MONDAY + now - shifts[0][0] * HOUR for start, _, _ in whole]


def test_a_week_that_begins_on_sunday_night(run):
    periods = "".join(f"{MONDAY + day * DAY:%Y-%m-%d},22:00,6:00\n" for day in range(-1, 4))
    run("roll", plant(periods="period,start,end\n" + periods), "--to", "2027-03-06 23:00", "-o", "next")
    assert [row["period"][5:] for row in rows_of("next/periods.csv")] == ["03-07", "03-08", "03-09", "03-10", "03-11"]


def test_what_differs_between_weeks_is_listed(capsys):
    periods = "".join(f"2027-03-{day:02},6:00,{12 if day == 12 else 14}:00\n" for day in (1, 2, 3, 5, 8, 9, 12))
    assert main(["roll", str(plant(periods="period,start,end\n" + periods)), "--to", "2027-03-08", "-o", "next"]) == 0
    assert "the weeks differ on Wednesday at 06:00 and Friday at 06:00" in capsys.readouterr().err
    assert [int(row["period"][8:]) for row in rows_of("next/periods.csv")] == [8, 9, 12, 15, 16, 17, 19]


def test_months_move_by_months(run):
    periods = "period,end,M (h)\n2027-01-01,2027-01-31 22:00,99\n2027-02-01,2027-02-28 22:00,98\n"
    run("roll", plant(periods=periods), "--to", "2027-04-01", "-o", "next")
    assert [[*row.values()] for row in rows_of("next/periods.csv")] == [
        ["2027-04-01", "2027-04-30 22:00", "98"],
        ["2027-05-01", "2027-05-31 22:00", "99"],
    ]


@pytest.mark.parametrize(
    ("stops", "times"),
    [
        ("from,to\n2027-03-01,2027-03-02", [0, 0, 480, 480, 480]),
        ("from,to\n2027-03-02 00:00,2027-03-03 00:00", [480, 0, 480, 480, 480]),
        ("from,to\n2027-03-01 06:00,2027-03-01 13:00", [60, 480, 480, 480, 480]),
        ("from,to\n10:00,10:30", [480] * 5),
        ("from,to\n10:00,10:30\n2027-03-01 14:00,2027-03-01 20:00", [450, 480, 480, 480, 480]),
        ("from,to\nFri 12:00,Mon 07:00", [420, 480, 480, 480, 360]),
        ("from,to\nTuesday,wed", [480, 0, 0, 480, 480]),
        ('from,to,days\n,,"Mon-Tue, Fridays"', [0, 0, 480, 480, 0]),
        ("from,to,days,week\n2027-03-02,2027-03-03,2,9", [480, 0, 0, 480, 480]),
        ("from,to,day\n2027-03-02,2027-03-02,Tue", [480, 0, 480, 480, 480]),
    ],
)
def test_a_stop_takes_time_and_a_break_puts_it_off(stops, times):
    periods = "period,start,M (h)\n" + "".join(f"2027-03-0{day},06:00,8\n" for day in range(1, 6))
    assert minutes(plant(periods=periods, stops=stops)) == times


def test_a_break_on_some_weekdays():
    stops = "from,to,Weekdays\n10:00,10:30,Mon to Thu\n12:00,12:10,weekdays\n"
    assert minutes(plant(stops=stops)) == [440, 440, 440, 440, 470]


def test_a_stop_puts_off_the_hours_of_a_plant_of_version_2():
    periods, stops = "period,start,M (h)\n2027-03-01,6:00,8\n", "from,to\n2027-03-01 06:00,2027-03-01 14:00"
    assert minutes(plant(periods=periods, stops=stops, settings="setting,value\nversion,2")) == [480]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stops": "from,to,days\n10:00,11:00,odd"}, "'odd' is no weekdays"),
        ({"stops": "from,to,days\n2027-03-01,2027-03-05,Tue"}, "has weekdays too"),
        ({"stops": "from,to\nFri 14:00,Fri 12:00"}, "ends before it begins"),
        ({"settings": "setting,value\ntime_zone,../Mars"}, "must be a zone such as"),
        ({"settings": "setting,value\nnow,soon"}, "now, 'soon', must be a date and time"),
        ({"settings": "setting,value\nnow,2027-03-09"}, "is after the last period"),
        ({"settings": "setting,value\nnow,2027-03-03", "runs": "period,machine,time,lane\n2027-03-01,M,1,A"}, "passed"),
    ],
)
def test_faults(changes, message):
    with pytest.raises(ValueError, match=message):
        bt.read(plant(**changes))


def test_offsets_mean_what_they_say(run):
    periods = "period,end\n2027-03-27T22:00+01:00,06:00\n2027-03-28T06:00+02:00,14:00"
    assert minutes(plant(periods=periods)) == [420, 480]
    run("roll", "plant", "--to", "2027-04-03", "-o", "next")
    assert minutes("next") == [480, 480]


def test_summer_time_comes_and_goes(run):
    settings, periods = "setting,value\ntime_zone,europe/berlin\n", "period,start,end\n2027-03-27,22:00,6:00\n"
    path = plant(periods=periods, settings=settings, orders=PLANT["orders"] + "A,2027-03-28 04:00,420\nA,2028-01-01,1")
    assert [planned(run, path)["runs"][0][key] for key in ("to", "time")] == ["2027-03-28 06:00", 420]
    seen = Counter()
    for to in ("2027-04-03", "2027-10-30", "2027-10-31T02:30+02:00", "2027-10-31T02:30+01:00"):
        run("roll", path, "--to", to, "-o", path := f"rolled {len(seen)}")
        seen[to] = json.loads(run("check", path, "--json", "--set", "time_unit=min"))["machines"][0]["time"]
    assert list(seen.values()) == [480, 540, 270, 210]
