"""What a Problem and a State share: the products' arrays, and the times of batches of them."""

cimport numpy as cnp
from libc.stdint cimport INT32_MAX, int64_t, uint32_t
from libc.string cimport memcpy

from batchtime._input.listing cimport (
    BAD_INPUT, HUGE_OUTPUT, INDICES, PADDED_INDICES, TOO_LONG, Fault, close_listing, convert_listing, listed_arrays,
    open_listing, raise_fault, read_listing,
)
from batchtime._input.population cimport Population
from batchtime._input.values cimport (
    AMOUNT, DEMAND, LIMIT, as_integer, data_of, frozen_view, new_vector, publish, read_column, view_numbers,
)
from batchtime._kernels.builds.choice cimport kernels
from batchtime._kernels.threads cimport WORTH_RELEASING_GIL
from batchtime._kernels.types cimport Instance, NumberView, Record
from batchtime._model.solution cimport Solution, new_solution, raise_overflow
from batchtime._period.batch_times cimport gathered_time, listed_time, neighbour_times, population_times
from batchtime._period.history cimport run_batch
from batchtime._period.kernel_calls cimport find_time

from batchtime._input.arguments import ARGUMENTS, checked_columns, checked_labels
from batchtime._input.batch_forms import entry_rates
from batchtime._input.label_order import with_names
from batchtime._model.errors import InfeasibleError

cnp.import_array()

NO_LABELS = (None, 1)
cdef object ONE = 1
cdef size_t BYTES_PER_PRODUCT = 4 * sizeof(int64_t) + sizeof(Record)


