# Find a plan's runs by their slots, and edit them. An edit that is refused changes nothing, and the move goes on.
from libc.stdint cimport int64_t

from batchtime._planning.search.marks cimport has_habit, mark_components
from batchtime._planning.search.types cimport BUYS_TIME, KEEPS_AMOUNTS, MOST_LANES, NO_NUMBER, Lanes, Search, Slot
from batchtime._schedule.queries cimport (
    DEFAULT, RANGE, RunView, StoredRun, add, change, clock_of, continues, idle_time, keep, last_on, period_and_machine,
    position_on_clock, remove, revert, run_before, run_facts, run_numbered, runs_on, score_of, view_of,
)


cdef inline Py_ssize_t cell_of(const Search* search, Slot clock) noexcept nogil:
    return clock.period * search.shape.machines + clock.machine


cdef inline Py_ssize_t clock_for(const Search* search, Slot clock) noexcept nogil:
    return clock_of(search.state, clock.period, clock.machine)


cdef inline int64_t span_of(const Search* search, Slot clock) noexcept nogil:
    return search.space.span[cell_of(search, clock)]


cdef inline int64_t count_on(const Search* search, Slot clock) noexcept nogil:
    return runs_on(search.state, clock_for(search, clock))


cdef inline int64_t spare_time(const Search* search, Py_ssize_t clock) noexcept nogil:
    """The repair that keeps the clocks full leaves them as far into their extra time as they were."""
    cdef int64_t reserve = 0
    if search.assumed.keeps_idle:
        reserve = search.kept_idle[clock]
    elif search.extra_time != NULL and not has_habit(search, BUYS_TIME):
        reserve = min(search.extra_time[clock], RANGE if has_habit(search, KEEPS_AMOUNTS) else search.kept_idle[clock])
    return idle_time(search.state, clock) - reserve


cdef inline int64_t idle_on(const Search* search, Slot clock) noexcept nogil:
    """Held to the clock's span."""
    return min(spare_time(search, clock_for(search, clock)), span_of(search, clock))


cdef inline double discount_on(const Search* search, Py_ssize_t clock) noexcept nogil:
    """A unit of extra time is charged like overtime, at the clock's own price, until that reaches its cost."""
    return 0 if search.extra_time == NULL else max(search.extra_cost[clock] - search.time_prices[clock], 0)


cdef inline double time_price_on(const Search* search, Slot clock) noexcept nogil:
    """For estimates, which a price that forbids would lead astray."""
    return min(search.time_prices[clock_for(search, clock)], search.space.time_worth[clock.machine])


cdef inline const StoredRun* if_free(const StoredRun* run) noexcept nogil:
    """The run if it has lanes and may be edited, and else NULL."""
    return run if run != NULL and run.count and not run.is_fixed else NULL


cdef inline const StoredRun* free_from(const Search* search, const StoredRun* run) noexcept nogil:
    """Going back on its clock, the first that is not fixed, or NULL. It may be a pause."""
    while run != NULL and run.is_fixed:
        run = run_before(search.state, run)
    return run


cdef inline const StoredRun* last_free(const Search* search, Py_ssize_t clock) noexcept nogil:
    return free_from(search, last_on(search.state, clock))


cdef inline const StoredRun* free_before(const Search* search, const StoredRun* run) noexcept nogil:
    return free_from(search, run_before(search.state, run))


cdef inline const StoredRun* numbered(const Search* search, int64_t number) noexcept nogil:
    return run_numbered(search.state, number)


cdef inline Slot clock_with(const StoredRun* run) noexcept nogil:
    return Slot(run.period, run.machine, DEFAULT)


cdef inline bint is_on(const StoredRun* run, Slot clock) noexcept nogil:
    return run.period == clock.period and run.machine == clock.machine


cdef inline Slot clock_at(const Search* search, Py_ssize_t clock) noexcept nogil:
    period, machine = period_and_machine(search.state, clock)
    return Slot(period, machine, DEFAULT)


cdef inline Slot slot_of(const Search* search, const StoredRun* run) noexcept nogil:
    return Slot(run.period, run.machine, position_on_clock(search.state, run))


cdef inline int64_t first_product(const StoredRun* run) noexcept nogil:
    return view_of(run).product[0]


cdef inline int64_t colour_of(const Search* search, const StoredRun* run) noexcept nogil:
    """-1 for a pause."""
    return search.space.colour[first_product(run)] if run.count else -1


cdef inline int64_t step_for(const Search* search, int64_t machine, int64_t product) noexcept nogil:
    return search.space.time_step[machine * search.shape.products + product]


cdef inline int64_t step_of(const Search* search, const RunView* run) noexcept nogil:
    return step_for(search, run.machine, run.product[0]) if run.count else 1


