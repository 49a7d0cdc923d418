"""A whole plan that a search can edit anywhere."""

cimport cython
from cpython.object cimport Py_TPFLAGS_HEAPTYPE, PyObject, PyTypeObject
from cpython.ref cimport Py_INCREF, Py_XDECREF
from libc.stdint cimport int64_t

from batchtime._input.listing cimport (
    BAD_INPUT, PADDED_INDICES, Listing, close_listing, convert_listing, list_each_lane, listed_arrays, open_listing,
    read_listing,
)
from batchtime._input.population cimport Population
from batchtime._input.values cimport (
    AMOUNT, INDEX, as_integer, data_of, new_vector, plain_integer, plain_number, publish,
)
from batchtime._schedule cimport lookups, plan_state
from batchtime._schedule.plan_state cimport NO_RUN
from batchtime._schedule.candidates cimport answer_rows, refusal_of
from batchtime._schedule.faults cimport Fault
from batchtime._schedule.opening cimport blank_state, open_with
from batchtime._schedule.run_table cimport DEFAULT, RunView

import copyreg

import numpy as np

from batchtime._input.conversion import to_integer
from batchtime._model.value_objects import changed, kept_orders
from batchtime._model.breach import in_a_message
from batchtime._model.errors import InfeasibleError
from batchtime._model.wording import Wording
from batchtime._schedule.argument_table import ARGUMENTS, ATTRIBUTES, SIGNATURE, parameters_section
from batchtime._schedule.arguments import bound_arguments
from batchtime._schedule.plant import Plant
from batchtime._schedule.refusals import refusal
from batchtime._schedule.report import Balance
from batchtime._schedule.run import Run


cdef extern from "Python.h":
    object PyType_GenericAlloc(PyTypeObject* kind, Py_ssize_t items)
    void PyType_Modified(PyTypeObject* kind)


cdef bytes DOCSTRING = f"""Schedule{SIGNATURE}
--

The runs of several machines over several periods, with their profit and what does not fit always current.

An edit is never refused for lack of room, and costs the same however many products and runs there are.
Any number of threads may ask questions while none edits. The arguments are attributes too.

{parameters_section()}
""".encode()


cdef inline int64_t as_index(value, str name) except? -2:
    """Any int64, for the state to check."""
    cdef int64_t number = plain_integer(value)
    if number < 0:
        number = plain_number(value, INDEX)
    return number if number >= -1 else to_integer(value, name, INDEX)


cdef inline int64_t as_place(value, str name) except -2:
    """A period, a machine or a position, or DEFAULT for None."""
    if value is None:
        return DEFAULT
    cdef int64_t number = as_index(value, name)
    if number < 0:
        raise IndexError(f"{name} is {value}: out of range, as {name}s are numbered from 0")
    return number


cdef inline int read_fields(RunView* run, time, period, machine, setup, position) except -1:
    run.product = NULL
    run.count = DEFAULT
    run.time = DEFAULT if time is None else as_integer(time, "time", AMOUNT)
    run.setup = DEFAULT if setup is None else as_integer(setup, "setup", AMOUNT)
    run.period, run.machine = as_place(period, "period"), as_place(machine, "machine")
    run.position = as_place(position, "position")
    return 0


cdef inline int read_batch(Schedule schedule, RunView* run, Listing* listing, products, counts) except -1:
    if products is None and counts is None:
        raise TypeError("give products or counts")
    read_listing(listing, products, counts, schedule.state.rules.products, <tuple>schedule.orders)
    if listing.lanes != NULL:
        check(list_each_lane(listing), schedule, NULL, None)
    run.product = listing.product
    run.count = listing.count
    return 0


cdef inline int check(Fault fault, Schedule schedule, const RunView* run, number) except -1:
    if fault:
        raise refusal_of(fault, schedule, run, number)
    return 0


