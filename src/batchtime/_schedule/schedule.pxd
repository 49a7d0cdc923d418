cimport cython
from cpython.ref cimport PyObject

from batchtime._schedule.plan_state cimport PlanState


# Its members are plain C, so that a copy can be allocated without the constructor.
@cython.final
@cython.no_gc
cdef class Schedule:
    cdef object __weakref__
    cdef PlanState* state
    cdef PyObject* plant  # a reference; it owns the state's tables
    cdef PyObject* label_orders  # the plant's
