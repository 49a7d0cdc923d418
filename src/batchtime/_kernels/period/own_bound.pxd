# The floor/min reduction: the longest time that each product's own demand and limits allow.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport exact_rate, has_negative, own_room, time_within
from batchtime._kernels.support.simd cimport CELLS, any_negative, load, mul32, positive_part, splat, vec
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


cdef inline vec trouble_in(vec surplus, vec demand, vec outlet_limit, vec stock_limit) noexcept nogil:
    """Negative in each cell that has a negative input or is past its own bound."""
    return demand | outlet_limit | stock_limit | (stock_limit - positive_part(surplus - outlet_limit))


cdef inline bint vector_has_trouble(const Instance* instance, Py_ssize_t i, int64_t time) noexcept nogil:
    cdef vec demand = load(instance.demand + i)
    cdef vec surplus = positive_part(mul32(load(instance.rate + i), splat(time)) - demand)
    return any_negative(trouble_in(surplus, demand, load(instance.outlet_limit + i), load(instance.stock_limit + i)))


cdef inline int64_t own_bound_narrow(
    const Instance* instance, Py_ssize_t start, Py_ssize_t stop, int64_t time
) noexcept nogil:
    """The same for a narrow block, in which it passes over whole vectors and divides only where it must."""
    cdef int64_t bits, room
    cdef Py_ssize_t i
    while start < stop:
        if stop - start < CELLS or vector_has_trouble(instance, start, time):
            for i in range(start, min(start + CELLS, stop)):
                bits = instance.demand[i] | instance.outlet_limit[i] | instance.stock_limit[i]
                if bits < 0:
                    return NEGATIVE_INPUT
                if bits >> 61 == 0:  # else the room is beyond any narrow output
                    room = instance.demand[i] + instance.outlet_limit[i] + instance.stock_limit[i]
                    if instance.rate[i] * time > room:
                        time = room // instance.rate[i]
        start += CELLS
    return time
