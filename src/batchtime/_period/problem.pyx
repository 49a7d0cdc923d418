"""One catalogue of products with its limits."""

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

    One period's products and limits, copied and checked once. Immutable, and safe to share between threads.

    The arguments are as for `max_time`, and are attributes too; a single number applies to every product.
    `names` labels the products, and `scale` is the number that reports divide the quantities by.

    Methods take a batch as `products`: indices, or a boolean mask. A product listed twice is two lanes
    that share its demand and limits. None means one lane of every product. `counts`, the number of lanes
    of each product, may stand in for it.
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
        if self.postponed is None:
            return Catalogue.build_late(self)
        self.copy_from(Problem(*self.postponed[0], **self.postponed[1]))
        self.postponed = None
        return 0

    def max_time(self, products=None, *, counts=None, time_limit=None):
        """The batch's longest feasible run. `time_limit` stands in for the problem's own."""
        return self.batch_time(products, counts, None, time_limit)

    def solve(self, products=None, *, counts=None, time=None):
        """The batch's longest run, or a shorter one of the given `time`, and where each unit goes."""
        return self.batch_solution(products, counts, None, time, None)

    def explain(self, products=None, *, counts=None):
        """The limits that one more unit of time would break, as a list of Breach."""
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
        """The constraints that a solution breaks, as a list of Breach: empty if it is feasible."""
        from batchtime._model.check import check
        return check(self._fields(), solution)

    def replace(self, **changes):
        """A new Problem with some constructor arguments changed."""
        cdef Problem plain = Problem.__new__(Problem)
        cdef const Instance* own = self.built()
        if not changes.keys() <= FIELDS:
            changed(self._fields(), changes)  # raises
        cdef bint keeps_labels = "names" not in changes and "scale" not in changes and len(changes) < 4
        plain.build(
            changes["rate"] if "rate" in changes else self.column(own.rate),
            changes["demand"] if "demand" in changes else self.column(own.demand),
            changes["outlet_limit"] if "outlet_limit" in changes else self.column(own.outlet_limit),
            changes["stock_limit"] if "stock_limit" in changes else self.column(own.stock_limit),
            changes.get("outlet_total", own.outlet_total), changes.get("stock_total", own.stock_total),
            changes.get("time_limit", own.time_limit), None, 1,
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
        """A State with all of this problem's demand and room still free."""
        return State(self)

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
        cdef Problem own = getattr(Problem, "__new__")(cls, **problem._fields())
        own.built()
        own._orders = problem._orders
        return own


publish(Problem, b"batchtime.Problem")
