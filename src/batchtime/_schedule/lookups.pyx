"""Look up a run, a clock or a product."""

from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memset

from batchtime._input.listing cimport BAD_ENTRY, NO_FAULT, NO_MEMORY
from batchtime._kernels.schedule.types cimport RANGE
from batchtime._kernels.support.gate cimport (
    start_peeking, start_reading, stop_reading, stop_writing, wait_to_write, was_undisturbed,
)
from batchtime._schedule.clocks cimport (
    NO_LINK, Link, changeover_time, clock_link, is_continuing, link_at, period_and_machine_of, position_of, run_with,
    time_left,
)
from batchtime._schedule.faults cimport BAD_MACHINE, BAD_PERIOD, BAD_PLACE, BAD_POSITION, BAD_RUN, BUSY
from batchtime._schedule.lateness cimport Count, count_lateness, have_of
from batchtime._schedule.ledger cimport list_touched_products, net_of
from batchtime._schedule.plan_state cimport count_waits
from batchtime._schedule.product_runs cimport RunList, complete_lists
from batchtime._schedule.rules cimport LaneSums, add_lane, broken_rule, facts_of, no_lanes
from batchtime._schedule.run_table cimport DEFAULT, place_of, view_of
from batchtime._schedule.waits cimport cell_of_run


cdef inline Fault leave(PlanState* state, Fault fault) noexcept nogil:
    stop_reading(&state.gate)
    return fault


cdef inline Fault enter_clock(PlanState* state, int64_t period, int64_t machine) noexcept nogil:
    if not 0 <= period < state.rules.periods:
        return BAD_PERIOD
    if not 0 <= machine < state.rules.machines:
        return BAD_MACHINE
    return NO_FAULT if start_reading(&state.gate) else <Fault>BUSY


cdef inline Fault enter_run(PlanState* state, int64_t number, Py_ssize_t* place) noexcept nogil:
    if not start_reading(&state.gate):
        return BUSY
    place[0] = place_of(&state.table, number)
    return NO_FAULT if place[0] >= 0 else leave(state, BAD_RUN)


cdef Fault run_at(PlanState* state, int64_t place, int64_t* number) noexcept nogil:
    if not start_reading(&state.gate):
        return BUSY
    if not 0 <= place < state.table.count:
        return leave(state, BAD_PLACE)
    number[0] = state.table.runs[place].number
    return leave(state, NO_FAULT)


cdef Fault read_run(PlanState* state, int64_t number, RunView* run, int64_t* products, Py_ssize_t room) noexcept nogil:
    """Copy its fields, and as many of its products as there is room for."""
    cdef Py_ssize_t i, place
    cdef Fault fault = enter_run(state, number, &place)
    if fault:
        return fault
    run[0] = view_of(state.table.runs + place)
    for i in range(min(run.count, room)):
        products[i] = run.product[i]
    run.product = products
    return leave(state, NO_FAULT)


cdef Fault position(PlanState* state, int64_t number, int64_t* position) noexcept nogil:
    cdef Py_ssize_t place
    cdef Fault fault = enter_run(state, number, &place)
    if fault:
        return fault
    position[0] = position_of(&state.clocks, state.clocks.first_run + place)
    return leave(state, NO_FAULT)


cdef Fault changeover(PlanState* state, int64_t number, int64_t* time) noexcept nogil:
    cdef Py_ssize_t place
    cdef Fault fault = enter_run(state, number, &place)
    if fault:
        return fault
    time[0] = changeover_time(&state.clocks, state.clocks.first_run + place)
    return leave(state, NO_FAULT)


cdef Fault continues(PlanState* state, int64_t number, int64_t* answer) noexcept nogil:
    cdef Py_ssize_t place
    cdef Fault fault = enter_run(state, number, &place)
    if fault:
        return fault
    answer[0] = is_continuing(&state.clocks, state.clocks.first_run + place)
    return leave(state, NO_FAULT)


cdef inline int64_t wait_of(PlanState* state, Py_ssize_t place) noexcept nogil:
    if not state.rules.can_wait:
        return 0
    count_waits(state)
    wait_to_write(&state.waits.gate)
    cdef int64_t time = state.waits.cells[cell_of_run(&state.waits, state.table.runs[place].number)]
    stop_writing(&state.waits.gate)
    return time


cdef Fault wait(PlanState* state, int64_t number, int64_t* time) noexcept nogil:
    cdef Py_ssize_t place
    cdef Fault fault = enter_run(state, number, &place)
    if fault:
        return fault
    time[0] = wait_of(state, place)
    return leave(state, NO_FAULT)


