"""What a Problem and a State share: the products' arrays, and the times of batches of them."""

cimport numpy as cnp
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._arguments cimport AMOUNT, LIMIT, as_integer, data_of, frozen_view, is_clean, length_of, new_vector
from batchtime._batch cimport Batch, as_entries, close_batch, gather, open_batch, read_batch, sort_batch
from batchtime._cpu cimport kernels
from batchtime._kernels.types cimport UNDECIDED, Instance, Record
from batchtime._row_times cimport neighbour_times, population_times
from batchtime._solution cimport Solution
from batchtime._solve cimport find_split, find_time

from batchtime._errors import InfeasibleError

cnp.import_array()

cdef size_t BYTES_PER_PRODUCT = 4 * sizeof(int64_t) + sizeof(Record)


cdef class Catalogue:
    cdef int allocate(self, Py_ssize_t count) except -1:
        # NumPy asks for huge pages, which make copying a large catalogue several times faster.
        self.memory = new_vector((count * BYTES_PER_PRODUCT + 7) // 8)
        cdef int64_t* memory = data_of(self.memory)
        self.instance = Instance(count, memory, NULL, memory + count, memory + 2 * count, memory + 3 * count, 0, 0, 0)
        self.records = <Record*>(memory + 4 * count)
        return 0

    cdef int fill(self, tuple arguments) except -1:
        """Copy the seven arguments, which the caller has checked."""
        cdef Py_ssize_t i, count = length_of(arguments[0])
        self.allocate(count)
        for i in range(4):
            memcpy(<int64_t*>self.instance.rate + i * count, data_of(arguments[i]), count * sizeof(int64_t))
        self.instance.outlet_total, self.instance.stock_total, self.instance.time_limit = arguments[4:]
        for i in range(count):
            kernels.make_record(&self.instance, i, self.records + i)
        return 0

    cdef int copy_from(self, Catalogue source) except -1:
        self.allocate(source.instance.count)
        if source.instance.count:
            memcpy(<void*>self.instance.rate, source.instance.rate, source.instance.count * BYTES_PER_PRODUCT)
        self.instance.outlet_total = source.instance.outlet_total
        self.instance.stock_total = source.instance.stock_total
        self.instance.time_limit = source.instance.time_limit
        self._labels = source._labels
        return 0

    cdef object column(self, const int64_t* data):
        return frozen_view(self, data, 0, self.instance.count)

    cdef int64_t batch_time(self, products, rate, time_limit) except -1:
        cdef Instance whole = self.instance
        cdef Batch batch
        if time_limit is not None:
            whole.time_limit = as_integer(time_limit, "time_limit", LIMIT)
        if products is None and rate is None:
            return find_time(&whole)
        if rate is None:
            if not is_clean(products, 1):
                products = as_entries(products, whole.count)
            time = kernels.small_batch_time(&whole, self.records, data_of(products), length_of(products))
            if time != UNDECIDED:
                return time
        open_batch(&batch)
        try:
            read_batch(&batch, &whole, products, rate, 0)
            gather(&batch, &whole)
            return find_time(&batch.instance)
        finally:
            close_batch(&batch)

    cdef Solution batch_solution(self, products, rate, time, time_limit):
        cdef Instance whole = self.instance
        cdef int64_t wanted = -1 if time is None else as_integer(time, "time", AMOUNT)
        cdef Batch batch
        if time_limit is not None:
            whole.time_limit = as_integer(time_limit, "time_limit", LIMIT)
        if products is None and rate is None:
            return find_split(&whole, run_time(&whole, wanted), NULL, self._labels)
        open_batch(&batch)
        try:
            read_batch(&batch, &whole, products, rate, 0)
            sort_batch(&batch)
            gather(&batch, &whole)
            return find_split(&batch.instance, run_time(&batch.instance, wanted), batch.product, self._labels)
        finally:
            close_batch(&batch)

    def max_times(self, *, indices=None, counts=None, threads=1, out=None):
        """The longest run of each batch in a population, as an int64 array with one time per row.

        Parameters
        ----------
        indices : array_like of shape (batches, entries)
            Each row lists a batch's products, padded with -1.
        counts : array_like of shape (batches, products)
            Each row has the number of lanes of every product; a boolean mask will do. Give this or `indices`.
        threads : int
            How many threads share the rows, the caller's included.
        out : ndarray of int64
            Filled and returned, in place of a new array.
        """
        return population_times(&self.instance, self.records, indices, counts, threads, out)

    def flip_times(self, products):
        """For each product, the batch's longest run with it added, or with one lane of it dropped if present."""
        return neighbour_times(&self.instance, self.records, products)

    @property
    def rate(self):
        """Units of each product made per unit of time."""
        return frozen_view(self, self.instance.rate, 0, self.instance.count)

    @property
    def demand(self):
        """The most of each product that can be delivered."""
        return self.column(self.instance.demand)

    @property
    def outlet_limit(self):
        """The most of each product that can go to outlets."""
        return self.column(self.instance.outlet_limit)

    @property
    def stock_limit(self):
        """The most of each product that can be stocked at the factory."""
        return self.column(self.instance.stock_limit)

    @property
    def outlet_total(self):
        """Outlet room for all products together."""
        return self.instance.outlet_total

    @property
    def stock_total(self):
        """Factory room for all products together."""
        return self.instance.stock_total

    @property
    def time_limit(self):
        """The longest run allowed."""
        return self.instance.time_limit

    @property
    def names(self):
        """A name for each product, or None."""
        return self._labels[0]

    @property
    def scale(self):
        """The power of ten by which the quantities were multiplied to make them whole."""
        return self._labels[1]

    @property
    def _numba_type_(self):
        from batchtime._numba import catalogue_type
        return catalogue_type

    def __repr__(self):
        from batchtime._display import problem_repr
        return problem_repr(self)


cdef int64_t run_time(const Instance* instance, int64_t wanted) except -1:
    """The longest time, or `wanted` if that is not negative and is feasible."""
    cdef int64_t longest = find_time(instance)
    if wanted > longest:
        raise InfeasibleError(f"time is {wanted}: too long, as the longest feasible run is {longest}")
    return longest if wanted < 0 else wanted
