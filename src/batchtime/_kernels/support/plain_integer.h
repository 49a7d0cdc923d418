/* Reading a Python int without a call into the interpreter, which is an eighth of a small solve. */
#ifndef BATCHTIME_PLAIN_INTEGER_H
#define BATCHTIME_PLAIN_INTEGER_H

#include <Python.h>
#include <stdint.h>

#if defined(Py_GIL_DISABLED)
#define HAS_GIL 0
#else
#define HAS_GIL 1
#endif

/* An int of at most one digit as itself; anything else as a negative. */
static inline int64_t small_integer(PyObject *value) {
    if (!PyLong_CheckExact(value)) return -1;
#if defined(PYPY_VERSION)
    return -1;
#elif PY_VERSION_HEX >= 0x030C0000
    return PyUnstable_Long_IsCompact((PyLongObject *)value) ? PyUnstable_Long_CompactValue((PyLongObject *)value) : -1;
#else
    if (PY_VERSION_HEX < 0x030B0000 && Py_SIZE(value) == 0) return 0; /* which then has no digit to read */
    return (size_t)Py_SIZE(value) <= 1 ? Py_SIZE(value) * ((PyLongObject *)value)->ob_digit[0] : -1;
#endif
}

/* An int from 0 to 2**63 - 1 as itself; anything else as a negative. Never raises. */
static inline int64_t plain_integer(PyObject *value) {
    int overflow;
    int64_t small = small_integer(value);
    return small >= 0 || !PyLong_CheckExact(value) ? small : PyLong_AsLongLongAndOverflow(value, &overflow);
}

/* Reads items in fours for as long as they are small and not negative, with no call. Gives how many. */
static inline Py_ssize_t small_integers(PyObject **items, Py_ssize_t count, int64_t *values) {
    Py_ssize_t i = 0;
    for (; i + 4 <= count && items[i] && items[i + 1] && items[i + 2] && items[i + 3]; i += 4) {
        int64_t a = small_integer(items[i]), b = small_integer(items[i + 1]);
        int64_t c = small_integer(items[i + 2]), d = small_integer(items[i + 3]);
        if ((a | b | c | d) < 0) break;
        values[i] = a, values[i + 1] = b, values[i + 2] = c, values[i + 3] = d;
    }
    return i;
}

#endif
