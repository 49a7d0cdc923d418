"""The functions that code compiled by Numba calls, and their constants."""

from libc.stdint cimport int64_t

from batchtime cimport capi
from batchtime._input cimport listing as codes
from batchtime._input.listing cimport Fault, Form, Listing, close_listing, list_view, open_listing
from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.types cimport (
    ABOVE_RANGE, BOOLEAN, FLOATING, INT64, NOT_WHOLE, SIGNED, SIZE_BITS, UNALIGNED, UNSIGNED, Instance, Numbers,
)
from batchtime._kernels.widening cimport whole_number
from batchtime._period.batch_times cimport listed_time
from batchtime._period.catalogue cimport BAD_INPUT, Catalogue


cdef Fault any_batch_time(
    capi.Handle problem, const Numbers* batch, Form form, int64_t time_limit, int64_t* time
) noexcept nogil:
    """A negative `time_limit` means the problem's own."""
    cdef Instance whole = (<Catalogue>problem).instance
    cdef Listing listing
    if time_limit >= 0:
        whole.time_limit = time_limit
    if form == codes.EVERY_PRODUCT:
        time[0] = kernels.longest_time(&whole, NULL)
        return codes.NO_FAULT
    open_listing(&listing)
    cdef Fault fault = list_view(&listing, batch, form, whole.count) or listed_time(
        &whole, (<Catalogue>problem).records, &listing, time)
    close_listing(&listing)
    return fault


# Only the caches that version 1 wrote call these two.
cdef capi.Status limited_batch_time(
    capi.Handle problem, const int64_t* products, Py_ssize_t count, int64_t time_limit, int64_t* time
) noexcept nogil:
    cdef Numbers batch = Numbers(<const char*>products, count, sizeof(int64_t), INT64)
    cdef Fault fault = any_batch_time(
        problem, &batch, codes.EVERY_PRODUCT if count < 0 else codes.INDICES, time_limit, time)
    return capi.OK if not fault else capi.NO_MEMORY if fault == codes.NO_MEMORY else capi.BAD_INDEX


cdef Py_ssize_t product_count(capi.Handle problem) noexcept nogil:
    return (<Catalogue>problem).instance.count


def addresses():
    return {
        "handle": <size_t><void*>capi.handle,
        "max_time": <size_t><void*>capi.max_time,
        "limited_batch_time": <size_t><void*>limited_batch_time,
        "product_count": <size_t><void*>product_count,
        "any_batch_time": <size_t><void*>any_batch_time,
        "whole_number": <size_t><void*>whole_number,
    }


def constants():
    return {
        "SIGNED": SIGNED, "UNSIGNED": UNSIGNED, "FLOATING": FLOATING, "BOOLEAN": BOOLEAN, "SIZE_BITS": SIZE_BITS,
        "UNALIGNED": UNALIGNED, "NOT_WHOLE": NOT_WHOLE, "ABOVE_RANGE": ABOVE_RANGE, "BAD_INPUT": BAD_INPUT,
        "EVERY_PRODUCT": codes.EVERY_PRODUCT, "INDICES": codes.INDICES,
        "PADDED_INDICES": codes.PADDED_INDICES, "COUNTS": codes.COUNTS,
        "BAD_ENTRY": codes.BAD_ENTRY, "NO_MEMORY": codes.NO_MEMORY,
        "BAD_NUMBER": codes.BAD_NUMBER, "HUGE_NUMBER": codes.HUGE_NUMBER,
        "BAD_LENGTH": codes.BAD_LENGTH,
    }
