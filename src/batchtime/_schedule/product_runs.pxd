# Each product's runs, so that finding them takes no walk over all the others. A list's key is a product, for the runs
# that make it, or that and the number of products, for those that use it.
#
# The first question builds the lists, and until then edits pay nothing. From there on an edit only enters its run under
# its products. Entries that are stale or repeated go when a list is asked for, or is full.
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free

from batchtime._schedule.clocks cimport Clocks
from batchtime._schedule.rules cimport Rules
from batchtime._schedule.run_table cimport RunView, StoredRun, place_of, resize, view_of


cdef struct Entry:
    int64_t number
    int64_t clock, rank  # its place in the order of all runs, as of the last tidying


cdef struct RunList:
    Entry* entries
    Py_ssize_t count, capacity


cdef struct ProductRuns:
    RunList* lists  # for each key, or NULL
    bint is_complete


cdef inline bint is_listed(const Rules* rules, const RunView* run, int64_t key) noexcept nogil:
    cdef Py_ssize_t lane, pair
    for lane in range(run.count):
        if run.product[lane] == key:
            return True
        for pair in range(rules.flows.start[run.product[lane]], rules.flows.start[run.product[lane] + 1]):
            if rules.flows.component[pair] + rules.products == key:
                return True
    return False


cdef inline bint is_later(const Entry* entry, const Entry* other) noexcept nogil:
    return entry.clock > other.clock or (entry.clock == other.clock and entry.rank > other.rank)


cdef inline void sort_entries(Entry* entries, Py_ssize_t count) noexcept nogil:
    """Shellsort, as most lists are short and nearly in order."""
    cdef Py_ssize_t i, hole, gap = 1
    cdef Entry entry
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            entry, hole = entries[i], i
            while hole >= gap and is_later(entries + hole - gap, &entry):
                entries[hole], hole = entries[hole - gap], hole - gap
            entries[hole] = entry
        gap //= 3


cdef inline void tidy(RunList* runs, const Clocks* clocks, int64_t key) noexcept nogil:
    """Leave the key's runs, once each, by period, machine and position."""
    cdef Py_ssize_t i, place, count = 0
    cdef RunView run
    for i in range(runs.count):
        place = place_of(clocks.table, runs.entries[i].number)
        if place >= 0:
            run = view_of(clocks.table.runs + place)
            runs.entries[count] = Entry(
                runs.entries[i].number, run.period * clocks.tables.machines + run.machine,
                clocks.links[clocks.first_run + place].busy)
            count += is_listed(clocks.rules, &run, key)
    sort_entries(runs.entries, count)
    runs.count = min(count, 1)
    for i in range(1, count):
        runs.entries[runs.count] = runs.entries[i]
        runs.count += runs.entries[i].number != runs.entries[runs.count - 1].number


cdef inline void enter_under(ProductRuns* index, const Clocks* clocks, int64_t key, int64_t number) noexcept nogil:
    cdef RunList* runs = index.lists + key
    if runs.count and runs.entries[runs.count - 1].number == number:
        return
    if runs.count == runs.capacity:
        tidy(runs, clocks, key)
        if 2 * runs.count >= runs.capacity:
            if not resize(<void**>&runs.entries, (2 * runs.capacity + 4) * sizeof(Entry)):
                index.is_complete = False
                return
            runs.capacity = 2 * runs.capacity + 4
    runs.entries[runs.count].number = number
    runs.count += 1


cdef inline void enter_run(ProductRuns* index, const Clocks* clocks, const StoredRun* run) noexcept nogil:
    """Once the run is on its clock. If there is no memory, the lists are no longer complete."""
    cdef const int64_t* products = view_of(run).product
    cdef const Rules* rules = clocks.rules
    cdef Py_ssize_t lane, pair
    for lane in range(run.count):
        enter_under(index, clocks, products[lane], run.number)
        for pair in range(rules.flows.start[products[lane]], rules.flows.start[products[lane] + 1]):
            enter_under(index, clocks, rules.flows.component[pair] + rules.products, run.number)


cdef inline bint complete_lists(ProductRuns* index, const Clocks* clocks) noexcept nogil:
    """False if there is no memory."""
    cdef Py_ssize_t i
    if index.lists == NULL:
        index.lists = <RunList*>calloc(2 * clocks.rules.products, sizeof(RunList))
    if index.lists != NULL and not index.is_complete:
        index.is_complete = True
        for i in range(2 * clocks.rules.products):
            index.lists[i].count = 0
        for i in range(clocks.table.count):
            enter_run(index, clocks, clocks.table.runs + i)
    return index.is_complete


cdef inline void free_lists(ProductRuns* index, Py_ssize_t products) noexcept nogil:
    cdef Py_ssize_t key
    for key in range(0 if index.lists == NULL else 2 * products):
        free(index.lists[key].entries)
    free(index.lists)
