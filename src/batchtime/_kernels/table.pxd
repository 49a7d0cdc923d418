# The kernels that each build exports.
from cpython.pycapsule cimport PyCapsule_New

from batchtime._kernels.closed_form cimport closed_form_time
from batchtime._kernels.horizon_bound cimport horizon_bound, prepare_periods
from batchtime._kernels.longest cimport longest_time
from batchtime._kernels.numbers cimport list_nonzero, widen_numbers
from batchtime._kernels.rows cimport make_record, row_times
from batchtime._kernels.schedule cimport schedule
from batchtime._kernels.shipments cimport choose_shipments
from batchtime._kernels.small_batch cimport small_batch_time
from batchtime._kernels.split cimport split_output
from batchtime._kernels.types cimport Kernels


cdef inline object export(Kernels* table):
    table.widen_numbers = widen_numbers
    table.list_nonzero = list_nonzero
    table.longest_time = longest_time
    table.closed_form_time = closed_form_time
    table.split = split_output
    table.make_record = make_record
    table.small_batch_time = small_batch_time
    table.row_times = row_times
    table.prepare_periods = prepare_periods
    table.horizon_bound = horizon_bound
    table.choose_shipments = choose_shipments
    table.schedule = schedule
    return PyCapsule_New(table, "batchtime.kernels", NULL)
