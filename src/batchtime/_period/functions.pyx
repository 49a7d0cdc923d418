"""The functions on stand-alone instances: one, or a stack of them."""

cimport numpy as cnp
from libc.stdint cimport int64_t

from batchtime._input.values cimport (
    AMOUNT, DEMAND, LIMIT, Kind, as_integer, data_of, deliver_times, is_clean, length_of, new_vector, read_column,
    thread_count, times_array, view_numbers,
)
from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.threads cimport WORTH_RELEASING_GIL, run_rows
from batchtime._kernels.types cimport Instance, NumberView
from batchtime._period.kernel_calls cimport find_split, find_time

import numpy as np

from batchtime._input.arguments import ARGUMENTS, checked_columns
from batchtime._input.wording import counted
from batchtime._input.conversion import to_array
from batchtime._input.label_order import check_axes

cnp.import_array()


cdef enum:
    LOCAL_PRODUCTS = 64


cdef enum Answer:
    TIME
    SOLUTION
    CLOSED_FORM
    PASSES


cdef inline const int64_t* column_of(value, Kind kind, Py_ssize_t count, int64_t* room) noexcept:
    """The array's own memory or a copy in `room`; NULL if it needs Python."""
    if is_clean(value, 1) and length_of(value) == count:
        return data_of(value)
    return room if read_column(value, kind, count, kind == LIMIT, room) else NULL


cdef object read_columns(Instance* instance, int64_t* room, rate, demand, outlet_limit, stock_limit):
    """Set the instance's arrays. Gives what must be kept alive while they are read."""
    cdef NumberView rates
    cdef Py_ssize_t count
    if view_numbers(rate, &rates):
        instance.count = count = rates.count
        memory = None
        if count > LOCAL_PRODUCTS:
            memory = new_vector(4 * count)
            room = data_of(memory)
        instance.rate = column_of(rate, AMOUNT, count, room)
        instance.demand = column_of(demand, DEMAND, count, room + count)
        instance.outlet_limit = column_of(outlet_limit, LIMIT, count, room + 2 * count)
        instance.stock_limit = column_of(stock_limit, LIMIT, count, room + 3 * count)
        if instance.rate and instance.demand and instance.outlet_limit and instance.stock_limit:
            return memory
    columns, _ = checked_columns(rate, demand, outlet_limit, stock_limit, False)
    point_at(instance, columns[0], columns[1], columns[2], columns[3])
    return columns


cdef inline void point_at(Instance* instance, rate, demand, outlet_limit, stock_limit) noexcept:
    instance.count, instance.rate, instance.demand = length_of(rate), data_of(rate), data_of(demand)
    instance.outlet_limit, instance.stock_limit = data_of(outlet_limit), data_of(stock_limit)


cdef inline object answer(
    Answer wanted, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit
):
    cdef Instance instance
    cdef int64_t room[4 * LOCAL_PRODUCTS]
    cdef int64_t time, passes = 0
    instance.outlet_total = as_integer(outlet_total, "outlet_total", LIMIT)
    instance.stock_total = as_integer(stock_total, "stock_total", LIMIT)
    instance.time_limit = as_integer(time_limit, "time_limit", LIMIT)
    instance.wide_rate = NULL
    if is_clean(rate, 1) and is_clean(demand, 1) and is_clean(outlet_limit, 1) and is_clean(stock_limit, 1) and (
        length_of(rate) == length_of(demand) == length_of(outlet_limit) == length_of(stock_limit)
    ):
        point_at(&instance, rate, demand, outlet_limit, stock_limit)
    else:
        _memory = read_columns(&instance, room, rate, demand, outlet_limit, stock_limit)

    if wanted == PASSES:
        time = kernels.longest_time(&instance, &passes)
    elif wanted != CLOSED_FORM:
        time = find_time(&instance)
    elif instance.count < WORTH_RELEASING_GIL:
        time = kernels.closed_form_time(&instance)
    else:
        with nogil:
            time = kernels.closed_form_time(&instance)
    if time < 0:
        raise_negative((rate, demand, outlet_limit, stock_limit))
    if wanted == SOLUTION:
        return find_split(&instance, time)
    return passes if wanted == PASSES else time


cdef int raise_negative(arrays) except -1:
    """Name the negative that a kernel met in rate, demand, outlet_limit or stock_limit."""
    for name, array in zip(ARGUMENTS[:4], arrays):
        if type(array) is cnp.ndarray:
            to_array(array, name, AMOUNT if name == "rate" else LIMIT)
    raise RuntimeError("an input array changed during the call")


