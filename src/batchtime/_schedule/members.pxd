# The distinct products that a removed run and an added one make or use, as the ledger's kernels take them.
from libc.stdint cimport INT64_MAX, int64_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free

from batchtime._input.listing cimport BAD_ENTRY, NO_FAULT, NO_MEMORY
from batchtime._kernels.schedule.types cimport Member, Edit
from batchtime._schedule.clocks cimport NO_COLOUR
from batchtime._schedule.faults cimport Fault
from batchtime._schedule.rules cimport Flows, LaneSums, Rules, add_lane, broken_rule, no_lanes
from batchtime._schedule.run_table cimport RunView


cdef enum:
    LOCAL_MEMBERS = 32


cdef struct Members:
    Edit edit
    Py_ssize_t listed  # the edit's members, and after them those that were dropped from it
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


cdef inline Member* member_for(Finder* finder, bint are_few, bint has_extras, int64_t product) noexcept nogil:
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
    if has_extras:
        member.use_rate = member.freed = member.lead_time = 0
    finder.count += 1
    return member


cdef inline void add_rate(int64_t* total, int64_t rate) noexcept nogil:
    total[0] += min(rate, INT64_MAX - total[0])


cdef inline Member* list_lane(
    Finder* finder, bint are_few, bint has_extras, const Flows* flows, int64_t product, int64_t machine,
    int64_t removed_time, bint is_added,
) noexcept nogil:
    """Count what a lane uses, and give its own product's member; or NULL if there may be too many for `are_few`."""
    cdef Py_ssize_t pair
    cdef Member* member
    if not has_extras or flows.lead_time == NULL:
        return member_for(finder, are_few, has_extras, product)
    if are_few and finder.count + flows.start[product + 1] - flows.start[product] >= LOCAL_MEMBERS:
        return NULL
    for pair in range(flows.start[product], flows.start[product + 1]):
        member = member_for(finder, are_few, True, flows.component[pair])
        member.freed += flows.use_rate[machine * flows.pairs + pair] * removed_time
        add_rate(&member.use_rate, flows.use_rate[machine * flows.pairs + pair] * is_added)
    member = member_for(finder, are_few, True, product)
    member.lead_time = flows.lead_time[product]
    return member


cdef inline Fault find_members(
    Members* members, Finder* finder, bint are_few, bint has_extras, const Rules* rules, const RunView* removed,
    const RunView* added,
) noexcept nogil:
    """Each of the caller's indices is read once, as another thread may be writing to them."""
    cdef bint keeps_lanes = (
        added.product == removed.product and added.count == removed.count and added.machine == removed.machine)
    cdef const int64_t* rates = rules.rate + removed.machine * rules.products
    cdef Py_ssize_t i
    cdef int64_t product = -1
    cdef Member* member
    cdef LaneSums sums = no_lanes()
    for i in range(removed.count):
        product = removed.product[i]
        member = list_lane(
            finder, are_few, has_extras, &rules.flows, product, removed.machine, removed.time, keeps_lanes)
        if has_extras and member == NULL:
            return NO_MEMORY
        member.removed += rates[product] * removed.time
        if keeps_lanes:
            add_rate(&member.rate, rates[product])
    members.broken_rule = NO_FAULT
    if not keeps_lanes:
        rates = rules.rate + added.machine * rules.products
        for i in range(added.count):
            product = added.product[i]
            if <uint64_t>product >= <uint64_t>rules.products:
                return BAD_ENTRY
            member = list_lane(finder, are_few, has_extras, &rules.flows, product, added.machine, 0, True)
            if has_extras and member == NULL:
                return NO_MEMORY
            add_rate(&member.rate, rates[product])
            if rules.has_lane_rules:
                add_lane(&sums, rules.lanes + product, rates[product])
        if rules.has_lane_rules:
            members.broken_rule = broken_rule(&sums, rules, added.machine)
    members.changeover_row = NO_COLOUR
    if added.count:
        members.changeover_row = rules.lanes[product].changeover_row if rules.has_lane_rules else 1
    members.edit.count = members.listed = finder.count
    return NO_FAULT


cdef inline Fault list_members(
    Members* members, const Rules* rules, const RunView* removed, const RunView* added, bint has_extras
) noexcept nogil:
    """Whatever it gives, `close_members` must follow."""
    cdef Py_ssize_t most = min(removed.count + added.count, rules.products)
    cdef Finder finder = Finder(&members.local[0], 0, 0, NULL, 1)
    cdef Fault fault
    members.edit.members = members.local
    members.edit.time, members.edit.period, members.edit.removed_period = added.time, added.period, removed.period
    members.edit.only_adds = removed.count == 0
    if most <= LOCAL_MEMBERS:
        fault = find_members(members, &finder, True, has_extras, rules, removed, added)
        if not has_extras or fault != NO_MEMORY:
            return fault
    finder.count, most = 0, min(most * (1 + rules.flows.most_components), rules.products)
    while (<Py_ssize_t>1 << finder.slot_bits) < 2 * most:
        finder.slot_bits += 1
    finder.members = members.edit.members = <Member*>calloc(
        most * sizeof(Member) + (sizeof(uint32_t) << finder.slot_bits), 1)
    if finder.members == NULL:
        return NO_MEMORY
    finder.slots = <uint32_t*>(finder.members + most)
    return find_members(members, &finder, False, has_extras, rules, removed, added)


cdef inline bint may_differ(int64_t rate, int64_t time, int64_t units) noexcept nogil:
    """Where the product could wrap, it may."""
    return (<uint64_t>rate * <uint64_t>time != <uint64_t>units) | ((rate | time) >> 31 != 0)


cdef inline void drop_unchanged(Edit* edit, bint has_extras) noexcept nogil:
    """Leave out the products of which just as much is made and used as before, as when one lane of a run changes."""
    cdef Py_ssize_t i, kept = 0
    cdef Member* members = edit.members
    cdef Member member
    cdef int64_t time = edit.time
    if edit.period == edit.removed_period:
        for i in range(edit.count):
            member = members[i]
            members[i].product = members[kept].product
            members[kept].product = members[kept].record = member.product
            members[kept].rate, members[kept].removed = member.rate, member.removed
            if has_extras:
                members[kept] = member
            kept += may_differ(member.rate, time, member.removed) | (
                has_extras and may_differ(member.use_rate, time, member.freed))
        edit.count = kept


cdef inline void close_members(Members* members) noexcept nogil:
    if members.edit.members != members.local:
        free(members.edit.members)
