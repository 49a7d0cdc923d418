# The published formula, an upper bound on the time.
from libc.stdint cimport int64_t

from batchtime._kernels.bounds cimport time_within
from batchtime._kernels.period.own_bound cimport own_bound_wide
from batchtime._kernels.support.wide cimport wide, wide_add, widen
from batchtime._kernels.types cimport Instance


cdef inline int64_t closed_form_time(const Instance* instance) noexcept nogil:
    cdef int64_t time = own_bound_wide(instance, 0, instance.count, instance.time_limit)
    cdef wide room = wide_add(widen(instance.outlet_total), widen(instance.stock_total))
    cdef wide rates = widen(0)
    cdef Py_ssize_t i
    if time < 0:
        return time
    for i in range(instance.count):
        room = wide_add(room, widen(instance.demand[i]))
        rates = wide_add(rates, widen(instance.rate[i]))
    return time_within(room, rates, time)
