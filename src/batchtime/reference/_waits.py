"""The waits of a schedule's runs, found by going through every unit of time."""

from bisect import bisect_left
from collections import Counter, defaultdict
from itertools import accumulate
from typing import Any

from batchtime.reference._common import UNLIMITED

# By a moment, and then 0 for a change at that moment or 1 for one during the unit of time that follows it.
Changes = Counter[tuple[int, int]]


def _total(changes: Changes, until: float = UNLIMITED**2) -> int:
    return sum(units for when, units in changes.items() if when <= (until, 0))


class Timetable:
    """`waits` is by the runs' numbers, and `overtime` is that which no clock shows."""

    def __init__(self, s: Any, befores: dict[int, int], products: list[Any]) -> None:
        """Given each run's changeover and set-up, and each product's balances."""
        self._s, self._runs, self._befores, self._products = s, s.runs, befores, products
        self.waits, self.overtime, self._starts = dict.fromkeys(befores, 0), 0, dict[int, int]()
        self._hours = defaultdict[tuple[int, int], list[tuple[int, int]]](list)
        for period, machine, begin, end in sorted(row for row in s.working_hours if row[2] < row[3]):
            self._hours[period, machine].append((begin, end))
        self._begins, self._ends = list[int](), [0]
        for period, limits in enumerate(s.time_limit):
            spans = [span for machine in range(len(limits)) for span in self._hours[period, machine]]
            spans = spans or [(self._ends[-1], self._ends[-1] + max(limits) * (not s.working_hours))]
            self._begins.append(min(spans)[0])
            self._ends.append(max(end for _, end in spans))
        self._begins.append(self._ends[-1])
        self._components = {row[1] for row in s.components}
        for period in range(len(s.demand) if s.timed and (s.components or s.resources) else 0):
            self._time(period)

    def _moment(self, run: Any, work: int) -> int:
        return self._moment_on(run.period, run.machine, work)

    def _moment_on(self, period: int, machine: int, work: int) -> int:
        *spans, (last, _) = self._hours[period, machine] or [(self._begins[period], 0)]
        for begin, end in spans:
            if work < end - begin:
                return begin + work
            work -= end - begin
        return last + work

    def _flow(self, run: Any, start: int, product: int, is_given: bool) -> Changes:
        """What the run gives of it, or takes. Its own output serves it only if that is there at once."""
        s, rates = self._s, self._s.rate[run.machine]
        step, gives = s._step(run.products, run.machine), rates[product] * run.products.count(product)
        pairs = [pair for pair in s.components if pair[1] == product]
        takes = sum(s._gross(run, user) * run.products.count(user) * units // per for user, _, units, per in pairs)
        if not (step or s.transfer_time[product] or s.lead_time[product]):
            gives, takes = max(gives - takes, 0), max(takes - gives, 0)
        rate, delay = (gives, s.transfer_time[product]) if is_given else (-takes, 0)
        works = range(start + (step - 1) * (is_given and step > 0), start + run.time, step or 1) if rate else ()
        shift, phase = (int(is_given), 0) if step else (0, 1)
        return Counter({(self._moment(run, work) + delay + shift, phase): rate * (step or 1) for work in works})

    def _opening(self, period: int, product: int) -> Changes:
        s, state, begin, coming = self._s, self._products[product], self._begins[period], Changes()
        for number, run in self._runs.items():
            is_near = begin - self._ends[min(run.period, period) + 1] < s.transfer_time[product]
            if run.period < period and run.period + s.lead_time[product] <= period and is_near:
                coming.update(self._flow(run, self._starts[number], product, True))
        for _, first, last, quantity in (row for row in s.in_transit if row[0] == product):
            coming.update({(moment, 1): quantity // (last - first) for moment in range(first, last)})
            coming[last, 0] += quantity % (last - first) if last > first else quantity
        changes = Counter({when: units for when, units in coming.items() if when > (begin, 0) and units})
        closing = max(state.have[period], 0) - [0, *state.served][period]
        made = state.made[period] * (s.lead_time[product] == 0)
        changes[begin, 0] = max(closing - made + state.used[period] - _total(changes), 0)
        return changes

    def _needs(self, lanes: list[int], machine: int) -> set[int]:
        each = enumerate(self._s.resources)
        return {i for i, own in each if lanes and (machine in own.machines or {*lanes} & {*own.products})}

    def _start_lanes(self, machine: int) -> list[int]:
        return [i for i in self._s.start_products[machine] if i >= 0]

    def _moulds_across(self, machine: int, earlier: list[int]) -> set[int]:
        """Those that stay in the machine from the last of those runs to the one after."""
        runs = [
            (n in earlier, run.products) for n, run in self._runs.items() if run.machine == machine and run.products
        ]
        before = [self._start_lanes(machine), *(lanes for is_so, lanes in runs if is_so)][-1]
        after: list[int] = next((lanes for is_so, lanes in runs if not is_so), [])
        both = self._needs(before, machine) & self._needs(after, machine)
        return {i for i in both if self._s.resources[i].during == "both"}

    def _moulds(self, number: int, is_after: bool) -> set[int]:
        order, run = list(self._runs), self._runs[number]
        has_moulds = run.products and any(each.during == "both" for each in self._s.resources)
        return self._moulds_across(run.machine, order[: order.index(number) + is_after]) if has_moulds else set()

    def _held(self, number: int, begin: int, resource: int) -> Any:
        """The moments."""
        run, during, start = self._runs[number], self._s.resources[resource].during, begin + self._befores[number]
        works = range(start if during == "run" else begin, start if during == "changeover" else start + run.time)
        moments = [self._moment(run, work) for work in works]
        return range(moments[0], moments[-1] + 1) if during == "both" and moments else moments

    def _earliest(self, number: int, ready: int) -> int | None:
        run, before, begin = self._runs[number], self._befores[number], ready
        for product, stock in self._stocks.items():
            if not (use := self._flow(run, 0, product, False)):
                continue
            if _total(stock) + _total(use) < 0:
                return None

            def lasts(begin: int, product: int = product, stock: Changes = stock) -> bool:
                changes = self._flow(run, begin + before, product, False)
                changes.update(stock)
                return min(accumulate(changes[when] for when in sorted(changes))) >= 0

            if not lasts(begin):
                begin = bisect_left(range(begin + max(stock)[0] - self._begins[run.period] + 2), True, begin, key=lasts)
        wanted, kept = self._needs(run.products, run.machine) - self._moulds(number, False), self._moulds(number, True)
        last = max((t for i in wanted for t in (*self._holds[i], *self._open[i].values())), default=0) + 1

        def is_free(resource: int) -> bool:
            first, count = self._moment(run, begin), self._s.resources[resource].count
            moments = range(first, max(last, first) + 1) if resource in kept else self._held(number, begin, resource)
            opened = self._open[resource].values()
            return all(self._holds[resource][t] + sum(since <= t for since in opened) < count for t in moments)

        while not all(map(is_free, wanted)):
            if self._moment(run, begin) > last:
                return None
            begin += 1
        return begin

    def _time(self, period: int) -> None:
        s, machines = self._s, range(len(self._s.rate))
        self._stocks = {product: self._opening(period, product) for product in self._components}
        self._given = {product: stock.copy() for product, stock in self._stocks.items()}
        self._holds, self._open = defaultdict[int, Counter[int]](Counter), defaultdict[int, dict[int, int]](dict)
        queues = [[n for n, run in self._runs.items() if run[2:4] == (period, machine)] for machine in machines]
        for machine in machines:
            for mould in self._moulds_across(machine, list(self._starts)) if s.resources else ():
                self._open[mould][machine] = self._begins[period]
            for i in self._needs(self._start_lanes(machine), machine) if s.start_hold[machine] and not period else ():
                if s.resources[i].during != "changeover" and machine not in self._open[i]:
                    self._holds[i].update(range(self._moment_on(0, machine, s.start_hold[machine] - 1) + 1))
        ready, begins = [0] * len(queues), dict[int, int | None]()
        while heads := [queue[0] for queue in queues if queue]:
            begins |= {n: self._earliest(n, ready[self._runs[n].machine]) for n in heads if n not in begins}
            moments = {n: self._moment(self._runs[n], b) for n in heads if (b := begins[n]) is not None}
            run = self._runs[number := min(moments, key=moments.__getitem__, default=heads[0])]
            length, limit = self._befores[number] + run.time, s.time_limit[period][run.machine]
            if (begin := begins[number]) is None:
                begin = ready[run.machine] if limit == UNLIMITED else max(ready[run.machine], limit + (length == 0))
                self.overtime += max(length, 1) * (limit == UNLIMITED)
            changed = self._begin(number, begin, number in moments)
            begins = {n: each for n, each in begins.items() if not s.resources and not changed & self._inputs(n)}
            self.waits[number], ready[run.machine] = begin - ready[run.machine], begin + length
            queues[run.machine].pop(0)
        late, end = 0, self._begins[period + 1]
        for product, stock in self._stocks.items():
            served = [0, *self._products[product].served]
            is_slow = s.transfer_time[product] or any(row[0] == product for row in s.in_transit)
            if is_slow and max(_total(stock, end), 0) < served[period + 1] - served[period]:
                late = max(late, max(map(sum, self._given[product])) - end)
        self.overtime += late

    def _inputs(self, number: int) -> set[int]:
        return {pair[1] for pair in self._s.components if pair[0] in self._runs[number].products}

    def _begin(self, number: int, begin: int, is_possible: bool) -> set[int]:
        """Gives the products whose stocks change."""
        run, start = self._runs[number], begin + self._befores[number]
        for product in self._components & {*run.products}:
            if self._s.lead_time[product] == 0:
                self._stocks[product].update(output := self._flow(run, start, product, True))
                self._given[product].update(output)
        for product in self._inputs(number) if is_possible else ():
            self._stocks[product].update(self._flow(run, start, product, False))
        had, kept = self._moulds(number, False), self._moulds(number, True)
        for resource in self._needs(run.products, run.machine):
            held, opened = self._held(number, begin, resource), self._open[resource]
            if resource in had - kept and run.machine in opened:
                end = held[-1] + 1 if held else self._moment(run, begin)
                self._holds[resource].update(range(opened.pop(run.machine), end))
            elif is_possible and resource in kept - had:
                opened[run.machine] = self._moment(run, begin)
            elif is_possible and resource not in had:
                self._holds[resource].update(held)
        self._starts[number] = start
        return {*run.products} | self._inputs(number)
