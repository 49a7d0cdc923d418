# Choose the runs and the slots that a move works on.
from libc.stdint cimport int64_t

from batchtime._planning.search.draws cimport any_size, below, by_coin, either_way, one_in, uniform
from batchtime._planning.search.edits cimport (
    cell_of, clock_for, clock_with, colour_of, count_on, first_product, free_before, if_free, is_on, last_free,
    numbered, span_of, time_price_on,
)
from batchtime._planning.search.marks cimport has_habit
from batchtime._planning.search.starts cimport length_of, start_of, window_for
from batchtime._planning.search.types cimport IN_TIME, MOST_BLOCK, NO_NUMBER, Search, Slot
from batchtime._schedule.queries cimport (
    DEFAULT, Changeover, ChangeoverDelta, RunList, RunView, StoredRun, changeovers_around, clock_of, insertion_delta,
    last_on, run_after, run_at, run_before, run_count, run_on, runs_with,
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


cdef inline Slot open_clock(const Search* search, Py_ssize_t place) noexcept nogil:
    return Slot(search.space.open_clocks[2 * place], search.space.open_clocks[2 * place + 1], DEFAULT)


cdef inline Slot some_clock(Search* search) noexcept nogil:
    return open_clock(search, below(search, search.space.open_count))


cdef inline const StoredRun* some_run(Search* search) noexcept nogil:
    """One that is not fixed, or NULL."""
    cdef const StoredRun* run
    cdef Py_ssize_t count = run_count(search.state), free = count - run_count(search.fixed)
    for _ in range(8 * count // free if free else 0):
        run = run_at(search.state, below(search, count))
        if not run.is_fixed:
            return run
    return NULL


cdef inline int64_t near_period(Search* search, int64_t period) noexcept nogil:
    cdef int64_t last = search.shape.periods - 1
    cdef int64_t distance = either_way(search, any_size(search, last + 1) if one_in(search, 3) else below(search, 2))
    return period + distance if 0 <= period + distance <= last else max(min(period - distance, last), 0)


cdef inline int64_t some_machine(Search* search, int64_t product) noexcept nogil:
    """One that makes it, or -1."""
    cdef int64_t first = search.space.nodes[product].first_machine, end = search.space.nodes[product + 1].first_machine
    return search.space.machines[first + below(search, end - first)] if first < end else -1


cdef inline Slot near_clock(Search* search, const StoredRun* run, int64_t product) noexcept nogil:
    """An open one that makes the product, or else the run's own."""
    cdef Slot slot
    for _ in range(5):
        slot = Slot(near_period(search, run.period), run.machine, DEFAULT)
        if slot.period == run.period or by_coin(search):
            slot.machine = some_machine(search, product)
        if slot.machine >= 0 and span_of(search, slot) and not is_on(run, slot):
            return slot
    return clock_with(run)


cdef inline const StoredRun* some_run_on(Search* search, Slot clock) noexcept nogil:
    """NULL if it has none, or the one that is drawn is not free."""
    cdef int64_t first = search.space.leading[cell_of(search, clock)]
    cdef int64_t position = first + below(search, count_on(search, clock) - first)
    return if_free(run_on(search.state, clock_for(search, clock), position))


cdef inline const StoredRun* near_run_of_colour(Search* search, const StoredRun* run) noexcept nogil:
    """Another free run of its colour in a near period, or NULL."""
    cdef const StoredRun* found = NULL
    cdef const StoredRun* other
    cdef Py_ssize_t seen = 0, product = first_product(run)
    cdef int64_t period, machine, colour = colour_of(search, run), first = search.space.nodes[product].first_machine
    cdef int64_t machines = search.space.nodes[product + 1].first_machine - first
    for _ in range(3):
        period, machine = near_period(search, run.period), below(search, machines)
        for _ in range(min(machines, 16)):
            machine = machine + 1 if machine + 1 < machines else 0
            other = last_free(search, clock_of(search.state, period, search.space.machines[first + machine]))
            while other != NULL:
                if other != run and colour_of(search, other) == colour:
                    seen += 1
                    found = other if one_in(search, seen) else found
                other = free_before(search, other)
            if found != NULL:
                return found
    return NULL


cdef inline bint is_within(const Search* search, const StoredRun* run, int64_t colour, Reach reach) noexcept nogil:
    return reach != ONE_RUN and if_free(run) and (reach == WHOLE_CLOCK or colour_of(search, run) == colour)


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


cdef inline bint has_lot(const Search* search, int64_t product, int64_t period) noexcept nogil:
    return runs_with(search.state, product, False, period).count > 0


cdef inline const StoredRun* some_run_among(Search* search, const RunList* runs, int64_t barred) noexcept nogil:
    """A free one other than the `barred` one, or NULL."""
    cdef Py_ssize_t place = below(search, runs.count) if runs.count > 1 else 0
    for _ in range(runs.count):
        place = place + 1 if place + 1 < runs.count else 0
        if runs.numbers[place] != barred and if_free(numbered(search, runs.numbers[place])):
            return numbered(search, runs.numbers[place])
    return NULL


cdef inline const StoredRun* some_run_of(Search* search, int64_t product, int64_t period) noexcept nogil:
    return some_run_among(search, runs_with(search.state, product, False, period), NO_NUMBER)


cdef inline const StoredRun* next_run_of(
    Search* search, int64_t product, int64_t period, int64_t step, int64_t barred
) noexcept nogil:
    """The nearest from that period on, going later with a step of 1 or earlier with -1; or NULL."""
    cdef const StoredRun* found = NULL
    while found == NULL and 0 <= period < search.shape.periods:
        if has_lot(search, product, period):
            found = some_run_among(search, runs_with(search.state, product, False, period), barred)
        period += step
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
    cdef int64_t position, last = count_on(search, clock) - (without != NULL and is_on(without, clock))
    cdef int64_t first = search.space.leading[cell_of(search, clock)]
    cdef RunView run = RunView(products, count, 0, 0, clock.period, clock.machine, DEFAULT)
    cdef Insertion tried, best = Insertion(clock, 0, 0, 0, False)
    cdef ChangeoverDelta delta
    cdef double time_price = time_price_on(search, clock)
    cdef bint is_blind = uniform(search) < search.parameters.blind_position
    cdef bint is_timed = search.shape.can_wait and has_habit(search, IN_TIME) and last > first
    cdef const StoredRun* latest = last_on(search.state, clock_for(search, clock))
    cdef double earliest = 0, deadline = 0, start = 0
    if is_timed:
        earliest, deadline = window_for(search, products[0], clock.period, clock.machine)
        start = start_of(search, latest) + latest.time
        start -= length_of(search, without) if without != NULL and is_on(without, clock) else 0
    for position in range(last, first - 1, -1):
        if position < last:
            before = latest if before == NULL else run_before(search.state, before)
            before = run_before(search.state, before) if before == without else before
            start -= length_of(search, before) if is_timed else 0
        if search.space.is_orderless[clock.machine] and first < position < last - 1:  # only the ends can differ
            if search.shape.carry_over:
                continue
            break
        delta = insertion_delta(search.state, &run, before, without)
        tried = Insertion(
            Slot(clock.period, clock.machine, position), delta.time + delta.later_time, delta.cost, 0, delta.continues)
        tried.price = tried.cost + (tried.time + delta.later_lack) * time_price
        if is_timed:
            tried.price += search.parameters.haste * time_price * (max(start - deadline, 0) + max(earliest - start, 0))
        if ties == 0 or (tried.price < best.price and not is_blind):
            best, ties = tried, 1
        elif is_blind or tried.price == best.price:
            ties += 1
            best = tried if one_in(search, ties) else best
    return best
