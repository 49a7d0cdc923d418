# A batch's time and split. A NULL listing stands for one lane of every product.
from libc.stdint cimport int64_t

from batchtime._input.listing cimport Fault, Listing
from batchtime._kernels.types cimport Instance, Outcome, Record


# The outcome has room for each entry, and the time that is wanted, or a negative one for the longest. With TOO_LONG
# that becomes the longest. `rates` has one for each entry, or is NULL for the catalogue's.
cdef Fault split_listed(
    const Instance* catalogue, const Record* records, const Listing* listing, const int64_t* rates, Outcome* outcome
) noexcept nogil
