"""Components, lead times, safety stock, whole orders and extra time."""

import random
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from schedules import (
    QUANTITIES,
    RANGE,
    STAGE_CASES,
    OnEveryPath,
    assert_solution_is_valid,
    scaled,
    some_valid_run,
    staged_plant,
    times_that_fit,
    totals,
    with_runs,
)

import batchtime as bt
from batchtime._schedule.schedule import solution_and_breaches

Twin, PLANT, NARROW = bt.reference.Schedule, STAGE_CASES["schedule"], 2**29 - 1
OPEN = {"outlet_limit": 0, "outlet_total": 0, "stock_limit": None, "stock_total": None, "time_limit": None}


@pytest.mark.parametrize("case", STAGE_CASES["plans"], ids=lambda case: case["shows"])
def test_the_worked_answers(every_path, case):
    for make in (Twin, bt.Schedule):
        s = with_runs(make, PLANT, case["runs"])
        assert [getattr(s, name) for name in ("profit", "excess", "overtime", "shortage")] == [
            case[name] for name in ("profit", "excess", "overtime", "shortage")
        ]
        assert [s.changeover(number) for number in sorted(s.runs)] == case["changeovers"]
    solution, breaches = solution_and_breaches(s)
    assert solution.delivered.cumsum(axis=0).tolist() == case["served"]
    assert sum(breach.excess for breach in breaches if breach.kind == "shortage") == case["shortage"]
    assert (solution.stock + solution.outlet.sum(axis=1).cumsum(axis=0)).tolist() == case["left"]
    if s.fits:
        assert solution.stock.sum(axis=1).tolist() == case["stock"]
        assert_solution_is_valid(s)


def test_a_shortage_and_what_is_used_print_in_the_plants_words():
    s = bt.Schedule(**PLANT, names=["resin", "film", "wrap", "bag"])
    s.add([3], 30, machine=1)
    assert str(s.breaches()[0]) == 'there is a shortage of 120 for product "film" in period 0'
    s.change(s.run_at(0), time=10)
    assert s.solution().used.tolist() == [[0, 60, 0, 0], [0] * 4, [0] * 4]
    assert "production  used  delivered" in str(s.solution())


def test_a_solution_names_only_the_costs_that_its_plant_has():
    plain = list(bt.instances.load("EPP001").solution().money)
    assert set(bt.Schedule(**PLANT).solution().money) == {*plain, "safety", "late_orders", "extra_time"}
    assert list(bt.Schedule(**PLANT).replace(safety_cost=0, orders=None, extra_time_cost=0).solution().money) == plain


def questions(count):
    """Plans that nearly fit, so that one more run often decides it."""
    for seed in range(count):
        rng = random.Random(seed)
        plant = staged_plant(rng) | {"min_time": 0, "changeover_time": 0}
        twin = Twin(**plant)
        runs = [some_valid_run(rng, plant, twin, 5) | {"position": None} for _ in range(rng.randint(0, 3))]
        ask = {
            name: value for name, value in some_valid_run(rng, plant, twin).items() if name not in ("time", "position")
        }
        if plant["components"] and rng.random() < 0.8:
            lanes = list(rng.choice(plant["components"])[: rng.randint(1, 2)]) * rng.randint(1, 2)
            ask["products"] = lanes if twin.can_run(lanes, ask["machine"]) else ask["products"]
        # The stores just hold what one time would leave.
        roomy = plant | {name: np.full(np.shape(plant[name]), bt.UNLIMITED) for name in ("stock_limit", "stock_total")}
        trial = with_runs(bt.Schedule, roomy, [*runs, ask | {"time": rng.randint(0, 9)}])
        solution = solution_and_breaches(trial)[0]
        room = np.reshape(rng.choices([0, 3, 20, 999], k=solution.stock.size), solution.stock.shape)
        totals = solution.stock.sum(axis=1) + rng.choices([0, 3, 20, 999], k=len(room))
        limits = [{"stock_limit": solution.stock + room}, {"stock_total": totals}]
        yield roomy | rng.choice([*limits, limits[0] | limits[1]]), runs, ask, rng


