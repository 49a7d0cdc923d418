"""The functions on one stand-alone instance."""

cimport numpy as cnp
from libc.stdint cimport int64_t

from batchtime._arguments cimport (
    AMOUNT, DEMAND, LIMIT, Kind, as_integer, data_of, is_clean, length_of, new_vector, read_column, view_numbers,
)
from batchtime._cpu cimport kernels
from batchtime._kernels.types cimport Instance, Numbers
from batchtime._solve cimport WORTH_RELEASING_GIL, find_split, find_time

from batchtime._convert import to_array
from batchtime._fields import checked_columns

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
    cdef Numbers rates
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
        raise_negative(rate, demand, outlet_limit, stock_limit)
    if wanted == SOLUTION:
        return find_split(&instance, time, NULL, None)
    return passes if wanted == PASSES else time


def raise_negative(*arrays):
    """Name the negative that a kernel met in rate, demand, outlet_limit or stock_limit."""
    for name, array in zip(("rate", "demand", "outlet_limit", "stock_limit"), arrays):
        if type(array) is cnp.ndarray:
            to_array(array, name, <int>(AMOUNT if name == "rate" else LIMIT))
    raise RuntimeError("an input array changed during the call")


def max_time(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    """The longest feasible run, exactly.

    With the surplus e = max(rate * T - demand, 0), it is the largest whole T <= time_limit such that

        e <= outlet_limit + stock_limit    for each product
        sum(max(e - stock_limit, 0)) <= outlet_total
        sum(max(e - outlet_limit, 0)) <= stock_total
        sum(e) <= outlet_total + stock_total

    Parameters
    ----------
    rate : array_like
        Units of each product made per unit of time.
    demand : array_like
        The most of each that can be delivered.
    outlet_limit, stock_limit : array_like or scalar
        The most of each that can go to outlets, and to factory stock.
    outlet_total, stock_total : int
        The room in outlets, and in the factory, for all products together.
    time_limit : int
        The longest run allowed.

    All are whole and not negative. None or inf as a limit means UNLIMITED.
    """
    return answer(TIME, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)


def solve(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    """The longest feasible run and where each unit goes, as a Solution. Arguments are as for `max_time`.

    Output goes to demand, then outlets, then stock. If outlet_total is passed, the lowest-numbered
    products move to stock first.
    """
    return answer(SOLUTION, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)


def closed_form_time(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    """The published formula: an upper bound on `max_time` that can be infeasible.

        min(time_limit,
            min((demand + outlet_limit + stock_limit) // rate),
            (outlet_total + stock_total + sum(demand)) // sum(rate))
    """
    return answer(CLOSED_FORM, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)


def count_passes(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit):
    """How many passes over the products `max_time` makes; for tests and tuning."""
    return answer(PASSES, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)
