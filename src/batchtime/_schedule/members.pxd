# The distinct products of a removed run and an added one, as the ledger's kernels take them.
from libc.stdint cimport INT64_MAX, int64_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free

from batchtime._input.listing cimport BAD_ENTRY, NO_FAULT, NO_MEMORY
from batchtime._kernels.schedule.types cimport Member, Move
from batchtime._schedule.clocks cimport NO_COLOUR
from batchtime._schedule.faults cimport Fault
from batchtime._schedule.rules cimport LaneSums, Rules, add_lane, broken_rule, no_lanes
from batchtime._schedule.run_table cimport RunView


cdef enum:
    LOCAL_MEMBERS = 32


cdef struct Members:
    Move move
    Py_ssize_t listed  # the move's members, and after them those that were dropped from it
    Fault broken_rule  # of the added run's lanes
    Py_ssize_t changeover_row  # of the added run
    Member local[LOCAL_MEMBERS]


# Finds a product's member. Few are searched for in turn, once `seen` says that it may be there; many have a hash table.
cdef struct Finder:
    Member* members
    Py_ssize_t count
    uint64_t seen
    uint32_t* slots
    int slot_bits


cdef inline Member* member_for(Finder* finder, bint are_few, int64_t product) noexcept nogil:
    cdef uint64_t slot, bit = <uint64_t>1 << (product & 63)
    cdef Py_ssize_t i
    if are_few:
        if finder.seen & bit:
            for i in range(finder.count):
                if finder.members[i].product == product:
                    return finder.members + i
        finder.seen |= bit
    else:
        slot = (<uint64_t>product * 0x9E3779B97F4A7C15ULL) >> (64 - finder.slot_bits)
        while finder.slots[slot]:
            if finder.members[finder.slots[slot] - 1].product == product:
                return finder.members + finder.slots[slot] - 1
            slot = (slot + 1) & ((<uint64_t>1 << finder.slot_bits) - 1)
        finder.slots[slot] = <uint32_t>finder.count + 1
    cdef Member* member = finder.members + finder.count
    member.product, member.record, member.rate, member.removed = product, product, 0, 0
    finder.count += 1
    return member


cdef inline void add_rate(Member* member, int64_t rate) noexcept nogil:
    member.rate += min(rate, INT64_MAX - member.rate)


cdef inline Fault find_members(
    Members* members, Finder* finder, bint are_few, const Rules* rules, const RunView* removed, const RunView* added,
    bint keeps_lanes,
) noexcept nogil:
    """Each of the caller's indices is read once, as another thread may be writing to them."""
    cdef const int64_t* rates = rules.rate + removed.machine * rules.products
    cdef Py_ssize_t i
    cdef int64_t product = -1
    cdef Member* member
    cdef LaneSums sums = no_lanes()
    for i in range(removed.count):
        product = removed.product[i]
        member = member_for(finder, are_few, product)
        member.removed += rates[product] * removed.time
        if keeps_lanes:
            add_rate(member, rates[product])
    members.broken_rule = NO_FAULT
    if not keeps_lanes:
        rates = rules.rate + added.machine * rules.products
        for i in range(added.count):
            product = added.product[i]
            if <uint64_t>product >= <uint64_t>rules.products:
                return BAD_ENTRY
            add_rate(member_for(finder, are_few, product), rates[product])
            if rules.has_lane_rules:
                add_lane(&sums, rules.lanes + product, rates[product])
        if rules.has_lane_rules:
            members.broken_rule = broken_rule(&sums, rules, added.machine)
    members.changeover_row = NO_COLOUR
    if added.count:
        members.changeover_row = rules.lanes[product].changeover_row if rules.has_lane_rules else 1
    members.move.count = members.listed = finder.count
    return NO_FAULT


cdef inline Fault list_members(
    Members* members, const Rules* rules, const RunView* removed, const RunView* added
) noexcept nogil:
    """Whatever it gives, `close_members` must follow."""
    cdef bint keeps_lanes = (
        added.product == removed.product and added.count == removed.count and added.machine == removed.machine)
    cdef Py_ssize_t most = min(removed.count + added.count, rules.products)
    cdef Finder finder = Finder(&members.local[0], 0, 0, NULL, 1)
    members.move.members = members.local
    members.move.time, members.move.period, members.move.removed_period = added.time, added.period, removed.period
    if most <= LOCAL_MEMBERS:
        return find_members(members, &finder, True, rules, removed, added, keeps_lanes)
    while (<Py_ssize_t>1 << finder.slot_bits) < 2 * most:
        finder.slot_bits += 1
    finder.members = members.move.members = <Member*>calloc(
        most * sizeof(Member) + (sizeof(uint32_t) << finder.slot_bits), 1)
    if finder.members == NULL:
        return NO_MEMORY
    finder.slots = <uint32_t*>(finder.members + most)
    return find_members(members, &finder, False, rules, removed, added, keeps_lanes)


cdef inline void drop_unchanged(Move* move) noexcept nogil:
    """Leave out the products of which just as much is made as before, as when one lane of a run changes."""
    cdef Py_ssize_t i, kept = 0
    cdef Member* members = move.members
    cdef int64_t product, rate, removed, time = move.time
    if move.period == move.removed_period:
        for i in range(move.count):
            product, rate, removed = members[i].product, members[i].rate, members[i].removed
            members[i].product = members[kept].product
            members[kept].product, members[kept].record, members[kept].rate = product, product, rate
            members[kept].removed = removed
            # Where the units could wrap, it stays.
            kept += (<uint64_t>rate * <uint64_t>time != <uint64_t>removed) | ((rate | time) >> 31 != 0)
        move.count = kept


cdef inline void close_members(Members* members) noexcept nogil:
    if members.move.members != members.local:
        free(members.move.members)