@cython.final
@cython.no_gc
cdef class Schedule:
    def __cinit__(self, *arguments, **keywords):
        start(self, Plant(bound_arguments(*arguments, **keywords)))
        check(open_with(self.state, <object>self.plant, (), ()), self, NULL, None)

    def __dealloc__(self):
        if self.state != NULL:
            plan_state.free_state(self.state)
        Py_XDECREF(self.plant)

    @staticmethod
    def of(problem, **keywords):
        """An empty schedule of one machine and one outlet, from a Problem, a State or a Horizon.

        Its time_limit is each period's clock. Keywords are the constructor's, such as `margin`.
        """
        if not hasattr(problem, "_orders"):
            raise TypeError(f"problem is a {type(problem).__name__}: must be a Problem, a State or a Horizon")
        return Schedule._rebuild(Plant(problem._fields() | keywords, problem._orders), {}, [], 0, 0)

    def replace(self, **changes):
        """A new schedule with some arguments changed, and the same runs, numbers and order."""
        if changes.get("on_hand") is not None and "planned" not in changes:
            raise ValueError("on_hand needs planned beside it, as the present planned holds the old stock on hand")
        plant, *contents = contents_of(self)
        arguments = changed(plant.arguments | {"on_hand": None}, changes)
        return Schedule._rebuild(Plant(arguments, kept_orders(plant.orders, changes)), *contents)

    def add(self, products=None, time=None, *, counts=None, period=0, machine=0, setup=0, position=None):
        """Add a run of a batch, whether or not it fits. Gives its number, which is never issued again.

        `position` is how many of its clock's runs come before it; None puts it last.
        """
        cdef RunView run
        cdef Listing listing
        cdef int64_t number = 0
        if time is None:
            raise TypeError("add() needs a time")
        read_fields(&run, time, period, machine, setup, position)
        open_listing(&listing)
        try:
            read_batch(self, &run, &listing, products, counts)
            check(plan_state.add(self.state, &run, &number), self, &run, None)
        finally:
            close_listing(&listing)
        return number

    def change(
        self, run, products=None, *, counts=None, time=None, period=None, machine=None, setup=None, position=None
    ):
        """Change a run, which keeps its number. None keeps a field; on another clock, the run then goes last."""
        cdef RunView fields
        cdef Listing listing
        cdef int64_t number = as_index(run, "run")
        read_fields(&fields, time, period, machine, setup, position)
        open_listing(&listing)
        try:
            if products is not None or counts is not None:
                read_batch(self, &fields, &listing, products, counts)
            check(plan_state.change(self.state, number, &fields), self, &fields, run)
        finally:
            close_listing(&listing)

    def remove(self, run):
        """Remove the run with that number."""
        check(plan_state.remove(self.state, as_index(run, "run")), self, NULL, run)

    def keep(self):
        """Accept every edit so far."""
        check(plan_state.keep(self.state), self, NULL, None)

    def revert(self):
        """Take back every edit since the last `keep`. Removed runs return under their numbers, in their order."""
        check(plan_state.revert(self.state), self, NULL, None)

    def max_time(
        self, products=None, *, counts=None, period=None, machine=None, setup=None, replacing=None, position=None
    ):
        """The largest time for which the schedule fits with one more valid run, or -1. Shorter ones need not fit.

        With `replacing`, it is as if that run had been removed, and its fields are the defaults. Otherwise they are 0.
        """
        cdef RunView run
        cdef Listing listing
        cdef int64_t time = 0, number = NO_RUN if replacing is None else as_index(replacing, "replacing")
        read_fields(&run, None, period, machine, setup, position)
        open_listing(&listing)
        try:
            read_batch(self, &run, &listing, products, counts)
            check(plan_state.max_time(self.state, &run, number, &time), self, &run, replacing)
        finally:
            close_listing(&listing)
        return time

    def try_max_time(
        self, products=None, *, counts=None, period=None, machine=None, setup=None, replacing=None, position=None
    ):
        """`max_time` for loops that cannot raise, such as Numba's prange: -1 pads a batch, and bad input gives -2."""
        cdef Listing listing
        open_listing(&listing)
        try:
            if products is not None and counts is None:
                convert_listing(&listing, products, None, self.state.rules.products, <tuple>self.orders, PADDED_INDICES)
                products = listed_arrays(&listing)[0]
            return self.max_time(
                products, counts=counts, period=period, machine=machine, setup=setup, replacing=replacing,
                position=position)
        except (ValueError, IndexError, OverflowError, RuntimeError):
            return BAD_INPUT
        finally:
            close_listing(&listing)

    def max_times(
        self, *, indices=None, counts=None, period=None, machine=None, setup=None, replacing=None, position=None,
        threads=1, out=None,
    ):
        """`max_time` for each row of a population, which is as for `Problem.max_times`.

        `period`, `machine`, `setup`, `replacing` and `position` are each one value, or one per row; -1 replaces no run.
        """
        population = Population(indices, counts, self.state.rules.products, <tuple>self.orders, out)
        settings = None, setup, period, machine, replacing, position
        return answer_rows(self, self.state, population, settings, False, threads)

    def scores(
        self, *, times, indices=None, counts=None, period=None, machine=None, setup=None, replacing=None, position=None,
        threads=1,
    ):
        """The arrays (profit, excess, overtime) of the schedule with each candidate run in turn.

        The arguments are as for `max_times`. A row whose time is -1 adds no run.
        """
        if times is None:
            raise TypeError("scores() needs times")
        population = Population(indices, counts, self.state.rules.products, <tuple>self.orders, None)
        settings = times, setup, period, machine, replacing, position
        return tuple(answer_rows(self, self.state, population, settings, True, threads))

    def can_run(self, products=None, machine=0, *, counts=None):
        """Whether the batch is valid there: of one colour and, with widths, narrow enough and at rates above 0."""
        cdef RunView run
        cdef Listing listing
        cdef int64_t is_valid = 0
        read_fields(&run, None, None, as_index(machine, "machine"), None, None)
        open_listing(&listing)
        try:
            read_batch(self, &run, &listing, products, counts)
            check(lookups.can_run(self.state, &run, &is_valid), self, &run, None)
        finally:
            close_listing(&listing)
        return is_valid != 0

    @property
    def profit(self):
        """What is made earns, less the costs of backlog, stock, changeovers and running."""
        return self.state.ledger.totals.profit

    @property
    def excess(self):
        """The units for which there is no room."""
        return self.state.ledger.totals.excess

    @property
    def overtime(self):
        """The time by which clocks are overrun."""
        return self.state.clocks.totals.overtime

    @property
    def fits(self):
        """Whether excess and overtime are both 0."""
        return self.state.fits

    def idle(self, period, machine):
        """The time left on a clock: negative if it is overrun, and UNLIMITED if it has no limit."""
        cdef int64_t time = 0
        if fault := lookups.idle(self.state, as_index(period, "period"), as_index(machine, "machine"), &time):
            raise refusal(fault, self, period=period, machine=machine)
        return time

    def net(self, period, product):
        """A product's output less its demand, up to the end of a period. Negative is backlog."""
        cdef int64_t units = 0
        if fault := lookups.net(self.state, as_index(period, "period"), as_index(product, "product"), &units):
            raise refusal(fault, self, period=period, product=product)
        return units

    def count_on(self, period, machine):
        """How many runs a clock has."""
        cdef int64_t count = 0
        if fault := lookups.count_on(self.state, as_index(period, "period"), as_index(machine, "machine"), &count):
            raise refusal(fault, self, period=period, machine=machine)
        return count

    def run_on(self, period, machine, position):
        """The number of the run at that position of a clock."""
        cdef int64_t number = 0
        if fault := lookups.run_on(
            self.state, as_index(period, "period"), as_index(machine, "machine"), as_index(position, "position"),
            &number
        ):
            raise refusal(fault, self, period=period, machine=machine, position=position)
        return number

    def runs_of(self, product, period=None):
        """The numbers of the runs that have a lane of that product, by period, machine and position."""
        cdef int64_t own = as_index(product, "product"), when = as_place(period, "period"), count = 16
        numbers = new_vector(0)
        while count > len(numbers):
            numbers = new_vector(count)
            if fault := lookups.runs_of(self.state, own, when, data_of(numbers), len(numbers), &count):
                raise refusal(fault, self, product=product, period=period)
        return numbers[:count]

    def position(self, run):
        """How many runs come before that one on its clock."""
        cdef int64_t position = 0
        check(lookups.position(self.state, as_index(run, "run"), &position), self, NULL, run)
        return position

    def changeover(self, run):
        """The time of the changeover before that run."""
        cdef int64_t time = 0
        check(lookups.changeover(self.state, as_index(run, "run"), &time), self, NULL, run)
        return time

    def continues(self, run):
        """Whether, with carry_over, that run has the lanes of its machine's latest earlier run that has any."""
        cdef int64_t answer = 0
        check(lookups.continues(self.state, as_index(run, "run"), &answer), self, NULL, run)
        return answer != 0

    def __len__(self):
        return self.state.table.count

    def run_at(self, place):
        """The number of the run at a place from 0 to len - 1. Removing a run moves the last one to its place."""
        cdef int64_t number = 0
        if fault := lookups.run_at(self.state, as_index(place, "place"), &number):
            raise refusal(fault, self, place=place)
        return number

    def run(self, run):
        """The Run with that number."""
        cdef RunView found
        cdef int64_t number = as_index(run, "run")
        cdef Py_ssize_t room = -1
        check(lookups.read_run(self.state, number, &found, NULL, 0), self, NULL, run)
        while room != found.count:  # twice only if another thread edits
            room, products = found.count, new_vector(found.count)
            check(lookups.read_run(self.state, number, &found, data_of(products), room), self, NULL, run)
        return tuple.__new__(Run, (products, found.time, found.period, found.machine, found.setup))

    @property
    def runs(self):
        """A new dict of each Run by its number, in order of period, machine and position."""
        numbers = new_vector(0)
        cdef int64_t count = 1
        while count > len(numbers):  # more than twice only if another thread edits
            numbers = new_vector(count)
            check(lookups.runs_in_order(self.state, data_of(numbers), len(numbers), &count), self, NULL, None)
        return {number: self.run(number) for number in numbers[:count].tolist()}

    def breaches(self):
        """What does not fit, and where, as a list of Breach."""
        return balance_of(self.copy()).breaches()

    def solution(self):
        """Where each unit goes, as a ScheduleSolution. It raises InfeasibleError unless the schedule fits."""
        solution, breaches = solution_and_breaches(self)
        if breaches:
            raise InfeasibleError(f"the schedule does not fit: {in_a_message(breaches[0])}", tuple(breaches))
        return solution

    def copy(self):
        """An independent schedule with the same runs, numbers and order, and nothing to revert."""
        cdef Schedule copy = blank_schedule(<object>self.plant)
        check(plan_state.copy_from(copy.state, self.state), self, NULL, None)
        return copy

    def copy_from(self, Schedule source not None):
        """Become a copy of a schedule of the same plant, in the memory that this one has."""
        check(plan_state.copy_from(self.state, source.state), self, NULL, None)

    def __copy__(self):
        return self.copy()

    def __deepcopy__(self, memo):
        return self.copy()

    def __reduce__(self):
        return Schedule._rebuild, contents_of(self)

    @classmethod
    def _plant(cls, dict arguments, tuple orders):
        """Pickles name this method. The copies in one pickle share its result."""
        return Plant(arguments, orders)

    @classmethod
    def _rebuild(cls, plant, dict runs, list places, Py_ssize_t capacity, int64_t next_number):
        """Pickles name this method. `runs` are in their order, and `places` has their numbers by place."""
        cdef Schedule schedule = blank_schedule(plant)
        cdef RunView view
        if sorted(runs) != sorted(places):
            raise ValueError("the runs and their places do not match")
        runs = {number: Run(np.array(products, np.int64).ravel(), *rest) for number, (products, *rest) in runs.items()}
        for number, run in runs.items():
            read_fields(&view, run.time, run.period, run.machine, run.setup, None)
            view.product = data_of(run.products)
            view.count = len(run.products)
            if fault := plan_state.restore_run(schedule.state, &view, number, capacity):
                error = refusal_of(fault, schedule, &view, None)
                raise (ValueError if isinstance(error, IndexError) else type(error))(f"run {number}: {error}")
        check(open_with(schedule.state, plant, runs.values(), places), schedule, NULL, None)
        schedule.state.table.next_number = next_number
        return schedule

    @classmethod
    def _restore(cls, dict fields, tuple orders, dict runs, capacity, next_number):
        """Version 1's pickles name this method. Their runs are by place, and take their positions by number."""
        in_order = dict(sorted(runs.items(), key=lambda item: (*item[1][2:4], item[0])))
        return Schedule._rebuild(Plant(fields, orders), in_order, list(runs), capacity, next_number)

    @property
    def _numba_type_(self):
        from batchtime._numba import schedule_type_with
        return schedule_type_with((<object>self.plant).larger_shapes)

    def __repr__(self):
        words = Wording.of((<object>self.plant).fields)
        return (
            f"<Schedule: {len(self)} runs, profit {words.money(self.profit)}, excess {words.quantity(self.excess)}, "
            f"overtime {self.overtime}>")