cdef inline void copy_lanes(Lanes* batch, const StoredRun* run) noexcept nogil:
    cdef const int64_t* products = view_of(run).product
    cdef Py_ssize_t i
    batch.count = min(run.count, <Py_ssize_t>MOST_LANES)
    for i in range(batch.count):
        batch.product[i] = products[i]


cdef inline void sort_lanes(Lanes* batch) noexcept nogil:
    cdef Py_ssize_t i, hole
    for i in range(1, batch.count):
        for hole in range(i, 0, -1):
            batch.product[hole - 1], batch.product[hole] = (
                min(batch.product[hole - 1], batch.product[hole]), max(batch.product[hole - 1], batch.product[hole]))


cdef inline RunView view_at(const Lanes* batch, int64_t time, Slot slot) noexcept nogil:
    return RunView(&batch.product[0], batch.count, time, 0, slot.period, slot.machine, slot.position)


cdef inline RunView same_run() noexcept nogil:
    return RunView(NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT, DEFAULT, DEFAULT)


cdef inline int64_t min_time_of(const Search* search, const RunView* run) noexcept nogil:
    return run_facts(search.state, run).min_time


cdef inline int64_t in_steps(int64_t time, int64_t step, bint is_up) noexcept nogil:
    return time if step == 1 else (time + is_up * (step - 1)) // step * step


cdef inline int64_t least_time_of(const Search* search, const StoredRun* run) noexcept nogil:
    """The least at which it makes something and is not short."""
    cdef RunView view = view_of(run)
    cdef int64_t least = min_time_of(search, &view)
    return in_steps(1 if least <= 1 or continues(search.state, run) else least, step_of(search, &view), True)


cdef inline int64_t valid_time(const Search* search, const RunView* run, bint is_up) noexcept nogil:
    """With carry-over, only the run's place will show whether it is short."""
    cdef int64_t step = step_of(search, run), time = in_steps(run.time, step, is_up)
    return time if search.shape.carry_over else max(time, in_steps(min_time_of(search, run), step, True))


cdef inline void lengthen_if_short(Search* search, int64_t number) noexcept nogil:
    cdef RunView run = same_run()
    if search.shape.carry_over and score_of(search.state).overtime:
        run.time = least_time_of(search, numbered(search, number))
        if numbered(search, number).time < run.time > 1:
            change(search.state, number, &run)


cdef inline int64_t add_run(Search* search, Lanes* batch, int64_t time, Slot slot) noexcept nogil:
    """Gives its number, or NO_NUMBER. Like `change_run`, it gives a run at least its shortest time, in whole steps."""
    cdef RunView run = view_at(batch, time, slot)
    cdef int64_t number = NO_NUMBER
    sort_lanes(batch)
    mark_components(search, &run)
    run.time, search.has_rearranged = valid_time(search, &run, True), True
    if batch.count and add(search.state, &run, &number) == 0:
        lengthen_if_short(search, number)
    return number


cdef inline bint remove_run(Search* search, const StoredRun* old) noexcept nogil:
    cdef RunView run = view_of(old)
    mark_components(search, &run)
    search.has_rearranged = True
    return remove(search.state, old.number) == 0


cdef inline bint change_run(
    Search* search, const StoredRun* old, Lanes* batch, int64_t time, const Slot* slot
) noexcept nogil:
    """NULL keeps the lanes or the slot. With no lanes, the run goes."""
    cdef RunView run = same_run(), whole = view_of(old)
    mark_components(search, &whole)
    if batch != NULL:
        if batch.count == 0:
            return remove_run(search, old)
        sort_lanes(batch)
        run.product = whole.product = <int64_t*>batch.product
        run.count = whole.count = batch.count
        mark_components(search, &whole)
    if slot != NULL:
        run.period, run.machine, run.position, whole.machine = slot.period, slot.machine, slot.position, slot.machine
    search.has_rearranged |= batch != NULL or slot != NULL
    whole.time = time
    run.time = valid_time(search, &whole, time >= old.time)
    if (batch == NULL and slot == NULL and run.time == old.time) or change(search.state, old.number, &run):
        return False
    lengthen_if_short(search, old.number)
    return True


cdef inline bint set_time(Search* search, const StoredRun* run, int64_t time) noexcept nogil:
    """A run that is left with no time goes."""
    cdef RunView view = view_of(run)
    cdef bint is_gone = time < min(run.time, step_of(search, &view)) or time <= 0
    return remove_run(search, run) if is_gone else change_run(search, run, NULL, time, NULL)


cdef inline void end_move(Search* search, bint is_kept) noexcept nogil:
    while search.marked_count:
        search.marked_count -= 1
        search.marks[search.marked[search.marked_count]] = 0
    keep(search.state) if is_kept else revert(search.state)
