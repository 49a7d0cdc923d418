# Find a plan's runs by their slots, and edit them. After one edit is refused, the move's others do nothing.
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._planning.types cimport MOST_LANES, Batch, Search, Slot
from batchtime._schedule cimport plan_state
from batchtime._schedule.clocks cimport NO_LINK, clock_of, link_at, position_of, time_left
from batchtime._schedule.run_table cimport DEFAULT, RunView, StoredRun, place_of, view_of


cdef enum Verb:
    ADD
    CHANGE
    REMOVE
    END_OF_MOVE


# In a diary, an edit is this and then its lanes. Numbers differ between states, so its run is named by slot and time.
cdef struct Entry:
    int64_t verb, old_time
    double allowance  # at the end of a move: the loss that it was allowed
    Slot old
    RunView run


cdef inline Py_ssize_t cell_of(const Search* search, int64_t period, int64_t machine) noexcept nogil:
    return period * search.state.rules.machines + machine


cdef inline int64_t span_of(const Search* search, int64_t period, int64_t machine) noexcept nogil:
    return search.outlook.span[cell_of(search, period, machine)]


cdef inline int64_t fixed_on(const Search* search, int64_t period, int64_t machine) noexcept nogil:
    return search.outlook.fixed[cell_of(search, period, machine)]


cdef inline int64_t count_on(const Search* search, int64_t period, int64_t machine) noexcept nogil:
    return search.state.clocks.links[clock_of(&search.state.clocks, period, machine)].count


cdef inline int64_t idle_on(const Search* search, int64_t period, int64_t machine) noexcept nogil:
    """Held to the clock's span."""
    cdef int64_t idle = time_left(&search.state.clocks, clock_of(&search.state.clocks, period, machine))
    return min(idle, span_of(search, period, machine))


cdef inline Py_ssize_t link_in(const Search* search, Slot slot) noexcept nogil:
    cdef Py_ssize_t clock = clock_of(&search.state.clocks, slot.period, slot.machine)
    return link_at(&search.state.clocks, clock, slot.position, NO_LINK)


cdef inline const StoredRun* run_of(const Search* search, Py_ssize_t link) noexcept nogil:
    """It is valid until the next edit."""
    return search.state.table.runs + link - search.state.clocks.first_run


cdef inline bint is_free(const Search* search, Py_ssize_t link) noexcept nogil:
    """Whether it is a run that may be edited. The fixed runs have the first places, and never leave them."""
    return link >= search.state.clocks.first_run + search.outlook.fixed_count


cdef inline Py_ssize_t link_of(const Search* search, const StoredRun* run) noexcept nogil:
    return search.state.clocks.first_run + (run - search.state.table.runs)


cdef inline bint exists(const Search* search, int64_t number) noexcept nogil:
    return place_of(&search.state.table, number) >= 0


cdef inline const StoredRun* numbered(const Search* search, int64_t number) noexcept nogil:
    """The run must exist."""
    return search.state.table.runs + place_of(&search.state.table, number)


cdef inline Slot clock_with(const StoredRun* run) noexcept nogil:
    return Slot(run.period, run.machine, DEFAULT)


cdef inline Slot slot_of(const Search* search, const StoredRun* run) noexcept nogil:
    return Slot(run.period, run.machine, position_of(&search.state.clocks, link_of(search, run)))


cdef inline int64_t colour_of(const Search* search, const StoredRun* run) noexcept nogil:
    return search.outlook.colour[view_of(run).product[0]]


cdef inline void copy_lanes(Batch* batch, const StoredRun* run) noexcept nogil:
    cdef const int64_t* products = view_of(run).product
    cdef Py_ssize_t i
    batch.count = min(run.count, <Py_ssize_t>MOST_LANES)
    for i in range(batch.count):
        batch.product[i] = products[i]


