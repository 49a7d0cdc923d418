"""Loops over the bytes of a file. They attach no meaning to a cell.

A column's `spans` are a C-contiguous (cells, 2) array of int32: where in the UTF-8 text each cell starts and ends.
"""

cimport numpy as cnp
from cpython.unicode cimport Py_UNICODE_ISSPACE, PyUnicode_DecodeUTF8
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memmove

from batchtime._input.values cimport data_of, length_of, new_vector

import numpy as np

cnp.import_array()


cdef enum:
    LONGEST_SHAPE = 27  # at two bits each, in 64 with a length mark and three flags
    SPARE_COLUMNS = 16  # beside a table, for a block of totals
    RECENT = 256  # shapes that are remembered without the dictionary


cdef struct Span:
    int32_t start, end


cdef inline Span* spans_in(array) noexcept:
    return <Span*>cnp.PyArray_DATA(<cnp.ndarray>array)


cdef inline Py_ssize_t space_at(const uint8_t* text, Py_ssize_t room) noexcept:
    """How many bytes the character there takes, if it is white space; otherwise 0."""
    if text[0] < 0x80:
        return Py_UNICODE_ISSPACE(text[0]) != 0
    if text[0] == 0xC2 and room > 1:
        return 2 * (Py_UNICODE_ISSPACE(text[1]) != 0)
    if text[0] >> 4 == 0xE and room > 2:
        return 3 * (Py_UNICODE_ISSPACE((text[0] & 0xF) << 12 | (text[1] & 0x3F) << 6 | (text[2] & 0x3F)) != 0)
    return 0


cdef inline Span trimmed(const uint8_t* text, Py_ssize_t start, Py_ssize_t end) noexcept:
    cdef Py_ssize_t last
    while start < end and not 0x20 < text[start] < 0x80 and space_at(text + start, end - start):
        start += space_at(text + start, end - start)
    while start < end and not 0x20 < text[end - 1] < 0x80:
        last = end - 1
        while last > start and text[last] >> 6 == 2:
            last -= 1
        if not space_at(text + last, end - last):
            break
        end = last
    return Span(<int32_t>start, <int32_t>end)


def count_lines(bytearray data):
    """As `data.count`, but in vectors."""
    cdef const char* text = data
    cdef Py_ssize_t at
    cdef uint32_t count = 0
    for at in range(len(data)):
        count += text[at] == c"\n"
    return count


def end_lines_alike(bytearray data):
    """Make each CR LF, and each lone CR, an LF."""
    cdef char* text = data
    cdef Py_ssize_t size = len(data), at = 0, kept = 0, length
    cdef const char* found
    while at < size:
        found = <const char*>memchr(text + at, c"\r", size - at)
        length = size - at if found == NULL else found - (text + at)
        memmove(text + kept, text + at, length)
        at, kept = at + length + 1, kept + length
        if found != NULL and (at == size or text[at] != c"\n"):
            text[kept] = c"\n"
            kept += 1
    del data[kept:]


def split_cells(
    bytearray data, Py_ssize_t at, uint8_t delimiter, int64_t line, Py_ssize_t most_rows, Py_ssize_t most_columns,
    Py_ssize_t most_cells,
):
    """Split delimited text as `csv.reader` does with strict and skipinitialspace, and trim each cell.

    Lines end with a line feed alone, the last one too. It starts at the byte `at`, which is on that `line`, and takes
    the doubling out of quotes in place. Gives each column's spans, or None if all its cells are empty, each row's line
    and each row's count of cells; or a line on which quotes do not pair up. Cells far past the first row's last share
    one column. It stops after `most_rows`, or once it is past one of the other limits.
    """
    cdef uint8_t* text = <uint8_t*><char*>data
    cdef Py_ssize_t size = len(data), row = 0, column, start, end
    cdef list columns = []
    lines, widths, pointers = new_vector(most_rows), new_vector(most_rows), np.zeros(most_columns + 1, np.uintp)
    cdef Span** spans = <Span**>cnp.PyArray_DATA(<cnp.ndarray>pointers)
    cdef Span span
    cdef Py_ssize_t place, last_place = most_columns, cells = 0
    column = 0
    if size and text[size - 1] != c"\n":
        raise ValueError("the text must end with a line feed")
    while at < size and row < most_rows and column <= most_columns and cells <= most_cells:
        data_of(lines)[row], column = line, 0
        while (column or text[at] != c"\n") and column <= most_columns and cells <= most_cells:
            while text[at] == c" ":
                at += 1
            start = at
            if text[at] != c'"':
                while text[at] != delimiter and text[at] != c"\n":
                    at += 1
                end = at
            else:
                at, end = at + 1, start
                while at < size and (text[at] != c'"' or text[at + 1] == c'"'):
                    line += text[at] == c"\n"
                    text[end] = text[at]
                    at, end = at + 1 + (text[at] == c'"'), end + 1
                at += 1
                if at >= size or (text[at] != delimiter and text[at] != c"\n"):
                    return data_of(lines)[row]
            span, place = trimmed(text, start, end), min(column, last_place)
            if span.start < span.end and spans[place] == NULL:
                columns += [None] * (place + 1 - len(columns))
                columns[place], cells = np.zeros((most_rows, 2), np.int32), cells + most_rows
                spans[place] = spans_in(columns[place])
            if span.start < span.end:
                spans[place][row] = span
            column += 1
            if text[at] == c"\n":
                break
            at += 1
        data_of(widths)[row] = column
        if row == 0:
            columns += [None] * (column - len(columns))
            last_place = min(column + SPARE_COLUMNS, most_columns)
        at, row, line = at + 1, row + 1, line + 1
    return [None if bounds is None else bounds[:row] for bounds in columns], lines[:row], widths[:row]


