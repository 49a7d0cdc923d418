# Does rows start to stop of a job, and gives 0 or a fault code.
ctypedef int (*RowWork)(const void* job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil

cdef Py_ssize_t thread_count(object threads) except -1
cdef int run_rows(RowWork work, const void* job, Py_ssize_t rows, Py_ssize_t row_size, Py_ssize_t threads) except? -1
