# The kernels that each build exports.
from cpython.pycapsule cimport PyCapsule_New

from batchtime._kernels.builds.ledger_table cimport fill_ledger_tables
from batchtime._kernels.horizon.bound cimport horizon_bound, prepare_periods
from batchtime._kernels.horizon.shipments cimport choose_shipments
from batchtime._kernels.horizon.split cimport schedule
from batchtime._kernels.period.closed_form cimport closed_form_time
from batchtime._kernels.period.longest cimport longest_time
from batchtime._kernels.period.room cimport copy_outcome, make_records, take_room
from batchtime._kernels.period.rows cimport row_times
from batchtime._kernels.period.small_batch cimport small_batch_split, small_batch_time
from batchtime._kernels.period.split cimport split_output
from batchtime._kernels.types cimport Kernels
from batchtime._kernels.widening cimport list_counts, list_nonzero, widen_numbers


cdef inline object export(Kernels* table):
    table.widen_numbers = widen_numbers
    table.list_nonzero = list_nonzero
    table.list_counts = list_counts
    table.longest_time = longest_time
    table.closed_form_time = closed_form_time
    table.split = split_output
    table.make_records = make_records
    table.take_room = take_room
    table.copy_outcome = copy_outcome
    table.small_batch_split = small_batch_split
    table.small_batch_time = small_batch_time
    table.row_times = row_times
    table.prepare_periods = prepare_periods
    table.horizon_bound = horizon_bound
    table.choose_shipments = choose_shipments
    table.schedule = schedule
    fill_ledger_tables(table.ledger[0])
    return PyCapsule_New(table, "batchtime.kernels", NULL)
