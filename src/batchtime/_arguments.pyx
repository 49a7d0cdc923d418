"""Arrays and numbers on their way into and out of the kernels. The cheapest cases are inline, in the .pxd."""

cimport numpy as cnp
from libc.stdint cimport INT64_MAX, int64_t

import numpy as np

from batchtime._convert import to_array, to_integer

cnp.import_array()

cdef object numpy_int64 = np.int64


cdef int64_t convert_integer(object value, str name, Kind kind) except -1:
    cdef int64_t number = -1
    if value is None and kind == LIMIT:
        return INT64_MAX
    if type(value) is numpy_int64:
        cnp.PyArray_ScalarAsCtype(value, &number)
    return number if number >= 0 else to_integer(value, name, <int>kind)


cdef cnp.ndarray new_vector(Py_ssize_t length):
    cdef cnp.npy_intp size = length
    return cnp.PyArray_EMPTY(1, &size, cnp.NPY_INT64, 0)


cdef cnp.ndarray from_plain_items(object items):
    """None unless `items` is a list or tuple of Python ints from 0 to 2**63 - 1."""
    if not (type(items) is list or type(items) is tuple):
        return None
    cdef cnp.ndarray vector = new_vector(len(items))
    cdef int64_t* data = data_of(vector)
    cdef Py_ssize_t filled = 0
    for item in items:
        if filled == length_of(vector):
            return None
        data[filled] = plain_integer(item)
        if data[filled] < 0:
            return None
        filled += 1
    return vector if filled == length_of(vector) else None


cdef cnp.ndarray convert_vector(object value, str name, Kind kind, Py_ssize_t length):
    cdef cnp.ndarray vector = from_plain_items(value)
    if vector is None and is_clean(value, 1) and all_within(data_of(value), length_of(value), 0, INT64_MAX):
        vector = value
    if vector is None:
        vector = to_array(value, name, <int>kind)
    if vector.ndim == 0 and kind == LIMIT:
        return np.full(length, vector)
    if vector.ndim != 1:
        found = f"has shape {(<object>vector).shape}" if vector.ndim else f"is the single number {value}"
        raise ValueError(f"{name} {found}: must be one-dimensional, with one entry per product")
    if 0 <= length != length_of(vector):
        raise ValueError(f"{name} has length {length_of(vector)} but rate has length {length}: they must be equal")
    return vector


cdef cnp.ndarray frozen_view(object owner, const int64_t* data, Py_ssize_t rows, Py_ssize_t columns):
    """A view of memory that `owner` holds, flat if `rows` is 0. The owner is no buffer, so it stays read-only."""
    cdef cnp.npy_intp[2] shape = [rows, columns]
    cdef cnp.ndarray view = cnp.PyArray_SimpleNewFromData(
        1 + (rows > 0), shape + (rows == 0), cnp.NPY_INT64, <void*>data)
    cnp.PyArray_CLEARFLAGS(view, cnp.NPY_ARRAY_WRITEABLE)
    cnp.set_array_base(view, owner)
    return view


cdef cnp.ndarray times_array(object out, Py_ssize_t rows, tuple inputs):
    """Check `out`, and give the array for kernels to write: `out` itself if they can."""
    if out is None:
        return new_vector(rows)
    if not isinstance(out, cnp.ndarray) or out.dtype.kind != "i" or out.dtype.itemsize != 8:
        found = f"has dtype {out.dtype}" if isinstance(out, cnp.ndarray) else f"is a {type(out).__name__}"
        raise TypeError(f"out {found}: must be a NumPy array of int64")
    if out.shape != (rows,):
        raise ValueError(f"out has shape {out.shape}: must be {(rows,)}, one time per row")
    if not cnp.PyArray_ISWRITEABLE(out):
        raise ValueError("out is read-only: it must be writable")
    if rows > 1 and abs(out.strides[0]) < 8:
        raise ValueError("out overlaps itself: each row needs its own memory")
    for value in inputs:
        if (hasattr(value, "__array__") or isinstance(value, memoryview)) and np.shares_memory(out, value):
            raise ValueError("out overlaps an input: it needs its own memory")
    return out if is_clean(out, 1) else new_vector(rows)


cdef object deliver_times(cnp.ndarray times, object out):
    if out is None:
        return times
    if out is not times:
        out[...] = times
    return out
