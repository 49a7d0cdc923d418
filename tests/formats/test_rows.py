"""Rows that are not products, and cells that are not where they seem."""

import random
import tracemalloc
from itertools import zip_longest

import numpy as np
import pytest
from sheets import FULL, HEAD, PLANT, SHORT, TOTALS

import batchtime as bt
from batchtime.formats._cells.sum_rows import summary_rows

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
        ([A, B, "Total of the means,50,750,9,9\n"], 4),
    ],
)
def test_totals_rows_are_refused_anywhere(read, rows, line):
    with pytest.raises(ValueError, match=f"line {line}, .*totals row: delete it"):
        read(HEADINGS + "".join(rows), **TOTALS)


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ([A, B, "Films,100,1500,1200,5000\n", C], 4),
        (["Films,100,1500,1200,5000\n", A, B, C], 2),
        (["All,100,1500,1000,3000\n", A, B], 2),
        ([A, B, "Gesamtergebnis,100,1501,1200,5000\n"], 4),
        ([A, B, "Alles,0,1500,1200,5000\n"], 4),
        ([A, B, C, "平均,35,523.33,1,1\n"], 5),
        ([A, B, "# " + C], 4),
    ],
)
def test_a_row_that_may_be_a_total_or_a_remark_is_refused_unless_it_is_kept(read, rows, line):
    name = rows[line - 2].partition(",")[0]
    with pytest.raises(ValueError, match=f"line {line}, .*'{name}' looks like .*--set keep="):
        read(HEADINGS + "".join(rows), **TOTALS)
    assert len(read(HEADINGS + "".join(rows), settings={"keep": name}, **TOTALS).rate) == len(rows)


@pytest.mark.parametrize(
    "rows",
    [
        ["Total Care,60,500,600,3000\n", B, C],
        ["Small,60,500,300,1000\nMedium,40,500,300,1000\nLarge,50,1000,600,2000\n"],
        ["P1,1,10,5,7\nP2,2,20,5,7\nP3,3,30,10,14\n"],
    ],
)
def test_a_likeness_by_chance_is_no_total(read, rows):
    assert len(read(HEADINGS + "".join(rows), **TOTALS).rate) == 3


def test_sums_against_trying_every_block():
    rng, found = random.Random(0), 0
    for _ in range(500):
        count = rng.randint(4, 9)
        table = np.array(
            [[rng.randint(1, 3) for _ in range(count)]] * 2 + [[rng.randint(1, 2) for _ in range(count)]]
        ) * [[1], [7], [11]]
        blocks = [(row, slice(start, row)) for row in range(count) for start in range(row - 1)]
        blocks += [(row, slice(row + 1, end)) for row in range(count) for end in range(row + 3, count + 1)]
        expected = {row for row, block in blocks if (table[:, block].sum(axis=1) == table[:, row]).all()}
        rows = set(summary_rows(list(table), []))
        assert expected <= rows <= expected | {0, count - 1}
        found += len(expected)
    assert found > 10


@pytest.mark.parametrize("count", [60, 500, 20_000])
def test_a_long_table_has_no_totals_by_chance_but_shows_real_ones(count):
    rng = np.random.default_rng(count)
    table = np.array(
        [rng.integers(low, high, count) for low, high in ((1000, 4000), (800, 3000), (0, 2000), (0, 2000))]
    )
    assert summary_rows(list(table), []) == []
    for row, block, summary in ((30, slice(24, 30), np.sum), (0, slice(1, None), np.mean)):
        changed = table.copy()
        changed[:, row] = summary(table[:, block], axis=1).round()
        assert summary_rows(list(changed), []) == [row]


def test_equal_rows_and_written_files_have_no_means(read, tmp_path):
    read(HEADINGS + "".join(name + A[1:] for name in "ABCDE"), **TOTALS)
    steps = bt.Problem([1, 2, 3], [10, 20, 30], 5, 7, **TOTALS, names=["a", "#b", "c"])
    bt.write(steps, tmp_path / "written.csv")
    assert bt.read(tmp_path / "written.csv") == steps


RULER, UNITS = "-------,----,====,---,---\n", ",kg/min,kg,kg,kg\n"


@pytest.mark.parametrize(
    "rows",
    [
        [HEADINGS, RULER, A, "+----+----+\n", B, RULER],
        ["Plan\n", HEADINGS, UNITS, A, "Plan\n", HEADINGS.upper(), UNITS, B],
        [HEADINGS, A, B, "\n(2 rows affected)"],
        [HEADINGS, A, B, "Printed,21/12/2026,,by me,,and,so,on\n"],
        [HEADINGS, A, "Page 1\n", HEADINGS, B, "Page 2\n"],
    ],
)
def test_rulers_headers_and_footers_are_not_products(read, rows):
    assert read("".join(rows), **TOTALS) == PLANT


@pytest.mark.parametrize("row", ["C,60 kg,,,\n", "C,n/a,n/a,n/a,n/a\n", "C,=B2,,,\n", "C", "Films\n" + C])
def test_a_faulty_product_is_no_footer(read, row):
    with pytest.raises(ValueError, match="line 4, "):
        read(SHORT + row, **TOTALS)


@pytest.mark.parametrize("dash", [" -   ", "\u2013", "\u2014"])
def test_an_accounting_dash_is_zero(read, dash):
    text = f"outlet_total,{dash}\n" + SHORT.replace("500,600", f"500,{dash}")
    assert read(text, stock_total=3000, time_limit=100) == PLANT.replace(outlet_limit=[600, 0], outlet_total=0)


@pytest.mark.parametrize(
    "form",
    [
        lambda row, side: f"{row},,{side}",
        lambda row, side: f"{row},{side}",
        lambda row, side: f"{side},,{row}",
    ],
)
def test_a_block_of_totals_beside_the_table(read, form):
    block = [f"{name},{value}" for name, value in TOTALS.items()]
    for sides in (block, [",", "Limits,", *block]):
        rows = zip_longest(SHORT.splitlines(), sides, fillvalue=",,,,")
        assert read("".join(form(*pair) + "\n" for pair in rows)) == PLANT


def test_memory_and_messages_stay_small(read):
    rows = [f"P{i},60,{1000 + i * i % 977},600,3000\n" for i in range(20_000)]
    for tail in ("," * 3000, ",x" * 3000):
        tracemalloc.start()
        with pytest.raises(ValueError, match="line 9: 3005 cells under 5 headings"):
            read(HEADINGS + "".join(rows).replace("\nP8,", tail + "\nP8,"), **TOTALS)
        assert tracemalloc.get_traced_memory()[1] < 30e6
        tracemalloc.stop()
    with pytest.raises(ValueError, match="the last row stops short") as error:
        read(HEADINGS.replace("demand", "demand" + " " * 50 + "(" + "x" * 130 + ")") + A + "B,4", **TOTALS)
    assert "x" * 50 not in str(error.value)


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


def test_the_written_layout_may_have_any_line_in_a_name(read, tmp_path):
    bt.write(problem := PLANT.replace(names=["a\nB,40,500,600,2000", "b"]), tmp_path / "written.csv")
    content = (tmp_path / "written.csv").read_bytes()
    assert read(content) == problem
    with pytest.raises(ValueError, match="swallows what looks like a row"):
        read(content.replace(b"product", b"Product"))
