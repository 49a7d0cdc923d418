cimport cython

from batchtime._period.catalogue cimport Catalogue
from batchtime._period.history cimport History


@cython.final
cdef class State(Catalogue):
    cdef History history
    cdef dict given  # the Solutions that commits from Python gave, by their depth
