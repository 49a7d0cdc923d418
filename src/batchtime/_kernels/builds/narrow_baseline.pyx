"""A schedule's kernels on 32-bit cells, built for any CPU."""

from batchtime._kernels.builds.ledger_table cimport export_narrow
from batchtime._kernels.schedule.types cimport LedgerKernels

cdef LedgerKernels kernels[2]
table = export_narrow(kernels)
