"""Look up a run, a clock or a product."""

from libc.stdint cimport INT64_MAX, int64_t

from batchtime._input.listing cimport BAD_ENTRY, NO_FAULT
from batchtime._kernels.schedule.types cimport RANGE
from batchtime._schedule.book cimport start_peeking, start_reading, stop_reading, was_undisturbed
from batchtime._schedule.clocks cimport NO_LINK, changeover_time, clock_of, link_at, position_of, time_left
from batchtime._schedule.faults cimport BAD_MACHINE, BAD_PERIOD, BAD_PLACE, BAD_POSITION, BAD_RUN, BUSY
from batchtime._schedule.ledger cimport net_of
from batchtime._schedule.rules cimport LaneSums, add_lane, broken_rule, no_lanes
from batchtime._schedule.run_table cimport place_of, view_of


cdef inline Fault leave(Book* book, Fault fault) noexcept nogil:
    stop_reading(&book.gate)
    return fault


cdef inline Fault enter_clock(Book* book, int64_t period, int64_t machine) noexcept nogil:
    if not 0 <= period < book.rules.periods:
        return BAD_PERIOD
    if not 0 <= machine < book.rules.machines:
        return BAD_MACHINE
    return NO_FAULT if start_reading(&book.gate) else <Fault>BUSY


cdef inline Fault enter_run(Book* book, int64_t number, Py_ssize_t* place) noexcept nogil:
    if not start_reading(&book.gate):
        return BUSY
    place[0] = place_of(&book.table, number)
    return NO_FAULT if place[0] >= 0 else leave(book, BAD_RUN)


cdef Fault run_at(Book* book, int64_t place, int64_t* number) noexcept nogil:
    if not start_reading(&book.gate):
        return BUSY
    if not 0 <= place < book.table.count:
        return leave(book, BAD_PLACE)
    number[0] = book.table.runs[place].number
    return leave(book, NO_FAULT)


cdef Fault read_run(Book* book, int64_t number, RunView* run, int64_t* products, Py_ssize_t room) noexcept nogil:
    """Copy its fields, and as many of its products as there is room for."""
    cdef Py_ssize_t i, place
    cdef Fault fault = enter_run(book, number, &place)
    if fault:
        return fault
    run[0] = view_of(book.table.runs + place)
    for i in range(min(run.count, room)):
        products[i] = run.product[i]
    run.product = products
    return leave(book, NO_FAULT)


cdef Fault position(Book* book, int64_t number, int64_t* position) noexcept nogil:
    cdef Py_ssize_t place
    cdef Fault fault = enter_run(book, number, &place)
    if fault:
        return fault
    position[0] = position_of(&book.clocks, book.clocks.first_run + place)
    return leave(book, NO_FAULT)


cdef Fault changeover(Book* book, int64_t number, int64_t* time) noexcept nogil:
    cdef Py_ssize_t place
    cdef Fault fault = enter_run(book, number, &place)
    if fault:
        return fault
    time[0] = changeover_time(&book.clocks, book.clocks.first_run + place)
    return leave(book, NO_FAULT)


cdef Fault idle(Book* book, int64_t period, int64_t machine, int64_t* time) noexcept nogil:
    cdef Fault fault = enter_clock(book, period, machine)
    if fault:
        return fault
    cdef Py_ssize_t clock = clock_of(&book.clocks, period, machine)
    time[0] = INT64_MAX if book.clocks.calendar.time_limit[clock] > RANGE else time_left(&book.clocks, clock)
    return leave(book, NO_FAULT)


cdef Fault count_on(Book* book, int64_t period, int64_t machine, int64_t* count) noexcept nogil:
    cdef Fault fault = enter_clock(book, period, machine)
    if fault:
        return fault
    count[0] = book.clocks.links[clock_of(&book.clocks, period, machine)].count
    return leave(book, NO_FAULT)


cdef Fault run_on(Book* book, int64_t period, int64_t machine, int64_t position, int64_t* number) noexcept nogil:
    cdef Fault fault = enter_clock(book, period, machine)
    if fault:
        return fault
    cdef Py_ssize_t clock = clock_of(&book.clocks, period, machine)
    if not 0 <= position < book.clocks.links[clock].count:
        return leave(book, BAD_POSITION)
    number[0] = book.table.runs[link_at(&book.clocks, clock, position, NO_LINK) - book.clocks.first_run].number
    return leave(book, NO_FAULT)


cdef Fault runs_in_order(Book* book, int64_t* numbers, Py_ssize_t room, int64_t* count) noexcept nogil:
    """By period, machine and position, if there is room for them all."""
    cdef Py_ssize_t period, machine, link
    if not start_reading(&book.gate):
        return BUSY
    count[0] = book.table.count
    for period in range(book.rules.periods if room >= count[0] else 0):
        for machine in range(book.rules.machines):
            link = link_at(&book.clocks, clock_of(&book.clocks, period, machine), 0, NO_LINK)
            while link >= book.clocks.first_run:
                numbers[0] = book.table.runs[link - book.clocks.first_run].number
                numbers, link = numbers + 1, book.clocks.links[link].next
    return leave(book, NO_FAULT)


cdef Fault net(Book* book, int64_t period, int64_t product, int64_t* units) noexcept nogil:
    if not 0 <= period < book.rules.periods:
        return BAD_PERIOD
    if not 0 <= product < book.rules.products:
        return BAD_ENTRY
    cdef unsigned long writes = start_peeking(&book.gate)
    cdef int64_t found = net_of(&book.ledger, period, product)
    if not was_undisturbed(&book.gate, writes):
        return BUSY
    units[0] = found
    return NO_FAULT


cdef Fault can_run(const Book* book, const RunView* run, int64_t* is_valid) noexcept nogil:
    """It reads only the plant."""
    cdef LaneSums sums = no_lanes()
    cdef Py_ssize_t i
    cdef int64_t product
    if not 0 <= run.machine < book.rules.machines:
        return BAD_MACHINE
    for i in range(run.count):
        product = run.product[i]
        if not 0 <= product < book.rules.products:
            return BAD_ENTRY
        add_lane(&sums, book.rules.lanes + product, book.rules.rate[run.machine * book.rules.products + product])
    is_valid[0] = not broken_rule(&sums, &book.rules, run.machine)
    return NO_FAULT
