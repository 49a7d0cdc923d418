# What ends a search from within: its deadline, a signal, or an error in a user's function.
from cpython.exc cimport PyErr_CheckSignals, PyErr_Occurred
from cpython.time cimport perf_counter

from batchtime._planning.search.tally cimport pending_error
from batchtime._planning.search.types cimport Search


cdef inline void halt(Search* search, Py_ssize_t call) noexcept with gil:
    """For an operator's call, which has left an error set on the thread or has kept its edits; or with -1, for any
    signal."""
    try:
        if call < 0:
            PyErr_CheckSignals()
        elif PyErr_Occurred():
            pending_error()
        else:
            raise RuntimeError("an operator must leave `keep` and `copy_from` to the planner")
    except BaseException as error:
        (<list>search.errors).append((error, call))
        search.deadline = 0


cdef inline bint has_time(Search* search) noexcept nogil:
    search.now = perf_counter()  # on Windows, monotonic may tick only once in thousands of moves
    if search.now > search.next_look:
        search.next_look = search.now + 0.1
        halt(search, -1)
    return search.now < search.deadline and not search.terms.has_failed
