"""A schedule that recounts everything from its list of runs. The arguments are those of `batchtime.Schedule`."""

import copy
import inspect
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

from batchtime._model.errors import InfeasibleError
from batchtime.reference._common import UNLIMITED, integer, integers
from batchtime.reference._waits import Timetable

Table = list[list[int]]


@dataclass(frozen=True)
class SchedulePlan:
    """The attributes of a `batchtime.ScheduleSolution`, as a list for each period. `outlet` is summed over the
    outlets.

    Examples
    --------
    >>> bt.reference.Schedule([5], [100], 0, 50, 0, 60, 480).solution().backlog
    [[100]]
    """

    __module__ = "batchtime.reference"

    production: Table
    delivered: Table
    backlog: Table
    stock: Table
    outlet: Table
    used: Table
    money: dict[str, int]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases pickled the last two under other names, or not at all."""
        vars(self).update(used=[[0] * len(row) for row in state["production"]], money={})
        vars(self).update({name.lstrip("_"): value for name, value in state.items()})


class _Run(NamedTuple):
    products: list[int]
    time: int
    period: int
    machine: int
    setup: int


class _Product(NamedTuple):
    made: list[int]
    used: list[int]
    have: list[int]
    served: list[int]
    backlog: list[int]
    net: list[int]
    left: list[int]
    spare: list[int]
    forced: int
    surplus: int


class Schedule:
    """A slow twin of `batchtime.Schedule`, to check it against. It counts everything again from its runs.

    It takes the same arguments, in integers of any size, and batches as lists of indices. `max_time` tries
    every time, longest first.

    Examples
    --------
    >>> bt.reference.Schedule.of(bt.instances.load("EPP001")).max_time([0, 1])
    410
    """

    __module__ = "batchtime.reference"

    _edits: tuple[Any, ...] = ()  # since the last keep: a number, with its run and position or None
    _timed: tuple[Any, Any] = None, None  # an order of the runs, which each edit replaces, and its timetable

    def __init__(
        self,
        rate: Any,
        demand: Any,
        outlet_limit: Any,
        stock_limit: Any,
        outlet_total: Any,
        stock_total: Any,
        time_limit: Any,
        *,
        planned: Any = None,
        margin: Any = 0,
        backlog_cost: Any = 0,
        holding_cost: Any = 0,
        names: Any = None,
        scale: int = 1,
        colour: Any = None,
        width: Any = None,
        machine_width: Any = None,
        min_time: Any = 0,
        changeover_time: Any = 0,
        changeover_cost: Any = 0,
        start_colour: Any = -1,
        run_cost: Any = 0,
        surplus_margin: Any = None,
        on_hand: Any = None,
        labels: Any = None,
        money_scale: int = 1,
        unit_cost: Any = 0,
        carry_over: bool = False,
        components: Any = None,
        lead_time: Any = 0,
        safety_stock: Any = 0,
        safety_cost: Any = 0,
        orders: Any = None,
        regular_time: Any = None,
        extra_time_cost: Any = 0,
        start_products: Any = None,
        max_lanes: Any = None,
        orders_first: bool = False,
        priority: Any = 0,
        timed: bool = True,
        transfer_time: Any = 0,
        time_step: Any = 0,
        scrap_rate: Any = 0,
        working_hours: Any = None,
        in_transit: Any = None,
        start_hold: Any = 0,
        resources: Any = None,
        guesses: Any = None,
    ) -> None:
        self._arguments: dict[str, Any] = {name: value for name, value in locals().items() if name != "self"}
        self._arguments["on_hand"] = None
        self.names, self.scale, self.labels, self.money_scale = names, scale, labels, money_scale
        self.rate, self.demand = _table(rate, "rate"), _table(demand, "demand")
        periods, machines, products = len(self.demand), len(self.rate), len(self.rate[0])
        self.outlet_total = integers(outlet_total if _is_list(outlet_total) else [outlet_total], "outlet_total")
        self.outlet_limit = _table(outlet_limit, "outlet_limit", len(self.outlet_total), products)
        self.stock_limit = _table(stock_limit, "stock_limit", periods, products)
        self.stock_total = integers(stock_total, "stock_total", periods)
        self.time_limit = _table(time_limit, "time_limit", periods, machines)
        self.planned = _table(0 if planned is None else planned, "planned", periods, products)
        self.planned[0] = list(map(int.__add__, self.planned[0], integers(_or(on_hand, 0), "on_hand", products)))
        self._arguments["planned"] = None if planned is None and on_hand is None else self.planned
        self.margin = _signed(margin, products)
        self.max_lanes = integers(_or(max_lanes, UNLIMITED), "max_lanes", machines)
        self.backlog_cost = integers(backlog_cost, "backlog_cost", products)
        self.unit_cost, self.carry_over = _table(unit_cost, "unit_cost", machines, products), carry_over
        self.scrap_rate = _table(scrap_rate, "scrap_rate", machines, products)
        own_costs, own_times = _is_list(holding_cost), _is_list(min_time)
        self.holding_cost: Any = (
            integers(holding_cost, "holding_cost", products) if own_costs else integer(holding_cost, "holding_cost")
        )
        self.min_time: Any = (
            _table(min_time, "min_time", machines, products) if own_times else integer(min_time, "min_time")
        )
        self._shared_holding_cost()
        if (width is None) != (machine_width is None):
            raise ValueError("width and machine_width go together: give both, or neither")
        self.width = None if width is None else integers(width, "width", products)
        self.machine_width = None if width is None else integers(machine_width, "machine_width", machines)
        self.colour, self.start_colour = integers(_or(colour, 0), "colour", products), _signed(start_colour, machines)
        stated = [len(matrix[0]) for matrix in (changeover_time, changeover_cost) if _is_list(matrix)]
        stated += [len(labels["colour"])] if "colour" in (labels or {}) else []
        colours = max(stated, default=1 + max(0, *self.colour, *self.start_colour))
        self.changeover_time = _matrices(changeover_time, "changeover_time", colours)
        self.changeover_cost = _matrices(changeover_cost, "changeover_cost", colours)
        by_period = _is_list(run_cost) and _is_list(run_cost[0])
        self.run_cost: Any = _table(run_cost, "run_cost", periods, machines)[slice(None) if by_period else 0]
        self.components = [[*integers(row, "components"), 1][:4] for row in _or(components, ())]
        self.orders = [integers(row, "orders", 4) for row in _or(orders, ())]
        self.orders_first, self.priority, self.guesses = orders_first, _signed(priority, len(self.orders)), guesses
        has_outlets = any(total and any(row) for total, row in zip(self.outlet_total, self.outlet_limit, strict=True))
        materials = {i for _, i, _, _ in self.components if not any(row[i] for row in self.rate)}
        usual = [margin * (has_outlets or i in materials) for i, margin in enumerate(self.margin)]
        self.surplus_margin = _signed(_or(surplus_margin, usual), products)
        self.lead_time = integers(lead_time, "lead_time", products)
        self.safety_stock = _table(safety_stock, "safety_stock", periods, products)
        self.safety_cost = integers(safety_cost, "safety_cost", products)
        self.regular_time = _table(_or(regular_time, self.time_limit), "regular_time", periods, machines)
        self.extra_time_cost = integers(extra_time_cost, "extra_time_cost", machines)
        lanes = _or(start_products, [[]] * machines)
        self.start_products = [list(map(int, row)) for row in (lanes if any(map(_is_list, lanes)) else [lanes])]
        for machine, row in enumerate(self.start_products):
            if max(row, default=-1) >= 0:
                self.start_colour[machine] = self.colour[max(row)]
        self.timed, self.transfer_time = timed, integers(transfer_time, "transfer_time", products)
        self.time_step, self.resources = _table(time_step, "time_step", machines, products), tuple(_or(resources, ()))
        self.working_hours = [integers(row, "working_hours", 4) for row in _or(working_hours, ())]
        self.in_transit = [integers(row, "in_transit", 4) for row in _or(in_transit, ())]
        self.start_hold = integers(start_hold, "start_hold", machines)
        self._runs: dict[int, _Run] = {}
        self._order: list[int] = []  # of the runs' numbers; it is never changed in place
        self._issued = 0
        self.keep()

    @classmethod
    def of(cls, schedule: Any) -> "Schedule":
        """The twin of a `batchtime.Schedule`, with its runs under their numbers and in their order."""
        names = [name for name in inspect.signature(Schedule).parameters if name != "on_hand"]
        return cls(**{name: getattr(schedule, name) for name in names})._with_runs_of(schedule)

    def replace(self, **changes: Any) -> "Schedule":
        if changes.get("on_hand") is not None and "planned" not in changes:
            raise ValueError("on_hand needs planned beside it")
        return type(self)(**self._arguments | changes)._with_runs_of(self)

    def _with_runs_of(self, source: Any) -> "Schedule":
        for number in map(source.run_at, range(len(source))):
            self._runs[number] = self._checked(_Run(*source.run(number)))
        self._order, self._issued = list(source.runs), max(self._runs, default=0)
        self.keep()
        return self

    def _holding_costs(self) -> list[int]:
        return _signed(self.holding_cost, len(self.margin))

    def _shared_holding_cost(self) -> int:
        costs = self._holding_costs()
        taken = {cost for i, cost in enumerate(costs) if any(limits[i] for limits in self.outlet_limit)}
        if len(taken) > 1:
            raise ValueError("the products that outlets take must share one holding_cost")
        return min(taken or costs, default=0)

    def _shortest(self, products: list[int], machine: int) -> int:
        times = _signed(self.min_time[machine] if _is_list(self.min_time) else self.min_time, len(self.margin))
        return max((times[i] for i in products), default=0)

    def _broken_rule(self, products: list[int], machine: int) -> str | None:
        if machine >= len(self.rate):
            raise IndexError(f"there is no machine {machine}")
        if max(products, default=-1) >= len(self.margin):
            raise IndexError(f"there is no product {max(products)}")
        if len({self.colour[i] for i in products}) > 1:
            return "its lanes differ in colour"
        if len(products) > self.max_lanes[machine]:
            return "it passes max_lanes"
        if len({self.time_step[machine][i] for i in products}) > 1:
            return "its lanes differ in time_step"
        if self.width is None or self.machine_width is None:
            return None
        if sum(self.width[i] for i in products) > _limit(self.machine_width[machine]):
            return "its lanes are too wide for the machine_width"
        return None if all(self.rate[machine][i] for i in products) else "a lane has a rate of 0 on the machine"

    def _step(self, products: list[int], machine: int) -> int:
        return self.time_step[machine][products[0]] if products else 0

    def can_run(self, products: Any, machine: int = 0) -> bool:
        return self._broken_rule(integers(products, "products"), machine) is None

    def _checked(self, run: _Run) -> _Run:
        run = _Run(integers(run.products, "products"), *map(integer, run[1:], _Run._fields[1:]))
        if run.period >= len(self.demand):
            raise IndexError(f"there is no period {run.period}")
        if rule := self._broken_rule(run.products, run.machine):
            raise ValueError(f"the run is invalid, as {rule}")
        if run.time < self._shortest(run.products, run.machine) and not self.carry_over:
            raise ValueError("the run is invalid, as it is shorter than min_time")
        if run.time % (self._step(run.products, run.machine) or 1):
            raise ValueError("the run is invalid, as it is no whole number of time_step")
        return run

    def _put(self, number: int, run: _Run, position: int | None) -> None:
        others = [other for other in self._on(run.period, run.machine) if other != number]
        if position is None:
            stays = number in self._on(run.period, run.machine)
            position = self.position(number) if stays else len(others)
        if not 0 <= position <= len(others):
            raise IndexError(f"there is no position {position}")
        self._runs[number] = self._checked(run)
        order = [other for other in self._order if other != number]
        order.insert(order.index(others[position]) if others[position:] else len(order), number)
        self._order = sorted(order, key=lambda other: self._runs[other][2:4])
        self._edits += ((number, self._runs[number], position),)

    def add(
        self,
        products: Any,
        time: int,
        *,
        period: int = 0,
        machine: int = 0,
        setup: int = 0,
        position: int | None = None,
    ) -> int:
        self._put(self._issued + 1, _Run(products, time, period, machine, setup), position)
        self._issued += 1
        return self._issued

    def change(self, run: int, products: Any = None, *, position: int | None = None, **fields: Any) -> None:
        given = {name: value for name, value in (fields | {"products": products}).items() if value is not None}
        self._put(run, self.run(run)._replace(**given), position)

    def remove(self, run: int) -> None:
        self.run(run)
        del self._runs[run]
        self._order = [other for other in self._order if other != run]
        self._edits += ((run, None, None),)

    def clear(self) -> None:
        for run in self._order:
            self.remove(run)

    def keep(self) -> None:
        self._kept, self._edits = (dict(self._runs), self._order), ()

    def revert(self) -> None:
        self._runs, self._order, self._edits = dict(self._kept[0]), self._kept[1], ()

    def _replay(self) -> Iterator[tuple[list[_Run], set[Any]]]:
        """For each edit since the last keep: its run before and after, and the changeovers that came or went."""
        then = self.copy()
        then._runs, then._order = dict(self._kept[0]), self._kept[1]

        def changeovers() -> set[Any]:
            times, costs = then._changeovers(self.changeover_time), then._changeovers(self.changeover_cost)
            return {(run[2:4], n, times[n], costs[n], then.continues(n)) for n, run in then.runs.items()}

        for number, run, position in self._edits:
            old, before = then._runs.get(number), changeovers()
            if run is None:
                then.remove(number)
            else:
                then._put(number, run, position)
            yield [each for each in (old, run) if each], before ^ changeovers()

    def _gross(self, run: _Run, product: int) -> int:
        """One lane's rate with its scrap."""
        return (rate := self.rate[run.machine][product]) and rate + self.scrap_rate[run.machine][product]

    def _components_of(self, run: _Run) -> set[int]:
        return {component for product, component, _, _ in self.components if product in run.products}

    def touched_products(self) -> list[int]:
        runs = [run for edited, _ in self._replay() for run in edited]
        return sorted({product for run in runs for product in (*run.products, *self._components_of(run))})

    def touched_clocks(self) -> list[tuple[int, int]]:
        clocks = set()
        for runs, changeovers in self._replay():
            clocks |= {(run.period, run.machine) for run in runs} | {clock for clock, *_ in changeovers}
        then = self.copy()
        then._runs, then._order = self._kept
        old, new = (each._timetable().waits for each in (then, self))
        return sorted(clocks | {self._runs[n][2:4] for n in new if new[n] != old.get(n, 0)})

    def copy(self) -> "Schedule":
        twin = copy.copy(self)
        twin._runs = dict(self._runs)
        twin.keep()
        return twin

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_order" not in state:  # a pickle of version 1
            now, kept = (sorted(runs, key=lambda n: (*runs[n][2:4], n)) for runs in (state["_runs"], state["_kept"]))
            state = state | {"_order": now, "_kept": (state["_kept"], kept)}
        if "orders_first" not in state:  # surplus then earned its margin by default
            state = {"surplus_margin": state["margin"]} | state
        state = {"timed": False} | state
        blank = Schedule(**{name: value for name, value in state.items() if not name.startswith("_")})
        vars(self).update(vars(blank) | state)

    def __len__(self) -> int:
        return len(self._runs)

    def run_at(self, place: int) -> int:
        return list(self._runs)[place]

    def run(self, run: int) -> _Run:
        if run not in self._runs:
            raise IndexError(f"there is no run {run}")
        return self._runs[run]

    @property
    def runs(self) -> dict[int, _Run]:
        return {number: self._runs[number] for number in self._order}

    def _on(self, period: int, machine: int) -> list[int]:
        return [number for number in self._order if self._runs[number][2:4] == (period, machine)]

    def count_on(self, period: int, machine: int) -> int:
        return len(self._on(period, machine))

    def run_on(self, period: int, machine: int, position: int) -> int:
        if not 0 <= position < self.count_on(period, machine):
            raise IndexError(f"there is no position {position}")
        return self._on(period, machine)[position]

    def _runs_in(self, product: int, period: int | None) -> dict[int, _Run]:
        if not (0 <= product < len(self.margin) and 0 <= (period or 0) < len(self.demand)):
            raise IndexError(f"there is no product {product}, or no period {period}")
        return {number: run for number, run in self.runs.items() if period in (None, run.period)}

    def runs_of(self, product: int, period: int | None = None) -> list[int]:
        return [n for n, run in self._runs_in(product, period).items() if product in run.products]

    def runs_using(self, product: int, period: int | None = None) -> list[int]:
        return [n for n, run in self._runs_in(product, period).items() if product in self._components_of(run)]

    def position(self, run: int) -> int:
        return self._on(*self.run(run)[2:4]).index(run)

    def continues(self, run: int) -> bool:
        this, earlier = self.run(run), map(self.run, self._order[: self._order.index(run)])
        batches = [[i for i in self.start_products[this.machine] if i >= 0]]
        batches += [other.products for other in earlier if other.machine == this.machine]
        return bool(self.carry_over) and [sorted(lanes) for lanes in batches if lanes][-1:] == [sorted(this.products)]

    def _changeovers(self, matrices: Any) -> dict[int, int]:
        """Each run's entry in a table of times or costs."""
        last, entries = list(self.start_colour), dict.fromkeys(self._order, 0)
        for number, run in self.runs.items():
            if run.products and not (self.carry_over and self.continues(number)):
                colour = self.colour[run.products[0]]
                table = matrices[run.machine] if _is_list(matrices[0][0]) else matrices
                entries[number] = table[colour if last[run.machine] < 0 else last[run.machine]][colour]
                last[run.machine] = colour
        return entries

    def changeover(self, run: int) -> int:
        self.run(run)
        return self._changeovers(self.changeover_time)[run]

    def _timetable(self) -> Any:
        if self._timed[0] is not self._order:
            befores = {n: time + self._runs[n].setup for n, time in self._changeovers(self.changeover_time).items()}
            self._timed = self._order, Timetable(self, befores, self._products() if self.components else [])
        return self._timed[1]

    def wait(self, run: int) -> int:
        self.run(run)
        return int(self._timetable().waits[run])

    def start(self, run: int) -> int:
        earlier = self._on(*self.run(run)[2:4])[: self.position(run)]
        waits = sum(self.wait(n) + self.changeover(n) + self._runs[n].setup for n in [*earlier, run])
        return waits + sum(self._runs[n].time for n in earlier)

    def best_position(self, products: Any, *, period: int = 0, machine: int = 0) -> int:
        def changeovers(position: int) -> list[int]:
            trial = self.copy()
            trial.add(products, UNLIMITED - 1, period=period, machine=machine, position=position)
            return [sum(trial._changeovers(table).values()) for table in (self.changeover_cost, self.changeover_time)]

        return min(range(self.count_on(period, machine) + 1), key=changeovers)

    def _busy(self) -> Counter[tuple[int, int]]:
        """By period and machine."""
        changeovers, busy = self._changeovers(self.changeover_time), Counter[tuple[int, int]]()
        for number, run in self._runs.items():
            busy[run.period, run.machine] += run.time + run.setup + changeovers[number] + self.wait(number)
        return busy

    def idle(self, period: int, machine: int) -> int:
        limit = self.time_limit[period][machine]
        return limit if limit == UNLIMITED else limit - self._busy()[period, machine]

    def net(self, period: int, product: int) -> int:
        return self._products()[product].net[period]

    def stock(self, period: int, product: int) -> int:
        return self._products()[product].left[period]

    def backlog(self, period: int, product: int) -> int:
        return self._products()[product].backlog[period]

    def _products(self) -> list[_Product]:
        made, used = ([[0] * len(self.demand) for _ in self.margin] for _ in range(2))
        for run in self._runs.values():
            for i in run.products:
                made[i][run.period] += self.rate[run.machine][i] * run.time
                for product, component, units, per in self.components:
                    used[component][run.period] += self._gross(run, i) * run.time * units // per * (product == i)
        return list(map(self._product, range(len(made)), made, used))

    def _product(self, i: int, made: list[int], used: list[int]) -> _Product:
        planned, lead_time = [row[i] for row in self.planned], min(self.lead_time[i], len(made))
        arrived = ([0] * lead_time + made)[: len(made)]
        have = list(accumulate(map(int.__add__, planned, _minus(arrived, used))))
        due = list(accumulate(_limit(row[i]) for row in self.demand))
        served = [min(wanted, max(least, 0)) for wanted, least in zip(due, _least_onwards(have), strict=True)]
        due = [units if wanted == math.inf else wanted for units, wanted in zip(have, due, strict=True)]
        net, left = _minus(have, due), [max(units, 0) for units in _minus(have, served)]
        spare = _least_onwards(list(map(_past, left, (row[i] for row in self.safety_stock))))
        forced = max(map(_past, left, (row[i] for row in self.stock_limit)))
        surplus = max(net[-1], 0) - max(net[-1] - sum(arrived) + sum(used), 0) + sum(made) - sum(arrived)
        return _Product(made, used, have, served, _minus(due, served), net, left, spare, forced, surplus)

    def _needed(self, place: int) -> int:
        i, period = self.orders[place][:2]
        earlier = sum(row[i] for row in self.demand[:period])
        return earlier + sum(order[2] for order in self.orders[: place + 1] if order[:2] == [i, period])

    def lateness(self, product: int | None = None) -> list[int]:
        listed = zip(self.orders, map(self._needed, range(len(self.orders))), self.priority, strict=True)
        orders = [(*order[:3], needed, rank) for order, needed, rank in listed if not order[3] and rank >= 0]
        for i in range(len(self.margin)):
            for d, due in enumerate(accumulate(_limit(row[i]) for row in self.demand)):
                rest = self.demand[d][i] - sum(order[2] for order in self.orders if order[:2] == [i, d])
                orders += [(i, d, rest, due, max([0, *self.priority]))] if due < math.inf else []
        orders, states = [order for order in orders if order[2] and self.orders_first], self._products()
        late_costs, backlog_costs = list(filter(None, (row[3] for row in self.orders))), self.backlog_cost
        ranks = [] if late_costs or any(backlog_costs) else sorted({order[4] for order in orders})
        totals = [0] * (3 * len(ranks) + 2)
        for i, period, quantity, needed, rank in (order for order in orders if product in (None, order[0])):
            have = [net + sum(row[i] for row in self.demand[: d + 1]) for d, net in enumerate(states[i].net)]
            late = sum(least < needed for least in _least_onwards(have)[period:])
            for level, amount in enumerate((late > 0, late, min(max(needed - have[-1], 0), quantity)) if ranks else ()):
                totals[3 * ranks.index(rank) + level] += amount
            if not ranks:
                least = min(late_costs) if late_costs else quantity * min(filter(None, backlog_costs))
                totals[-1] += late * (-(-quantity * backlog_costs[i] // 10) or least)
        for i, state in enumerate(states):
            if self.orders_first and product in (None, i) and not self.safety_cost[i]:
                totals[-2] += sum(map(_past, (row[i] for row in self.safety_stock), state.left))
        return totals

    def _costs_of_stages(self, products: list[_Product]) -> Iterator[tuple[str, int]]:
        """Those that the plant has."""
        for i, cost in enumerate(self.safety_cost):
            if cost:
                yield "safety", cost * sum(map(_past, (row[i] for row in self.safety_stock), products[i].left))
        for place, (i, period, _, cost) in enumerate(self.orders):
            if cost:
                yield "late_orders", cost * sum(served < self._needed(place) for served in products[i].served[period:])
        busy = self._busy() if any(self.extra_time_cost) else Counter()
        for machine, cost in enumerate(self.extra_time_cost):
            for period, row in enumerate(self.regular_time if cost else ()):
                yield "extra_time", cost * _past(busy[period, machine], row[machine])

    def _cuts(self) -> list[tuple[Any, list[Any]]]:
        """For each set of outlets: its room, and what each product may send elsewhere."""
        cuts: list[tuple[Any, list[Any]]] = [(0, [0] * len(self.margin))]
        for total, limits in zip(self.outlet_total, self.outlet_limit, strict=True):
            with_it = [(room + _limit(total), elsewhere) for room, elsewhere in cuts]
            cuts = [(room, [a + _limit(b) for a, b in zip(others, limits, strict=True)]) for room, others in cuts]
            cuts += with_it
        return cuts

    def _count(self) -> tuple[dict[str, int], int]:
        """The parts of the profit, and the excess."""
        products, cuts = self._products(), self._cuts()

        def refused(offers: list[int]) -> int:
            return int(max(sum(map(_past, offers, elsewhere)) - room for room, elsewhere in cuts))

        money = dict.fromkeys(["margin", "surplus", "backlog", "holding", "changeover", "running"], 0)
        for i, product in enumerate(products):
            money["margin"] += self.margin[i] * (sum(product.made) - sum(product.used))
            money["surplus"] -= (self.margin[i] - self.surplus_margin[i]) * product.surplus
            money["backlog"] -= self.backlog_cost[i] * sum(product.backlog)
        for name, cost in self._costs_of_stages(products):
            money[name] = money.get(name, 0) - cost
        money["changeover"] -= sum(self._changeovers(self.changeover_cost).values())
        for run in self._runs.values():
            units = sum(self.unit_cost[run.machine][i] * self._gross(run, i) for i in run.products)
            costs = self.run_cost[run.period] if _is_list(self.run_cost[0]) else self.run_cost
            money["running"] -= (costs[run.machine] + units) * run.time if run.products else 0
        shared = self._shared_holding_cost()
        for product, cost in zip(products, self._holding_costs(), strict=True):
            money["holding"] -= (cost - shared) * sum(product.left)
        excess = unplaced = refused([product.forced for product in products])
        for d, total in enumerate(self.stock_total):
            kept = [product.left[d] - product.spare[d] for product in products]
            stock = sum(kept) + refused([max(product.spare[d], product.forced) for product in products]) - unplaced
            excess += sum(map(_past, kept, self.stock_limit[d])) + _past(stock, total)
            money["holding"] -= shared * stock
        return money, excess + _shortage(products)

    @property
    def profit(self) -> int:
        return sum(self._count()[0].values())

    @property
    def excess(self) -> int:
        return self._count()[1]

    @property
    def shortage(self) -> int:
        return _shortage(self._products())

    @property
    def overtime(self) -> int:
        overruns = [_past(time, self.time_limit[period][machine]) for (period, machine), time in self._busy().items()]
        lacks = {n: self._shortest(run.products, run.machine) - run.time for n, run in self._runs.items()}
        overruns.append(self._timetable().overtime)
        return sum(overruns) + sum(lack for n, lack in lacks.items() if lack > 0 and not self.continues(n))

    @property
    def fits(self) -> bool:
        return self.overtime == 0 and self.excess == 0

    def score(
        self, products: Any = None, time: int | None = None, *, replacing: int | None = None, **fields: Any
    ) -> tuple[int, int, int]:
        trial = self.copy()
        if time is not None:
            trial.change(trial.add([], 0) if replacing is None else replacing, products, time=time, **fields)
        elif replacing is not None:
            trial.remove(replacing)
        return trial.profit, trial.excess, trial.overtime

    def max_time(self, products: Any, *, replacing: int | None = None, **fields: Any) -> int:
        trial = self.copy()
        number = trial.add([], 0) if replacing is None else replacing
        trial.change(number, [], time=0, **fields)
        if not self.can_run(products := integers(products, "products"), trial.run(number).machine):
            return -1
        least = 0 if self.carry_over else self._shortest(products, trial.run(number).machine)
        step = self._step(products, trial.run(number).machine) or 1
        trial.change(number, products, time=(least := least + -least % step))
        longest = trial.idle(*(clock := trial.run(number)[2:4]))
        if longest == UNLIMITED:
            raise ValueError("the clock is unlimited, so not every time can be tried")
        for time in reversed(range(least, least + longest + sum(map(trial.wait, trial._on(*clock))) + 1, step)):
            trial.change(number, time=time)
            if trial.fits:
                return time
        return -1

    def solution(self) -> SchedulePlan:
        if not self.fits:
            raise InfeasibleError("the schedule does not fit")
        products, cuts = self._products(), self._cuts()
        shipped = [product.forced for product in products]
        for d in range(len(self.demand)):
            for i, product in reversed(list(enumerate(products))):
                if product.spare[d] > shipped[i]:
                    shipped[i] = 0
                    most = min(room - sum(map(_past, shipped, others)) + others[i] for room, others in cuts)
                    shipped[i] = min(product.spare[d], most)
        columns = []
        for product, units in zip(products, shipped, strict=True):
            gone = [min(units, spare) for spare in product.spare]
            stock = _minus(product.left, gone)
            columns.append((product.made, _steps(product.served), product.backlog, stock, _steps(gone), product.used))
        made, served, backlog, held, outlet, used = (
            [[column[part][d] for column in columns] for d in range(len(self.demand))] for part in range(6)
        )
        return SchedulePlan(made, served, backlog, held, outlet, used, self._count()[0])


for _name, _member in vars(Schedule).items():
    if _name[0] != "_" and not _member.__doc__:
        _member.__doc__ = f"As `batchtime.Schedule.{_name}`."


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


def _or(value: Any, default: Any) -> Any:
    return default if value is None else value


def _signed(values: Any, count: int) -> list[int]:
    return list(map(int, values if _is_list(values) else [values] * count))


def _table(value: Any, name: str, rows: int = 1, columns: int | None = None) -> Table:
    if not _is_list(value) or not any(map(_is_list, value)):
        value = [value] * rows
    elif columns is not None and len(value) != rows:
        raise ValueError(f"{name} has length {len(value)}: must be {rows}")
    return [integers(row, f"{name}[{place}]", columns) for place, row in enumerate(value)]


def _matrices(value: Any, name: str, colours: int) -> Any:
    """One for all machines, or a list with each machine's."""
    if _is_list(value) and _is_list(value[0][0]):
        return [_table(matrix, name, colours, colours) for matrix in value]
    return _table(value, name, colours, colours)


def _limit(value: int) -> Any:
    """Infinity only ever compares, or absorbs a sum: no result is a float."""
    return math.inf if value == UNLIMITED else value


def _past(units: int, limit: Any) -> int:
    return units - limit if limit != UNLIMITED and units > limit else 0


def _minus(first: list[int], second: list[int]) -> list[int]:
    return list(map(int.__sub__, first, second))


def _steps(totals: list[int]) -> list[int]:
    return _minus(totals, [0, *totals[:-1]])


def _least_onwards(values: list[int]) -> list[int]:
    return list(accumulate(reversed(values), min))[::-1]


def _shortage(products: list[_Product]) -> int:
    return sum(max(-units, 0) for product in products for units in product.have)