cdef Fault start(PlanState* state, int64_t number, int64_t* time) noexcept nogil:
    cdef Py_ssize_t place
    cdef Fault fault = enter_run(state, number, &place)
    if fault:
        return fault
    cdef Py_ssize_t link = state.clocks.first_run + place
    time[0] = -state.table.runs[place].time
    while link >= state.clocks.first_run:
        time[0] += wait_of(state, link - state.clocks.first_run) + changeover_time(&state.clocks, link) + (
            run_with(&state.clocks, link).setup + run_with(&state.clocks, link).time)
        link = state.clocks.links[link].previous
    return leave(state, NO_FAULT)


cdef Fault touched_products(PlanState* state, int64_t* products, Py_ssize_t room, int64_t* count) noexcept nogil:
    if not start_reading(&state.gate):
        return BUSY
    count[0] = list_touched_products(&state.ledger, products, room)
    return leave(state, NO_FAULT)


cdef Fault touched_clocks(PlanState* state, int64_t* pairs, Py_ssize_t room, int64_t* count) noexcept nogil:
    """A period and a machine for each, up to `room` of them."""
    cdef Py_ssize_t i
    if not start_reading(&state.gate):
        return BUSY
    count_waits(state)
    for i in range(min(state.clocks.touch_count, room)):
        pairs[2 * i], pairs[2 * i + 1] = period_and_machine_of(&state.clocks, state.clocks.touches[i].clock)
    count[0] = state.clocks.touch_count
    return leave(state, NO_FAULT)


cdef Fault idle(PlanState* state, int64_t period, int64_t machine, int64_t* time) noexcept nogil:
    cdef Fault fault = enter_clock(state, period, machine)
    if fault:
        return fault
    cdef Py_ssize_t clock = clock_link(&state.clocks, period, machine)
    count_waits(state)
    time[0] = INT64_MAX if state.clocks.tables.time_limit[clock] > RANGE else time_left(&state.clocks, clock)
    return leave(state, NO_FAULT)


cdef Fault count_on(PlanState* state, int64_t period, int64_t machine, int64_t* count) noexcept nogil:
    cdef Fault fault = enter_clock(state, period, machine)
    if fault:
        return fault
    count[0] = state.clocks.links[clock_link(&state.clocks, period, machine)].count
    return leave(state, NO_FAULT)


cdef Fault run_on(PlanState* state, int64_t period, int64_t machine, int64_t position, int64_t* number) noexcept nogil:
    cdef Fault fault = enter_clock(state, period, machine)
    if fault:
        return fault
    cdef Py_ssize_t clock = clock_link(&state.clocks, period, machine)
    if not 0 <= position < state.clocks.links[clock].count:
        return leave(state, BAD_POSITION)
    number[0] = state.table.runs[link_at(&state.clocks, clock, position, NO_LINK) - state.clocks.first_run].number
    return leave(state, NO_FAULT)


cdef Fault runs_in_order(PlanState* state, int64_t* numbers, Py_ssize_t room, int64_t* count) noexcept nogil:
    """By period, machine and position, as many as there is room for."""
    cdef Py_ssize_t d, machine, link, listed = 0
    if not start_reading(&state.gate):
        return BUSY
    count[0] = state.table.count
    for d in range(state.rules.periods):
        for machine in range(state.rules.machines):
            link = link_at(&state.clocks, clock_link(&state.clocks, d, machine), 0, NO_LINK)
            while link >= state.clocks.first_run and listed < room:
                numbers[listed], listed = state.table.runs[link - state.clocks.first_run].number, listed + 1
                link = state.clocks.links[link].next
    return leave(state, NO_FAULT)


cdef inline bint comes_later(const PlanState* state, int64_t number, int64_t other) noexcept nogil:
    """Of two runs in one period."""
    cdef const Link* first = state.clocks.links + state.clocks.first_run + place_of(&state.table, number)
    cdef const Link* second = state.clocks.links + state.clocks.first_run + place_of(&state.table, other)
    return first.clock > second.clock or (first.clock == second.clock and first.busy > second.busy)


cdef inline void sort_runs(const PlanState* state, int64_t* numbers, Py_ssize_t count) noexcept nogil:
    """Shellsort, as most lists are short and nearly in order."""
    cdef Py_ssize_t i, hole, gap = 1
    cdef int64_t number
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            number, hole = numbers[i], i
            while hole >= gap and comes_later(state, numbers[hole - gap], number):
                numbers[hole], hole = numbers[hole - gap], hole - gap
            numbers[hole] = number
        gap //= 3


