"""The result of a solve."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._input.values cimport AMOUNT, as_integer, data_of, frozen_view, publish

import numpy as np

from batchtime._input.conversion import to_array
from batchtime._input.label_order import check_axes


@cython.final
@cython.no_gc
cdef class Solution:
    """Solution(time, delivered, outlet, stock, *, products=None, production=None)\n--

    A run's time, and where each unit goes. It cannot change, compares by value and prints as a table.

    `solve` gives one. Build one yourself only to `check` a plan of your own.

    Parameters
    ----------
    time : int
        The length of the run.
    delivered, outlet, stock : array_like of shape (products,), or for a horizon (periods, products)
        The units that go to customers, that go to outlets, and that are in stock.
    products : array_like of shape (products,), optional
        For a batch, the index of each entry's product.
    production : array_like of shape (products,), optional
        The units that the run makes. A horizon's solution needs it.

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.

    Examples
    --------
    >>> problem = bt.Problem([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100)
    >>> solution = problem.solve()
    >>> solution.time, solution.stock
    (55, array([1900, 1100]))
    """

    def __init__(self, time, delivered, outlet, stock, *, products=None, production=None):
        if self.split.delivered != NULL:
            raise TypeError("a Solution is immutable")
        given = dict(delivered=delivered, outlet=outlet, stock=stock, products=products, production=production)
        arrays = {
            name: to_array(value, name, AMOUNT)
            for name, value in given.items() if value is not None or name not in ("products", "production")
        }
        shape = arrays["delivered"].shape
        if len(shape) not in (1, 2) or 0 in shape[:len(shape) - 1]:
            raise ValueError(f"delivered has shape {shape}: must be (products,) or (periods, products)")
        count = shape[len(shape) - 1]
        for name, array in arrays.items():
            expected = (count,) if name in ("products", "production") else shape
            if array.shape != expected:
                raise ValueError(f"{name} has shape {array.shape}: must be {expected}, to match delivered")
        check_axes(given, dict.fromkeys(given, ("period", "product")))
        if production is None:
            if len(shape) == 2:
                raise ValueError("production is missing: a solution with several periods needs it")
            made = arrays["delivered"].astype(object) + arrays["outlet"].astype(object) + arrays["stock"].astype(object)
            arrays["production"] = to_array(made.tolist(), "production", AMOUNT)
        self.time = as_integer(time, "time", AMOUNT)
        self.allocate(shape[0] if len(shape) == 2 else 0, count, products is not None, True)
        copy_in(self.split.delivered, arrays["delivered"])
        copy_in(self.split.outlet, arrays["outlet"])
        copy_in(self.split.stock, arrays["stock"])
        copy_in(self.made, arrays["production"])
        if products is not None:
            copy_in(self.product, arrays["products"])

    def __dealloc__(self):
        PyMem_Free(self.split.delivered)

    cdef int allocate(self, Py_ssize_t periods, Py_ssize_t count, bint is_batch, bint with_production) except -1:
        cdef Py_ssize_t cells = max(periods, 1) * count
        cdef int64_t* memory = <int64_t*>PyMem_Malloc((3 * cells + (is_batch + with_production) * count) * 8)
        if memory == NULL:
            raise MemoryError()
        self.periods, self.count, self._is_batch = periods, count, is_batch
        self.split = Split(memory, memory + cells, memory + 2 * cells)
        if is_batch:
            self.product = memory + 3 * cells
        if with_production:
            self.made = memory + 3 * cells + is_batch * count
        return 0

    @property
    def delivered(self):
        """The units of each product that go to customers."""
        return frozen_view(self, self.split.delivered, self.periods, self.count)

    @property
    def outlet(self):
        """The units of each product that go to outlets."""
        return frozen_view(self, self.split.outlet, self.periods, self.count)

    @property
    def stock(self):
        """The units of each product that are in the factory's stock."""
        return frozen_view(self, self.split.stock, self.periods, self.count)

    @property
    def products(self):
        """The index of each entry's product, ascending."""
        if self.product != NULL:
            return frozen_view(self, self.product, 0, self.count)
        return read_only(np.arange(self.count, dtype=np.int64))

    @property
    def production(self):
        """The units of each product that the run makes."""
        if self.made != NULL:
            return frozen_view(self, self.made, 0, self.count)
        made = self.delivered + self.outlet
        made += self.stock
        return read_only(made)

    def _arrays(self):
        return self.delivered, self.outlet, self.stock, self.products, self.production

    def __eq__(self, other):
        if not isinstance(other, Solution):
            return NotImplemented
        return self.time == other.time and all(map(np.array_equal, self._arrays(), other._arrays()))

    def __hash__(self):
        return hash((self.time, self.delivered.tobytes()))

    def __repr__(self):
        from batchtime._model.display import solution_repr
        return solution_repr(self)

    def __str__(self):
        from batchtime._model.display import solution_table
        return solution_table(self)

    def __reduce__(self):
        labels = self._labels
        if self._is_batch and labels is not None and labels[0] is not None:
            labels = {product: labels[0][product] for product in self.products.tolist()}, labels[1]
        products = self.products if self._is_batch else None
        split = self.delivered, self.outlet, self.stock
        return Solution._restore, (self.time, *split, products, self.production, labels)

    @classmethod
    def _restore(cls, time, delivered, outlet, stock, products, production, labels):
        """Pickles name this method."""
        solution = Solution(time, delivered, outlet, stock, products=products, production=production)
        solution._labels = labels
        return solution


publish(Solution, b"batchtime.Solution")


cdef object read_only(array):
    array.flags.writeable = False
    return array


cdef int copy_in(int64_t* target, array) except -1:
    memcpy(target, data_of(array), array.nbytes)
    return 0


cdef Solution new_solution(int64_t time, Py_ssize_t periods, Py_ssize_t count, const int64_t* product, tuple labels):
    """A solution for a kernel to fill. `product` is NULL unless it is of a batch."""
    cdef Solution solution = Solution.__new__(Solution)
    solution.allocate(periods, count, product != NULL, periods > 0)
    solution.time = time
    solution._labels = labels
    if product != NULL:
        memcpy(solution.product, product, count * sizeof(int64_t))
    return solution


cdef int raise_overflow(int64_t time) except -1:
    raise OverflowError(f"a run of time {time} has a quantity above 2**63 - 1, which a Solution cannot hold")
