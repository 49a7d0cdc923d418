# Choose the runs and the slots that a move works on.
from libc.stdint cimport int64_t

from batchtime._planning.search.draws cimport any_size, below, by_coin, either_way, often, rarely, usually
from batchtime._planning.search.edits cimport (
    clock_with, colour_of, count_on, exists, fixed_on, is_free, link_in, link_of, numbered, run_of, span_of,
    time_price_on,
)
from batchtime._planning.search.estimates cimport lanes_of, net_in, rate_of
from batchtime._planning.search.types cimport MOST_BLOCK, Search, Slot
from batchtime._schedule.clocks cimport (
    NO_LINK, Changeover, Clocks, Detour, Link, changeover_between, clock_of, coloured_before, coloured_from, detour_of,
)
from batchtime._schedule.run_table cimport DEFAULT, RunView, StoredRun, view_of


cdef enum Reach:
    ONE_RUN
    ONE_COLOUR
    WHOLE_CLOCK


# Runs that follow each other.
cdef struct Block:
    Py_ssize_t count
    int64_t numbers[<int>MOST_BLOCK]
    int64_t time


# Where a run could go in, and what it would add to the changeovers there.
cdef struct Insertion:
    Slot slot
    int64_t time, cost
    double price  # of both
    bint continues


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
    if often(search):
        distance = any_size(search, last - first + 1)
    distance = either_way(search, distance)
    return period + distance if first <= period + distance <= last else max(min(period - distance, last), first)


cdef inline Slot near_clock(Search* search, const StoredRun* run) noexcept nogil:
    """An open one."""
    cdef Slot slot
    for _ in range(5):
        slot = Slot(near_period(search, run.period), run.machine, DEFAULT)
        if slot.period == run.period or by_coin(search):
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
        search.effort += 1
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
    return ONE_RUN if by_coin(search) else ONE_COLOUR if usually(search) else WHOLE_CLOCK


cdef inline bint makes_in(const Search* search, int64_t product, int64_t period) noexcept nogil:
    """Whether free runs make any of it then. It is False from an unlimited demand on."""
    cdef int64_t inflow = net_in(search, period, product) - (net_in(search, period - 1, product) if period else 0)
    return inflow > search.outlook.fixed_inflow[product * search.state.rules.periods + period]


cdef inline const StoredRun* some_run_of(
    Search* search, int64_t product, int64_t period, int64_t barred
) noexcept nogil:
    """One of that period's free runs of a product, other than the `barred` one; or NULL."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef const StoredRun* found = NULL
    cdef RunView view
    cdef Py_ssize_t link, machine, seen = 0, row = search.state.rules.lanes[product].changeover_row
    if not makes_in(search, product, period):
        return NULL
    search.effort += 1 + search.state.rules.machines
    for machine in range(search.state.rules.machines):
        link = clocks.links[clock_of(clocks, period, machine)].previous if rate_of(search, machine, product) else 0
        while is_free(search, link):
            if clocks.links[link].row == row and run_of(search, link).number != barred:
                view = view_of(run_of(search, link))
                if lanes_of(view.product, view.count, product):
                    seen += 1
                    found = run_of(search, link) if seen == 1 or below(search, seen) == 0 else found
            link = clocks.links[link].previous
    return found


cdef inline const StoredRun* next_run_of(
    Search* search, int64_t product, int64_t period, int64_t step, int64_t barred
) noexcept nogil:
    """The nearest from that period on, going later with a step of 1 or earlier with -1; or NULL."""
    cdef const StoredRun* found = NULL
    while found == NULL and 0 <= period < search.state.rules.periods:
        found, period = some_run_of(search, product, period, barred), period + step
    return found


cdef inline double price_in_place_of(const Search* search, const Block* block, int64_t product) noexcept nogil:
    """The changeovers into and out of a block's place, if it had that product's colour."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef const StoredRun* first = numbered(search, block.numbers[0])
    cdef Py_ssize_t last = link_of(search, numbered(search, block.numbers[block.count - 1]))
    cdef int64_t row = search.state.rules.lanes[product].changeover_row
    cdef int64_t earlier = clocks.links[coloured_before(clocks, link_of(search, first), NO_LINK)].row
    cdef int64_t later = clocks.links[coloured_from(clocks, last, last)].row
    cdef const Changeover* into = changeover_between(clocks, first.machine, earlier, row)
    cdef const Changeover* out = changeover_between(clocks, first.machine, row, later)
    return into.cost + out.cost + (into.time + out.time) * time_price_on(search, clock_with(first))


cdef inline Insertion cheapest_position(
    Search* search, Slot clock, const int64_t* products, Py_ssize_t count, Py_ssize_t skipped
) noexcept nogil:
    """For a run with those lanes, as if the link `skipped` were gone. Now and then it takes any position."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Py_ssize_t end = clock_of(clocks, clock.period, clock.machine), link = end, ties = 0
    cdef Py_ssize_t row = search.state.rules.lanes[products[0]].changeover_row
    cdef int64_t position = clocks.links[end].count - (skipped != NO_LINK and clocks.links[skipped].clock == end)
    cdef RunView run = RunView(products, count, 0, 0, clock.period, clock.machine, DEFAULT)
    cdef Insertion own, best = Insertion(clock, 0, 0, 0, False)
    cdef Detour detour
    cdef double time_price = time_price_on(search, clock)
    cdef bint is_blind = rarely(search)
    search.effort += 1 + position // 3
    while link == end or is_free(search, link):
        if link != skipped:
            detour = detour_of(clocks, link, skipped, &run, row, True)
            own = Insertion(clock, detour.time + detour.later_time, detour.cost, 0, detour.continues)
            own.slot.position, position = position, position - 1
            own.price = own.cost + (own.time + detour.later_lack) * time_price
            if ties == 0 or (own.price < best.price and not is_blind):
                best, ties = own, 1
            elif is_blind or own.price == best.price:
                ties += 1
                best = own if below(search, ties) == 0 else best
        link = clocks.links[link].previous
    return best
