"""The result of a solve."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from batchtime._input.values cimport AMOUNT, as_integer, data_of, frozen_view, publish
from batchtime._kernels.builds.choice cimport kernels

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
        if self.memory != NULL:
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
        self.outcome.time = as_integer(time, "time", AMOUNT)
        self.allocate(shape[0] if len(shape) == 2 else 0, count, products is not None)
        copy_in(self.outcome.split.delivered, arrays["delivered"])
        copy_in(self.outcome.split.outlet, arrays["outlet"])
        copy_in(self.outcome.split.stock, arrays["stock"])
        copy_in(self.outcome.split.made, arrays["production"])
        if products is not None:
            copy_in(self.outcome.product, arrays["products"])

    def __dealloc__(self):
        PyMem_Free(self.memory)

    cdef int allocate(self, Py_ssize_t periods, Py_ssize_t count, bint is_batch) except -1:
        cdef Py_ssize_t cells = max(periods, 1) * count
        self.memory, self.periods = PyMem_Malloc(outcome_bytes(cells, count, is_batch)), periods
        if self.memory == NULL:
            raise MemoryError()
        place_outcome(&self.outcome, self.memory, cells, count, is_batch)
        return 0

    @property
    def time(self):
        """The length of the run, in units of time."""
        return self.outcome.time

    @property
    def delivered(self):
        """The units of each product that go to customers."""
        return frozen_view(self, self.outcome.split.delivered, self.periods, self.outcome.count)

    @property
    def outlet(self):
        """The units of each product that go to outlets."""
        return frozen_view(self, self.outcome.split.outlet, self.periods, self.outcome.count)

    @property
    def stock(self):
        """The units of each product that are in the factory's stock."""
        return frozen_view(self, self.outcome.split.stock, self.periods, self.outcome.count)

    @property
    def products(self):
        """The index of each entry's product, ascending."""
        if self.outcome.product != NULL:
            return frozen_view(self, self.outcome.product, 0, self.outcome.count)
        products = np.arange(self.outcome.count, dtype=np.int64)
        products.flags.writeable = False
        return products

    @property
    def production(self):
        """The units of each product that the run makes."""
        return frozen_view(self, self.outcome.split.made, 0, self.outcome.count)

    @property
    def _is_batch(self):
        return self.outcome.product != NULL

    @property
    def _numba_type_(self):
        from batchtime._numba import solution_type
        return None if self.periods else solution_type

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


cdef int copy_in(int64_t* target, array) except -1:
    memcpy(target, data_of(array), array.nbytes)
    return 0


cdef Solution new_solution(int64_t time, Py_ssize_t periods, Py_ssize_t count, bint is_batch, tuple labels):
    """A solution for a kernel to fill."""
    cdef Solution solution = Solution.__new__(Solution)
    solution.allocate(periods, count, is_batch)
    solution.outcome.time, solution._labels = time, labels
    return solution


cdef Solution solution_of(const Outcome* outcome, tuple labels):
    cdef Solution solution = new_solution(outcome.time, 0, outcome.count, outcome.product != NULL, labels)
    kernels.copy_outcome(&solution.outcome, outcome)
    return solution


cdef int raise_overflow(int64_t time) except -1:
    raise OverflowError(f"a run of time {time} has a quantity above 2**63 - 1, which a Solution cannot hold")
