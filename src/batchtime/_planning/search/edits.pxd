# Find a plan's runs by their slots, and edit them. After one edit is refused, the move's others do nothing.
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._planning.search.lots cimport close_notes, count_run, has_habit, mark_components
from batchtime._planning.search.types cimport (
    BUYS_TIME, KEEPS_AMOUNTS, LOG_WORDS, MOST_LANES, NO_NUMBER, Lanes, Search, Slot,
)
from batchtime._schedule.queries cimport (
    DEFAULT, RANGE, RunView, StoredRun, add, change, clock_of, continues, idle_time, keep, last_on, period_and_machine,
    position_on_clock, remove, revert, run_at, run_before, run_numbered, run_on, run_facts, runs_on, score_of, view_of,
)


cdef enum Verb:
    ADD
    CHANGE
    REMOVE
    END_OF_MOVE


# In a log, an edit is this and then its lanes. Numbers differ between states, so a run goes by its slot and time.
cdef struct Entry:
    int64_t verb, old_time
    double allowance  # at the end of a move: the loss that it is allowed
    Slot old
    RunView run


cdef inline Py_ssize_t cell_of(const Search* search, int64_t period, int64_t machine) noexcept nogil:
    return period * search.shape.machines + machine


cdef inline int64_t span_of(const Search* search, int64_t period, int64_t machine) noexcept nogil:
    return search.space.span[cell_of(search, period, machine)]


cdef inline int64_t fixed_on(const Search* search, int64_t period, int64_t machine) noexcept nogil:
    return search.space.fixed[cell_of(search, period, machine)]


cdef inline int64_t count_on(const Search* search, int64_t period, int64_t machine) noexcept nogil:
    return runs_on(search.state, clock_of(search.state, period, machine))


cdef inline void note_idle(Search* search, Py_ssize_t clock) noexcept nogil:
    search.kept_idle[clock] = max(idle_time(search.state, clock), 0)


cdef inline int64_t spare_time(const Search* search, Py_ssize_t clock) noexcept nogil:
    """The repair that keeps the clocks full leaves them as far into their extra time as they were."""
    cdef int64_t reserve = 0
    if search.assumed.keeps_idle:
        reserve = search.kept_idle[clock]
    elif search.extra_time != NULL and not has_habit(search, BUYS_TIME):
        reserve = min(search.extra_time[clock], RANGE if has_habit(search, KEEPS_AMOUNTS) else search.kept_idle[clock])
    return idle_time(search.state, clock) - reserve


cdef inline int64_t idle_on(const Search* search, int64_t period, int64_t machine) noexcept nogil:
    """Held to the clock's span."""
    cdef int64_t idle = spare_time(search, clock_of(search.state, period, machine))
    return min(idle, span_of(search, period, machine))


cdef inline double discount_on(const Search* search, Py_ssize_t clock) noexcept nogil:
    """A unit of extra time is charged like overtime, at the clock's own price, until that reaches its cost."""
    return 0 if search.extra_time == NULL else max(search.extra_cost[clock] - search.time_prices[clock], 0)


cdef inline double time_price_on(const Search* search, Slot clock) noexcept nogil:
    """For estimates, which a price that forbids would lead astray."""
    cdef double price = search.time_prices[clock_of(search.state, clock.period, clock.machine)]
    return min(price, search.space.time_worth[clock.machine])


cdef inline const StoredRun* run_in(const Search* search, Slot slot) noexcept nogil:
    return run_on(search.state, clock_of(search.state, slot.period, slot.machine), slot.position)


cdef inline const StoredRun* if_free(const Search* search, const StoredRun* run) noexcept nogil:
    """The run if it may be edited, and else NULL. The fixed runs have the first places, and never leave them."""
    return run if run != NULL and run >= run_at(search.state, search.space.fixed_count) else NULL


cdef inline const StoredRun* last_free(const Search* search, Py_ssize_t clock) noexcept nogil:
    return if_free(search, last_on(search.state, clock))


cdef inline const StoredRun* free_before(const Search* search, const StoredRun* run) noexcept nogil:
    return if_free(search, run_before(search.state, run))


cdef inline const StoredRun* numbered(const Search* search, int64_t number) noexcept nogil:
    return run_numbered(search.state, number)


cdef inline Slot clock_with(const StoredRun* run) noexcept nogil:
    return Slot(run.period, run.machine, DEFAULT)


cdef inline Slot clock_at(const Search* search, Py_ssize_t clock) noexcept nogil:
    period, machine = period_and_machine(search.state, clock)
    return Slot(period, machine, DEFAULT)


cdef inline Slot slot_of(const Search* search, const StoredRun* run) noexcept nogil:
    return Slot(run.period, run.machine, position_on_clock(search.state, run))


cdef inline int64_t colour_of(const Search* search, const StoredRun* run) noexcept nogil:
    return search.space.colour[view_of(run).product[0]]


cdef inline void copy_lanes(Lanes* batch, const StoredRun* run) noexcept nogil:
    cdef const int64_t* products = view_of(run).product
    cdef Py_ssize_t i
    batch.count = min(run.count, <Py_ssize_t>MOST_LANES)
    for i in range(batch.count):
        batch.product[i] = products[i]


cdef inline RunView view_at(const Lanes* batch, int64_t time, Slot slot) noexcept nogil:
    return RunView(&batch.product[0], batch.count, time, 0, slot.period, slot.machine, slot.position)


cdef inline int64_t min_time_of(const Search* search, const RunView* run) noexcept nogil:
    return run_facts(search.state, run).min_time


