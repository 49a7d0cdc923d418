"""The interface for compiled code: `from batchtime.capi cimport ...`. capi.pxd documents it."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._input.gathering cimport Batch, close_batch, gather, open_batch, sort_batch, start_batch
from batchtime._input.listing cimport BAD_ENTRY, Fault, Listing, list_in_place
from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.types cimport Instance, Split
from batchtime._period.batch_times cimport listed_time
from batchtime._period.catalogue cimport Catalogue


cdef Handle handle(object problem) except NULL:
    if not isinstance(problem, Catalogue):
        raise TypeError(f"problem is a {type(problem).__name__}: must be a Problem or a State")
    (<Catalogue>problem).built()
    return <Handle>problem


cdef inline Status status_of(Fault fault) noexcept nogil:
    return OK if not fault else BAD_INDEX if fault == BAD_ENTRY else NO_MEMORY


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
    cdef Listing listing
    if count < 0:
        return NEGATIVE
    list_in_place(&listing, products, count)
    return status_of(listed_time(&(<Catalogue>problem).instance, (<Catalogue>problem).records, &listing, time))


cdef Status batch_split(
    Handle problem, const int64_t* products, Py_ssize_t count, int64_t time,
    Py_ssize_t* distinct_count, int64_t* distinct, int64_t* delivered, int64_t* outlet, int64_t* stock,
) noexcept nogil:
    cdef Batch batch
    cdef Listing listing
    if count < 0:
        return NEGATIVE
    list_in_place(&listing, products, count)
    open_batch(&batch)
    cdef Status status = status_of(start_batch(&batch, &(<Catalogue>problem).instance, &listing, NULL, 0))
    if status == OK:
        sort_batch(&batch)
        gather(&batch, &(<Catalogue>problem).instance)
        status = checked_split(&batch.instance, time, Split(delivered, outlet, stock))
    if status == OK:
        distinct_count[0] = batch.count
        if batch.count:
            memcpy(distinct, batch.product, batch.count * sizeof(int64_t))
    close_batch(&batch)
    return status
