"""What is left of demand and room as batches are scheduled."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport INT64_MAX, int64_t

from batchtime._input.values cimport frozen_view, publish
from batchtime._kernels.builds.choice cimport kernels
from batchtime._model.solution cimport Solution
from batchtime._period.catalogue cimport Catalogue

cnp.import_array()


cdef inline void adjust(const int64_t* room, int64_t change) noexcept:
    if room[0] != INT64_MAX:
        (<int64_t*>room)[0] += change


@cython.final
cdef class State(Catalogue):
    """State(problem)\n--

    What is left of a problem's demand and room, as batches run one after another.

    Its attributes are a Problem's, and their arrays are read-only snapshots. Time is not used up: `time_limit`
    applies to each batch. What is unlimited stays so. A thread that commits needs a state of its own.

    Parameters
    ----------
    problem : Problem or State
        The demand and room to start from.

    Examples
    --------
    >>> problem = bt.Problem([60, 40], [1000, 500], [600, 600], [3000, 2000], 1000, 3000, 100)
    >>> state = problem.state()
    >>> state.commit([0], time=20).delivered, state.demand
    (array([1000]), array([  0, 500]))
    """

    cdef list history  # the committed Solutions, which are immutable

    def __cinit__(self, Catalogue problem not None):
        self.copy_from(problem)
        self.history = []

    cdef object column(self, const int64_t* data):
        snapshot = frozen_view(self, data, 0, self.instance.count).copy()
        cnp.PyArray_CLEARFLAGS(snapshot, cnp.NPY_ARRAY_WRITEABLE)
        return snapshot

    cdef void apply(self, Solution solution, int64_t sign) noexcept:
        cdef Py_ssize_t i, product
        for i in range(solution.count):
            product = solution.product[i] if solution.product != NULL else i
            adjust(self.instance.demand + product, sign * solution.split.delivered[i])
            adjust(self.instance.outlet_limit + product, sign * solution.split.outlet[i])
            adjust(self.instance.stock_limit + product, sign * solution.split.stock[i])
            adjust(&self.instance.outlet_total, sign * solution.split.outlet[i])
            adjust(&self.instance.stock_total, sign * solution.split.stock[i])
            kernels.make_record(&self.instance, product, self.records + product)

    def max_time(self, products=None, *, counts=None, rate=None, time_limit=None):
        """The longest time for which a batch can run in what is left.

        Parameters
        ----------
        products, counts
            The batch, as for `Problem.max_time`.
        rate : array_like, optional
            Other rates for this batch: one for each entry of `products`, or beside a mask or `counts`, for each
            product.
        time_limit : int, optional
            The longest run allowed, in place of the problem's own.

        Raises
        ------
        IndexError
            If there is no such product.
        """
        return self.batch_time(products, counts, rate, time_limit)

    def commit(self, products=None, *, counts=None, time=None, rate=None, time_limit=None):
        """Run a batch, and use up the demand and room that it takes.

        Parameters
        ----------
        products, counts, rate, time_limit
            As for `max_time`.
        time : int, optional
            The length of the run. By default it is the longest.

        Returns
        -------
        Solution

        Raises
        ------
        InfeasibleError
            If a run of that `time` does not fit. Nothing changes then.
        """
        cdef Solution solution = self.batch_solution(products, counts, rate, time, time_limit)
        self.history.append(solution)
        self.apply(solution, -1)
        return solution

    def undo(self):
        """Take back the latest commit.

        Returns
        -------
        Solution
            The one that the commit gave.

        Raises
        ------
        IndexError
            If there is none.
        """
        if not self.history:
            raise IndexError("there is no commit to undo")
        cdef Solution solution = self.history.pop()
        self.apply(solution, 1)
        return solution

    def copy(self):
        """An independent state that can undo the same commits."""
        cdef State twin = State.__new__(State, self)
        twin.history = self.history[:]
        return twin

    def __copy__(self):
        return self.copy()

    def __deepcopy__(self, memo):
        return self.copy()

    def __reduce__(self):
        return State._restore, (self._fields(), self.history[:], self._orders)

    @classmethod
    def _restore(cls, dict fields, list history, tuple orders=()):
        """Pickles name this method."""
        cdef Catalogue left = Catalogue()
        left.build_from(fields, orders)
        cdef State state = State(left)
        state.history = history
        return state


publish(State, b"batchtime.State")
