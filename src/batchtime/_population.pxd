# Many batches, one to a row, as `indices` or as `counts`.
cimport cython
from libc.stdint cimport int64_t

from batchtime._batch cimport Batch, Fault
from batchtime._kernels.types cimport Instance
from batchtime._threads cimport RowWork


cdef enum Form:
    INDICES  # contiguous int64
    MASK  # this and the counts are read in place, through their strides
    INTEGER_COUNTS
    FLOAT_COUNTS


cdef struct Rows:
    Form form
    Py_ssize_t count
    Py_ssize_t width
    const char* cells
    Py_ssize_t row_step  # in bytes
    Py_ssize_t column_step
    int64_t* times


cdef inline int64_t lanes_in(Form form, const char* cell) noexcept nogil:
    """A count, or a negative if the cell does not hold one."""
    cdef double lanes
    if form == MASK:
        return cell[0] != 0
    if form == INTEGER_COUNTS:
        return (<const int64_t*>cell)[0]
    lanes = (<const double*>cell)[0]
    return <int64_t>lanes if 0 <= lanes < 9223372036854775808.0 and <int64_t>lanes == lanes else -1


@cython.final
cdef class Population:
    cdef Rows rows
    cdef Py_ssize_t catalogue_size
    cdef object matrix, times, out

    cdef bint is_valid(self) noexcept nogil
    cdef int check_entries(self) except -1
    cdef int run(self, RowWork work, const void* job, Py_ssize_t cells_per_entry, object threads) except -1
    cdef object result(self)


cdef Fault add_row(
    Batch* batch, const Instance* catalogue, const Rows* rows, Py_ssize_t row, Py_ssize_t spare
) noexcept nogil
