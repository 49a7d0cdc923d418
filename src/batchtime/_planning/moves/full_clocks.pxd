# One repair after a move: keep the clocks full, without overrunning them. It suits a plant that is short of time.
from libc.stdint cimport int64_t

from batchtime._planning.moves.stages cimport keep_in_step
from batchtime._planning.search.draws cimport about_one, below, by_coin, on_a_whim, one_in, uniform
from batchtime._planning.search.edits cimport (
    change_run, clock_at, clock_for, free_before, idle_on, in_steps, last_free, least_time_of, set_time, spare_time,
    step_of,
)
from batchtime._planning.search.estimates cimport time_to_kink, worth_of_time
from batchtime._planning.search.types cimport Search, Slot
from batchtime._schedule.queries cimport (
    RunView, StoredRun, count_waits, score_of, time_taken, touch_count, touched_clock, view_of,
)


cdef inline void take_time(Search* search, Py_ssize_t clock, int64_t spared) noexcept nogil:
    """Shorten or remove the runs that look cheapest, until the clock is not overrun. The `spared` one goes last."""
    cdef const StoredRun* run
    cdef const StoredRun* chosen
    cdef RunView view
    cdef int64_t over, cut, time = 0
    cdef double loss, least = 0
    while spare_time(search, clock) < 0:
        over, chosen, run = -spare_time(search, clock), NULL, last_free(search, clock)
        while run != NULL:
            if run.number != spared or chosen == NULL:
                view = view_of(run)
                cut = min(in_steps(over, step_of(search, &view), True), view.time - least_time_of(search, run))
                if cut <= 0 or (cut < over and one_in(search, 3) != (view.time <= over)):
                    cut = view.time
                loss = -worth_of_time(search, &view, -cut) / max(min(cut, over), 1)
                loss += search.parameters.noise * search.space.time_worth[view.machine] * uniform(search)
                if chosen == NULL or chosen.number == spared or loss < least:
                    chosen, time, least = run, view.time - cut, loss
            run = free_before(search, run)
        if chosen == NULL or not set_time(search, chosen, time):
            return


cdef inline void give_time(Search* search, Slot clock, int64_t spared) noexcept nogil:
    """Lengthen the run that looks best to have more of."""
    cdef const StoredRun* run = last_free(search, clock_for(search, clock))
    cdef const StoredRun* chosen = NULL
    cdef RunView view
    cdef int64_t more, idle = idle_on(search, clock), time = 0
    cdef double gain, most = 0
    while idle > 0 and run != NULL:
        if run.number != spared and run.count:
            view = view_of(run)
            more = time_to_kink(search, &view, view.product[below(search, view.count)]) if by_coin(search) else idle
            more = in_steps(more if 0 < more < idle else idle, step_of(search, &view), False)
            gain = about_one(search, search.parameters.noise) * worth_of_time(search, &view, more)
            if gain > most:
                chosen, time, most = run, view.time + more, gain
        run = free_before(search, run)
    if chosen != NULL:
        change_run(search, chosen, NULL, time, NULL)


cdef inline void fill_clocks(Search* search, int64_t spared) noexcept nogil:
    """Take time from each clock that the move has overrun, and give out what it has freed."""
    cdef Py_ssize_t clock, i = 0
    while i < touch_count(search.state):
        clock = touched_clock(search.state, i)
        if time_taken(search.state, i):
            take_time(search, clock, spared)
            if time_taken(search.state, i) < 0 and not on_a_whim(search):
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


cdef inline void clear_waits(Search* search, int64_t spared, int64_t overtime, Py_ssize_t rounds) noexcept nogil:
    """Count them, and while they raise the overtime above that, take time as for any other overrun."""
    count_waits(search.state)
    for _ in range(rounds * search.shape.can_wait):
        if score_of(search.state).overtime <= overtime:
            return
        clear_overruns(search, spared)
        count_waits(search.state)
