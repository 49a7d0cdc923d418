# One small batch, straight from its records: for so few products, gathering and wide sums cost more than solving.
from libc.stdint cimport INT32_MAX, int64_t, uint8_t, uint64_t

from batchtime._kernels.types cimport UNDECIDED, Instance, Outcome, Record, Split


cdef enum:
    MOST_ENTRIES = 32
    PLACES = 4096  # a power of two


cdef inline int64_t time_that_fits(
    const int64_t* rate, const int64_t* threshold, Py_ssize_t count, int64_t time, int64_t capacity
) noexcept nogil:
    """Newton steps down from `time` on one total."""
    cdef int64_t over, slope, past, is_past
    cdef Py_ssize_t i
    while True:
        over, slope = -capacity, 0
        for i in range(count):
            past = rate[i] * time - threshold[i]
            is_past = -<int64_t>(past > 0)
            over += past & is_past
            slope += rate[i] & is_past
        if over <= 0:
            return time
        time -= (over + slope - 1) // slope


cdef inline int64_t small_batch_time(
    const Instance* catalogue, const Record* records, const int64_t* entries, Py_ssize_t count
) noexcept nogil:
    """The batch's time, or UNDECIDED if it is large, may repeat a product, has a bad index or passes 31 bits."""
    cdef int64_t rate[MOST_ENTRIES]
    cdef int64_t demand[MOST_ENTRIES]
    cdef int64_t demand_and_outlet[MOST_ENTRIES]
    cdef int64_t demand_and_stock[MOST_ENTRIES]
    cdef uint64_t low_bits[MOST_ENTRIES]
    cdef uint8_t last_place[PLACES]  # by an index's low bits; read only where it has been written
    cdef int64_t time = catalogue.time_limit, rate_bits = 0, repeats = 0
    cdef uint64_t product
    cdef Py_ssize_t i
    if count > MOST_ENTRIES:
        return UNDECIDED
    for i in range(count):
        product = entries[i]
        if product >= <uint64_t>catalogue.count:
            return UNDECIDED
        rate[i] = records[product].rate
        demand[i] = records[product].demand
        demand_and_outlet[i] = records[product].demand_and_outlet
        demand_and_stock[i] = records[product].demand_and_stock
        time = min(time, <int64_t>records[product].own_time)
        rate_bits |= rate[i]
        low_bits[i] = product % PLACES
        last_place[low_bits[i]] = <uint8_t>i
    for i in range(count):
        repeats |= last_place[low_bits[i]] ^ i
    # Below INT32_MAX, the clamping of the records changes no comparison.
    if repeats or time >= INT32_MAX or rate_bits * time >= INT32_MAX:
        return UNDECIDED
    cdef int64_t outlet_total = min(catalogue.outlet_total, <int64_t>1 << 61)
    cdef int64_t stock_total = min(catalogue.stock_total, <int64_t>1 << 61)
    time = time_that_fits(rate, demand, count, time, outlet_total + stock_total)
    time = time_that_fits(rate, demand_and_outlet, count, time, stock_total)
    return time_that_fits(rate, demand_and_stock, count, time, outlet_total)


cdef inline bint small_batch_split(
    const Instance* given, const Record* records, const int64_t* entries, Py_ssize_t count, Outcome* outcome
) noexcept nogil:
    """Fill the outcome for its time, or if that is negative for the longest. False if undecided, or too long."""
    cdef int64_t products[MOST_ENTRIES]
    cdef Instance catalogue = given[0]
    cdef Split split = outcome.split
    cdef int64_t* ascending = outcome.product
    cdef int64_t product, made, delivered, outlet, move, over = -catalogue.outlet_total
    cdef Py_ssize_t i, j, place
    if count > MOST_ENTRIES:
        return False
    for i in range(count):  # read once, as another thread may be writing to them
        products[i] = (<const volatile int64_t*>entries)[i]
    cdef int64_t time = small_batch_time(&catalogue, records, products, count)
    if time < 0 or outcome.time > time:
        return False
    if outcome.time >= 0:
        time = outcome.time
    for i in range(count):
        product, place = products[i], 0
        for j in range(count):  # a sort with no branch to mispredict
            place += products[j] < product
        made = catalogue.rate[product] * time
        delivered = min(made, catalogue.demand[product])
        outlet = min(made - delivered, catalogue.outlet_limit[product])
        ascending[place], split.made[place] = product, made
        split.delivered[place], split.outlet[place], split.stock[place] = delivered, outlet, made - delivered - outlet
        over += outlet
    for i in range(count if over > 0 else 0):
        move = min(split.outlet[i], catalogue.stock_limit[ascending[i]] - split.stock[i], over)
        split.outlet[i] -= move
        split.stock[i] += move
        over -= move
    outcome.time, outcome.count = time, count
    return True
