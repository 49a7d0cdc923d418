# A catalogue's records, and what a committed run takes from its demand and room.
from libc.stdint cimport INT32_MAX, INT64_MAX, int32_t, int64_t, uint32_t, uint64_t

from batchtime._kernels.period.own_bound cimport own_bound_wide
from batchtime._kernels.period.rows cimport clamp32
from batchtime._kernels.types cimport Instance, Outcome, Record


cdef inline void make_record(const Instance* catalogue, Py_ssize_t product, Record* record) noexcept nogil:
    cdef uint64_t rate = catalogue.rate[product], demand = catalogue.demand[product]
    cdef uint64_t outlet_limit = catalogue.outlet_limit[product], stock_limit = catalogue.stock_limit[product]
    if rate and (rate | demand | outlet_limit | stock_limit) >> 29 == 0:
        record[0] = Record(
            <uint32_t>rate, <int32_t>demand, <int32_t>(demand + outlet_limit), <int32_t>(demand + stock_limit),
            <int32_t>(<uint32_t>(demand + outlet_limit + stock_limit) // <uint32_t>rate), <uint32_t>product)
    else:
        record[0] = Record(
            clamp32(rate), clamp32(demand), clamp32(demand + outlet_limit), clamp32(demand + stock_limit),
            <int32_t>own_bound_wide(catalogue, product, product + 1, INT32_MAX), <uint32_t>product)


cdef inline void make_records(const Instance* given, Record* records) noexcept nogil:
    cdef Instance catalogue = given[0]
    cdef Py_ssize_t product
    for product in range(catalogue.count):
        make_record(&catalogue, product, records + product)


cdef inline void take(const int64_t* room, int64_t units) noexcept nogil:
    """What is unlimited stays so."""
    (<int64_t*>room)[0] -= units if room[0] != INT64_MAX else 0


cdef inline void take_room(Instance* catalogue, Record* records, const Outcome* given, int64_t sign) noexcept nogil:
    """With a sign of -1 it gives the room back."""
    cdef Instance left = catalogue[0]  # in locals, as the compiler must take it that any store changes them
    cdef Outcome outcome = given[0]
    cdef Py_ssize_t i, product
    for i in range(outcome.count):
        product = outcome.product[i] if outcome.product != NULL else i
        take(left.demand + product, sign * outcome.split.delivered[i])
        take(left.outlet_limit + product, sign * outcome.split.outlet[i])
        take(left.stock_limit + product, sign * outcome.split.stock[i])
        take(&left.outlet_total, sign * outcome.split.outlet[i])
        take(&left.stock_total, sign * outcome.split.stock[i])
        make_record(&left, product, records + product)
    catalogue.outlet_total, catalogue.stock_total = left.outlet_total, left.stock_total


cdef inline void copy_outcome(Outcome* target, const Outcome* given) noexcept nogil:
    """In one loop, as five calls of memcpy would cost more than a small batch's split."""
    cdef Outcome copy = target[0], source = given[0]
    cdef Py_ssize_t i
    for i in range(source.count):
        copy.split.delivered[i], copy.split.outlet[i] = source.split.delivered[i], source.split.outlet[i]
        copy.split.stock[i], copy.split.made[i] = source.split.stock[i], source.split.made[i]
        if source.product != NULL:
            copy.product[i] = source.product[i]
    target.time, target.count = source.time, source.count
