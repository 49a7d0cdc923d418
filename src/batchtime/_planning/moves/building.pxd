# Moves that build new runs. Each may be given NULL for its run.
from libc.stdint cimport int64_t

from batchtime._planning.moves.batches cimport build_around, wanted_product
from batchtime._planning.moves.choices cimport (
    Insertion, cheapest_position, near_run_of_colour, next_run_of, some_clock, some_run_on,
)
from batchtime._planning.moves.output cimport add_output
from batchtime._planning.moves.waits cimport launch
from batchtime._planning.search.changes cimport count_like
from batchtime._planning.search.draws cimport below, by_coin, one_in
from batchtime._planning.search.edits cimport (
    add_run, change_run, clock_for, clock_with, colour_of, copy_lanes, idle_on, numbered, remove_run, span_of, view_at,
)
from batchtime._planning.search.estimates cimport lead_time_of, net_in, stock_to_keep, worth_of_time
from batchtime._planning.search.types cimport MOST_BLOCK, NO_NUMBER, Lanes, Node, Order, Search, Slot
from batchtime._schedule.queries cimport RunView, StoredRun, last_on, run_at, run_count, run_with_lanes


cdef enum:
    IN_ITS_PERIOD
    FROM_ITS_LOT
    BY_THE_CLOCK


cdef inline int64_t near_colour(Search* search, Slot clock) noexcept nogil:
    """That of a run nearby, which saves a changeover; or -1."""
    cdef const StoredRun* near = some_run_on(search, clock)
    if near == NULL or one_in(search, 3):
        near = run_with_lanes(search.state, clock_for(search, clock), by_coin(search))
    return -1 if near == NULL else colour_of(search, near)


cdef inline int64_t grow(Search* search, Slot clock, int64_t colour, Py_ssize_t tries) noexcept nogil:
    """Add, in a clock's idle time, the best for its time of some new runs. With a colour of -1 they may have any."""
    cdef Lanes batches[2]
    cdef Lanes* batch = &batches[0]
    cdef Lanes* best = NULL
    cdef RunView view
    cdef Insertion extra
    cdef int64_t product, time, most, best_time = 0, idle = idle_on(search, clock)
    cdef double worth, highest = 0
    for _ in range(tries if idle >= search.space.least_time else 0):
        product = wanted_product(
            search, near_colour(search, clock) if colour < 0 and one_in(search, 3) else colour, clock,
            2 + below(search, 8))
        if product < 0:
            continue
        extra = cheapest_position(search, clock, &product, 1, NULL)
        most = idle - max(extra.time, 0)
        if most < search.space.least_time:
            continue
        time = build_around(search, batch, product, clock, most)
        view = view_at(batch, time, clock)
        worth = (worth_of_time(search, &view, time) - extra.cost) / (time + max(extra.time, 0))
        if worth > highest:
            best, highest, best_time, clock.position = batch, worth, time, extra.slot.position
            batch = &batches[1] if batch == &batches[0] else &batches[0]
    return NO_NUMBER if best == NULL else add_run(search, best, best_time, clock)


cdef inline int64_t insert(Search* search, const StoredRun* run, int is_beside) noexcept nogil:
    """A new run: beside that one and of its colour, or anywhere."""
    cdef Lanes batch
    is_beside = is_beside and run != NULL and span_of(search, clock_with(run)) > 0
    cdef Slot slot = clock_with(run) if is_beside else some_clock(search)
    cdef int64_t product = wanted_product(
        search, colour_of(search, run) if is_beside else -1, slot, 1 + below(search, 10))
    if product < 0:
        return NO_NUMBER
    cdef Insertion extra = cheapest_position(search, slot, &product, 1, NULL)
    cdef int64_t most = idle_on(search, slot) - max(extra.time, 0)
    if most < search.space.least_time or one_in(search, 3):
        most = span_of(search, slot) // (1 + below(search, 6))
    return add_run(search, &batch, build_around(search, &batch, product, slot, most), extra.slot)


cdef inline int64_t serve(Search* search, const StoredRun* run, int how) noexcept nogil:
    """Make just what an order lacks, or a period's demand: in the product's latest run, or anew."""
    cdef const Node* node
    cdef Order order
    cdef int64_t product, lack, period
    for _ in range(MOST_BLOCK):
        product, order.period = below(search, search.shape.products), some_clock(search).period
        node, order.net = search.space.nodes + product, stock_to_keep(search, product, order.period)
        if node.first_order < node[1].first_order and not one_in(search, 4):
            order = search.space.orders[node.first_order + below(search, node[1].first_order - node.first_order)]
        lack, period = order.net - net_in(search, order.period, product), order.period - lead_time_of(search, product)
        if lack > 0 and period >= 0 and node.step:
            run = next_run_of(search, product, period, -1, NO_NUMBER) if how == FROM_ITS_LOT else NULL
            search.shifted = product
            if how == BY_THE_CLOCK:
                launch(search, product, period, lack)
                return NO_NUMBER
            return add_output(search, product, period if run == NULL else run.period, lack, True)
    return NO_NUMBER


cdef inline int64_t rebuild(Search* search, const StoredRun* run, int keeps_colour) noexcept nogil:
    """A few runs of one colour go, and their clocks are filled again."""
    cdef Slot clocks[3]
    cdef const StoredRun* other
    cdef int64_t number, colour = colour_of(search, run) if keeps_colour else -1
    cdef Py_ssize_t i, count = 0, wanted = 1 + below(search, 3) * keeps_colour, tries = 1 + below(search, 4)
    while run != NULL:
        clocks[count], count = clock_with(run), count + 1
        other = near_run_of_colour(search, run) if count < wanted else NULL
        number = NO_NUMBER if other == NULL else other.number
        remove_run(search, run)
        run = numbered(search, number)
    for i in range(count):
        for _ in range(MOST_BLOCK):
            if grow(search, clocks[i], colour, tries) == NO_NUMBER:
                break
    return NO_NUMBER


cdef inline int64_t restore(Search* search, const StoredRun* run, int replaces) noexcept nogil:
    """A run of the earlier plan comes back to its clock or its time, perhaps in the place of another."""
    cdef Lanes batch
    cdef const StoredRun* old = run_at(search.start, below(search, run_count(search.start)))
    cdef Slot clock = clock_with(old)
    cdef const StoredRun* last = last_on(search.state, clock_for(search, clock))
    if not (old.count and span_of(search, clock)) or count_like(search.state, last, old, True):
        return NO_NUMBER
    copy_lanes(&batch, old)
    run = some_run_on(search, clock)
    if run != NULL and count_like(search.state, last, old, False):
        change_run(search, run, &batch, old.time, NULL)
        return run.number
    if run != NULL and replaces:
        remove_run(search, run)
    return add_run(search, &batch, old.time, cheapest_position(search, clock, batch.product, batch.count, NULL).slot)
