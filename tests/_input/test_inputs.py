"""Awkward input gives the clean answer and is left alone; bad input gets an error that names it."""

import array
import copy
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from support import NAMES, TOP

import batchtime as bt

CLEAN = dict(zip(NAMES, ([6, 4, 5], [100, 50, 80], [60, 60, 60], [120, 100, 90], 150, 200, 99), strict=True))
ARRAYS, SCALARS = NAMES[:4], NAMES[4:]


def as_horizon(**given):
    return bt.Horizon(**given | {"demand": [given["demand"]]}).max_time()


CALLS = {
    "max_time": bt.max_time,
    "solve": bt.solve,
    "closed_form_time": bt.closed_form_time,
    "Problem": lambda **given: bt.Problem(**given).solve(),
    "max_time_many": lambda **given: bt.max_time_many(**given).tolist(),
    "Horizon": as_horizon,
}


def read_only(values):
    result = np.array(values)
    result.flags.writeable = False
    return result


def unaligned(values):
    result = np.zeros(8 * len(values) + 1, np.uint8)[1:].view(np.int64)
    result[:] = values
    assert not result.flags.aligned
    return result


def series(values, dtype=None):
    return pytest.importorskip("pandas").Series(values, index=range(9, 9 - len(values), -1), dtype=dtype)


FORMS = {
    "tuple": tuple,
    "read-only": read_only,
    "strided": lambda values: np.repeat(values, 2)[::2],
    "reversed": lambda values: np.array(values[::-1])[::-1],
    "column": lambda values: np.array([values, values]).T.copy()[:, 0],
    "unaligned": unaligned,
    "array.array": lambda values: array.array("i", values),
    "floats": lambda values: [float(value) for value in values],
    "mixed": lambda values: [np.int8(values[0]), Decimal(values[1]), Fraction(values[2])],
    "nothing masked": np.ma.array,
    "pandas": series,
    "pandas nullable": lambda values: series(values, "Int64"),
    "pandas float": lambda values: series(values, float),
} | {code: lambda values, code=code: np.array(values, code) for code in [*"bBhHiIlLqQefdgO", ">i8", ">u2", ">f8"]}


@pytest.mark.parametrize("form", FORMS)
def test_awkward_arrays(form):
    for call in CALLS.values():
        for names in [ARRAYS, *([name] for name in ARRAYS)]:
            awkward = {name: FORMS[form](CLEAN[name]) for name in names}
            before = copy.deepcopy(awkward)
            assert call(**CLEAN | awkward) == call(**CLEAN)
            assert all(list(awkward[name]) == list(before[name]) for name in names)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
