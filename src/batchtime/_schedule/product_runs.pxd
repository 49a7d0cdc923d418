# Each product's runs in each period, so that finding them takes no walk over all the others. A key is a product, for
# the runs that make it, or that and the number of products, for those that use it.
#
# The first question builds the lists, and until then edits pay nothing. A list is in no set order.
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free

from batchtime._schedule.rules cimport Rules, have_same_lanes
from batchtime._schedule.run_table cimport RunTable, RunView, StoredRun, resize, view_of


cdef struct RunList:
    int64_t* numbers
    int32_t count, capacity


cdef struct ProductRuns:
    RunList* lists  # (keys, periods), or NULL
    bint is_complete


cdef inline void enter_under(ProductRuns* index, RunList* runs, int64_t number, bint is_leaving) noexcept nogil:
    """If there is no memory, the lists are no longer complete."""
    cdef Py_ssize_t i
    if is_leaving:
        for i in reversed(range(runs.count)):
            if runs.numbers[i] == number:
                runs.numbers[i], runs.count = runs.numbers[runs.count - 1], runs.count - 1
                return
    elif runs.count == 0 or runs.numbers[runs.count - 1] != number:
        if runs.count == runs.capacity:
            if not resize(<void**>&runs.numbers, (2 * runs.capacity + 2) * sizeof(int64_t)):
                index.is_complete = False
                return
            runs.capacity = 2 * runs.capacity + 2
        runs.numbers[runs.count], runs.count = number, runs.count + 1


cdef inline void enter_run(
    ProductRuns* index, const Rules* rules, const StoredRun* run, bint is_leaving
) noexcept nogil:
    cdef const int64_t* products = view_of(run).product
    cdef RunList* made = index.lists + run.period
    cdef RunList* used = made + rules.products * rules.periods
    cdef Py_ssize_t lane, pair
    for lane in range(run.count):
        enter_under(index, made + products[lane] * rules.periods, run.number, is_leaving)
        for pair in range(rules.flows.start[products[lane]], rules.flows.start[products[lane] + 1]):
            enter_under(index, used + rules.flows.component[pair] * rules.periods, run.number, is_leaving)


cdef inline bint are_listed_alike(const StoredRun* run, const StoredRun* other) noexcept nogil:
    cdef RunView first = view_of(run), second = view_of(other)
    return run.number == other.number and run.period == other.period and have_same_lanes(&first, &second)


cdef inline void revert_lists(ProductRuns* index, const Rules* rules, const RunTable* table) noexcept nogil:
    """Just before the table is reverted."""
    cdef Py_ssize_t i, place
    for place in range(table.kept_count, table.count):
        enter_run(index, rules, table.runs + place, True)
    for i in range(table.saved_count):
        place = table.saved[i].place
        if place < table.count and not are_listed_alike(table.runs + place, &table.saved[i].run):
            enter_run(index, rules, table.runs + place, True)
    for i in range(table.saved_count):
        place = table.saved[i].place
        if place >= table.count or not are_listed_alike(table.runs + place, &table.saved[i].run):
            enter_run(index, rules, &table.saved[i].run, False)


cdef inline bint complete_lists(ProductRuns* index, const Rules* rules, const RunTable* table) noexcept nogil:
    """False if there is no memory."""
    cdef Py_ssize_t i
    if index.lists == NULL:
        index.lists = <RunList*>calloc(2 * rules.products * rules.periods + 1, sizeof(RunList))
    if index.lists != NULL and not index.is_complete:
        index.is_complete = True
        for i in range(2 * rules.products * rules.periods):
            index.lists[i].count = 0
        for i in range(table.count):
            enter_run(index, rules, table.runs + i, False)
    return index.is_complete


cdef inline void free_lists(ProductRuns* index, const Rules* rules) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(0 if index.lists == NULL else 2 * rules.products * rules.periods):
        free(index.lists[i].numbers)
    free(index.lists)
