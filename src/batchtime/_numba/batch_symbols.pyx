"""The functions on one period that code compiled by Numba calls."""

from libc.stdint cimport int64_t

from batchtime cimport capi
from batchtime._input.listing cimport (
    EVERY_PRODUCT, HUGE_OUTPUT, NO_COMMIT, NO_FAULT, NO_MEMORY, STATE_IN_USE, Fault, Form, Listing, close_listing,
    list_every_product, list_view, open_listing,
)
from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.support.gate cimport start_writing, stop_writing
from batchtime._kernels.types cimport Instance, NumberView, Outcome
from batchtime._model.solution cimport Solution, outcome_bytes, place_outcome, solution_of
from batchtime._period cimport history
from batchtime._period.batch_times cimport listed_time, neighbour_times_alone
from batchtime._period.catalogue cimport NO_LABELS, Catalogue
from batchtime._period.history cimport History
from batchtime._period.state cimport State


# The table that Numba publishes in nrt_external.h.
cdef struct Runtime:
    void* (*allocate)(size_t size) noexcept nogil
    void* allocate_external
    void* manage_memory
    void* acquire
    void (*release)(void* memory) noexcept nogil
    void* (*get_data)(void* memory) noexcept nogil


# The first members of a SolutionType.
cdef struct Result:
    Outcome outcome
    int64_t* products  # even if it is not of a batch
    void* memory
    const void* parent  # the Problem or State, if it has labels


cdef inline Fault allocate(Result* result, const Runtime* runtime, Py_ssize_t count, bint is_batch) noexcept nogil:
    cdef Py_ssize_t i
    result.memory = runtime.allocate(outcome_bytes(count, count, True))
    if result.memory == NULL:
        return NO_MEMORY
    place_outcome(&result.outcome, runtime.get_data(result.memory), count, count, True)
    result.products = result.outcome.product
    if not is_batch:
        result.outcome.product = NULL
        for i in range(count):
            result.products[i] = i
    return NO_FAULT


cdef inline Fault copy_in(Result* result, const Runtime* runtime, const Outcome* outcome) noexcept nogil:
    if allocate(result, runtime, outcome.count, outcome.product != NULL):
        return NO_MEMORY
    kernels.copy_outcome(&result.outcome, outcome)
    return NO_FAULT


cdef inline const void* labelled(capi.Handle problem) noexcept nogil:
    """Otherwise a solution need not keep it alive, which takes two locked instructions."""
    return NULL if <void*>(<Catalogue>problem)._labels == <void*>NO_LABELS else problem


cdef Fault batch_time(
    capi.Handle problem, const NumberView* batch, Form form, int64_t time_limit, int64_t* time
) noexcept nogil:
    """A negative `time_limit` means the problem's own."""
    cdef Instance whole = (<Catalogue>problem).instance
    cdef Listing listing
    if time_limit >= 0:
        whole.time_limit = time_limit
    if form == EVERY_PRODUCT:
        time[0] = kernels.longest_time(&whole, NULL)
        return NO_FAULT
    open_listing(&listing)
    cdef Fault fault = list_view(&listing, batch, form, whole.count) or listed_time(
        &whole, (<Catalogue>problem).records, &listing, time)
    close_listing(&listing)
    return fault


cdef inline Fault run_batch(
    capi.Handle problem, History* commits, const NumberView* batch, Form form, int64_t time, int64_t time_limit,
    const Runtime* runtime, Result* result,
) noexcept nogil:
    cdef const Instance* whole = &(<Catalogue>problem).instance
    cdef Listing listing
    cdef bint is_batch = form != EVERY_PRODUCT
    open_listing(&listing)
    cdef Fault fault = list_view(&listing, batch, form, whole.count) if is_batch else NO_FAULT
    fault = fault or allocate(result, runtime, listing.count if is_batch else whole.count, is_batch)
    if not fault:
        result.outcome.time, result.parent = time, labelled(problem)
        fault = history.run_batch(
            whole, (<Catalogue>problem).records, commits, &listing if is_batch else NULL, NULL, time_limit,
            &result.outcome)
        if fault:
            runtime.release(result.memory)
    close_listing(&listing)
    return fault


