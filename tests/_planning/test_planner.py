"""`plan` and `profit_bound`, against brute force, the twin and each other."""

import _thread
import itertools
import random
import signal
import threading
from collections import Counter

import numpy as np
import pytest
from schedules import QUANTITIES, lot_plant, ruled_plant, scaled, some_valid_run
from tiny_plants import best_by_brute_force, tiny_plant

import batchtime as bt
from batchtime._kernels.builds import choice
from batchtime._planning.bound.relaxation import ONE, Prices, Relaxation
from batchtime._planning.first_guess import run_key
from batchtime._planning.knapsack import Knapsack
from batchtime._planning.space import SearchSpace

Twin = bt.reference.Schedule
WORDS = {"names": list("abcdefghijkl"), "labels": {"period": list("MTWRF"), "machine": ["x", "y"]}}


@pytest.fixture
def film():
    return bt.instances.film_plant(12, 5, 2, 1, 3, 0.9, 1)


@pytest.fixture
def bound():
    pytest.importorskip("highspy")
    return bt.profit_bound


def audited(plan):
    twin = Twin.of(plan)
    assert (twin.fits, twin.profit) == (True, plan.profit)
    return plan.profit


def with_widths(rng):
    plant = rng.choice([ruled_plant, lot_plant])(rng)
    machines, products = np.shape(plant["rate"])
    return plant | {
        "width": rng.choices(range(1, 5), k=products),
        "machine_width": rng.choices(range(3, 8), k=machines),
    }


@pytest.mark.slow
def test_small_plants_against_brute_force(bound):
    seen = Counter()
    for seed in range(25):
        plant = tiny_plant(random.Random(seed))
        plan, optimum = bt.plan(plant, moves=40_000), best_by_brute_force(plant)
        assert audited(plan) == optimum <= bound(plant)
        seen["changes colour"] += len({plant.colour[run.products[0]] for run in plan.runs.values()}) > 1
        seen["three runs"] += len(plan) >= 3
    assert min(seen.values()) >= 3, seen


def test_the_bound_against_brute_force_with_lots(bound):
    seen = Counter()
    for seed in range(45):
        rng = np.random.default_rng(seed)
        plant = tiny_plant(random.Random(seed))
        machines = len(plant.rate)
        plant = plant.replace(
            outlet_limit=plant.outlet_limit * [1, 0, 0],
            holding_cost=rng.integers(0, 4, 3),
            unit_cost=rng.integers(0, 3, (machines, 3)),
            min_time=rng.integers(1, 4, (machines, 3)),
            changeover_time=rng.integers(1, 3, (machines, 2, 2)),
            changeover_cost=rng.integers(0, 7, (machines, 2, 2)),
            carry_over=seed % 3 > 0,
            time_limit=4,
        )
        plan, optimum = bt.plan(plant, moves=40_000), best_by_brute_force(plant)
        assert audited(plan) <= optimum <= bound(plant)
        seen["missed"] += plan.profit < optimum
        seen["continues"] += any(map(plan.continues, plan.runs))
    assert seen["continues"] >= 3
    assert seen["missed"] <= 1


def test_awkward_plants_with_fixed_runs(bound):
    seen = Counter()
    for seed in range(350):
        rng = random.Random(seed)
        arguments = scaled(with_widths(rng), rng.choice([1, 1, 2**21, 2**40]), QUANTITIES)
        plant = bt.Schedule(**arguments)
        for _ in range(rng.choice([0, 1, 3])):
            plant.add(**some_valid_run(rng, arguments, plant, 3))
        before, first = dict(plant.runs), rng.choice([0, 0, 1])
        try:
            plan = bt.plan(plant, moves=3000, seed=seed, first_period=first, threads=rng.choice([1, 1, 3]))
        except bt.InfeasibleError:
            seen["infeasible"] += 1
            assert not plant.fits
            continue
        assert plant.runs == before
        assert audited(plan) <= bound(plant)
        assert plan.profit >= plant.profit or not plant.fits
        for number, run in plan.runs.items():
            if number in before:
                assert (run, plan.position(number)) == (before[number], plant.position(number))
            else:
                assert run.period >= first
        seen.update(kept=bool(before) and len(plan) > len(before), mended=not plant.fits)
    assert min(seen["infeasible"], seen["kept"], 5 * seen["mended"]) >= 10, seen


