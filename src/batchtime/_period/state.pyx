"""What is left of demand and room as batches are scheduled."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int64_t
from libc.stdlib cimport free

from batchtime._input.values cimport frozen_view, publish
from batchtime._kernels.support.gate cimport start_reading, start_writing, stop_reading, stop_writing
from batchtime._kernels.types cimport Outcome
from batchtime._model.solution cimport Solution, solution_of
from batchtime._period.history cimport commit_before, copy_history, read_commit, record, undo

cnp.import_array()

IN_USE = "another thread is using this state: give each thread that commits its own copy"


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

    def __cinit__(self, Catalogue problem not None):
        self.copy_from(problem)
        self.history.left, self.history.records = &self.instance, self.records
        self.given = {}

    def __dealloc__(self):
        free(self.history.words)

    @property
    def _numba_type_(self):
        from batchtime._numba import state_type
        return state_type

    cdef object column(self, const int64_t* data):
        snapshot = frozen_view(self, data, 0, self.instance.count).copy()
        cnp.PyArray_CLEARFLAGS(snapshot, cnp.NPY_ARRAY_WRITEABLE)
        return snapshot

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
        if not start_writing(&self.history.gate):
            raise RuntimeError(IN_USE)
        try:
            solution = self.batch_solution(&self.history, products, counts, rate, time, time_limit)
            self.given[self.history.depth] = solution
            commit_before(&self.history, self.history.length).is_given = True
        finally:
            stop_writing(&self.history.gate)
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
        cdef Outcome latest
        if not start_writing(&self.history.gate):
            raise RuntimeError(IN_USE)
        try:
            if self.history.depth == 0:
                raise IndexError("there is no commit to undo")
            if commit_before(&self.history, self.history.length).is_given:
                solution = self.given.pop(self.history.depth)
            else:
                read_commit(&self.history, self.history.length, &latest)
                solution = solution_of(&latest, self._labels)
            undo(&self.history)
        finally:
            stop_writing(&self.history.gate)
        return solution

    def copy(self):
        """An independent state that can undo the same commits."""
        cdef State twin
        if not start_reading(&self.history.gate):
            raise RuntimeError(IN_USE)
        try:
            twin = State.__new__(State, self)
            twin.given = self.given.copy()
            if copy_history(&twin.history, &self.history):
                raise MemoryError()
        finally:
            stop_reading(&self.history.gate)
        return twin

    def __copy__(self):
        return self.copy()

    def __deepcopy__(self, memo):
        return self.copy()

    def __reduce__(self):
        cdef State twin = self.copy()
        fields = twin._fields()
        history = [twin.undo() for _ in range(twin.history.depth)]
        return State._restore, (fields, history[::-1], self._orders)

    @classmethod
    def _restore(cls, dict fields, list history, tuple orders=()):
        """Pickles name this method."""
        cdef Catalogue left = Catalogue()
        left.build_from(fields, orders)
        cdef State state = State(left)
        cdef Solution solution
        for solution in history:
            if record(&state.history, &solution.outcome):
                raise MemoryError()
        return state


publish(State, b"batchtime.State")
