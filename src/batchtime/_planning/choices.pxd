# Choose the runs and the slots that a move works on.
from libc.stdint cimport int64_t

from batchtime._planning.draws cimport any_size, below, chance, either_way, uniform
from batchtime._planning.edits cimport (
    colour_of, count_on, exists, fixed_on, is_free, link_in, link_of, numbered, run_of, span_of,
)
from batchtime._planning.types cimport MOST_BLOCK, Search, Slot
from batchtime._schedule.clocks cimport (
    NO_LINK, Changeover, Clocks, Link, changeover_between, clock_of, coloured_before, coloured_from,
)
from batchtime._schedule.run_table cimport DEFAULT, StoredRun


cdef enum Reach:
    ONE_RUN
    ONE_COLOUR
    WHOLE_CLOCK


# Runs that follow each other.
cdef struct Block:
    Py_ssize_t count
    int64_t numbers[<int>MOST_BLOCK]
    int64_t time


cdef inline Slot some_clock(Search* search) noexcept nogil:
    """An open one, if possible in the annealer's own periods."""
    cdef const int64_t* clock = NULL
    for _ in range(20):
        clock = search.outlook.open_clocks + 2 * below(search, search.outlook.open_count)
        if search.first_period <= clock[0] <= search.last_period:
            break
    return Slot(clock[0], clock[1], DEFAULT)


cdef inline const StoredRun* some_run(Search* search) noexcept nogil:
    """There must be a free one."""
    cdef Py_ssize_t fixed = search.outlook.fixed_count
    cdef const StoredRun* run = NULL
    if exists(search, search.suspect):
        return numbered(search, search.suspect)
    for _ in range(20):
        run = search.state.table.runs + fixed + below(search, search.state.table.count - fixed)
        if search.first_period <= run.period <= search.last_period:
            break
    return run


cdef inline int64_t near_period(Search* search, int64_t period) noexcept nogil:
    """One of the annealer's own, so that its moves seldom meet another's."""
    cdef int64_t first = search.first_period, last = search.last_period, distance = below(search, 2)
    if chance(search, 0.3):
        distance = any_size(search, last - first + 1)
    distance = either_way(search, distance)
    return period + distance if first <= period + distance <= last else max(min(period - distance, last), first)


cdef inline Slot near_clock(Search* search, const StoredRun* run) noexcept nogil:
    """An open one."""
    cdef Slot slot
    for _ in range(5):
        slot = Slot(near_period(search, run.period), run.machine, DEFAULT)
        if slot.period == run.period or chance(search, 0.5):
            slot.machine = below(search, search.state.rules.machines)
        if span_of(search, slot.period, slot.machine) and (slot.period != run.period or slot.machine != run.machine):
            return slot
    return Slot(run.period, run.machine, DEFAULT)


cdef inline const StoredRun* some_run_on(Search* search, Slot slot) noexcept nogil:
    """NULL if it has no free one."""
    cdef int64_t fixed = fixed_on(search, slot.period, slot.machine)
    cdef int64_t free = count_on(search, slot.period, slot.machine) - fixed
    slot.position = fixed + below(search, free)
    return run_of(search, link_in(search, slot)) if free else NULL


