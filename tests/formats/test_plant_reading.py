"""A plant from sheets and from JSON."""

import itertools
import json
import random
import re
import warnings
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest
from plants import SAMPLE, SHEETS, contents, folder_with
from sheets import FULL, PLANT, rows_of, workbook

import batchtime as bt
from batchtime.formats._plant.cycle import Cycle


@pytest.fixture
def plant(tmp_path):
    def read_with(note=None, options=None, **changes):
        folder = folder_with(tmp_path / "plant", **changes)
        if note is None:
            return bt.read(folder, **options or {})
        with pytest.warns(UserWarning, match=note) as notes:
            schedule = bt.read(folder, **options or {})
        assert len(notes) == 1
        return schedule

    return read_with


def test_the_sample(plant):
    assert contents(plant()) == contents(SAMPLE)
    assert (plant().profit, bt.reference.Schedule.of(plant()).profit) == (-38_734_000, -38_734_000)


def cells(text):
    return [line.split(",") for line in text.splitlines()]


def joined(rows):
    return "".join(",".join(row) + "\n" for row in rows)


FORMS = {
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "a title": lambda text: "Product\nWeek 2, by the planner\n\n" + text + "\n,,\n",
    "capitals": lambda text: text.partition("\n")[0].upper().replace("_", " ") + "\n" + text.partition("\n")[2],
    "columns reversed": lambda text: joined(row[::-1] for row in cells(text)),
    "a ruler": lambda text: text.replace("\n", "\n---,---\n", 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_sheet_may_be_saved_in_its_own_way(plant, form):
    for name, text in SHEETS.items():
        assert contents(plant(**{name: FORMS[form](text)})) == contents(SAMPLE)
    assert contents(plant(encoding="utf-16", **{name: FORMS[form](SHEETS[name]) for name in SHEETS})) == contents(
        SAMPLE
    )


def test_rows_in_any_order(plant):
    free = SHEETS.keys() - {"products", "machines", "outlets"}
    backwards = {name: joined([cells(SHEETS[name])[0], *cells(SHEETS[name])[:0:-1]]) for name in free}
    assert contents(plant(**backwards)) == contents(SAMPLE)


def test_one_sheet_settles_anothers_decimal_mark(plant):
    sheets = {name: text.replace(",", ";").replace(".", ",") for name, text in SHEETS.items()}
    assert contents(plant(**sheets | {"periods": sheets["periods"].replace(";3000", ";3.000")})) == contents(SAMPLE)
    with pytest.raises(ValueError, match="sheet 'periods', row 2, stock_total: '3.000' is ambiguous"):
        plant(periods=sheets["periods"].replace(";3000", ";3.000"))


def typed(cell):
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return datetime.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None


def book(change=lambda book: None, **changes):
    sheets = {name.replace("_", " ").title(): text for name, text in (SHEETS | changes).items() if text}
    content = {title: [list(map(typed, row)) for row in cells(text)] for title, text in sheets.items()}
    return workbook(lambda book: (book.remove(book["Sheet"]), change(book)), **content)


def test_a_workbook(read):
    assert contents(read(book(report_old="x"), "a.xlsx")) == contents(SAMPLE)
    merged = book(lambda book: book["Runs"].merge_cells("A2:A3"))
    assert contents(read(merged, "a.xlsx")) == contents(SAMPLE)
    with pytest.raises(ValueError, match="sheet 'Orders', row 2, quantity: '400' is merged"):
        read(book(lambda book: book["Orders"].merge_cells("D2:D3")), "a.xlsx")
    with pytest.raises(ValueError, match=r"sheet 'Rates', row 2, Line 2: '=B2\*2' is a formula"):
        read(book(rates=SHEETS["rates"].replace("1.25,1", "1.25,=B2*2")), "a.xlsx")
    hide = book(lambda book: setattr(book["Orders"].row_dimensions[3], "hidden", True))
    with pytest.raises(ValueError, match="sheet 'Orders', row 3: it is hidden, and not by a filter"):
        read(hide, "a.xlsx")


def test_a_workbook_is_a_plant_only_with_five_sheets(read):
    table = joined([str(cell or "") for cell in row] for row in rows_of(FULL))
    assert read(book(orders=None, table=table), "a.xlsx") == read(book(table=table), "a.xlsx", sheet="Table") == PLANT
    with pytest.raises(ValueError, match="a plant needs the sheet 'orders'"):
        read(book(orders=None), "a.xlsx")
    with pytest.raises(ValueError, match="time_limit is only for one batch"):
        read(book(), "a.xlsx", time_limit=5)


BARE = dict.fromkeys(SHEETS) | {
    "products": "product,width,margin\nA,0.5,2\nB,0.75,-0.5\n",
    "machines": "machine,width\nM,1.2\n",
    "rates": "product,M\nB,1\nA,3\n",
    "periods": "period,M\nweek 10,7\nweek 9,8\n",
    "orders": "product,period,quantity\nA,Week 9,5\na,week 9,6\nB,week 10,inf\nB,week 10,1\n",
}


def test_the_least_plant(plant):
    expected = bt.Schedule(
        [3, 1], [[11, 0], [0, bt.UNLIMITED]], np.zeros((0, 2)), None, [], None, [[8], [7]], margin=[20, -5],
        width=[50, 75], machine_width=120, money_scale=10, names=["A", "B"], orders_first=True,
        labels={"period": ["week 9", "week 10"], "machine": ["M"]},
    )  # fmt: skip
    assert contents(plant(**BARE)) == contents(expected)


LOTS = BARE | {
    "products": "product,margin,holding_cost\nA,2,0.5\nB,3,\n",
    "machines": "machine,start_colour\nM,\nN,b\nO,\n",
    "periods": "period,M,N,O\nweek 9,8,8,8\nweek 10,7,7,7\n",
    "rates": "product,machine,rate,unit_cost,min_time\nA,M,3,0.25,4\nB,M,1,,\nB,N,2,1,6\nA,O,5,0,0\n",
    "changeover_time": "machine,from,A,B\n,A,0,1\n,B,2,0\nN,B,,7\n",
    "changeover_cost": "from,A,B\nA,0,9\nB,8,0\n",
    "settings": "setting,value\ncarry_over,Yes\nholding_cost,2\nmin_time,5\n",
}


def test_costs_and_changeovers_by_machine_and_product(plant):
    s = plant(**LOTS)
    assert (s.width.tolist(), s.machine_width.tolist(), s.carry_over, s.money_scale) == ([1, 1], [1, 1, 1], True, 100)
    assert (s.rate.tolist(), s.unit_cost.tolist()) == ([[3, 1], [0, 2], [5, 0]], [[25, 0], [0, 100], [0, 0]])
    assert (s.holding_cost.tolist(), s.min_time.tolist()) == ([50, 200], [[4, 5], [5, 6], [0, 5]])
    assert (s.colour.tolist(), s.labels["colour"], s.start_colour.tolist()) == ([0, 1], ["A", "B"], [-1, 1, -1])
    assert s.changeover_time.tolist() == [[[0, 1], [2, 0]], [[0, 0], [0, 7]], [[0, 1], [2, 0]]]
    assert s.changeover_cost.tolist() == [[0, 900], [800, 0]]


@pytest.mark.parametrize(
    ("sheet", "old", "new", "message"),
    [
        ("rates", "B,N", "B,m", "row 4, product: 'B on M' is repeated"),
        ("rates", "B,N", "B,Q", "row 4, machine: 'Q' is no machine"),
        ("changeover_time", "N,B", "M,B", "no cell gives the change from 'A' to 'B' on 'M'"),
        ("changeover_time", "N,B", "N,C", "row 4, from: 'C' is no product"),
        ("settings", "Yes", "perhaps", "row 2, value: 'perhaps' must be yes or no"),
        (
            "products",
            "holding_cost\nA,2,0.5\nB,3,",
            "width\nA,2,1\nB,3,1",
            "'machines', row 1: there is no column width",
        ),
    ],
)
def test_faults_in_those(plant, sheet, old, new, message):
    with pytest.raises(ValueError, match=message):
        plant(**LOTS | {sheet: LOTS[sheet].replace(old, new)})


def test_empty_cells_and_colours_that_nothing_has(plant):
    assert plant(products=("0.45,0.1,0.04,2000,300", "0.45,,,2000,-")).surplus_margin[2] == 0
    with pytest.raises(ValueError, match="row 2, surplus_margin: the cell is empty: outlets take this product"):
        plant(products=("0.48,0.15", "0.48,"))
    assert plant(machines=(",black", ",")).start_colour.tolist() == [0, -1]
    blue = {name: SHEETS[name] + "blue,7,8,9\n" for name in ("changeover_time", "changeover_cost")}
    schedule = plant(machines=(",black", ",Blue"), **blue)
    assert (schedule.labels["colour"][3], schedule.changeover(schedule.run_on(0, 1, 0))) == ("blue", 9)


def test_dates_against_the_calendar(plant):
    rng, reached = random.Random(0), dict.fromkeys(["overdue", "between", "too late"], 0)
    for _ in range(60):
        first = date(2026, 12, 25)
        starts = sorted(
            first + timedelta(day) for day in rng.sample(range(0, 30, rng.choice([1, 7])), rng.randint(1, 4))
        )
        days = [first + timedelta(rng.randint(-3, 35)) for _ in range(8)] + [date(2026, 12, 13)]
        gaps = [b - a for a, b in itertools.pairwise(starts)]
        length = max(gaps, key=lambda gap: (gaps.count(gap), gap), default=timedelta(1))
        demand, planned = np.zeros((2, len(starts)), int)
        weeks = timedelta(7 * ((starts[-1] - starts[0]).days // 7 + max(length.days // 7, 1)))
        again = Cycle([datetime.combine(start, time()) for start in starts], length).start_of(len(starts)).date()
        assert starts[-1] < again <= starts[0] + max(weeks, timedelta(62))
        for bit, day in enumerate(days):
            if day < again:
                ends = [start + min(gap, length) for start, gap in zip(starts, [*gaps, length], strict=True)]
                aimed_at = max([0, *(d for d, end in enumerate(ends) if end <= day + timedelta(1))])
                demand[aimed_at] += 2**bit
            planned[[d for d, start in enumerate(starts) if start >= day][:1]] += 2**bit
            reached["overdue"] += day < starts[0]
            reached["too late"] += day >= again
            reached["between"] += starts[0] < day < again and day not in starts
        form = rng.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y", "%Y%m%d"])
        orders = "product,due date,quantity\n" + "".join(f"A,{day:{form}},{2**bit}\n" for bit, day in enumerate(days))
        periods = "period,M\n" + "".join(f"{start},9\n" for start in rng.sample(starts, len(starts)))
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            schedule = plant(**BARE | {"periods": periods, "orders": orders, "arrivals": orders})
        assert (schedule.demand[:, 0].tolist(), schedule.planned[:, 0].tolist()) == (demand.tolist(), planned.tolist())
        assert sum("too late" in str(note.message) for note in notes) == sum(np.sum([demand, planned], axis=1) < 511)
    assert min(reached.values()) > 50


def due_in(plant, starts, *dates, note=None):
    """The period of an order on each date, or None if it is left out."""
    periods = "period,M\n" + "".join(f"{start},9\n" for start in starts)
    orders = "product,period,quantity\n" + "".join(f"A,{day},{2**bit}\n" for bit, day in enumerate(dates))
    demand = plant(note, **BARE | {"periods": periods, "orders": orders}).demand[:, 0].tolist()
    return [next((d for d, due in enumerate(demand) if due >> bit & 1), None) for bit in range(len(dates))]


def test_a_date_with_no_time_is_the_last_period_that_ends_on_it(plant):
    days = [f"2027-01-0{day} 06:00" for day in (4, 5, 6)]
    assert due_in(plant, days, "2027-01-05", "2027-01-05 05:59", "2027-01-06", "2027-01-07 05:00") == [1, 0, 2, 2]
    assert due_in(plant, days, "2027-01-11 05:00", "2027-01-11", note="too late") == [2, None]
    shifts = ["2027-01-04 22:00", "2027-01-05 06:00", "2027-01-05 14:00"]
    assert due_in(plant, shifts, "2027-01-05", "2027-01-04") == [2, 0]


@pytest.mark.parametrize(
    ("starts", "last_day", "too_late"),
    [
        ("01-01 02-01 03-01", "03-31", "04-01"),
        ("01-15 02-15", "03-14", "03-15"),
        ("01-31 02-28", "03-30", "03-31"),
        ("01-01 04-01 07-01", "09-30", "10-01"),
        ("01-04 01-11 01-18", "01-24", "01-25"),
        ("01-07 01-08 01-11 01-12", "01-13", "01-14"),
        ("01-05 01-08 01-11 01-15", "01-17", "01-18"),
    ],
)
def test_an_order_is_due_in_the_last_period_until_the_next_would_begin(plant, starts, last_day, too_late):
    starts = [f"2027-{start}" for start in starts.split()]
    assert due_in(plant, starts, f"2027-{last_day}", f"2027-{too_late}", note="too late") == [len(starts) - 1, None]


def test_times_with_an_offset(plant):
    days = ["2027-01-04", "2027-01-05", "2027-01-06"]
    assert due_in(plant, days, "2027-01-06T10:00:00Z", "2027-01-05T23:30:00.5Z") == [1, 0]
    dates = "2027-01-05T23:30:00-05:00", "2027-01-06 00:30:00+01:00"
    with pytest.raises(ValueError, match="have different offsets from UTC, and the periods have none"):
        due_in(plant, days, *dates)
    assert due_in(plant, [f"{day}T00:00+01:00" for day in days], *dates) == [1, 1]
    assert due_in(plant, [f"{day}T06:00:00+01:00" for day in days], "2027-01-05", "2027-01-06 07:00+01:00") == [1, 1]


OUTLETS = {"outlets": "outlet,total\nN,10\nS,20\nTotal,30\n", "outlet_limits": "product,N,S,Total\nA,5,6,11\n"}
OUTLETS["products"] = "product,width,margin,surplus_margin\nA,0.5,2,2\nB,0.75,-0.5,0\n"
MACHINES = {"machines": "machine,width\nM,1\nN,2\nTotal,3\n", "rates": "product,M,N,Total\nA,1,2,3\nB,2,2,4\n"}
MACHINES["periods"] = "period,M,N,Total\nweek 9,5,6,11\nweek 10,7,8,15\n"
DAYS = {"periods": "period,M\nMon,480\nTue,400\nTotal,880\n", "orders": "product,period,quantity\nA,Mon,5\n"}
PRODUCTS = {"products": "product,width,margin\nA,1,2\nB,1,5\nTotal,2,7\n", "rates": "product,M\nA,3\nB,1\nTotal,4\n"}


@pytest.mark.parametrize("sheets", [OUTLETS, MACHINES, DAYS, PRODUCTS], ids=lambda sheets: next(iter(sheets)))
def test_a_total_is_never_taken_in_silence(plant, sheets):
    def renamed(name):
        return BARE | {sheet: text.replace("Total", name) for sheet, text in sheets.items()}

    for name in ("Total", "Grand total", "Summe", "Total for the site", "All", "Site"):
        with pytest.raises(ValueError, match=f"sheet '{next(iter(sheets))}', row 4.*'{name}' looks like .*totals row"):
            plant(**renamed(name))
        assert name in str(contents(plant(options={"settings": {"keep": name}}, **renamed(name))))


@pytest.mark.parametrize(
    ("sheet", "row"),
    [
        ("rates", "Total,14,9"),
        ("outlet_limits", "Total,850,550"),
        ("runs", "Total,,330"),
    ],
)
def test_a_total_under_any_other_sheet(plant, sheet, row):
    with pytest.raises(ValueError, match=f"sheet '{sheet}'.*'Total' looks like a totals row"):
        plant(**{sheet: f"{SHEETS[sheet]}{row}\n"})


def test_dates_that_read_both_ways(plant):
    orders = re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3/\2/\1", SHEETS["orders"])
    with pytest.raises(ValueError, match="'06/01/2027' could be 6 January 2027 or 1 June 2027: give the setting dates"):
        plant(orders=orders)
    assert contents(plant(orders=orders, settings=SHEETS["settings"] + "dates,Day first\n")) == contents(SAMPLE)
    assert contents(plant(orders=orders.replace("/", "."))) == contents(SAMPLE)
    periods = re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3/\2/\1", SHEETS["periods"])
    assert plant(periods=periods).demand.tolist() == SAMPLE.demand.tolist()  # the runs' dates show it


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"products": ("surplus_margin", "surplus_margn")}, "'surplus_margn' is not read, .* meant for surplus_margin"),
        ({"arivals": "product\n"}, "the sheet 'arivals' is not read, and may be meant for arrivals"),
        ({"orders": ("quantity\n", "quantity\n,,,k kg\n")}, "demand in k kg .* does not settle it"),
        ({"outlet_limits": None}, "needs a sheet outlet_limits"),
        ({"changeover_time": ("white,30", "white,")}, "no cell gives the change from 'white' to 'clear'"),
        ({"orders": ("quantity", "quantity ('000)")}, "demand in '000 .* does not settle it"),
        ({"priorities": "priority\nrush\n"}, "no column priority for the sheet of those"),
        ({"settings": SHEETS["settings"] + "version,9\n"}, "'9' must be at most 3 for this release"),
    ],
)
def test_doubts(plant, changes, fault):
    with pytest.raises(ValueError, match=fault):
        plant(**changes)