@pytest.mark.slow
def test_max_time_equals_trying_every_time():
    seen = Counter()
    for plant, runs, ask, rng in questions(700):
        plant = scaled(plant, rng.choice([1, 1, 2**20, 2**40]), QUANTITIES)
        s, times = with_runs(OnEveryPath, plant, runs), times_that_fit(with_runs(Twin, plant, runs), **ask)
        assert s.max_time(**ask) == max(times, default=-1)
        number = s.add(**ask, time=3)
        assert s.max_time(**ask, replacing=number) == max(times, default=-1)
        if times:
            s.change(number, time=times[-1] + 1)
            is_limited = s.overtime == 0
            used = {component for product, component, units, _ in plant["components"] if product in ask["products"]}
            seen["a longer run drains a full store"] += times[0] > 0 and bool(used)
            seen["a lane uses another lane's product"] += is_limited and bool(used & set(ask["products"]))
            seen["outlets take the products"] += is_limited and s.outlet_total.any() and s.outlet_limit.any()
            seen["a lead time"] += is_limited and s.lead_time[ask["products"]].any()
            seen["a component has orders"] += is_limited and s.demand[:, list(used)].any()
            seen.update({breach.kind for breach in s.breaches()} & {"shortage", "product", "stock_total"})
    assert len(seen) == 8
    assert min(seen.values()) >= 15, seen


def test_max_time_on_an_unlimited_clock():
    """Past 1,000 units of time, every finite limit and order is far behind."""
    seen = Counter()
    for plant, runs, ask, rng in questions(200):
        plant = scaled(plant, rng.choice([1, 2**40]), QUANTITIES)
        clock = with_runs(OnEveryPath, plant | {"time_limit": 4000}, runs).max_time(**ask)
        s = with_runs(OnEveryPath, plant | {"time_limit": None}, runs)
        seen["no limit" if clock > 3000 else "a time" if clock > 0 else "none"] += 1
        if clock > 3000:
            with pytest.raises(OverflowError):
                s.max_time(**ask)
        else:
            assert s.max_time(**ask) == clock
    assert min(seen.values()) >= 12, seen


def by_stock_balances(z3, s):
    """The deliveries and the least stock, or None if the plan cannot be carried out."""
    periods, products = s.demand.shape
    inflow = s.planned.astype(object)
    for run in s.runs.values():
        for product in run.products:
            made = int(s.rate[run.machine, product]) * run.time
            inflow[run.period + s.lead_time[product] :][:1, product] += made
            for _, component, units, per in s.components[s.components[:, 0] == product].tolist():
                scrap = int(s.scrap_rate[run.machine, product]) * run.time * (made > 0)
                inflow[run.period, component] -= (made + scrap) * units // per

    def unknowns(name, *shape):
        return np.reshape([z3.Int(f"{name}{i}") for i in range(np.prod(shape))], shape)

    def at_most(smaller, larger):
        return [a <= b for a, b in np.broadcast(*(np.asarray(each, object) for each in (smaller, larger)))]

    def best(rules, gain, *tables):
        solver = z3.Optimize()
        solver.add(rules)
        solver.maximize(gain)
        if solver.check() == z3.sat:
            return [np.vectorize(lambda x: solver.model().eval(x, True).as_long(), [object])(each) for each in tables]

    # Runs come first, and then orders as early as possible.
    delivered, shipped = unknowns("d", periods, products), unknowns("s", periods, len(s.outlet_total), products)
    served, left = delivered.cumsum(axis=0), (inflow - delivered).cumsum(axis=0)
    rules = at_most(0, delivered) + at_most(served, s.demand.astype(object).cumsum(axis=0)) + at_most(0, left)
    if not (first := best(rules, served.sum(), delivered, left)):
        return None
    stock = first[1] - shipped.sum(axis=1).cumsum(axis=0)
    rules = at_most(0, shipped) + at_most(np.minimum(first[1], s.safety_stock), stock) + at_most(stock, s.stock_limit)
    rules += at_most(stock.sum(axis=1), s.stock_total) + at_most(shipped.sum(axis=0), s.outlet_limit)
    second = best(rules + at_most(shipped.sum(axis=(0, 2)), s.outlet_total), -stock.sum(), stock)
    return second and (first[0], second[0])


