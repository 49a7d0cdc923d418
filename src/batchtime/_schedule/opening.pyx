"""Start a state from a compiled plant's arrays."""

cimport numpy as cnp
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._input.values cimport data_of, new_vector
from batchtime._kernels.schedule.types cimport Opening, Stores, Tables
from batchtime._schedule.plan_state cimport DIGEST_BYTES, PlantTables, new_state, open_state
from batchtime._schedule.clocks cimport Changeover, ClockTables, ExtraTime
from batchtime._schedule.faults cimport OUT_OF_RANGE
from batchtime._schedule.lateness cimport struct_of_ranks
from batchtime._schedule.rules cimport Flows, Lane, Rules, RunFacts
from batchtime._schedule.flows cimport Span
from batchtime._schedule.wait_types cimport KeyFacts, PeriodFacts, Transit, WaitTables

cnp.import_array()


cdef inline int64_t* data_or_null(array) noexcept:
    return NULL if array is None else data_of(array)


cdef Rules rules_of(plant) except *:
    cdef dict fields = plant.fields
    layout, bill = plant.rules, plant.bill
    cdef bint has_lane_facts = layout.lane_facts is not None
    cdef Flows flows = Flows(
        data_or_null(plant.lead_time if plant.has_flows else None), data_of(bill.start), data_of(bill.component),
        data_of(bill.rate), len(bill.component), bill.most_components)
    return Rules(
        plant.products, plant.periods, plant.machines, data_of(fields["rate"]), <const Lane*>data_of(layout.lanes),
        data_of(layout.widths["machine_width"]), data_of(fields["max_lanes"]), data_of(plant.run_cost),
        <RunFacts*>data_or_null(layout.lane_facts), 0 if has_lane_facts else fields["min_time"],
        fields["width"] is not None, layout.has_lane_rules, fields["carry_over"], fields["time_step"].any(),
        plant.can_wait, layout.has_extras, flows)


cdef ClockTables clocks_of(plant) except *:
    layout = plant.clocks
    matrices, rows = layout.changeovers.shape[:2]
    return ClockTables(
        plant.periods, plant.machines, data_of(layout.time_limit), <const ExtraTime*>data_or_null(layout.extra_time),
        data_of(layout.start_row), data_of(layout.start_lanes), layout.start_lanes.shape[1],
        <const Changeover*>data_of(layout.changeovers), rows, rows * rows if matrices > 1 else 0,
        layout.has_changeovers)


cdef Stores stores_of(plant) except *:
    cdef Stores stores
    layout = plant.stores
    stores.products, stores.periods, stores.sets = plant.products, plant.periods, layout.sets
    stores.length, stores.stride = layout.row_length, layout.tables[0][0].shape[1]
    stores.pooled_holding_cost, stores.stock_prices = plant.pooled_holding_cost, data_or_null(layout.stock_prices)
    stores.has_outlets, stores.has_stages, stores.tables[1].products = layout.has_outlets, plant.has_stages, NULL
    for is_narrow, (by_product, totals, orders) in enumerate(layout.tables):
        stores.tables[is_narrow] = Tables(data_of(by_product), data_of(totals), data_of(orders))
    return stores


cdef WaitTables waits_of(plant) except *:
    layout, most_changeover = plant.waits, float(plant.clocks.changeovers[..., 0].max())
    return WaitTables(
        <const KeyFacts*>data_of(layout.keys), <const PeriodFacts*>data_of(layout.periods),
        <const Span*>data_of(layout.spans), data_of(layout.first_span), data_of(layout.first_resource),
        data_of(layout.resources), data_of(layout.start_hold), data_of(layout.awaited),
        <const Transit*>data_of(layout.transits), len(layout.keys), layout.component_count, len(layout.awaited),
        len(layout.transits), layout.most_resources, layout.most_transfer_time, layout.has_moulds, layout.horizon,
        most_changeover + layout.most_transfer_time + 1, layout.dearest)


cdef PlanState* blank_state(object plant) except NULL:
    cdef PlantTables tables
    cdef bytes digest = plant.digest
    tables.rules, tables.clocks, tables.stores = rules_of(plant), clocks_of(plant), stores_of(plant)
    if plant.can_wait:
        tables.waits = waits_of(plant)
    tables.arrays, tables.ranks = data_of(plant.addresses), struct_of_ranks(plant.ranks)
    memcpy(tables.digest, <const char*>digest, DIGEST_BYTES)
    cdef PlanState* state = new_state(&tables)
    if state == NULL:
        raise MemoryError()
    return state


cdef Fault open_with(PlanState* state, object plant, object runs, object places) except -1:
    """The state has been given those runs, and `places` lists their numbers."""
    if (opened := plant.opening(runs)) is None:
        return OUT_OF_RANGE
    cdef Opening opening = Opening(opened[0], opened[1], data_of(opened[2]), data_of(opened[3]), data_of(opened[4]))
    numbers = new_vector(len(places))
    numbers[:] = places
    return open_state(state, &opening, data_of(numbers))
