"""What is past a limit is refused before it takes time or memory."""

import pytest
from plants import folder_with
from sheets import HEAD, SHORT, rows_of, workbook

import batchtime as bt


def test_a_stray_cell_far_from_the_table(read):
    pytest.importorskip("openpyxl")
    content = workbook(lambda book: book["plant"].cell(1_048_576, 47, "x"), plant=rows_of(SHORT))
    with pytest.raises(ValueError, match="reaches row 1048576 and column 47: delete stray cells"):
        read(content, "plant.xlsx")


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("a.json", lambda: '{"rate": [' + "1," * 2**24 + "1]}", "limit of 16777216 values"),
        ("a.json", lambda: "[" + "{}," * 6_000_000 + "{}]", "limit of 16777216 values"),
        ("a.json", lambda: "[" + ",".join(f'{{"k{i}": 1}}' for i in range(5000)) + "]", "16777216 cells"),
        ("a.json", lambda: '{"names": ["' + "n " * 2**17 + '"]}', "text 'n n .* is longer than the limit"),
        ("a.csv", lambda: HEAD + "n " * 2**17 + ",1,1,1,1,1,1,1\n", "line 2: a cell is longer than the limit"),
        ("a.ldt", lambda: "n" * 2**19 + " ~", "line 1: a word is longer than the limit"),
        ("a.csv", lambda: HEAD + "1\n" * 2**22, "limit of 4194304 lines"),
        ("a.txt", lambda: "1 " * 21_000_001, "limit of 21000000 words"),
    ],
)
def test_text(read, name, make, message):
    with pytest.raises(ValueError, match=message):
        read(make(), name)


def test_products_times_periods(tmp_path):
    def lines(head, row):
        return "\n".join([head, *map(row.format, range(4000))])

    sheets = {"machines": "machine\nM", "orders": "product,period,qty", "periods": lines("period,M", "{},9")}
    sheets |= {"products": lines("product,margin", "P{},1"), "rates": lines("product,M", "P{},1")}
    with pytest.raises(ValueError, match="4000 by 4000, past the limit"):
        bt.read(folder_with(tmp_path / "plant", sheets=sheets))
