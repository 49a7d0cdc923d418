# Choose the runs and the slots that a move works on.
from libc.stdint cimport int64_t

from batchtime._planning.search.draws cimport any_size, below, by_coin, either_way, often, rarely, usually
from batchtime._planning.search.edits cimport (
    clock_with, colour_of, count_on, fixed_on, free_before, if_free, last_free, numbered, run_in, span_of,
    time_price_on,
)
from batchtime._planning.search.estimates cimport rate_of
from batchtime._planning.search.lots cimport lanes_of, lot_of
from batchtime._planning.search.types cimport MOST_BLOCK, Lot, Search, Slot
from batchtime._schedule.queries cimport (
    DEFAULT, Changeover, ChangeoverDelta, RunView, StoredRun, changeovers_around, clock_of, insertion_delta, run_after,
    run_at, run_before, run_count, view_of,
)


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
    """An open one."""
    cdef const int64_t* clock = search.space.open_clocks + 2 * below(search, search.space.open_count)
    return Slot(clock[0], clock[1], DEFAULT)


cdef inline const StoredRun* some_run(Search* search) noexcept nogil:
    """There must be a free one."""
    cdef Py_ssize_t fixed = search.space.fixed_count
    if numbered(search, search.suspect):
        return numbered(search, search.suspect)
    return run_at(search.state, fixed + below(search, run_count(search.state) - fixed))


cdef inline int64_t near_period(Search* search, int64_t period) noexcept nogil:
    cdef int64_t last = search.shape.periods - 1, distance = below(search, 2)
    if often(search):
        distance = any_size(search, last + 1)
    distance = either_way(search, distance)
    return period + distance if 0 <= period + distance <= last else max(min(period - distance, last), 0)


cdef inline Slot near_clock(Search* search, const StoredRun* run) noexcept nogil:
    """An open one."""
    cdef Slot slot
    for _ in range(5):
        slot = Slot(near_period(search, run.period), run.machine, DEFAULT)
        if slot.period == run.period or by_coin(search):
            slot.machine = below(search, search.shape.machines)
        if span_of(search, slot.period, slot.machine) and (slot.period != run.period or slot.machine != run.machine):
            return slot
    return Slot(run.period, run.machine, DEFAULT)


cdef inline const StoredRun* some_run_on(Search* search, Slot slot) noexcept nogil:
    """NULL if it has no free one."""
    cdef int64_t fixed = fixed_on(search, slot.period, slot.machine)
    cdef int64_t free = count_on(search, slot.period, slot.machine) - fixed
    slot.position = fixed + below(search, free)
    return run_in(search, slot) if free else NULL


cdef inline const StoredRun* near_run_of_colour(Search* search, const StoredRun* run) noexcept nogil:
    """Another free run of its colour in a near period, or NULL."""
    cdef const StoredRun* found = NULL
    cdef const StoredRun* other
    cdef Py_ssize_t seen = 0, machines = search.shape.machines
    cdef int64_t period, machine, colour = colour_of(search, run)
    for _ in range(3):
        period, machine = near_period(search, run.period), below(search, machines)
        for _ in range(min(machines, 16)):
            machine = machine + 1 if machine + 1 < machines else 0
            other = last_free(search, clock_of(search.state, period, machine))
            while other != NULL:
                if other != run and colour_of(search, other) == colour:
                    seen += 1
                    found = other if below(search, seen) == 0 else found
                other = free_before(search, other)
            if found != NULL:
                return found
        search.effort += 1
    return NULL


cdef inline bint is_within(const Search* search, const StoredRun* run, int64_t colour, Reach reach) noexcept nogil:
    return reach != ONE_RUN and if_free(search, run) and (reach == WHOLE_CLOCK or colour_of(search, run) == colour)


cdef inline const StoredRun* take_block(Search* search, Block* block, const StoredRun* run, Reach reach) noexcept nogil:
    """The run, and those beside it on its clock that are within reach. Gives the first."""
    cdef int64_t colour = colour_of(search, run)
    while is_within(search, run_before(search.state, run), colour, reach):
        run = run_before(search.state, run)
    cdef const StoredRun* first = run
    block.count, block.time = 0, 0
    while block.count == 0 or (block.count < MOST_BLOCK and is_within(search, run, colour, reach)):
        block.numbers[block.count] = run.number
        block.count, block.time, run = block.count + 1, block.time + run.time, run_after(search.state, run)
    return first


