from libc.stdint cimport int64_t

from batchtime._input.listing cimport NO_FAULT, Fault, Listing
from batchtime._input.population cimport Population
from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.types cimport UNDECIDED, Instance, Record


cdef Fault gathered_time(
    const Instance* catalogue, const Listing* listing, const int64_t* rates, int64_t* time
) noexcept nogil
cdef object population_times(const Instance* catalogue, const Record* records, Population population, threads)
cdef Fault neighbour_times(
    const Instance* catalogue, const Record* records, const Listing* listing, int64_t* times
) except *
cdef Fault neighbour_times_alone(
    const Instance* catalogue, const Record* records, const Listing* listing, int64_t* times
) noexcept nogil


cdef inline Fault listed_time(
    const Instance* catalogue, const Record* records, const Listing* listing, int64_t* time
) noexcept nogil:
    """One batch's time, which is written only if there is no fault."""
    cdef int64_t small = UNDECIDED
    if listing.lanes == NULL:
        small = kernels.small_batch_time(catalogue, records, listing.product, listing.count)
    if small == UNDECIDED:
        return gathered_time(catalogue, listing, NULL, time)
    time[0] = small
    return NO_FAULT