def test_what_cannot_change_the_answer(plant):
    mauve = SHEETS["changeover_time"] + "mauve,85,60,35\n"
    assert plant(changeover_time=mauve, arrivals="", notes="ring Ann\n").profit == SAMPLE.profit
    plant("'orders': too late for the last period.*1 row, the first '2027-01-15'", orders=("01-12,900", "01-15,900"))


def test_computed_numbers_are_rounded_only_where_they_must_be(plant):
    schedule = plant("rates', row 2, Line 1: '1.23456789012345' .* rounded", rates=("1.25", "1.23456789012345"))
    assert (schedule.rate[0, 0], schedule.scale) == (123456789, 10**8)
    schedule = plant(rates=("1.25", "1.23333333333333"))
    assert schedule.rate[0, 0] * 30 == 37 * schedule.scale
    assert plant(rates=("1.25", "1.2345678912")).rate[0, 0] == 12345678912
    assert plant(None, {"decimals": 1}).rate[0].tolist() == [12, 18, 25, 17, 23, 22, 30]


FAULTS = [
    ("orders", ("1003,Clear 45", "1003,Claer 45"), "row 4, product: 'Claer 45' is no product .*nearest is 'Clear 45'"),
    ("orders", ("2027-01-09", "soon"), "row 7, period: 'soon' is no period"),
    ("orders", ("2027-01-09", "2027-02-30"), "row 7, period: '2027-02-30' is no period"),
    ("orders", (",450", ","), "row 7, quantity: the cell is empty: give it"),
    ("orders", (",1100", ",1,100"), "row 8: 5 cells under 4 headings"),
    ("orders", (",450", ",5e16"), r"row 7, quantity: '5e16' is above 2\*\*61 - 1"),
    ("orders", ("quantity", "kg"), "row 1: there is no column quantity: add it"),
    ("orders", SHEETS["orders"][:-8], "row 15, quantity: the last row stops short"),
    ("orders", "", "row 1: it is empty"),
    ("products", ("Clear 45,", "Clear 30,"), "row 3, product: 'Clear 30' is repeated from .*row 2"),
    ("products", ("45,clear", "45,"), "row 3, colour: the cell is empty"),
    ("products", ("0.05,1500,0", "0.05,,0"), "row 3, stock_limit: the cell is empty.*inf for no limit"),
    ("products", ("0.52", "$0.52"), "row 3, margin: '.0.52' is not a number"),
    ("products", ("0.52", "inf"), "row 3, margin: 'inf' is not finite"),
    ("products", ("on_hand", "Width"), "row 1: columns 3 and 8 are both headed 'width'"),
    ("products", ("product,colour", "product,shade"), "row 1: there is no column colour, but sheet 'changeover_time'"),
    ("machines", (",black", ",blak"), "row 3, start_colour: 'blak' is no colour.*nearest is 'black'"),
    ("rates", ("Line 2", "Lime 2"), "row 1: there is no column for the machine 'Line 2' .the nearest is 'Lime 2'"),
    ("rates", ("White 40,1.7,\n", ""), "no row under row 1 is for the product 'White 40'"),
    ("rates", ("White 55", "white 40"), "row 6, product: 'White 40' is repeated"),
    ("periods", ("480,0", "480,"), "row 3, Line 2: the cell is empty: give its time, or 0"),
    ("periods", ("480,0", "480,7.5"), "row 3, Line 2: '7.5' is not a whole number"),
    ("periods", ("2027-01-08", "2027-1-7"), "row 3, period: '2027-1-7' is the period of"),
    ("outlets", SHEETS["outlets"] + "".join(f"s{i},1\n" for i in range(9)), "row 12: a plant has at most 10"),
    ("outlet_limits", ("South", "East"), "row 1: there is no column for the outlet 'South shop'"),
    ("changeover_cost", ("\nwhite", "\nwite"), "no product is 'wite', which is near 'white'"),
    ("settings", ("min_time", "min_tim"), "row 2: 'min_tim' is no setting .the nearest is 'min_time'"),
    ("settings", ("holding_cost", "Min time"), "row 3: 'min_time' is repeated"),
    ("runs", ("07,Line 2", "09,Line 2"), "row 3, period: '2027-01-09' is no period"),
    ("runs", ("Black 70,,", "Black 70,Black 50,"), 'row 3: .*come to 120, and machine "Line 2" takes 100; change'),
    ("runs", ("Black 70", "White 40"), 'row 3: .*cannot make product "White 40"'),
    ("runs", ("180", "18"), "row 3: .*min_time is 30"),
    ("runs", ("lane", "roll"), "row 1: there is no column lane 1"),
]


