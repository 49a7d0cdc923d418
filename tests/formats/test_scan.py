"""Working by columns gives what the csv module and the rule for one cell give."""

import csv
import io
import random
from collections import Counter
from fractions import Fraction

import pytest

from batchtime._model.cells import Plain
from batchtime.formats._cells.column import Cells, Column
from batchtime.formats._cells.faults import FileError
from batchtime.formats._cells.numbers import is_number, parse
from batchtime.formats._cells.scan import count_lines, end_lines_alike, split_cells
from batchtime.formats._schema.decimals import Decimals
from batchtime.formats._schema.part import Part


def test_splitting_against_the_csv_module():
    rng, reached = random.Random(0), Counter()
    pieces = ["a", "1", "é", "薄", ",", ",", '"', '""', ',"', '",', " ", "\t", "\xa0", "\u3000", "\n", "\r\n", "\r"]
    for _ in range(5000):
        text = "".join(rng.choices(pieces, k=rng.randrange(12))) + "\n"
        data, text = bytearray(text.encode()), io.StringIO(text, newline=None).read()
        end_lines_alike(data)
        assert (data.decode(), count_lines(data)) == (text, text.count("\n"))
        parts = split_cells(data, 0, ord(","), 1, count_lines(data), 99, 9999)
        try:
            rows = list(csv.reader(io.StringIO(text), strict=True, skipinitialspace=True))
        except csv.Error:
            assert isinstance(parts, int)
            reached["refused"] += 1
            continue
        columns = [[""] * len(rows) if spans is None else Column(data, spans).texts for spans in parts[0] + [None] * 12]
        found = [[column[row] for column in columns[:width]] for row, width in enumerate(parts[2])]
        assert found == [[cell.strip() for cell in row] for row in rows]
        reached["several lines"] += len(rows) < text.count("\n")
    assert min(reached.values()) > 50


def random_number(rng):
    def digits(count):
        return "".join(rng.choices("0012389", k=count))

    groups = rng.choice(".,' ").join([digits(rng.randint(1, 3)), *(digits(3) for _ in range(rng.randrange(4)))])
    text = rng.choice([groups, digits(rng.randint(0, 4)), digits(rng.randint(15, 21))])
    text += rng.choice(["", rng.choice(".,") + digits(rng.choice([0, 1, 2, 3, 17]))]) + rng.choice([""] * 9 + ["e2"])
    return rng.choice([str] * 5 + [Plain])(text.strip())


@pytest.mark.parametrize("mark", ".,")
def test_a_kind_stands_for_all_its_cells(mark):
    rng = random.Random(0)
    texts = [random_number(rng) for _ in range(20_000)]
    column = Column.of(texts)
    assert len(column.kinds.firsts) < len(texts) / 2
    assert column.where(is_number).tolist() == list(map(is_number, texts))

    def value_of(text):
        try:
            digits, decimals = parse(text, mark)
        except FileError:
            return None
        return Fraction(digits, 10**decimals)

    values = list(map(value_of, texts))
    assert column.where(lambda text: value_of(text) is None).tolist() == [value is None for value in values]
    for longest in (17, 64):  # in int64, and in Python's integers
        kept = [i for i, value in enumerate(values) if value is not None and len(texts[i]) <= longest]
        numbers = Decimals.of(Part("demand", Cells(Column.of([texts[i] for i in kept]), (len(kept),), str), mark=mark))
        pairs = zip(numbers.digits.tolist(), numbers.decimals.tolist(), strict=True)
        assert [Fraction(digits, 10**decimals) for digits, decimals in pairs] == [values[i] for i in kept]
