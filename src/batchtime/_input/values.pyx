"""Arrays and numbers on their way into and out of the kernels. The cheapest cases are inline, in the .pxd."""

cimport numpy as cnp
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.float cimport PyFloat_AS_DOUBLE
from cpython.object cimport Py_SIZE, Py_TPFLAGS_HEAPTYPE, Py_TYPE, PyObject, PyTypeObject
from cpython.ref cimport Py_INCREF
from cpython.sequence cimport PySequence_Fast_ITEMS
from libc.stdint cimport INT64_MAX, int64_t

from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.threads cimport MOST_THREADS
from batchtime._kernels.types cimport (
    BELOW_RANGE, BOOLEAN, FLOATING, NOT_WHOLE, NO_DTYPE, SIGNED, SWAPPED, UNALIGNED, UNSIGNED, NumberView,
)
from batchtime._kernels.widening cimport number_at, whole_number

from array import ArrayType

import numpy as np

from batchtime._input.conversion import AMOUNT, COUNT, DEMAND, INDEX, LIMIT, to_integer  # no-cython-lint
from batchtime._input.wording import type_in_words

cnp.import_array()


cdef extern from "numpy/arrayobject.h":
    object PyArray_NewFromDescr(
        PyTypeObject* kind, cnp.dtype dtype, int dimensions, cnp.npy_intp* shape, cnp.npy_intp* strides, void* data,
        int flags, PyObject* prototype)


cdef enum:
    SCALAR_TYPES = 13


cdef object python_array = ArrayType, MINUS_ONE = -1
cdef int dtype_by_number[<int>cnp.NPY_OBJECT + 1]
cdef int dtype_by_letter[256]  # the codes of `array` and `struct`, which NumPy shares
cdef PyTypeObject* scalar_types[SCALAR_TYPES]  # the commonest first
cdef int scalar_dtypes[SCALAR_TYPES]
cdef cnp.dtype int64_dtype = np.dtype(np.int64)
cdef PyTypeObject* int64_type = <PyTypeObject*>np.int64


cdef int learn_dtypes() except -1:
    families = {"i": SIGNED, "u": UNSIGNED, "f": FLOATING, "b": BOOLEAN}
    for place, letter in enumerate("lqdi?fhbLQIHB"):
        dtype = np.dtype(letter)
        code = families[dtype.kind] | dtype.itemsize
        dtype_by_number[dtype.num] = dtype_by_letter[ord(letter)] = scalar_dtypes[place] = code
        scalar_types[place] = (<cnp.dtype>dtype).typeobj
    dtype_by_number[<int>cnp.NPY_OBJECT] = OBJECTS
    return 0


learn_dtypes()


cdef int dtype_of(cnp.ndarray array) noexcept:
    cdef int number = cnp.PyArray_TYPE(array)
    cdef int dtype = dtype_by_number[number] if 0 <= number <= <int>cnp.NPY_OBJECT else NO_DTYPE
    if cnp.PyArray_ISBEHAVED_RO(array):
        return dtype
    if dtype <= 0:
        return NO_DTYPE
    return dtype | (UNALIGNED if cnp.PyArray_ISNOTSWAPPED(array) else SWAPPED)


cdef bint view_numbers(object value, NumberView* numbers) noexcept:
    """Whether it is a flat array, list or tuple of a known type. The view lasts only until Python code next runs."""
    cdef Py_buffer view
    if type(value) is cnp.ndarray:
        if cnp.PyArray_NDIM(<cnp.ndarray>value) != 1:
            return False
        numbers[0] = NumberView(
            cnp.PyArray_BYTES(<cnp.ndarray>value), length_of(value), cnp.PyArray_STRIDE(<cnp.ndarray>value, 0),
            dtype_of(<cnp.ndarray>value))
    elif type(value) is list or type(value) is tuple:
        numbers[0] = NumberView(<const char*>PySequence_Fast_ITEMS(value), Py_SIZE(value), sizeof(PyObject*), OBJECTS)
    elif type(value) is python_array:
        PyObject_GetBuffer(value, &view, PyBUF_RECORDS_RO)
        numbers[0] = NumberView(
            <const char*>view.buf, view.shape[0], view.itemsize, dtype_by_letter[<unsigned char>view.format[0]])
        PyBuffer_Release(&view)
    else:
        return False
    return numbers.dtype != NO_DTYPE


cdef int64_t plain_number(object value, Kind kind) noexcept:
    """The number, which may be -1; or a lower one if only `to_integer` can judge it."""
    cdef int64_t number
    cdef int place
    if type(value) is int:
        number = plain_integer(value)
        return number if number >= 0 or value is MINUS_ONE else NOT_WHOLE
    if type(value) is float:
        return whole_number(PyFloat_AS_DOUBLE(value), kind == DEMAND or kind == LIMIT)
    if value is None:
        return INT64_MAX if kind == LIMIT else NOT_WHOLE
    if type(value) is bool:
        return value is True if kind == COUNT else NOT_WHOLE
    for place in range(SCALAR_TYPES):
        if Py_TYPE(value) == scalar_types[place] and (kind == COUNT or scalar_dtypes[place] != BOOLEAN):
            # A NumPy scalar's value follows its object header.
            return number_at(
                <const char*><PyObject*>value + sizeof(PyObject), scalar_dtypes[place], kind == DEMAND or kind == LIMIT)
    return NOT_WHOLE