@pytest.mark.parametrize(("sheet", "change", "message"), FAULTS, ids=[fault[2] for fault in FAULTS])
def test_faults_name_the_sheet_and_row(plant, sheet, change, message):
    with pytest.raises(ValueError, match=f"plant: sheet '{sheet}'.*{message}"):
        plant(**{sheet: change})


def test_faults_of_the_whole(plant):
    with pytest.raises(ValueError, match="a plant needs the sheet 'rates'"):
        plant(rates=None)
    with pytest.raises(ValueError, match="'outlet_limits', row 1: 'North shop' is no outlet"):
        plant(outlets=None)
    with pytest.raises(ValueError, match="'2027-01-06' is no period.*only if all periods are dates, unlike 'Later'"):
        plant(periods=SHEETS["periods"] + "Later,1,1,1\n")
    products = "product,width,margin\n" + "".join(f"p{i},1,1\n" for i in range(5000))
    rates, periods = products.replace("width,margin", "M,x"), "period,M\n" + "".join(f"{i},1\n" for i in range(5000))
    with pytest.raises(ValueError, match="5000 by 5000, past the limit"):
        plant(**BARE | {"products": products, "rates": rates, "periods": periods})


@pytest.mark.filterwarnings("ignore")
def test_mutated_sheets_are_read_or_refused_with_a_line_for_each_fault(plant):
    rng, refusals = random.Random(0), []
    for _ in range(400):
        name = rng.choice(sorted(SHEETS))
        text = list(SHEETS[name])
        for _ in range(rng.randint(1, 2)):
            place = rng.randrange(len(text) + 1)
            text[place : place + rng.choice([0, 1, 3, 999])] = rng.choices('09.,;"\n-e #', k=rng.randint(0, 2))
        try:
            plant(**{name: "".join(text)})
        except ValueError as error:
            refusals.append(str(error))
    assert [line for message in refusals for line in message.split("\n") if "sheet '" not in line] == []
    assert 200 < len(refusals) < 390


