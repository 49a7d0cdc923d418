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

/* An int from 0 to 2**63 - 1 as itself; anything else as a negative. Never raises. */
static inline int64_t plain_integer(PyObject *value) {
    int overflow;
    if (!PyLong_CheckExact(value)) return -1;
#if !defined(PYPY_VERSION) && PY_VERSION_HEX >= 0x030C0000
    if (PyUnstable_Long_IsCompact((PyLongObject *)value)) return PyUnstable_Long_CompactValue((PyLongObject *)value);
#elif !defined(PYPY_VERSION)
    if (Py_SIZE(value) == 1) return ((PyLongObject *)value)->ob_digit[0];
#endif
    return PyLong_AsLongLongAndOverflow(value, &overflow);
}

#endif