def texts_of(bytearray data, spans):
    cdef const Span* span = spans_in(spans)
    cdef const char* text = data
    cdef Py_ssize_t i
    return [
        PyUnicode_DecodeUTF8(text + span[i].start, span[i].end - span[i].start, "surrogatepass")
        for i in range(length_of(spans))
    ]


cdef inline uint64_t shape_of(const char* cell, Py_ssize_t length, int64_t* digits) noexcept:
    """For digits, points, commas and spaces: where each stands, and whether either end is a 0. Otherwise 0."""
    cdef uint64_t shape = 1, sign
    cdef int64_t number = 0
    cdef Py_ssize_t i = 0
    if length == 0:
        return 1
    if length > LONGEST_SHAPE:
        return 0
    while i < min(length, 17) and <uint8_t>(cell[i] - c"0") < 10:  # most cells end here
        number, i = 10 * number + (cell[i] - c"0"), i + 1
    shape <<= 2 * i
    for i in range(i, length):
        if c"0" <= cell[i] <= c"9" and number < 100_000_000_000_000_000:
            number, shape = 10 * number + (cell[i] - c"0"), shape << 2
        else:
            sign = 1 if cell[i] == c"." else 2 if cell[i] == c"," else 3 if cell[i] == c" " else 0
            if sign == 0:
                return 0
            shape = shape << 2 | sign
    digits[0] = number
    return shape << 2 | (cell[0] == c"0") << 1 | (cell[length - 1] == c"0")


def sort_into_kinds(bytearray data, spans, bytes is_plain):
    """Cells are of one kind if they have the same shape, or else the same text, and the same flag in `is_plain`.

    Gives each cell's digits as one number (-1 if it has no shape), each cell's kind, and each kind's first cell.
    """
    cdef Py_ssize_t i, slot, count = length_of(spans)
    cdef const Span* span = spans_in(spans)
    cdef const char* text = data
    cdef uint64_t shape
    cdef uint64_t recent_shapes[RECENT]
    cdef int32_t recent_kinds[RECENT]
    cdef bint flag
    cdef dict kind_of = {}
    cdef list firsts = []
    all_digits, all_kinds = new_vector(count), np.empty(count, np.int32)
    cdef int64_t* digits = data_of(all_digits)
    cdef int32_t* kinds = <int32_t*>cnp.PyArray_DATA(<cnp.ndarray>all_kinds)
    for slot in range(RECENT):
        recent_shapes[slot] = 0
    for i in range(count):
        digits[i], flag = -1, is_plain is not None and is_plain[i]
        shape = shape_of(text + span[i].start, span[i].end - span[i].start, digits + i)
        if shape:
            shape = shape << 1 | flag
        slot = (shape * 0x9E3779B97F4A7C15ULL) >> 56
        if not shape or recent_shapes[slot] != shape:
            key = shape if shape else (flag, text[span[i].start:span[i].end])
            recent_shapes[slot], recent_kinds[slot] = shape, kind_of.setdefault(key, len(firsts))
            if len(kind_of) > len(firsts):
                firsts.append(i)
        kinds[i] = recent_kinds[slot]
    return all_digits, all_kinds, firsts
