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
from batchtime._schedule.plan_state cimport NO_RUN, Score, with_waits
from batchtime._schedule.candidates cimport answer_rows, refusal_of
from batchtime._schedule.clocks cimport clock_link
from batchtime._schedule.faults cimport Fault
from batchtime._schedule.opening cimport blank_state, open_with
from batchtime._schedule.run_calls cimport ADD, BEST_POSITION, CAN_RUN, CHANGE, MAX_TIME, SCORE, Verb, perform
from batchtime._schedule.run_table cimport DEFAULT, RunView, room_for
from batchtime._schedule.wait_types cimport Waits
from batchtime._schedule.waits cimport cell_of_clock, cell_of_period, cell_of_run

import copyreg

import numpy as np

from batchtime._input.conversion import to_integer
from batchtime._input.wording import counted, wrong_type
from batchtime._model.value_objects import changed, kept_orders
from batchtime._model.breach import in_a_message
from batchtime._model.errors import InfeasibleError
from batchtime._plant.argument_table import ARGUMENTS, SIGNATURE, attribute_docstring, parameters_section
from batchtime._plant.arguments import bound_arguments
from batchtime._plant.compiled import CompiledPlant
from batchtime._schedule.refusals import refusal
from batchtime._plant.costs import COSTS
from batchtime._schedule.balance import Balance, Waited
from batchtime._plant.run import Run


cdef extern from "Python.h":
    object PyType_GenericAlloc(PyTypeObject* kind, Py_ssize_t items)
    void PyType_Modified(PyTypeObject* kind)


