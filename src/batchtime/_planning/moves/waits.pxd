# Moves for overruns that come from waiting.
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from batchtime._planning.moves.choices cimport (
    ONE_RUN, Block, cheapest_position, some_clock, some_machine, some_run_among, some_run_of, take_block,
)
from batchtime._planning.moves.order cimport carry
from batchtime._planning.moves.output cimport open_lot
from batchtime._planning.search.draws cimport about_one, any_size, below, one_in
from batchtime._planning.search.edits cimport (
    cell_of, change_run, clock_for, count_on, first_product, if_free, numbered, remove_run, slot_of, span_of,
)
from batchtime._planning.search.estimates cimport lead_time_of, net_in, output_of, rate_of
from batchtime._planning.search.starts cimport head_start, length_of, start_of, waited_by
from batchtime._planning.search.types cimport IN_TIME, NO_NUMBER, Node, Pair, Search, Slot
from batchtime._schedule.queries cimport (
    RunView, StoredRun, cause_of_wait, count_waits, idle_time, last_on, run_before, runs_with, view_of, wait_of,
    waits_on,
)


cdef enum:
    LONGEST_CHAIN = 64


cdef struct Gap:
    Slot slot
    double start, price


cdef inline const StoredRun* run_on_a_chain(Search* search, const StoredRun* run) noexcept nogil:
    """One of those that hold up the end of a tight clock, if a few clocks have one with waits; or else that run."""
    cdef Py_ssize_t seen = 0, clock, tightest = -1
    for _ in range(3):
        clock = clock_for(search, some_clock(search))
        if waits_on(search.state, clock) and (
            tightest < 0 or idle_time(search.state, clock) < idle_time(search.state, tightest)
        ):
            tightest = clock
    cdef const StoredRun* link = NULL if tightest < 0 else last_on(search.state, tightest)
    while link != NULL and seen < LONGEST_CHAIN:
        seen += 1
        run = link if if_free(link) and one_in(search, seen) else run
        if wait_of(search.state, link) and cause_of_wait(search.state, link) < search.shape.products:
            link = some_run_of(search, cause_of_wait(search.state, link), link.period)
        else:
            link = run_before(search.state, link)
    return run


cdef inline int64_t resequence(Search* search, const StoredRun* run, int step) noexcept nogil:
    """A run of a chain goes some places earlier on its clock, with a step of -1, or later with 1."""
    run = run_on_a_chain(search, run)
    cdef Slot slot = slot_of(search, run)
    cdef int64_t room = count_on(search, slot) - 1 - slot.position if step > 0 else (
        slot.position - search.space.leading[cell_of(search, slot)])
    if room > 0:
        slot.position += step * any_size(search, room)
        change_run(search, run, NULL, run.time, &slot)
    return NO_NUMBER


cdef inline int64_t reroute(Search* search, const StoredRun* run, int is_on_a_chain) noexcept nogil:
    """A run goes to any machine that makes it, between its suppliers and its users."""
    cdef Block block
    run = run_on_a_chain(search, run) if is_on_a_chain else run
    cdef Slot clock = Slot(run.period, some_machine(search, first_product(run)), 0)
    if clock.machine >= 0 and span_of(search, clock):
        search.assumed.habits[<int>IN_TIME] = True
        take_block(search, &block, run, ONE_RUN)
        carry(search, &block, cheapest_position(search, clock, view_of(run).product, run.count, run).slot, 0)
    return NO_NUMBER


cdef inline Gap gap_on(Search* search, Slot clock, double ready, double time) noexcept nogil:
    """For a run that could begin then. Its price is when it would end, and by how much it would hold up the next."""
    cdef const StoredRun* run = last_on(search.state, clock_for(search, clock))
    cdef double start, price, free = 0 if run == NULL else start_of(search, run) + run.time, later = INFINITY
    cdef Gap best = Gap(clock, 0, INFINITY)
    for clock.position in range(count_on(search, clock), search.space.leading[cell_of(search, clock)] - 1, -1):
        start = max(free, ready)
        price = start + search.parameters.slowness * time + max(start + time - later, 0)
        best = Gap(clock, start, price) if price < best.price else best
        if free <= ready or run == NULL:
            break
        free -= length_of(search, run)
        later, run = free + waited_by(search, run), run_before(search.state, run)
    return best


