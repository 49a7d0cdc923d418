"""Read the ways in which callers name a batch. Python is called only for rare forms, and to word a refusal."""

cimport numpy as cnp
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc

from batchtime._input.values cimport (
    COUNT, INDEX, OBJECTS, data_of, may_change, new_vector, plain_number, read_numbers, view_numbers,
)
from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.types cimport ABOVE_RANGE, BOOLEAN, INT64, NOT_WHOLE, NumberView

import numpy as np

from batchtime._input.batch_forms import check_range, checked_counts, checked_products, genome_error

cnp.import_array()

cdef object numpy_bool = np.bool_


cdef int64_t* room_for(Listing* listing, Py_ssize_t entries) noexcept nogil:
    """Memory for that many products, with their lanes `capacity` further on; NULL if there is none."""
    if entries > listing.capacity:
        free(listing.heap)
        listing.heap = <int64_t*>malloc(2 * entries * sizeof(int64_t)) if entries >> 56 == 0 else NULL
        listing.capacity = entries if listing.heap != NULL else LOCAL_ENTRIES
        return listing.heap
    return listing.heap if listing.heap != NULL else listing.local


cdef inline Fault fault_in(int64_t number, Fault otherwise) noexcept nogil:
    return BAD_NUMBER if number == NOT_WHOLE else HUGE_NUMBER if number == ABOVE_RANGE else otherwise


cdef Fault list_every_product(Listing* listing, Py_ssize_t size) noexcept nogil:
    cdef int64_t* products = room_for(listing, size)
    cdef Py_ssize_t i
    if products == NULL:
        return NO_MEMORY
    for i in range(size):
        products[i] = i
    list_in_place(listing, products, size)
    listing.form = EVERY_PRODUCT
    return NO_FAULT


cdef inline Fault keep_indices(
    Listing* listing, const int64_t* given, int64_t* values, Py_ssize_t count, Form form, Py_ssize_t size
) noexcept nogil:
    """`given` may be `values`."""
    cdef Py_ssize_t i, kept = 0
    cdef int64_t index
    for i in range(count):
        index = given[i]
        if 0 <= index < size:
            values[kept] = index
            kept += 1
        elif index != -1 or form != PADDED_INDICES:
            return fault_in(index, BAD_ENTRY)
    list_in_place(listing, values, kept)
    return NO_FAULT


cdef Fault keep_counts(Listing* listing, int64_t* products, Py_ssize_t count) noexcept nogil:
    """The lanes follow the products. Few lanes are listed one by one, which is what the fastest kernels take."""
    cdef int64_t* lanes = products + listing.capacity
    cdef Py_ssize_t i, kept = 0, total = 0
    for i in range(count):
        if lanes[i] < 0:
            return fault_in(lanes[i], BAD_NUMBER)
        products[kept], lanes[kept] = products[i], lanes[i]
        total += min(lanes[i], <int64_t>LOCAL_ENTRIES + 1)
        kept += lanes[i] != 0
    list_in_place(listing, products, kept)
    listing.form = COUNTS
    if kept < total <= LOCAL_ENTRIES:
        listing.count = total
        for i in reversed(range(kept)):
            for _ in range(lanes[i]):
                total -= 1
                products[total] = products[i]
    elif kept < total:
        listing.lanes = lanes
    return NO_FAULT


cdef Fault list_numbers(Listing* listing, const NumberView* numbers, Form form, Py_ssize_t size) noexcept nogil:
    """Check them, and list them in the listing's own memory. Booleans are a mask, whatever the `form`."""
    cdef Py_ssize_t found = 0
    cdef int64_t* values
    if form != COUNTS and numbers.dtype != BOOLEAN:
        values = room_for(listing, numbers.count)
        if values == NULL:
            return NO_MEMORY
        if numbers.dtype == INT64 and numbers.step == sizeof(int64_t):
            return keep_indices(listing, <const int64_t*>numbers.data, values, numbers.count, form, size)
        kernels.widen_numbers(numbers, False, values)
        return keep_indices(listing, values, values, numbers.count, form, size)
    if numbers.count != size:
        return BAD_LENGTH
    while True:
        values = room_for(listing, found)
        if values == NULL:
            return NO_MEMORY
        found = kernels.list_nonzero(numbers, values, values + listing.capacity, listing.capacity)
        if found <= listing.capacity:
            return keep_counts(listing, values, found)


