# What a move does to the orders and the safety stock that come before profit.
from libc.stdint cimport int64_t
from libc.string cimport memset

from batchtime._planning.search.types cimport Search
from batchtime._schedule.queries cimport (
    Count, add_lateness, kept_net, net_at, touched_product, touched_product_count,
)


cdef inline double rise_in_lateness(const Search* search, int64_t* totals) noexcept nogil:
    """In money, by the search's weights, which also count against needless surplus. `totals` may be NULL."""
    cdef Count count = Count(totals, search.weights, search.parameters.late_share / search.shape.periods, 0)
    cdef Py_ssize_t touch, last = search.shape.periods - 1
    cdef int64_t product
    for touch in range(0 if search.weights == NULL else touched_product_count(search.state)):
        product = touched_product(search.state, touch)
        add_lateness(&count, &search.ranks, search.state, product, -1)
        add_lateness(&count, &search.ranks, search.state, product, touch)
        count.weighed += search.weights[search.ranks.levels + product] * (
            max(net_at(search.state, last, product), 0) - max(kept_net(search.state, last, touch), 0))
    return count.weighed


cdef inline double recount_lateness(const Search* search, int64_t* totals) noexcept nogil:
    cdef Count count = Count(totals, search.weights, search.parameters.late_share / search.shape.periods, 0)
    cdef int64_t product
    memset(totals, 0, search.ranks.levels * sizeof(int64_t))
    for product in range(search.shape.products):
        add_lateness(&count, &search.ranks, search.state, product, -1)
    return count.weighed