def test_the_bound_holds_whatever_the_prices():
    for seed in range(40):
        rng = random.Random(seed)
        plant = bt.Schedule(**with_widths(rng) | {"planned": None, "on_hand": None})
        relaxation, profit = Relaxation(SearchSpace(plant)), bt.plan(plant, moves=2000).profit
        for size in (0, 1, 30):
            drawn = [
                np.reshape([rng.randint(low * size * ONE, size * ONE) for _ in range(part.size)], part.shape).astype(
                    object
                )
                for low, part in zip((-1, 0, 0, -1), relaxation.no_prices(), strict=True)
            ]
            assert relaxation.bound(Prices(*drawn))[0] >= profit


@pytest.mark.parametrize("fineness", [1, 1000, 10**6])
def test_the_knapsack_against_every_batch(fineness):
    for seed in range(30):
        rng = random.Random(seed)
        width, colour = np.array([rng.randint(2 * fineness, 6 * fineness) for _ in range(4)]), np.array([1, 0, 1, 1])
        worth = np.array([[rng.randint(-3, 9) * 2**70 for _ in range(4)]], object)
        knapsack = Knapsack(width, colour, np.ones(4, bool), 9 * fineness)
        (found,), (lanes,) = knapsack.best(worth)
        for own in (0, 1):
            batches = (np.array(each) * (colour == own) for each in itertools.product(range(5), repeat=4))
            best = max(worth[0] @ each for each in batches if width @ each <= 9 * fineness)
            products, counts = knapsack.batch(lanes, own)
            assert best <= found[own] == worth[0, products] @ counts
            assert fineness > 1000 or best == found[own]


def test_products_narrower_than_the_knapsacks_step():
    found, _ = Knapsack(np.array([1, 70_000]), np.zeros(2, int), np.ones(2, bool), 100_001).best(
        np.array([[1, 80_000]], object)
    )
    assert 110_001 <= found[0, 0] <= 111_000


@pytest.mark.parametrize(
    ("arguments", "relaxed"), [((12, 5, 2, 1, 3, 0.9, 1), 268_362_239), ((25, 6, 3, 2, 5, 1.1, 2), 430_771_963)]
)
def test_the_bound_is_the_linear_program(bound, arguments, relaxed):
    plant = bt.instances.film_plant(*arguments)
    with pytest.warns(UserWarning, match="the bound is true, but may be far higher"):
        assert abs(bound(plant) - relaxed) * 10_000 <= relaxed < bound(plant, seconds=0)


def test_a_product_that_must_never_be_late_spoils_neither_the_plan_nor_the_bound(film, bound):
    plan = bt.plan(film, moves=300_000)
    product = np.flatnonzero(~plan.solution().backlog.any(axis=0))[0]
    strict = film.replace(backlog_cost=np.where(np.arange(12) == product, 10**7, film.backlog_cost))
    assert plan.profit <= bound(strict) <= 1.0001 * bound(film)
    assert np.median([bt.plan(strict, moves=300_000, seed=seed).profit for seed in range(3)]) > 0.985 * plan.profit


@pytest.mark.parametrize("fineness", [1, 10**6])
def test_widths_just_over_half_the_machine(bound, fineness):
    widths = {"width": [1000 * fineness + 1, 1000 * fineness + 2], "machine_width": 2000 * fineness}
    plant = bt.Schedule([1, 1], [np.inf, np.inf], 0, 0, 0, 0, 10, margin=3, **widths)
    endless = plant.replace(time_limit=None, run_cost=4)
    assert (bt.plan(plant, moves=999).profit, bt.plan(endless, moves=999).profit) == (30, 0)
    if fineness == 1:
        assert (bound(plant), bound(endless)) == (30, 0)
    else:
        with pytest.raises(bt.UnprovenError, match="may have no limit"):
            bound(endless)