cdef bytes DOCSTRING = f"""Schedule{SIGNATURE}
--

A plan for a plant: the runs of several machines over several periods, which a search can edit.

Its profit, and what does not fit, are always current. An edit is never refused for lack of time or room, and
`revert` takes it back. Any number of threads may ask questions while none edits; otherwise one gets a RuntimeError.

All numbers are whole, and None or inf as a limit means no limit. Money for a unit is for one stored unit, so with
scale=100 and money_scale=10_000, 1.25 kg is 125 and $0.48 a kg is 48. The arguments are read-only attributes too.
Periods, machines, products and positions count from 0, and a `run` is the number that `add` gave. Any method raises
IndexError for one that there is none of.

{parameters_section()}

Raises
------
ValueError, TypeError
    If a value is negative, not whole or not a number, or an array has the wrong shape.
OverflowError
    If a number, or a product's demand over all periods, passes 2**61 - 1.

Examples
--------
>>> s = bt.Schedule(rate=[5, 3], demand=[100, 90], outlet_limit=0, stock_limit=50, outlet_total=0,
...                 stock_total=60, time_limit=480, margin=[2, 4])
>>> run = s.add([0, 1], s.max_time([0, 1]))
>>> s.run(run).time, s.profit, s.fits
(30, 560, True)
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


cdef inline RunView fields_of(time, period, machine, setup, position) except *:
    return RunView(
        NULL, DEFAULT, DEFAULT if time is None else as_integer(time, "time", AMOUNT),
        DEFAULT if setup is None else as_integer(setup, "setup", AMOUNT), as_place(period, "period"),
        as_place(machine, "machine"), as_place(position, "position"))


cdef inline int64_t call(
    Verb verb, Schedule schedule, RunView run, products, counts, number=None, Score* score=NULL
) except? -2:
    """`number` is the run to change or replace."""
    cdef Listing listing
    cdef int64_t result = 0, old = NO_RUN
    if number is not None or verb == CHANGE:
        old = as_index(number, "run" if verb == CHANGE else "replacing")
    open_listing(&listing)
    try:
        if products is not None or counts is not None:
            read_listing(&listing, products, counts, schedule.state.rules.products, <tuple>schedule.label_orders)
            if listing.lanes != NULL:
                check(list_each_lane(&listing), schedule, NULL, None)
            run.product, run.count = listing.product, listing.count
        elif verb != CHANGE and (verb != SCORE or (number is None and run.time != DEFAULT)):
            raise TypeError("give products or counts")
        check(perform(verb, schedule.state, &run, old, <int64_t*>score if score else &result), schedule, &run, number)
    finally:
        close_listing(&listing)
    return result


cdef inline int check(Fault fault, Schedule schedule, const RunView* run, number) except -1:
    if fault:
        raise refusal_of(fault, schedule, run, number)
    return 0


cdef inline object balance(
    Fault (*ask)(PlanState*, int64_t, int64_t, int64_t*) noexcept nogil, Schedule schedule, period, product
):
    cdef int64_t units = 0
    if fault := ask(schedule.state, as_index(period, "period"), as_index(product, "product"), &units):
        raise refusal(fault, schedule, period=period, product=product)
    return units


cdef inline object about_run(Fault (*ask)(PlanState*, int64_t, int64_t*) noexcept nogil, Schedule schedule, run):
    cdef int64_t answer = 0
    check(ask(schedule.state, as_index(run, "run"), &answer), schedule, NULL, run)
    return answer


@cython.final
@cython.no_gc
cdef class Schedule:
    def __cinit__(self, *arguments, **keywords):
        start(self, CompiledPlant(bound_arguments(*arguments, **keywords)))
        check(open_with(self.state, <object>self.plant, (), ()), self, NULL, None)

    def __dealloc__(self):
        if self.state != NULL:
            plan_state.free_state(self.state)
        Py_XDECREF(self.plant)

    @staticmethod
    def of(problem, **keywords):
        """An empty schedule of one machine and one outlet, from another kind of problem.

        Parameters
        ----------
        problem : Problem, State or Horizon
            Its `time_limit` becomes the machine's time in each period.
        **keywords
            Any other of the constructor's arguments, such as `margin`.
        """
        if not hasattr(problem, "_orders"):
            raise wrong_type("problem", problem, "a Problem, a State or a Horizon")
        return Schedule._rebuild(CompiledPlant(problem._fields() | keywords, problem._orders), {}, [], 0, 0)

    def replace(self, **changes):
        """A new schedule with some arguments changed, and the same runs, numbers and order.

        What was given as one number, or not at all, follows any new shapes. So does the default of a
        `surplus_margin` or a `regular_time` that was never given.

        Parameters
        ----------
        **changes
            Any of the constructor's arguments. `on_hand` needs `planned` beside it.

        Raises
        ------
        ValueError
            If an argument is bad, or a run would become invalid.
        """
        if changes.get("on_hand") is not None and "planned" not in changes:
            raise ValueError("on_hand needs planned beside it, as the present planned holds the old stock on hand")
        plant, *contents = contents_of(self)
        arguments = changed(plant.arguments | ({"on_hand": None} if "planned" in changes else {}), changes)
        other = CompiledPlant(arguments, kept_orders(plant.label_orders, changes))
        other.gains = plant.gains
        return Schedule._rebuild(other, *contents)

    def add(self, products=None, time=None, *, counts=None, period=0, machine=0, setup=0, position=None):
        """Add a run, whether or not there is time and room for it.

        Parameters
        ----------
        products : sequence of int, or boolean mask
            The product on each lane. With none, the run is a pause.
        time : int
            How long it makes them, in units of time.
        counts : array_like of shape (products,), optional
            The number of lanes of each product, in place of `products`.
        period, machine : int
            Where it runs.
        setup : int
            Time that it takes before it starts, on top of its changeover.
        position : int, optional
            How many of that machine's runs in that period come before it. By default it goes last.

        Returns
        -------
        int
            The run's number, which is never issued again.

        Raises
        ------
        ValueError
            If the run is invalid by itself: see `can_run`. Without `carry_over`, so is one shorter than `min_time`.
        OverflowError
            If a total would pass 2**61 - 1.
        """
        if time is None:
            raise TypeError("add() needs a time")
        return call(ADD, self, fields_of(time, period, machine, setup, position), products, counts)

    def change(
        self, run, products=None, *, counts=None, time=None, period=None, machine=None, setup=None, position=None
    ):
        """Change some fields of a run, which keeps its number.

        Parameters
        ----------
        run : int
            The number that `add` gave.
        products, counts, time, period, machine, setup, position
            As for `add`. None keeps a field, but a run that moves to another period or machine then goes last.

        Raises
        ------
        ValueError, IndexError, OverflowError
            As `add` does.
        """
        call(CHANGE, self, fields_of(time, period, machine, setup, position), products, counts, run)

    def remove(self, run):
        """Remove a run."""
        check(plan_state.remove(self.state, as_index(run, "run")), self, NULL, run)

    def clear(self):
        """Remove all the runs, as one edit that `revert` takes back."""
        cdef Schedule spare = blank_schedule(<object>self.plant)
        check(plan_state.clear(self.state, spare.state), self, NULL, None)

    def keep(self):
        """Accept every edit so far, so that `revert` goes back no further."""
        check(plan_state.keep(self.state), self, NULL, None)

    def revert(self):
        """Take back every edit since the last `keep`. Removed runs return, with their numbers and positions."""
        check(plan_state.revert(self.state), self, NULL, None)

    def max_time(
        self, products=None, *, counts=None, period=None, machine=None, setup=None, replacing=None, position=None
    ):
        """The longest time for one more run, such that the whole schedule fits.

        A shorter time need not fit, as outlets take only the units that no order awaits, and as a run may empty a
        component's store that would be too full. Where runs can wait, one step more than the answer does not fit, but
        a still longer time may.

        Parameters
        ----------
        products, counts, period, machine, setup, position
            As for `add`. Period, machine and set-up are by default those of the replaced run, or else 0.
        replacing : int, optional
            The number of a run. The answer is as if that had been removed.

        Returns
        -------
        int
            The time, or -1 if the batch is invalid or no time fits.

        Raises
        ------
        OverflowError
            If a total would pass 2**61 - 1.
        """
        return call(MAX_TIME, self, fields_of(None, period, machine, setup, position), products, counts, replacing)

    def try_max_time(
        self, products=None, *, counts=None, period=None, machine=None, setup=None, replacing=None, position=None
    ):
        """`max_time` for loops that cannot raise an error, such as Numba's `prange`.

        Parameters
        ----------
        products, counts, period, machine, setup, replacing, position
            As for `max_time`, but a -1 among the products is skipped.

        Returns
        -------
        int
            The time, or -1 if none fits, or -2 for a bad value.
        """
        cdef Listing listing
        open_listing(&listing)
        try:
            if products is not None and counts is None:
                convert_listing(
                    &listing, products, None, self.state.rules.products, <tuple>self.label_orders, PADDED_INDICES)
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
        """`max_time` for each of many candidate runs.

        Parameters
        ----------
        indices : array_like of shape (batches, lanes)
            Each row lists a batch's products, padded with -1.
        counts : array_like of shape (batches, products)
            In place of `indices`: each row has the number of lanes of every product. A boolean mask will do.
        period, machine, setup, replacing, position : int or array_like of shape (batches,), optional
            As for `max_time`, for all rows or for each. A `replacing` of -1 replaces no run.
        threads : int
            How many threads share the rows, the caller's included. The result does not depend on it.
        out : ndarray of int64, optional
            An array to fill and return, with an entry for each row. It may overlap no input.

        Returns
        -------
        ndarray of shape (batches,)
            Each row's time, or -1.

        Raises
        ------
        OverflowError
            If a total would pass 2**61 - 1.
        """
        population = Population(indices, counts, self.state.rules.products, <tuple>self.label_orders, out)
        settings = None, setup, period, machine, replacing, position
        return answer_rows(self, self.state, population, settings, False, threads)

    def score(
        self, products=None, time=None, *, counts=None, period=None, machine=None, setup=None, replacing=None,
        position=None,
    ):
        """What the schedule would come to with one more run, or with one in the place of another. It is not changed.

        Parameters
        ----------
        products, counts, period, machine, setup, replacing, position
            As for `max_time`. The products too are by default those of the replaced run.
        time : int or None
            The run's time. With None no run is added, so the answer is that with `replacing` removed.

        Returns
        -------
        profit, excess, overtime : int
            Those attributes, as they would be.

        Raises
        ------
        ValueError, IndexError, OverflowError
            As `add` does.
        """
        cdef Score score
        call(SCORE, self, fields_of(time, period, machine, setup, position), products, counts, replacing, &score)
        return score.profit, score.excess, score.overtime

    def scores(
        self, *, times, indices=None, counts=None, period=None, machine=None, setup=None, replacing=None, position=None,
        threads=1,
    ):
        """What the schedule would come to with each of many candidate runs. It is not changed.

        Parameters
        ----------
        times : int or array_like of shape (batches,)
            Each run's time, such as `max_times` gave. A row whose time is -1 adds no run.
        indices, counts, period, machine, setup, replacing, position, threads
            As for `max_times`.

        Returns
        -------
        profit, excess, overtime : ndarray of shape (batches,)
            Those attributes, for each row.

        Raises
        ------
        ValueError, IndexError, OverflowError
            As `add` does.
        """
        if times is None:
            raise TypeError("scores() needs times")
        population = Population(indices, counts, self.state.rules.products, <tuple>self.label_orders, None)
        settings = times, setup, period, machine, replacing, position
        return tuple(answer_rows(self, self.state, population, settings, True, threads))

    def can_run(self, products=None, machine=0, *, counts=None):
        """Whether a machine can make those products side by side.

        They must share a colour and a `time_step`. With widths, they must also fit it and have rates above 0 there.

        Parameters
        ----------
        products, counts, machine
            As for `add`.
        """
        machine = as_index(machine, "machine")
        return call(CAN_RUN, self, fields_of(None, None, machine, None, None), products, counts) != 0

    def best_position(self, products=None, *, counts=None, period=0, machine=0):
        """Where among a machine's runs in a period a new run would add the least changeover cost, and then time.

        Parameters
        ----------
        products, counts, period, machine
            As for `add`.

        Returns
        -------
        int
            The first such position. The change in the next run's changeover counts too, in whatever period.

        Raises
        ------
        ValueError
            If the batch is invalid on that machine: see `can_run`.
        """
        return call(BEST_POSITION, self, fields_of(None, period, machine, None, None), products, counts)

    def touched_products(self):
        """The products that edited runs made or used since the last `keep`, `revert` or `copy_from`, in any order."""
        cdef int64_t count = 0
        products = None
        while products is None or count != len(products):  # more than twice only if another thread edits
            products = new_vector(count)
            check(lookups.touched_products(self.state, data_of(products), count, &count), self, NULL, None)
        return products

    def touched_clocks(self):
        """The clocks whose runs or changeovers may have changed since the last `keep`, `revert` or `copy_from`.

        Returns
        -------
        ndarray of shape (clocks, 2)
            A period and a machine in each row, once and in no set order: where an edited run was or is, and where an
            edit changed the time or the cost of another run's changeover, whether that run continues, or its wait.
        """
        cdef int64_t count = 0
        pairs = None
        while pairs is None or 2 * count != len(pairs):
            pairs = new_vector(2 * count)
            check(lookups.touched_clocks(self.state, data_of(pairs), count, &count), self, NULL, None)
        return pairs.reshape(count, 2)

    @property
    def profit(self):
        """The margin on all that the runs make, less that on what they use and their costs, in units of money.

        The costs are for late orders, stock, changeovers and time, and the margin lost on units that no order
        takes. Divide it by `money_scale` for the plant's own currency.
        """
        return with_waits(self.state).ledger.totals.profit

    @property
    def excess(self):
        """The units of product for which neither the factory nor the outlets have room, and the `shortage`."""
        return self.state.ledger.totals.excess

    @property
    def shortage(self):
        """The units of components that runs have used and that are not there, summed over the periods' ends."""
        return self.state.ledger.totals.shortage

    @property
    def overtime(self):
        """The units of time by which machines overrun their periods, waits included, and by which runs are short."""
        return with_waits(self.state).clocks.totals.overtime

    @property
    def fits(self):
        """Whether the plan can be carried out: whether `excess` and `overtime` are both 0."""
        return with_waits(self.state).fits

    def idle(self, period, machine):
        """The time that a machine has left in a period: negative if that is overrun, and UNLIMITED with no limit."""
        cdef int64_t time = 0
        if fault := lookups.idle(self.state, as_index(period, "period"), as_index(machine, "machine"), &time):
            raise refusal(fault, self, period=period, machine=machine)
        return time

    def net(self, period, product):
        """A product's supply less its use and its demand, up to a period's end. Under 0, it is backlog or shortage."""
        return balance(lookups.net, self, period, product)

    def stock(self, period, product):
        """The units of a product that are left at a period's end, before outlets take any."""
        return balance(lookups.stock, self, period, product)

    def backlog(self, period, product):
        """The units of a product that are overdue at a period's end."""
        return balance(lookups.backlog, self, period, product)

    def lateness(self, product=None):
        """What comes before profit, with `orders_first`, for one product or all. The lesser of two lists is better.

        Returns
        -------
        ndarray
            For each priority: the orders not on time, their periods late, and the units short. Then what the safety
            stock with no price lacks, over all periods. The last entry is not ranked, but taken from the profit: it is
            what the orders with no price are charged, in a plant that prices lateness elsewhere.
        """
        cdef int64_t count = self.state.ranks.levels
        totals = new_vector(count)
        if fault := lookups.lateness(self.state, as_place(product, "product"), data_of(totals), count, &count):
            raise refusal(fault, self, product=product)
        return totals

    def count_on(self, period, machine):
        """How many runs a machine has in a period."""
        cdef int64_t count = 0
        if fault := lookups.count_on(self.state, as_index(period, "period"), as_index(machine, "machine"), &count):
            raise refusal(fault, self, period=period, machine=machine)
        return count

    def run_on(self, period, machine, position):
        """The number of the run at a position among a machine's runs in a period."""
        cdef int64_t number = 0
        if fault := lookups.run_on(
            self.state, as_index(period, "period"), as_index(machine, "machine"), as_index(position, "position"),
            &number
        ):
            raise refusal(fault, self, period=period, machine=machine, position=position)
        return number

    def runs_of(self, product, period=None):
        """The numbers of the runs that make a product, in one period or all, by period, machine and position."""
        return runs_with(self, product, False, period)

    def runs_using(self, product, period=None):
        """Which runs use a product as a component, in the order of `runs_of`."""
        return runs_with(self, product, True, period)

    def position(self, run):
        """How many runs come before that one on its machine in its period."""
        return about_run(lookups.position, self, run)

    def changeover(self, run):
        """The time that the machine takes to change over to that run."""
        return about_run(lookups.changeover, self, run)

    def start(self, run):
        """The time on its clock at which a run's output begins: after its wait, its changeover and its set-up."""
        return about_run(lookups.start, self, run)

    def wait(self, run):
        """The time for which that run waits for its components or a resource, before its changeover."""
        return about_run(lookups.wait, self, run)

    def continues(self, run):
        """Whether that run just carries on its machine's previous one, with the same lanes. It needs `carry_over`."""
        return about_run(lookups.continues, self, run) != 0

    def __len__(self):
        return self.state.table.count

    def run_at(self, place):
        """A run's number by its place in a list of all the runs, for drawing one at random.

        Parameters
        ----------
        place : int
            From 0 to len - 1. Removing a run moves the last one to its place.
        """
        cdef int64_t number = 0
        if fault := lookups.run_at(self.state, as_index(place, "place"), &number):
            raise refusal(fault, self, place=place)
        return number

    def run(self, run):
        """The fields of a run, as a `Run`."""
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
        """A new dict of each `Run` by its number, in order of period, machine and position."""
        numbers = new_vector(0)
        cdef int64_t count = 1
        while count > len(numbers):  # more than twice only if another thread edits
            numbers = new_vector(count)
            check(lookups.runs_in_order(self.state, data_of(numbers), len(numbers), &count), self, NULL, None)
        return {number: self.run(number) for number in numbers[:count].tolist()}

    def breaches(self):
        """What does not fit, and where, as a list of `Breach`."""
        return balance_of(self.copy()).breaches()

    def solution(self):
        """Where each unit goes, and the parts of the profit, as a `ScheduleSolution`.

        Raises
        ------
        InfeasibleError
            If the schedule does not fit.
        """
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
        """Become a copy of another schedule, in the memory that this one has. It is the quick way to save a best plan.

        Parameters
        ----------
        source : Schedule
            One of the same plant. The runs take its numbers, so a number from before may now name another run.

        Raises
        ------
        ValueError
            If it is of another plant.
        """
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
        if "orders_first" not in arguments and arguments.get("surplus_margin") is None:  # it was then the margin
            arguments = arguments | {"surplus_margin": arguments["margin"]}
        return CompiledPlant({"timed": False} | arguments, orders)

    @classmethod
    def _rebuild(cls, plant, dict runs, list places, Py_ssize_t capacity, int64_t next_number):
        """Pickles name this method. `runs` are in their order, and `places` has their numbers by place."""
        cdef Schedule schedule = blank_schedule(plant)
        cdef RunView view
        if sorted(runs) != sorted(places):
            raise ValueError("the runs and their places do not match")
        runs = {number: Run(np.array(products, np.int64).ravel(), *rest) for number, (products, *rest) in runs.items()}
        for number, run in runs.items():
            view = fields_of(run.time, run.period, run.machine, run.setup, None)
            view.product, view.count = data_of(run.products), len(run.products)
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
        return Schedule._rebuild(Schedule._plant(fields, orders), in_order, list(runs), capacity, next_number)

    @property
    def _numba_type_(self):
        from batchtime._numba import schedule_type_with
        return schedule_type_with((<object>self.plant).larger_shapes)

    def __repr__(self):
        words = (<object>self.plant).words
        return (
            f"<Schedule: {counted(len(self), 'run')}, profit {words.money(self.profit)}, "
            f"excess {words.quantity(self.excess)}, overtime {self.overtime}>")


