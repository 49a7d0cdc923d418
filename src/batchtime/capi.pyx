"""The interface for compiled code: `from batchtime.capi cimport ...`. capi.pxd documents it."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._batch cimport BAD_ENTRY, Batch, Fault, close_batch, gather_entries, open_batch
from batchtime._catalogue cimport Catalogue
from batchtime._cpu cimport kernels
from batchtime._kernels.types cimport UNDECIDED, Instance, Split


cdef Handle handle(object problem) except NULL:
    if not isinstance(problem, Catalogue):
        raise TypeError(f"problem is a {type(problem).__name__}: must be a Problem or a State")
    return <Handle>problem


cdef inline Status checked_time(const Instance* instance, int64_t* time) noexcept nogil:
    if (instance.count | instance.outlet_total | instance.stock_total | instance.time_limit) < 0:
        return NEGATIVE
    cdef int64_t longest = kernels.longest_time(instance, NULL)
    if longest < 0:
        return NEGATIVE
    time[0] = longest
    return OK


cdef Status checked_split(const Instance* instance, int64_t time, Split result) noexcept nogil:
    cdef int64_t longest = 0
    if time < 0 or checked_time(instance, &longest):
        return NEGATIVE
    if longest < time:
        return INFEASIBLE
    return OK if kernels.split(instance, time, &result) else OVERFLOW


cdef inline Status checked_batch(
    Batch* batch, const Instance* catalogue, const int64_t* products, Py_ssize_t count, bint ascending
) noexcept nogil:
    open_batch(batch)
    if count < 0:
        return NEGATIVE
    cdef Fault fault = gather_entries(batch, catalogue, products, count, ascending)
    return OK if not fault else BAD_INDEX if fault == BAD_ENTRY else NO_MEMORY


cdef Status max_time(
    const int64_t* rate, const int64_t* demand, const int64_t* outlet_limit, const int64_t* stock_limit,
    Py_ssize_t count, int64_t outlet_total, int64_t stock_total, int64_t time_limit, int64_t* time,
) noexcept nogil:
    cdef Instance instance = Instance(
        count, rate, NULL, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit)
    return checked_time(&instance, time)


cdef Status split(
    const int64_t* rate, const int64_t* demand, const int64_t* outlet_limit, const int64_t* stock_limit,
    Py_ssize_t count, int64_t outlet_total, int64_t stock_total, int64_t time,
    int64_t* delivered, int64_t* outlet, int64_t* stock,
) noexcept nogil:
    cdef Instance instance = Instance(
        count, rate, NULL, demand, outlet_limit, stock_limit, outlet_total, stock_total, time)
    return checked_split(&instance, time, Split(delivered, outlet, stock))


cdef Status batch_max_time(Handle problem, const int64_t* products, Py_ssize_t count, int64_t* time) noexcept nogil:
    return NEGATIVE if count < 0 else limited_batch_time(problem, products, count, -1, time)


cdef Status batch_split(
    Handle problem, const int64_t* products, Py_ssize_t count, int64_t time,
    Py_ssize_t* distinct_count, int64_t* distinct, int64_t* delivered, int64_t* outlet, int64_t* stock,
) noexcept nogil:
    cdef Batch batch
    cdef Status status = checked_batch(&batch, &(<Catalogue>problem).instance, products, count, True)
    if status == OK:
        status = checked_split(&batch.instance, time, Split(delivered, outlet, stock))
    if status == OK:
        distinct_count[0] = batch.count
        if batch.count:
            memcpy(distinct, batch.product, batch.count * sizeof(int64_t))
    close_batch(&batch)
    return status


cdef Status limited_batch_time(
    Handle problem, const int64_t* products, Py_ssize_t count, int64_t time_limit, int64_t* time
) noexcept nogil:
    """A `time_limit` of -1 means the problem's own, and a `count` of -1 every product."""
    cdef Instance whole = (<Catalogue>problem).instance
    cdef Batch batch
    if time_limit >= 0:
        whole.time_limit = time_limit
    if count < 0:
        return checked_time(&whole, time)
    cdef int64_t longest = kernels.small_batch_time(&whole, (<Catalogue>problem).records, products, count)
    if longest != UNDECIDED:
        time[0] = longest
        return OK
    cdef Status status = checked_batch(&batch, &whole, products, count, False)
    if status == OK:
        time[0] = kernels.longest_time(&batch.instance, NULL)
    close_batch(&batch)
    return status


cdef Py_ssize_t product_count(Handle problem) noexcept nogil:
    return (<Catalogue>problem).instance.count


def _addresses():
    """The functions that code compiled by Numba calls."""
    return {
        "handle": <size_t>&handle,
        "max_time": <size_t>&max_time,
        "limited_batch_time": <size_t>&limited_batch_time,
        "product_count": <size_t>&product_count,
    }
