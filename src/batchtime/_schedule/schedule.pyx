"""A whole plan that a search can edit anywhere."""

cimport cython
from libc.stdint cimport int64_t

from batchtime._input.listing cimport (
    BAD_INPUT, PADDED_INDICES, Fault, close_listing, convert_listing, list_each_lane, listed_arrays, open_listing,
    read_listing,
)
from batchtime._input.population cimport Population
from batchtime._input.values cimport (
    AMOUNT, INDEX, as_integer, data_of, new_vector, plain_integer, plain_number, publish,
)
from batchtime._kernels.schedule.types cimport Plant
from batchtime._schedule cimport book as books
from batchtime._schedule.book cimport DEFAULT, NO_RUN
from batchtime._schedule.candidates cimport answer_rows, refusal

from batchtime._input.conversion import to_array, to_integer
from batchtime._schedule import plant as plants, report
from batchtime._schedule.run import Run


cdef inline int64_t as_index(value, str name) except? -2:
    """Any int64, for the book to check."""
    cdef int64_t number = plain_integer(value)
    if number < 0:
        number = plain_number(value, INDEX)
    return number if number >= -1 else to_integer(value, name, INDEX)


cdef inline int64_t as_place(value, str name) except -2:
    """A period or a machine, or DEFAULT for None."""
    if value is None:
        return DEFAULT
    cdef int64_t number = as_index(value, name)
    if number < 0:
        raise IndexError(f"{name} is {value}: out of range, as {name}s are numbered from 0")
    return number


cdef inline int read_fields(RunView* run, time, period, machine, setup) except -1:
    run.product = NULL
    run.count = DEFAULT
    run.time = DEFAULT if time is None else as_integer(time, "time", AMOUNT)
    run.setup = DEFAULT if setup is None else as_integer(setup, "setup", AMOUNT)
    run.period, run.machine = as_place(period, "period"), as_place(machine, "machine")
    return 0


