# A schedule's kernels, which are built twice: with 64-bit cells, and with 32-bit ones.
from cpython.pycapsule cimport PyCapsule_New

cimport batchtime._kernels.schedule.edits as edits
cimport batchtime._kernels.schedule.no_outlets as no_outlets
from batchtime._kernels.schedule.estimate cimport estimate
from batchtime._kernels.schedule.longest cimport longest_run
from batchtime._kernels.schedule.types cimport LedgerKernels


cdef inline void fill_ledger_tables(LedgerKernels* tables) noexcept:
    """Without outlets, and with them."""
    tables[0] = LedgerKernels(
        no_outlets.open_ledger, no_outlets.price_edit, no_outlets.make_edit, no_outlets.restore_rows, longest_run,
        estimate)
    tables[1] = LedgerKernels(
        edits.open_ledger, edits.price_edit, edits.make_edit, edits.restore_rows, longest_run, estimate)


cdef inline object export_narrow(LedgerKernels* tables):
    fill_ledger_tables(tables)
    return PyCapsule_New(tables, "batchtime.ledger_kernels", NULL)