def test_the_published_plant(bound):
    plant = bt.instances.load("EPP001")
    assert 52_050_000 <= audited(bt.plan(plant, moves=400_000)) <= 52_083_200 <= bound(plant) <= 52_090_000


def test_other_units_do_as_well(film):
    money = {name: getattr(film, name) * 1000 for name in ("margin", "surplus_margin", "backlog_cost", "holding_cost")}
    times = {name: getattr(film, name) * 60 for name in ("time_limit", "min_time", "changeover_time")}
    amounts = {name: getattr(film, name) * 60 for name in QUANTITIES[1:]}
    other = film.replace(
        **money, **times, **amounts, changeover_cost=film.changeover_cost * 60_000, run_cost=film.run_cost * 1000
    )
    for plant, unit in ((film, 1), (other, 60_000)):
        assert audited(bt.plan(plant, moves=300_000)) >= 0.97 * 258_595_751 * unit


@pytest.mark.parametrize(("threads", "moves"), [(1, 20_000), (2, 20_000), (2, 700_000)])
def test_moves_alone_give_one_plan_on_every_path(film, threads, moves):
    before, plans = bt.cpu_path(), []
    try:
        for path in [before, *choice.supported_paths()][: 4 if moves < 10**5 else 2]:
            choice.use_path(path)
            plans.append(list(bt.plan(film, moves=moves, seed=7, threads=threads).runs.items()))
    finally:
        choice.use_path(before)
    assert all(plan == plans[0] for plan in plans)
    assert list(bt.plan(film, moves=20_000, seed=8, threads=threads).runs.items()) != plans[0]


def test_excess_that_no_one_cut_lessens_is_still_taken_out():
    """Either run of product 0 alone makes all of the next day's order, for which there is no room."""
    rules = {"width": 1, "machine_width": 1, "margin": 1}
    plant = bt.Schedule([1, 1], [[0, 10], [10, 0]], 100, 0, 100, 0, [[30], [0]], **rules)
    start = plant.copy()
    first, *_ = [start.add([product], 10) for product in (0, 0, 1)]
    without_one = start.copy()
    without_one.remove(first)
    assert without_one.excess == start.excess > 0
    assert [run.products.tolist() for run in bt.plan(plant, moves=0, start=start).runs.values()] == [[1]]


def test_excess_that_any_cut_of_the_whole_run_adds_to_is_taken_out_by_its_lane():
    """Product 0 has nowhere to go. With less of product 1 beside it, that of the first day would have to wait."""
    rules = {"width": 1, "machine_width": 2, "margin": 1}
    plant = bt.Schedule([1, 2], [[0, 0], [0, 20]], [0, 20], 0, 20, 0, 10, **rules)
    start = plant.copy()
    start.add([1], 10)
    both = start.add([0, 1], 10, period=1)
    assert start.excess == 10 < min(start.score([0, 1], time, period=1, replacing=both)[1] for time in range(1, 10))
    runs = bt.plan(plant, moves=0, start=start).runs.values()
    assert [(run.products.tolist(), run.time) for run in runs] == [([1], 10), ([1], 10)]


def test_a_very_short_search_of_a_large_plant_keeps_most_of_the_profit():
    plant = bt.instances.film_plant(100, 12, 5, 2, 6, 0.9, 0)
    longer = bt.plan(plant, moves=40_000).profit
    assert all(audited(bt.plan(plant, moves=3_000, seed=seed)) > 0.85 * longer for seed in range(4))


def test_a_start_is_matched_by_its_words(film):
    first = bt.plan(film.replace(**WORDS), moves=100_000)
    by_product = ["rate", "demand", "outlet_limit", "stock_limit", "planned", "margin", "surplus_margin"]
    backwards = {name: getattr(film, name)[..., ::-1] for name in [*by_product, "backlog_cost", "colour", "width"]}
    plant = film.replace(**backwards, **WORDS | {"names": WORDS["names"][::-1]})
    assert audited(bt.plan(plant, moves=0, start=first)) >= first.profit > bt.plan(plant, moves=0).profit
    assert bt.plan(film, moves=500, start=first).profit >= first.profit


