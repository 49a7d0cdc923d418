# A batch as its caller lists it, in whatever form: products that may repeat, and their lanes.
from libc.stdint cimport int64_t
from libc.stdlib cimport free

from batchtime._input.values cimport all_within, data_of, is_clean, length_of
from batchtime._kernels.types cimport INT64, NumberView


cdef enum Fault:
    NO_FAULT
    BAD_ENTRY  # an index is out of range
    NO_MEMORY
    BAD_NUMBER  # fractional, or a negative count
    HUGE_NUMBER
    BAD_LENGTH  # of a mask or counts
    GENOME  # a 0 or a 1 for each product, given as indices
    TOO_LONG  # the time that was asked for
    HUGE_OUTPUT
    NO_COMMIT
    STATE_IN_USE


cdef enum Form:
    EVERY_PRODUCT
    INDICES
    PADDED_INDICES  # -1 is skipped
    COUNTS  # or a mask


cdef enum:
    BAD_INPUT = -2  # what `try_max_time` gives in place of an error
    LOCAL_ENTRIES = 64
    MOST_LANES = 1 << 24  # that counts may be spread into
    SHORTEST_GENOME = 8  # as in batch_forms.py


cdef struct Listing:
    Form form
    Py_ssize_t count
    const int64_t* product  # may lie in the caller's memory, so whoever reads an index checks its range
    const int64_t* lanes  # NULL for one each
    int64_t* heap
    Py_ssize_t capacity
    int64_t local[2 * LOCAL_ENTRIES]


cdef inline void open_listing(Listing* listing) noexcept nogil:
    listing.heap = NULL
    listing.capacity = LOCAL_ENTRIES


cdef inline void close_listing(Listing* listing) noexcept nogil:
    if listing.heap != NULL:
        free(listing.heap)


cdef inline void list_in_place(Listing* listing, const int64_t* products, Py_ssize_t count) noexcept nogil:
    listing.product = products
    listing.form, listing.count, listing.lanes = INDICES, count, NULL


cdef inline bint is_genome(const Listing* listing, Py_ssize_t size) noexcept nogil:
    return (
        listing.form == INDICES and <Py_ssize_t>SHORTEST_GENOME <= listing.count == size
        and all_within(listing.product, size, 0, 1))


cdef Fault list_every_product(Listing* listing, Py_ssize_t size) noexcept nogil
cdef Fault list_numbers(Listing* listing, const NumberView* numbers, Form form, Py_ssize_t size) noexcept nogil
cdef Fault list_each_lane(Listing* listing) noexcept nogil
cdef int convert_listing(Listing* listing, products, counts, Py_ssize_t size, tuple orders, Form form) except -1
cdef tuple listed_arrays(const Listing* listing)
cdef int raise_fault(Fault fault, products, Py_ssize_t size) except -1


cdef inline Fault list_view(Listing* listing, const NumberView* numbers, Form form, Py_ssize_t size) noexcept nogil:
    """One batch, as `list_numbers` gives it, but in place where it can. The numbers must outlive the listing."""
    if form == INDICES and numbers.dtype == INT64 and numbers.step == sizeof(int64_t) and numbers.count != size:
        list_in_place(listing, <const int64_t*>numbers.data, numbers.count)
        return NO_FAULT
    return list_numbers(listing, numbers, form, size) or (GENOME if is_genome(listing, size) else NO_FAULT)


cdef inline int read_listing(Listing* listing, products, counts, Py_ssize_t size, tuple orders) except -1:
    """Read a call's `products` or `counts`, which must outlive the listing. `orders` are the catalogue's labels."""
    if counts is None and is_clean(products, 1) and length_of(products) != size:
        list_in_place(listing, data_of(products), length_of(products))
        return 0
    return convert_listing(listing, products, counts, size, orders, INDICES)
