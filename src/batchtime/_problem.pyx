"""One catalogue of products with its limits."""

from batchtime._arguments cimport LIMIT, as_integer
from batchtime._catalogue cimport Catalogue

from batchtime import _fields
from batchtime._selection import product_indices
from batchtime._state import State


cdef class Problem(Catalogue):
    """One period's products and limits, copied and checked once. Immutable, and safe to share between threads.

    The arguments are as for `max_time`, and are attributes too; a single number applies to every product.
    `names` labels the products, and `scale` is the power of ten that reports divide the quantities by.

    Methods take a batch as `products`: indices, or a boolean mask. A product listed twice is two lanes
    that share its demand and limits. None means one lane of every product.
    """

    def __cinit__(
        self, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, *, names=None, scale=1
    ):
        rate = _fields.checked_rate(rate)
        self.fill((
            rate,
            _fields.per_product(demand, "demand", len(rate)),
            _fields.per_product(outlet_limit, "outlet_limit", len(rate)),
            _fields.per_product(stock_limit, "stock_limit", len(rate)),
            as_integer(outlet_total, "outlet_total", LIMIT),
            as_integer(stock_total, "stock_total", LIMIT),
            as_integer(time_limit, "time_limit", LIMIT),
        ))
        self._labels = _fields.checked_labels(names, scale, len(rate))

    def __init__(
        self, rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, *, names=None, scale=1
    ):
        """Here for its signature: __cinit__ does the work, as it cannot be called a second time."""

    def max_time(self, products=None, *, time_limit=None):
        """The batch's longest feasible run. `time_limit` stands in for the problem's own."""
        return self.batch_time(products, None, time_limit)

    def solve(self, products=None, *, time=None):
        """The batch's longest run, or a shorter one of the given `time`, and where each unit goes."""
        return self.batch_solution(products, None, time, None)

    def explain(self, products=None):
        """The limits that one more unit of time would break, as a list of Breach."""
        from batchtime._limits import conditions_of
        entries = product_indices(products, self.instance.count)
        return conditions_of(self, entries).breaches(self.max_time(None if products is None else entries) + 1)

    def check(self, solution):
        """The constraints that a solution breaks, as a list of Breach: empty if it is feasible."""
        from batchtime._check import check
        return check(self, solution)

    def replace(self, **changes):
        """A new Problem with some constructor arguments changed."""
        return type(self)(**_fields.changed(self._fields(), changes))

    def state(self):
        """A State with all of this problem's demand and room still free."""
        return State(self)

    def _fields(self):
        return {name: getattr(self, name) for name in (*_fields.ARGUMENTS, "names", "scale")}

    def __eq__(self, other):
        return _fields.are_equal(self._fields(), other._fields()) if isinstance(other, Problem) else NotImplemented

    def __hash__(self):
        return _fields.hash_of(self._fields())

    def __reduce__(self):
        return _fields.restore, (type(self), self._fields())
