"""One catalogue of products with its limits."""

cimport cython
from batchtime._input.listing cimport Listing, close_listing, listed_arrays, open_listing, read_listing
from batchtime._input.values cimport publish
from batchtime._kernels.types cimport Instance
from batchtime._period.catalogue cimport Catalogue

from batchtime._input.arguments import ARGUMENTS
from batchtime._model.value_objects import are_equal, changed, hash_of, kept_orders, own_state, rebuilt
from batchtime._period.state import State

cdef frozenset FIELDS = frozenset([*ARGUMENTS, "names", "scale"])


cdef class Problem(Catalogue):
    """Problem(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, *, names=None,
    scale=1)\n--

    The products and limits of one period, for asking about many batches of them.

    A batch is the products that run side by side, each on a lane. The arguments are copied and checked once,
    and are attributes too. A problem cannot change, so it can be hashed and shared between threads.

    Parameters
    ----------
    rate : array_like of shape (products,)
        The units of each product that are made in a unit of time.
    demand : array_like of shape (products,)
        The most units of each that customers take.
    outlet_limit, stock_limit : array_like of shape (products,), or int
        The most units of each that outlets take, and that the factory can stock.
    outlet_total, stock_total : int
        The most units that outlets take, and that the factory can stock, of all products together.
    time_limit : int
        The longest run allowed.
    names : sequence of str, optional
        A distinct name for each product, for printing and files.
    scale : int
        Quantities are divided by it where they are printed or written. With 100, 125 stands for 1.25.

    Raises
    ------
    ValueError, TypeError
        If a value is negative, not whole or not a number, or an array has the wrong shape.

    Examples
    --------
    >>> problem = bt.Problem([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100)
    >>> problem.max_time(), problem.max_time([1, 1])  # both products; two lanes of the second
    (55, 38)
    """

    cdef tuple postponed  # a subclass's own arguments, in case its __init__ never passes any on

    def __cinit__(self, *arguments, **keywords):
        if type(self) is not Problem:
            self.postponed = arguments, keywords
            if type(self).__init__ is Problem.__init__:
                self.build_late()

    def __init__(
        self, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, *, names=None, scale=1
    ):
        if self._labels is None:
            self.build(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, names, scale, ())
            self.postponed = None
        elif type(self).__init__ is not Problem.__init__ and not Problem.__eq__(self, Problem(
            rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, names=names, scale=scale
        )):
            raise TypeError("a Problem is immutable: call super().__init__ once, before anything else uses it")

    cdef int build_late(self) except -1:
        """Several threads may be the first to use it."""
        with cython.critical_section(self):
            postponed = self.postponed
        built = None if postponed is None else Problem(*postponed[0], **postponed[1])
        with cython.critical_section(self):
            if self._labels is None and built is not None:
                self.copy_from(built)
                self.postponed = None
        return Catalogue.build_late(self) if self._labels is None else 0

    def max_time(self, products=None, *, counts=None, time_limit=None):
        """The longest time for which a batch can run.

        Parameters
        ----------
        products : sequence of int, or boolean mask, optional
            The batch: the index of the product on each lane. One that is listed twice is made twice as fast. By
            default it is one lane of every product.
        counts : array_like of shape (products,), optional
            The number of lanes of each product, in place of `products`.
        time_limit : int, optional
            The longest run allowed, in place of the problem's own.

        Raises
        ------
        IndexError
            If there is no such product.
        """
        return self.batch_time(products, counts, None, time_limit)

    def solve(self, products=None, *, counts=None, time=None):
        """Where each unit of a batch's run goes.

        Parameters
        ----------
        products, counts
            The batch, as for `max_time`.
        time : int, optional
            The length of the run. By default it is the longest.

        Returns
        -------
        Solution
            It has an entry for each distinct product of the batch.

        Raises
        ------
        InfeasibleError
            If a run of that `time` does not fit.
        IndexError
            If there is no such product.
        """
        return self.batch_solution(NULL, products, counts, None, time, None)

    def explain(self, products=None, *, counts=None):
        """What ends a batch's longest run.

        Parameters
        ----------
        products, counts
            The batch, as for `max_time`.

        Returns
        -------
        list of Breach
            The limits that one more unit of time would break, each with the extra room that it would need.

        Raises
        ------
        IndexError
            If there is no such product.
        """
        from batchtime._model.explain import Conditions
        cdef Listing listing
        open_listing(&listing)
        try:
            read_listing(&listing, products, counts, self.built().count, self._orders)
            time = self.time_of(&self.instance, &listing, products, None)
            return Conditions(self._fields(), *listed_arrays(&listing)).breaches(<object>time + 1)
        finally:
            close_listing(&listing)

    def check(self, solution):
        """Check a solution, such as one of your own, against every constraint.

        Parameters
        ----------
        solution : Solution
            The time, and where each unit goes.

        Returns
        -------
        list of Breach
            What it breaks, which is nothing if it is feasible.

        Raises
        ------
        ValueError
            If its shape does not match.
        """
        from batchtime._model.check import check
        return check(self._fields(), solution)

    def replace(self, **changes):
        """A new Problem with some arguments changed.

        Parameters
        ----------
        **changes
            Any of the constructor's arguments.

        Returns
        -------
        Problem

        Raises
        ------
        ValueError, TypeError
            As the constructor does.
        """
        cdef Problem plain = Problem.__new__(Problem)
        cdef const Instance* old = self.built()
        if not changes.keys() <= FIELDS:
            changed(self._fields(), changes)  # raises
        cdef bint keeps_labels = "names" not in changes and "scale" not in changes and len(changes) < 4
        plain.build(
            changes["rate"] if "rate" in changes else self.column(old.rate),
            changes["demand"] if "demand" in changes else self.column(old.demand),
            changes["outlet_limit"] if "outlet_limit" in changes else self.column(old.outlet_limit),
            changes["stock_limit"] if "stock_limit" in changes else self.column(old.stock_limit),
            changes.get("outlet_total", old.outlet_total), changes.get("stock_total", old.stock_total),
            changes.get("time_limit", old.time_limit), None, 1,
            self._orders if keeps_labels else kept_orders(self._orders, changes))
        if keeps_labels:  # and its count of products, as one of the four arrays stays
            plain._labels = self._labels
        else:
            plain.label(changes.get("names", self._labels[0]), changes.get("scale", self._labels[1]))
        if type(self) is Problem:
            return plain
        cdef Problem problem = rebuilt(type(self), plain._fields(), plain)
        problem._orders = plain._orders
        return problem

    def state(self):
        """A `State` with all of this problem's demand and room still free."""
        return State(self)

    @property
    def _numba_type_(self):
        from batchtime._numba import problem_type
        return problem_type

    def __eq__(self, other):
        return are_equal(self._fields(), other._fields()) if isinstance(other, Problem) else NotImplemented

    def __hash__(self):
        return hash_of(self._fields())

    def __reduce__(self):
        return type(self)._restore, (self._fields(), self._orders), own_state(self)

    @classmethod
    def _restore(cls, dict fields, tuple orders):
        """Pickles name this method. It runs no __new__ or __init__ of a subclass."""
        cdef Problem problem = Problem.__new__(Problem)
        problem.build_from(fields, orders)
        if cls is Problem:
            return problem
        cdef Problem subclassed = getattr(Problem, "__new__")(cls, **problem._fields())
        subclassed.built()
        subclassed._orders = problem._orders
        return subclassed


publish(Problem, b"batchtime.Problem")