cdef int start(Schedule schedule, plant) except -1:
    Py_INCREF(plant)
    orders = plant.orders
    schedule.plant, schedule.orders = <PyObject*>plant, <PyObject*>orders
    schedule.state = blank_state(plant)
    return 0


cdef Schedule blank_schedule(plant):
    """Its state must be opened, or copied to."""
    cdef Schedule schedule = <Schedule>PyType_GenericAlloc(<PyTypeObject*>Schedule, 0)
    start(schedule, plant)
    return schedule


cdef tuple contents_of(Schedule schedule):
    """The arguments of `_rebuild`."""
    cdef Schedule still = schedule.copy()
    runs = {number: (run.products.tolist(), *run[1:]) for number, run in still.runs.items()}
    places = list(map(still.run_at, range(len(still))))
    return <object>still.plant, runs, places, still.state.table.capacity, still.state.table.next_number


cdef object balance_of(Schedule still):
    runs = still.runs
    return Balance(<object>still.plant, runs, list(map(still.changeover, runs)), list(map(still.continues, runs)))


def solution_and_breaches(Schedule schedule not None):
    cdef Schedule still = schedule.copy()
    ledger, clocks, balance = still.state.ledger.totals, still.state.clocks.totals, balance_of(still)
    money = {
        "margin": ledger.revenue, "surplus": -ledger.surplus_cost, "backlog": -ledger.backlog_cost,
        "holding": -ledger.holding_cost, "changeover": -clocks.changeover_cost, "running": -clocks.running_cost}
    return balance.solution(money), balance.breaches()


cdef object attribute_for(str name):
    def read(Schedule schedule not None):
        value = (<object>schedule.plant).fields[name]
        if isinstance(value, dict):
            return {axis: list(names) for axis, names in value.items()}
        return value.view() if isinstance(value, np.ndarray) else value

    return property(read, doc=ARGUMENTS[name].meaning)


cdef int add_arguments(PyTypeObject* kind) except -1:
    """Python code cannot set a compiled class's attributes."""
    (<dict>kind.tp_dict).update({name: attribute_for(name) for name in ATTRIBUTES})
    (<dict>kind.tp_dict)["__doc__"] = DOCSTRING.decode().partition("--\n\n")[2]
    if not kind.tp_flags & Py_TPFLAGS_HEAPTYPE:
        kind.tp_doc = DOCSTRING
    PyType_Modified(kind)
    return 0


add_arguments(<PyTypeObject*>Schedule)
publish(Schedule, b"batchtime.Schedule")
copyreg.pickle(Plant, lambda plant: (Schedule._plant, (plant.arguments, plant.orders)))
