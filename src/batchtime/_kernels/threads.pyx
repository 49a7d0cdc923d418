"""Share rows out among threads. They last for one call, so a fork leaves nothing broken behind."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock, PyThread_release_lock,
    PyThread_start_new_thread, PyThread_type_lock,
)
from cpython.time cimport PyTime_t, monotonic_ns

from batchtime._kernels.types cimport LISTED_ROWS, MOST_ROWS


cdef enum:
    CELLS_PER_SHARE = 16384  # tens of microseconds: about what starting a thread costs
    SIGNAL_CHECK_NS = 100_000_000
    INTERRUPTED = -1


cdef struct Crew:
    RowWork work
    const void* job
    Py_ssize_t next_row, rows, share
    int fault
    PyThread_type_lock lock  # guards next_row and fault; NULL when there is one thread


cdef struct Helper:
    Crew* crew
    PyThread_type_lock busy


cdef int take_shares(Crew* crew, int fault, bint pauses) noexcept nogil:
    """Work until no row is left, and give 0. If it `pauses`, give 1 from time to time, to be called again."""
    cdef Py_ssize_t start
    cdef PyTime_t pause = monotonic_ns() + SIGNAL_CHECK_NS
    while True:
        if crew.lock != NULL:
            PyThread_acquire_lock(crew.lock, WAIT_LOCK)
        if fault:
            crew.fault, crew.next_row = fault, crew.rows
        start = crew.next_row
        crew.next_row += crew.share
        if crew.lock != NULL:
            PyThread_release_lock(crew.lock)
        if start >= crew.rows:
            return 0
        fault = crew.work(crew.job, start, min(start + crew.share, crew.rows))
        if pauses and not fault and monotonic_ns() > pause:
            return 1


cdef void help_out(void* helper) noexcept nogil:
    take_shares((<Helper*>helper).crew, 0, False)
    PyThread_release_lock((<Helper*>helper).busy)


cdef Py_ssize_t start_helpers(Crew* crew, Helper* helpers, Py_ssize_t wanted) noexcept:
    """Gives how many started. If the system refuses some, the others do their rows."""
    cdef Py_ssize_t i
    for i in range(wanted):
        helpers[i] = Helper(crew, PyThread_allocate_lock())
        if helpers[i].busy == NULL:
            return i
        PyThread_acquire_lock(helpers[i].busy, WAIT_LOCK)
        if <long>PyThread_start_new_thread(help_out, &helpers[i]) == -1:
            PyThread_free_lock(helpers[i].busy)
            return i
    return wanted


cdef inline Py_ssize_t share_of(Py_ssize_t row_size) noexcept nogil:
    cdef Py_ssize_t share = min(max(CELLS_PER_SHARE // max(row_size, 1), 1), <Py_ssize_t>MOST_ROWS)
    return share - share % LISTED_ROWS if share > LISTED_ROWS else share  # whole tiles


cdef int run_rows_alone(RowWork work, const void* job, Py_ssize_t rows, Py_ssize_t row_size) noexcept nogil:
    """`run_rows` for a caller that may not hold the GIL."""
    cdef Py_ssize_t start = 0, share = share_of(row_size)
    cdef int fault = 0
    while start < rows and not fault:
        fault, start = work(job, start, min(start + share, rows)), start + share
    return fault


cdef int run_rows(RowWork work, const void* job, Py_ssize_t rows, Py_ssize_t row_size, Py_ssize_t threads) except? -1:
    """Do every row, at most MOST_ROWS at a time. Gives 0, or one of the faults met. Ctrl-C stops it."""
    cdef Py_ssize_t share = share_of(row_size)
    cdef Crew crew = Crew(work, job, 0, rows, share, 0, NULL)
    cdef Helper helpers[MOST_THREADS]
    cdef Py_ssize_t i, started = 0
    if rows <= share and rows * row_size < WORTH_RELEASING_GIL:
        return work(job, 0, rows)
    if threads > 1 and rows > share:
        crew.lock = PyThread_allocate_lock()
        if crew.lock == NULL:
            raise MemoryError()
        started = start_helpers(&crew, helpers, min(threads - 1, (rows - 1) // share))
    try:
        with nogil:
            while take_shares(&crew, 0, True):
                with gil:
                    PyErr_CheckSignals()
    except BaseException:
        take_shares(&crew, INTERRUPTED, False)
        raise
    finally:
        with nogil:
            for i in range(started):
                PyThread_acquire_lock(helpers[i].busy, WAIT_LOCK)
        for i in range(started):
            PyThread_free_lock(helpers[i].busy)
        if crew.lock != NULL:
            PyThread_free_lock(crew.lock)
    return crew.fault