cdef Fault runs_with(
    PlanState* state, int64_t product, bint is_used, int64_t period, int64_t* numbers, Py_ssize_t room, int64_t* count
) noexcept nogil:
    """Those that make it, or use it, likewise."""
    cdef Py_ssize_t d, i, found = 0
    cdef RunList* runs
    if not 0 <= product < state.rules.products:
        return BAD_ENTRY
    if not DEFAULT <= period < state.rules.periods:
        return BAD_PERIOD
    if not start_reading(&state.gate):
        return BUSY
    wait_to_write(&state.product_runs_gate)
    cdef bint has_lists = complete_lists(&state.product_runs, &state.rules, &state.table)
    for d in range(max(period, 0), has_lists * (state.rules.periods if period == DEFAULT else period + 1)):
        runs = state.product_runs.lists + (product + is_used * state.rules.products) * state.rules.periods + d
        sort_runs(state, runs.numbers, runs.count)
        for i in range(min(runs.count, room - found)):
            numbers[found + i] = runs.numbers[i]
        found += runs.count
    stop_writing(&state.product_runs_gate)
    count[0] = found
    return leave(state, NO_FAULT if has_lists else NO_MEMORY)


cdef Fault net(PlanState* state, int64_t period, int64_t product, int64_t* units) noexcept nogil:
    if not 0 <= period < state.rules.periods:
        return BAD_PERIOD
    if not 0 <= product < state.rules.products:
        return BAD_ENTRY
    cdef unsigned long writes = start_peeking(&state.gate)
    cdef int64_t found = net_of(&state.ledger, period, product)
    if not was_undisturbed(&state.gate, writes):
        return BUSY
    units[0] = found
    return NO_FAULT


cdef inline Fault balance(
    PlanState* state, int64_t period, int64_t product, bint is_stock, int64_t* units
) noexcept nogil:
    cdef Fault fault = enter_clock(state, period, 0)
    if fault or not 0 <= product < state.rules.products:
        return fault or leave(state, BAD_ENTRY)
    cdef int64_t d, due = state.ranks.due[product * state.rules.periods + period], served = due
    for d in range(period, state.rules.periods):
        served = min(served, max(have_of(&state.ranks, &state.ledger, d, product, -1), 0))
    units[0] = max(net_of(&state.ledger, period, product) + due - served, 0) if is_stock else due - served
    return leave(state, NO_FAULT)


cdef Fault stock(PlanState* state, int64_t period, int64_t product, int64_t* units) noexcept nogil:
    return balance(state, period, product, True, units)


cdef Fault backlog(PlanState* state, int64_t period, int64_t product, int64_t* units) noexcept nogil:
    return balance(state, period, product, False, units)


cdef Fault lateness(PlanState* state, int64_t product, int64_t* totals, Py_ssize_t room, int64_t* count) noexcept nogil:
    """Of all products if it is DEFAULT. The totals are written only if there is room for them all."""
    cdef Count counted = Count(totals, NULL, 0, 0)
    cdef Py_ssize_t i
    if not DEFAULT <= product < state.rules.products:
        return BAD_ENTRY
    if not start_reading(&state.gate):
        return BUSY
    count[0] = state.ranks.levels
    if room >= count[0]:
        memset(totals, 0, count[0] * sizeof(int64_t))
        for i in range(max(product, 0), state.rules.products if product == DEFAULT else product + 1):
            count_lateness(&counted, &state.ranks, &state.ledger, i, -1)
    stop_reading(&state.gate)
    return NO_FAULT


cdef Fault can_run(const PlanState* state, const RunView* run, int64_t* is_valid) noexcept nogil:
    """It reads only the plant."""
    cdef LaneSums sums = no_lanes()
    cdef Py_ssize_t i
    cdef int64_t product
    cdef RunView first = RunView(run.product, run.count, 0, 0, 0, run.machine, 0)
    if not 0 <= run.machine < state.rules.machines:
        return BAD_MACHINE
    for i in range(run.count):
        product = run.product[i]
        if not 0 <= product < state.rules.products:
            return BAD_ENTRY
        add_lane(&sums, state.rules.lanes + product, state.rules.rate[run.machine * state.rules.products + product])
    is_valid[0] = not broken_rule(&sums, &state.rules, run.machine) and facts_of(&state.rules, &first, True).step >= 0
    return NO_FAULT
