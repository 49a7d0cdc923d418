"""The interface for compiled code: `from batchtime.capi cimport ...`. capi.pxd documents it."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime cimport _listing as listing_codes
from batchtime._batch cimport Batch, close_batch, gather, open_batch, sort_batch, start_batch
from batchtime._catalogue cimport BAD_INPUT, Catalogue
from batchtime._cpu cimport kernels
from batchtime._kernels.numbers cimport whole_number
from batchtime._kernels.types cimport (
    ABOVE_RANGE, BOOLEAN, FLOATING, NOT_WHOLE, SIGNED, SIZE_BITS, UNALIGNED, UNSIGNED, Instance, Numbers, Split,
)
from batchtime._listing cimport (
    BAD_ENTRY, EVERY_PRODUCT, NO_FAULT, Fault, Form, Listing, close_listing, list_in_place, list_view, open_listing,
)
from batchtime._row_times cimport listed_time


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
    return NEGATIVE if count < 0 else limited_batch_time(problem, products, count, -1, time)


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


cdef Status limited_batch_time(
    Handle problem, const int64_t* products, Py_ssize_t count, int64_t time_limit, int64_t* time
) noexcept nogil:
    """A `time_limit` of -1 means the problem's own, and a `count` of -1 every product."""
    cdef Instance whole = (<Catalogue>problem).instance
    cdef Listing listing
    if time_limit >= 0:
        whole.time_limit = time_limit
    if count < 0:
        return checked_time(&whole, time)
    list_in_place(&listing, products, count)
    return status_of(listed_time(&whole, (<Catalogue>problem).records, &listing, time))


cdef Fault any_batch_time(
    Handle problem, const Numbers* batch, Form form, int64_t time_limit, int64_t* time
) noexcept nogil:
    """A negative `time_limit` means the problem's own."""
    cdef Instance whole = (<Catalogue>problem).instance
    cdef Listing listing
    cdef Fault fault = NO_FAULT
    if time_limit >= 0:
        whole.time_limit = time_limit
    if form == EVERY_PRODUCT:
        time[0] = kernels.longest_time(&whole, NULL)
        return NO_FAULT
    open_listing(&listing)
    fault = list_view(&listing, batch, form, whole.count) or listed_time(
        &whole, (<Catalogue>problem).records, &listing, time)
    close_listing(&listing)
    return fault


cdef Py_ssize_t product_count(Handle problem) noexcept nogil:
    return (<Catalogue>problem).instance.count


def _addresses():
    """The functions that code compiled by Numba calls."""
    return {
        "handle": <size_t>&handle,
        "max_time": <size_t>&max_time,
        "limited_batch_time": <size_t>&limited_batch_time,
        "product_count": <size_t>&product_count,
        "any_batch_time": <size_t>&any_batch_time,
        "whole_number": <size_t>&whole_number,
    }


def _codes():
    """The constants that those functions take and give."""
    return {
        "SIGNED": SIGNED, "UNSIGNED": UNSIGNED, "FLOATING": FLOATING, "BOOLEAN": BOOLEAN, "SIZE_BITS": SIZE_BITS,
        "UNALIGNED": UNALIGNED, "NOT_WHOLE": NOT_WHOLE, "ABOVE_RANGE": ABOVE_RANGE, "BAD_INPUT": BAD_INPUT,
        "EVERY_PRODUCT": listing_codes.EVERY_PRODUCT, "INDICES": listing_codes.INDICES,
        "PADDED_INDICES": listing_codes.PADDED_INDICES, "COUNTS": listing_codes.COUNTS,
        "BAD_ENTRY": listing_codes.BAD_ENTRY, "NO_MEMORY": listing_codes.NO_MEMORY,
        "BAD_NUMBER": listing_codes.BAD_NUMBER, "HUGE_NUMBER": listing_codes.HUGE_NUMBER,
        "BAD_LENGTH": listing_codes.BAD_LENGTH,
    }
