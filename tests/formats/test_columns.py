"""What each column of a table is taken for, and what is said of the others."""

import json

import pytest
from sheets import FULL, HEAD, PLANT, SHORT, TOTALS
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
    assert read(with_column(FULL, "stock capacity", 1, 2), note="not read: 'stock capacity'") == PLANT


@pytest.mark.parametrize("word", ["week", "Day", "MONTH", "date"])
def test_a_word_for_the_period_counts_only_where_products_repeat(read, word):
    text = with_column(SHORT, word, 2, 1)
    assert read(text, note=f"not read: '{word}'", **TOTALS) == PLANT
    nameless = "".join(line.partition(",")[2] + "\n" for line in text.splitlines())
    assert read(nameless, note=f"not read: '{word}'", **TOTALS) == PLANT.replace(names=None)
    text = text.replace("product", "item").replace("B,40", "A,60")
    assert read(text, **TOTALS) == bt.Horizon([60], [[500], [1000]], 600, [[2000], [3000]], **TOTALS, names=["A"])


@pytest.mark.parametrize("word", ["on_hand", "Stock on hand", "opening stock", "Initial inventory (kg)"])
def test_stock_on_hand_takes_up_room(read, word):
    text = f"product,rate,demand,outlet_limit,stock_limit,{word}\nA,10,100,0,200,150\n"
    horizon = read(text, note="read as a horizon of one period", **TOTALS)
    assert (horizon.planned.tolist(), horizon.max_time()) == ([[150]], (100 + 200 - 150) // 10)
    assert read(text.replace("150", "0"), **TOTALS) == bt.Problem([10], 100, 0, 200, **TOTALS, names=["A"])


def test_stock_on_hand_in_a_horizon(read):
    text = "product,period,rate,demand,outlet_limit,stock_limit,planned,on hand\nA,2,1,5,0,90,7,\nA,1,1,5,0,90,2,30\n"
    assert read(text, note="added to what is planned", **TOTALS).planned.tolist() == [[32], [7]]


def test_skipped_columns_of_numbers_are_noted_once(read):
    text = with_column(with_column(with_column(FULL, "price", 2.5, 3), "colour", "red", "blue"), "kg", "", 7)
    assert read(text, note=r"not read: 'price', 'kg'\. .*--column") == PLANT
    counted = "".join(f"{index},{line}\n" for index, line in zip(["", 0, 1], FULL.splitlines(), strict=True))
    assert read(counted) == PLANT
    keys = TWO_PRODUCTS | {"names": ["A", "B"], "price": [1, 2], "by": "me"}
    assert read(json.dumps(keys), "a.json", note=r"not read: 'price'\.") == PLANT


OTHER_LANGUAGES = ["produto,taxa,demanda,limite de saída,Estoque máx", "产品,速率,需求,出口上限,库存上限"]


@pytest.mark.parametrize("head", OTHER_LANGUAGES)
def test_any_heading_can_be_mapped(read, head):
    usual, rows = SHORT.split("\n", 1)
    with pytest.raises(ValueError, match=f"no column for rate.*found are '{head.split(',')[0]}', .*--column rate="):
        read(f"{head}\n{rows}", **TOTALS)
    columns = dict(zip(usual.split(","), head.upper().split(","), strict=True))
    assert read(f"{head}\n{rows}", columns=columns, **TOTALS) == PLANT


def test_a_mapping_comes_before_the_usual_heading(read):
    changed = read(with_column(FULL, "forecast", 7, 8), columns={"demand": "forecast"}, note="not read: 'demand'")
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
    assert read(text, stock_total=3000, time_limit=100, note="taken to have no outlets") == expected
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
    "units", [("kg/min", "kg", "minutes"), ("kilos per hour", "Kg", "h"), ("m/s", "forecast", "?")]
)
def test_units_that_agree_or_are_unknown(read, units):
    assert read(with_units(*units)) == PLANT


@pytest.mark.parametrize(
    ("units", "clash"),
    [
        (("kg/min", "t", "min"), "rate in kg/min against demand in t"),
        (("kg/h", "kg", "min"), "rate in kg/h against time_limit in min"),
        (("pcs/min", "1000 pcs", "min"), "rate in pcs/min against demand in 1000 pcs"),
    ],
)
def test_units_that_disagree(read, units, clash):
    with pytest.raises(ValueError, match=rf"the units disagree \({clash}\)"):
        read(with_units(*units))


def test_a_row_of_units(read):
    assert read(FULL.replace(HEAD, HEAD + ",kg/min,kg,kg,kg,kg,kg,min\n")) == PLANT
    assert read(FULL.replace(HEAD, HEAD + ",-,-,-,-,-,-,-\n")) == PLANT
    with pytest.raises(ValueError, match="the units disagree"):
        read(FULL.replace(HEAD, HEAD + "unit,kg/min,t,kg,kg,kg,kg,min\n"))


def test_a_transposed_table(read):
    text = "\n".join(map(",".join, zip(*(line.split(",") for line in SHORT.splitlines()), strict=True)))
    with pytest.raises(ValueError, match="transposed.*give each product a row"):
        read(text, **TOTALS)
