"""The compiled side of a Horizon: its tables, and the calls to its kernels."""

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from batchtime._input.gathering cimport Batch, add_lanes, close_batch, gather, open_batch, sort_batch, start_batch
from batchtime._input.listing cimport (
    EVERY_PRODUCT, NO_FAULT, NO_MEMORY, Fault, Listing, close_listing, list_in_place, listed_arrays, open_listing,
    raise_fault, read_listing,
)
from batchtime._input.population cimport Population, Rows, list_row
from batchtime._input.values cimport AMOUNT, LIMIT, as_integer, data_of, frozen_view, length_of, read_column
from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.support.wide cimport wide
from batchtime._kernels.threads cimport WORTH_RELEASING_GIL
from batchtime._kernels.types cimport INFEASIBLE, UNDECIDED, Instance, PeriodLimits, FirstBatch
from batchtime._model.solution cimport Solution, new_solution, raise_overflow

import numpy as np

cnp.import_array()


cdef struct HorizonTables:
    PeriodLimits periods
    Instance first_period  # for batches to be gathered from; only its rates and time limit matter
    const int64_t* planned_products  # they take up room whether or not a batch lists them
    Py_ssize_t planned_count


cdef struct Job:
    const HorizonTables* plant
    Rows rows


cdef bint allocate_scratch(FirstBatch* run, Py_ssize_t periods) noexcept nogil:
    run.overflow = <wide*>malloc(periods * sizeof(wide) + run.count * sizeof(int64_t))
    if run.overflow != NULL:
        run.shipped = <int64_t*>(run.overflow + periods)
    return run.overflow != NULL


cdef Fault start_run(
    FirstBatch* run, Batch* batch, const HorizonTables* plant, const Listing* listing, int64_t time_limit
) noexcept nogil:
    cdef Instance catalogue = plant.first_period
    cdef Py_ssize_t i
    if listing.form == EVERY_PRODUCT:
        run[0] = FirstBatch(listing.count, listing.product, catalogue.rate, NULL, time_limit, NULL, NULL)
        return NO_FAULT
    cdef Fault fault = start_batch(batch, &catalogue, listing, NULL, plant.planned_count)
    if fault:
        return fault
    catalogue.time_limit = time_limit
    for i in range(plant.planned_count):
        add_lanes(batch, plant.planned_products[i], 0, 1)
    sort_batch(batch)
    gather(batch, &catalogue)
    run.count, run.product, run.time_limit = batch.count, batch.product, batch.instance.time_limit
    run.rate, run.wide_rate = batch.instance.rate, batch.instance.wide_rate
    return NO_FAULT


cdef int64_t bound_and_prove(const PeriodLimits* periods, const FirstBatch* run, bint* is_proven) noexcept nogil:
    cdef int64_t time = kernels.horizon_bound(periods, run)
    is_proven[0] = time >= 0 and (not periods.has_late_plan or kernels.choose_shipments(periods, run, time))
    return time


cdef Fault proven_time(
    const HorizonTables* plant, const Listing* listing, int64_t time_limit, int64_t* time
) noexcept nogil:
    """Set the time, or UNDECIDED if the kernels cannot prove one."""
    cdef Batch batch
    cdef FirstBatch run
    cdef bint is_proven
    open_batch(&batch)
    cdef Fault fault = start_run(&run, &batch, plant, listing, time_limit)
    if not fault and plant.periods.has_late_plan and not allocate_scratch(&run, plant.periods.periods):
        fault = NO_MEMORY
    if not fault:
        bound = bound_and_prove(&plant.periods, &run, &is_proven)
        time[0] = bound if is_proven else UNDECIDED
        if plant.periods.has_late_plan:
            free(run.overflow)
    close_batch(&batch)
    return fault


