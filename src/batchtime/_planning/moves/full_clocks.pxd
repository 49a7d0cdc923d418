# One repair after a move: keep the clocks full, without overrunning them. It suits a plant that is short of time.
from libc.stdint cimport int64_t

from batchtime._planning.moves.stages cimport keep_in_step
from batchtime._planning.search.draws cimport about_one, below, by_coin, often, sometimes, uniform, usually
from batchtime._planning.search.edits cimport (
    change_run, clock_at, free_before, idle_on, last_free, least_time_of, same_run, set_time, spare_time,
)
from batchtime._planning.search.estimates cimport time_to_kink, worth_of_time
from batchtime._planning.search.types cimport Search, Slot
from batchtime._schedule.queries cimport (
    RunView, StoredRun, clock_of, max_time, time_taken, touch_count, touched_clock, view_of,
)


cdef inline void take_time(Search* search, Py_ssize_t clock, int64_t spared) noexcept nogil:
    """Shorten or remove the runs that look cheapest, until the clock is not overrun. The `spared` one goes last."""
    cdef const StoredRun* run
    cdef RunView view
    cdef int64_t over, cut, number, time = 0
    cdef bint is_spared = False
    cdef double loss, least = 0
    while not search.has_failed and spare_time(search, clock) < 0:
        over, number, run = -spare_time(search, clock), -1, last_free(search, clock)
        while run != NULL:
            view = view_of(run)
            cut = min(over, view.time - least_time_of(search, run))
            if cut <= 0 or (view.time <= over and usually(search)) or (cut < over and often(search)):
                cut = view.time
            loss = -worth_of_time(search, &view, -cut) / max(min(cut, over), 1)
            loss += search.parameters.noise * search.space.time_worth[view.machine] * uniform(search)
            if number < 0 or is_spared or (loss < least and run.number != spared):
                number, time, least = run.number, view.time - cut, loss
                is_spared = number == spared
            run = free_before(search, run)
            search.effort += 1
        if number < 0:
            return
        set_time(search, number, time)


cdef inline void give_time(Search* search, Slot clock, int64_t spared) noexcept nogil:
    """Lengthen the run that looks best to have more of."""
    cdef const StoredRun* run = last_free(search, clock_of(search.state, clock.period, clock.machine))
    cdef RunView view
    cdef int64_t more, idle = idle_on(search, clock.period, clock.machine), number = -1, time = 0
    cdef double gain, most = 0
    while idle > 0 and run != NULL and not search.has_failed:
        if run.number != spared:
            view = view_of(run)
            more = time_to_kink(search, &view, view.product[below(search, view.count)]) if by_coin(search) else idle
            more = more if 0 < more < idle else idle
            gain = about_one(search, search.parameters.noise) * worth_of_time(search, &view, more)
            if gain > most:
                number, time, most = run.number, view.time + more, gain
            search.effort += 1
        run = free_before(search, run)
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
    cdef Py_ssize_t clock, i = 0
    while i < touch_count(search.state) and not search.has_failed:
        clock = touched_clock(search.state, i)
        if time_taken(search.state, i):
            take_time(search, clock, spared)
            if time_taken(search.state, i) < 0 and not sometimes(search):
                give_time(search, clock_at(search, clock), spared)
        i += 1


cdef inline void clear_overruns(Search* search, int64_t spared) noexcept nogil:
    """Keep the stages in step, and take time from the clocks that are overrun. Each may call for the other."""
    cdef Py_ssize_t i
    for _ in range(1 + search.space.has_components):
        keep_in_step(search)
        for i in range(touch_count(search.state)):
            if time_taken(search.state, i) > 0:
                take_time(search, touched_clock(search.state, i), spared)
    keep_in_step(search)
