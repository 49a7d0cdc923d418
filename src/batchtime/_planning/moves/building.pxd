# Moves that build new runs.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport build_around, wanted_product
from batchtime._planning.moves.choices cimport (
    Insertion, cheapest_position, near_run_of_colour, next_run_of, some_clock, some_run_on,
)
from batchtime._planning.moves.full_clocks cimport fit_to_stores
from batchtime._planning.moves.output cimport add_output
from batchtime._planning.search.changes cimport count_like
from batchtime._planning.search.draws cimport below, by_coin, often, rarely, sometimes, usually
from batchtime._planning.search.edits cimport (
    add_run, change_run, clock_with, colour_of, copy_lanes, idle_on, numbered, remove_run, span_of, view_at,
)
from batchtime._planning.search.estimates cimport lead_time_of, net_in, stock_to_keep, worth_of_time
from batchtime._planning.search.types cimport MOST_BLOCK, NO_NUMBER, Lanes, Node, Order, Search, Slot
from batchtime._schedule.queries cimport RunView, StoredRun, clock_of, last_on, run_at, run_count, run_with_lanes


cdef inline bint grow(Search* search, Slot clock, int64_t colour, Py_ssize_t tries) noexcept nogil:
    """Add, in a clock's idle time, the best for its time of some new runs. With a colour of -1 they may have any."""
    cdef Lanes batches[2]
    cdef Lanes* batch = &batches[0]
    cdef Lanes* best = NULL
    cdef Slot slot = clock
    cdef RunView view
    cdef Insertion extra
    cdef const StoredRun* near
    cdef int64_t product, tried_colour, time, most, best_time = 0, idle = idle_on(search, clock.period, clock.machine)
    cdef double worth, highest = 0
    for _ in range(tries if idle >= search.space.least_time and not search.has_failed else 0):
        tried_colour = colour
        if colour < 0 and often(search):  # that of a run nearby, which saves a changeover
            near = some_run_on(search, clock)
            if near == NULL or often(search):
                near = run_with_lanes(
                    search.state, clock_of(search.state, clock.period, clock.machine), not by_coin(search))
            tried_colour = -1 if near == NULL else colour_of(search, near)
        product = wanted_product(search, tried_colour, slot, 2 + below(search, 8))
        if product < 0:
            continue
        extra = cheapest_position(search, slot, &product, 1, NULL)
        slot, most = extra.slot, idle - max(extra.time, 0)
        if most < search.space.least_time:
            continue
        time = build_around(search, batch, product, slot, most)
        view = view_at(batch, time, slot)
        worth = (worth_of_time(search, &view, time) - extra.cost) / (time + max(extra.time, 0))
        if worth > highest:
            best, highest, best_time, clock.position = batch, worth, time, slot.position
            batch = &batches[1] if batch == &batches[0] else &batches[0]
    if best != NULL:
        add_run(search, best, best_time, clock)
    return best != NULL and not search.has_failed


cdef inline int64_t insert(Search* search, const StoredRun* run) noexcept nogil:
    """A new run: beside that one and of its colour, or anywhere. `run` may be NULL."""
    cdef Lanes batch
    cdef bint is_beside = run != NULL and by_coin(search)
    cdef Slot slot = clock_with(run) if is_beside else some_clock(search)
    cdef int64_t product = wanted_product(
        search, colour_of(search, run) if is_beside else -1, slot, 1 + below(search, 10))
    if product < 0:
        search.has_failed = True
        return NO_NUMBER
    cdef Insertion extra = cheapest_position(search, slot, &product, 1, NULL)
    cdef int64_t most = idle_on(search, slot.period, slot.machine) - max(extra.time, 0)
    if most < search.space.least_time or often(search):
        most = span_of(search, slot.period, slot.machine) // (1 + below(search, 6))
    cdef int64_t time = build_around(search, &batch, product, slot, most)
    cdef int64_t number = add_run(search, &batch, 0 if rarely(search) else time, extra.slot)
    if sometimes(search):
        fit_to_stores(search, number)
    return number


cdef inline int64_t serve(Search* search) noexcept nogil:
    """Make just what an order lacks, or a period's demand: in the product's latest run, or in a new one."""
    cdef const Node* node
    cdef const StoredRun* run
    cdef Order order
    cdef int64_t product, lack, period
    for _ in range(MOST_BLOCK):
        product, order.period = below(search, search.shape.products), some_clock(search).period
        node, order.net = search.space.nodes + product, stock_to_keep(search, product, order.period)
        if node.first_order < node[1].first_order and usually(search):
            order = search.space.orders[node.first_order + below(search, node[1].first_order - node.first_order)]
        lack, period = order.net - net_in(search, order.period, product), order.period - lead_time_of(search, product)
        if lack > 0 and period >= 0 and node.step:
            run = next_run_of(search, product, period, -1, NO_NUMBER) if by_coin(search) else NULL
            search.shifted = product
            return add_output(search, product, period if run == NULL else run.period, lack, True)
    search.has_failed = True
    return NO_NUMBER


cdef inline void regrow(Search* search, Slot clock, int64_t colour) noexcept nogil:
    """With a colour of -1, the first new run chooses one."""
    cdef Py_ssize_t tries = 1 + below(search, 4)
    for _ in range(MOST_BLOCK):
        if not grow(search, clock, colour, tries):
            return
        if usually(search):
            colour = colour_of(search, run_at(search.state, run_count(search.state) - 1))


cdef inline int64_t rebuild(Search* search, const StoredRun* run) noexcept nogil:
    """A few runs of one colour go, and their products are dealt out again."""
    cdef Slot clocks[3]
    cdef int64_t number, next_number, colour = colour_of(search, run)
    cdef Py_ssize_t i, count = 0, wanted = 1 + below(search, 3)
    while run != NULL and not search.has_failed:
        clocks[count], number, count = clock_with(run), run.number, count + 1
        run = near_run_of_colour(search, run) if count < wanted else NULL
        next_number = NO_NUMBER if run == NULL else run.number
        remove_run(search, number)
        if run != NULL:
            run = numbered(search, next_number)
    for i in range(count):
        regrow(search, clocks[i], colour)
    return NO_NUMBER


cdef inline int64_t restore(Search* search) noexcept nogil:
    """A run of the earlier plan comes back to its clock or its time, often in the place of another."""
    cdef Lanes batch
    cdef Py_ssize_t fixed = search.space.fixed_count  # those never go, and may be pauses
    cdef const StoredRun* old = run_at(search.start, fixed + below(search, run_count(search.start) - fixed))
    cdef Slot clock = clock_with(old)
    cdef const StoredRun* last = last_on(search.state, clock_of(search.state, clock.period, clock.machine))
    if count_like(search.state, last, old, True):
        search.has_failed = True
        return NO_NUMBER
    copy_lanes(&batch, old)
    cdef const StoredRun* other = some_run_on(search, clock)
    if other != NULL and count_like(search.state, last, old, False):
        change_run(search, other.number, &batch, old.time, NULL)
        return other.number
    if other != NULL and usually(search):
        remove_run(search, other.number)
    return add_run(search, &batch, old.time, cheapest_position(search, clock, batch.product, batch.count, NULL).slot)