cdef bint read_objects(const NumberView* numbers, Kind kind, int64_t* values) noexcept:
    """True if none comes out negative."""
    cdef Py_ssize_t i
    cdef int64_t value, signs = 0
    cdef PyObject* item
    cdef Py_ssize_t done = 0
    if numbers.step == sizeof(PyObject*):
        done = small_integers(<PyObject**>numbers.data, numbers.count, values)
    for i in range(done, numbers.count):
        item = (<PyObject**>(numbers.data + i * numbers.step))[0]
        if item == NULL:
            value = NOT_WHOLE
        elif Py_TYPE(<object>item) == int64_type:
            value = max((<int64_t*>(<char*>item + sizeof(PyObject)))[0], <int64_t>BELOW_RANGE)
        else:
            value = plain_integer(<object>item)
            if value < 0:
                value = plain_number(<object>item, kind)
        values[i] = value
        signs |= value
    return signs >= 0


cdef bint read_numbers(const NumberView* numbers, Kind kind, int64_t* values) noexcept:
    """True if all are plainly good: none is negative, except that an index may be -1."""
    cdef bint is_good
    if numbers.dtype == OBJECTS:
        is_good = read_objects(numbers, kind, values)
    elif numbers.dtype == BOOLEAN and kind != COUNT:
        return False
    else:
        is_good = kernels.widen_numbers(numbers, kind == DEMAND or kind == LIMIT, values)
    return is_good or (kind == INDEX and all_within(values, numbers.count, -1, INT64_MAX - 1))


cdef bint read_column(object value, Kind kind, Py_ssize_t count, bint repeats, int64_t* values) noexcept:
    """The same for an argument with `count` entries, or, if it `repeats`, a single number that stands for all."""
    cdef NumberView numbers
    cdef Py_ssize_t i
    if may_change(value):
        try:
            value = tuple(value)
        except MemoryError:
            return False
    if view_numbers(value, &numbers):
        return numbers.count == count and read_numbers(&numbers, kind, values)
    cdef int64_t number = plain_number(value, kind) if repeats else NOT_WHOLE
    for i in range(count):
        values[i] = number
    return number >= 0


cdef int64_t convert_integer(object value, str name, Kind kind) except -1:
    cdef int64_t number = plain_number(value, kind)
    return number if number >= 0 else to_integer(value, name, kind)


cdef Py_ssize_t thread_count(object threads) except -1:
    count = plain_integer(threads)
    if count < 0:
        count = to_integer(threads, "threads", INDEX)
    if count < 1:
        raise ValueError(f"threads is {threads}: must be at least 1")
    return min(count, <Py_ssize_t>MOST_THREADS)


cdef int publish(type cls, const char* name) except -1:
    """Give a compiled class its public name, for pickles and messages. `name` must be a literal."""
    if (<PyTypeObject*>cls).tp_flags & Py_TPFLAGS_HEAPTYPE:
        (<dict>(<PyTypeObject*>cls).tp_dict)["__module__"] = "batchtime"
    (<PyTypeObject*>cls).tp_name = name
    return 0


cdef cnp.ndarray new_vector(Py_ssize_t length):
    cdef cnp.npy_intp size = length
    return cnp.PyArray_EMPTY(1, &size, cnp.NPY_INT64, 0)


cdef cnp.ndarray frozen_view(object owner, const int64_t* data, Py_ssize_t rows, Py_ssize_t columns):
    """A view of memory that `owner` holds, flat if `rows` is 0. The owner is no buffer, so it stays read-only."""
    cdef cnp.npy_intp[2] shape = [rows, columns]
    Py_INCREF(int64_dtype)  # the next call takes it over
    cdef cnp.ndarray view = PyArray_NewFromDescr(
        <PyTypeObject*>cnp.ndarray, int64_dtype, 1 + (rows > 0), shape + (rows == 0), NULL, <void*>data,
        cnp.NPY_ARRAY_CARRAY_RO, NULL)
    cnp.set_array_base(view, owner)
    return view


cdef cnp.ndarray times_array(object out, Py_ssize_t rows, tuple inputs):
    """Check `out`, and give the array for kernels to write: `out` itself if they can."""
    if out is None:
        return new_vector(rows)
    if not isinstance(out, cnp.ndarray) or out.dtype.kind != "i" or out.dtype.itemsize != 8:
        found = f"has dtype {out.dtype}" if isinstance(out, cnp.ndarray) else f"is {type_in_words(out)}"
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
