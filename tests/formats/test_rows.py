"""Rows that are not products, and cells that are not where they seem."""

import random

import numpy as np
import pytest
from sheets import FULL, HEAD, PLANT, SHORT, TOTALS

import batchtime as bt
from batchtime.formats._block_sums import sums_of_neighbours

HEADINGS, A, B = SHORT.splitlines(keepends=True)


@pytest.mark.parametrize(
    "block",
    [
        "outlet total,1000\nStock total,3000,kg\nTime limit (min),100\n",
        "outlet_total: 1000\nstock_total = 3000\ntime_limit: 100\n",
        ",outlet_total,stock_total,time_limit\n,1000,3000,100\n",
        "outlet total,1000,,stock total,3000\n\ntime limit,100\n",
    ],
)
def test_a_block_of_totals(read, block):
    assert read(f"Plan\n{block}\n{SHORT}") == read(f"{SHORT}\n{block}") == read(SHORT + block) == PLANT
    assert read(block + SHORT, time_limit=7) == PLANT.replace(time_limit=7)
    with pytest.raises(ValueError, match="stock_total: '3001' differs from '3000'"):
        read(block + FULL.replace("3000,100", "3001,100"))


def test_as_r_writes_it(read):
    head = ",".join(f'"{name}"' for name in ["", *HEAD.strip().split(",")])
    text = f'{head}\n"1","A",60,1000,600,3000,1000,3000,100\n"2","NA",40,500,600,2000,NA,NA,NA\n'
    assert read(text) == PLANT.replace(names=["A", "NA"])
    with pytest.raises(ValueError, match=r"line 3, demand: the cell is empty \(NA\)"):
        read(text.replace("500", "NA"))


C = "C,5,70,80,90\n"


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        (["Total,100,1500,1200,5000\n", A, B], 2),
        ([A, B, "Subtotal,100,1500,1200,5000\n", C], 4),
        ([A, B, "Total films,100,1500,1200,5000\n", C], 4),
        ([A, B, "Films total,,1500,,\n", C], 4),
        ([A, B, C, "TOTAL week 3,105,1570,1000,3000\n"], 5),
        ([A, B, "Gesamt,100,1500,1000,3000\n"], 4),
        ([A, B, "All,100,1500,1200,5000\n"], 4),
    ],
)
def test_totals_rows_are_refused_anywhere(read, rows, line):
    with pytest.raises(ValueError, match=f"line {line}, .*totals row: delete it"):
        read(HEADINGS + "".join(rows), **TOTALS)


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ([A, B, "Films,100,1500,1200,5000\n", C], "line 4, demand: the row is the sum of the rows next to it"),
        (["Films,100,1500,1200,5000\n", A, B, C], "line 2, demand: the row is the sum of the rows next to it"),
        ([A, "Total Care shampoo,3,7,8,9\n", B], "line 3, demand: the row is called 'Total Care shampoo'"),
    ],
)
def test_one_sign_of_a_total_is_a_note(read, rows, note):
    assert len(read(HEADINGS + "".join(rows), note=note, **TOTALS).rate) == len(rows)


def test_a_total_shows_where_a_limit_is_all_zero(read):
    text = (HEADINGS + A + B + "Films,100,1500,0,5000\n" + C).replace("600", "0").replace("80", "0")
    assert len(read(text, note="the sum of the rows next to it", **TOTALS).rate) == 4


def test_block_sums_against_trying_every_block():
    rng, found = random.Random(0), 0
    for _ in range(500):
        table, fewest = (
            np.array([rng.choices([0, 1, 1, 2, 3], k=9) for _ in range(rng.randint(1, 3))]),
            rng.randint(1, 2),
        )
        expected = []
        for row in np.flatnonzero(table.all(axis=0)):
            sides = table[:, :row][:, ::-1], table[:, row + 1 :]
            blocks = [np.flatnonzero((table[:, row] == side.cumsum(axis=1).T).all(axis=1)) + 1 for side in sides]
            expected += [row] * any(len(lengths) and lengths[0] >= fewest for lengths in blocks)
        assert sums_of_neighbours(list(table), fewest) == expected
        found += len(expected)
    assert found > 300


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHORT.replace("limit\n", "limit,note\n").replace("1000", "1,000"), "line 2: '1,000' may be one number"),
        (SHORT.replace("limit\n", "limit,note\n").replace("1000", "1,250"), "line 2: '1,250' may be one number"),
        (SHORT.replace("1000", "1,250"), "line 2: 6 cells under 5 headings; either a heading is missing"),
        (SHORT.replace("A,", "A,7,").replace("B,", "B,8,"), "6 cells under 5 headings.*found are 'product'"),
        (
            SHORT.replace("limit\n", "limit,notes\n").replace("A,", "A,7,").replace("B,", "B,8,"),
            "column 6 is full of numbers .* a heading may be missing",
        ),
        (
            HEADINGS.replace("\n", ",colour\n") + A.replace("\n", ',"\n') + B.replace("\n", ',"\n') + C,
            "line 2: a quote opens a cell that swallows what looks like a row",
        ),
    ],
)
def test_shifted_and_swallowed_cells(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, **TOTALS)


@pytest.mark.parametrize(
    ("problem", "note"),
    [
        (bt.Problem([1, 1, 1], [5, 7, 12], 3, 9, **TOTALS, names=["a", "b", "Total films"]), "looks like a totals row"),
        (PLANT.replace(names=["a\nB,40,500,600,2000", "b"]), "swallows what looks like a row"),
    ],
)
def test_in_the_written_layout_a_doubt_is_a_note(read, tmp_path, problem, note):
    bt.write(problem, tmp_path / "written.csv")
    content = (tmp_path / "written.csv").read_bytes()
    assert read(content, note=note) == problem
    with pytest.raises(ValueError, match=note):
        read(content.replace(b"product", b"Product"))
