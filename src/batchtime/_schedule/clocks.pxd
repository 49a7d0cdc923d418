# The machines' clocks: the order of their runs, the changeovers between those, and the time and money that they take.
#
# Each machine is one chain of links: its start, then for each period that clock's runs and the clock's end, and then
# its finish. A clock is named by the link at its end. The links of the runs come after all others, by place.
#
# A link's `row` is its row and column in the table of changeovers. Row 0 is for a machine's ends: from there a colour
# follows itself, and to there nothing is charged. A link is saved when it is first written after a keep.
from libc.stdint cimport INT32_MAX, INT64_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from batchtime._input.listing cimport NO_FAULT
from batchtime._kernels.schedule.types cimport RANGE
from batchtime._kernels.support.wide cimport signed_product, wide, wide_add, wide_clamp, wide_product, widen
from batchtime._schedule.faults cimport BAD_POSITION, OUT_OF_RANGE, Fault
from batchtime._schedule.rules cimport Rules, RunFacts, have_same_lanes, facts_of
from batchtime._schedule.run_table cimport DEFAULT, RunTable, RunView, resize, view_of


cdef enum:
    NO_COLOUR = -1  # the row of a pause, and of a clock's end
    NO_LINK = -1
    RANK_GAP = 1 << 30


# What has happened to a link since the last keep.
cdef enum:
    UNSAVED
    SAVED
    TOUCHED  # saved, and listed among the touched clocks


cdef struct Link:
    int32_t previous, next, row, clock
    int64_t busy  # of a clock: its runs' times, set-ups, changeovers and waits. Of a run: a rank that rises along it
    int32_t count  # of a clock's runs
    int32_t status


# A clock whose runs or changeovers an edit has changed since the last keep.
cdef struct Touch:
    Py_ssize_t clock
    int64_t kept_busy


cdef struct SavedLink:
    Link link
    Py_ssize_t index


cdef struct Changeover:
    int64_t time, cost


# What one more run adds to the changeovers: its own, and that of the next run with lanes.
cdef struct ChangeoverDelta:
    int64_t time, later_time, cost
    int64_t later_lack  # if the next run stops or starts continuing
    int64_t later_change  # twice the change in the next run's cost, and 1 more or less if it starts or stops continuing
    Py_ssize_t later_clock
    bint continues


cdef struct ClockTotals:
    int64_t overtime  # with what runs lack of their shortest times
    int64_t changeover_cost, running_cost, extra_time_cost


cdef struct ExtraTime:
    int64_t regular, cost


cdef struct ClockTables:
    Py_ssize_t periods, machines
    const int64_t* time_limit  # for each link but those of runs
    const ExtraTime* extra_time  # likewise, or NULL if it costs nothing
    const int64_t* start_row  # for each machine
    const int64_t* start_lanes  # likewise, `start_stride` words: how many it is running, and then those
    Py_ssize_t start_stride
    const Changeover* changeovers  # (machines, rows, rows)
    Py_ssize_t rows, machine_stride  # the second is 0 if all machines share one table
    bint has_changeovers  # or carry-over: the order of the runs matters


cdef struct Clocks:
    ClockTotals totals, kept_totals
    ClockTables tables
    const Rules* rules
    const RunTable* table
    Link* links
    SavedLink* saved
    Touch* touches
    Py_ssize_t saved_count, touch_count, first_run, capacity


# A clock's time after an edit. Unsigned, as it may be up to 5 * RANGE before it is checked.
cdef struct Charge:
    Py_ssize_t clock
    uint64_t busy
    int64_t change  # the sum of its `later_change`s, which is 0 only if they cancel


# What an edit does to the clocks. If a run is added, the first charge is its clock's.
cdef struct Booking:
    Py_ssize_t removed  # a link, or NO_LINK
    Py_ssize_t before  # the link that the added run goes before, or NO_LINK
    Py_ssize_t row
    bint stays  # it has the removed run's position
    Py_ssize_t count
    Charge charges[4]
    uint64_t changeover_cost
    uint64_t overtime  # with the change in what runs lack of their shortest times, but not yet that in the clocks
    ClockTotals totals


cdef inline Py_ssize_t clock_link(const Clocks* clocks, int64_t period, int64_t machine) noexcept nogil:
    return machine * (clocks.tables.periods + 2) + period + 1


