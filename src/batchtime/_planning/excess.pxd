# Find the runs that the stores have no room for, and cut them back.
from libc.stdint cimport int64_t

from batchtime._planning.edits cimport change_run, remove_run, same_run
from batchtime._planning.types cimport Search
from batchtime._schedule.book cimport Score, find_score
from batchtime._schedule.run_table cimport DEFAULT, RunView


cdef inline int64_t excess_with(Search* search, int64_t number, int64_t time) noexcept nogil:
    """If a run had that time, or with DEFAULT were gone. It is the present excess if that would add to overtime."""
    cdef RunView run = same_run()
    cdef Score score
    run.time = time
    if find_score(search.book, &run, number, &score) or score.overtime > search.book.clocks.totals.overtime:
        return search.book.ledger.totals.excess
    return score.excess


cdef inline int64_t next_suspect(Search* search) noexcept nogil:
    """Of the next few runs in turn, one without which there would be less excess; or -1."""
    cdef Py_ssize_t fixed = search.outlook.fixed_count, count = search.book.table.count
    cdef int64_t number, excess = search.book.ledger.totals.excess
    for _ in range(min(count - fixed, 16) if excess else 0):
        search.last_asked = search.last_asked + 1 if fixed <= search.last_asked + 1 < count else fixed
        number = search.book.table.runs[search.last_asked].number
        if excess_with(search, number, DEFAULT) < excess:
            return number
    return -1


cdef inline void cut_back(Search* search, Py_ssize_t place) noexcept nogil:
    """By no more than it takes to lose the excess that the run can."""
    cdef int64_t number = search.book.table.runs[place].number, least = excess_with(search, number, DEFAULT)
    cdef int64_t middle, low = search.outlook.least_time, high = search.book.table.runs[place].time
    if least >= search.book.ledger.totals.excess:
        return
    if excess_with(search, number, low) > least:
        remove_run(search, number)
        return
    while low < high:
        middle = high - (high - low) // 2
        if excess_with(search, number, middle) > least:
            high = middle - 1
        else:
            low = middle
    change_run(search, number, NULL, low, NULL)


cdef inline void cut_excess(Search* search) noexcept nogil:
    """Sweep over the runs for as long as that helps."""
    cdef int64_t before = search.book.ledger.totals.excess + 1
    cdef Py_ssize_t place
    while 0 < search.book.ledger.totals.excess < before:
        before = search.book.ledger.totals.excess
        for place in reversed(range(search.outlook.fixed_count, search.book.table.count)):
            if search.book.ledger.totals.excess:
                cut_back(search, place)