@pytest.mark.slow
def test_the_closed_form_against_the_stock_balances():
    z3, seen = pytest.importorskip("z3"), Counter()
    for plant, runs, ask, rng in questions(520):
        if rng.random() < 0.5:  # a late run, for which units are held back from earlier orders
            plant["demand"][0, [pair[1] for pair in plant["components"]]] += 150
            ask["period"] = len(plant["demand"]) - 1
        s = with_runs(bt.Schedule, plant | {"time_limit": None}, [*runs, ask | {"time": rng.randint(0, 5)}])
        if len(s.demand) > 5:
            continue
        found = by_stock_balances(z3, s)
        assert s.fits == (found is not None)
        seen["fits" if found else "short" if s.shortage else "too full"] += 1
        if found:
            (delivered, stock), solution = found, s.solution()
            assert (solution.delivered.tolist(), solution.stock.sum(axis=1).tolist()) == (
                delivered.tolist(),
                stock.sum(axis=1).tolist(),
            )
            assert solution.money.get("safety", 0) == -(np.maximum(s.safety_stock - stock, 0) * s.safety_cost).sum()
            assert solution.money["holding"] == -(stock * s.holding_cost).sum()
            seen["held back from an order"] += bool(((solution.backlog > 0) & (solution.stock > 0)).any())
            seen["outlets leave a safety stock"] += bool(
                (solution.outlet.any(axis=(0, 1)) & s.safety_stock.any(axis=0)).any()
            )
    assert min(seen.values()) >= 10, seen


def as_the_twin(s, *edits):
    """Each edit is priced, made and taken back as the twin has it, or else refused with nothing changed."""
    twin, refused = Twin.of(s), 0
    for products, time, period in edits:
        before, expected = totals(s), twin.score(products, time, period=period)
        try:
            assert s.score(products, time, period=period) == expected
        except OverflowError:
            refused += 1
            with pytest.raises(OverflowError):
                s.add(products, time, period=period)
            assert totals(s) == before
            continue
        s.add(products, time, period=period)
        s.revert()
        assert totals(s) == before
        for each in (s, twin):
            each.add(products, time, period=period)
            each.keep()
        assert (totals(s), s.shortage, totals(s.replace())) == (totals(twin), twin.shortage, totals(twin))
    return refused


@pytest.mark.parametrize("outlet", [0, 5])
@pytest.mark.parametrize("periods", [3, 16, 40])
@pytest.mark.parametrize("most", [NARROW, RANGE])
def test_sums_over_the_periods_at_the_ends_of_the_cells(outlet, periods, most):
    """A component's backlog is least with no runs, and its shortage may be far past a cell."""
    demand, due = np.zeros((periods, 2), np.int64), most // periods
    for more in (-1, 0, 1):
        demand[0, 0] = due + min(more, most == NARROW)
        plant = OPEN | {"outlet_limit": [0, outlet], "outlet_total": outlet, "on_hand": [due, 0], "timed": False}
        s = OnEveryPath(rate=[1, 1], demand=demand, **plant, components=[(1, 0, 1)], backlog_cost=[1, 0])
        assert s.profit == -periods * max(demand[0, 0] - due, 0)
        rest = (most - 3 * due) // 2 + more
        refused = as_the_twin(s, ([1], due, periods - 1), ([1], max(rest, 0), 0), ([0], 1, 0), ([1], 1, 0))
        assert (refused > 0) == (most == RANGE)
        assert s.net(periods - 1, 0) <= 2 - due


