"""Start a state from a Plant's arrays."""

cimport numpy as cnp
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._input.values cimport data_of, new_vector
from batchtime._kernels.schedule.types cimport RANGE, Stores, Tables, Totals
from batchtime._schedule.plan_state cimport DIGEST_BYTES, Plant, new_state, open_state
from batchtime._schedule.clocks cimport Calendar, Changeover
from batchtime._schedule.faults cimport OUT_OF_RANGE
from batchtime._schedule.rules cimport Lane, Rules, RunTerms

cnp.import_array()


cdef PlanState* blank_state(object plant) except NULL:
    cdef Plant tables
    cdef dict fields = plant.fields
    cdef Py_ssize_t periods, machines, products = len(fields["margin"])
    cdef bint has_widths = fields["width"] is not None
    periods, machines = fields["time_limit"].shape
    cdef RunTerms* terms = NULL if plant.terms is None else < RunTerms*>data_of(plant.terms)
    tables.rules = Rules(
        products, periods, machines, data_of(fields["rate"]), <const Lane*>data_of(plant.lanes),
        data_of(plant.machine_width), data_of(fields["run_cost"]), terms, fields["min_time"] if terms == NULL else 0,
        has_widths, plant.has_lane_rules, fields["carry_over"], fields["carry_over"] or terms != NULL)
    matrices, rows = plant.changeovers.shape[:2]
    tables.calendar = Calendar(
        periods, machines, data_of(plant.time_limit), data_of(plant.start_row),
        <const Changeover*>data_of(plant.changeovers), rows, rows * rows if matrices > 1 else 0, plant.has_changeovers)
    cdef Stores* stores = &tables.stores
    stores.products, stores.periods, stores.sets, stores.length = products, periods, plant.sets, plant.row_length
    stores.stride, stores.holding_cost = plant.tables[0][0].shape[1], plant.shared_holding
    stores.extra_holding = data_of(plant.extra_holding) if plant.extra_holding.any() else NULL
    stores.has_outlets = plant.has_outlets
    stores.tables[1] = Tables(NULL, NULL)
    for is_narrow, (by_product, totals) in enumerate(plant.tables):
        stores.tables[is_narrow] = Tables(data_of(by_product), data_of(totals))
    tables.arrays = data_of(plant.numeric)
    cdef bytes digest = plant.digest
    memcpy(tables.digest, <const char*>digest, DIGEST_BYTES)
    cdef PlanState* state = new_state(&tables)
    if state == NULL:
        raise MemoryError()
    return state


cdef Fault open_with(PlanState* state, object plant, object runs, object places) except -1:
    """The state has been given those runs, and `places` lists their numbers."""
    cdef Py_ssize_t place
    nets, supply, revenue, surplus_cost, extra_holding = plant.opening(runs)
    if max(supply, abs(revenue), abs(surplus_cost), abs(extra_holding)) > RANGE:
        return OUT_OF_RANGE
    cdef Totals totals = Totals(0, 0, supply, revenue, surplus_cost, 0, 0, extra_holding, 0)
    numbers = new_vector(len(places))
    for place in range(len(places)):
        data_of(numbers)[place] = <int64_t>places[place]
    return open_state(state, data_of(nets), &totals, data_of(numbers))
