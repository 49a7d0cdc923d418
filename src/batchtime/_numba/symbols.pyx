"""The functions on a schedule that code compiled by Numba calls, and the constants of all its calls."""

from libc.stdint cimport int64_t

from batchtime cimport capi
from batchtime._input cimport listing as codes
from batchtime._input.listing cimport Form, Listing, close_listing, list_each_lane, list_view, open_listing
from batchtime._kernels.types cimport (
    ABOVE_RANGE, BOOLEAN, FLOATING, NOT_WHOLE, SIGNED, SIZE_BITS, UNALIGNED, UNSIGNED, NumberView,
)
from batchtime._kernels.widening cimport whole_number
from batchtime._schedule cimport lookups, plan_state
from batchtime._schedule.plan_state cimport ARRAY_WORDS, PlanState
from batchtime._schedule.faults cimport Fault
from batchtime._schedule.run_calls cimport ADD, BEST_POSITION, CAN_RUN, CHANGE, MAX_TIME, SCORE, Verb, perform
from batchtime._schedule.run_table cimport DEFAULT, RunView


cdef Fault placed_run_call(
    Verb verb, PlanState* state, const NumberView* batch, Form form, int64_t number,
    int64_t time, int64_t period, int64_t machine, int64_t setup, int64_t position, int64_t* result,
) noexcept nogil:
    """`number` is the run to change or replace. With no batch, a change keeps the products."""
    cdef RunView run = RunView(NULL, DEFAULT, time, setup, period, machine, position)
    cdef Listing listing
    if batch == NULL:
        return perform(verb, state, &run, number, result)
    open_listing(&listing)
    cdef Fault fault = list_view(&listing, batch, form, state.rules.products)
    if not fault and listing.lanes != NULL:
        fault = list_each_lane(&listing)
    if not fault:
        run.product = listing.product
        run.count = listing.count
        fault = perform(verb, state, &run, number, result)
    close_listing(&listing)
    return fault


cdef const int64_t* argument_of(const PlanState* state, Py_ssize_t place) noexcept nogil:
    return state.arrays + <Py_ssize_t>ARRAY_WORDS * place


cdef Fault read_run(
    PlanState* state, int64_t number, int64_t* products, Py_ssize_t room, int64_t* fields
) noexcept nogil:
    """The fields are the count of products, then those of a Run."""
    cdef RunView run
    cdef Fault fault = lookups.read_run(state, number, &run, products, room)
    if not fault:
        fields[0], fields[1], fields[2], fields[3], fields[4] = run.count, run.time, run.period, run.machine, run.setup
    return fault


def addresses():
    return {
        "read_run": <size_t><void*>read_run,
        "schedule_handle": <size_t><void*>capi.schedule_handle,
        "schedule_len": <size_t><void*>capi.schedule_len,
        "schedule_profit": <size_t><void*>capi.schedule_profit,
        "schedule_excess": <size_t><void*>capi.schedule_excess,
        "schedule_shortage": <size_t><void*>capi.schedule_shortage,
        "schedule_overtime": <size_t><void*>capi.schedule_overtime,
        "remove": <size_t><void*>plan_state.remove,
        "keep": <size_t><void*>plan_state.keep,
        "revert": <size_t><void*>plan_state.revert,
        "copy_from": <size_t><void*>plan_state.copy_from,
        "idle": <size_t><void*>lookups.idle,
        "lateness": <size_t><void*>lookups.lateness,
        "net": <size_t><void*>lookups.net,
        "stock": <size_t><void*>lookups.stock,
        "backlog": <size_t><void*>lookups.backlog,
        "run_at": <size_t><void*>lookups.run_at,
        "count_on": <size_t><void*>lookups.count_on,
        "run_on": <size_t><void*>lookups.run_on,
        "position": <size_t><void*>lookups.position,
        "changeover": <size_t><void*>lookups.changeover,
        "runs_with": <size_t><void*>lookups.runs_with,
        "continues": <size_t><void*>lookups.continues,
        "wait": <size_t><void*>lookups.wait,
        "start": <size_t><void*>lookups.start,
        "touched_products": <size_t><void*>lookups.touched_products,
        "touched_clocks": <size_t><void*>lookups.touched_clocks,
        "placed_run_call": <size_t><void*>placed_run_call,
        "argument_of": <size_t><void*>argument_of,
        "schedule_fits": <size_t><void*>capi.schedule_fits,
        "whole_number": <size_t><void*>whole_number,
    }


def constants():
    return {
        "SIGNED": SIGNED, "UNSIGNED": UNSIGNED, "FLOATING": FLOATING, "BOOLEAN": BOOLEAN, "SIZE_BITS": SIZE_BITS,
        "UNALIGNED": UNALIGNED, "NOT_WHOLE": NOT_WHOLE, "ABOVE_RANGE": ABOVE_RANGE,
        "BAD_INPUT": codes.BAD_INPUT, "EVERY_PRODUCT": codes.EVERY_PRODUCT, "INDICES": codes.INDICES,
        "PADDED_INDICES": codes.PADDED_INDICES, "COUNTS": codes.COUNTS,
        "ADD": ADD, "CHANGE": CHANGE, "MAX_TIME": MAX_TIME, "CAN_RUN": CAN_RUN, "SCORE": SCORE,
        "BEST_POSITION": BEST_POSITION,
    }
