# A batch is a multiset of a catalogue's products. Gathering it makes a small stand-alone instance.
from libc.stdint cimport int64_t
from libc.stdlib cimport free

from batchtime._input.listing cimport Fault, Listing
from batchtime._kernels.support.wide cimport wide
from batchtime._kernels.types cimport Instance


cdef enum:
    LOCAL_CAPACITY = 64
    WORDS_PER_ENTRY = 10  # in 16-byte words: see `reserve`


cdef struct BatchEntry:
    wide rate  # of all its lanes
    int64_t product


cdef struct Batch:
    Instance instance  # set by `gather`, as is `product`
    int64_t* product
    Py_ssize_t count
    BatchEntry* members
    Py_ssize_t* slots  # a hash table of 1 + a place in members; 0 is free
    int slot_bits
    wide* heap
    Py_ssize_t capacity
    wide local[LOCAL_CAPACITY * WORDS_PER_ENTRY]


cdef inline void open_batch(Batch* batch) noexcept nogil:
    batch.heap = NULL
    batch.capacity = LOCAL_CAPACITY


cdef inline void close_batch(Batch* batch) noexcept nogil:
    if batch.heap != NULL:
        free(batch.heap)


cdef Fault start_batch(
    Batch* batch, const Instance* catalogue, const Listing* listing, const int64_t* rates, Py_ssize_t spare
) noexcept nogil
cdef void add_lanes(Batch* batch, int64_t product, int64_t rate, int64_t lanes) noexcept nogil
cdef void sort_batch(Batch* batch) noexcept nogil
cdef void gather(Batch* batch, const Instance* catalogue) noexcept nogil
