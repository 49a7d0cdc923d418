# A schedule's kernels, which are built twice: with 64-bit cells, and with 32-bit ones.
from cpython.pycapsule cimport PyCapsule_New

from batchtime._kernels.schedule.edits cimport make_move, open_ledger, price_move, restore_rows
from batchtime._kernels.schedule.estimate cimport estimate
from batchtime._kernels.schedule.longest cimport longest_run
from batchtime._kernels.schedule.types cimport LedgerKernels


cdef inline void fill_ledger_table(LedgerKernels* table) noexcept:
    table.open_ledger = open_ledger
    table.price_move = price_move
    table.make_move = make_move
    table.restore_rows = restore_rows
    table.longest_run = longest_run
    table.estimate = estimate


cdef inline object export_narrow(LedgerKernels* table):
    fill_ledger_table(table)
    return PyCapsule_New(table, "batchtime.ledger_kernels", NULL)