cdef Fault list_each_lane(Listing* listing) noexcept nogil:
    """Leave `lanes` NULL, by repeating the products."""
    cdef Py_ssize_t i, total = 0
    if listing.lanes == NULL:
        return NO_FAULT
    for i in range(listing.count):
        total += min(listing.lanes[i], <int64_t>MOST_LANES + 1)
    if total > MOST_LANES:
        return HUGE_NUMBER
    cdef int64_t* products = <int64_t*>malloc(2 * total * sizeof(int64_t))
    if products == NULL:
        return NO_MEMORY
    total = 0
    for i in range(listing.count):
        for _ in range(listing.lanes[i]):
            products[total] = listing.product[i]
            total += 1
    free(listing.heap)
    listing.heap, listing.capacity = products, total
    listing.product, listing.count, listing.lanes = products, total, NULL
    return NO_FAULT


cdef inline bint is_boolean(const void* item) noexcept:
    return item != NULL and (type(<object>item) is bool or type(<object>item) is numpy_bool)


cdef Fault list_items(Listing* listing, const NumberView* items, Form form, Py_ssize_t size) noexcept:
    """The same for Python objects."""
    cdef bint is_mask = form != COUNTS and items.count and is_boolean((<void**>items.data)[0])
    cdef Py_ssize_t i, found = 0, step = items.step
    cdef const char* data = items.data
    cdef const void* item
    cdef const void* nothing = <void*>False  # an object that is known to stand for no lanes
    cdef int64_t lanes
    cdef int64_t* values = room_for(listing, items.count)
    if values == NULL:
        return NO_MEMORY
    if form != COUNTS and not is_mask:
        read_numbers(items, INDEX, values)
        return keep_indices(listing, values, values, items.count, form, size)
    if items.count != size:
        return BAD_LENGTH
    for i in range(size):
        item = (<void**>(data + i * step))[0]
        if item == nothing:
            continue
        lanes = plain_number(<object>item, COUNT) if is_boolean(item) or (item != NULL and not is_mask) else NOT_WHOLE
        values[found], values[listing.capacity + found] = i, lanes
        found += lanes != 0
        if lanes == 0:
            nothing = item
    return keep_counts(listing, values, found)


cdef Fault list_plainly(Listing* listing, given, Form form, Py_ssize_t size) except *:
    cdef NumberView numbers
    if type(given) is set or type(given) is frozenset or type(given) is range:
        if form == COUNTS and type(given) is not range:
            return BAD_NUMBER
        given = list(given)
    if may_change(given):
        given = tuple(given)
    if not view_numbers(given, &numbers):
        return BAD_NUMBER
    if numbers.dtype == OBJECTS:
        return list_items(listing, &numbers, form, size)
    return list_numbers(listing, &numbers, form, size)


cdef int convert_listing(Listing* listing, products, counts, Py_ssize_t size, tuple orders, Form form) except -1:
    cdef Fault fault
    if counts is not None and products is not None:
        raise TypeError("give products or counts, not both")
    if counts is None and products is None:
        fault = list_every_product(listing, size)
    else:
        given = products
        if counts is not None:
            given, form = counts, COUNTS
        fault = list_plainly(listing, given, form, size)
        if fault and fault != NO_MEMORY:
            if form == COUNTS:
                given = checked_counts(given, size, orders)
            else:
                given = checked_products(given, size, orders, -(form == PADDED_INDICES))
            fault = list_plainly(listing, given, form, size)
    if fault:
        raise_fault(fault, None, size)
    if is_genome(listing, size):
        raise genome_error("products")
    return 0


cdef tuple listed_arrays(const Listing* listing):
    """Copies of the products and of their lanes."""
    cdef Py_ssize_t i
    products, lanes = new_vector(listing.count), new_vector(listing.count)
    for i in range(listing.count):
        data_of(products)[i] = listing.product[i]
        data_of(lanes)[i] = 1 if listing.lanes == NULL else listing.lanes[i]
    return products, lanes


cdef int raise_fault(Fault fault, products, Py_ssize_t size) except -1:
    """For a fault that was met after `read_listing`, which leaves the range of a clean array unchecked."""
    if fault == NO_MEMORY:
        raise MemoryError()
    if type(products) is cnp.ndarray:
        check_range(products, "products", size, 0)
    raise RuntimeError("products changed during the call")