cdef inline double launch_from(
    Search* search, int64_t product, int64_t period, double units, Py_ssize_t* runs_left
) noexcept nogil:
    """Gives when its output can be used."""
    cdef const Node* node = search.space.nodes + product
    cdef const StoredRun* lot
    cdef Pair pair
    cdef Gap gap, best = Gap(Slot(period, -1, 0), 0, INFINITY)
    cdef double lack, time, ready = 0
    cdef Py_ssize_t i
    runs_left[0] -= 1
    for i in range(node.first_input, node[1].first_input):
        pair = search.space.inputs[i]
        lack = units * pair.units - net_in(search, period, pair.product)
        lot = NULL if lead_time_of(search, pair.product) else some_run_of(search, pair.product, period)
        if lack > 0 and runs_left[0] > 0 and not lead_time_of(search, pair.product):
            ready = max(ready, launch_from(search, pair.product, period, lack, runs_left))
        elif lot != NULL:
            ready = max(ready, start_of(search, lot) + head_start(search, lot.machine, pair.product))
    for i in range(node.first_machine, node[1].first_machine):
        gap.slot = Slot(period, search.space.machines[i], 0)
        if span_of(search, gap.slot):
            time = units / rate_of(search, gap.slot.machine, product) * about_one(search, search.parameters.speed_noise)
            gap = gap_on(search, gap.slot, ready, time)
            best = gap if gap.price < best.price else best
    if open_lot(search, product, best.slot, units, True) == NO_NUMBER:
        return 0
    return best.start + head_start(search, best.slot.machine, product)


cdef inline void launch(Search* search, int64_t product, int64_t period, double units) noexcept nogil:
    """New runs for those units and the components that they lack, each in the first gap after its suppliers."""
    cdef Py_ssize_t runs_left = LONGEST_CHAIN
    launch_from(search, product, period, units, &runs_left)


cdef inline const StoredRun* some_supplier(Search* search, const StoredRun* run) noexcept nogil:
    cdef const Node* node = search.space.nodes + first_product(run)
    cdef int64_t pair = node.first_input + below(search, node[1].first_input - node.first_input)
    return some_run_of(search, search.space.inputs[pair].product, run.period) if pair < node[1].first_input else NULL


cdef inline int64_t relaunch(Search* search, const StoredRun* run, int variant) noexcept nogil:
    """The last user of a chain's run goes, with some of the runs that supply it in that period, and is launched."""
    cdef int64_t numbers[<int>LONGEST_CHAIN]
    cdef Py_ssize_t i, count = 0
    cdef const StoredRun* user = run_on_a_chain(search, run)
    while user != NULL:
        run = user
        user = some_run_among(search, runs_with(search.state, first_product(run), True, run.period), run.number)
        user = user if user != NULL and (
            search.space.nodes[first_product(user)].rank > search.space.nodes[first_product(run)].rank) else NULL
    cdef RunView view = view_of(run)
    cdef int64_t product = first_product(run)
    cdef double units = output_of(search, &view, product) * run.time
    while run != NULL and count < LONGEST_CHAIN:
        numbers[count], count, run = run.number, count + 1, some_supplier(search, run)
    for i in range(count if one_in(search, 2) else 1 + below(search, count)):
        if numbered(search, numbers[i]) != NULL:
            remove_run(search, numbered(search, numbers[i]))
    count_waits(search.state)
    search.shifted = product
    launch(search, product, view.period, units)
    return NO_NUMBER