def max_time(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    """The longest time for which a machine can make all these products at once.

    Output goes to demand, to outlets or into stock, and must all fit. With the surplus e = max(rate * T -
    demand, 0), the answer is the largest whole T <= time_limit such that

        e <= outlet_limit + stock_limit    for each product
        sum(max(e - stock_limit, 0)) <= outlet_total
        sum(max(e - outlet_limit, 0)) <= stock_total
        sum(e) <= outlet_total + stock_total

    All numbers are whole, in any units that agree. None or inf as a limit or a total means no limit.

    Parameters
    ----------
    rate : array_like of shape (products,)
        The units of each product that are made in a unit of time.
    demand : array_like of shape (products,)
        The most units of each that customers take.
    outlet_limit, stock_limit : array_like of shape (products,), or int
        The most units of each that outlets take, and that the factory can stock.
    outlet_total, stock_total : int
        The most units that outlets take, and that the factory can stock, of all products together.
    time_limit : int
        The longest run allowed.

    Returns
    -------
    int
        The time, which is exact.

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.

    Examples
    --------
    >>> bt.max_time([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100)
    55
    """
    return answer(TIME, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)


def solve(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    """The longest feasible run, and where each unit goes.

    Output goes to demand first, then to outlets, and then into stock. If that passes outlet_total, the products
    with the lowest indices move into stock first.

    Parameters
    ----------
    rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit
        As for `max_time`.

    Returns
    -------
    Solution

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.
    OverflowError
        If a product's output passes 2**63 - 1.
    """
    return answer(SOLUTION, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)


def closed_form_time(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    """The published formula for the time. It is at least `max_time`, and a run of that length may not fit.

        min(time_limit,
            min((demand + outlet_limit + stock_limit) // rate),
            (outlet_total + stock_total + sum(demand)) // sum(rate))

    Parameters
    ----------
    rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit
        As for `max_time`.

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.
    """
    return answer(CLOSED_FORM, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)


def count_passes(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    """How many passes over the products `max_time` makes; for tests and tuning."""
    return answer(PASSES, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)


cdef struct Stack:
    Py_ssize_t products
    const int64_t* data[7]
    Py_ssize_t step[7]  # from one instance to the next: 0 where all share the argument
    int64_t* times


cdef int solve_rows(const void* job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const Stack* stack = <const Stack*>job
    cdef const int64_t* at[7]
    cdef Instance instance
    cdef Py_ssize_t row, i
    for row in range(start, stop):
        for i in range(7):
            at[i] = stack.data[i] + row * stack.step[i]
        instance = Instance(stack.products, at[0], NULL, at[1], at[2], at[3], at[4][0], at[5][0], at[6][0])
        stack.times[row] = kernels.longest_time(&instance, NULL)
        if stack.times[row] < 0:
            return 1
    return 0


def max_time_many(
    rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, *, threads=1, out=None
):
    """`max_time` for many instances that have the same number of products.

    Parameters
    ----------
    rate, demand, outlet_limit, stock_limit : array_like of shape (instances, products) or (products,)
        As for `max_time`, with a row for each instance or one row for all.
    outlet_total, stock_total, time_limit : array_like of shape (instances,), or int
        As for `max_time`, for each instance or for all.
    threads : int
        How many threads share the rows, the caller's included. The result does not depend on it.
    out : ndarray of int64, optional
        An array to fill and return, with an entry for each row. It may overlap no input.

    Returns
    -------
    ndarray of shape (instances,)
        Each instance's time.

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.
    """
    cdef Stack stack
    cdef Py_ssize_t i, rows = -1, workers = thread_count(threads)
    cdef tuple given = (rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)
    cdef list arrays = []
    for i in range(7):
        array = given[i]
        # The kernel finds negatives as it goes, but `out` must not be touched before the input is known to be good.
        if not (out is None and i < 4 and is_clean(array, 2)):
            array = to_array(array, ARGUMENTS[i], AMOUNT if i == 0 else DEMAND if i == 1 else LIMIT)
        if i in (2, 3) and array.ndim == 0:
            array = np.full(stack.products, array)
        if array.ndim not in ((1, 2) if i < 4 else (0, 1)):
            expected = "(instances, products) or (products,)" if i < 4 else "(instances,) or a single number"
            raise ValueError(f"{ARGUMENTS[i]} has shape {array.shape}: must be {expected}")
        if i == 0:
            stack.products = array.shape[array.ndim - 1]
        if i < 4 and array.shape[array.ndim - 1] != stack.products:
            hint = "; its transpose would fit" if len(array) == stack.products else ""
            raise ValueError(
                f"{ARGUMENTS[i]} has shape {array.shape} but rate has {counted(stack.products, 'product')}{hint}")
        stack.step[i] = 0
        if array.ndim == (2 if i < 4 else 1):
            if rows < 0:
                rows, first_stacked = len(array), ARGUMENTS[i]
            if len(array) != rows:
                raise ValueError(
                    f"{ARGUMENTS[i]} has shape {array.shape} but {first_stacked} has {counted(rows, 'instance')}")
            stack.step[i] = stack.products if i < 4 else 1
        stack.data[i] = data_of(array)
        arrays.append(array)
    check_axes(dict(zip(ARGUMENTS, given)), dict(zip(ARGUMENTS, [("instance", "product")] * 4 + [("instance",)] * 3)))
    if rows < 0:
        rows = 1
    times = times_array(out, rows, given)
    stack.times = data_of(times)
    if run_rows(solve_rows, &stack, rows, stack.products, workers):
        raise_negative(arrays)
    return deliver_times(times, out)
