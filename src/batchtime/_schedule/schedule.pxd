cimport cython
from cpython.ref cimport PyObject

from batchtime._schedule.book cimport Book


# Its members are plain C, so that a copy can be allocated without the constructor.
@cython.final
@cython.no_gc
cdef class Schedule:
    cdef object __weakref__
    cdef Book* book
    cdef PyObject* plant  # a reference; it owns the book's tables
    cdef PyObject* orders  # the plant's