cdef int solve_rows(const void* untyped_job, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const Job* job = <const Job*>untyped_job
    cdef Fault fault = NO_FAULT
    cdef Listing listing
    open_listing(&listing)
    while start < stop and not fault:
        fault = list_row(&listing, &job.rows, start) or proven_time(
            job.plant, &listing, job.plant.first_period.time_limit, job.rows.times + start)
        start += 1
    close_listing(&listing)
    return fault


@cython.final
@cython.no_gc
cdef class Tables:
    """Private copies of a horizon's checked arrays, and the running sums over them."""

    cdef HorizonTables plant
    cdef tuple arrays
    cdef public tuple orders  # the labels that the input carried

    def __cinit__(self, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, planned):
        cdef Py_ssize_t periods = len(demand), products = len(rate), cells = periods * products
        self.arrays = tuple([np.array(array, np.int64, order="C") for array in (
            rate, demand, outlet_limit, stock_limit, stock_total, planned, np.flatnonzero(planned.any(axis=0)),
        )])
        rate, demand, outlet_limit, stock_limit, stock_total, planned, planned_products = self.arrays
        cdef wide* memory = <wide*>PyMem_Malloc((cells + products) * sizeof(wide) + (2 * cells + products) * 8)
        if memory == NULL:
            raise MemoryError()
        self.plant.periods = PeriodLimits(
            periods, products, data_of(planned), data_of(outlet_limit), data_of(stock_total), outlet_total,
            memory, memory + cells, <int64_t*>(memory + cells + products), False, False)
        self.plant.first_period = Instance(
            products, data_of(rate), NULL, data_of(demand), data_of(outlet_limit), data_of(stock_limit),
            outlet_total, stock_total[0], time_limit)
        self.plant.planned_products, self.plant.planned_count = data_of(planned_products), length_of(planned_products)
        kernels.prepare_periods(&self.plant.periods, data_of(demand), data_of(stock_limit))

    def __dealloc__(self):
        PyMem_Free(self.plant.periods.due)

    def views(self):
        """Read-only rate, demand, outlet_limit, stock_limit, stock_total and planned."""
        return [
            frozen_view(self, data_of(array), len(array) if array.ndim == 2 else 0, array.shape[array.ndim - 1])
            for array in self.arrays[:6]
        ]

    def max_times(self, indices, counts, threads, out, decide):
        """`decide(trial)` gives the time of a row that the kernels cannot prove."""
        cdef Population population = Population(indices, counts, self.plant.periods.products, self.orders, out)
        cdef Py_ssize_t row
        cdef Listing listing
        cdef Fault fault
        if self.plant.planned_count and out is not None:
            # Deciding a row can fail, and must then leave `out` as it was.
            out[...] = self.max_times(population.matrix if counts is None else None,
                                      population.matrix if indices is None else None, threads, None, decide)
            return out
        cdef Job job = Job(&self.plant, population.rows)
        population.run(solve_rows, &job, self.plant.periods.periods * (1 + self.plant.planned_count), threads)
        open_listing(&listing)
        try:
            for row in range(job.rows.count):
                if job.rows.times[row] == UNDECIDED:
                    fault = list_row(&listing, &job.rows, row)
                    if fault:
                        raise_fault(fault, None, 0)
                    job.rows.times[row] = decide(self.trial_of(&listing, self.plant.first_period.time_limit))
        finally:
            close_listing(&listing)
        return population.result()

    def max_time(self, products, counts, time_limit):
        """The time if the kernels prove it, and otherwise the Trial."""
        cdef int64_t time = UNDECIDED, limit = self.plant.first_period.time_limit
        cdef Listing listing
        if time_limit is not None:
            limit = as_integer(time_limit, "time_limit", LIMIT)
        open_listing(&listing)
        try:
            read_listing(&listing, products, counts, self.plant.periods.products, self.orders)
            if (listing.count + self.plant.planned_count) * self.plant.periods.periods < WORTH_RELEASING_GIL:
                proven_time(&self.plant, &listing, limit, &time)
            else:
                with nogil:
                    proven_time(&self.plant, &listing, limit, &time)
            if time != UNDECIDED:
                return time
            return self.trial_of(&listing, limit)  # it raises any fault that was met
        finally:
            close_listing(&listing)

    def trial(self, products=None, counts=None):
        cdef Listing listing
        open_listing(&listing)
        try:
            read_listing(&listing, products, counts, self.plant.periods.products, self.orders)
            return self.trial_of(&listing, self.plant.first_period.time_limit)
        finally:
            close_listing(&listing)

    cdef Trial trial_of(self, const Listing* given, int64_t time_limit):
        cdef Trial trial = Trial(self)
        cdef Listing listing
        trial.listed, trial.is_batch = listed_arrays(given), given.form != EVERY_PRODUCT
        list_in_place(&listing, data_of(trial.listed[0]), given.count)
        listing.form = given.form
        listing.lanes = data_of(trial.listed[1])
        cdef Fault fault = start_run(&trial.run, &trial.batch, &self.plant, &listing, time_limit)
        if not fault and not allocate_scratch(&trial.run, self.plant.periods.periods):
            fault = NO_MEMORY
        if fault:
            raise_fault(fault, trial.listed[0], self.plant.periods.products)
        return trial


@cython.final
cdef class Trial:
    """One batch on a horizon, with its own scratch memory. Tables makes them."""

    cdef Tables tables
    cdef readonly tuple listed  # the batch's products, and their lanes
    cdef bint is_batch
    cdef Batch batch
    cdef FirstBatch run

    def __cinit__(self, Tables tables not None):
        self.tables = tables
        open_batch(&self.batch)

    def __dealloc__(self):
        close_batch(&self.batch)
        free(self.run.overflow)

    def bound(self):
        """The upper bound, or None if no time is feasible; and whether it is proven to be the optimum."""
        cdef bint is_proven
        cdef int64_t time
        with nogil:
            time = bound_and_prove(&self.tables.plant.periods, &self.run, &is_proven)
        return None if time == INFEASIBLE else time, is_proven

    def prove(self, int64_t time):
        """Whether the greedy shipments fit at a time within the bound."""
        cdef bint fits
        with nogil:
            fits = kernels.choose_shipments(&self.tables.plant.periods, &self.run, time)
        return fits

    def schedule(self, int64_t time, shipped, tuple labels):
        """The Solution, from the given shipments, which must fit, or from those of a successful `prove`."""
        cdef const PeriodLimits* periods = &self.tables.plant.periods
        cdef Solution solution = new_solution(time, periods.periods, self.run.count, self.is_batch, labels)
        cdef bint fits
        if shipped is not None and not read_column(shipped, AMOUNT, self.run.count, False, self.run.shipped):
            raise RuntimeError("products changed during the call")
        if self.is_batch and self.run.count:
            memcpy(solution.outcome.product, self.run.product, self.run.count * sizeof(int64_t))
        with nogil:
            fits = kernels.schedule(periods, &self.run, time, &solution.outcome.split)
        if not fits:
            raise_overflow(time)
        return solution

    def proven_solution(self, time, tuple labels):
        """The Solution for that time, or the longest, if the kernels alone can prove it; and otherwise None."""
        bound, is_proven = self.bound()
        wanted = bound if time is None else time
        return self.schedule(wanted, None, labels) if is_proven and wanted <= bound and self.prove(wanted) else None
