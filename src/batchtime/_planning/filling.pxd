# Keep the clocks full, without overrunning them.
from libc.stdint cimport int64_t

from batchtime._planning.batches cimport build_around, wanted_product
from batchtime._planning.choices cimport cheapest_position, some_run_on
from batchtime._planning.draws cimport below, chance, uniform
from batchtime._planning.edits cimport add_run, change_run, colour_of, idle_on, is_free, remove_run, run_of, same_run
from batchtime._planning.hunches cimport time_to_kink, worth_of_time
from batchtime._planning.types cimport Batch, Search, Slot
from batchtime._schedule.plan_state cimport max_time
from batchtime._schedule.clocks cimport NO_LINK, Changeover, Clocks, clock_of, coloured_before, coloured_from, time_left
from batchtime._schedule.run_table cimport DEFAULT, RunView, StoredRun, view_of


cdef inline void take_time(Search* search, Py_ssize_t clock, int64_t spared) noexcept nogil:
    """Shorten or remove the runs that look cheapest, until the clock is not overrun. The `spared` one goes last."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Py_ssize_t link
    cdef RunView view
    cdef int64_t over, cut, number, time = 0
    cdef double loss, least = 0, noise = 0.15 * search.outlook.time_worth
    while not search.has_failed and time_left(clocks, clock) < 0:
        over, number, link = -time_left(clocks, clock), -1, clocks.links[clock].previous
        while is_free(search, link):
            view = view_of(run_of(search, link))
            cut = min(over, view.time - search.outlook.least_time)
            if cut <= 0 or (view.time <= over and chance(search, 0.7)) or (cut < over and chance(search, 0.3)):
                cut = view.time
            loss = -worth_of_time(search, &view, -cut) / max(min(cut, over), 1)
            loss += noise * uniform(search)
            loss += 1e300 * (run_of(search, link).number == spared)
            if number < 0 or loss < least:
                number, time, least = run_of(search, link).number, view.time - cut, loss
            link = clocks.links[link].previous
            search.work += 1
        if number < 0:
            return
        if time:
            change_run(search, number, NULL, time, NULL)
        else:
            remove_run(search, number)


cdef inline void give_time(Search* search, int64_t period, int64_t machine, int64_t spared) noexcept nogil:
    """Lengthen the run that looks best to have more of."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Py_ssize_t link = clocks.links[clock_of(clocks, period, machine)].previous
    cdef RunView view
    cdef int64_t more, idle = idle_on(search, period, machine), number = -1, time = 0
    cdef double gain, most = 0
    while idle > 0 and is_free(search, link) and not search.has_failed:
        if run_of(search, link).number != spared:
            view = view_of(run_of(search, link))
            more = time_to_kink(search, &view, view.product[below(search, view.count)]) if chance(search, 0.5) else idle
            more = more if 0 < more < idle else idle
            gain = (0.7 + 0.6 * uniform(search)) * worth_of_time(search, &view, more)
            if gain > most:
                number, time, most = run_of(search, link).number, view.time + more, gain
            search.work += 1
        link = clocks.links[link].previous
    if number >= 0:
        change_run(search, number, NULL, time, NULL)


cdef inline void fit_to_stores(Search* search, int64_t number) noexcept nogil:
    """Give the run the longest time that fits, if there is one."""
    cdef RunView view = same_run()
    cdef int64_t time = -1
    search.work += 4
    if not search.has_failed and max_time(search.state, &view, number, &time) == 0 and time >= 0:
        change_run(search, number, NULL, time, NULL)


cdef inline void mend_clocks(Search* search, int64_t spared) noexcept nogil:
    """Take time from each clock that the move has overrun, and give out what it has freed."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Py_ssize_t clock, i = 0, length = search.state.rules.periods + 2
    while i < clocks.saved_count and not search.has_failed:
        clock = clocks.saved[i].index
        if clock < clocks.first_run and clocks.links[clock].busy != clocks.saved[i].link.busy:
            take_time(search, clock, spared)
            if clocks.links[clock].busy < clocks.saved[i].link.busy and chance(search, 0.9):
                give_time(search, clock % length - 1, clock // length, spared)
        i += 1


cdef inline bint grow(Search* search, Slot clock, int64_t colour, Py_ssize_t tries) noexcept nogil:
    """Add, in a clock's idle time, the best for its time of some new runs. With a colour of -1 they may have any."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Batch batches[2]
    cdef Batch* batch = &batches[0]
    cdef Batch* best = NULL
    cdef Slot slot = clock
    cdef RunView view
    cdef Changeover extra
    cdef const StoredRun* near
    cdef Py_ssize_t link
    cdef int64_t product, own, time, most, best_time = 0, idle = idle_on(search, clock.period, clock.machine)
    cdef double worth, highest = 0
    for _ in range(tries if idle >= search.outlook.least_time and not search.has_failed else 0):
        own = colour
        if colour < 0 and chance(search, 0.4):  # that of a run nearby, which saves a changeover
            near = some_run_on(search, clock)
            link = clock_of(clocks, clock.period, clock.machine)
            if near == NULL or chance(search, 0.3):
                link = coloured_before(clocks, link, NO_LINK) if chance(search, 0.5) else coloured_from(
                    clocks, link, NO_LINK)
                near = run_of(search, link) if link >= clocks.first_run else NULL
            own = -1 if near == NULL else colour_of(search, near)
        product = wanted_product(search, own, slot, 2 + below(search, 8))
        if product < 0:
            continue
        extra = cheapest_position(search, &slot, product, NO_LINK)
        most = idle - max(extra.time, 0)
        if most < search.outlook.least_time:
            continue
        time = build_around(search, batch, product, slot, most)
        view = RunView(&batch.product[0], batch.count, time, 0, slot.period, slot.machine, DEFAULT)
        worth = (worth_of_time(search, &view, time) - extra.cost) / (time + max(extra.time, 0))
        if worth > highest:
            best, highest, best_time, clock.position = batch, worth, time, slot.position
            batch = &batches[1] if batch == &batches[0] else &batches[0]
    if best != NULL:
        add_run(search, best, best_time, clock)
    return best != NULL and not search.has_failed
