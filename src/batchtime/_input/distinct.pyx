"""The quick check of a list of names, which may be millions long."""

from libc.stdint cimport int64_t

from batchtime._input.values cimport data_of, new_vector


def are_distinct_strings(names):
    """False for a subclass of str too, which may compare in its own way."""
    cdef tuple items = tuple(names)
    cdef Py_ssize_t i
    hashes = new_vector(len(items))
    cdef int64_t* hash_of = data_of(hashes)
    for i in range(len(items)):
        if type(items[i]) is not str:
            return False
        hash_of[i] = hash(items[i])
    if len(items) > 1000:  # for a million, sorting their hashes is several times as fast as a set
        hashes.sort()
        if (hashes[1:] != hashes[:len(items) - 1]).all():
            return True
    return len(set(items)) == len(items)
