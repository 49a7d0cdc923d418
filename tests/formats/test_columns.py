"""What each column of a table is taken for, and what is said of the others."""

import json

import pytest
from sheets import FULL, HEAD, PLANT, SHORT, TOTALS, rows_of
from support import TWO_PRODUCTS

import batchtime as bt


def with_column(text, *cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(text.splitlines(), cells, strict=True))


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        *(("product", other) for other in ("SKU", "Item", "item no.", "Code", "Product ID", "")),
        ("outlet_limit", "Outlet capacity"),
        ("stock_limit", "Stock capacity (kg)"),
        ("stock_limit", "max stock"),
        ("stock_total", "Total warehouse capacity"),
        ("rate", "rate kg/min"),
    ],
)
def test_usual_words(read, usual, other):
    assert read(FULL.replace(usual, other)) == PLANT


def test_codes_keep_their_zeros(read):
    text = FULL.replace("product", "sku").replace("A,", "00123,").replace("B,", "0123,")
    assert read(text).names == ("00123", "0123")


def test_a_synonym_fills_only_a_missing_heading(read):
    assert read(with_column(FULL, "item", "x", "y")) == PLANT
    assert read(with_column(FULL, "stock capacity", 1, 2)) == PLANT


@pytest.mark.parametrize("word", ["week", "Day", "MONTH", "date"])
def test_a_word_for_the_period_counts_only_where_products_repeat(read, word):
    text = with_column(SHORT, word, 2, 1)
    assert read(text, **TOTALS) == PLANT
    nameless = "".join(line.partition(",")[2] + "\n" for line in text.splitlines())
    assert read(nameless, **TOTALS) == PLANT.replace(names=None)
    text = text.replace("product", "item").replace("B,40", "A,60")
    assert read(text, **TOTALS) == bt.Horizon([60], [[500], [1000]], 600, [[2000], [3000]], **TOTALS, names=["A"])