JSON = {"kind": "plant", "rate": [2.5, 1], "demand": [[10, 0], [0, "inf"]], "outlet_limit": 0, "stock_limit": None}
JSON |= {"outlet_total": 0, "stock_total": None, "time_limit": 60, "margin": [0.5, -1], "names": ["a", "b"]}
JSON |= {"on_hand": [1, 0], "runs": [{"products": ["a", 1], "time": 4, "period": 1}]}


def test_json_by_hand(read):
    schedule = read(json.dumps(JSON), "a.json")
    assert (schedule.scale, schedule.money_scale, schedule.planned[0, 0]) == (10, 100, 10)
    assert (list(schedule.runs.values()), schedule.profit) == ([bt.Run([0, 1], 4, 1, 0, 0)], 50)
    assert read(json.dumps(JSON | {"by": "me"}), "a.json").profit == 50
    assert read(json.dumps(JSON | {"version": 2}), "a.json").profit == 100


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": None, "rate": [[1, 1]]}, 'add "kind": "plant"'),
        ({"color": 0}, "'color' is not read, and may be meant for colour"),
        ({"version": 4}, "version: '4' is not known"),
        ({"money_scale": 100}, "money_scale: leave it out"),
        ({"labels": {"period": "x"}}, "labels, period: must be a list of strings"),
        ({"margin": [1, 2, 3]}, "margin has shape"),
        ({"min_time": [1]}, "min_time"),
        ({"stored_scale": []}, "stored_scale.*one number"),
        ({"runs": [{"products": ["c"], "time": 1}]}, r"runs\[0\]: 'c' is no product"),
        ({"runs": [{"products": [2], "time": 1}]}, r"runs\[0\]: products"),
        ({"runs": [{"products": [0], "time": 1.5}]}, r"runs\[0\], time: '1.5' is not a whole"),
        ({"runs": [{"products": [0], "time": 1, "day": 1}]}, r"runs\[0\]: must have"),
    ],
)
def test_faults_in_json(read, change, message):
    with pytest.raises(ValueError, match=f"a.json: .*{message}"):
        read(json.dumps(JSON | change), "a.json")
