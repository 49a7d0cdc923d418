from collections.abc import Iterable, Mapping
from typing import Any, final

from batchtime._horizon.horizon import Horizon
from batchtime._input.annotations import Ints, Limits, Number, Numbers, Products
from batchtime._input.label_order import Orders
from batchtime._model.breach import Breach
from batchtime._period.catalogue import Catalogue
from batchtime._schedule.plant import Plant
from batchtime._schedule.run import Run
from batchtime._schedule.solution import ScheduleSolution

@final
class Schedule:
    """A plan for a plant: the runs of several machines over several periods, which a search can edit.

    Its profit, and what does not fit, are always current. An edit is never refused for lack of time or room, and
    `revert` takes it back. Any number of threads may ask questions while none edits; otherwise one gets a RuntimeError.

    All numbers are whole, and None or inf as a limit means no limit. Money for a unit is for one stored unit, so with
    scale=100 and money_scale=10_000, 1.25 kg is 125 and $0.48 a kg is 48. The arguments are read-only attributes too.

    Parameters
    ----------
    rate : array of shape (machines, products) or (products,)
        The units that one lane of a product makes on a machine in a unit of time.
    demand : array of shape (periods, products) or (products,)
        The units that are ordered for each period. They may be delivered late, but not early.
    outlet_limit : array of shape (outlets, products) or (products,) or int
        The most units of a product that an outlet takes, over all periods.
    stock_limit : array of shape (periods, products) or (products,) or int
        The most units of a product that the factory holds at a period's end.
    outlet_total : array of shape (outlets,) or int
        The most units that an outlet takes of all products, over all periods. There may be 10 outlets.
    stock_total : array of shape (periods,) or int
        The most units that the factory holds of all products at a period's end.
    time_limit : array of shape (periods, machines) or int
        The time that a machine has in a period, for its runs, set-ups and changeovers: its clock.
    planned : array of shape (periods, products) or (products,), optional
        The units that arrive in each period, whatever the runs. It has the shape of `demand`.
    margin : array of shape (products,) or int, default 0
        The money that each unit made earns. It may be negative.
    backlog_cost : array of shape (products,) or int, default 0
        The money lost for each unit that is overdue at a period's end.
    colour : array of shape (products,), optional
        Each product's family, numbered from 0. A run's lanes share one, and changeovers depend on it.
    width : array of shape (products,) or int, optional
        How much of a machine's width one lane of a product takes. It goes with `machine_width`.
    machine_width : array of shape (machines,) or int, optional
        The width that a run's lanes share. `width=1, machine_width=1` means one product at a time.
    changeover_time : array of shape (colours, colours) or (machines, colours, colours) or int, default 0
        The time to change from the row's colour to the column's, or on the diagonal between runs of one.
    changeover_cost : array of shape (colours, colours) or (machines, colours, colours) or int, default 0
        The money that it costs to change from the row's colour to the column's.
    start_colour : array of shape (machines,) or int, default -1
        The colour that each machine ran last, or -1 if that is unknown.
    run_cost : array of shape (machines,) or int, default 0
        The money that a machine costs for each unit of time in which it makes something.
    surplus_margin : array of shape (products,) or int, optional
        The money that a unit earns if no order takes it. By default it earns its full `margin`.
    holding_cost : array of shape (products,) or int, default 0
        The money that a unit in stock costs at a period's end. Products that outlets take must share one.
    min_time : array of shape (machines, products) or int, default 0
        The shortest time of a run, which is the largest of its lanes'.
    scale : int, default 1
        Quantities are divided by it where they are printed or written.
    money_scale : int, default 1
        Money is divided by it where it is printed or written.
    unit_cost : array of shape (machines, products) or (products,) or int, default 0
        The money that it costs to make one unit of a product on a machine.
    carry_over : bool, default False
        Whether a run with the lanes of its machine's run before continues it, even in a later period, with no
        changeover and no shortest time.
    on_hand : array of shape (products,) or int, optional
        The units in stock at the start. They are added to `planned` in the first period.
    names : sequence of str, optional
        A name for each product, for printing and files.
    labels : dict, optional
        A dict of lists of names for any of the axes "period", "machine", "outlet" and "colour".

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
    (30, 660, True)
    """

    def __new__(
        cls,
        rate: Numbers,
        demand: Numbers,
        outlet_limit: Limits,
        stock_limit: Limits,
        outlet_total: Limits,
        stock_total: Limits,
        time_limit: Limits,
        *,
        planned: Numbers | None = None,
        margin: Numbers | Number = 0,
        backlog_cost: Numbers | Number = 0,
        colour: Numbers | None = None,
        width: Numbers | Number | None = None,
        machine_width: Limits = None,
        changeover_time: Numbers | Number = 0,
        changeover_cost: Numbers | Number = 0,
        start_colour: Numbers | Number = -1,
        run_cost: Numbers | Number = 0,
        surplus_margin: Numbers | Number | None = None,
        holding_cost: Numbers | Number = 0,
        min_time: Numbers | Number = 0,
        scale: int = 1,
        money_scale: int = 1,
        unit_cost: Numbers | Number = 0,
        carry_over: bool = False,
        on_hand: Numbers | Number | None = None,
        names: Iterable[str] | None = None,
        labels: Mapping[str, Iterable[str]] | None = None,
    ) -> Schedule: ...
    @staticmethod
    def of(problem: Catalogue | Horizon, **keywords: Any) -> Schedule:
        """An empty schedule of one machine and one outlet, from another kind of problem.

        Parameters
        ----------
        problem : Problem, State or Horizon
            Its `time_limit` becomes the machine's time in each period.
        **keywords
            Any other of the constructor's arguments, such as `margin`.

        Returns
        -------
        Schedule
        """
    def replace(self, **changes: Any) -> Schedule:
        """A new schedule with some arguments changed, and the same runs, numbers and order.

        What was given as one number, or not at all, follows any new shapes. A `surplus_margin` that was never given
        follows `margin`.

        Parameters
        ----------
        **changes
            Any of the constructor's arguments. `on_hand` needs `planned` beside it.

        Returns
        -------
        Schedule

        Raises
        ------
        ValueError
            If an argument is bad, or a run would become invalid.
        """
    def add(
        self,
        products: Products = None,
        time: Number | None = None,
        *,
        counts: Products = None,
        period: Number = 0,
        machine: Number = 0,
        setup: Number = 0,
        position: Number | None = None,
    ) -> int:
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
        IndexError
            If there is no such product, period, machine, position or run.
        OverflowError
            If a total would pass 2**61 - 1.
        """
    def change(
        self,
        run: Number,
        products: Products = None,
        *,
        counts: Products = None,
        time: Number | None = None,
        period: Number | None = None,
        machine: Number | None = None,
        setup: Number | None = None,
        position: Number | None = None,
    ) -> None:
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
    def remove(self, run: Number) -> None:
        """Remove a run.

        Parameters
        ----------
        run : int
            The number that `add` gave.

        Raises
        ------
        IndexError
            If there is no such run.
        """
    def keep(self) -> None:
        """Accept every edit so far, so that `revert` goes back no further."""
    def revert(self) -> None:
        """Take back every edit since the last `keep`. Removed runs return, with their numbers and positions."""
    def max_time(
        self,
        products: Products = None,
        *,
        counts: Products = None,
        period: Number | None = None,
        machine: Number | None = None,
        setup: Number | None = None,
        replacing: Number | None = None,
        position: Number | None = None,
    ) -> int:
        """The longest time for one more run, such that the whole schedule fits.

        A shorter time need not fit, as outlets take only the units that no order awaits.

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
        IndexError
            If there is no such product, period, machine, position or run.
        OverflowError
            If a total would pass 2**61 - 1.
        """
    def try_max_time(
        self,
        products: Products = None,
        *,
        counts: Products = None,
        period: Number | None = None,
        machine: Number | None = None,
        setup: Number | None = None,
        replacing: Number | None = None,
        position: Number | None = None,
    ) -> int:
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
    def max_times(
        self,
        *,
        indices: Products = None,
        counts: Products = None,
        period: Numbers | Number | None = None,
        machine: Numbers | Number | None = None,
        setup: Numbers | Number | None = None,
        replacing: Numbers | Number | None = None,
        position: Numbers | Number | None = None,
        threads: int = 1,
        out: Ints | None = None,
    ) -> Ints:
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
        IndexError
            If there is no such product, period, machine, position or run.
        OverflowError
            If a total would pass 2**61 - 1.
        """
    def scores(
        self,
        *,
        times: Numbers | Number,
        indices: Products = None,
        counts: Products = None,
        period: Numbers | Number | None = None,
        machine: Numbers | Number | None = None,
        setup: Numbers | Number | None = None,
        replacing: Numbers | Number | None = None,
        position: Numbers | Number | None = None,
        threads: int = 1,
    ) -> tuple[Ints, Ints, Ints]:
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
    def idle(self, period: Number, machine: Number) -> int:
        """The time that a machine has left in a period.

        Parameters
        ----------
        period, machine : int
            Their indices, from 0.

        Returns
        -------
        int
            It is negative if the period is overrun, and UNLIMITED if it has no limit.

        Raises
        ------
        IndexError
            If there is no such period or machine.
        """
    def net(self, period: Number, product: Number) -> int:
        """A product's supply less its demand, from the start to the end of a period.

        Parameters
        ----------
        period, product : int
            Their indices, from 0.

        Returns
        -------
        int
            Units of product. A negative number is backlog.

        Raises
        ------
        IndexError
            If there is no such period or product.
        """
    def can_run(self, products: Products = None, machine: Number = 0, *, counts: Products = None) -> bool:
        """Whether a machine can make those products side by side.

        They must share a colour. In a plant with widths, they must also fit its width and have rates above 0 there.

        Parameters
        ----------
        products, counts, machine
            As for `add`.

        Returns
        -------
        bool

        Raises
        ------
        IndexError
            If there is no such product or machine.
        """
    def count_on(self, period: Number, machine: Number) -> int:
        """How many runs a machine has in a period.

        Parameters
        ----------
        period, machine : int
            Their indices, from 0.

        Returns
        -------
        int

        Raises
        ------
        IndexError
            If there is no such period or machine.
        """
    def run_on(self, period: Number, machine: Number, position: Number) -> int:
        """Which run is at a position among a machine's runs in a period.

        Parameters
        ----------
        period, machine, position : int
            Each counts from 0.

        Returns
        -------
        int
            The run's number.

        Raises
        ------
        IndexError
            If there is no such period, machine or position.
        """
    def runs_of(self, product: Number, period: Number | None = None) -> Ints:
        """Which runs make a product.

        Parameters
        ----------
        product : int
            Its index.
        period : int, optional
            Only the runs of that period.

        Returns
        -------
        ndarray
            Their numbers, in order of period, machine and position.

        Raises
        ------
        IndexError
            If there is no such product or period.
        """
    def position(self, run: Number) -> int:
        """How many runs come before that one on its machine in its period.

        Parameters
        ----------
        run : int
            The number that `add` gave.

        Returns
        -------
        int

        Raises
        ------
        IndexError
            If there is no such run.
        """
    def changeover(self, run: Number) -> int:
        """The time that the machine takes to change over to that run.

        Parameters
        ----------
        run : int
            The number that `add` gave.

        Returns
        -------
        int

        Raises
        ------
        IndexError
            If there is no such run.
        """
    def continues(self, run: Number) -> bool:
        """Whether that run just carries on its machine's previous one, with the same lanes. It needs `carry_over`.

        Parameters
        ----------
        run : int
            The number that `add` gave.

        Returns
        -------
        bool

        Raises
        ------
        IndexError
            If there is no such run.
        """
    def __len__(self) -> int: ...
    def run_at(self, place: Number) -> int:
        """A run's number by its place in a list of all the runs, for drawing one at random.

        Parameters
        ----------
        place : int
            From 0 to len - 1. Removing a run moves the last one to its place.

        Returns
        -------
        int

        Raises
        ------
        IndexError
            If there is no such place.
        """
    def run(self, run: Number) -> Run:
        """The fields of a run.

        Parameters
        ----------
        run : int
            The number that `add` gave.

        Returns
        -------
        Run

        Raises
        ------
        IndexError
            If there is no such run.
        """
    def breaches(self) -> list[Breach]:
        """What does not fit, and where.

        Returns
        -------
        list of Breach
            It is empty if the schedule fits.
        """
    def solution(self) -> ScheduleSolution:
        """Where each unit goes, and the parts of the profit.

        Returns
        -------
        ScheduleSolution

        Raises
        ------
        InfeasibleError
            If the schedule does not fit.
        """
    def copy(self) -> Schedule:
        """An independent schedule with the same runs, numbers and order, and nothing to revert."""
    def copy_from(self, source: Schedule) -> None:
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
    def __copy__(self) -> Schedule: ...
    def __deepcopy__(self, memo: Any) -> Schedule: ...
    @classmethod
    def _plant(cls, arguments: dict[str, Any], orders: Orders) -> Plant: ...
    @classmethod
    def _rebuild(
        cls, plant: Plant, runs: dict[int, Any], places: list[int], capacity: int, next_number: int
    ) -> Schedule: ...
    @classmethod
    def _restore(
        cls, fields: dict[str, Any], orders: Orders, runs: dict[int, Any], capacity: int, next_number: int
    ) -> Schedule: ...
    @property
    def profit(self) -> int:
        """The margin on all that the runs make, less their costs, in units of money.

        The costs are for late orders, stock, changeovers and running, and the margin lost on units that no order
        takes. Divide it by `money_scale` for the plant's own currency.
        """
    @property
    def excess(self) -> int:
        """The units of product for which neither the factory nor the outlets have room."""
    @property
    def overtime(self) -> int:
        """The units of time by which machines overrun their periods, and with `carry_over`, by which runs are too
        short.
        """
    @property
    def fits(self) -> bool:
        """Whether the plan can be carried out: whether `excess` and `overtime` are both 0."""
    @property
    def rate(self) -> Ints:
        """The units that one lane of a product makes on a machine in a unit of time.

        It is an array of shape (machines, products).
        """
    @property
    def demand(self) -> Ints:
        """The units that are ordered for each period. They may be delivered late, but not early.

        It is an array of shape (periods, products).
        """
    @property
    def outlet_limit(self) -> Ints:
        """The most units of a product that an outlet takes, over all periods.

        It is an array of shape (outlets, products).
        """
    @property
    def stock_limit(self) -> Ints:
        """The most units of a product that the factory holds at a period's end.

        It is an array of shape (periods, products).
        """
    @property
    def outlet_total(self) -> Ints:
        """The most units that an outlet takes of all products, over all periods. There may be 10 outlets.

        It is an array of shape (outlets,).
        """
    @property
    def stock_total(self) -> Ints:
        """The most units that the factory holds of all products at a period's end.

        It is an array of shape (periods,).
        """
    @property
    def time_limit(self) -> Ints:
        """The time that a machine has in a period, for its runs, set-ups and changeovers: its clock.

        It is an array of shape (periods, machines).
        """
    @property
    def planned(self) -> Ints:
        """The units that arrive in each period, whatever the runs. It has the shape of `demand`.

        It is an array of shape (periods, products).
        """
    @property
    def margin(self) -> Ints:
        """The money that each unit made earns. It may be negative.

        It is an array of shape (products,).
        """
    @property
    def backlog_cost(self) -> Ints:
        """The money lost for each unit that is overdue at a period's end.

        It is an array of shape (products,).
        """
    @property
    def holding_cost(self) -> int | Any:
        """The money that a unit in stock costs at a period's end. Products that outlets take must share one.

        It is an array of shape (products,) if it was given so, and else an int.
        """
    @property
    def names(self) -> tuple[str, ...] | None:
        """A name for each product, for printing and files."""
    @property
    def scale(self) -> int:
        """Quantities are divided by it where they are printed or written."""
    @property
    def colour(self) -> Ints:
        """Each product's family, numbered from 0. A run's lanes share one, and changeovers depend on it.

        It is an array of shape (products,).
        """
    @property
    def width(self) -> Ints | None:
        """How much of a machine's width one lane of a product takes. It goes with `machine_width`.

        It is an array of shape (products,), or None if it was not given.
        """
    @property
    def machine_width(self) -> Ints | None:
        """The width that a run's lanes share. `width=1, machine_width=1` means one product at a time.

        It is an array of shape (machines,), or None if it was not given.
        """
    @property
    def min_time(self) -> int | Any:
        """The shortest time of a run, which is the largest of its lanes'.

        It is an array of shape (machines, products) if it was given so, and else an int.
        """
    @property
    def changeover_time(self) -> Ints:
        """The time to change from the row's colour to the column's, or on the diagonal between runs of one.

        It is an array of shape (machines, colours, colours) if it was given so, and else (colours, colours).
        """
    @property
    def changeover_cost(self) -> Ints:
        """The money that it costs to change from the row's colour to the column's.

        It is an array of shape (machines, colours, colours) if it was given so, and else (colours, colours).
        """
    @property
    def start_colour(self) -> Ints:
        """The colour that each machine ran last, or -1 if that is unknown.

        It is an array of shape (machines,).
        """
    @property
    def run_cost(self) -> Ints:
        """The money that a machine costs for each unit of time in which it makes something.

        It is an array of shape (machines,).
        """
    @property
    def surplus_margin(self) -> Ints:
        """The money that a unit earns if no order takes it. By default it earns its full `margin`.

        It is an array of shape (products,).
        """
    @property
    def unit_cost(self) -> Ints:
        """The money that it costs to make one unit of a product on a machine.

        It is an array of shape (machines, products).
        """
    @property
    def carry_over(self) -> bool:
        """Whether a run with the lanes of its machine's run before continues it, even in a later period, with no
        changeover and no shortest time.
        """
    @property
    def labels(self) -> dict[str, list[str]] | None:
        """A dict of lists of names for any of the axes "period", "machine", "outlet" and "colour"."""
    @property
    def money_scale(self) -> int:
        """Money is divided by it where it is printed or written."""
    @property
    def runs(self) -> dict[int, Run]:
        """A new dict of each `Run` by its number, in order of period, machine and position."""

def solution_and_breaches(schedule: Schedule) -> tuple[ScheduleSolution, list[Breach]]: ...