cdef inline (int64_t, int64_t) period_and_machine_of(const Clocks* clocks, Py_ssize_t clock) noexcept nogil:
    cdef int32_t length = <int32_t>clocks.tables.periods + 2
    return <int32_t>clock % length - 1, <int32_t>clock // length


cdef inline int64_t time_left(const Clocks* clocks, Py_ssize_t clock) noexcept nogil:
    return clocks.tables.time_limit[clock] - clocks.links[clock].busy


cdef inline Py_ssize_t link_at(
    const Clocks* clocks, Py_ssize_t clock, int64_t position, Py_ssize_t skipped
) noexcept nogil:
    """The link at that position of a clock, without one link. Just past the runs is the clock's end."""
    cdef Py_ssize_t link = clock - 1
    while position >= 0:
        link = clocks.links[link].next
        position -= link != skipped
    return link


cdef inline int64_t position_of(const Clocks* clocks, Py_ssize_t link) noexcept nogil:
    cdef int64_t position = -1
    while link >= clocks.first_run:
        link, position = clocks.links[link].previous, position + 1
    return position


cdef inline Py_ssize_t coloured_before(const Clocks* clocks, Py_ssize_t link, Py_ssize_t skipped) noexcept nogil:
    """The latest earlier link that has a row."""
    while True:
        link = clocks.links[link].previous
        if clocks.links[link].row != NO_COLOUR and link != skipped:
            return link


cdef inline Py_ssize_t coloured_from(const Clocks* clocks, Py_ssize_t link, Py_ssize_t skipped) noexcept nogil:
    while clocks.links[link].row == NO_COLOUR or link == skipped:
        link = clocks.links[link].next
    return link


cdef inline const Changeover* changeover_between(
    const Clocks* clocks, int64_t machine, int64_t row, int64_t column
) noexcept nogil:
    return clocks.tables.changeovers + machine * clocks.tables.machine_stride + row * clocks.tables.rows + column


cdef inline RunView run_with(const Clocks* clocks, Py_ssize_t link) noexcept nogil:
    return view_of(clocks.table.runs + link - clocks.first_run)


cdef inline bint is_like(const Clocks* clocks, Py_ssize_t link, const RunView* run, Py_ssize_t row) noexcept nogil:
    """Whether, with carry-over, one of the two would continue the other. The link may be a machine's end."""
    if not clocks.rules.carry_over or clocks.links[link].row != row:
        return False
    cdef const int64_t* start = clocks.tables.start_lanes + run.machine * clocks.tables.start_stride
    cdef RunView linked = RunView(start + 1, start[0], 0, 0, 0, 0, 0)
    if link >= clocks.first_run:
        linked = run_with(clocks, link)
    return have_same_lanes(&linked, run)


cdef inline bint follows_on(const Clocks* clocks, Py_ssize_t earlier, Py_ssize_t later) noexcept nogil:
    if not clocks.rules.carry_over or later < clocks.first_run:
        return False
    cdef RunView run = run_with(clocks, later)
    return is_like(clocks, earlier, &run, clocks.links[later].row)


cdef inline bint is_continuing(const Clocks* clocks, Py_ssize_t link) noexcept nogil:
    return clocks.links[link].row != NO_COLOUR and follows_on(clocks, coloured_before(clocks, link, NO_LINK), link)


cdef inline int64_t changeover_time(const Clocks* clocks, Py_ssize_t link) noexcept nogil:
    if clocks.links[link].row == NO_COLOUR or not clocks.tables.has_changeovers or is_continuing(clocks, link):
        return 0
    cdef Py_ssize_t earlier = clocks.links[coloured_before(clocks, link, NO_LINK)].row
    return changeover_between(clocks, run_with(clocks, link).machine, earlier, clocks.links[link].row).time


cdef inline int64_t lack_of(const Clocks* clocks, Py_ssize_t link) noexcept nogil:
    """What the run lacks of its shortest time, unless it continues."""
    cdef RunView run = run_with(clocks, link)
    return max(facts_of(clocks.rules, &run, True).min_time - run.time, 0)


