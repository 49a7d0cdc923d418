"""Numbers are exact where they fit, and rounded with a note where they do not."""

import random
from collections import Counter
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

import pytest
from sheets import HEAD
from support import TOP

import batchtime as bt


def values_of(problem, *names):
    return [Decimal(int(getattr(problem, name)[0])) / problem.scale for name in names]


@pytest.mark.parametrize("spelt", ["{!r}", "{:.15g}", "{:.13g}"])
def test_a_long_decimal_is_the_fraction_that_it_spells_out(read, spelt):
    for rate in (Fraction(50, 3), Fraction(1, 7), Fraction(43, 60), Fraction(1, 148)):
        problem = read(HEAD + f"A,{spelt.format(float(rate))},{0.1 + 0.7},{0.1 + 0.2},1234.5670000000002,0,inf,480\n")
        found = [
            Fraction(int(each[0]), problem.scale)
            for each in (problem.rate, problem.demand, problem.outlet_limit, problem.stock_limit)
        ]
        assert found == [rate, *map(Fraction, ["0.8", "0.3", "1234.567"])]


def test_other_long_numbers_that_fit_stay_exact(read, tmp_path):
    assert read(HEAD + "A,16.612345678901234,2000,0,0,0,0,480\n").rate[0] == 16612345678901234
    bt.write(
        problem := bt.Problem([16666666666666668], 1, 0, 0, 0, 0, 9, names=["A"], scale=10**15), tmp_path / "b.csv"
    )
    assert bt.read(tmp_path / "b.csv") == problem


def test_as_few_digits_as_are_needed_against_the_decimal_module(read):
    rng, reached = random.Random(0), Counter()
    for _ in range(200):
        rate, demand = (Decimal(repr(rng.random() * 10 ** rng.randint(-1, 3))) for _ in range(2))
        limit = rng.randint(1, 9) * 10 ** rng.randint(8, 14)
        text = HEAD + f"A,{rate:f},{demand:f},0,{limit},0,0,9\n"
        for digits in (9, 8, 7, 6):
            expected = [Context(digits, ROUND_DOWN).normalize(rate), Context(digits, ROUND_HALF_UP).normalize(demand)]
            if limit * 10 ** max(-number.as_tuple().exponent for number in expected) <= TOP:
                problem = read(text, note=f"rounded to {digits} significant digits")
                assert values_of(problem, "rate", "demand", "stock_limit") == [*expected, limit]
                reached[digits] += 1
                break
        else:
            with pytest.raises(ValueError, match=r"stock_limit.*above 2\*\*63 - 1 .* to make line 2, .*--decimals N"):
                read(text)
            reached["refused"] += 1
    assert len(reached) == 5
    assert min(reached.values()) >= 10


def test_rounding_on_request(read):
    text = HEAD + "A,2.999,0.125,1.994,7,0,0,9\n"
    problem = read(text, decimals=2)
    assert values_of(problem, "rate", "demand", "outlet_limit") == [*map(Decimal, ["2.99", "0.13", "1.99"])]
    assert read(text, decimals=0).scale == 1
    assert read(text, decimals=5) == read(text)
    with pytest.raises(ValueError, match="rate: '0.04' would become 0"):
        read(text.replace("2.999", "0.04"), decimals=1)
    with pytest.raises(ValueError, match="time_limit: '9.5' is not a whole number"):
        read(text.replace(",9\n", ",9.5\n"), decimals=0)
    assert read(text.replace(",9\n", ",8.999999999999998\n")).time_limit == 9
    for decimals in (-1, 19, 1.5):
        with pytest.raises((ValueError, TypeError), match="decimals is"):
            read(text, decimals=decimals)