cdef inline void note(Search* search, const Entry* entry) noexcept nogil:
    """A full diary takes no more, and `length` then says so."""
    cdef Py_ssize_t size = sizeof(Entry) // sizeof(int64_t), lanes = max(entry.run.count, 0)
    cdef int64_t* words = search.diary.words + min(search.diary.length, search.diary.capacity)
    search.diary.length += size + lanes
    if search.diary.length <= search.diary.capacity:
        memcpy(words, entry, sizeof(Entry))
        if lanes:
            memcpy(words + size, entry.run.product, lanes * sizeof(int64_t))


cdef inline int64_t edit(Search* search, Verb verb, int64_t number, const RunView* run) noexcept nogil:
    """Gives the run's number."""
    cdef Entry entry
    if search.has_failed:
        return number
    if search.diary.capacity:
        entry = Entry(verb, 0, 0, Slot(0, 0, 0), run[0])
        if verb != ADD:
            entry.old_time, entry.old = numbered(search, number).time, slot_of(search, numbered(search, number))
        note(search, &entry)
    search.work += 4
    if verb == ADD:
        search.has_failed = run.count == 0 or plan_state.add(search.state, run, &number) != 0
    elif verb == CHANGE:
        search.has_failed = run.count == 0 or plan_state.change(search.state, number, run) != 0
    else:
        search.has_failed = plan_state.remove(search.state, number) != 0
    return number


cdef inline RunView same_run() noexcept nogil:
    return RunView(NULL, DEFAULT, DEFAULT, DEFAULT, DEFAULT, DEFAULT, DEFAULT)


cdef inline int64_t add_run(Search* search, const Batch* batch, int64_t time, Slot slot) noexcept nogil:
    cdef RunView run = RunView(&batch.product[0], batch.count, time, 0, slot.period, slot.machine, slot.position)
    return edit(search, ADD, -1, &run)


cdef inline void remove_run(Search* search, int64_t number) noexcept nogil:
    cdef RunView run = same_run()
    edit(search, REMOVE, number, &run)


cdef inline void change_run(
    Search* search, int64_t number, const Batch* batch, int64_t time, const Slot* slot
) noexcept nogil:
    """NULL keeps the lanes, or the slot."""
    cdef RunView run = same_run()
    run.time = time
    if batch != NULL:
        run.product, run.count = &batch.product[0], batch.count
    if slot != NULL:
        run.period, run.machine, run.position = slot.period, slot.machine, slot.position
    edit(search, CHANGE, number, &run)


cdef inline void end_move(Search* search, bint is_kept, double allowance) noexcept nogil:
    cdef Entry end
    if is_kept and search.diary.capacity:
        end = Entry(END_OF_MOVE, 0, allowance, Slot(0, 0, 0), same_run())
        note(search, &end)
        if search.diary.length <= search.diary.capacity:
            search.diary.kept_length = search.diary.length
    search.diary.length = search.diary.kept_length
    if is_kept:
        plan_state.keep(search.state)
    else:
        plan_state.revert(search.state)
    search.has_failed = False


cdef inline const int64_t* repeat_move(Search* search, const int64_t* words, double* allowance) noexcept nogil:
    """Make the edits of one move from another annealer's diary. Gives where the next move starts."""
    cdef Entry entry
    cdef int64_t number
    while True:
        memcpy(&entry, words, sizeof(Entry))
        entry.run.product = words = words + sizeof(Entry) // sizeof(int64_t)
        words += max(entry.run.count, 0)
        if entry.verb == END_OF_MOVE:
            allowance[0] = entry.allowance
            return words
        number = -1
        if entry.verb != ADD:
            search.has_failed |= entry.old.position >= count_on(search, entry.old.period, entry.old.machine) or (
                run_of(search, link_in(search, entry.old)).time != entry.old_time)
            if not search.has_failed:
                number = run_of(search, link_in(search, entry.old)).number
        edit(search, <Verb>entry.verb, number, &entry.run)