cdef inline ChangeoverDelta changeover_delta(
    const Clocks* clocks, Py_ssize_t before, Py_ssize_t skipped, const RunView* run, Py_ssize_t row, bint has_extras
) noexcept nogil:
    """For a run with lanes that comes in just before a link, as if the link `skipped` were gone."""
    cdef Py_ssize_t earlier = coloured_before(clocks, before, skipped), later = coloured_from(clocks, before, skipped)
    cdef Py_ssize_t earlier_row = clocks.links[earlier].row, later_row = clocks.links[later].row
    cdef const Changeover* into = changeover_between(clocks, run.machine, earlier_row, row)
    cdef const Changeover* out = changeover_between(clocks, run.machine, row, later_row)
    cdef const Changeover* across = changeover_between(clocks, run.machine, earlier_row, later_row)
    cdef const Changeover* nothing = clocks.tables.changeovers
    cdef bint continues = False, is_continued = False, was_continued = False
    cdef int64_t later_lack = 0
    if has_extras and clocks.rules.carry_over:
        continues, is_continued = is_like(clocks, earlier, run, row), is_like(clocks, later, run, row)
        # Whether the later run continued the earlier one. If the new run is like either, that follows from the two.
        if continues or is_continued:
            was_continued = continues and is_continued
        else:
            was_continued = follows_on(clocks, earlier, later)
        into = nothing if continues else into
        out = nothing if is_continued else out
        across = nothing if was_continued else across
        if is_continued != was_continued:
            later_lack = (was_continued - is_continued) * lack_of(clocks, later)
    return ChangeoverDelta(
        into.time, out.time - across.time, into.cost + out.cost - across.cost, later_lack,
        2 * (out.cost - across.cost) + is_continued - was_continued, clocks.links[later].clock, continues)


cdef inline int64_t cheapest_position(const Clocks* clocks, const RunView* run, Py_ssize_t row) noexcept nogil:
    """The first at which a new run adds the least changeover cost, and then time."""
    cdef Py_ssize_t clock = clock_link(clocks, run.period, run.machine), link = clock - 1
    cdef int64_t position, time, best = 0, least_cost = INT64_MAX, least_time = 0
    cdef ChangeoverDelta delta
    for position in range(clocks.links[clock].count + 1 if row != NO_COLOUR else 0):
        link = clocks.links[link].next
        delta = changeover_delta(clocks, link, NO_LINK, run, row, True)
        time = delta.time + delta.later_time
        if delta.cost < least_cost or (delta.cost == least_cost and time < least_time):
            best, least_cost, least_time = position, delta.cost, time
    return best


