"""Merge a batch's entries and gather its products, at a cost that follows the batch's size."""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free, qsort
from libc.string cimport memset

from batchtime._input.listing cimport BAD_ENTRY, NO_FAULT, NO_MEMORY, Fault, Listing
from batchtime._kernels.support.wide cimport wide, wide_add, wide_clamp, wide_fits, wide_min, wide_mul, widen
from batchtime._kernels.types cimport Instance


cdef Fault reserve(Batch* batch, Py_ssize_t entries) noexcept nogil:
    """Empty the batch and make room for that many entries.

    An entry takes at most 32 bytes as a member, 64 of slots, and 56 of gathered columns, in that order.
    """
    if entries > batch.capacity:
        free(batch.heap)
        batch.heap = <wide*>calloc(entries, WORDS_PER_ENTRY * sizeof(wide))
        batch.capacity = entries if batch.heap != NULL else LOCAL_CAPACITY
        if batch.heap == NULL:
            return NO_MEMORY
    cdef wide* memory = batch.heap if batch.heap != NULL else batch.local
    batch.count = 0
    batch.members = <BatchEntry*>memory
    batch.slots = <Py_ssize_t*>(memory + 2 * batch.capacity)
    batch.slot_bits = 5
    while (<Py_ssize_t>1 << batch.slot_bits) < 4 * entries:
        batch.slot_bits += 1
    memset(batch.slots, 0, sizeof(Py_ssize_t) << batch.slot_bits)
    return NO_FAULT


cdef void add_lanes(Batch* batch, int64_t product, int64_t rate, int64_t lanes) noexcept nogil:
    cdef wide total = wide_mul(widen(rate), lanes)
    cdef uint64_t slot = (<uint64_t>product * 0x9E3779B97F4A7C15ULL) >> (64 - batch.slot_bits)
    cdef BatchEntry* member
    while batch.slots[slot]:
        member = batch.members + batch.slots[slot] - 1
        if member.product == product:
            member.rate = wide_add(member.rate, total)
            return
        slot = (slot + 1) & ((<uint64_t>1 << batch.slot_bits) - 1)
    batch.members[batch.count].rate = total
    batch.members[batch.count].product = product
    batch.count += 1
    batch.slots[slot] = batch.count


cdef Fault start_batch(
    Batch* batch, const Instance* catalogue, const Listing* listing, const int64_t* rates, Py_ssize_t spare
) noexcept nogil:
    """Start afresh, with room for `spare` more entries. `rates` has one per entry, or is NULL for the catalogue's."""
    cdef Py_ssize_t i
    cdef int64_t product
    if reserve(batch, listing.count + spare):
        return NO_MEMORY
    for i in range(listing.count):
        product = listing.product[i]
        if not 0 <= product < catalogue.count:
            return BAD_ENTRY
        add_lanes(
            batch, product, catalogue.rate[product] if rates == NULL else rates[i],
            1 if listing.lanes == NULL else listing.lanes[i])
    return NO_FAULT


cdef int by_product(const void* first, const void* second) noexcept nogil:
    cdef int64_t difference = (<const BatchEntry*>first).product - (<const BatchEntry*>second).product
    return (difference > 0) - (difference < 0)


cdef void sort_batch(Batch* batch) noexcept nogil:
    """Nothing can be added afterwards."""
    cdef BatchEntry* members = batch.members
    cdef BatchEntry moving
    cdef Py_ssize_t i, place
    for i in range(1, batch.count):
        if members[i - 1].product > members[i].product and batch.count > LOCAL_CAPACITY:
            qsort(members, batch.count, sizeof(BatchEntry), by_product)
            return
        moving, place = members[i], i
        while place > 0 and members[place - 1].product > moving.product:
            members[place] = members[place - 1]
            place -= 1
        members[place] = moving


cdef void gather(Batch* batch, const Instance* catalogue) noexcept nogil:
    cdef Py_ssize_t i, count = batch.count
    cdef const BatchEntry* members = batch.members
    cdef wide* wide_rate = <wide*>members + 6 * batch.capacity
    cdef int64_t* columns = <int64_t*>(wide_rate + count)
    cdef Instance source = catalogue[0]
    cdef int64_t product
    cdef bint fits = True
    for i in range(count):
        product = members[i].product
        fits &= wide_fits(members[i].rate)
        columns[i] = wide_clamp(members[i].rate)
        columns[count + i] = source.demand[product]
        columns[2 * count + i] = source.outlet_limit[product]
        columns[3 * count + i] = source.stock_limit[product]
        columns[4 * count + i] = product
    batch.product = columns + 4 * count
    batch.instance = Instance(
        count, columns, NULL, columns + count, columns + 2 * count, columns + 3 * count,
        source.outlet_total, source.stock_total, source.time_limit)
    if not fits:
        for i in range(count):
            wide_rate[i] = wide_min(members[i].rate, wide_mul(widen(<int64_t>1 << 62), 16))
        batch.instance.wide_rate = wide_rate
        batch.instance.time_limit = min(source.time_limit, 2)