def test_runs_of_a_start_that_cannot_be_used(film):
    plant = film.replace(**WORDS, min_time=30)
    start = film.replace(**WORDS | {"names": [*WORDS["names"][:-1], "z"]})
    for schedule in (plant, start):
        schedule.add([3, 0], 40, period=2)
    start.add([11], 40, period=2)
    start.add([0], 20, period=2)
    start.add([0], 40)
    with pytest.warns(UserWarning, match="1 before first_period; 1 of a product.* lacks; 1 invalid in this plant$"):
        plan = bt.plan(plant, moves=0, start=start, first_period=1)
    assert list(plan.runs.values()) == [plant.run(0)]


def test_short_searches_end_well_from_a_stale_start_or_none():
    """Some of them can lose their last excess only by a small cut."""
    plant = bt.instances.film_plant(60, 10, 5, 2, 6, 0.7, 3)
    stale, good = bt.plan(plant.replace(demand=plant.demand[::-1, ::-1]), moves=30_000), bt.plan(plant, moves=30_000)
    profits = [
        bt.plan(plant, moves=1000, seed=seed, start=start).profit for seed in range(30) for start in (None, stale)
    ]
    assert min(profits) > 0.85 * good.profit  # the stale start itself earns a tenth


def test_a_start_that_overruns_its_clocks_is_mended(film):
    first = bt.plan(film, moves=50_000)
    assert (
        audited(bt.plan(film.replace(time_limit=film.time_limit * 9 // 10), moves=5000, start=first))
        > 0.8 * first.profit
    )


def test_change_cost_keeps_the_runs_of_a_start():
    def run_keys(plan):
        return Counter(map(run_key, plan.runs.values()))

    plant = bt.instances.film_plant(40, 8, 4, 2, 5, 0.9, 0)
    old, demand = bt.plan(plant, moves=100_000), plant.demand.copy()
    demand[3, 5] += 9000
    rush, charge = plant.replace(demand=demand), old.profit // 2000
    free, careful = (bt.plan(rush, moves=600_000, start=old, change_cost=cost) for cost in (0, charge))
    lost_freely, lost = ((run_keys(old) - run_keys(plan)).total() for plan in (free, careful))
    assert lost < 0.6 * lost_freely  # seeds give 0.2 to 0.55
    mended = bt.plan(rush, moves=0, start=old)
    assert audited(careful) - charge * lost >= mended.profit - charge * (run_keys(old) - run_keys(mended)).total()


def test_a_run_that_is_cut_to_no_time_is_not_kept():
    plant = bt.Schedule([1, 1], [300, 0], 0, None, 0, None, 480, margin=2, surplus_margin=-99, width=1, machine_width=1)
    old = plant.copy()
    old.add([0], 300)
    old.add([1], 100)
    new = bt.plan(plant, moves=20_000, start=old, change_cost=50)
    assert [(run.products.tolist(), run.time) for run in new.runs.values()] == [([0], 300)]


def test_a_fixed_pause_with_a_change_cost():
    plant = bt.instances.load("EPP001")
    pause = plant.add([], 10)
    old = bt.plan(plant, moves=5000)
    new = bt.plan(plant, moves=20_000, start=old, change_cost=1)
    assert (audited(new) >= old.profit, new.run(pause)) == (True, plant.run(pause))


@pytest.mark.filterwarnings("ignore:some runs of start were left out")
def test_every_mix_of_options_pauses_and_fixed_runs():
    """It is mostly for the sanitizers."""
    rng, fitting = random.Random(0), 0
    kinds = ((), ("pause",), ("run",), ("pause", "run", "pause"))

    def with_more(schedule, added):
        schedule = schedule.copy()
        for kind in added:
            run = some_valid_run(rng, {"rate": schedule.rate, "demand": schedule.demand}, schedule, 3)
            schedule.add(**run | ({"products": []} if kind == "pause" else {}))
        return schedule

    mixes = list(itertools.product(kinds, (None, *kinds, "plan"), (0, 7), (1, 2), (0, 1)))
    for seed, (fixed, started, change_cost, threads, first_period) in enumerate(mixes):
        plant = with_more(bt.Schedule(**with_widths(rng) | {"stock_limit": None, "stock_total": None}), fixed)
        options = {"moves": 400, "seed": seed, "threads": threads, "first_period": first_period}
        try:
            start = bt.plan(plant, **options) if started == "plan" else with_more(plant, started or ())
            plan = bt.plan(plant, **options, start=None if started is None else start, change_cost=change_cost)
        except bt.InfeasibleError as error:
            plan = error.nearest
        twin = Twin.of(plan)
        assert (twin.profit, twin.fits) == (plan.profit, plan.fits)
        assert all(plan.run(number) == run for number, run in plant.runs.items())
        fitting += plan.fits
    assert fitting > len(mixes) // 2


@pytest.mark.parametrize("kind", ["time_limit", "product"])
def test_a_breach_that_no_run_can_mend_leaves_a_good_plan_for_the_rest(film, kind):
    plant = film.copy()
    if kind == "product":
        planned, demand = film.planned.copy(), film.demand * (np.arange(12) > 0)
        planned[0, 0] = film.stock_limit[0, 0] + film.outlet_limit[0, 0] + 2
        plant = film.replace(planned=planned, demand=demand, stock_total=None, outlet_total=None)
    sound = plant.replace(planned=np.maximum(plant.planned - 2, 0))
    if kind == "time_limit":
        sound.add([], 480)
        plant.add([], 485)
    with pytest.raises(bt.InfeasibleError, match=f"in the nearest, {kind} .*as in the input") as caught:
        bt.plan(plant, moves=200_000)
    nearest = caught.value.nearest
    assert (nearest.overtime, nearest.excess, list(caught.value.breaches)) == (
        plant.overtime,
        plant.excess,
        nearest.breaches(),
    )
    assert nearest.profit > 0.98 * bt.plan(sound, moves=200_000).profit


def test_of_equal_profits_it_takes_less_backlog_then_less_surplus_then_fewer_runs():
    demand = [[0, 0, 30], [40, 0, 0], [0, 60, 0], [20, 0, 10]]
    plant = bt.Schedule([2, 3, 1], demand, 0, None, 0, None, 100, margin=5, surplus_margin=0, width=1, machine_width=1)
    for seed in range(10):
        solution = bt.plan(plant, moves=50_000, seed=seed).solution()
        assert (solution.profit, solution.backlog.sum(), solution.stock[-1].sum(), len(solution.runs)) == (800, 0, 0, 3)


def test_lots_against_dynamic_programming():
    """With time to spare, each product's best lots follow from Wagner and Whitin's recursion."""
    rng = np.random.default_rng(0)
    demand, costs, holding = rng.integers(1, 90, (12, 5)), rng.integers(100, 600, 5), rng.integers(1, 4, 5)
    optimum = 0
    for own, cost, held in zip(demand.T, costs, holding, strict=True):
        least = [0]
        for end in range(1, 13):
            least.append(min(least[d] + cost + held * np.arange(end - d) @ own[d:end] for d in range(end)))
        optimum -= least[-1]
    rules = {"width": 1, "machine_width": 1, "colour": range(5), "changeover_cost": [costs] * 5, "backlog_cost": 999}
    plant = bt.Schedule([1] * 5, demand, 0, None, 0, None, 9999, holding_cost=holding, **rules)
    assert audited(bt.plan(plant, moves=400_000)) == optimum


def test_a_search_that_is_stopped_cools_first():
    plant, reports = bt.instances.film_plant(100, 12, 5, 2, 6, 0.9, 0), []
    stopped = bt.plan(plant, seconds=600, progress=lambda *report: reports.append(report) or report[1] > 100_000)
    assert audited(stopped) > max(1.01 * reports[-1][2], 0.97 * bt.plan(plant, moves=reports[-1][1]).profit)


def test_progress_reports_and_ends_the_search(film):
    reports = []
    plan = bt.plan(film, seconds=600, progress=lambda *report: reports.append(report) or len(reports) == 3)
    seconds, moves, profits = zip(*reports, strict=True)
    assert (len(reports), sorted(seconds), sorted(moves)) == (3, list(seconds), list(moves))
    assert film.profit < profits[-1] <= audited(plan)
    overfull = film.replace(stock_total=0, outlet_total=0)
    with pytest.raises(bt.InfeasibleError, match="in the nearest, ") as caught:
        bt.plan(overfull, progress=lambda *report: reports.append(report) or True)
    assert (reports[-1][2], caught.value.breaches[0].excess > 0) == (None, True)


def test_ctrl_c_leaves_no_thread_behind(film, request):
    # A background job inherits an ignored SIGINT, and Python then installs no handler.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        bt.plan(film, seconds=600, threads=2, progress=lambda _, moves, __: moves > 10_000 and _thread.interrupt_main())
    assert threading.active_count() == before


def test_plants_with_a_plain_answer(film, bound):
    worthless = {"margin": 0, "surplus_margin": 0, "backlog_cost": 0}
    for changes in ({"machine_width": 10}, {"time_limit": 0}, {"rate": film.rate * 0}, worthless):
        plant = film.replace(**changes, planned=None)
        assert (len(bt.plan(plant, moves=3000)), bound(plant)) == (0, plant.profit)
    assert len(bt.plan(film, moves=100, first_period=5)) == 0
    assert len(bt.plan(bt.Schedule(np.ones((1, 0)), np.ones((1, 0)), 0, 0, 0, 0, 9, width=1, machine_width=1))) == 0


def test_unlimited_clocks(bound):
    plant = bt.Schedule([2, 3], [40, 90], 10, 0, 10, 0, None, margin=5, surplus_margin=1, width=1, machine_width=1)
    assert audited(bt.plan(plant, moves=20_000)) == 660 <= bound(plant)
    endless = plant.replace(outlet_limit=[None, 0], outlet_total=None, run_cost=2)
    assert audited(bt.plan(endless, moves=20_000)) == 550 <= bound(endless)
    for changes in ({"run_cost": 1}, {"demand": [40, np.inf]}, {"stock_limit": None, "stock_total": None}):
        for call in (bt.plan, bound):
            with pytest.raises(ValueError, match="the profit has no limit: machine 0 has unlimited time in period 0"):
                call(endless.replace(**changes))


@pytest.mark.parametrize(
    ("changes", "keywords", "error", "message"),
    [
        ({"width": None, "machine_width": None}, {}, ValueError, "no widths.*max_lanes=1 means one"),
        ({"width": 0}, {}, ValueError, r"width\[0\] is 0: any number of lanes"),
        ({"machine_width": [100, np.inf]}, {}, ValueError, r"machine_width\[1\]"),
        ({}, {"seconds": -1}, ValueError, "seconds is -1"),
        ({}, {"moves": 1.5}, ValueError, "moves is 1.5"),
        ({}, {"threads": 0}, ValueError, "threads is 0"),
        ({}, {"seed": "a"}, TypeError, "seed is 'a'"),
        ({}, {"first_period": -1}, ValueError, "first_period is -1"),
        ({}, {"change_cost": -1}, ValueError, "change_cost is -1"),
        ({}, {"start": 3}, TypeError, "start is an int"),
        ({}, {"progress": 3}, TypeError, "progress is an int"),
    ],
)
def test_bad_input(film, changes, keywords, error, message):
    with pytest.raises(error, match=message):
        bt.plan(film.replace(**changes), **keywords)


def test_a_plant_with_its_rules_apart_says_how_to_get_a_schedule():
    p = bt.instances.random_plant(6, 3, 2, 1)
    with pytest.raises(TypeError, match="schedule is a Plant: must be a Schedule") as error:
        bt.plan(p)
    assert audited(bt.plan(eval(str(error.value).partition("that is ")[2]), moves=2000)) > p.schedule.profit
    with pytest.raises(TypeError, match="schedule is an int"):
        bt.plan(3)


def test_a_bound_that_is_out_of_time_builds_no_program(film, bound, monkeypatch):
    least = bound(film)
    monkeypatch.setattr("batchtime._planning.bound.columns.GrowingProgram", None)
    with pytest.warns(UserWarning, match="time cap of 0 seconds"):
        assert bound(film, seconds=0) > least
