"""Periods come out in calendar order, or are refused."""

import calendar
import random
from collections import Counter
from datetime import date, timedelta

import pytest
from sheets import TOTALS, workbook

import batchtime as bt


def table(labels, order):
    """Each row's demand is the true place of its period."""
    rows = (f"A;{labels[place]};1;{place};0;9\n" for place in order)
    return "product;period;rate;demand;outlet_limit;stock_limit\n" + "".join(rows)


def order_of(horizon):
    return horizon.demand[:, 0].tolist()


@pytest.mark.parametrize(
    "labels",
    [
        "Jan|Feb|Mar|Apr",
        "November|December|January|February",
        "nov.|déc.|janv.|févr.",
        "Okt|Dez|Jan|März",
        "novembro|dezembro|janeiro",
        "Mon|Tue|Wed|Thu|Fri",
        "Friday|Saturday|Sunday|Monday",
        "segunda-feira|terça-feira|quarta-feira",
        "Nov 2026|Dec 2026|Jan 2027",
        "Nov-26|Dec-26|Jan-27",
        "11/2026|12/2026|01/2027",
        "28/12/2026|04/01/2027|11/01/2027",
        "12/28/2026|1/4/2027|1/11/2027",
        "12/28/26|1/4/27|1/18/27",
        "5 August|12 August|19 August",
        "28 Dec|4 Jan|11 Jan",
        "December 28th, 2026|January 4th, 2027|February 1st, 2027",
        "Mon 28/12/2026|Tue 29/12/2026|Mon 04/01/2027",
        "2026-W52|2026-W53|2027-W01",
        "W52 2026|W1 2027|W2 2027",
        "112026|122026|012027",
        "28122026|4012027|11012027",
        "Q3 2026|Q4 2026|Q1 2027",
        "28/12/2026 6:00 am|28/12/2026 2:00 pm|29/12/2026 6:00 am",
    ],
)
def test_labels_are_sorted_whatever_the_order_of_the_rows(read, labels):
    labels = labels.split("|")
    places = list(range(len(labels)))
    for order in (places, places[::-1], sorted(places, key=labels.__getitem__)):
        assert order_of(read(table(labels, order), **TOTALS)) == places


SPELLINGS = ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%d %b %Y", "%b %d, %Y", "%d-%b-%y", "%d/%m", "%d %B"]


def test_random_dates_are_right_or_refused(read):
    rng, outcomes = random.Random(0), Counter()
    for _ in range(300):
        start, step = date(2026, 1, 1) + timedelta(rng.randrange(730)), rng.choice([1, 7, 30])
        days = [start + timedelta(step * place) for place in range(rng.randint(2, 5))]
        spelling, order = rng.choice(SPELLINGS), rng.sample(range(len(days)), len(days))
        text = table([day.strftime(spelling) for day in days], order)
        try:
            found = order_of(read(text, **TOTALS))
        except ValueError as error:
            assert "could be in more than one order" in str(error)  # noqa: PT017
            found = order_of(
                read(text, settings={"dates": "day first" if spelling[1] == "d" else "month first"}, **TOTALS)
            )
            outcomes["refused"] += 1
        else:
            outcomes["over a year's end"] += days[0].year < days[-1].year
        assert found == sorted(order)
    assert outcomes["refused"] < 30
    assert min(outcomes.values()) >= 2


@pytest.mark.parametrize(
    ("labels", "order"),
    [(["early", "late", "night"], [1, 0, 2]), (calendar.month_abbr[1:], [*range(6, 12), *range(6)])],
)
def test_the_files_own_order_where_nothing_speaks_against_it(read, labels, order):
    assert order_of(read(table(labels, order), **TOTALS)) == order


@pytest.mark.parametrize("labels", [["01/02/2027", "02/01/2027"], sorted(calendar.month_abbr[1:]), ["1", "2", "52"]])
def test_labels_that_may_have_been_sorted_as_text_are_refused(read, labels):
    with pytest.raises(ValueError, match="could be in more than one order: give them their years.*dates"):
        read(table(labels, range(len(labels))), **TOTALS)


def test_dates_in_a_workbook(read):
    rows = [["product", "date", "rate", "demand", "outlet_limit", "stock_limit"]]
    rows += [["A", date(2027, 1, 4), 1, 1, 0, 9], ["A", date(2026, 12, 28), 1, 0, 0, 9]]
    assert order_of(read(workbook(A=rows), "a.xlsx", **TOTALS)) == [0, 1]


TWO_WEEKS = bt.Horizon([6, 4], [[10, 5], [20, 7]], 60, [300, 200], **TOTALS, names=["A", "B"])


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        ("demand week 2", "demand week 1"),
        ("Demand_10", "Demand_9"),
        ("demand (Jan)", "demand (Dec)"),
        ("W2 demand", "W1 demand"),
        ("demand 2027-01-04", "demand 2026-12-28"),
    ],
)
def test_a_column_per_period(read, later, earlier):
    text = f"product,rate,{later},{earlier},outlet_limit,stock_limit\nA,6,20,10,60,300\nB,4,7,5,60,200\n"
    assert read(text, **TOTALS) == TWO_WEEKS


def test_columns_per_period_that_are_mapped_or_incomplete(read):
    text = "product,rate,S1,S2,outlet_limit,stock_limit\nA,6,10,20,60,300\nB,4,5,7,60,200\n"
    assert read(text, columns={"demand": ["S1", "S2"]}, **TOTALS) == TWO_WEEKS
    with pytest.raises(ValueError, match="'demand week 2' names a period, but 'demand' does not"):
        read(text.replace("S1,S2", "demand,demand week 2"), **TOTALS)
    text = text.replace("S1,S2", "demand 1,demand 2")
    with pytest.raises(ValueError, match="stock_limit needs one column for each of the periods '1', '2'"):
        read(text.replace("stock_limit", "stock_limit 2"), **TOTALS)
    planned = read(text.replace("limit\n", "limit,planned 2\n").replace("300\n", "300,8\n"), **TOTALS).planned
    assert planned.tolist() == [[0, 0], [8, 0]]


def test_a_mistyped_label_is_named(read):
    rows = [f"{name},week {week},1,5,0,9\n" for week in (1, 2, 3) for name in ("Clear film", "Bag")]
    text = "product,period,rate,demand,outlet_limit,stock_limit\n" + "".join(rows)
    with pytest.raises(ValueError, match="line 4, product: 'Claer film' has no row .*mistyped"):
        read(text.replace("Clear film,week 2", "Claer film,week 2"), **TOTALS)
    with pytest.raises(ValueError, match="line 5, product: 'Clear film' has no row for period '#REF!'"):
        read(text.replace("Bag,week 2", "Bag,#REF!"), settings={"keep": "#REF!"}, **TOTALS)
    with pytest.raises(ValueError, match="'Clear film' has no row for period 'week 2': add one"):
        read(text.replace(rows[2], ""), **TOTALS)