cdef inline void charge(
    Booking* booking, const Clocks* clocks, Py_ssize_t clock, int64_t time, int64_t change
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(booking.count):
        if booking.charges[i].clock == clock:
            booking.charges[i].busy += <uint64_t>time
            booking.charges[i].change += change
            return
    booking.charges[booking.count] = Charge(clock, <uint64_t>clocks.links[clock].busy + <uint64_t>time, change)
    booking.count += 1


cdef inline void charge_changeovers(
    Booking* booking, const Clocks* clocks, Py_ssize_t clock, Py_ssize_t before, const RunView* run, Py_ssize_t row,
    int64_t lack, int64_t sign, bint has_extras,
) noexcept nogil:
    """For a run that comes in just before a link, or with a sign of -1 goes out."""
    if row == NO_COLOUR:
        return
    cdef ChangeoverDelta delta = changeover_delta(clocks, before, booking.removed, run, row, has_extras)
    charge(booking, clocks, clock, sign * delta.time, 0)
    if delta.later_time | delta.later_change:
        charge(booking, clocks, delta.later_clock, sign * delta.later_time, sign * delta.later_change)
    booking.changeover_cost += <uint64_t>(sign * delta.cost)
    if has_extras:
        booking.overtime += <uint64_t>(sign * (delta.later_lack + (0 if delta.continues else lack)))


cdef inline Fault start_booking(
    Booking* booking, const Clocks* clocks, Py_ssize_t place, const RunView* added
) noexcept nogil:
    """Find where a run goes. `place` is that of the run that it replaces, or -1; `added` may be NULL."""
    booking.removed = clocks.first_run + place if place >= 0 else NO_LINK
    booking.before, booking.stays, booking.count = NO_LINK, False, 0
    if added == NULL:
        return NO_FAULT
    cdef Py_ssize_t clock = clock_link(clocks, added.period, added.machine)
    cdef bint is_same_clock = place >= 0 and clocks.links[booking.removed].clock == clock
    if added.position == DEFAULT:
        booking.stays = is_same_clock
        booking.before = clocks.links[booking.removed].next if is_same_clock else clock
    elif 0 <= added.position < clocks.links[clock].count - is_same_clock:
        booking.before = link_at(clocks, clock, added.position, booking.removed)
    elif added.position == clocks.links[clock].count - is_same_clock:
        booking.before = clock
    else:
        return BAD_POSITION
    booking.charges[0], booking.count = Charge(clock, clocks.links[clock].busy, 0), 1
    return NO_FAULT


cdef inline void charge_runs(
    Booking* booking, const Clocks* clocks, const RunView* removed, const RunView* added, Py_ssize_t row,
    int64_t length, int64_t lack, bint has_extras,
) noexcept nogil:
    """`length` is the added run's time and set-up, at most RANGE, and `lack` what it lacks of its shortest time."""
    cdef const Link* old = clocks.links + max(booking.removed, 0)
    cdef bint is_alike = booking.stays and old.row == row
    cdef int64_t old_lack = 0
    if has_extras and clocks.rules.carry_over and booking.removed != NO_LINK:
        old_lack = lack_of(clocks, booking.removed)
        is_alike = is_alike and lack == old_lack and added.product == removed.product and added.count == removed.count
    cdef bint has_changeovers = clocks.tables.has_changeovers and not is_alike
    booking.row, booking.changeover_cost, booking.overtime = row, clocks.totals.changeover_cost, clocks.totals.overtime
    if booking.before != NO_LINK:
        booking.charges[0].busy += length
        if has_changeovers:
            charge_changeovers(
                booking, clocks, booking.charges[0].clock, booking.before, added, row, lack, 1, has_extras)
    if booking.removed != NO_LINK:
        charge(booking, clocks, old.clock, -removed.time - removed.setup, 0)
        if has_changeovers:
            charge_changeovers(booking, clocks, old.clock, old.next, removed, old.row, old_lack, -1, has_extras)


cdef inline int64_t overrun(const Clocks* clocks, Py_ssize_t clock, int64_t busy) noexcept nogil:
    return max(busy - clocks.tables.time_limit[clock], 0)


cdef inline int64_t extra_time_cost(const Booking* booking, const Clocks* clocks) noexcept nogil:
    """Of all the clocks, once they are charged, or INT64_MAX."""
    cdef wide cost = widen(clocks.totals.extra_time_cost)
    cdef const ExtraTime* extra
    cdef int64_t busy, old
    cdef Py_ssize_t i
    for i in range(0 if clocks.tables.extra_time == NULL else booking.count):
        extra = clocks.tables.extra_time + booking.charges[i].clock
        busy, old = booking.charges[i].busy, clocks.links[booking.charges[i].clock].busy
        cost = wide_add(cost, signed_product(extra.cost, max(busy, extra.regular) - max(old, extra.regular)))
    return wide_clamp(cost)


cdef inline int64_t cost_of_clocks(const ClockTotals* totals) noexcept nogil:
    return totals.changeover_cost + totals.running_cost + totals.extra_time_cost


cdef inline Fault price_booking(
    Booking* booking, const Clocks* clocks, const RunView* removed, const RunView* added, Py_ssize_t row,
    RunFacts facts, bint has_extras,
) noexcept nogil:
    """Set the totals that the edit would give. Where no run is added, `added` has no time and no set-up."""
    cdef Py_ssize_t i, clock
    cdef int64_t cost = wide_clamp(wide_product(facts.cost, added.time))
    if <uint64_t>added.time + <uint64_t>added.setup > <uint64_t>RANGE or cost > RANGE:
        return OUT_OF_RANGE
    cost += clocks.totals.running_cost - facts_of(clocks.rules, removed, has_extras).cost * removed.time
    charge_runs(
        booking, clocks, removed, added, row, added.time + added.setup, max(
            facts.min_time - added.time, 0), has_extras)
    cdef uint64_t overtime = booking.overtime
    for i in range(booking.count):
        clock = booking.charges[i].clock
        if booking.charges[i].busy > <uint64_t>RANGE:
            return OUT_OF_RANGE
        overtime += <uint64_t>(
            overrun(clocks, clock, booking.charges[i].busy) - overrun(clocks, clock, clocks.links[clock].busy))
    booking.totals.extra_time_cost = extra_time_cost(booking, clocks) if has_extras else 0
    if (overtime | booking.changeover_cost | <uint64_t>(cost | booking.totals.extra_time_cost)) > <uint64_t>RANGE:
        return OUT_OF_RANGE
    booking.totals.overtime, booking.totals.running_cost = overtime, cost
    booking.totals.changeover_cost = booking.changeover_cost
    return NO_FAULT


cdef inline int64_t time_to_spare(const Booking* booking, const Clocks* clocks) noexcept nogil:
    """What the added run's clock has left once it is charged, or -1 if there would be any overtime."""
    cdef uint64_t elsewhere = booking.overtime
    cdef Py_ssize_t i, clock
    for i in range(booking.count):
        clock = booking.charges[i].clock
        if booking.charges[i].busy > <uint64_t>clocks.tables.time_limit[clock]:
            return -1
        elsewhere -= <uint64_t>overrun(clocks, clock, clocks.links[clock].busy)
    return -1 if elsewhere else clocks.tables.time_limit[booking.charges[0].clock] - <int64_t>booking.charges[0].busy


cdef inline Link* writable(Clocks* clocks, Py_ssize_t index) noexcept nogil:
    cdef Link* link = clocks.links + index
    if link.status == UNSAVED:
        clocks.saved[clocks.saved_count].link = link[0]
        clocks.saved[clocks.saved_count].index = index
        clocks.saved_count += 1
        link.status = SAVED
    return link


cdef inline void touch(Clocks* clocks, Py_ssize_t clock, int64_t busy) noexcept nogil:
    """There is no branch: the entry counts only if it is the first for its clock."""
    cdef Link* link = writable(clocks, clock)
    clocks.touches[clocks.touch_count] = Touch(clock, link.busy)
    clocks.touch_count += link.status != TOUCHED
    link.busy, link.status = busy, TOUCHED


cdef inline void rank_run(Clocks* clocks, Py_ssize_t index) noexcept nogil:
    """Between its neighbours, so that two runs' order is known without a walk. With no room there, rank all anew."""
    cdef Link* link = clocks.links + index
    cdef int64_t earlier = clocks.links[link.previous].busy, later = clocks.links[link.next].busy, rank = 0
    if link.previous < clocks.first_run:
        link.busy = later - RANK_GAP if link.next >= clocks.first_run else 0
        if link.busy > -RANGE:
            return
    else:
        link.busy = earlier + ((later - earlier) // 2 if link.next >= clocks.first_run else <int64_t>RANK_GAP)
        if earlier < link.busy < RANGE:
            return
    index = link_at(clocks, link.clock, 0, NO_LINK)
    while index >= clocks.first_run:
        writable(clocks, index).busy = rank
        index, rank = clocks.links[index].next, rank + RANK_GAP


cdef inline void link_in(
    Clocks* clocks, Py_ssize_t index, Py_ssize_t before, Py_ssize_t clock, Py_ssize_t row
) noexcept nogil:
    """The link is past the kept runs' own, or has been saved."""
    cdef Link* link = clocks.links + index
    cdef Link* later = writable(clocks, before)
    cdef int32_t previous = later.previous
    link.previous, link.next, link.row, link.clock = previous, <int32_t>before, <int32_t>row, <int32_t>clock
    later.previous = writable(clocks, previous).next = <int32_t>index
    clocks.links[clock].count += 1
    rank_run(clocks, index)


cdef inline void link_out(Clocks* clocks, Py_ssize_t index) noexcept nogil:
    cdef const Link* link = writable(clocks, index)
    writable(clocks, link.previous).next = link.next
    writable(clocks, link.next).previous = link.previous
    writable(clocks, link.clock).count -= 1


cdef inline void move_link(Clocks* clocks, Py_ssize_t index, Py_ssize_t unused) noexcept nogil:
    cdef Link moved = clocks.links[index]
    link_out(clocks, index)
    link_in(clocks, unused, moved.next, moved.clock, moved.row)


cdef inline void make_booking(Clocks* clocks, const Booking* booking, Py_ssize_t runs) noexcept nogil:
    """Of so many `runs`, a new one comes last, and the last takes the place of one that goes."""
    cdef Py_ssize_t i, last = clocks.first_run + runs - 1
    cdef Py_ssize_t old_clock = NO_LINK if booking.removed == NO_LINK else clocks.links[booking.removed].clock
    cdef const Charge* other
    touch(clocks, booking.charges[0].clock, booking.charges[0].busy)
    for i in range(1, booking.count):
        other = booking.charges + i
        if other.clock == old_clock or other.change or <int64_t>other.busy != clocks.links[other.clock].busy:
            touch(clocks, other.clock, other.busy)
    clocks.totals.overtime, clocks.totals.running_cost = booking.totals.overtime, booking.totals.running_cost
    clocks.totals.changeover_cost = booking.totals.changeover_cost
    clocks.totals.extra_time_cost = booking.totals.extra_time_cost
    if booking.removed == NO_LINK:
        link_in(clocks, last + 1, booking.before, booking.charges[0].clock, booking.row)
    elif booking.stays:
        if clocks.links[booking.removed].row != booking.row:
            writable(clocks, booking.removed).row = <int32_t>booking.row
    else:
        link_out(clocks, booking.removed)
        if booking.before != NO_LINK:
            link_in(clocks, booking.removed, booking.before, booking.charges[0].clock, booking.row)
        elif booking.removed != last:
            move_link(clocks, last, booking.removed)


cdef inline void swap_links(Clocks* clocks, Py_ssize_t place, Py_ssize_t other_place) noexcept nogil:
    """Two runs exchange places, and keep their order. It cannot be reverted."""
    cdef Py_ssize_t first = clocks.first_run + place, second = clocks.first_run + other_place
    move_link(clocks, first, clocks.capacity - 1)
    move_link(clocks, second, first)
    move_link(clocks, clocks.capacity - 1, second)


cdef inline void keep_clocks(Clocks* clocks) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(clocks.saved_count):
        clocks.links[clocks.saved[i].index].status = UNSAVED
    clocks.saved_count, clocks.touch_count, clocks.kept_totals = 0, 0, clocks.totals


cdef inline void revert_clocks(Clocks* clocks) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(clocks.saved_count):
        clocks.links[clocks.saved[i].index] = clocks.saved[i].link
    clocks.saved_count, clocks.touch_count, clocks.totals = 0, 0, clocks.kept_totals


cdef inline bint reserve_links(Clocks* clocks, Py_ssize_t runs) noexcept nogil:
    """False if there is no memory; the clocks are then as they were.

    A reader that peeks may still be at the old links, so they are kept: a word before the new ones leads to them.
    """
    cdef Py_ssize_t capacity = clocks.first_run + runs + 1  # the last is for `swap_links`
    if capacity <= clocks.capacity:
        return True
    if capacity > INT32_MAX or not resize(<void**>&clocks.saved, capacity * sizeof(SavedLink)):
        return False
    cdef Link* memory = <Link*>calloc(1 + capacity, sizeof(Link))
    if memory == NULL:
        return False
    if clocks.links != NULL:
        memcpy(memory + 1, clocks.links, clocks.capacity * sizeof(Link))
    (<Link**>memory)[0] = clocks.links
    clocks.links, clocks.capacity = memory + 1, capacity
    return True


cdef inline bint open_clocks(
    Clocks* clocks, const ClockTables* tables, const Rules* rules, const RunTable* table
) noexcept nogil:
    """Of memory that is all 0."""
    cdef Py_ssize_t machine, index, length = tables.periods + 2
    clocks.tables, clocks.first_run = tables[0], tables.machines * length
    clocks.rules, clocks.table = rules, table
    if not (reserve_links(clocks, 0) and resize(<void**>&clocks.touches, clocks.first_run * sizeof(Touch))):
        return False
    for index in range(clocks.first_run):
        clocks.links[index] = Link(<int32_t>index - 1, <int32_t>index + 1, NO_COLOUR, <int32_t>index, 0, 0, UNSAVED)
    for machine in range(tables.machines):
        clocks.links[machine * length].row = <int32_t>tables.start_row[machine]
        clocks.links[machine * length + length - 1].row = 0
    return True


cdef inline void copy_clocks(Clocks* clocks, const Clocks* source, Py_ssize_t runs) noexcept nogil:
    """There must be room for that many runs. A keep must follow."""
    cdef Py_ssize_t i
    keep_clocks(clocks)
    memcpy(clocks.links, source.links, (clocks.first_run + runs) * sizeof(Link))
    for i in range(source.saved_count):
        clocks.links[source.saved[i].index].status = UNSAVED
    clocks.totals = source.totals


cdef inline void free_clocks(Clocks* clocks) noexcept nogil:
    cdef Link* memory
    while clocks.links != NULL:
        memory = clocks.links - 1
        clocks.links = (<Link**>memory)[0]
        free(memory)
    free(clocks.saved)
    free(clocks.touches)