@cython.final
@cython.no_gc
cdef class Schedule:
    """Schedule(rate, demand, outlet_limit, stock_limit, outlet_total, stock_total, time_limit, *, planned=None,
    margin=0, backlog_cost=0, holding_cost=0, names=None, scale=1)\n--

    The runs of several machines over several periods, with their profit and what does not fit always current.

    An edit is never refused for lack of room, and costs the same however many products and runs there are.
    Any number of threads may ask questions while none edits. The arguments are attributes too, in their full shapes.

    Parameters
    ----------
    rate : array_like of shape (machines, products) or (products,)
    demand : array_like of shape (periods, products) or (products,)
        It may be delivered late, but not early.
    outlet_limit : array_like of shape (outlets, products); with one outlet also (products,), or scalar
    stock_limit : array_like of shape (periods, products) or (products,), or scalar
    outlet_total : array_like of shape (outlets,), or scalar
        For at most 10 outlets. Like `outlet_limit`, it covers the whole horizon.
    stock_total : array_like of shape (periods,), or scalar
    time_limit : array_like of shape (periods, machines), or scalar
        Each clock is shared by the times and set-ups of its runs.
    planned : array_like in the shape of `demand`, optional
        Output that arrives whatever the runs. Stock on hand goes in the first period.
    margin, backlog_cost : array_like of shape (products,), or scalar
        Money per unit made, and per unit that is late for a period.
    holding_cost : int
        Money per unit that is in stock for a period.
    names, scale
        As for Problem.
    """

    def __cinit__(self, *arguments, **keywords):
        """`copy` passes the schedule to copy, and `_restore` a Plant, in place of the arguments."""
        source = arguments[0] if len(arguments) == 1 and not keywords else None
        if type(source) is Schedule:
            self.attach((<Schedule>source).plant)
            self.copy_from(source)
        else:
            self.attach(source if type(source) is plants.Plant else plants.plant_of(*arguments, **keywords))
            check(books.open_book(self.book, data_of(self.plant.net), self.plant.supply), self.book, NULL, None)

    def __dealloc__(self):
        books.free_book(self.book)

    cdef int attach(self, plant) except -1:
        """Take a blank book for the plant."""
        rate, time_limit = plant.fields["rate"], plant.fields["time_limit"]
        cdef Plant tables = Plant(
            rate.shape[1], len(time_limit), len(rate), len(plant.room), plant.net.shape[1], data_of(rate),
            data_of(plant.stock_limit), data_of(plant.facts), data_of(plant.room), data_of(plant.stock_total),
            data_of(time_limit), plant.fields["holding_cost"])
        self.plant, self.orders, self.book = plant, plant.orders, books.new_book(&tables, plant.digest)
        if self.book == NULL:
            raise MemoryError()
        return 0

    @staticmethod
    def of(problem, **keywords):
        """An empty schedule of one machine and one outlet, from a Problem, a State or a Horizon.

        Its time_limit is each period's clock. Keywords are the constructor's, such as `margin`.
        """
        if not hasattr(problem, "_orders"):
            raise TypeError(f"problem is a {type(problem).__name__}: must be a Problem, a State or a Horizon")
        return Schedule(plants.plant_of(**problem._fields() | keywords, _orders=problem._orders))

    cdef int read_batch(self, RunView* run, Listing* listing, products, counts) except -1:
        if products is None and counts is None:
            raise TypeError("give products or counts")
        read_listing(listing, products, counts, self.book.ledger.plant.products, self.orders)
        if listing.lanes != NULL:
            check(list_each_lane(listing), self.book, NULL, None)
        run.product = listing.product
        run.count = listing.count
        return 0

    def add(self, products=None, time=None, *, counts=None, period=0, machine=0, setup=0):
        """Add a run of a batch, whether or not it fits. Gives its number, which is never issued again."""
        cdef RunView run
        cdef Listing listing
        cdef int64_t number = 0
        if time is None:
            raise TypeError("add() needs a time")
        read_fields(&run, time, period, machine, setup)
        open_listing(&listing)
        try:
            self.read_batch(&run, &listing, products, counts)
            check(books.add(self.book, &run, &number), self.book, &run, None)
        finally:
            close_listing(&listing)
        return number

    def change(self, run, products=None, *, counts=None, time=None, period=None, machine=None, setup=None):
        """Change a run, which keeps its number. None keeps a field."""
        cdef RunView changed
        cdef Listing listing
        cdef int64_t number = as_index(run, "run")
        read_fields(&changed, time, period, machine, setup)
        open_listing(&listing)
        try:
            if products is not None or counts is not None:
                self.read_batch(&changed, &listing, products, counts)
            check(books.change(self.book, number, &changed), self.book, &changed, run)
        finally:
            close_listing(&listing)

    def remove(self, run):
        """Remove the run with that number."""
        check(books.remove(self.book, as_index(run, "run")), self.book, NULL, run)

    def keep(self):
        """Accept every edit so far."""
        check(books.keep(self.book), self.book, NULL, None)

    def revert(self):
        """Take back every edit since the last `keep`. Removed runs return under their numbers."""
        check(books.revert(self.book), self.book, NULL, None)

    def max_time(self, products=None, *, counts=None, period=None, machine=None, setup=None, replacing=None):
        """The largest time for which the schedule fits with one more run, or -1. Shorter ones need not fit.

        With `replacing`, it is as if that run had been removed, and its fields are the defaults. Otherwise they are 0.
        """
        cdef RunView run
        cdef Listing listing
        cdef int64_t time = 0, number = NO_RUN if replacing is None else as_index(replacing, "replacing")
        read_fields(&run, None, period, machine, setup)
        open_listing(&listing)
        try:
            self.read_batch(&run, &listing, products, counts)
            check(books.max_time(self.book, &run, number, &time), self.book, &run, replacing)
        finally:
            close_listing(&listing)
        return time

    def try_max_time(self, products=None, *, counts=None, period=None, machine=None, setup=None, replacing=None):
        """`max_time` for loops that cannot raise, such as Numba's prange: -1 pads a batch, and bad input gives -2."""
        cdef Listing listing
        open_listing(&listing)
        try:
            if products is not None and counts is None:
                convert_listing(&listing, products, None, self.book.ledger.plant.products, self.orders, PADDED_INDICES)
                products = listed_arrays(&listing)[0]
            return self.max_time(
                products, counts=counts, period=period, machine=machine, setup=setup, replacing=replacing)
        except (ValueError, IndexError, OverflowError, RuntimeError):
            return BAD_INPUT
        finally:
            close_listing(&listing)

    def max_times(
        self, *, indices=None, counts=None, period=None, machine=None, setup=None, replacing=None, threads=1, out=None
    ):
        """`max_time` for each row of a population, which is as for `Problem.max_times`.

        `period`, `machine`, `setup` and `replacing` are each one value, or one per row; -1 replaces no run.
        """
        population = Population(indices, counts, self.book.ledger.plant.products, self.orders, out)
        return answer_rows(self.book, population, (None, setup, period, machine, replacing), False, threads)

    def scores(
        self, *, times, indices=None, counts=None, period=None, machine=None, setup=None, replacing=None, threads=1
    ):
        """The arrays (profit, excess, overtime) of the schedule with each candidate run in turn.

        The arguments are as for `max_times`. A row whose time is -1 adds no run.
        """
        if times is None:
            raise TypeError("scores() needs times")
        population = Population(indices, counts, self.book.ledger.plant.products, self.orders, None)
        return tuple(answer_rows(self.book, population, (times, setup, period, machine, replacing), True, threads))

    @property
    def profit(self):
        """The margin on what is made, less the costs of backlog and stock."""
        return self.book.ledger.totals.profit

    @property
    def excess(self):
        """The units for which there is no room."""
        return self.book.ledger.totals.excess

    @property
    def overtime(self):
        """The time by which clocks are overrun."""
        return self.book.ledger.totals.overtime

    @property
    def fits(self):
        """Whether excess and overtime are both 0."""
        return self.book.ledger.totals.excess == 0 and self.book.ledger.totals.overtime == 0

    def idle(self, period, machine):
        """The time left on a clock: negative if it is overrun, and UNLIMITED if it has no limit."""
        cdef RunView asked = RunView(NULL, 0, 0, 0, as_index(period, "period"), as_index(machine, "machine"))
        cdef int64_t time = 0
        check(books.idle(self.book, asked.period, asked.machine, &time), self.book, &asked, None)
        return time

    def net(self, period, product):
        """A product's output less its demand, up to the end of a period. Negative is backlog."""
        cdef RunView asked = RunView(NULL, 0, 0, 0, as_index(period, "period"), 0)
        cdef int64_t units = 0
        check(books.net(self.book, asked.period, as_index(product, "product"), &units), self.book, &asked, product)
        return units

    def __len__(self):
        return self.book.table.count

    def run_at(self, place):
        """The number of the run at a place from 0 to len - 1. Removing a run moves the last one to its place."""
        cdef int64_t number = 0
        check(books.run_at(self.book, as_index(place, "place"), &number), self.book, NULL, place)
        return number

    def run(self, run):
        """The Run with that number."""
        cdef RunView found
        cdef int64_t number = as_index(run, "run")
        cdef Py_ssize_t room = -1
        check(books.read_run(self.book, number, &found, NULL, 0), self.book, NULL, run)
        while room != found.count:  # twice only if another thread edits
            room, products = found.count, new_vector(found.count)
            check(books.read_run(self.book, number, &found, data_of(products), room), self.book, NULL, run)
        return tuple.__new__(Run, (products, found.time, found.period, found.machine, found.setup))

    cdef dict numbered_runs(self):
        """In the order of their places."""
        return {number: self.run(number) for number in map(self.run_at, range(len(self)))}

    def breaches(self):
        """What does not fit, and where, as a list of Breach."""
        return report.Balance(self.plant.fields, list(Schedule(self).numbered_runs().values())).breaches()

    def solution(self):
        """Where each unit goes, as a ScheduleSolution. It raises InfeasibleError unless the schedule fits."""
        cdef Schedule still = Schedule(self)
        runs = still.numbered_runs()
        return report.Balance(self.plant.fields, [runs[number] for number in sorted(runs)]).solution(still.profit)

    def copy(self):
        """An independent schedule with the same runs and numbers, and nothing to revert."""
        return Schedule(self)

    def copy_from(self, Schedule source not None):
        """Become a copy of a schedule of the same plant, in the memory that this one has."""
        check(books.copy_from(self.book, source.book), self.book, NULL, None)

    def __copy__(self):
        return self.copy()

    def __deepcopy__(self, memo):
        return self.copy()

    def __reduce__(self):
        cdef Schedule still = Schedule(self)
        runs = {number: (run.products.tolist(), *run[1:]) for number, run in still.numbered_runs().items()}
        table = still.book.table.capacity, still.book.table.next_number
        return Schedule._restore, (self.plant.fields, self.orders, runs, *table)

    @classmethod
    def _restore(cls, dict fields, tuple orders, dict runs, Py_ssize_t capacity, int64_t next_number):
        """Pickles name this method."""
        cdef Schedule schedule = Schedule(plants.Plant(fields, orders))
        cdef RunView run
        cdef Py_ssize_t place
        for place, (number, (products, time, period, machine, setup)) in enumerate(runs.items()):
            read_fields(&run, time, period, machine, setup)
            lanes = to_array(products, "products", AMOUNT).ravel()
            run.product = data_of(lanes)
            run.count = len(lanes)
            fault = books.restore_run(schedule.book, &run, number, capacity, place == len(runs) - 1)
            check(fault, schedule.book, &run, number)
        schedule.book.table.next_number = next_number
        return schedule

    @property
    def rate(self):
        return self.plant.fields["rate"].view()

    @property
    def demand(self):
        return self.plant.fields["demand"].view()

    @property
    def outlet_limit(self):
        return self.plant.fields["outlet_limit"].view()

    @property
    def stock_limit(self):
        return self.plant.fields["stock_limit"].view()

    @property
    def outlet_total(self):
        return self.plant.fields["outlet_total"].view()

    @property
    def stock_total(self):
        return self.plant.fields["stock_total"].view()

    @property
    def time_limit(self):
        return self.plant.fields["time_limit"].view()

    @property
    def planned(self):
        return self.plant.fields["planned"].view()

    @property
    def margin(self):
        return self.plant.fields["margin"].view()

    @property
    def backlog_cost(self):
        return self.plant.fields["backlog_cost"].view()

    @property
    def holding_cost(self):
        return self.plant.fields["holding_cost"]

    @property
    def names(self):
        return self.plant.fields["names"]

    @property
    def scale(self):
        return self.plant.fields["scale"]

    @property
    def _numba_type_(self):
        from batchtime._numba import schedule_type
        return schedule_type

    def __repr__(self):
        return f"<Schedule: {len(self)} runs, profit {self.profit}, excess {self.excess}, overtime {self.overtime}>"


cdef inline int check(Fault fault, const Book* book, const RunView* run, number) except -1:
    if fault:
        raise refusal(fault, book, run, number)
    return 0


publish(Schedule, b"batchtime.Schedule")