cdef Fault solve_batch(
    capi.Handle problem, const NumberView* batch, Form form, int64_t time, int64_t time_limit, const Runtime* runtime,
    Result* result,
) noexcept nogil:
    return run_batch(problem, NULL, batch, form, time, time_limit, runtime, result)


cdef Fault commit(
    capi.Handle state, const NumberView* batch, Form form, int64_t time, int64_t time_limit, const Runtime* runtime,
    Result* result,
) noexcept nogil:
    cdef History* commits = &(<State>state).history
    if not start_writing(&commits.gate):
        return STATE_IN_USE
    cdef Fault fault = run_batch(state, commits, batch, form, time, time_limit, runtime, result)
    stop_writing(&commits.gate)
    return fault


cdef Fault undo(capi.Handle state, const Runtime* runtime, Result* result) noexcept nogil:
    cdef History* commits = &(<State>state).history
    cdef Outcome latest
    cdef Fault fault = NO_COMMIT
    if not start_writing(&commits.gate):
        return STATE_IN_USE
    if commits.depth:
        history.read_commit(commits, commits.length, &latest)
        fault = copy_in(result, runtime, &latest)
    if not fault:
        history.undo(commits)
        result.parent = labelled(state)
    stop_writing(&commits.gate)
    return fault


cdef Fault split_arrays(
    const int64_t* rate, const int64_t* demand, const int64_t* outlet_limit, const int64_t* stock_limit,
    Py_ssize_t count, int64_t outlet_total, int64_t stock_total, int64_t time, const Runtime* runtime, Result* result,
) noexcept nogil:
    """For a time that fits."""
    cdef Instance instance = Instance(
        count, rate, NULL, demand, outlet_limit, stock_limit, outlet_total, stock_total, time)
    if allocate(result, runtime, count, False):
        return NO_MEMORY
    result.outcome.time = time
    if kernels.split(&instance, time, &result.outcome.split):
        return NO_FAULT
    runtime.release(result.memory)
    return HUGE_OUTPUT


cdef Py_ssize_t product_count(capi.Handle problem) noexcept nogil:
    return (<Catalogue>problem).instance.count


cdef Fault flip_times(capi.Handle problem, const NumberView* batch, Form form, int64_t* times) noexcept nogil:
    cdef const Instance* whole = &(<Catalogue>problem).instance
    cdef Listing listing
    open_listing(&listing)
    cdef Fault fault = list_every_product(&listing, whole.count) if form == EVERY_PRODUCT else list_view(
        &listing, batch, form, whole.count)
    fault = fault or neighbour_times_alone(whole, (<Catalogue>problem).records, &listing, times)
    close_listing(&listing)
    return fault


cdef object box_solution(const Outcome* outcome, void* source):
    """`source` has the labels: it is a Problem, a State or a Solution, or NULL."""
    return solution_of(outcome, None if source == NULL else (<object>source)._labels)


cdef int unbox_solution(object solution, const Runtime* runtime, Result* result) except -1:
    if copy_in(result, runtime, &(<Solution>solution).outcome):
        raise MemoryError()
    result.parent = <void*>solution
    return 0


def addresses():
    return {
        "handle": <size_t><void*>capi.handle,
        "max_time": <size_t><void*>capi.max_time,
        "batch_time": <size_t><void*>batch_time,
        "solve_batch": <size_t><void*>solve_batch,
        "commit": <size_t><void*>commit,
        "undo": <size_t><void*>undo,
        "split_arrays": <size_t><void*>split_arrays,
        "product_count": <size_t><void*>product_count,
        "flip_times": <size_t><void*>flip_times,
        "box_solution": <size_t><void*>box_solution,
        "unbox_solution": <size_t><void*>unbox_solution,
    }