cdef inline int64_t least_time_of(const Search* search, const StoredRun* run) noexcept nogil:
    """The least at which it makes something and is not short."""
    cdef RunView view = view_of(run)
    return 1 if continues(search.state, run) else max(min_time_of(search, &view), 1)


cdef inline void log_edit(Search* search, Verb verb, int64_t number, const RunView* run, double loss) noexcept nogil:
    cdef Entry* entry = <Entry*>(search.log.words + min(search.logged, <Py_ssize_t>LOG_WORDS))
    cdef Py_ssize_t lane
    search.logged += sizeof(Entry) // sizeof(int64_t) + max(run.count, 0)
    if search.logged <= LOG_WORDS:
        entry.verb, entry.run, entry.allowance = verb, run[0], loss
        if number != NO_NUMBER:
            entry.old_time, entry.old = numbered(search, number).time, slot_of(search, numbered(search, number))
        for lane in range(run.count):
            (<int64_t*>(entry + 1))[lane] = run.product[lane]


cdef inline int64_t edit(Search* search, Verb verb, int64_t number, const RunView* run) noexcept nogil:
    """Gives the run's number."""
    if search.has_failed:
        return number
    if search.log != NULL:
        log_edit(search, verb, number, run, 0)
    search.effort += 4
    cdef RunView view
    cdef bint is_recounted = verb != CHANGE or run.count != DEFAULT or run.period != DEFAULT
    search.has_rearranged |= is_recounted
    if verb != ADD:
        view = view_of(numbered(search, number))
        mark_components(search, &view)
        if is_recounted:
            count_run(search, &view, number, -1)
    mark_components(search, run)
    if verb == ADD:
        search.has_failed = run.count == 0 or add(search.state, run, &number) != 0
    elif verb == CHANGE:
        search.has_failed = run.count == 0 or change(search.state, number, run) != 0
    else:
        search.has_failed = remove(search.state, number) != 0
    if is_recounted and verb != REMOVE and not search.has_failed:
        view = view_of(numbered(search, number))
        count_run(search, &view, number, 1)
    return number


cdef inline RunView same_run() noexcept nogil:
    return RunView(NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT, DEFAULT, DEFAULT)


cdef inline void lengthen_if_short(Search* search, int64_t number) noexcept nogil:
    """With carry-over, only the run's place shows whether it is."""
    cdef RunView run = same_run()
    if search.shape.carry_over and not search.has_failed and score_of(search.state).overtime:
        run.time = least_time_of(search, numbered(search, number))
        if numbered(search, number).time < run.time > 1:
            edit(search, CHANGE, number, &run)


cdef inline int64_t add_run(Search* search, const Lanes* batch, int64_t time, Slot slot) noexcept nogil:
    """Like `change_run`, it gives a run at least its shortest time."""
    cdef RunView run = view_at(batch, time, slot)
    if not search.shape.carry_over:
        run.time = max(time, min_time_of(search, &run))
    cdef int64_t number = edit(search, ADD, NO_NUMBER, &run)
    lengthen_if_short(search, number)
    return number


cdef inline void remove_run(Search* search, int64_t number) noexcept nogil:
    cdef RunView run = same_run()
    edit(search, REMOVE, number, &run)


cdef inline void change_run(
    Search* search, int64_t number, const Lanes* batch, int64_t time, const Slot* slot
) noexcept nogil:
    """NULL keeps the lanes or the slot, and DEFAULT the time."""
    if search.has_failed:
        return
    cdef RunView run = same_run(), whole = view_of(numbered(search, number))
    if batch != NULL:
        run.product = whole.product = <int64_t*>batch.product
        run.count = whole.count = batch.count
    if slot != NULL:
        run.period, run.machine, run.position, whole.machine = slot.period, slot.machine, slot.position, slot.machine
    run.time = whole.time if time == DEFAULT else time
    if not search.shape.carry_over:
        run.time = max(run.time, min_time_of(search, &whole))
    edit(search, CHANGE, number, &run)
    lengthen_if_short(search, number)


cdef inline void set_time(Search* search, int64_t number, int64_t time) noexcept nogil:
    """A run that is left with no time goes."""
    if time > 0:
        change_run(search, number, NULL, time, NULL)
    else:
        remove_run(search, number)


cdef inline void end_move(Search* search, bint is_kept) noexcept nogil:
    close_notes(search, is_kept)
    if is_kept:
        keep(search.state)
    else:
        revert(search.state)
    search.has_failed = False


cdef inline void log_move(Search* search, bint is_wanted, double allowance) noexcept nogil:
    """And take it back. One for which the log has no room is lost."""
    cdef RunView none = same_run()
    if is_wanted and search.logged > search.log.length:
        log_edit(search, END_OF_MOVE, NO_NUMBER, &none, allowance)
        if search.logged <= LOG_WORDS:
            search.log.length = search.logged
    search.logged = search.log.length
    end_move(search, False)


cdef inline const int64_t* repeat_move(Search* search, const int64_t* words, double* allowance) noexcept nogil:
    """Make the edits of one move from a log, unless one of its runs has gone. Gives where the next move starts."""
    cdef Entry entry
    cdef int64_t number
    while True:
        memcpy(&entry, words, sizeof(Entry))
        entry.run.product = words = words + sizeof(Entry) // sizeof(int64_t)
        words += max(entry.run.count, 0)
        if entry.verb == END_OF_MOVE:
            allowance[0] = entry.allowance
            return words
        number = NO_NUMBER
        if entry.verb != ADD:
            search.has_failed |= entry.old.position >= count_on(search, entry.old.period, entry.old.machine) or (
                run_in(search, entry.old).time != entry.old_time)
            if not search.has_failed:
                number = run_in(search, entry.old).number
        edit(search, <Verb>entry.verb, number, &entry.run)
