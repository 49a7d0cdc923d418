# The floor/min reduction: the longest time that each product's own demand and limits allow.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport exact_rate, has_negative, own_room, time_within
from batchtime._kernels.simd cimport LANES, any_negative, load, mul32, positive_part, splat, vec
from batchtime._kernels.types cimport NEGATIVE_INPUT, Instance


cdef inline int64_t own_bound_wide(
    const Instance* instance, Py_ssize_t start, Py_ssize_t stop, int64_t time
) noexcept nogil:
    """Lower `time` to the bound of products start to stop, for any values; or give NEGATIVE_INPUT."""
    cdef Py_ssize_t i
    for i in range(start, stop):
        if has_negative(instance, i):
            return NEGATIVE_INPUT
        time = time_within(own_room(instance, i), exact_rate(instance.rate, instance.wide_rate, i), time)
    return time


cdef inline int64_t own_bound(const Instance* instance, Py_ssize_t start, Py_ssize_t stop, int64_t time) noexcept nogil:
    """The same, skipping the vectors in which all is well.

    Where the block is not narrow it can miss a product, and the result is then only an upper bound.
    """
    cdef vec demand, outlet_limit, stock_limit, surplus
    while stop - start >= LANES:
        demand = load(instance.demand + start)
        outlet_limit = load(instance.outlet_limit + start)
        stock_limit = load(instance.stock_limit + start)
        surplus = positive_part(mul32(load(instance.rate + start), splat(time)) - demand)
        if any_negative(demand | outlet_limit | stock_limit | (stock_limit - positive_part(surplus - outlet_limit))):
            time = own_bound_wide(instance, start, start + LANES, time)
            if time < 0:
                return time
        start += LANES
    return own_bound_wide(instance, start, stop, time)