cdef int start(Schedule schedule, plant) except -1:
    Py_INCREF(plant)
    orders = plant.label_orders
    schedule.plant, schedule.label_orders = <PyObject*>plant, <PyObject*>orders
    schedule.state = blank_state(plant)
    return 0


cdef Schedule blank_schedule(plant):
    """Its state must be opened, or copied to."""
    cdef Schedule schedule = <Schedule>PyType_GenericAlloc(<PyTypeObject*>Schedule, 0)
    start(schedule, plant)
    return schedule


cdef object runs_with(Schedule schedule, product, bint is_used, period):
    cdef int64_t wanted = as_index(product, "product"), when = as_place(period, "period"), count = 16
    numbers = new_vector(0)
    while count > len(numbers):
        numbers = new_vector(count)
        if fault := lookups.runs_with(schedule.state, wanted, is_used, when, data_of(numbers), len(numbers), &count):
            raise refusal(fault, schedule, product=product, period=period)
    return numbers[:count]


cdef tuple contents_of(Schedule schedule):
    """The arguments of `_rebuild`."""
    cdef Schedule still = schedule.copy()
    runs = {number: (run.products.tolist(), *run[1:]) for number, run in still.runs.items()}
    places = list(map(still.run_at, range(len(still))))
    return <object>still.plant, runs, places, still.state.table.capacity, still.state.table.next_number


