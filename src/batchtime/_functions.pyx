"""The functions on one stand-alone instance."""

cimport numpy as cnp
from libc.stdint cimport int64_t

from batchtime._arguments cimport AMOUNT, DEMAND, LIMIT, as_integer, as_vector, data_of, length_of
from batchtime._cpu cimport kernels
from batchtime._kernels.types cimport Instance
from batchtime._solve cimport WORTH_RELEASING_GIL, find_split, find_time

from batchtime._convert import to_array

cnp.import_array()


cdef enum Answer:
    TIME
    SOLUTION
    CLOSED_FORM
    PASSES


cdef inline object answer(
    Answer wanted, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit
):
    cdef Instance instance
    cdef int64_t time, passes = 0
    rates = as_vector(rate, "rate", AMOUNT, -1)
    instance.count = length_of(rates)
    demands = as_vector(demand, "demand", DEMAND, instance.count)
    outlet_limits = as_vector(outlet_limit, "outlet_limit", LIMIT, instance.count)
    stock_limits = as_vector(stock_limit, "stock_limit", LIMIT, instance.count)
    instance.outlet_total = as_integer(outlet_total, "outlet_total", LIMIT)
    instance.stock_total = as_integer(stock_total, "stock_total", LIMIT)
    instance.time_limit = as_integer(time_limit, "time_limit", LIMIT)
    instance.rate, instance.wide_rate, instance.demand = data_of(rates), NULL, data_of(demands)
    instance.outlet_limit, instance.stock_limit = data_of(outlet_limits), data_of(stock_limits)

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
        raise_negative(rates, demands, outlet_limits, stock_limits)
    if wanted == SOLUTION:
        return find_split(&instance, time, NULL, None)
    return passes if wanted == PASSES else time


def raise_negative(*arrays):
    """Name the negative that a kernel met in rate, demand, outlet_limit or stock_limit."""
    for name, array in zip(("rate", "demand", "outlet_limit", "stock_limit"), arrays):
        to_array(array, name, <int>AMOUNT)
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
