"""Choose the kernel build, once, at import."""

import os
from importlib import import_module

from cpython.pycapsule cimport PyCapsule_GetPointer

from batchtime._kernels.schedule.types cimport LedgerKernels
from batchtime._kernels.types cimport Kernels


cdef extern from "cpu.h":
    bint can_run_avx2()
    bint can_run_avx512()


cdef str chosen


def supported_paths():
    """The builds that this CPU, OS and installation can run, fastest first."""
    can_run = {"avx512": can_run_avx512(), "avx2": can_run_avx2(), "baseline": True}
    return [path for path in can_run if can_run[path]]


def cpu_path():
    """Which build of the kernels is in use. All give the same results.

    It is the fastest that this machine runs, unless the environment variable BATCHTIME_CPU names another.

    Returns
    -------
    {"avx512", "avx2", "baseline"}
    """
    return chosen


def use_path(path):
    """Load a build's kernels. After import only tests call this, and never while a kernel is running."""
    global chosen, kernels
    supported = supported_paths()
    if path not in supported:
        fault = "is not supported on this machine" if path in ("avx512", "avx2") else "is unknown"
        raise ImportError(
            f"BATCHTIME_CPU={path!r} {fault}: unset it or use one of {', '.join(supported)}", name="batchtime")
    table = import_module(f"batchtime._kernels.builds.{path}").table
    kernels = (<Kernels*>PyCapsule_GetPointer(table, "batchtime.kernels"))[0]
    # Eight narrow cells hold a week, so AVX-512 has nothing to add.
    table = import_module(f"batchtime._kernels.builds.narrow_{path.replace('avx512', 'avx2')}").table
    cdef const LedgerKernels* narrow = <LedgerKernels*>PyCapsule_GetPointer(table, "batchtime.ledger_kernels")
    kernels.ledger[1][0], kernels.ledger[1][1] = narrow[0], narrow[1]
    chosen = path


use_path(os.environ.get("BATCHTIME_CPU") or supported_paths()[0])
