cdef enum:
    # Below this many cells a call is over in about a microsecond, and handing the GIL over costs more than it frees.
    WORTH_RELEASING_GIL = 2048
    MOST_THREADS = 256


# Does rows start to stop of a job, and gives 0 or a fault code.
ctypedef int (*RowWork)(const void* job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil

cdef int run_rows_alone(RowWork work, const void* job, Py_ssize_t rows, Py_ssize_t row_size) noexcept nogil
cdef int run_rows(RowWork work, const void* job, Py_ssize_t rows, Py_ssize_t row_size, Py_ssize_t threads) except? -1