cdef inline Reach some_reach(Search* search) noexcept nogil:
    return ONE_RUN if by_coin(search) else ONE_COLOUR if usually(search) else WHOLE_CLOCK


cdef inline const StoredRun* some_run_of(
    Search* search, int64_t product, int64_t period, int64_t barred
) noexcept nogil:
    """One of that period's free runs of a product, other than the `barred` one; or NULL."""
    cdef const StoredRun* found = NULL
    cdef const StoredRun* run
    cdef Py_ssize_t machine, seen = 0
    cdef const Lot* lot = lot_of(search, product, period)
    if lot.runs < 2 or search.has_failed:
        return numbered(search, lot.numbers) if lot.runs and lot.numbers != barred and not search.has_failed else NULL
    search.effort += 1 + search.shape.machines
    for machine in range(search.shape.machines):
        run = last_free(search, clock_of(search.state, period, machine)) if rate_of(search, machine, product) else NULL
        while run != NULL:
            if run.number != barred and lanes_of(view_of(run).product, run.count, product):
                seen += 1
                found = run if seen == 1 or below(search, seen) == 0 else found
            run = free_before(search, run)
    return found


cdef inline const StoredRun* next_run_of(
    Search* search, int64_t product, int64_t period, int64_t step, int64_t barred
) noexcept nogil:
    """The nearest from that period on, going later with a step of 1 or earlier with -1; or NULL."""
    cdef const StoredRun* found = NULL
    while found == NULL and 0 <= period < search.shape.periods:
        found, period = some_run_of(search, product, period, barred), period + step
    return found


cdef inline double price_in_place_of(const Search* search, const Block* block, int64_t product) noexcept nogil:
    """The changeovers into and out of a block's place, if it had that product's colour."""
    cdef const StoredRun* first = numbered(search, block.numbers[0])
    cdef Changeover both = changeovers_around(
        search.state, first, numbered(search, block.numbers[block.count - 1]), product)
    return both.cost + both.time * time_price_on(search, clock_with(first))


cdef inline Insertion cheapest_position(
    Search* search, Slot clock, const int64_t* products, Py_ssize_t count, const StoredRun* without
) noexcept nogil:
    """For a run with those lanes, as if one run were gone. Now and then it takes any position."""
    cdef const StoredRun* before = NULL
    cdef Py_ssize_t ties = 0
    cdef int64_t position = count_on(search, clock.period, clock.machine) - (
        without != NULL and without.period == clock.period and without.machine == clock.machine)
    cdef RunView run = RunView(products, count, 0, 0, clock.period, clock.machine, DEFAULT)
    cdef Insertion tried, best = Insertion(clock, 0, 0, 0, False)
    cdef ChangeoverDelta delta
    cdef double time_price = time_price_on(search, clock)
    cdef bint is_blind = rarely(search)
    cdef int64_t first = fixed_on(search, clock.period, clock.machine), last = position
    search.effort += 1 + position // 3
    while before != NULL or ties == 0:
        if search.space.is_orderless[clock.machine] and first < position < last - 1:  # only the ends can differ
            if not search.shape.carry_over:
                break
            position -= before != without
        elif before == NULL or before != without:
            delta = insertion_delta(search.state, &run, before, without)
            tried = Insertion(clock, delta.time + delta.later_time, delta.cost, 0, delta.continues)
            tried.slot.position, position = position, position - 1
            tried.price = tried.cost + (tried.time + delta.later_lack) * time_price
            if ties == 0 or (tried.price < best.price and not is_blind):
                best, ties = tried, 1
            elif is_blind or tried.price == best.price:
                ties += 1
                best = tried if below(search, ties) == 0 else best
        if before == NULL:
            before = last_free(search, clock_of(search.state, clock.period, clock.machine))
        else:
            before = free_before(search, before)
    return best