cdef object balance_of(Schedule still):
    runs = still.runs
    sequence = [(run, still.changeover(number), still.continues(number)) for number, run in runs.items()]
    return Balance(<object>still.plant, runs, sequence, waits_of(still))


def waits_of(Schedule still not None):
    """Of a copy that no other thread has: see Waited."""
    cdef const Waits* waits = &with_waits(still.state).waits
    cdef Py_ssize_t cell, periods = still.state.rules.periods, machines = still.state.rules.machines
    found = Waited({}, {}, {})
    for number in still.runs if still.state.rules.can_wait else ():
        cell = cell_of_run(waits, number)
        if waits.cells[cell + 1] >= 0:
            found.runs[number] = waits.cells[cell], waits.cells[cell + 1]
    for period in range(periods * still.state.rules.can_wait):
        cell = cell_of_period(waits, period)
        found.deliveries[period] = waits.cells[cell + 1], waits.cells[cell + 2]
        for machine in range(machines):
            found.stuck[period, machine] = waits.cells[cell_of_clock(clock_link(waits.clocks, period, machine)) + 1]
    return found


def plant_of(schedule, str name="schedule"):
    if not isinstance(schedule, Schedule):
        raise wrong_type(name, schedule, "a Schedule")
    return <object>(<Schedule>schedule).plant