@pytest.mark.parametrize("size", [NARROW // 3, NARROW // 3 + 1, NARROW + 1, 2**32 + 1, RANGE // 30])
@pytest.mark.parametrize("name", ["safety_stock", "safety_cost", "quantity", "late_cost", "units", "extra_time_cost"])
def test_each_new_number_on_both_sides_of_the_narrow_cells(name, size):
    numbers = dict.fromkeys(["safety_stock", "safety_cost", "quantity", "late_cost", "units", "extra_time_cost"], 2)
    numbers[name] = size
    quantity, late_cost, units = map(numbers.pop, ("quantity", "late_cost", "units"))
    for outlet in (0, 5):
        limits = OPEN | {"outlet_limit": [0, outlet], "outlet_total": 9}
        s = OnEveryPath(
            rate=[1, 1], demand=[[0, quantity], [3, 0], [0, 0]], **limits,
            **numbers, orders=[(1, 0, quantity, late_cost)], components=[(1, 0, units)], regular_time=1, timed=False,
        )  # fmt: skip
        assert as_the_twin(s, ([1], 1, 0), ([0], 5, 1), ([1], 3 if name != "quantity" else size, 1)) == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"safety_stock": RANGE}, "the sum of safety_stock"),
        ({"safety_cost": 2**59}, "the cost of the safety stock"),
        ({"orders": [(3, 1, 5, RANGE)]}, "the cost of the orders"),
        ({"backlog_cost": [0, 2**54, 0, 0]}, "the cost of the backlog"),
        ({"components": [(1, 0, RANGE)]}, r"rate \* units / per"),
    ],
)
def test_a_plant_that_could_pass_the_range(change, cause):
    with pytest.raises(OverflowError, match=cause):
        bt.Schedule(**PLANT | change)


def test_the_range_covers_what_is_used_and_extra_time():
    s = bt.Schedule([0, 1], [0, 0], **OPEN, components=[(1, 0, 1)], timed=False)
    assert as_the_twin(s, ([1], RANGE // 2, 0), ([1], 1, 0)) == 1
    s = bt.Schedule([1], [0], **OPEN, regular_time=2, extra_time_cost=RANGE)
    assert (as_the_twin(s, ([], 3, 0), ([], 1, 0), ([], RANGE - 3, 0)), s.profit) == (2, -RANGE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"components": [(1, 0, 1), (0, 3, 1), (3, 1, 1)], "outlet_limit": 0},
            'circle: product "resin" into .*"film" into .*"bag" into',
        ),
        ({"components": [(1, 1, 1)]}, 'circle: product "film" into product "film"'),
        ({"components": [(1, 0, 1), (2, 0, 1), (1, 0, 2)]}, 'product "film" and component "resin" is given twice'),
        ({"components": [(1, 0, 1, 4), (2, 0, 1, 9)]}, '"film" and component "resin" .* multiply the quantities by 6'),
        ({"components": [(1, 0, 1, 0)]}, '"film" and component "resin" has a per of 0'),
        ({"components": [(2, 3, 1)]}, 'component "bag" has a component that outlets take'),
        ({"demand": [[0, np.inf, 0, 0]] * 3, "orders": None}, 'component "film" has a component with unlimited demand'),
        ({"demand": [[0, 0, np.inf, 500]] * 3}, 'orders: product "wrap" has unlimited demand'),
        ({"orders": [(3, 1, 70, 1), (3, 1, 51, 0)]}, 'product "bag" in period 1 come to 121 .* is 120'),
        ({"orders": [(3, 3, 1, 1)]}, r"orders\[0, 1\] is 3: out of range"),
        ({"orders": [(3, 1, 1)]}, r"must be rows of \(product, period, quantity, late_cost\)"),
        ({"components": [(1, 4, 1)]}, r"components\[0, 1\] is 4: out of range"),
        ({"components": [1, 0, 1]}, "components has shape"),
        ({"components": [(1, 0, 0.5)]}, "whole number"),
        ({"lead_time": -1}, "lead_time is -1"),
        ({"start_products": [[1, 2], [-1, -1]]}, 'cannot be running product "film", product "wrap": .*colour'),
        ({"start_products": [[1, 1, 1], [-1] * 3]}, "they come to 3, and machine 0 takes 2"),
        ({"start_products": [[3], [-1]]}, 'machine 0 cannot make product "bag"'),
        ({"start_colour": [1, -1]}, 'product "film" has colour 0, and start_colour is 1'),
        ({"start_products": [[4], [-1]]}, r"start_products\[0, 0\] is 4: out of range"),
        ({"start_products": [1, 3]}, r"start_products has shape \(2,\)"),
    ],
)
def test_bad_arguments(change, message):
    s = with_runs(bt.Schedule, PLANT | {"names": ["resin", "film", "wrap", "bag"]}, STAGE_CASES["plans"][4]["runs"])
    with pytest.raises(ValueError, match=message):
        s.replace(**change)
    assert s.profit == 392