@pytest.mark.parametrize("word", ["on_hand", "Stock on hand", "opening stock", "Initial inventory (kg)"])
def test_stock_on_hand_takes_up_room(read, word):
    text = f"product,rate,demand,outlet_limit,stock_limit,{word}\nA,10,100,0,200,150\n"
    horizon = read(text, **TOTALS)
    assert (horizon.planned.tolist(), horizon.max_time()) == ([[150]], (100 + 200 - 150) // 10)
    assert read(text.replace("150", "0"), **TOTALS) == bt.Problem([10], 100, 0, 200, **TOTALS, names=["A"])


def test_stock_on_hand_in_a_horizon(read):
    text = "product,period,rate,demand,outlet_limit,stock_limit,planned,on hand\nA,2,1,5,0,90,7,\nA,1,1,5,0,90,2,30\n"
    assert read(text, **TOTALS).planned.tolist() == [[32], [7]]


def test_columns_of_the_users_own_are_passed_over(read):
    text = with_column(with_column(with_column(FULL, "price", 2.5, 3), "colour", "red", "red"), "kg", "", 7)
    assert read(text) == PLANT
    counted = "".join(f"{index},{line}\n" for index, line in zip(["", 0, 1], FULL.splitlines(), strict=True))
    assert read(counted) == PLANT
    assert read(json.dumps(TWO_PRODUCTS | {"names": ["A", "B"], "price": [1, 2], "by": "me"}), "a.json") == PLANT


@pytest.mark.parametrize(("heading", "field"), [("Stock", "on_hand"), ("SOH", "on_hand"), ("Incoming", "planned")])
def test_a_name_near_a_missing_one_is_refused_until_it_is_settled(read, heading, field):
    keys = json.dumps(TWO_PRODUCTS | {"names": ["A", "B"], heading: [5, 9]})
    for content, name in ((with_column(FULL, heading, "500 kg", "9 kg"), "a.csv"), (keys, "a.json")):
        with pytest.raises(ValueError, match=f"'{heading}' is not read, and may be meant for {field}.*ignore"):
            read(content, name)
        assert read(content, name, settings={"ignore": heading}) == PLANT


@pytest.mark.parametrize("first", ["order,item", "Name,SKU", "Auftrag,Artikel"])
def test_a_list_of_orders_is_no_list_of_products(read, first):
    rows = "x,A,60,600,600,3000\ny,B,40,500,600,2000\nz,A,60,400,600,3000\n"
    text = SHORT.splitlines(True)[0].replace("product", first) + rows
    with pytest.raises(ValueError, match="('A' is repeated|'Artikel' repeats in step with the rates).*--column"):
        read(text, **TOTALS)
    assert len(read(text, settings={"ignore": first.split(",")[1]}, **TOTALS).rate) == 3


def test_a_pivot_table(read):
    head = "Row Labels,Average of rate,Sum of demand,Sum of outlet_limit,Sum of stock_limit\n"
    assert read(head + SHORT.split("\n", 1)[1], **TOTALS) == PLANT
    with pytest.raises(ValueError, match="no column for demand"):
        read(SHORT.replace("demand", "days of demand"), **TOTALS)


def test_a_list_of_records(read):
    head, *rows = rows_of(FULL)
    records = [dict(zip(head, row, strict=True)) for row in rows]
    assert read(json.dumps(records), "a.json") == read(json.dumps(records, indent=1), "a.txt") == PLANT
    del records[1]["demand"]
    with pytest.raises(ValueError, match="record 2, demand: the cell is empty"):
        read(json.dumps(records), "a.json")


OTHER_LANGUAGES = ["produto,taxa,demanda,limite de saída,Estoque máx", "产品,速率,需求,出口上限,库存上限"]


@pytest.mark.parametrize("head", OTHER_LANGUAGES)
def test_any_heading_can_be_mapped(read, head):
    usual, rows = SHORT.split("\n", 1)
    with pytest.raises(ValueError, match=f"no column for rate.*found are '{head.split(',')[0]}', .*--column rate="):
        read(f"{head}\n{rows}", **TOTALS)
    columns = dict(zip(usual.split(","), head.upper().split(","), strict=True))
    assert read(f"{head}\n{rows}", columns=columns, **TOTALS) == PLANT


def test_a_mapping_comes_before_the_usual_heading(read):
    changed = read(with_column(FULL, "forecast", 7, 8), columns={"demand": "forecast"})
    assert changed == PLANT.replace(demand=[7, 8])
    keys = {"taxa" if name == "rate" else name: value for name, value in TWO_PRODUCTS.items()}
    assert read(json.dumps(keys), "a.json", columns={"rate": "taxa"}) == bt.Problem(**TWO_PRODUCTS)


@pytest.mark.parametrize(
    ("columns", "error", "message"),
    [
        ({"taxa": "rate"}, ValueError, "columns has 'taxa': it maps one of product, "),
        ({"rate": "taxa"}, ValueError, "no column is called 'taxa', given for rate; the headings found are 'product'"),
        ({"rate": ["a", "b"]}, ValueError, "several headings for rate"),
        ({"rate": [3]}, TypeError, "must be a heading"),
        ({"rate": 3}, TypeError, "must be a heading"),
        (["rate"], TypeError, "must be a mapping"),
        ({"demand": "rate", "rate": "rate"}, ValueError, "'rate' for both demand and rate"),
    ],
)
def test_bad_mappings(read, columns, error, message):
    with pytest.raises(error, match=message):
        read(FULL, columns=columns)


def test_a_plant_with_no_outlets(read):
    text, expected = (
        SHORT.replace("outlet_limit,", "").replace("600,", ""),
        PLANT.replace(outlet_limit=0, outlet_total=0),
    )
    assert read(text, **TOTALS | {"outlet_total": 0}) == expected
    assert read(text, stock_total=3000, time_limit=100) == expected
    with pytest.raises(ValueError, match="no column for outlet_limit"):
        read(text, **TOTALS)
    with pytest.raises(ValueError, match="no column for outlet_limit.*'loja'"):
        read(SHORT.replace("outlet_limit", "loja"), stock_total=3000, time_limit=100)


def with_units(rate, demand, time):
    return (
        FULL.replace("rate", f"rate ({rate})")
        .replace("demand", f"demand [{demand}]")
        .replace("time_limit", f"Z ({time})")
    )


@pytest.mark.parametrize(
    "units",
    [("kg/min", "kg", "minutes"), ("kilos per hour", "Kg", "h"), ("per min", "t", "min"), ("Stk./Takt", "stk", "?")],
)
def test_units_that_agree(read, units):
    assert read(with_units(*units)) == PLANT


@pytest.mark.parametrize(
    ("text", "quote"),
    [
        (with_units("Stk/min", "Rollen", "min"), "demand in Rollen against rate in Stk/min"),
        (with_units("kg/Takt", "kg", "min"), "in min against .* in takt"),
        (with_units("s/piece", "?", "?"), "rate in s/piece is no unit of quantity per time"),
        (FULL.replace(HEAD, HEAD + "ME,Stk/min,Stk,Pal,Stk,,,\n"), "outlet_limit in Pal"),
        (FULL.replace(HEAD, HEAD + ",,000,,,,,\n"), "demand in 000 does not settle it"),
        *(
            (FULL.replace("demand", f"demand {word}"), f"demand in {word.strip('()')} does not settle it")
            for word in ("('000)", "'000", "000", "k", "(k pcs)", "(x1000)", "(Tsd.)")
        ),
    ],
)
def test_units_that_may_disagree_are_refused(read, text, quote):
    with pytest.raises(ValueError, match=quote):
        read(text)


@pytest.mark.parametrize(("heading", "units"), [("UoM", ["Stk", "Rol"]), ("x", ["kg", "t"]), ("", ["kg/h", "kg/min"])])
def test_a_column_of_units(read, heading, units):
    with pytest.raises(ValueError, match=f"the units disagree .*in {units[0]} against .*in {units[1]}"):
        read(with_column(FULL, heading, *units))
    assert read(with_column(FULL, heading, units[0], units[0])) == PLANT


def test_one_unit_in_a_column_is_converted(read):
    text = with_column(
        FULL.replace("rate", "rate (g/min)").replace("A,60", "A,60000").replace("B,40", "B,40000"), "unit", "kg", "kg"
    )
    assert read(text) == PLANT


@pytest.mark.parametrize(
    ("row", "cells", "scale", "time"),
    [
        ("kg/h,kg,kg,kg,kg,kg,min", "3600,1000,600,3000,1000,3000,100\nB,2400,500,600,2000", 1, 55),
        ("kg/min,t,kg,t,kg,kg,min", "60,1,600,3,1000,3000,100\nB,40,0.5,600,2", 100, 55),
        ("pcs/min,1000 pcs,pcs,pcs,pcs,pcs,h", "60,1,600,3000,1000,3000,0.75\nB,40,0.5,600,2000", 100, 45),
        ("kg/h,kg,kg,kg,kg,kg,min", "43,86,0,0,0,0,999\nB,1,5,600,2000", 60, 120),
    ],
)
@pytest.mark.filterwarnings("ignore:.*time is counted in min")
def test_units_are_converted_exactly(read, tmp_path, row, cells, scale, time):
    problem = read(f"{HEAD},{row}\nA,{cells},,,\n")
    assert (problem.scale, problem.max_time()) == (scale, time)
    for name in ("again.csv", "again.json"):
        bt.write(problem, tmp_path / name)
        assert bt.read(tmp_path / name) == problem


@pytest.mark.parametrize(
    ("units", "fault"),
    [
        (("kg/min", "rolls", "min"), r"the units disagree \(demand in rolls against rate in kg/min\)"),
        (("kg/shift", "kg", "min"), "cannot be converted"),
    ],
)
def test_units_that_cannot_be_converted(read, units, fault):
    with pytest.raises(ValueError, match=fault):
        read(with_units(*units))


def test_a_row_of_units(read):
    assert read(FULL.replace(HEAD, HEAD + ",kg/min,kg,kg,kg,kg,kg,min\n")) == PLANT
    assert read(FULL.replace(HEAD, HEAD + ",-,-,-,-,-,-,-\n")) == PLANT
    with pytest.raises(ValueError, match="the units disagree"):
        read(FULL.replace(HEAD, HEAD + "unit,kg/min,m,kg,kg,kg,kg,min\n"))


def test_a_transposed_table(read):
    text = "\n".join(map(",".join, zip(*(line.split(",") for line in SHORT.splitlines()), strict=True)))
    with pytest.raises(ValueError, match="transposed.*give each product a row"):
        read(text, **TOTALS)