def with_runs(Schedule schedule not None, list runs):
    """Its plant with just those, in order. Each is a number of its own, or None, and a Run. They are all counted at
    once, so only the whole must be within the range."""
    cdef Py_ssize_t capacity = max(room_for(len(runs)), schedule.state.table.capacity)
    taken = {number % (2 * capacity) for number, _ in runs if number is not None}
    first = schedule.state.table.next_number
    fresh = iter([number for number in range(first, first + len(runs) + 1) if number % (2 * capacity) not in taken])
    numbered = {next(fresh) if number is None else number: run for number, run in runs}
    return Schedule._rebuild(<object>schedule.plant, numbered, list(numbered), capacity, next(fresh))


def with_gains(Schedule schedule not None, gains):
    """A copy whose runs have made so much more than they should, by period and product, from the same components."""
    plant, *contents = contents_of(schedule)
    plant = CompiledPlant(plant.arguments, plant.label_orders)
    plant.gains = gains
    return Schedule._rebuild(plant, *contents)


def solution_and_breaches(Schedule schedule not None):
    cdef Schedule still = schedule.copy()
    ledger, clocks, balance = still.state.ledger.totals, still.state.clocks.totals, balance_of(still)
    money = {
        cost.name: ledger.money[place] for place, cost in enumerate(COSTS)
        if not cost.is_optional or cost.price(balance.plant).any()}
    money["holding"] -= ledger.pooled_holding
    money |= {"changeover": -clocks.changeover_cost, "running": -clocks.running_cost}
    money |= {"extra_time": -clocks.extra_time_cost} if still.extra_time_cost.any() else {}
    return balance.solution(money), balance.breaches()


cdef object attribute_for(str name):
    def read(Schedule schedule not None):
        value = (<object>schedule.plant).fields[name]
        if isinstance(value, dict):
            return {axis: list(names) for axis, names in value.items()}
        return value.view() if isinstance(value, np.ndarray) else value

    return property(read, doc=attribute_docstring(name))


cdef int add_arguments(PyTypeObject* kind) except -1:
    """Python code cannot set a compiled class's attributes."""
    (<dict>kind.tp_dict).update({name: attribute_for(name) for name in ARGUMENTS})
    (<dict>kind.tp_dict)["__doc__"] = DOCSTRING.decode().partition("--\n\n")[2]
    if not kind.tp_flags & Py_TPFLAGS_HEAPTYPE:
        kind.tp_doc = DOCSTRING
    PyType_Modified(kind)
    return 0


add_arguments(<PyTypeObject*>Schedule)
publish(Schedule, b"batchtime.Schedule")
copyreg.pickle(CompiledPlant, lambda plant: (Schedule._plant, (plant.arguments, plant.label_orders)))