cdef class Catalogue:
    cdef int allocate(self, Py_ssize_t count) except -1:
        # NumPy asks for huge pages, which make copying a large catalogue several times faster.
        self.memory = new_vector((count * BYTES_PER_PRODUCT + sizeof(Record) + 7) // 8)
        cdef int64_t* memory = data_of(self.memory)
        self.instance = Instance(count, memory, NULL, memory + count, memory + 2 * count, memory + 3 * count, 0, 0, 0)
        self.records = <Record*>(memory + 4 * count)
        self.records[count] = Record(0, 0, 0, 0, INT32_MAX, <uint32_t>count)
        return 0

    cdef int fill(self, rate, demand, outlet_limit, stock_limit, tuple known) except -1:
        """Check and copy the four arrays. `known` has labels that theirs must agree with."""
        cdef NumberView rates
        self._orders = known
        if view_numbers(rate, &rates):
            self.allocate(rates.count)
            if (
                read_column(rate, AMOUNT, rates.count, False, <int64_t*>self.instance.rate)
                and read_column(demand, DEMAND, rates.count, True, <int64_t*>self.instance.demand)
                and read_column(outlet_limit, LIMIT, rates.count, True, <int64_t*>self.instance.outlet_limit)
                and read_column(stock_limit, LIMIT, rates.count, True, <int64_t*>self.instance.stock_limit)
            ):
                kernels.make_records(&self.instance, self.records)
                return 0
        (rate, demand, outlet_limit, stock_limit), known = checked_columns(
            rate, demand, outlet_limit, stock_limit, True, known)
        return self.fill(rate, demand, outlet_limit, stock_limit, known)

    cdef int build(
        self, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, names, scale, tuple known
    ) except -1:
        self.fill(rate, demand, outlet_limit, stock_limit, known)
        self.instance.outlet_total = as_integer(outlet_total, "outlet_total", LIMIT)
        self.instance.stock_total = as_integer(stock_total, "stock_total", LIMIT)
        self.instance.time_limit = as_integer(time_limit, "time_limit", LIMIT)
        if names is None and scale is ONE:
            self._labels = NO_LABELS
            return 0
        return self.label(names, scale)

    cdef int label(self, names, scale) except -1:
        labels = checked_labels(names, scale, self.instance.count)
        self._orders, self._labels = with_names(self._orders, labels[0]), labels
        return 0

    cdef int build_from(self, dict fields, tuple known) except -1:
        return self.build(
            fields["rate"], fields["demand"], fields["outlet_limit"], fields["stock_limit"], fields["outlet_total"],
            fields["stock_total"], fields["time_limit"], fields["names"], fields["scale"], known)

    cdef int copy_from(self, Catalogue source) except -1:
        self.allocate(source.built().count)
        if source.instance.count:
            memcpy(<void*>self.instance.rate, source.instance.rate, source.instance.count * BYTES_PER_PRODUCT)
        self.instance.outlet_total = source.instance.outlet_total
        self.instance.stock_total = source.instance.stock_total
        self.instance.time_limit = source.instance.time_limit
        self._orders, self._labels = source._orders, source._labels  # the second says that it is built
        return 0

    cdef int build_late(self) except -1:
        raise TypeError(f"this {type(self).__name__} has not been built")

    cdef object column(self, const int64_t* data):
        return frozen_view(self, data, 0, self.instance.count)

    cdef object rates_of(self, const Listing* listing, products, rate):
        """An array with the rate of each of the listing's entries."""
        if listing.form == INDICES and type(products) in (list, tuple, cnp.ndarray):
            rates = new_vector(listing.count)
            if read_column(rate, AMOUNT, listing.count, False, data_of(rates)):
                return rates
        return entry_rates(
            rate, products, listed_arrays(listing)[0], listing.form != INDICES, self.instance.count, self._orders)

    cdef int64_t time_of(self, const Instance* whole, const Listing* listing, products, rate) except -1:
        cdef int64_t time = 0
        cdef const int64_t* lane_rates = NULL
        cdef Fault fault
        if rate is None and listing.count < WORTH_RELEASING_GIL:
            fault = listed_time(whole, self.records, listing, &time)
        else:
            if rate is not None:
                rates = self.rates_of(listing, products, rate)
                lane_rates = data_of(rates)
            if listing.count < WORTH_RELEASING_GIL:
                fault = gathered_time(whole, listing, lane_rates, &time)
            else:
                with nogil:
                    fault = gathered_time(whole, listing, lane_rates, &time)
        return raise_fault(fault, products, whole.count) if fault else time

    cdef int64_t batch_time(self, products, counts, rate, time_limit) except -1:
        cdef Instance whole = self.built()[0]
        cdef Listing listing
        if time_limit is not None:
            whole.time_limit = as_integer(time_limit, "time_limit", LIMIT)
        if products is None and counts is None and rate is None:
            return find_time(&whole)
        open_listing(&listing)
        try:
            read_listing(&listing, products, counts, whole.count, self._orders)
            return self.time_of(&whole, &listing, products, rate)
        finally:
            close_listing(&listing)

    cdef Solution batch_solution(self, History* history, products, counts, rate, time, time_limit):
        """With a history, whose gate the caller has entered, the batch is committed too."""
        cdef Py_ssize_t count = self.built().count
        cdef int64_t wanted = -1 if time is None else as_integer(time, "time", AMOUNT)
        cdef int64_t limit = -1 if time_limit is None else as_integer(time_limit, "time_limit", LIMIT)
        cdef Listing listing
        cdef const Listing* batch = NULL
        cdef const int64_t* lane_rates = NULL
        cdef Fault fault
        open_listing(&listing)
        try:
            if products is not None or counts is not None or rate is not None:
                read_listing(&listing, products, counts, count, self._orders)
                batch, count = &listing, listing.count
            if rate is not None:
                rates = self.rates_of(&listing, products, rate)
                lane_rates = data_of(rates)
            solution = new_solution(wanted, 0, count, batch != NULL, self._labels)
            if count < WORTH_RELEASING_GIL:
                fault = run_batch(&self.instance, self.records, history, batch, lane_rates, limit, &solution.outcome)
            else:
                with nogil:
                    fault = run_batch(
                        &self.instance, self.records, history, batch, lane_rates, limit, &solution.outcome)
        finally:
            close_listing(&listing)
        if fault == TOO_LONG:
            raise InfeasibleError(f"time is {wanted}: too long, as the longest feasible run is {solution.time}")
        if fault == HUGE_OUTPUT:
            raise_overflow(solution.time)
        if fault:
            raise_fault(fault, products, self.instance.count)
        return solution

    def try_max_time(self, products=None, *, counts=None, time_limit=None):
        """`max_time` for loops that cannot raise an error, such as Numba's `prange`.

        Parameters
        ----------
        products, counts, time_limit
            As for `max_time`, but a -1 among the products is skipped.

        Returns
        -------
        int
            The time, or -2 for a bad value.
        """
        cdef Instance whole = self.built()[0]
        cdef Listing listing
        open_listing(&listing)
        try:
            if time_limit is not None:
                whole.time_limit = as_integer(time_limit, "time_limit", LIMIT)
            convert_listing(&listing, products, counts, whole.count, self._orders, PADDED_INDICES)
            return self.time_of(&whole, &listing, None, None)
        except (ValueError, IndexError, OverflowError):
            return BAD_INPUT
        finally:
            close_listing(&listing)

    def max_times(self, *, indices=None, counts=None, threads=1, out=None):
        """The longest run of each of many batches, such as a genetic algorithm's population.

        Parameters
        ----------
        indices : array_like of shape (batches, lanes)
            Each row lists a batch's products, padded with -1.
        counts : array_like of shape (batches, products)
            In place of `indices`: each row has the number of lanes of every product. A boolean mask will do.
        threads : int
            How many threads share the rows, the caller's included. The result does not depend on it.
        out : ndarray of int64, optional
            An array to fill and return, with an entry for each row. It may overlap no input.

        Returns
        -------
        ndarray of shape (batches,)
            Each batch's time.

        Raises
        ------
        IndexError
            If there is no such product.
        ValueError, TypeError
            If a value is negative, not whole or not a number, or an array has the wrong shape.
        """
        population = Population(indices, counts, self.built().count, self._orders, out)
        return population_times(&self.instance, self.records, population, threads)

    def flip_times(self, products=None, *, counts=None):
        """The longest run of each batch that differs from this one by one lane.

        Parameters
        ----------
        products, counts
            The batch, as for `Problem.max_time`.

        Returns
        -------
        ndarray of shape (products,)
            For each product, the time with it added, or with one lane fewer if the batch has it.

        Raises
        ------
        IndexError
            If there is no such product.
        """
        cdef Listing listing
        cdef Fault fault
        times = new_vector(self.built().count)
        open_listing(&listing)
        try:
            read_listing(&listing, products, counts, self.instance.count, self._orders)
            fault = neighbour_times(&self.instance, self.records, &listing, data_of(times))
        finally:
            close_listing(&listing)
        return raise_fault(fault, products, self.instance.count) if fault else times

    @property
    def rate(self):
        """The units of each product that one lane makes in a unit of time."""
        return Catalogue.column(self, self.built().rate)

    @property
    def demand(self):
        """The most units of each product that customers take."""
        return self.column(self.built().demand)

    @property
    def outlet_limit(self):
        """The most units of each product that outlets take."""
        return self.column(self.built().outlet_limit)

    @property
    def stock_limit(self):
        """The most units of each product that the factory can stock."""
        return self.column(self.built().stock_limit)

    @property
    def outlet_total(self):
        """The most units that outlets take, of all products together."""
        return self.built().outlet_total

    @property
    def stock_total(self):
        """The most units that the factory can stock, of all products together."""
        return self.built().stock_total

    @property
    def time_limit(self):
        """The longest run allowed, in units of time."""
        return self.built().time_limit

    @property
    def names(self):
        """A name for each product, or None."""
        self.built()
        return self._labels[0]

    @property
    def scale(self):
        """The number by which quantities are divided where they are printed or written."""
        self.built()
        return self._labels[1]

    def _fields(self):
        return {name: getattr(self, name) for name in (*ARGUMENTS, "names", "scale")}

    def __repr__(self):
        from batchtime._model.display import problem_repr
        return problem_repr(type(self).__name__, self._fields())


publish(Catalogue, b"batchtime.Problem or State")  # as messages call it
