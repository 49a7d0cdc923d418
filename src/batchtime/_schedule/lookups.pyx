"""Look up a run, a clock or a product."""

from libc.stdint cimport INT64_MAX, int64_t

from batchtime._input.listing cimport BAD_ENTRY, NO_FAULT
from batchtime._kernels.schedule.types cimport RANGE
from batchtime._schedule.plan_state cimport start_peeking, start_reading, stop_reading, was_undisturbed
from batchtime._schedule.clocks cimport (
    NO_LINK, changeover_time, clock_link, is_continuing, link_at, position_of, run_with, time_left,
)
from batchtime._schedule.faults cimport BAD_MACHINE, BAD_PERIOD, BAD_PLACE, BAD_POSITION, BAD_RUN, BUSY
from batchtime._schedule.ledger cimport net_of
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


cdef inline bint has_lane(const RunView* run, int64_t product) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(run.count):
        if run.product[i] == product:
            return True
    return False


cdef Fault list_runs(
    PlanState* state, int64_t product, int64_t period, int64_t* numbers, Py_ssize_t room, int64_t* count
) noexcept nogil:
    """By period, machine and position, as many as there is room for. DEFAULT is any product, or any period."""
    cdef Py_ssize_t d, machine, link, found = 0
    cdef RunView run
    if not start_reading(&state.gate):
        return BUSY
    for d in range(max(period, 0), state.rules.periods if period == DEFAULT else period + 1):
        for machine in range(state.rules.machines):
            link = link_at(&state.clocks, clock_link(&state.clocks, d, machine), 0, NO_LINK)
            while link >= state.clocks.first_run:
                run = run_with(&state.clocks, link)
                if product == DEFAULT or has_lane(&run, product):
                    if found < room:
                        numbers[found] = state.table.runs[link - state.clocks.first_run].number
                    found += 1
                link = state.clocks.links[link].next
    count[0] = found
    return leave(state, NO_FAULT)


cdef Fault runs_in_order(PlanState* state, int64_t* numbers, Py_ssize_t room, int64_t* count) noexcept nogil:
    return list_runs(state, DEFAULT, DEFAULT, numbers, room, count)


cdef Fault runs_of(
    PlanState* state, int64_t product, int64_t period, int64_t* numbers, Py_ssize_t room, int64_t* count
) noexcept nogil:
    if not 0 <= product < state.rules.products:
        return BAD_ENTRY
    if not DEFAULT <= period < state.rules.periods:
        return BAD_PERIOD
    return list_runs(state, product, period, numbers, room, count)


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
