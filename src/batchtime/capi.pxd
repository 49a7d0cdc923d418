# batchtime for compiled callers. Every function but `handle` runs without the GIL and returns a Status.
# Results are written only with OK, except that a split may be left part-written with OVERFLOW.
from libc.stdint cimport int64_t


cdef enum Status:
    OK = 0
    NEGATIVE = 1  # a quantity, a count or the time is negative
    BAD_INDEX = 2  # a product is not in the problem
    INFEASIBLE = 3  # the time is longer than the longest feasible run
    OVERFLOW = 4  # a product's output is past int64
    NO_MEMORY = 5


# A Problem or a State. It is valid for as long as that object lives, and follows a State's commits.
ctypedef const void* Handle

cdef Handle handle(object problem) except NULL

cdef Status max_time(
    const int64_t* rate, const int64_t* demand, const int64_t* outlet_limit, const int64_t* stock_limit,
    Py_ssize_t count, int64_t outlet_total, int64_t stock_total, int64_t time_limit, int64_t* time,
) noexcept nogil

# The three results hold `count` entries each, and must not overlap the inputs.
cdef Status split(
    const int64_t* rate, const int64_t* demand, const int64_t* outlet_limit, const int64_t* stock_limit,
    Py_ssize_t count, int64_t outlet_total, int64_t stock_total, int64_t time,
    int64_t* delivered, int64_t* outlet, int64_t* stock,
) noexcept nogil

cdef Status batch_max_time(Handle problem, const int64_t* products, Py_ssize_t count, int64_t* time) noexcept nogil

# The four arrays need room for `count` entries. They get one per distinct product, in ascending order.
cdef Status batch_split(
    Handle problem, const int64_t* products, Py_ssize_t count, int64_t time,
    Py_ssize_t* distinct_count, int64_t* distinct, int64_t* delivered, int64_t* outlet, int64_t* stock,
) noexcept nogil
