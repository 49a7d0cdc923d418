"""Turn rows of cells into columns that hold each different text once."""

cimport cython
from libc.stdint cimport int32_t

from array import array

import numpy as np

cdef Py_ssize_t REMEMBERED = 2**15  # texts of a column; one with more is unlikely to repeat them


@cython.final
cdef class Packer:
    """One column. A cell that it is not given has the code -1."""

    cdef readonly list samples
    cdef dict places
    cdef str last
    cdef int32_t last_code
    cdef int32_t[::1] room

    def __cinit__(self):
        self.samples, self.places, self.room = [], {}, np.empty(0, np.int32)

    def codes(self, Py_ssize_t rows):
        return np.concatenate([self.room[:rows], np.full(max(rows - self.room.shape[0], 0), -1, np.int32)])

    cdef int put(self, Py_ssize_t row, text) except -1:
        if row >= self.room.shape[0]:
            self.room = self.codes(2 * row + 16)
        cdef bint is_plain = type(text) is str, is_full = len(self.places) >= REMEMBERED
        if not (is_plain and <str>text == self.last):
            key = text if is_plain else (text, type(text))
            code = None if is_full else self.places.get(key)
            if code is None:
                code = len(self.samples)
                self.samples.append((<str>text).strip() if is_plain else text)
                if not is_full:
                    self.places[key] = code
            self.last, self.last_code = text if is_plain else None, code
        self.room[row] = self.last_code
        return 0


def packed(rows, Py_ssize_t reach, check_size):
    """Gives a Packer for each place that has any text, and each row's line and count of cells.

    Cells past the `reach` share one place. `check_size` is told of the columns and rows as they grow.
    """
    cdef list packers = [None] * (reach + 1), cells
    lines, widths = array("q"), array("q")
    cdef Py_ssize_t row = 0, place, filled = 0
    for line, given in rows:
        cells = given
        lines.append(line)
        widths.append(len(cells))
        if len(cells) > reach:
            check_size(len(cells), 1)
            cells = [*cells[:reach], "".join(cells[reach:])]
        for place in range(len(cells)):
            if len(<str>cells[place]):
                if packers[place] is None:
                    packers[place], filled = Packer(), filled + 1
                    check_size(filled, row)
                (<Packer>packers[place]).put(row, cells[place])
        row += 1
        if row % 4096 == 0:
            check_size(filled, row)
    return {place: packer for place, packer in enumerate(packers) if packer}, np.array(lines), np.array(widths)
