"""In LINGO and COPSolver files, labels decide what a record is."""

import random

import pytest

import batchtime as bt

PLANT = bt.Problem([6, 4], [100, 50], [60, 70], [300, 200], 90, 310, 99)
RECORDS = {
    "production rate": "6 4",
    "demand": "100 50",
    "total outlet limit": "90",
    "outlet limit by product": "60 70",
    "total factory inventory limit": "310",
    "stock_limit": "300 200",
    "time limit": "99",
}
FORMS = {
    "LINGO": ("! products;\nP1 P2 ~\n", "! {};\n{} ~\n"),
    "LINGO, labels after": ("P1 P2 ~ ! products;\n", "{1} ~ ! {0};\n"),
    "comments": ("// number of products\n2\n", "// {}\n{}\n"),
    "comments after": ("2 // products\n", "{1} // {0}\n"),
    "labels": ("number of products: 2\n", "{}:\n{}\n"),
}


def text_of(form, records):
    head, record = FORMS[form]
    return head + "".join(record.format(*pair) for pair in records)


@pytest.mark.parametrize("form", FORMS)
def test_labelled_records_in_any_order(read, form):
    rng = random.Random(0)
    for _ in range(10):
        assert read(text_of(form, rng.sample(list(RECORDS.items()), len(RECORDS))), "plant.dat") == PLANT


@pytest.mark.parametrize("form", ["LINGO", "comments", "labels"])
def test_a_total_that_the_labels_show_to_be_missing(read, form):
    text = text_of(form, [pair for pair in RECORDS.items() if pair[1] != "90"])
    with pytest.raises(ValueError, match="outlet_total: missing.*--outlet-total"):
        read(text, "plant.dat")
    assert read(text, "plant.dat", outlet_total=90) == PLANT


def test_labels_that_settle_nothing(read):
    rate, demand, *rest = RECORDS.items()
    with pytest.raises(ValueError, match="the labels change the usual order, but do not say what this record is"):
        read(text_of("LINGO", [demand, *(("x", values) for _, values in (rate, *rest))]), "plant.ldt")
    text = text_of("LINGO", [rate, (rate[0], demand[1]), *rest])
    with pytest.raises(ValueError, match="line 6: the labels fit no order .* one of rate, demand"):
        read(text, "plant.ldt")
