"""One-period splits of batches: small ones straight from the records, the rest by the general kernels."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._input.gathering cimport Batch, close_batch, gather, open_batch, sort_batch, start_batch
from batchtime._input.listing cimport HUGE_OUTPUT, NO_FAULT, TOO_LONG
from batchtime._kernels.builds.choice cimport kernels


cdef Fault split_instance(const Instance* instance, Outcome* outcome) noexcept nogil:
    cdef int64_t wanted = outcome.time
    outcome.time, outcome.count = kernels.longest_time(instance, NULL), instance.count
    if wanted > outcome.time:
        return TOO_LONG
    if wanted >= 0:
        outcome.time = wanted
    return NO_FAULT if kernels.split(instance, outcome.time, &outcome.split) else HUGE_OUTPUT


cdef Fault split_gathered(
    const Instance* catalogue, const Listing* listing, const int64_t* rates, Outcome* outcome
) noexcept nogil:
    cdef Batch batch
    open_batch(&batch)
    cdef Fault fault = start_batch(&batch, catalogue, listing, rates, 0)
    if not fault:
        sort_batch(&batch)
        gather(&batch, catalogue)
        fault = split_instance(&batch.instance, outcome)
    if not fault and batch.count:
        memcpy(outcome.product, batch.product, batch.count * sizeof(int64_t))
    close_batch(&batch)
    return fault


cdef Fault split_listed(
    const Instance* catalogue, const Record* records, const Listing* listing, const int64_t* rates, Outcome* outcome
) noexcept nogil:
    if listing == NULL:
        return split_instance(catalogue, outcome)
    if rates == NULL and listing.lanes == NULL and kernels.small_batch_split(
        catalogue, records, listing.product, listing.count, outcome
    ):
        return NO_FAULT
    return split_gathered(catalogue, listing, rates, outcome)
