# A schedule's runs, by place and by number, with what it takes to go back to the last keep.
#
# A run's number is a counter's value, and its low bits are its cell in `places`. The counter skips cells that are
# taken, so there are no collisions, and doubling the cells makes none. A run is saved when its place is first written
# after a keep, so the saved runs never outnumber the kept ones.
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcpy, memset


cdef enum:
    DEFAULT = -1  # in a RunView: as in the run that is changed or replaced, or else 0; as a position, else last
    LOCAL_LANES = 9  # so that a StoredRun is two cache lines
    CACHE_LINE = 64  # left free after each block, so that two threads' schedules share none


cdef struct RunView:
    const int64_t* product
    Py_ssize_t count
    int64_t time, setup, period, machine, position


cdef struct StoredRun:
    int64_t number, time, setup, period, machine
    int32_t count
    bint is_fixed  # for a search to leave alone
    int64_t* shared  # NULL, or for more than LOCAL_LANES: the number of holders, then the products
    int64_t local[LOCAL_LANES]


cdef struct SavedRun:
    Py_ssize_t place
    StoredRun run


cdef struct RunTable:
    Py_ssize_t count, kept_count, saved_count, capacity
    int64_t next_number
    StoredRun* runs
    SavedRun* saved
    char* is_saved  # for each place
    int32_t* places  # 2 * capacity cells, of 1 + a place or 0


cdef inline RunView view_of(const StoredRun* run) noexcept nogil:
    cdef const int64_t* product = &run.local[0]
    if run.shared != NULL:
        product = run.shared + 1
    return RunView(product, run.count, run.time, run.setup, run.period, run.machine, DEFAULT)


cdef inline bint store_run(StoredRun* run, const RunView* view) noexcept nogil:
    """Copy all but a number. False if there is no memory."""
    cdef int64_t* products = run.local
    cdef Py_ssize_t i
    run.time, run.setup, run.period, run.machine = view.time, view.setup, view.period, view.machine
    run.count, run.is_fixed, run.shared = <int32_t>view.count, False, NULL
    if view.count > LOCAL_LANES:
        run.shared = <int64_t*>malloc((1 + view.count) * sizeof(int64_t))
        if run.shared == NULL:
            return False
        run.shared[0], products = 1, run.shared + 1
    for i in range(view.count):
        products[i] = view.product[i]
    return True


cdef inline void release_run(const StoredRun* run) noexcept nogil:
    if run.shared != NULL:
        run.shared[0] -= 1
        if run.shared[0] == 0:
            free(run.shared)


cdef inline int32_t* cell_of(const RunTable* table, int64_t number) noexcept nogil:
    return table.places + (number & (2 * table.capacity - 1))


cdef inline Py_ssize_t place_of(const RunTable* table, int64_t number) noexcept nogil:
    """-1 if there is no such run."""
    cdef Py_ssize_t place = cell_of(table, number)[0] - 1
    return place if place >= 0 and table.runs[place].number == number else -1


cdef inline bint resize(void** block, size_t size) noexcept nogil:
    cdef void* resized = realloc(block[0], size + CACHE_LINE)
    if resized != NULL:
        block[0] = resized
    return resized != NULL


cdef inline void index_runs(RunTable* table) noexcept nogil:
    cdef Py_ssize_t place
    memset(table.places, 0, 2 * table.capacity * sizeof(int32_t))
    for place in range(table.count):
        cell_of(table, table.runs[place].number)[0] = <int32_t>place + 1


cdef inline Py_ssize_t room_for(Py_ssize_t runs) noexcept nogil:
    cdef Py_ssize_t capacity = 16
    while capacity < min(runs, 1 << 30):
        capacity *= 2
    return capacity


cdef inline bint reserve_runs(RunTable* table, Py_ssize_t wanted) noexcept nogil:
    """For more than it has room for. False if there is no memory; the table is then as it was."""
    cdef Py_ssize_t capacity = room_for(wanted)
    if not (
        capacity <= 1 << 29
        and resize(<void**>&table.runs, capacity * sizeof(StoredRun))
        and resize(<void**>&table.saved, capacity * sizeof(SavedRun))
        and resize(<void**>&table.is_saved, capacity)
        and resize(<void**>&table.places, 2 * capacity * sizeof(int32_t))
    ):
        return False
    memset(table.is_saved + table.capacity, 0, capacity - table.capacity)
    table.capacity = capacity
    index_runs(table)
    return True


