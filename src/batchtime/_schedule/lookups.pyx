"""Look up a run, a clock or a product."""

from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memset

from batchtime._input.listing cimport BAD_ENTRY, NO_FAULT
from batchtime._kernels.schedule.types cimport RANGE
from batchtime._kernels.support.gate cimport (
    start_peeking, start_reading, start_writing, stop_reading, stop_writing, was_undisturbed,
)
from batchtime._schedule.clocks cimport (
    NO_LINK, changeover_time, clock_link, is_continuing, link_at, period_and_machine_of, position_of, run_with,
    start_of, time_left,
)
from batchtime._schedule.faults cimport BAD_MACHINE, BAD_PERIOD, BAD_PLACE, BAD_POSITION, BAD_RUN, BUSY
from batchtime._schedule.lateness cimport Count, count_lateness
from batchtime._schedule.ledger cimport list_touched_products, net_of
from batchtime._schedule.product_runs cimport RunList, complete_lists, is_listed, tidy
from batchtime._schedule.rules cimport LaneSums, add_lane, broken_rule, no_lanes
from batchtime._schedule.run_table cimport DEFAULT, place_of, view_of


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


cdef Fault start(PlanState* state, int64_t number, int64_t* time) noexcept nogil:
    cdef Py_ssize_t place
    cdef Fault fault = enter_run(state, number, &place)
    if fault:
        return fault
    time[0] = start_of(&state.clocks, state.clocks.first_run + place)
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
    for i in range(min(state.clocks.touch_count, room)):
        pairs[2 * i], pairs[2 * i + 1] = period_and_machine_of(&state.clocks, state.clocks.touches[i].clock)
    count[0] = state.clocks.touch_count
    return leave(state, NO_FAULT)


cdef Fault idle(PlanState* state, int64_t period, int64_t machine, int64_t* time) noexcept nogil:
    cdef Fault fault = enter_clock(state, period, machine)
    if fault:
        return fault
    cdef Py_ssize_t clock = clock_link(&state.clocks, period, machine)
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


cdef Py_ssize_t walk_runs(
    const PlanState* state, int64_t key, int64_t period, int64_t* numbers, Py_ssize_t room
) noexcept nogil:
    """List them by period, machine and position, as many as there is room for. DEFAULT is any key or period."""
    cdef Py_ssize_t d, machine, link, count = 0
    cdef RunView run
    for d in range(max(period, 0), state.rules.periods if period == DEFAULT else period + 1):
        for machine in range(state.rules.machines):
            link = link_at(&state.clocks, clock_link(&state.clocks, d, machine), 0, NO_LINK)
            while link >= state.clocks.first_run:
                run = run_with(&state.clocks, link)
                if key == DEFAULT or is_listed(&state.rules, &run, key):
                    if count < room:
                        numbers[count] = state.table.runs[link - state.clocks.first_run].number
                    count += 1
                link = state.clocks.links[link].next
    return count


cdef inline Py_ssize_t look_up_runs(
    PlanState* state, int64_t key, int64_t period, int64_t* numbers, Py_ssize_t room
) noexcept nogil:
    """The same from the key's own list, or -1 if there is no memory for the lists."""
    cdef Py_ssize_t i, count = 0, machines = state.rules.machines
    if not complete_lists(&state.product_runs, &state.clocks):
        return -1
    cdef RunList* runs = state.product_runs.lists + key
    tidy(runs, &state.clocks, key)
    for i in range(runs.count):
        if period == DEFAULT or 0 <= runs.entries[i].clock - period * machines < machines:
            if count < room:
                numbers[count] = runs.entries[i].number
            count += 1
    return count


cdef Fault runs_in_order(PlanState* state, int64_t* numbers, Py_ssize_t room, int64_t* count) noexcept nogil:
    if not start_reading(&state.gate):
        return BUSY
    count[0] = walk_runs(state, DEFAULT, DEFAULT, numbers, room)
    return leave(state, NO_FAULT)


cdef Fault runs_with(
    PlanState* state, int64_t product, bint is_used, int64_t period, int64_t* numbers, Py_ssize_t room, int64_t* count
) noexcept nogil:
    """Those that make it, or use it. While another reader has the lists, this one walks instead, so that none waits."""
    cdef Py_ssize_t found = -1
    if not 0 <= product < state.rules.products:
        return BAD_ENTRY
    if not DEFAULT <= period < state.rules.periods:
        return BAD_PERIOD
    if not start_reading(&state.gate):
        return BUSY
    cdef int64_t key = product + is_used * state.rules.products
    if start_writing(&state.product_runs_gate):
        found = look_up_runs(state, key, period, numbers, room)
        stop_writing(&state.product_runs_gate)
    count[0] = found if found >= 0 else walk_runs(state, key, period, numbers, room)
    return leave(state, NO_FAULT)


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
    if not 0 <= run.machine < state.rules.machines:
        return BAD_MACHINE
    for i in range(run.count):
        product = run.product[i]
        if not 0 <= product < state.rules.products:
            return BAD_ENTRY
        add_lane(&sums, state.rules.lanes + product, state.rules.rate[run.machine * state.rules.products + product])
    is_valid[0] = not broken_rule(&sums, &state.rules, run.machine)
    return NO_FAULT