cdef inline const StoredRun* near_kin(Search* search, const StoredRun* run) noexcept nogil:
    """Another free run of its colour in a near period, or NULL."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef const StoredRun* found = NULL
    cdef Py_ssize_t link, seen = 0, machines = search.state.rules.machines
    cdef int64_t period, machine, colour = colour_of(search, run)
    for _ in range(3):
        period, machine = near_period(search, run.period), below(search, machines)
        for _ in range(min(machines, 16)):
            machine = machine + 1 if machine + 1 < machines else 0
            link = clocks.links[clock_of(clocks, period, machine)].previous
            while is_free(search, link):
                if run_of(search, link) != run and colour_of(search, run_of(search, link)) == colour:
                    seen += 1
                    found = run_of(search, link) if below(search, seen) == 0 else found
                link = clocks.links[link].previous
            if found != NULL:
                return found
        search.work += 1
    return NULL


cdef inline bint is_within(const Search* search, Py_ssize_t link, int64_t colour, Reach reach) noexcept nogil:
    return reach != ONE_RUN and is_free(search, link) and (
        reach == WHOLE_CLOCK or colour_of(search, run_of(search, link)) == colour)


cdef inline const StoredRun* take_block(Search* search, Block* block, const StoredRun* run, Reach reach) noexcept nogil:
    """The run, and those beside it on its clock that are within reach. Gives the first."""
    cdef const Link* links = search.state.clocks.links
    cdef Py_ssize_t link = link_of(search, run)
    cdef int64_t colour = colour_of(search, run)
    while is_within(search, links[link].previous, colour, reach):
        link = links[link].previous
    run, block.count, block.time = run_of(search, link), 0, 0
    while block.count == 0 or (block.count < MOST_BLOCK and is_within(search, link, colour, reach)):
        block.numbers[block.count] = run_of(search, link).number
        block.count, block.time, link = block.count + 1, block.time + run_of(search, link).time, links[link].next
    return run


cdef inline Reach some_reach(Search* search) noexcept nogil:
    return ONE_RUN if chance(search, 0.45) else ONE_COLOUR if chance(search, 0.75) else WHOLE_CLOCK


cdef inline Changeover detour(
    const Search* search, Py_ssize_t link, Py_ssize_t skipped, int64_t product
) noexcept nogil:
    """What a run of that product's colour would add to the changeovers, just before a link."""
    cdef const Clocks* clocks = &search.state.clocks
    if not clocks.calendar.has_changeovers:
        return Changeover(0, 0)
    cdef int64_t row = search.state.rules.lanes[product].changeover_row
    cdef int64_t earlier = clocks.links[coloured_before(clocks, link, skipped)].row
    cdef int64_t later = clocks.links[coloured_from(clocks, link, skipped)].row
    cdef const Changeover* into = changeover_between(clocks, 0, earlier, row)
    cdef const Changeover* out = changeover_between(clocks, 0, row, later)
    cdef const Changeover* across = changeover_between(clocks, 0, earlier, later)
    return Changeover(into.time + out.time - across.time, into.cost + out.cost - across.cost)


cdef inline double price_of(const Search* search, Changeover changeover) noexcept nogil:
    return changeover.cost + changeover.time * search.outlook.time_worth


cdef inline double price_in_place_of(const Search* search, const Block* block, int64_t product) noexcept nogil:
    """The changeovers into and out of a block's place, if it had that product's colour."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Py_ssize_t first = link_of(search, numbered(search, block.numbers[0]))
    cdef Py_ssize_t last = link_of(search, numbered(search, block.numbers[block.count - 1]))
    cdef int64_t row = search.state.rules.lanes[product].changeover_row
    cdef int64_t earlier = clocks.links[coloured_before(clocks, first, NO_LINK)].row
    cdef int64_t later = clocks.links[coloured_from(clocks, last, last)].row
    return price_of(search, changeover_between(clocks, 0, earlier, row)[0]) + price_of(
        search, changeover_between(clocks, 0, row, later)[0])


cdef inline Changeover cheapest_position(
    Search* search, Slot* slot, int64_t product, Py_ssize_t skipped
) noexcept nogil:
    """Set the slot's position for a run of that product's colour, as if the link `skipped` were gone."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Py_ssize_t link, clock = clock_of(clocks, slot.period, slot.machine)
    cdef int64_t position = clocks.links[clock].count - (skipped != NO_LINK and clocks.links[skipped].clock == clock)
    cdef Changeover extra, best = Changeover(0, 0)
    cdef double cost, least = 0, noise = search.outlook.time_worth * 1e-6 + 1e-6
    cdef bint is_blind = chance(search, 0.03)
    link = clock
    while link == clock or is_free(search, link):
        if link != skipped:
            extra = detour(search, link, skipped, product)
            cost = noise * uniform(search) + (0 if is_blind else price_of(search, extra))
            if link == clock or cost < least:
                slot.position, best, least = position, extra, cost
            position -= 1
        link = clocks.links[link].previous
    return best