cdef inline void save_place(RunTable* table, Py_ssize_t place) noexcept nogil:
    if place < table.kept_count and not table.is_saved[place]:
        table.is_saved[place] = True
        table.saved[table.saved_count].place = place
        table.saved[table.saved_count].run = table.runs[place]
        table.saved_count += 1
        if table.runs[place].shared != NULL:
            table.runs[place].shared[0] += 1


cdef inline int64_t append_run(RunTable* table) noexcept nogil:
    """Number the run that has been stored just past the last. If that place held a kept run, it was saved."""
    while cell_of(table, table.next_number)[0]:
        table.next_number += 1
    table.runs[table.count].number = table.next_number
    table.count += 1
    cell_of(table, table.next_number)[0] = <int32_t>table.count
    table.next_number += 1
    return table.next_number - 1


cdef inline void replace_run(RunTable* table, Py_ssize_t place, StoredRun* run) noexcept nogil:
    save_place(table, place)
    release_run(table.runs + place)
    run.number, run.is_fixed = table.runs[place].number, table.runs[place].is_fixed
    table.runs[place] = run[0]


cdef inline void remove_run(RunTable* table, Py_ssize_t place) noexcept nogil:
    """The last run takes its place."""
    table.count -= 1
    save_place(table, place)
    save_place(table, table.count)
    release_run(table.runs + place)
    cell_of(table, table.runs[table.count].number)[0] = <int32_t>place + 1
    cell_of(table, table.runs[place].number)[0] = 0
    if place != table.count:
        table.runs[place] = table.runs[table.count]


cdef inline void swap_runs(RunTable* table, Py_ssize_t place, Py_ssize_t other) noexcept nogil:
    """It cannot be reverted."""
    table.runs[place], table.runs[other] = table.runs[other], table.runs[place]
    cell_of(table, table.runs[place].number)[0] = <int32_t>place + 1
    cell_of(table, table.runs[other].number)[0] = <int32_t>other + 1


cdef inline void keep_runs(RunTable* table) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(table.saved_count):
        table.is_saved[table.saved[i].place] = False
        release_run(&table.saved[i].run)
    table.saved_count, table.kept_count = 0, table.count


cdef inline void drop_run(RunTable* table, Py_ssize_t place) noexcept nogil:
    cell_of(table, table.runs[place].number)[0] = 0
    release_run(table.runs + place)


cdef inline void revert_runs(RunTable* table) noexcept nogil:
    """All new runs go first, as one may have an old one's cell."""
    cdef Py_ssize_t i, place
    for place in range(table.kept_count, table.count):
        drop_run(table, place)
    for i in range(table.saved_count):
        if table.saved[i].place < table.count:
            drop_run(table, table.saved[i].place)
    for i in range(table.saved_count):
        place = table.saved[i].place
        table.runs[place], table.is_saved[place] = table.saved[i].run, False
        cell_of(table, table.runs[place].number)[0] = <int32_t>place + 1
    table.saved_count, table.count = 0, table.kept_count


cdef inline void release_runs(RunTable* table) noexcept nogil:
    cdef Py_ssize_t place
    keep_runs(table)
    for place in range(table.count):
        release_run(table.runs + place)


cdef inline bint copy_runs(RunTable* table, const RunTable* source) noexcept nogil:
    """All or nothing, into enough room. Long runs are not shared, as the two tables may be on different threads."""
    cdef Py_ssize_t place, long_runs = 0
    cdef StoredRun* copies = NULL
    cdef RunView view
    for place in range(source.count):
        if source.runs[place].shared != NULL:
            view = view_of(source.runs + place)
            if (copies == NULL and not resize(<void**>&copies, source.count * sizeof(StoredRun))) or (
                not store_run(copies + long_runs, &view)
            ):
                while long_runs:
                    long_runs -= 1
                    release_run(copies + long_runs)
                free(copies)
                return False
            long_runs += 1
    release_runs(table)
    memcpy(table.runs, source.runs, source.count * sizeof(StoredRun))
    for place in reversed(range(source.count if long_runs else 0)):
        if table.runs[place].shared != NULL:
            long_runs -= 1
            table.runs[place].shared = copies[long_runs].shared
    free(copies)
    table.count = table.kept_count = source.count
    table.next_number = max(table.next_number, source.next_number)
    index_runs(table)
    return True


cdef inline void free_runs(RunTable* table) noexcept nogil:
    release_runs(table)
    free(table.runs)
    free(table.saved)
    free(table.is_saved)
    free(table.places)