def test_the_attributes():
    s, plain = bt.Schedule(**PLANT | {"components": [(1, 0, 1), (3, 1, 3, 2)]}), bt.instances.load("EPP001")
    assert (s.components.tolist(), s.start_colour.tolist()) == ([[1, 0, 1, 1], [3, 1, 3, 2]], [0, -1])
    assert s.replace(start_products=[[2], [3]]).start_colour.tolist() == [1, 0]
    assert (s.run_cost.shape, plain.run_cost.shape, plain.orders.shape) == ((3, 2), (2,), (0, 4))
    assert plain.replace(time_limit=7).regular_time.tolist() == [[7, 7]] * 2


def test_a_frames_columns_must_be_in_order():
    frame = pytest.importorskip("pandas").DataFrame({"product": [1], "component": [0], "units": [2]})
    assert bt.Schedule(**PLANT | {"components": frame}).components.tolist() == [[1, 0, 2, 1]]
    with pytest.raises(ValueError, match="has the columns component, product, units"):
        bt.Schedule(**PLANT | {"components": frame[["component", "product", "units"]]})


def test_a_run_with_many_components():
    pairs = [(product, component, 1 + component % 3) for product in (0, 1) for component in range(2 + product, 60, 2)]
    s = OnEveryPath(
        rate=[1] * 60, demand=np.zeros((2, 60)), **OPEN, components=pairs, on_hand=range(60), holding_cost=1
    )
    assert as_the_twin(s, ([0], 0, 0), ([0, 1], 0, 1)) == 0
    assert s.max_time([1, 0] * 20) == 0
    assert s.max_time([1]) == 1
    assert as_the_twin(s, ([0, 1, 1], 4, 1)) == 0
    s.change(s.run_at(2), [1, 1, 2])
    assert (totals(s), len(s.touched_products())) == (totals(Twin.of(s)), 60)


def test_memory_grows_with_the_pairs():
    count = 10_000
    tracemalloc.start()
    s = bt.Schedule([1] * count, np.zeros((4, count)), **OPEN, components=[(i + 1, i, 1) for i in range(count - 1)])
    s.add([count - 1], 5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (s.shortage, s.runs_using(count - 2).tolist(), len(s.breaches())) == (20, [s.run_at(0)], 4)
    assert peak < count * count // 4


@pytest.mark.parametrize(
    ("sizes", "load"), [((6, 3, 3), 0.5), ((60, 12, 8), 0.7), ((301, 20, 17), 1.3), ((9, 4, 4), 0)]
)
def test_the_generated_factory(sizes, load):
    s = bt.instances.factory(*sizes, load, seed=3)
    assert (s.demand.shape[::-1], len(s.rate), s.fits, s.profit) == (sizes[:2], sizes[2], True, Twin.of(s).profit)
    assert s.demand.sum() / (s.rate.max(axis=1, initial=0).sum() * 480 * sizes[1]) <= load
    is_made, is_used = s.rate.any(axis=0), np.isin(range(sizes[0]), s.components[:, 1])
    assert [name.startswith("resin") for name in s.names] == (~is_made).tolist()
    assert [name.startswith("bag") for name in s.names[2:]] == (~is_used[2:]).tolist()