class TestEveryEntryPoint:
    def test_broadcast_arrays_and_scalar_limits(self, call):
        for limit in (np.broadcast_to(60, 3), 60, 60.0, np.array(60)):
            assert call(**CLEAN | {"outlet_limit": limit}) == call(**CLEAN)

    @pytest.mark.parametrize("form", [float, np.int64, np.uint8, np.float32, np.array, Decimal])
    def test_awkward_scalars(self, call, form):
        assert call(**CLEAN | {name: form(CLEAN[name]) for name in SCALARS}) == call(**CLEAN)

    @pytest.mark.parametrize("unlimited", [None, math.inf, np.float32("inf")])
    def test_no_limit(self, call, unlimited):
        for name in NAMES[2:]:
            assert call(**CLEAN | {name: unlimited}) == call(**CLEAN | {name: bt.UNLIMITED})
        for limits in ([unlimited, 0, 0], np.array([unlimited, 0, 0])):
            assert call(**CLEAN | {"stock_limit": limits}) == call(**CLEAN | {"stock_limit": [TOP, 0, 0]})

    @pytest.mark.parametrize(
        ("values", "error", "message"),
        [
            ([1, -5, 1], ValueError, "is -5: must not be negative"),
            (np.array([1, -5, 1], np.int8), ValueError, "is -5: must not be negative"),
            (np.array([1, -5, 1]), ValueError, "is -5: must not be negative"),
            ([1, -math.inf, 1], ValueError, "is -inf: must not be negative"),
            ([1, 60.5, 1], ValueError, "is 60.5: must be a whole number"),
            (np.array([1, 60.5, 1]), ValueError, "is 60.5: must be a whole number"),
            ([1, Decimal("1.000000000000000000000000000001"), 1], ValueError, "is 1.0+1: must be a whole number"),
            ([1, math.nan, 1], ValueError, "is nan"),
            ([1, Decimal("sNaN"), 1], ValueError, "is sNaN"),
            (np.array([1, math.nan, 1]), ValueError, "is nan"),
            (np.ma.array([1, 2, 3], mask=[0, 1, 0]), ValueError, "is masked"),
            ([1, np.ma.masked, 1], ValueError, "is masked"),
            ([1, "60", 1], TypeError, "is '60': must be a number, not text"),
            ([1, True, 1], TypeError, "is True: must be a number, not a boolean"),
            ([1, 2j, 1], TypeError, "is 2j"),
            ([1, np.timedelta64(3, "s"), 1], TypeError, "is 3 seconds"),
            ([1, [2], 1], ValueError, r"is \[2\]: must be a single number"),
            ([1, 2**63, 1], OverflowError, "is 9223372036854775808: must be at most"),
            ([1, 10**5000, 1], OverflowError, "is a number of 16610 bits"),
            ([1, Decimal("1e999999999"), 1], OverflowError, r"is 1E\+999999999"),
            (np.array([1, 2**63, 1], np.uint64), OverflowError, "is 9223372036854775808"),
            (np.array([1, 2.0**63, 1]), OverflowError, "is 9.223372036854776e"),
        ],
    )
    def test_bad_entries(self, call, values, error, message):
        for name in ARRAYS:
            with pytest.raises(error, match=rf"^{name}\[(0, )?1\] {message}"):
                call(**CLEAN | {name: values})

    def test_missing_entries(self, call):
        for name in ("rate", "demand"):
            with pytest.raises(ValueError, match=rf"^{name}\[(0, )?1\] is None: missing"):
                call(**CLEAN | {name: [1, None, 1]})
        with pytest.raises(ValueError, match=r"^stock_limit\[1\] is (nan|<NA>)"):
            call(**CLEAN | {"stock_limit": series([1, None, 1], "Int64")})

    def test_unlimited_rate(self, call):
        with pytest.raises(ValueError, match=r"rate\[0\] is inf: must be finite"):
            call(**CLEAN | {"rate": np.array([math.inf, 1, 1])})

    @pytest.mark.parametrize("name", SCALARS)
    def test_bad_scalars(self, call, name):
        for value, error in [(-1, ValueError), (np.int64(-1), ValueError), (0.5, ValueError), (math.nan, ValueError)]:
            with pytest.raises(error, match=f"^{name} is {value}"):
                call(**CLEAN | {name: value})
        with pytest.raises(TypeError, match=f"^{name} is '9'"):
            call(**CLEAN | {name: "9"})
        with pytest.raises(OverflowError, match=f"^{name} is {2**63}"):
            call(**CLEAN | {name: 2**63})

    @pytest.mark.parametrize("name", ARRAYS[1:])
    def test_unequal_lengths(self, call, name):
        for values in ([1, 2], np.array([1]), np.arange(4)):
            with pytest.raises(ValueError, match=f"^{name} has (length {len(values)}|shape).*3"):
                call(**CLEAN | {name: values})

    @pytest.mark.parametrize("name", ARRAYS)
    def test_wrong_dimensions(self, call, name):
        with pytest.raises(ValueError, match=rf"^{name} has shape \(1, "):
            call(**CLEAN | {name: np.ones((1, 1, 3), int)})

    @pytest.mark.parametrize("rate", [6, "645", {6, 4, 5}, {0: 6, 1: 4, 2: 5}, np.array(["6", "4", "5"]), None])
    def test_not_an_array(self, call, rate):
        with pytest.raises((TypeError, ValueError), match=r"^rate(\[0\])? (is|has shape)"):
            call(**CLEAN | {"rate": rate})


def test_a_float_in_a_list_costs_no_digit():
    assert bt.max_time([1, 0], [2**53 + 1, 1.0], [0, 0], [0, 0], 0, 0, None) == 2**53 + 1


def test_a_float_column_in_a_data_frame_costs_no_digit():
    demand = pytest.importorskip("pandas").DataFrame({"a": [2**53 + 1], "b": [1.0]})
    assert bt.Horizon([1, 0], demand, 0, 0, 0, 0, None).max_time() == 2**53 + 1


def test_unlimited_demand():
    assert bt.max_time([2], [math.inf], [0], [0], 0, 0, None) == TOP // 2


def test_a_list_that_holds_itself():
    rate = []
    rate.append(rate)
    with pytest.raises(ValueError, match="too many dimensions"):
        bt.max_time(**CLEAN | {"rate": rate})
