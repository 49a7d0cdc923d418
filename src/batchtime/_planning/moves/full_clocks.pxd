# One repair after a move: keep the clocks full, without overrunning them. It suits a plant that is short of time.
from libc.stdint cimport int64_t

from batchtime._planning.search.draws cimport about_one, below, by_coin, often, sometimes, uniform, usually
from batchtime._planning.search.edits cimport (
    change_run, clock_at, idle_on, is_free, least_time_of, run_of, same_run, set_time,
)
from batchtime._planning.search.estimates cimport time_to_kink, worth_of_time
from batchtime._planning.search.types cimport Search, Slot
from batchtime._schedule.clocks cimport Clocks, clock_of, time_left
from batchtime._schedule.plan_state cimport max_time
from batchtime._schedule.run_table cimport RunView, view_of


cdef inline void take_time(Search* search, Py_ssize_t clock, int64_t spared) noexcept nogil:
    """Shorten or remove the runs that look cheapest, until the clock is not overrun. The `spared` one goes last."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Py_ssize_t link
    cdef RunView view
    cdef int64_t over, cut, number, time = 0
    cdef bint is_spared = False
    cdef double loss, least = 0, noise = search.parameters.cut_noise * search.outlook.time_worth
    while not search.has_failed and time_left(clocks, clock) < 0:
        over, number, link = -time_left(clocks, clock), -1, clocks.links[clock].previous
        while is_free(search, link):
            view = view_of(run_of(search, link))
            cut = min(over, view.time - least_time_of(search, run_of(search, link)))
            if cut <= 0 or (view.time <= over and usually(search)) or (cut < over and often(search)):
                cut = view.time
            loss = -worth_of_time(search, &view, -cut) / max(min(cut, over), 1)
            loss += noise * uniform(search)
            if number < 0 or is_spared or (loss < least and run_of(search, link).number != spared):
                number, time, least = run_of(search, link).number, view.time - cut, loss
                is_spared = number == spared
            link = clocks.links[link].previous
            search.effort += 1
        if number < 0:
            return
        set_time(search, number, time)


cdef inline void give_time(Search* search, Slot clock, int64_t spared) noexcept nogil:
    """Lengthen the run that looks best to have more of."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Py_ssize_t link = clocks.links[clock_of(clocks, clock.period, clock.machine)].previous
    cdef RunView view
    cdef int64_t more, idle = idle_on(search, clock.period, clock.machine), number = -1, time = 0
    cdef double gain, most = 0
    while idle > 0 and is_free(search, link) and not search.has_failed:
        if run_of(search, link).number != spared:
            view = view_of(run_of(search, link))
            more = time_to_kink(search, &view, view.product[below(search, view.count)]) if by_coin(search) else idle
            more = more if 0 < more < idle else idle
            gain = about_one(search, search.parameters.time_noise) * worth_of_time(search, &view, more)
            if gain > most:
                number, time, most = run_of(search, link).number, view.time + more, gain
            search.effort += 1
        link = clocks.links[link].previous
    if number >= 0:
        change_run(search, number, NULL, time, NULL)


cdef inline void fit_to_stores(Search* search, int64_t number) noexcept nogil:
    """Give the run the longest time that fits, if there is one."""
    cdef RunView view = same_run()
    cdef int64_t time = -1
    search.effort += 4
    if not search.has_failed and max_time(search.state, &view, number, &time) == 0 and time >= 0:
        change_run(search, number, NULL, time, NULL)


cdef inline void fill_clocks(Search* search, int64_t spared) noexcept nogil:
    """Take time from each clock that the move has overrun, and give out what it has freed."""
    cdef const Clocks* clocks = &search.state.clocks
    cdef Py_ssize_t clock, i = 0
    while i < clocks.saved_count and not search.has_failed:
        clock = clocks.saved[i].index
        if clock < clocks.first_run and clocks.links[clock].busy != clocks.saved[i].link.busy:
            take_time(search, clock, spared)
            if clocks.links[clock].busy < clocks.saved[i].link.busy and not sometimes(search):
                give_time(search, clock_at(search, clock), spared)
        i += 1
